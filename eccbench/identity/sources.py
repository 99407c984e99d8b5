"""Digests of users' source files, so that counts are never reused after the code that made them has changed.

Comments, docstrings and layout do not count.
"""

import ast
import functools
import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eccbench.identity.libraries import installed_with, is_library, locate, top_of
from eccbench.identity.revisions import module_identity
from eccbench.identity.software import is_bundled


@dataclass(frozen=True)
class Reach:
    """A module, and all that it imports from its own distribution, from eccbench and from the user's files."""

    digest: str
    #: The user's modules among them.
    files: dict[str, Path]
    #: The top-level names of the libraries that those import.
    libraries: frozenset[str]
    #: The digest of each of the user's modules on its own.
    file_digests: dict[str, str]


class Sources:
    """Digests of the files as they are now. Make a new one for each run."""

    def __init__(self) -> None:
        self.reach = functools.cache(self._reach)
        self._locate = functools.cache(locate)
        self._is_library = functools.cache(is_library)

    def module(self, root: str) -> str:
        return self.reach(root).digest

    def _reach(self, root: str) -> Reach:
        own = installed_with(top_of(root)) if not is_bundled(root) and self._is_library(top_of(root)) else set()
        digests: dict[str, str] = {}
        files, libraries, waiting = {}, set(), [root]
        for name in waiting:
            if name in digests:
                continue
            if is_bundled(name):
                digests[name], below = module_identity(name)
                waiting += below
            elif top_of(name) not in own and self._is_library(top_of(name)):
                libraries.add(top_of(name))
            elif path := self._locate(name):
                files[name] = path
                digests[name], imports = _read(name, path, path.read_bytes())
                waiting += imports
        told = sorted((name, digest) for name, digest in digests.items() if digest)
        whole = hashlib.sha256(repr(told).encode()).hexdigest()[:32]
        return Reach(whole, files, frozenset(libraries), {name: digests[name] for name in files})

    def imported_libraries(self, module: str) -> frozenset[str]:
        """The libraries that a module imports. Unlike `reach`, this also reads the files of a bundled plugin."""
        is_plugin = is_bundled(module) and top_of(module) != "eccbench"
        main = self._locate(module) if is_plugin else None
        if main is None:
            return self.reach(module).libraries
        imports = {
            top_of(name) for path in main.parent.glob("*.py") for name in _read(module, path, path.read_bytes())[1]
        }
        return frozenset(top for top in imports if not is_bundled(top))


@functools.lru_cache(maxsize=1000)
def _read(module: str, path: Path, content: bytes) -> tuple[str, tuple[str, ...]]:
    """The digest of one file, and the names that may be modules which it imports."""
    try:
        tree = ast.parse(content)
    except (SyntaxError, ValueError):
        return hashlib.sha256(content).hexdigest(), ()
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    tokens: list[str] = []
    imports: list[ast.Import | ast.ImportFrom] = []
    _flatten(tree, tokens, imports)
    names = tuple(name for node in imports for name in _imported_names(node, package))
    return hashlib.sha256("\0".join(tokens).encode()).hexdigest(), names


def _flatten(node: Any, tokens: list[str], imports: list[ast.Import | ast.ImportFrom]) -> None:
    """Spell out a syntax tree. Empty fields are left out, since each Python version adds some."""
    if isinstance(node, list):
        for item in node:
            if not (isinstance(item, ast.Expr) and isinstance(item.value, ast.Constant)):
                _flatten(item, tokens, imports)
    elif isinstance(node, ast.AST):
        if isinstance(node, ast.Import | ast.ImportFrom):
            imports.append(node)
        tokens.append(type(node).__name__)
        for name in node._fields:
            if (value := getattr(node, name, None)) is not None and value != []:
                tokens.append(name)
                _flatten(value, tokens, imports)
        tokens.append(")")
    else:
        tokens.append(ascii(node))


def _imported_names(node: ast.Import | ast.ImportFrom, package: str) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
        return
    parents = package.split(".")
    base = ".".join(filter(None, [*(parents[: len(parents) + 1 - node.level] if node.level else []), node.module]))
    yield base
    yield from (f"{base}.{alias.name}" for alias in node.names)
