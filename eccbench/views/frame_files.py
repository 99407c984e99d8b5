"""Writes arrays that have a row for each frame, in the format that the file's suffix names."""

import io
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import numpy as np

from eccbench.algebra import Array
from eccbench.support.errors import InputError
from eccbench.support.files import write_whole

_Arrays = Mapping[str, Array]


def check_suffix(path: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path}: the format is told by the suffix, which must be one of {', '.join(_WRITERS)}")


def write_frames(path: Path, arrays: _Arrays) -> None:
    """An unknown suffix gives NumPy's format."""
    write_whole(path.expanduser(), _WRITERS.get(path.suffix.lower(), _numpy)(arrays))


def _numpy(arrays: _Arrays) -> bytes:
    # Noise hardly compresses, and trying takes a second for every 20 MB.
    save = np.savez_compressed if sum(array.nbytes for array in arrays.values()) < 2**24 else np.savez
    file = io.BytesIO()
    save(file, allow_pickle=False, **arrays)
    return file.getvalue()


def _matlab(arrays: _Arrays) -> bytes:
    from scipy.io import savemat

    # MATLAB cannot multiply matrices of integers, and its bytes saturate.
    doubles = {name: array.astype(np.result_type(array, np.float64)) for name, array in arrays.items()}
    file = io.BytesIO()
    savemat(file, doubles, do_compression=True, oned_as="column")
    return file.getvalue()


def _real_parts(arrays: _Arrays) -> Iterator[tuple[str, Array]]:
    for name, array in arrays.items():
        yield from (
            ((f"{name}_real", array.real), (f"{name}_imag", array.imag)) if np.iscomplexobj(array) else [(name, array)]
        )


def _columns(array: Array) -> Array:
    return array[:, None] if array.ndim == 1 else array


def _csv(arrays: _Arrays) -> bytes:
    titles, formats, parts = [], [], dict(_real_parts(arrays))
    for name, array in parts.items():
        titles += [name] if array.ndim == 1 else [f"{name}_{index}" for index in range(array.shape[1])]
        digits = "%d" if array.dtype.kind in "biu" else "%.9g" if array.dtype == np.float32 else "%.17g"
        formats += [digits] * _columns(array).shape[1]
    table = np.hstack([_columns(array).astype(np.float64) for array in parts.values()])
    return (",".join(titles) + "\n" + (",".join(formats) + "\n") * len(table) % tuple(table.ravel().tolist())).encode()


def _hex(arrays: _Arrays) -> bytes:
    """Words of 32 bits for Verilog's $readmemh, with a frame on each line and the layout in comments."""
    words: list[Array] = []
    layout = []
    for name, array in _real_parts(arrays):
        is_float, start = array.dtype.kind == "f", sum(each.shape[1] for each in words)
        words.append(_columns(array).astype(np.float32 if is_float else np.int32).view(np.uint32))
        kind = "IEEE 754 single" if is_float else "integer"
        layout.append(f"// {name}: words {start} to {start + words[-1].shape[1] - 1}, {kind}\n")
    table = np.hstack(words)
    frames, width = table.shape
    head = f"// {frames} frames of {width} words: reg [31:0] memory [0:{frames * width - 1}];\n{''.join(layout)}"
    lines: str = (" ".join(["%08x"] * width) + "\n") * frames % tuple(table.ravel().tolist())
    return (head + lines).encode()


_WRITERS: dict[str, Callable[[_Arrays], bytes]] = {".npz": _numpy, ".mat": _matlab, ".csv": _csv, ".hex": _hex}
