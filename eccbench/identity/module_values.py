"""Tells whether what a module read while it was imported can have reached one of its decoders.

Several decoders may share a module. The digest here covers only the global values that one decoder's code leads to,
so it stays the same when a file that another decoder needs has changed.
"""

import contextlib
import hashlib
import types
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eccbench.identity.file_uses import named_paths
from eccbench.identity.values import Opaque, imported_by, leaf_text, names_in, parts_of

# Code that uses these can reach values which its own text does not name.
_INDIRECT = frozenset({"globals", "eval", "exec", "modules", "import_module", "__import__"})
_NATIVE = ("ctypes", "_ctypes", "cffi", "_cffi_backend")


@dataclass(frozen=True)
class ModuleValues:
    #: The digest is None if some value cannot be looked into, as a shared library cannot.
    digest: str | None
    #: Every text among the values, spelt as a path.
    paths: frozenset[str] = frozenset()


def module_values(classes: Iterable[type], own_modules: Collection[str]) -> ModuleValues:
    """Follow the classes through `own_modules` and the script, to every value that they use."""
    hashed, paths = hashlib.sha256(), set[str]()
    # The values are kept, so that no id is used twice.
    seen: dict[int, Any] = {}
    waiting: list[Any] = list(classes)
    with contextlib.suppress(Opaque):
        while waiting:
            value = waiting.pop()
            if isinstance(value, str | Path):
                paths.update(named_paths(value))
            text = leaf_text(value) or _name_outside(value, own_modules)
            hashed.update(repr(text or type(value).__name__).encode())
            if text is None and id(value) not in seen:
                seen[id(value)] = value
                waiting += _parts(value, own_modules)
        return ModuleValues(hashed.hexdigest()[:32], frozenset(paths))
    return ModuleValues(None)


def _name_outside(value: Any, own_modules: Collection[str]) -> str | None:
    """The name of a module, class or function that is not the user's, and so is not followed."""
    if isinstance(value, types.ModuleType):
        is_own = any(f"{module}.".startswith(f"{value.__name__}.") for module in own_modules)
        return None if is_own else value.__name__
    if isinstance(value, type | types.FunctionType) and value.__module__ not in (*own_modules, "__main__"):
        is_closure = isinstance(value, types.FunctionType) and value.__closure__
        return None if is_closure or "<" in value.__qualname__ else f"{value.__module__}.{value.__qualname__}"
    return None


def _parts(value: Any, own_modules: Collection[str]) -> list[Any]:
    if any(str(base.__module__).startswith(_NATIVE) for base in type(value).__mro__):
        raise Opaque
    if isinstance(value, types.ModuleType):
        if not str(getattr(value, "__file__", None) or ".py").endswith(".py"):
            raise Opaque
        return [item for item in vars(value).items() if not item[0].startswith("__")]
    if isinstance(value, types.FunctionType):
        names = set(names_in(value.__code__))
        imports_own = any(part in names for module in own_modules for part in (module, *module.split(".")))
        if names & _INDIRECT or (imports_own and _imports(value.__code__)):
            raise Opaque
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    return parts_of(value)


def _imports(code: types.CodeType) -> bool:
    """Whether it, or a function inside it, imports something when it runs."""
    inner = [constant for constant in code.co_consts if isinstance(constant, types.CodeType)]
    return any(imported_by(code)) or any(map(_imports, inner))
