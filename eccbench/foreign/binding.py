"""The Python side of eccbench.h."""

import ctypes
import itertools
import os
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

import numpy as np

from eccbench.algebra import Array
from eccbench.core.code import Code
from eccbench.foreign.decoder import Answer, Returns
from eccbench.support.errors import EccbenchError, InputError, TooLarge

HEADER = Path(__file__).with_name("eccbench.h")

_VERSION, _MOST_COUNTERS = 1, 8
_FUNCTIONS = ("eccbench_version", "eccbench_create", "eccbench_decode", "eccbench_destroy")
# Bytes behind each array of the answer, which show a library that writes more than it said it would.
_GUARD = 0xA5


class _Graph(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_int32) for name in ("variables", "checks")),
        *((name, ctypes.c_void_p) for name in ("starts", "edges", "sent")),
    )


_GraphFunction = ctypes.CFUNCTYPE(ctypes.c_void_p)
_ParameterFunction = ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_char_p)


class _Setup(ctypes.Structure):
    _fields_ = (
        ("code", ctypes.c_char_p),
        ("n", ctypes.c_int32),
        ("k", ctypes.c_int32),
        ("graph", _GraphFunction),
        ("parameter", _ParameterFunction),
        ("returns", ctypes.c_int32),
        ("counters", ctypes.c_char_p * _MOST_COUNTERS),
        ("error", ctypes.c_char * 256),
    )


class _Told:
    """What the library may ask for. It keeps the memory alive that the library is pointed to."""

    def __init__(self, code: Code, parameters: Mapping[str, str]) -> None:
        self._code = code
        self._texts = {name: ctypes.create_string_buffer(text.encode()) for name, text in parameters.items()}
        self._graph: tuple[_Graph, list[Array]] | None = None
        self.asked: set[str] = set()

    def parameter(self, name: bytes) -> int | None:
        key = name.decode(errors="replace")
        self.asked.add(key)
        return ctypes.addressof(self._texts[key]) if key in self._texts else None

    def graph(self) -> int | None:
        if self._graph is None:
            try:
                graph = self._code.graph
            except TooLarge:
                return None
            arrays = [np.ascontiguousarray(each, np.int32) for each in (graph.starts, graph.variables, graph.sent)]
            self._graph = _Graph(graph.size, len(graph.starts) - 1, *(each.ctypes.data for each in arrays)), arrays
        return ctypes.addressof(self._graph[0])


class Binding:
    """One decoder that a library has created."""

    def __init__(self, path: Path, digest: str, code: Code, parameters: Mapping[str, str]) -> None:
        self._path, self._library, told = path, _load(path, digest), _Told(code, parameters)
        functions = _GraphFunction(told.graph), _ParameterFunction(told.parameter)
        self._setup = setup = _Setup(code.name.encode(), code.n, code.k, *functions)
        self._decoder = self._library.eccbench_create(ctypes.byref(setup))
        if self._decoder:
            weakref.finalize(self, _destroy, self._library, self._decoder, setup).atexit = False
        if not self._decoder or setup.error:
            raise self._failure("eccbench_create")
        if setup.returns not in range(len(get_args(Returns))):
            raise InputError(f"{path} set returns to {setup.returns}, which is none of the values in eccbench.h")
        self.returns: Returns = get_args(Returns)[setup.returns]
        self._counters = [name.decode(errors="replace") for name in itertools.takewhile(bool, setup.counters)]
        #: The names of the parameters that it has asked for.
        self.asked = told.asked

    def decode(self, llr: Array, width: int) -> Answer:
        frames = len(llr)
        # There is room for whole codewords, so that a wrong `returns` gives a message and no damaged memory.
        room = np.zeros(frames * max(width, llr.shape[1]) + 1, np.uint8)
        room[frames * width] = _GUARD
        failed, counters = np.zeros(frames, np.uint8), np.zeros((frames, len(self._counters)))
        addresses = (array.ctypes.data for array in (llr, room, failed, counters))
        if self._library.eccbench_decode(self._decoder, frames, *addresses):
            raise self._failure("eccbench_decode")
        if room[frames * width] != _GUARD:
            raise EccbenchError(f"{self._path} wrote more than {width} bits for each frame; check what it returns")
        bits = room[: frames * width].reshape(frames, width)
        return Answer(bits, failed, dict(zip(self._counters, counters.T, strict=True)))

    def _failure(self, function: str) -> EccbenchError:
        reason = self._setup.error.decode(errors="replace") or "it gave no reason"
        return EccbenchError(f"{function} of {self._path} failed: {reason}")


def _destroy(library: Any, decoder: int, _kept_alive: _Setup) -> None:
    library.eccbench_destroy(decoder)


_digests: dict[Path, list[str]] = {}


def _load(path: Path, digest: str) -> Any:
    whole = path.absolute()
    seen = _digests.setdefault(whole, [])
    if digest not in seen:
        seen.append(digest)
    # The loader would answer a path that it has seen with the old code, so each rebuild gets a spelling of its own.
    spelling = f"{whole.parent}{f'{os.sep}.' * seen.index(digest)}{os.sep}{whole.name}"
    try:
        library = ctypes.CDLL(spelling)
    except OSError as error:
        raise InputError(f"{path} cannot be loaded: {str(error).removeprefix(f'{spelling}: ')}") from None
    if missing := [name for name in _FUNCTIONS if not hasattr(library, name)]:
        raise InputError(f"{path} lacks {', '.join(missing)}; it must implement {HEADER}")
    if (version := library.eccbench_version()) != _VERSION:
        raise InputError(f"{path} was built with version {version} of eccbench.h, but this eccbench has {_VERSION}")
    library.eccbench_create.restype = ctypes.c_void_p
    library.eccbench_decode.argtypes = (ctypes.c_void_p, ctypes.c_int32, *[ctypes.c_void_p] * 4)
    library.eccbench_destroy.argtypes, library.eccbench_destroy.restype = (ctypes.c_void_p,), None
    return library
