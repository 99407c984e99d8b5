"""A digest of all that numba would compile into a kernel.

numba freezes every global that a kernel reads into its machine code: numbers, arrays and tuples, the attributes
of modules, and the functions that it calls.
"""

import enum
import functools
import hashlib
import sys
import types
import weakref
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numba
import numpy as np

_PLAIN = (
    type(None),
    int,
    float,
    complex,
    str,
    bytes,
    slice,
    range,
    type(Ellipsis),
    np.dtype,
    enum.Enum,
    types.GenericAlias,
)
# Their versions stand for their code.
_TRUSTED = frozenset({"llvmlite", "numba", "numpy", "scipy", *sys.stdlib_module_names})

# A helper keeps its machine code after a value that it read has changed, as it may in a notebook.
_compiled_as: weakref.WeakKeyDictionary[Any, str] = weakref.WeakKeyDictionary()


class _Undescribable(Exception):
    pass


def kernel_digest(dispatcher: Any) -> str | None:
    """The digest of a kernel.

    It is None if the kernel reads something that cannot be described, in which case it must not be cached.
    """
    try:
        return _hash([_lanes_source(), numba.__version__, np.__version__, _Walk().describe(dispatcher, ())])
    except _Undescribable:
        return None


@functools.cache
def _lanes_source() -> bytes:
    """Arithmetic on lanes is reached through operators, which name nothing. Their types are defined there too."""
    return b"".join(Path(__file__).with_name(name).read_bytes() for name in ("lanes.py", "integer_lanes.py"))


def _hash(parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


class _Walk:
    def __init__(self) -> None:
        self._done: dict[Any, str] = {}

    def describe(self, value: Any, names: Iterable[str]) -> Any:
        """`names` are those that the code which reads `value` uses, any of which may be an attribute of it."""
        if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            return (repr(value.dtype), value.shape, value.strides, hashlib.sha256(value.tobytes()).hexdigest())
        if isinstance(value, (*_PLAIN, numba.types.Type)):
            return repr(value)
        if isinstance(value, tuple | list):
            return (getattr(value, "_fields", ()), [self.describe(item, names) for item in value])
        if isinstance(value, set | frozenset):
            return sorted(repr(self.describe(item, names)) for item in value)
        if isinstance(value, dict):
            return self.describe(list(value.items()), names)
        if isinstance(value, types.CodeType):
            return (value.co_code, value.co_names, value.co_varnames, self.describe(value.co_consts, ()))
        if isinstance(value, types.ModuleType):
            return self._module(value, names)
        if hasattr(value, "py_func") and hasattr(value, "targetoptions"):
            return self._dispatcher(value)
        if hasattr(value, "_defn"):
            return self._function(value._defn)
        return self._definition(value)

    def _module(self, module: types.ModuleType, names: Iterable[str]) -> Any:
        if module.__name__.partition(".")[0] in _TRUSTED:
            return module.__name__
        members = {name: vars(module)[name] for name in names if name in vars(module)}
        # Leaving out the name that led here ends the walk where modules import each other.
        return [(name, self.describe(member, sorted({*names} - {name}))) for name, member in members.items()]

    def _dispatcher(self, dispatcher: Any) -> str:
        options = (sorted(dispatcher.targetoptions.items()), dispatcher.locals)
        digest = _hash([self.describe(options, ()), self._function(dispatcher.py_func)])
        if not dispatcher.overloads:
            _compiled_as[dispatcher] = digest
        if _compiled_as.setdefault(dispatcher, digest) != digest:
            raise _Undescribable
        return digest

    def _definition(self, value: Any) -> Any:
        home = getattr(value, "__module__", None) or type(value).__module__
        if isinstance(value, type) and issubclass(value, tuple) and hasattr(value, "_fields"):
            return (home, value.__qualname__, value._fields, self.describe(vars(value).get("_field_defaults"), ()))
        if isinstance(value, type) and home == "eccbench.kernels.integer_lanes":
            return (home, value.__name__)
        if isinstance(value, enum.EnumType):
            return repr(list(value.__members__.values()))
        if isinstance(value, types.FunctionType) and home.partition(".")[0] not in _TRUSTED:
            # numba can call a plain function only through an overload, which may be another function beside it.
            beside = [each for each in value.__globals__.values() if isinstance(each, types.FunctionType)]
            is_own = home.startswith(("eccbench.algebra.", "eccbench.kernels."))
            return [self._function(each) for each in (value, *([] if is_own else beside)) if each.__module__ == home]
        is_code = isinstance(value, type | types.FunctionType | types.BuiltinFunctionType | np.ufunc)
        if is_code and home.partition(".")[0] in _TRUSTED and not hasattr(value, "class_type"):
            return (home, value.__name__)
        if type(value).__name__ == "_ArrayFunctionDispatcher":
            return (home, value.__name__)
        if home.startswith("llvmlite.ir.types"):
            return str(value)
        raise _Undescribable

    def _function(self, function: types.FunctionType) -> str:
        if function not in self._done:
            self._done[function] = "itself"
            names = sorted(set(_names(function.__code__)))
            read = {name: function.__globals__[name] for name in names if name in function.__globals__}
            cells = [cell.cell_contents for cell in function.__closure__ or () if cell != types.CellType()]
            parts = (function.__qualname__, function.__code__, function.__defaults__, function.__kwdefaults__)
            self._done[function] = _hash(self.describe((parts, cells, read), names))
        return self._done[function]


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)
