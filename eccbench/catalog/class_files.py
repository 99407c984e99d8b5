"""Loads the classes that are named by their place, as `mine.py:Net` or `package.module:Net`.

Such a file becomes a module that any process can import once it has been told where the file is. So its source, and
the files that it reads, are followed just as those of an installed plugin are.
"""

import contextlib
import hashlib
import importlib
import re
import sys
import traceback
from collections.abc import Iterable, Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from eccbench.support.errors import InputError, suggestion


@dataclass(frozen=True)
class ClassFile:
    """The file or module that holds a user's class, and the class's name."""

    module: str
    class_name: str
    #: The folder in which the modules that it imports are also sought. None if Python finds its module by itself.
    folder: str | None = None
    #: The name of its file in that folder, if it was named by a path.
    file: str | None = None

    @property
    def reference(self) -> str:
        """The place of the class, as a user would type it."""
        if not (self.folder and self.file):
            return f"{self.module}:{self.class_name}"
        path = Path(self.folder, self.file)
        return f"{path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path}:{self.class_name}"


class _FreshLoader(SourceFileLoader):
    """Python's bytecode cache would miss an edit that keeps the size of the file and is made within a second."""

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


class _Finder:
    """Finds the modules beside a user's file.

    It comes last on `sys.meta_path`, so a user's file never hides an installed module.
    """

    def __init__(self) -> None:
        self.known: list[ClassFile] = []
        #: What each reference led to, for tuning, which reads it again when the suite's folder is no longer known.
        self.typed: dict[str, ClassFile] = {}
        #: The content of each file when it was imported.
        self.contents: dict[Path, bytes] = {}
        self.served: set[str] = set()

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if path is not None or not self.known:
            return None
        files = [Path(each.folder or "", each.file) for each in self.known if each.file and each.module == name]
        if not files:
            folders = dict.fromkeys(each.folder for each in self.known if each.folder)
            specs = [spec for folder in folders if (spec := PathFinder.find_spec(name, [folder]))]
            files = [Path(spec.origin) for spec in specs if spec.origin]
            if len(files) > 1:
                raise InputError(f"{files[0]} and {files[1]} would both be the module {name}; rename one of them")
            if not files or files[0].suffix != ".py":
                self.served.update([name] * bool(specs))
                return next(iter(specs), None)
        self.served.add(name)
        return spec_from_file_location(name, files[0], loader=_FreshLoader(name, str(files[0])))

    def forget(self) -> None:
        for name in [name for name in sys.modules if name.partition(".")[0] in self.served]:
            del sys.modules[name]
        self.known, self.typed, self.served = [], {}, set()


_finder = _Finder()
_start: ContextVar[Path] = ContextVar("start", default=Path())


def known() -> tuple[ClassFile, ...]:
    return tuple(_finder.known)


def adopt(files: Iterable[ClassFile]) -> None:
    """Make these importable in place of all others. Their modules are imported afresh."""
    _finder.forget()
    for file in files:
        _add(file)


@contextlib.contextmanager
def starting_at(folder: Path) -> Iterator[None]:
    """A relative path starts at `folder`, or at the working folder if it leads nowhere from there."""
    token = _start.set(folder)
    try:
        yield
    finally:
        _start.reset(token)


def find_class(reference: str) -> Any:
    place, _, class_name = reference.rpartition(":")
    file = _in_file(place, class_name) if place.lower().endswith(".py") else _in_module(place, class_name)
    _add(file)
    try:
        found = load_class(file, place)
    except InputError:
        _finder.known.remove(file)
        raise
    _finder.typed[reference] = file
    return found


def load_class(file: ClassFile, place: str) -> Any:
    """`place` is how messages name its module."""
    module = _import(file, place)
    found = getattr(module, file.class_name, None)
    if not isinstance(found, type):
        own = [name for name, value in vars(module).items() if getattr(value, "__module__", None) == module.__name__]
        classes = [name for name in own if isinstance(getattr(module, name), type)]
        raise InputError(f"{place} has no class {file.class_name}; {suggestion(file.class_name, classes)}")
    return found


def reference_of(component: type) -> str | None:
    """How the class was named, if that was by its place."""
    for file in _finder.known:
        if getattr(sys.modules.get(file.module), file.class_name, None) is component:
            return file.reference
    return None


def _add(file: ClassFile) -> None:
    if _finder not in sys.meta_path:
        sys.meta_path.append(_finder)
    if file not in _finder.known:
        _finder.known.append(file)
    importlib.invalidate_caches()


def _folders() -> Sequence[Path]:
    return _start.get().absolute(), Path.cwd()


def _in_file(place: str, class_name: str) -> ClassFile:
    paths = [folder / Path(place).expanduser() for folder in _folders()]
    if (path := next((path for path in paths if path.is_file()), None)) is None:
        if earlier := _finder.typed.get(f"{place}:{class_name}"):
            return earlier
        raise InputError(f"there is no file {_start.get() / place}")
    path = path.parent.resolve() / path.name
    same = [each.module for each in _finder.known if (each.folder, each.file) == (str(path.parent), path.name)]
    module = same[0] if same else _free_name(path, place)
    content = path.read_bytes()
    if _finder.contents.get(path, content) != content:
        sys.modules.pop(module, None)
    _finder.contents[path] = content
    return ClassFile(module, class_name, str(path.parent), path.name)


def _free_name(path: Path, place: str) -> str:
    """The module name for a file, which is its stem where that is free.

    Stored counts are filed under this name, so it must not depend on the machine.
    """
    stem = re.sub(r"\W", "_", path.stem)
    for salt in range(1000):
        name = f"{stem}_{hashlib.sha256(f'{Path(place)}{salt}'.encode()).hexdigest()[:6]}" if salt else stem
        finders: list[Any] = [finder for finder in sys.meta_path if finder is not _finder]
        specs = [spec for finder in finders if (spec := finder.find_spec(name, None))]
        places = [spec.origin for spec in specs[:1]] + [getattr(sys.modules.get(name), "__file__", path)]
        is_taken = any(each.module == name for each in _finder.known)
        if not is_taken and all(each and Path(each).resolve() == path.resolve() for each in places):
            break
    return name


def _in_module(module: str, class_name: str) -> ClassFile:
    top = module.partition(".")[0]
    finders: list[Any] = [finder for finder in sys.meta_path if finder is not _finder]
    if any(finder.find_spec(top, None) for finder in finders) or (top in sys.modules and top not in _finder.served):
        return ClassFile(module, class_name)
    for folder in _folders():
        if PathFinder.find_spec(top, [str(folder)]):
            return ClassFile(module, class_name, str(folder.resolve()))
    if earlier := _finder.typed.get(f"{module}:{class_name}"):
        return earlier
    raise InputError(f"there is no module {top}, neither installed nor in {_folders()[0]}; a file needs its suffix .py")


def _import(file: ClassFile, place: str) -> ModuleType:
    try:
        return importlib.import_module(file.module)
    except InputError:
        raise
    except SyntaxError as error:
        raise InputError(f"{error.filename or place}: line {error.lineno}: {error.msg}") from None
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if file.folder and frame.filename.startswith(file.folder)]
        where = f"{own[-1].filename}: line {own[-1].lineno}" if own else place
        is_relative = "relative import" in str(error)
        advice = "; name a module of a package as package.module:Class" * is_relative
        raise InputError(f"{where}: importing it raised {type(error).__name__}: {error}{advice}") from error
