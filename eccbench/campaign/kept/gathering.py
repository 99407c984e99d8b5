"""Gathers what a run rests on: its suite, the user's source, its input files and the versions of the libraries."""

import contextlib
import dataclasses
import functools
import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from eccbench.campaign.kept import secrets
from eccbench.campaign.kept.script_classes import module_source
from eccbench.catalog import registry
from eccbench.core.code import Code
from eccbench.core.composite_code import with_all_parts
from eccbench.core.params import Choice, Range
from eccbench.identity.file_uses import content_digest, is_file, named_paths
from eccbench.identity.fingerprints import Fingerprints
from eccbench.identity.libraries import installed_versions, is_library, locate
from eccbench.identity.software import is_bundled
from eccbench.identity.values import is_importable
from eccbench.ledger.builds import StoredBuild
from eccbench.ledger.files import KeptFile, Role
from eccbench.suite.entries import classes_in
from eccbench.suite.plan import Plan

#: Stands for the top of the kept files, where a suite or a script has the absolute path of one.
TOP = "<kept files>"
MANIFEST, VERSIONS = "eccbench-manifest.json", "eccbench-versions.txt"
#: A larger file is known only by its digest, and so are further ones once all together reach the second size.
LARGEST_FILE, _LARGEST_SUM = 2**22, 2**26


