"""Thirty-two frames in one vector of int8 or int16, for the fixed-point kernels of plugins. This module imports numba.

A value of the type `Lanes` holds `LANES` = 32 integers, and exists only inside a kernel. It has the type of the array
that it was loaded from. A whole number stands for itself in every lane.

- `load(rows, i)` reads row i of an array from `lane_rows`, and `store(rows, i, x)` writes it.
- `splat(rows, number)` has the number in every lane, and the type of the rows.
- `plus(x, y)` and `minus(x, y)` wrap around, and `add(x, y)` saturates at the ends of the signed type.
- `add_unsigned(x, y)` and `subtract_unsigned(x, y)` read the lanes as unsigned, and saturate.
- `minimum(x, y)`, `maximum(x, y)`, `minimum_unsigned(x, y)` and `bit_xor(x, y)` work lane by lane.
- `sign_mask(x)` is -1 where x is negative and 0 elsewhere, and `negate_where(x, mask)` is -x where the mask is -1.
- `where_equal(a, b, x, y)` is x where a equals b, and y elsewhere.
- `scaled(x, f)` is floor((x f + 127) / 256), for unsigned lanes and a whole number f from 0 to 256.
- `sign_bits(x)` is a uint32 whose bit i says whether lane i is negative.

>>> from eccbench.algebra.jit import kernel
>>> @kernel
... def double(rows):
...     store(rows, 0, add(load(rows, 0), load(rows, 0)))
>>> rows = lane_rows(1, np.int8)
>>> rows[0, :3] = 5, 100, -100
>>> double(rows)
>>> rows[0, :3].tolist()
[10, 127, -128]
"""

from eccbench.algebra.transposition import transpose
from eccbench.kernels.integer_lanes import (
    LANES,
    Lanes,
    add,
    add_unsigned,
    bit_xor,
    lane_rows,
    load,
    load_frames,
    maximum,
    minimum,
    minimum_unsigned,
    minus,
    negate_where,
    plus,
    scaled,
    sign_bits,
    sign_mask,
    splat,
    store,
    subtract_unsigned,
    where_equal,
)

__all__ = [
    "LANES",
    "Lanes",
    "add",
    "add_unsigned",
    "bit_xor",
    "lane_rows",
    "load",
    "load_frames",
    "maximum",
    "minimum",
    "minimum_unsigned",
    "minus",
    "negate_where",
    "plus",
    "scaled",
    "sign_bits",
    "sign_mask",
    "splat",
    "store",
    "subtract_unsigned",
    "transpose",
    "where_equal",
]
