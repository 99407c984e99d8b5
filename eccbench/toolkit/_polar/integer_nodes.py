"""The walk in fixed point, whose arithmetic docs/reference/decoders/sc.md and scl.md state.

The lanes hold the integers as float32, which is exact up to 2^24 and gives zero a sign. So most steps are those of
`nodes`, and only the ones that change the metrics are here.
"""

from typing import NamedTuple

import numpy as np

from eccbench.algebra import Array
from eccbench.kernels.jit import bits_to_float, float_to_bits, kernel
from eccbench.kernels.lane_bits import (
    any_below,
    bit_and,
    bit_or,
    greatest,
    lane_numbers,
    least,
    permute,
    previous_lanes,
    shift_down,
    shift_up,
    spread,
)
from eccbench.kernels.lanes import Lanes, absolute, load, maximum, minimum, splat, store
from eccbench.toolkit._polar import nodes, steps
from eccbench.toolkit._polar.paths import (
    better_half,
    count,
    greatest_of_each,
    inlined,
    keep_paths,
    keys_of_paths,
    least_of_each,
    own_places,
    sort_each,
)
from eccbench.toolkit._polar.steps import FLIPS, LLRS, METRIC, ORIGIN, RIVAL, WORD


class Limits(NamedTuple):
    llr: np.float32
    metric: np.float32
    #: int64 room for a key of each path and of each rival, where the list is longer than a vector.
    keys: Array


@kernel
def as_floats(rounded: Array) -> Array:
    """Signed magnitudes as float32, in which zero keeps its sign."""
    source, floats = rounded.ravel(), np.empty(rounded.size, np.float32)
    for index in range(len(source)):
        value = np.int32(source[index])
        floats[index] = -np.float32(np.int32(~value)) if value < 0 else np.float32(value)
    return floats.reshape(rounded.shape)


@inlined
def walk(
    rows: Array, plan: Array, carries: Array, limits: Limits, width: int | None, blocks: int | None, cells: Array
) -> None:
    step = 0
    while step < len(plan):
        kind, size, target, first, second = plan[step, 0], plan[step, 1], plan[step, 2], plan[step, 3], plan[step, 4]
        step += 1
        if kind == steps.LEFT:
            nodes.left(rows, size, blocks)
        elif kind == steps.RIGHT:
            nodes.right(rows, size, target, limits.llr, width, blocks)
        elif kind == steps.JOIN:
            nodes.join(rows, size, target, first, second, width, blocks)
        elif kind == steps.FORK:
            if width is not None:
                step += first if _fork(rows, size, target, limits, width, blocks, cells) else 0
        elif kind == steps.CLEAR:
            nodes.clear(rows, size, target, blocks)
        elif kind == steps.PENALISE:
            _penalise(rows, size, limits, blocks)
        elif kind == steps.TWIST:
            nodes.twist(rows, size, first, second, blocks)
        elif kind == steps.CARRY:
            nodes.carry(rows, size, target, first, second, carries, width, blocks)
        else:
            store(rows, target + 1, _signs_and_weakest(rows, size, 0, None)[0])


@inlined
def _held_metric(metric: Lanes, added: Lanes, limits: Limits) -> Lanes:
    """Add to a metric, and clip the sum. An infinite metric marks a place without a path, so it stays infinite."""
    return minimum(metric + added, maximum(metric, limits.metric))


@inlined
def _penalise(rows: Array, size: int, limits: Limits, blocks: int | None) -> None:
    """The bits of a frozen node are known, so the LLRs of all its inputs are worked out in place, level by level."""
    first, half = (LLRS + size) * count(blocks), (size >> 1) * count(blocks)
    while half >= count(blocks):
        start = first
        while start < first + size * count(blocks):
            for row in range(start, start + half):
                upper, lower = load(rows, row), load(rows, row + half)
                store(rows, row, nodes.min_sum(upper, lower))
                store(rows, row + half, nodes.held_sum(upper, lower, limits.llr))
            start += 2 * half
        half >>= 1
    for block in range(count(blocks)):
        # A sum too large for float32 to be exact is far past the limit.
        against = splat(0)
        for slot in range(LLRS + size, LLRS + 2 * size):
            against -= minimum(load(rows, slot * count(blocks) + block), 0)
        store(rows, METRIC + block, _held_metric(load(rows, METRIC + block), against, limits))


