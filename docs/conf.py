"""Builds the manual as a site that works offline: `make docs`.

The pages are plain Markdown. What only the site needs is added here: the navigation, and the pages of docstrings.
"""

import importlib
import inspect
import re
import shutil
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert

import eccbench

project, release = "eccbench", eccbench.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]
exclude_patterns = ["_build"]
html_theme, html_title, html_show_copyright, html_copy_source = "furo", "eccbench", False, False
# Browsers typeset MathML themselves, so no script has to be fetched.
html_math_renderer = "mathml"
myst_enable_extensions, myst_heading_anchors = ["dollarmath", "html_image"], 3
highlight_language, default_role = "none", "literal"
autodoc_member_order, autodoc_preserve_defaults, autodoc_inherit_docstrings = "bysource", True, False
# The docstrings give the shapes and types of arrays, which NumPy's own annotations would bury.
autodoc_typehints = "none"
python_maximum_signature_line_length, toc_object_entries_show_parents = 100, "hide"

DOCS = Path(__file__).parent
DOCSTRINGS = DOCS / "reference" / "docstrings"
# Members that the harness uses, and that no plugin may rely on.
INTERNAL = (
    "transmit_blocks, noise_law, takes_axis, validate_level, frames_available, is_bpsk_on_awgn, counter_columns, "
    "model_config, is_default, of_matrix, of_sparse"
)


def public_modules():
    rows = re.findall(r"^\| `(eccbench\.[\w.]+)`", (DOCS / "reference" / "api.md").read_text("utf-8"), re.MULTILINE)
    return ["eccbench", *rows]


def docstring_page(name):
    module = importlib.import_module(name)
    lines = [name, "=" * len(name), "", f".. automodule:: {name}", ""]
    for member in module.__all__:
        value = inspect.unwrap(getattr(module, member))
        if not getattr(value, "__module__", "").startswith("eccbench"):
            continue
        if inspect.isclass(value):
            lines += [f".. autoclass:: {member}", "   :members:", f"   :exclude-members: {INTERNAL}"]
            lines += ["   :inherited-members:"] * (value is eccbench.Results) + [""]
        elif inspect.isfunction(value) and value.__name__ == member:
            lines += [f".. autofunction:: {member}", ""]
    if module is eccbench:
        lines += [".. autoclass:: eccbench.core.graph.Graph", "   :members:", f"   :exclude-members: {INTERNAL}", ""]
    return "\n".join(lines)


def write_docstring_pages(app):
    shutil.rmtree(DOCSTRINGS, ignore_errors=True)
    DOCSTRINGS.mkdir()
    for name in public_modules():
        (DOCSTRINGS / f"{name}.rst").write_text(docstring_page(name), "utf-8")


def hidden_toctree(pages, option):
    return "\n".join(["", "```{toctree}", ":hidden:", option, "", *pages, "```", ""])


def add_navigation(app, page, source):
    if page == "index":
        for title, section in re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", source[0], re.MULTILINE):
            source[0] += hidden_toctree(re.findall(r"\]\((.*)\.md\)", section), f":caption: {title}")
    elif page == "reference/decoders":
        source[0] += hidden_toctree(["decoders/*"], ":glob:")
    elif page == "reference/api":
        source[0] += hidden_toctree([f"docstrings/{name}" for name in public_modules()], "")


def keep_bars_as_text(app, what, name, value, options, lines):
    """To reStructuredText, |LLR| would be a substitution."""
    lines[:] = [line if line.startswith((">>>", "...")) else line.replace("|", "\\|") for line in lines]


def hide_private_arguments(app, what, name, value, options, signature, returns):
    return ("", returns) if signature and signature.startswith("(_") else None


def skip_internal(app, what, name, value, skip, options):
    return True if (getattr(value, "__doc__", None) or "").startswith("Internal") else None


def write_mathml(translator, node):
    is_block = isinstance(node, nodes.math_block)
    mathml = convert(node.astext(), display="block" if is_block else "inline")
    translator.body.append(f"<p>{mathml}</p>" if is_block else mathml)
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("builder-inited", write_docstring_pages)
    app.connect("source-read", add_navigation)
    app.connect("autodoc-process-docstring", keep_bars_as_text)
    app.connect("autodoc-process-signature", hide_private_arguments)
    app.connect("autodoc-skip-member", skip_internal)
