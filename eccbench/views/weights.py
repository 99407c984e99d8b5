"""Writes a trained decoder's weights as plain arrays."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from eccbench.algebra import Array
from eccbench.core.decoder import Decoder
from eccbench.support.errors import InputError
from eccbench.support.files import write_whole


def check_suffix(path: Path) -> None:
    if path.suffix.lower() not in (".npz", ".mat"):
        raise InputError(f"{path}: weights are written as .npz or .mat")


def write_weights(decoder: Decoder, path: Path) -> list[str]:
    """Write a decoder's weights, and return the names of the arrays."""
    if not (arrays := dict(_arrays_of(decoder, ""))):
        raise InputError(f"{decoder.name} has no network, and no array of floats among its attributes")
    file = io.BytesIO()
    if path.suffix.lower() == ".mat":
        from scipy.io import savemat

        arrays = {name.replace(".", "_").lstrip("_"): array for name, array in arrays.items()}
        savemat(file, arrays)
    else:
        np.savez(file, allow_pickle=False, **arrays)
    write_whole(path, file.getvalue())
    return list(arrays)


def _arrays_of(decoder: Decoder, prefix: str) -> Iterator[tuple[str, Array]]:
    for name, value in vars(decoder).items():
        if isinstance(value, Decoder):
            yield from _arrays_of(value, f"{prefix}{name}.")
        else:
            parts = (
                {f".{key}": item for key, item in value.state_dict().items()}
                if hasattr(value, "state_dict")
                else {"": value}
            )
            for key, item in parts.items():
                if (array := _as_array(item)) is not None and (key or array.dtype.kind == "f"):
                    yield f"{prefix}{name}{key}", array


def _as_array(value: Any) -> Array | None:
    if hasattr(value, "detach"):
        # NumPy has no bfloat16.
        value = (value.float() if "bfloat" in str(value.dtype) else value).detach().cpu().numpy()
    return value if isinstance(value, np.ndarray) and value.dtype != object else None
