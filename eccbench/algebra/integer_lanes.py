"""Thirty-two frames in one vector of int8 or int16, for the fixed-point kernels of plugins. This module imports numba.

>>> import numpy as np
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
