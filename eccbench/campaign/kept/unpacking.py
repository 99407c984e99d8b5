"""Plans a run from what a results folder keeps."""

import contextlib
import importlib
import json
import os
import shutil
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from eccbench.campaign.kept.gathering import MANIFEST, TOP
from eccbench.catalog import class_files, registry
from eccbench.catalog.class_files import ClassFile
from eccbench.identity.file_uses import content_digest
from eccbench.ledger.files import KeptFile
from eccbench.ledger.folder import LEDGER
from eccbench.ledger.opening import reading_ledger
from eccbench.suite.plan import Plan
from eccbench.suite.planner import plan_table
from eccbench.suite.source import bundled_suites
from eccbench.support.errors import InputError
from eccbench.support.files import write_whole

#: The folder, inside the results, that the kept files are unpacked into.
KEPT = "kept"


def results_folder_named(suite: object) -> Path | None:
    """The folder, if `suite` names one of results. A bundled suite wins over `ldpc`, but not over `./ldpc`."""
    if not isinstance(suite, str | Path) or os.fspath(suite).lower() in bundled_suites():
        return None
    path = Path(suite).expanduser()
    return path if (path / LEDGER).is_file() else None


@dataclass(frozen=True)
class KeptExperiment:
    folder: Path
    files: list[KeptFile]
    manifest: dict[str, Any]

    @staticmethod
    def of(folder: Path) -> "KeptExperiment":
        with reading_ledger(folder) as ledger:
            run, suite = ledger.curves.latest_run() or (0, None)
            files = ledger.files.of(run)
        if suite and suite.pooled_from:
            raise InputError(f"{folder}: it is a pool; repeat the folders that it came from, and pool those")
        if (
            manifest := next((file for file in files if file.role == "manifest"), None)
        ) is None or not manifest.content:
            raise InputError(
                f"{folder}: it keeps no suite, since release 1 or 2 made it; run its suite into it once more, "
                "which keeps the counts"
            )
        return KeptExperiment(folder.absolute(), files, json.loads(manifest.content))

    @contextlib.contextmanager
    def planned(self, out: Path, settings: Mapping[str, Any]) -> Iterator[Plan]:
        """Inside it, the working folder is that of the unpacked files, and their modules come before any others."""
        top = out.absolute() / KEPT
        self._unpack(top)
        working, start = (self._inside(top, self.manifest[key]) for key in ("working_folder", "folder"))
        working.mkdir(parents=True, exist_ok=True)
        folders = [str(top), *(str(self._inside(top, each)) for each in self.manifest["import_folders"])]
        sys.path[:0] = folders
        importlib.invalidate_caches()
        try:
            with contextlib.chdir(working):
                class_files.adopt(())
                classes = {(module, name): _load(module, name, folders) for module, name in self.manifest["classes"]}
                table = self._revived(self.manifest["suite"], top, classes)
                with registry.including(each for each in classes.values() if hasattr(each, "name")):
                    plan = plan_table(table, settings, Path(os.path.relpath(start)), f"{self.folder.name}'s kept suite")
                yield plan
        finally:
            for folder in folders:
                sys.path.remove(folder)
            for name, module in list(sys.modules.items()):
                if str(getattr(module, "__dict__", {}).get("__file__")).startswith(f"{top}{os.sep}"):
                    del sys.modules[name]

    def _inside(self, top: Path, relative: str) -> Path:
        parts = PurePosixPath(relative.replace("\\", "/")).parts
        if ".." in parts or any(":" in part or part == "/" for part in parts[:1]):
            raise InputError(f"{self.folder}: it keeps a file at {relative}, which would lie outside the new folder")
        return top.joinpath(*parts)

    def _unpack(self, top: Path) -> None:
        if top.exists() and not (top / MANIFEST).is_file():
            raise InputError(
                f"{top} is in the way of the files that {self.folder} keeps; move it, or choose another --out"
            )
        places = {file: self._inside(top, file.path) for file in self.files}
        originals = {file: self._original(file, top) for file in self.files if file.content is None}
        if missing := [file for file, original in originals.items() if original is None]:
            raise InputError(
                *(
                    f"{self.folder}: it knows {file.path} ({file.size:,} bytes) only by its digest, which starts with "
                    f"{file.digest[:16]}; put that file into the working folder"
                    for file in missing
                )
            )
        shutil.rmtree(top, ignore_errors=True)
        for file, path in places.items():
            if original := originals.get(file):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.symlink_to(original)
            elif file.content is not None:
                is_written = file.role == "source" and file.path.startswith("kept_class_")
                write_whole(
                    path, file.content.replace(TOP.encode(), top.as_posix().encode()) if is_written else file.content
                )
                path.chmod(0o755 if file.role == "program" else 0o644)

    def _original(self, file: KeptFile, top: Path) -> Path | None:
        """A file with that digest, under any ending of its path, here or in the folders above the results."""
        parts = PurePosixPath(file.path).parts
        starts = (Path.cwd(), self.folder, *self.folder.parents[:2], top)
        candidates = (start.joinpath(*parts[first:]) for start in starts for first in range(len(parts)))
        found = (path.resolve() for path in candidates if path.is_file() and path.stat().st_size == file.size)
        return next(
            (path for path in found if not path.is_relative_to(top) and content_digest(str(path)) == file.digest), None
        )

    def _revived(self, value: Any, top: Path, classes: dict[tuple[str, str], Any]) -> Any:
        if isinstance(value, str):
            return value.replace(TOP, top.as_posix())
        if isinstance(value, list):
            return [self._revived(item, top, classes) for item in value]
        if not isinstance(value, dict):
            return value
        if "$tuple" in value:
            return tuple(self._revived(value["$tuple"], top, classes))
        if "$class" in value:
            module, name = value["$class"]
            return classes.get((module, name)) or class_files.load_class(ClassFile(module, name), module)
        if "$code" in value:
            with reading_ledger(self.folder) as ledger:
                if (code := ledger.codes.get(*value["$code"])) is not None:
                    return code
        if kind := value.get("$unknown") or ("$code" in value and "code with an encoder of its own"):
            raise InputError(
                f"{self.folder}: its suite held a {kind}, which a folder cannot keep; run its script instead"
            )
        return {key: self._revived(item, top, classes) for key, item in value.items()}


def _load(module: str, name: str, folders: list[str]) -> Any:
    return class_files.load_class(ClassFile(module, name, folders[0]), module)
