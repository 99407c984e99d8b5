"""Sixteen frames in one vector of float32, for the kernels of plugins. This module imports numba.

A value of the type `Lanes` holds `LANES` = 16 floats, one for each frame, and exists only inside a kernel. Lanes take
the operators for sums, differences, products and quotients, and give the same bits on every processor. A number stands
for itself in every lane.

- `load(rows, i)` reads row i of an array from `lane_rows`, and `store(rows, i, x)` writes it.
- `splat(number)` has the number in every lane.
- `absolute(x)`, `minimum(x, y)` and `maximum(x, y)` work lane by lane.
- `where_less(a, b, x, y)` is x where a < b, and y elsewhere.
- `less_bits(a, b)` is a uint16 whose bit i says whether a < b in lane i.
- `flip_sign(x, y)` is -x where the sign bit of y is set, and x elsewhere.
- `multiply_add(a, b, c)` is a times b plus c, rounded once.
- `add_aside(a, b)` is a + b, computed by units that `minimum` and `maximum` do not use.

>>> from eccbench.algebra.jit import kernel
>>> @kernel
... def min_sum(rows):
...     a, b = load(rows, 0), load(rows, 1)
...     store(rows, 2, flip_sign(flip_sign(minimum(absolute(a), absolute(b)), a), b))
>>> rows = lane_rows(3)
>>> rows[:2, :2] = [[3, -1], [-2, -4]]
>>> min_sum(rows)
>>> rows[2, :2].tolist()
[-2.0, 1.0]
"""

from eccbench.kernels.lanes import (
    LANES,
    Lanes,
    absolute,
    add_aside,
    exp_minus,
    flip_sign,
    lane_rows,
    less_bits,
    load,
    load_frames,
    logarithm,
    maximum,
    minimum,
    multiply_add,
    splat,
    store,
    where_less,
)

__all__ = [
    "LANES",
    "Lanes",
    "absolute",
    "add_aside",
    "exp_minus",
    "flip_sign",
    "lane_rows",
    "less_bits",
    "load",
    "load_frames",
    "logarithm",
    "maximum",
    "minimum",
    "multiply_add",
    "splat",
    "store",
    "where_less",
]
