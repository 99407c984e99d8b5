import doctest
import importlib
import inspect
import os
import pkgutil
import re
import subprocess
import sys
import tomllib
from pathlib import Path
from types import FunctionType

import numpy as np
import pytest

import eccbench
import eccbench.toolkit
from eccbench.catalog.naming import spell_value
from eccbench.catalog.registry import installed
from eccbench.codes.files.alist import format_alist
from eccbench.suite.planner import make_plan
from support import ROOT

PAGES = {
    str(path.relative_to(ROOT)): path.read_text("utf-8")
    for path in (*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"))
    if "_build" not in path.parts
}


def examples(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page], re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", sorted(page for page in PAGES if examples(page, "python")))
def test_the_python_examples_run(page):
    source = "\n".join(examples(page, "python"))
    for library in [*re.findall(r"import (torch|ldpc)\b", source), *["onnxscript"] * ("torch.onnx" in source)]:
        pytest.importorskip(library)
    Path("example.py").write_text(source)
    # A decoder that fails only warns.
    line = [sys.executable, "-W", "error::UserWarning:__main__", "example.py"]
    done = subprocess.run(line, env={**os.environ, "PYTHONPATH": str(ROOT / "tests")}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for folder in Path().glob("results/*"):
        for point in eccbench.load_results(folder).points:
            assert point.exact_fer is None or point.exact_fer == pytest.approx(
                point.fer, rel=4 / point.frame_errors**0.5
            )


@pytest.mark.parametrize("page", sorted(page for page in PAGES if examples(page, "toml")))
def test_the_suites_in_the_docs_plan(page):
    # A suite may name the page's own example as a file, or a file that a command on the page makes.
    Path("mine.alist").write_text(format_alist(eccbench.make_code("ccsds(128,64)").parity_check_matrix))
    np.save("noise.npy", np.random.default_rng(0).standard_normal(10_000))
    for name in set(re.findall(r"(\w+\.py):", "".join(examples(page, "toml")))):
        Path(name).write_text(examples(page, "python")[0])
    assert all(make_plan(tomllib.loads(text)).curves for text in examples(page, "toml"))


def modules_with_examples():
    for top, folder in ((ROOT, ROOT / "eccbench"), (ROOT / "plugins", ROOT / "plugins")):
        for path in sorted(folder.rglob("*.py")):
            if re.search(r"^ *>>> ", path.read_text("utf-8"), re.MULTILINE):
                yield ".".join(path.relative_to(top).with_suffix("").parts).removesuffix(".__init__")


@pytest.mark.pictures
@pytest.mark.parametrize("name", list(modules_with_examples()))
def test_the_examples_in_docstrings_hold(name):
    module = importlib.import_module(name)
    outcome = doctest.testmod(module, extraglobs={"eccbench": eccbench, "np": np})
    written = re.findall(r"^ *>>> ", Path(module.__file__).read_text("utf-8"), re.MULTILINE)
    assert (outcome.failed, outcome.attempted) == (0, len(written))


def test_every_link_leads_somewhere():
    for page, text in PAGES.items():
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            path = (ROOT / page).parent / target if target else ROOT / page
            assert path.exists(), (page, target)
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE) if anchor else [""]
            anchors = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in headings]
            assert anchor in anchors, (page, anchor)


TOOLKIT = [f"toolkit.{each.name}" for each in pkgutil.iter_modules(eccbench.toolkit.__path__) if each.name[0] != "_"]
PUBLIC = ["testing", "algebra", "algebra.jit", "algebra.lanes", "algebra.integer_lanes", *TOOLKIT]


def test_the_api_page_lists_every_public_name():
    page = PAGES["docs/reference/api.md"]
    for name in PUBLIC:
        (row,) = (line for line in page.splitlines() if line.startswith(f"| `eccbench.{name}`"))
        assert set(importlib.import_module(f"eccbench.{name}").__all__) <= set(re.findall(r"`(\w+)`", row))
    assert set(eccbench.__all__) <= set(re.findall(r"`(\w+)", page))


def test_every_public_class_and_function_has_an_example():
    modules = [eccbench, *(importlib.import_module(f"eccbench.{name}") for name in PUBLIC)]
    members = {name: inspect.unwrap(getattr(module, name)) for module in modules for name in module.__all__}
    # The single instructions of the kernels share the example of their module.
    defined = [each for name, each in members.items() if getattr(each, "__name__", None) == name and callable(each)]
    own = [each for each in defined if isinstance(each, type | FunctionType) and each.__module__.startswith("eccbench")]
    assert len(own) > 100
    assert [each.__name__ for each in own if ">>> " not in (each.__doc__ or "")] == []


def test_the_index_leads_to_every_page():
    listed = {f"docs/{target}" for target in re.findall(r"\]\((.*\.md)\)", PAGES["docs/index.md"])}
    assert {page for page in PAGES if page.startswith("docs/") and "/decoders/" not in page} == {
        *listed,
        "docs/index.md",
    }


def test_each_decoders_page_has_its_parameters_and_defaults():
    for entry in installed().entries:
        if entry.kind == "decoder":
            rows = re.findall(
                r"^\| `(\w+)` \| (\S+) \|", PAGES[f"docs/reference/decoders/{entry.name}.md"], re.MULTILINE
            )
            assert rows == [
                (key, "required" if field.is_required() else spell_value(field.default))
                for key, field in entry.component.Params.model_fields.items()
            ]
