"""What must be installed to load a logged model, in a form that pip can install on another machine."""

import base64
import hashlib
import io
import json
import re
import sys
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from importlib import metadata
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from eccbench.identity.libraries import is_library, places_of, top_of, versions_of
from eccbench.identity.software import is_bundled
from eccbench.identity.sources import Sources


@dataclass(frozen=True)
class Requirements:
    #: The lines of requirements.txt.
    lines: list[str]
    #: By their paths in the model's folder.
    wheels: dict[str, bytes]
    #: The user's own modules, by their paths in a folder from which they can be imported.
    code: dict[str, bytes]


def requirements_of(model: object, libraries: Iterable[str]) -> Requirements:
    """`libraries` are the distributions that the decoder imports, which its pickle need not mention."""
    modules, sources, code = _pickled_modules(model), Sources(), {}
    for module in [each for each in modules if not is_bundled(each) and not is_library(each)]:
        reach = sources.reach(module)
        modules |= {*reach.libraries, "eccbench"}
        # Only the files that it imports, since the folder around them may hold data and secrets.
        for name, file in reach.files.items():
            depth = name.count(".") + (file.stem == "__init__")
            code[file.relative_to(file.parents[depth]).as_posix()] = file.read_bytes()
    tops = sorted(set(map(top_of, modules)) - sys.stdlib_module_names)
    others = [top for top in tops if not is_bundled(top)]
    lines, wheels = [], {}
    names = [*filter(is_library, others), *libraries, "cloudpickle", *["eccbench"] * (others != tops)]
    for name, version in sorted(versions_of(names).items()):
        distribution = metadata.distribution(name)
        if name == "eccbench" or _is_from_source(distribution):
            path, content = _wheel(distribution)
            wheels[path] = content
            lines.append(path)
        else:
            # An index has no local versions, such as torch 2.13.0+cpu.
            lines.append(f"{name}=={version.partition('+')[0]}")
    return Requirements(lines, wheels, code)


def _pickled_modules(model: object) -> set[str]:
    modules: set[str] = set()

    class Noting(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, value: Any) -> Any:
            if isinstance(value, ModuleType):
                modules.add(value.__name__)
            elif isinstance(value, type | FunctionType):
                modules.add(value.__module__ or "builtins")
            return super().reducer_override(value)

    Noting(io.BytesIO()).dump(model)
    # The classes of a script are stored whole, and MLflow adds itself.
    return {module for module in modules if top_of(module) not in ("__main__", "mlflow")}


def _is_from_source(distribution: metadata.Distribution) -> bool:
    """Whether it was installed from a folder or a repository, as a user's plugin is, so that no index need have it."""
    origin = json.loads(distribution.read_text("direct_url.json") or "{}")
    is_portable = "-none-any" in (distribution.read_text("WHEEL") or "")
    # conda builds each of its packages from a folder.
    is_condas = "conda" in (distribution.read_text("INSTALLER") or "")
    return is_portable and not is_condas and bool(origin.keys() & {"dir_info", "vcs_info"})


def _wheel(distribution: metadata.Distribution) -> tuple[str, bytes]:
    """A wheel of the files as they are installed. It is made here, since there may be no source to build one from."""
    # An editable installation lists none of its files, but its entry points lead to them.
    tops = {top_of(entry_point.module) for entry_point in distribution.entry_points}
    tops |= {top_of(file.parts[0]) for file in distribution.files or () if file.suffix == ".py"}
    tops |= set((distribution.read_text("top_level.txt") or "").split())
    files = {
        file.relative_to(place.parent).as_posix(): file.read_bytes()
        for top in sorted(tops)
        if top.isidentifier() and not top.startswith("__editable__")
        for place in places_of(top)
        for file in sorted([place, *place.rglob("*")])
        if file.is_file() and "__pycache__" not in file.parts
    }
    stem = f"{re.sub(r'[-_.]+', '_', distribution.name).lower()}-{distribution.version}"
    licences = [f"licenses/{name}" for name in distribution.metadata.get_all("License-File") or ()]
    texts = {name: distribution.read_text(name) for name in ("METADATA", "entry_points.txt", *licences)}
    texts["WHEEL"] = "Wheel-Version: 1.0\nGenerator: eccbench\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    files |= {f"{stem}.dist-info/{name}": text.encode() for name, text in texts.items() if text}
    rows = [f'"{name}",sha256={_digest(content)},{len(content)}\n' for name, content in files.items()]
    files[f"{stem}.dist-info/RECORD"] = "".join([*rows, f"{stem}.dist-info/RECORD,,\n"]).encode()
    wheel = io.BytesIO()
    with zipfile.ZipFile(wheel, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return f"wheels/{stem}-py3-none-any.whl", wheel.getvalue()


def _digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