@inlined
def _signs_and_weakest(rows: Array, size: int, block: int, blocks: int | None) -> tuple[Lanes, Lanes]:
    word, weakest = spread(0), splat(np.inf)
    for bit in range(size - 1, -1, -1):
        llr = load(rows, (LLRS + size + bit) * count(blocks) + block)
        word, weakest = bit_or(shift_up(word, 1), shift_down(llr, 31)), least(weakest, absolute(llr))
    return word, weakest


@inlined
def _fork(rows: Array, size: int, target: int, limits: Limits, width: int, blocks: int | None, cells: Array) -> bool:
    """Decide a free input, or a larger free node if no path would split in it. Say whether it is decided.

    While a path follows the signs, none of the node's inputs has an LLR weaker than the node's weakest.
    """
    for block in range(count(blocks)):
        word, weakest = _signs_and_weakest(rows, size, block, blocks)
        store(rows, WORD * count(blocks) + block, word)
        store(rows, RIVAL * count(blocks) + block, _held_metric(absolute(load(rows, METRIC + block)), weakest, limits))
    if blocks is None:
        return _sort_in_registers(rows, size, target, width)
    return _sort_in_memory(cells, size, target, width, limits.keys)


@inlined
def _sort_in_registers(rows: Array, size: int, target: int, width: int) -> bool:
    own, other = keys_of_paths(rows)
    splits = any_below(other, greatest_of_each(own, width))
    if splits and size > 1:
        return False
    store(rows, ORIGIN, own_places(0))
    earlier = greatest(previous_lanes(), bit_and(lane_numbers(), -width))
    if splits or any_below(own, permute(own, earlier)):
        store(rows, FLIPS, spread(1))
        keep_paths(rows, sort_each(better_half(own, other, width) if splits else own, width))
    metrics = load(rows, METRIC)
    store(rows, METRIC, metrics - least_of_each(absolute(metrics), width))
    nodes.keep(rows, target, width, None)
    return True


@inlined
def _sort_in_memory(cells: Array, size: int, target: int, width: int, keys: Array) -> bool:
    """Sort the candidates of a list that is longer than a vector, and keep the best. Say whether the node is decided.

    Each sort key has a metric in its upper half and a place in its lower half. A rival's place is its path's place plus
    `width`, so that a path wins a tie against any rival.
    """
    metrics, rivals, words = cells[METRIC * width :], cells[RIVAL * width :], cells[WORD * width :]
    worst, best = metrics[0], np.int32(2**31 - 1)
    for place in range(width):
        worst, best = max(worst, metrics[place]), min(best, np.int32(metrics[place] & (2**31 - 1)))
        keys[place] = np.int64(metrics[place]) << 32 | place
    candidates = width
    for place in range(width):
        keys[candidates] = np.int64(rivals[place]) << 32 | width + place
        candidates += rivals[place] < worst
    if candidates > width and size > 1:
        return False
    _shell_sort(keys, candidates)
    for place in range(width):
        origin, is_rival = keys[place] & (width - 1), (keys[place] & width) != 0
        metrics[place] = float_to_bits(bits_to_float(np.int32(keys[place] >> 32)) - bits_to_float(best))
        cells[target * width + place], cells[(target + 1) * width + place] = origin, words[origin] ^ is_rival
    return True


@inlined
def _shell_sort(keys: Array, length: int) -> None:
    """Sort the first `length` keys in place. Shell sort allocates nothing, and is quick on nearly sorted keys."""
    gap = length
    while gap > 1:
        gap = gap // 3 | 1 if gap > 24 else 1
        for index in range(gap, length):
            key, place = keys[index], index
            while place >= gap and keys[place - gap] > key:
                keys[place] = keys[place - gap]
                place -= gap
            keys[place] = key
