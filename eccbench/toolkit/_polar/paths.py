"""How paths compete for the places of a list.

`width` is the lanes that a frame takes, a power of two. `blocks` is the rows of a slot, or None for one row, which
numba compiles apart. `cells` are the rows as one flat array of int32.

A place that holds no path yet has the metric +inf, and one past the list's size has -inf.
"""

from typing import Any

import numpy as np

from eccbench.algebra import Array
from eccbench.kernels.jit import kernel
from eccbench.kernels.lane_bits import (
    any_below,
    bit_and,
    bit_or,
    bit_xor,
    gather,
    greatest,
    lane_numbers,
    least,
    order_pairs,
    partners,
    permute,
    shift_up,
    sign_mask,
    where_below,
)
from eccbench.kernels.lanes import LANES, Lanes, flip_sign, load, store
from eccbench.toolkit._polar.steps import FLIPS, LOSERS, METRIC, ORIGIN, RIVAL, SPARE, WINNERS, WORD

#: A key is a float whose lowest five bits have given way to a label, so that sorting carries the label along.
LABEL = 31
_IS_RIVAL = 16

#: A `subroutine` that Python cannot call, which halves the time to compile it.
inlined = kernel(_nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)


@inlined
def count(blocks: int | None) -> int:
    if blocks is None:
        return 1
    return blocks


@inlined
def pick(rows: Array, slot: int, origin_row: int, width: int | None, blocks: int | None) -> Lanes:
    """The values of `slot` in the order that a row of origins gives."""
    if width is None:
        return load(rows, slot)
    if blocks is None:
        return permute(load(rows, slot), load(rows, origin_row))
    if blocks == 2:
        origins = load(rows, origin_row)
        first, second = permute(load(rows, 2 * slot), origins), permute(load(rows, 2 * slot + 1), origins)
        return where_below(origins, LANES, first, second)
    return gather(rows, slot * blocks, rows, origin_row)


@inlined
def own_places(block: int) -> Lanes:
    return bit_or(lane_numbers(), block * LANES)


@inlined
def fork(rows: Array, width: int, blocks: int | None, cells: Array) -> bool:
    """Keep the best of the paths and their rivals, and say whether any rival is among them.

    A path's rival has the metric RIVAL, which is no lower than its own. It has the path's WORD with FLIPS flipped, its
    ORIGIN, and its SPARE with the other sign.
    """
    if blocks is None:
        return _fork_in_registers(rows, width)
    return _fork_in_memory(cells, width)


@inlined
def _fork_in_registers(rows: Array, width: int) -> bool:
    own, other = keys_of_paths(rows)
    worst = greatest_of_each(own, width)
    if not any_below(other, worst):
        return False
    best = least_of_each(other, width)
    # A frame without a change keeps its order, so that its ties never depend on its neighbours.
    keep_paths(rows, where_below(best, worst, better_half(own, other, width), own))
    return True


@inlined
def keys_of_paths(rows: Array) -> tuple[Lanes, Lanes]:
    """The keys of the paths and of their rivals. Among equal metrics, paths come first, and then lower lanes."""
    metrics, rivals, lanes = load(rows, METRIC), load(rows, RIVAL), lane_numbers()
    return bit_or(bit_and(metrics, ~LABEL), lanes), bit_or(bit_and(rivals, ~LABEL), bit_or(lanes, _IS_RIVAL))


@inlined
def better_half(own: Lanes, other: Lanes, width: int) -> Lanes:
    """The lower half of the keys.

    With one side rising and the other falling, the lesser of each pair are the better half.
    """
    return least(sort_each(own, width), bit_xor(sort_each(bit_xor(other, -1), width), -1))


@inlined
def least_of_each(keys: Lanes, width: int) -> Lanes:
    return bit_xor(greatest_of_each(bit_xor(keys, -1), width), -1)


@inlined
def keep_paths(rows: Array, kept: Lanes) -> None:
    """Each lane takes the path or the rival that the label of its key names."""
    metrics, rivals = load(rows, METRIC), load(rows, RIVAL)
    is_rival = sign_mask(shift_up(kept, 27))
    store(rows, METRIC, where_below(is_rival, 0, permute(rivals, kept), permute(metrics, kept)))
    store(rows, WORD, bit_xor(permute(load(rows, WORD), kept), bit_and(permute(load(rows, FLIPS), kept), is_rival)))
    store(rows, ORIGIN, permute(load(rows, ORIGIN), kept))
    store(rows, SPARE, flip_sign(permute(load(rows, SPARE), kept), is_rival))


@inlined
def greatest_of_each(keys: Lanes, width: int) -> Lanes:
    keys = greatest(keys, partners(keys, 1))
    if width > 2:
        keys = greatest(keys, partners(keys, 2))
    if width > 4:
        keys = greatest(keys, partners(keys, 4))
    if width > 8:
        keys = greatest(keys, partners(keys, 8))
    return keys


@inlined
def sort_each(keys: Lanes, width: int) -> Lanes:
    """A bitonic network."""
    keys = order_pairs(keys, 1)
    if width > 2:
        keys = order_pairs(order_pairs(keys, 3), 1)
    if width > 4:
        keys = order_pairs(order_pairs(order_pairs(keys, 7), 2), 1)
    if width > 8:
        keys = order_pairs(order_pairs(order_pairs(order_pairs(keys, 15), 4), 2), 1)
    return keys


@inlined
def _fork_in_memory(cells: Array, width: int) -> bool:
    """Each rival that wins takes the place of a path that loses. The winner's own path never loses."""
    metrics, rivals = cells[METRIC * width :], cells[RIVAL * width :]
    low, high = rivals[0], metrics[0]
    for place in range(width):
        low, high = min(low, rivals[place]), max(high, metrics[place])
    if low >= high:
        return False
    bar = _find_bar(metrics, rivals, width, np.int64(low), np.int64(high))
    winners, losers = cells[WINNERS * width :], cells[LOSERS * width :]
    wins = losses = 0
    for place in range(width):
        winners[np.uint64(wins)] = losers[np.uint64(losses)] = place
        wins += rivals[place] < bar
        losses += metrics[place] > bar
    # Those at the bar itself fill up the shorter side.
    for place in range(width):
        if wins == losses:
            break
        if wins < losses and rivals[place] == bar:
            winners[wins] = place
            wins += 1
        elif losses < wins and metrics[place] == bar:
            losers[losses] = place
            losses += 1
    words, flips = cells[WORD * width :], cells[FLIPS * width :]
    origins, spares = cells[ORIGIN * width :], cells[SPARE * width :]
    for pair in range(wins):
        winner, loser = np.uint32(winners[pair]), np.uint32(losers[pair])
        metrics[loser], words[loser] = rivals[winner], words[winner] ^ flips[winner]
        origins[loser], spares[loser] = origins[winner], spares[winner] ^ -(2**31)
    return True


@inlined
def _find_bar(metrics: Array, rivals: Array, width: int, low: Any, high: Any) -> Any:
    """A metric that parts the better half of the paths and rivals from the worse, by bisection."""
    while low < high:
        bar, within = np.int32((low + high) >> 1), np.int32(0)
        for place in range(width):
            within = np.int32(within + np.int32(metrics[place] <= bar) + np.int32(rivals[place] <= bar))
        if within == width:
            return bar
        low, high = (low, np.int64(bar)) if within > width else (np.int64(bar) + 1, high)
    return np.int32(low)
