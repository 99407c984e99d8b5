"""Takes the files of classes such as `mine.py:Net` to workers, which on a cluster may not have them."""

import contextlib
import hashlib
import os
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from eccbench.catalog import class_files
from eccbench.catalog.class_files import ClassFile
from eccbench.catalog.configuration import Configuration
from eccbench.foreign.decoder import ForeignDecoder
from eccbench.identity.sources import Sources
from eccbench.support.files import write_whole
from eccbench.support.user_cache import user_cache


@dataclass(frozen=True)
class Shipment:
    classes: tuple[ClassFile, ...]
    #: For each of their folders, the source of every module in it that they import, by its relative path.
    sources: Mapping[str, Mapping[str, bytes]]
    #: The coordinator's working folder, if the run names code by a path. A worker that can see it goes there.
    working_folder: str | None

    @staticmethod
    def of(configurations: Iterable[Configuration]) -> "Shipment":
        """The shipment for these decoders, with all the classes that this process knows by their place."""
        classes, reach = class_files.known(), Sources().reach
        sources: dict[str, dict[str, bytes]] = {each.folder: {} for each in classes if each.folder}
        for path in (path for each in classes if each.folder for path in reach(each.module).files.values()):
            for folder in filter(path.is_relative_to, sources):
                sources[folder][path.relative_to(folder).as_posix()] = path.read_bytes()
        nested = (each.component for configuration in configurations for each in configuration.nested())
        names_code = bool(sources) or any(issubclass(component, ForeignDecoder) for component in nested)
        return Shipment(classes, sources, str(Path.cwd()) if names_code else None)

    def unpack(self) -> None:
        """Make the classes importable: from their own folder if it holds these very sources, or else from a copy."""
        with contextlib.suppress(OSError):
            os.chdir(self.working_folder or ".")
        places = {folder: _place_of(Path(folder), files) for folder, files in self.sources.items()}
        wanted = [replace(each, folder=places.get(each.folder or "")) for each in self.classes]
        if not set(wanted) <= set(class_files.known()):
            class_files.adopt(wanted)


def _place_of(folder: Path, files: Mapping[str, bytes]) -> str:
    def holds_them(place: Path) -> bool:
        try:
            return all((place / name).read_bytes() == content for name, content in files.items())
        except OSError:
            return False

    if not holds_them(folder):
        digest = hashlib.sha256(repr(sorted(files.items())).encode()).hexdigest()[:32]
        folder = (user_cache() or Path(tempfile.mkdtemp(prefix="eccbench-"))) / "classes" / digest
    if not holds_them(folder):
        for name, content in files.items():
            write_whole(folder / name, content)
    return str(folder)
