"""Reads a table of numbers from a file, in the formats in which people save samples and LLRs."""

import io
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eccbench.support.errors import InputError
from eccbench.support.number_text import read_text_table
from eccbench.support.text_files import decode_text, read_bytes


class NumberTable(NamedTuple):
    #: The array has two axes, so a vector is one column.
    values: NDArray[Any]
    #: The titles of the columns, if the file has any.
    names: tuple[str, ...] = ()


def read_numbers(path: Path, variable: str | None = None, usual_name: str | None = None) -> NumberTable:
    """`variable` chooses among the arrays of a file. The default is that called `usual_name`, or the only one."""
    content, suffix = read_bytes(path), path.suffix.lower()
    if suffix not in (*_READERS, *_TEXT):
        raise InputError(
            f"{path}: the format is told by the suffix, which must be one of {', '.join((*_READERS, *_TEXT))}"
        )
    try:
        # Octave saves text under the name .mat unless it is told otherwise.
        if suffix in _TEXT or (suffix == ".mat" and content.startswith(b"# Created by Octave")):
            if content.startswith((b"PK", b"\x93NUMPY")):
                raise InputError("it is no text file; save the sheet as CSV")
            return NumberTable(*read_text_table(decode_text(content)))
        try:
            with warnings.catch_warnings(action="ignore"):
                arrays = _READERS[suffix](io.BytesIO(content))
        except NotImplementedError:
            raise InputError("MATLAB's format 7.3 is not read; save it with save(..., '-v7')") from None
        except Exception as error:
            raise InputError(f"it cannot be read as a {suffix} file: {error}") from None
        return NumberTable(_as_table(_chosen(arrays, variable, usual_name)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _numpy(file: io.BytesIO) -> Mapping[str, Any]:
    loaded = np.load(file, allow_pickle=False)
    return {"": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)


def _matlab(file: io.BytesIO) -> Mapping[str, Any]:
    from scipy.io import loadmat

    return {name: value for name, value in loadmat(file).items() if not name.startswith("__")}


def _sound(file: io.BytesIO) -> Mapping[str, Any]:
    from scipy.io import wavfile

    return {"": wavfile.read(file)[1]}


_READERS: dict[str, Callable[[io.BytesIO], Mapping[str, Any]]] = {
    ".npy": _numpy,
    ".npz": _numpy,
    ".mat": _matlab,
    ".wav": _sound,
}
_TEXT = (".csv", ".tsv", ".txt", ".dat")


def _chosen(arrays: Mapping[str, Any], variable: str | None, usual_name: str | None) -> Any:
    if variable is not None:
        if variable not in arrays:
            raise InputError(f"it has no variable '{variable}', but {', '.join(arrays) or 'a single array'}")
        return arrays[variable]
    if usual := [value for name, value in arrays.items() if name.lower() == usual_name]:
        return usual[0]
    # A single number beside the samples, such as their rate, is no candidate.
    tables = {
        name: value for name, value in arrays.items() if np.asarray(value).dtype.kind in "biufc" and np.size(value) > 1
    }
    if len(tables) != 1:
        way_out = (
            f"the arrays {', '.join(tables)}; choose one with the option variable" if tables else "no array of numbers"
        )
        raise InputError(f"it holds {way_out}")
    return next(iter(tables.values()))


def _as_table(value: Any) -> NDArray[Any]:
    array = np.asarray(value)
    if array.dtype.kind not in "biufc":
        raise InputError("it holds something other than numbers")
    if array.ndim > 2:
        array = array.squeeze()
    if array.ndim > 2:
        raise InputError(f"its array has the shape {array.shape}, but one or two axes are needed")
    return array if array.ndim == 2 else array.reshape(-1, 1)
