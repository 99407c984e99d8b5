"""Bits packed into 64-bit limbs: bit j is bit j % 64 of limb j // 64, and the spare bits are zero."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
Bits: TypeAlias = NDArray[np.uint8]
Packed: TypeAlias = NDArray[np.uint64]

#: `LinearMap` cuts a large matrix into tiles of one limb of inputs and this many limbs of outputs.
TILE_LIMBS = 4


def limb_count(length: int) -> int:
    """How many uint64 limbs hold `length` bits.

    >>> limb_count(64), limb_count(65)
    (1, 2)
    """
    return (length + 63) // 64


def pack(bits: Array) -> Packed:
    """Pack bits (..., n) into uint64 limbs (..., ceil(n / 64)). Bit j becomes bit j % 64 of limb j // 64.

    >>> pack(np.array([[1, 0, 1, 1]])).tolist()
    [[13]]
    """
    length = bits.shape[-1]
    octets = np.zeros((*bits.shape[:-1], 8 * limb_count(length)), np.uint8)
    octets[..., : (length + 7) // 8] = np.packbits(bits, axis=-1, bitorder="little")
    return octets.view(np.uint64)


def unpack(packed: Packed, length: int) -> Bits:
    """Unpack uint64 limbs (..., ceil(length / 64)) into uint8 bits (..., length).

    >>> unpack(np.array([[13]], np.uint64), 4).tolist()
    [[1, 0, 1, 1]]
    """
    octets = np.ascontiguousarray(packed).view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=length, bitorder="little")


def as_bits(values: ArrayLike, what: str) -> Bits:
    """`values` as uint8, refusing anything but 0 and 1 before a cast could hide it."""
    array = np.asarray(values)
    if array.dtype.kind not in "buif":
        raise ValueError(f"{what} must be an array of bits, not of {array.dtype}")
    if array.dtype.kind != "b" and array.size and (array.dtype.kind != "u" or array.max() > 1):
        others = array[(array != 0) & (array != 1)]
        if others.size:
            raise ValueError(f"{what} must hold only the bits 0 and 1, but one is {others[0]}")
    return np.ascontiguousarray(array, dtype=np.uint8)


def read_only(array: Array) -> Array:
    """A view of `array` that cannot be written."""
    view = array.view()
    view.flags.writeable = False
    return view
