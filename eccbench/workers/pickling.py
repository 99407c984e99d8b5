"""Decoders on their way to a worker or from the model store."""

import io
import pickle
import sys
from typing import Any

import cloudpickle

from eccbench.catalog.configuration import Configuration
from eccbench.identity.values import is_loose
from eccbench.support.errors import EccbenchError

# What release 1's stored models refer to.
_MOVED = {
    f"eccbench.{name}": f"eccbench.{package}.{name}"
    for package, names in (
        ("core", "batch channel code component decoded decoder params streams syndrome_decoder syndrome_table"),
        ("catalog", "factory"),
        ("support", "errors"),
    )
    for name in names.split()
}
# And release 2's.
_MOVED |= {f"eccbench.algebra.{name}": f"eccbench.kernels.{name}" for name in ("jit", "lanes", "lane_bits")}
_RENAMED = {
    ("eccbench.simulation.model", "Model"): ("eccbench.simulation.built_decoder", "BuiltDecoder"),
    ("eccbench.core.code", "Origin"): ("eccbench.core.code", "ReadingNotes"),
}


def send_by_value_if_loose(configuration: Configuration) -> None:
    """Have the code of a module that workers could not import sent to them instead."""
    for base in (
        base for each in (*configuration.nested(), *configuration.teachers()) for base in each.component.__mro__
    ):
        if base.__module__ != "__main__" and base.__module__ in sys.modules and is_loose(base.__module__):
            cloudpickle.register_pickle_by_value(sys.modules[base.__module__])


def check_sendable(configuration: Configuration) -> None:
    send_by_value_if_loose(configuration)
    try:
        cloudpickle.dumps(configuration)
    except Exception as error:
        raise EccbenchError(
            f"its class cannot be sent to a worker: {error}. Make that in __init__, and not as a global value"
        ) from error


def load_model(model: bytes) -> Any:
    """Unpickle a model. Call it only on bytes that the model store has vouched for."""
    return _Unpickler(io.BytesIO(model)).load()


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        module, name = _RENAMED.get((module, name), (module, name))
        return super().find_class(_MOVED.get(module, module), name)