class Gathering:
    """Make it when the run begins, so that it has the source that ran even if that is edited later."""

    def __init__(self, plan: Plan, fingerprints: Fingerprints) -> None:
        self._plan, self._fingerprints = plan, fingerprints
        self._working, self._files = Path.cwd(), dict[Path, KeptFile]()
        self._homes = {
            self._working,
            _absolute(plan.folder),
            *(Path(each.folder) for each in plan.class_files if each.folder),
        }
        #: The module of each class, the source of the modules that are written here, and where the others are found.
        self._modules: dict[type, str] = {}
        self._written: dict[str, str] = {}
        self._import_folders: set[Path] = set()
        if plan.suite_file:
            self._add("suite", plan.suite_file)
        for curve in plan.curves:
            for channel in (curve.channel, *curve.decoder.teachers()):
                self._add_inputs(fingerprints.channel_ingredients(channel), channel.params)
            recipes = [code.recipe for code in with_all_parts(curve.code)]
            self._add_inputs((), [*recipes, *(each.params for each in curve.decoder.nested())])
        for component in dict.fromkeys(self._classes()):
            self._add_class(component)
        for file in plan.class_files:
            self._add_module(file.module, is_found_by_path=bool(file.folder))

    def files(self, builds: Iterable[StoredBuild]) -> list[KeptFile]:
        """`builds` add the files that they have read, and the parts that they have made by name."""
        for build in builds:
            self._add_inputs([use.path for use in build.provenance.files if not use.is_product], ())
            for entry in registry.installed().entries:
                if entry.kind == "decoder" and entry.component.name in build.parts:
                    self._add_class(entry.component)
        top = Path(
            os.path.commonpath([self._working, _absolute(self._plan.folder), *(path.parent for path in self._files)])
        )

        def relative(path: Path) -> str:
            return path.relative_to(top).as_posix()

        def portable(text: str) -> str:
            for path in sorted(self._files, key=lambda path: -len(str(path))):
                text = text.replace(str(path), f"{TOP}/{relative(path)}")
            return text

        folders = sorted(relative(folder) for folder in self._import_folders if folder.is_relative_to(top))
        manifest = {
            "suite": self._plain(self._plan.table, portable),
            "folder": relative(_absolute(self._plan.folder)),
            "working_folder": relative(self._working),
            "import_folders": folders,
            "classes": [[module, component.__name__] for component, module in self._modules.items()],
        }
        versions = (name.removesuffix(".dist-info").replace("-", "==", 1) for name in installed_versions())
        return [
            _kept("manifest", MANIFEST, json.dumps(manifest, indent=1).encode()),
            _kept("versions", VERSIONS, "".join(f"{line}\n" for line in versions).encode()),
            *(_kept("source", f"{module}.py", portable(source).encode()) for module, source in self._written.items()),
            *(file._replace(path=relative(path)) for path, file in self._files.items()),
        ]

    def _classes(self) -> Iterator[type]:
        yield from classes_in(self._plan.table)
        for curve in self._plan.curves:
            yield from (each.component for each in (curve.channel, *curve.decoder.nested(), *curve.decoder.teachers()))
        families = {code.recipe[0] for curve in self._plan.curves for code in with_all_parts(curve.code) if code.recipe}
        entries = registry.installed().entries
        yield from (entry.component for entry in entries if entry.kind == "code" and entry.component.name in families)

    def _add_class(self, component: type) -> None:
        is_by_path = any(each.module == component.__module__ and each.folder for each in self._plan.class_files)
        if is_bundled(component.__module__) or component in self._modules or is_by_path:
            return
        if is_importable(component):
            self._modules[component] = component.__module__
            self._add_module(component.__module__, is_found_by_path=False)
            return
        self._modules[component] = module = f"kept_class_{len(self._written) + 1}"
        try:
            self._written[module], imported = module_source(component)
        except Exception as error:
            # Keeping it must not stop the run.
            self._written[module], imported = (
                f"raise RuntimeError({f'its source could not be kept: {error}'!r})\n",
                set(),
            )
        for name in imported:
            if not (is_bundled(name) or is_library(name)):
                self._add_module(name, is_found_by_path=False)

    def _add_module(self, root: str, *, is_found_by_path: bool) -> None:
        for name, path in self._fingerprints.sources.reach(root).files.items():
            parts = name.split(".")
            folder = _absolute(path).parents[len(parts) - (path.stem != "__init__")]
            packages = [locate(".".join(parts[:count])) for count in range(1, len(parts))]
            for file in filter(None, (path, *packages)):
                self._add("source", file)
            if not (is_found_by_path and folder in self._homes):
                self._import_folders.add(folder)

    def _add_inputs(self, read: Iterable[str], params: Any) -> None:
        for path in filter(is_file, named_paths(params)):
            self._add("input", Path(path), is_named=True)
        for path in filter(is_file, read):
            self._add("input", Path(path))

    def _add(self, role: Role, given: Path, *, is_named: bool = False) -> None:
        if (path := _absolute(given)) in self._files:
            return
        homes = [path.relative_to(home) for home in self._homes | self._import_folders if path.is_relative_to(home)]
        inside = min(homes, key=lambda each: len(each.parts), default=Path(path.name) if is_named else None)
        is_private = role == "input" and (inside is None or secrets.is_private_file(inside))
        if is_private and not is_named:
            return
        with contextlib.suppress(OSError):
            size, room = (
                path.stat().st_size,
                _LARGEST_SUM - sum(len(each.content or b"") for each in self._files.values()),
            )
            content = path.read_bytes() if size <= min(LARGEST_FILE, room) and not is_private else None
            role = "program" if role == "input" and os.access(path, os.X_OK) else role
            if content is not None and not secrets.holds_a_secret(content):
                self._files[path] = _kept(role, "", content)
            else:
                self._files[path] = KeptFile(role, "", content_digest(str(path)), size, None)

    def _plain(self, value: Any, portable: Any) -> Any:
        """The value in a form that JSON can hold. A table with a key that starts with $ stands for an object."""
        plain = functools.partial(self._plain, portable=portable)
        if isinstance(value, type):
            module = self._modules.get(value, value.__module__)
            return {"$class": [module, value.__name__]}
        if isinstance(value, Code):
            return {"$code": [value.digest, value.name]}
        if isinstance(value, Range):
            return {key: end for key, end in dataclasses.asdict(value).items() if end is not None}
        if isinstance(value, Mapping):
            return {str(key): plain(item) for key, item in value.items()}
        if isinstance(value, np.ndarray | np.generic):
            return plain(value.tolist())
        if isinstance(value, tuple):
            return {"$tuple": list(map(plain, value))}
        if isinstance(value, list | range | set | Choice):
            return list(map(plain, value.values if isinstance(value, Choice) else value))
        if isinstance(value, str | os.PathLike):
            return portable(os.fspath(value))
        return value if isinstance(value, int | float | None) else {"$unknown": type(value).__name__}


def _absolute(path: Path) -> Path:
    return Path(os.path.abspath(path))  # noqa: PTH100


def _kept(role: Role, path: str, content: bytes) -> KeptFile:
    digest = hashlib.sha256(content).hexdigest()[:32]
    return KeptFile(role, path, digest, len(content), content if len(content) <= 2 * LARGEST_FILE else None)
