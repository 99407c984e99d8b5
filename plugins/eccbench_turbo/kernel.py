"""The BCJR algorithm on LTE's eight states, for sixteen frames side by side.

It works on costs, which are -ln P up to a constant: a 0 costs nothing, and a 1 its LLR. A state is its register,
with the newest bit on top. A butterfly (a, b, c, d) joins the states a and b to the next states c and d. Its straight
branches, from a to c and from b to d, send the parity 0. The crossing ones send the parity 1 and the other input.

The eight costs at one place of the trellis are eight rows of `costs`. They are read and written a butterfly at a time,
since together they would fill all the registers of AVX2.

`exact` is True or None, which numba compiles apart.
"""

from typing import TypeAlias

import numpy as np

from eccbench.algebra import Array, Packed, limb_count
from eccbench.algebra.jit import kernel, subroutine
from eccbench.algebra.lanes import (
    LANES,
    Lanes,
    absolute,
    add_aside,
    exp_minus,
    lane_rows,
    load,
    load_frames,
    logarithm,
    maximum,
    minimum,
    splat,
    store,
)

Butterfly: TypeAlias = tuple[int, int, int, int]

# The butterflies, by the input of their straight branches.
_STRAIGHT_ON_ZERO = (0, 1, 0, 4), (7, 6, 3, 7)
_STRAIGHT_ON_ONE = (2, 3, 1, 5), (5, 4, 2, 6)
# Certain for every purpose, yet small enough to add to other LLRs in float32.
_LARGEST_LLR = 1e4
_UNREACHABLE = 1e30
# Costs are brought back to zero after this many steps, before they grow too large for float32 to tell them apart.
_STEPS_PER_LEVELLING = 16


def decode(llr: Array, interleaver: Array, iterations: int, scale: float, exact: bool) -> Packed:
    """The packed messages."""
    k = len(interleaver)
    orders = np.array([np.arange(k), interleaver], np.uint32)
    messages, rows = np.empty((len(llr), limb_count(k)), np.uint64), lane_rows(12 * k + 28)
    beliefs, costs, received = np.split(rows, [k, 9 * k + 16])
    _decode(llr, orders, iterations, np.float32(scale), exact or None, received, beliefs, costs, messages)
    return messages


@kernel
def _decode(
    llr: Array, orders: Array, iterations: int, scale: np.float32, exact: bool | None,
    received: Array, beliefs: Array, costs: Array, messages: Packed,
) -> None:  # fmt: skip
    limbs = np.empty(LANES, np.uint64)
    for first in range(0, len(llr), LANES):
        _take_frames(llr, first, received, beliefs)
        for turn in range(2 * iterations):
            _pass(received, turn % 2, orders[turn % 2], beliefs, costs, scale, turn == 2 * iterations - 1, exact)
        for limb in range(messages.shape[1]):
            _decide(beliefs[64 * limb : 64 * limb + 64], limbs)
            for lane in range(min(LANES, len(llr) - first)):
                messages[first + lane, limb] = limbs[lane]


def posteriors(llr: Array, interleaver: Array, iterations: int, scale: float, exact: bool) -> Array:
    """The LLRs of all the bits of each word, from the last turn of each decoder."""
    k = len(interleaver)
    orders, soft = np.array([np.arange(k), interleaver], np.uint32), np.empty_like(llr)
    received, beliefs, costs, found = map(lane_rows, (3 * k + 12, k, 8 * k + 48, 3 * k + 12))
    _posteriors(llr, orders, iterations, np.float32(scale), exact or None, received, beliefs, costs, found, soft)
    return soft


@kernel
def _posteriors(
    llr: Array, orders: Array, iterations: int, scale: np.float32, exact: bool | None,
    received: Array, beliefs: Array, costs: Array, found: Array, soft: Array,
) -> None:  # fmt: skip
    for first in range(0, len(llr), LANES):
        _take_frames(llr, first, received, beliefs)
        for turn in range(2 * iterations):
            if turn >= 2 * iterations - 2:
                _soft_pass(received, turn % 2, orders[turn % 2], beliefs, costs, found, exact)
            _pass(received, turn % 2, orders[turn % 2], beliefs, costs, scale, False, exact)
        for lane in range(min(LANES, len(llr) - first)):
            for position in range(len(found)):
                soft[first + lane, position] = found[position, lane]


@subroutine
def _soft_pass(
    received: Array, encoder: int, order: Array, beliefs: Array, costs: Array, found: Array, exact: bool | None
) -> None:
    """Put the LLRs of one encoder's inputs and parities into `found`."""
    k = len(beliefs)
    _start_at_zero(costs, 0)
    for step in range(k + 3):
        _level(costs, step)
        belief, parity, _, _ = _at_step(received, encoder, order, beliefs, step)
        _step(costs, step, step + 1, True, belief, parity, exact)
    behind, spare = k + 4, k + 5
    _start_at_zero(costs, behind)
    for step in range(k + 2, -1, -1):
        belief, parity, input_position, parity_position = _at_step(received, encoder, order, beliefs, step)
        store(found, input_position, belief + _extrinsic(costs, step, behind, parity, exact))
        zero_zero, one_one = _through_either(costs, step, behind, _STRAIGHT_ON_ZERO, exact)
        one_zero, zero_one = _through_either(costs, step, behind, _STRAIGHT_ON_ONE, exact)
        with_one, with_zero = _either(zero_one, one_one + belief, exact), _either(zero_zero, one_zero + belief, exact)
        store(found, parity_position, parity + (with_one - with_zero))
        _step(costs, behind, spare, False, belief, parity, exact)
        behind, spare = spare, behind
        _level(costs, behind)


@subroutine
def _at_step(received: Array, encoder: int, order: Array, beliefs: Array, step: int) -> tuple[Lanes, Lanes, int, int]:
    """The LLRs of the input and of the parity, and their positions in the word."""
    k = len(beliefs)
    if step < k:
        bit = int(np.int64(order[step]))
        return load(beliefs, bit), load(received, 3 * step + 1 + encoder), 3 * bit, 3 * step + 1 + encoder
    tail = 3 * k + 6 * encoder + 2 * (step - k)
    return load(received, tail), load(received, tail + 1), tail, tail + 1


@subroutine
def _take_frames(llr: Array, first: int, received: Array, beliefs: Array) -> None:
    load_frames(llr, first, received)
    for row in range(len(received)):
        store(received, row, maximum(minimum(load(received, row), _LARGEST_LLR), -_LARGEST_LLR))
    for bit in range(len(beliefs)):
        store(beliefs, bit, load(received, 3 * bit))


@subroutine
def _decide(beliefs: Array, limbs: Packed) -> None:
    for lane in range(len(limbs)):
        limbs[lane] = 0
    for bit in range(len(beliefs)):
        for lane in range(len(limbs)):
            limbs[lane] |= np.uint64(beliefs[bit, lane] < 0) << np.uint64(bit)


@subroutine
def _pass(
    received: Array, encoder: int, order: Array, beliefs: Array, costs: Array,
    scale: np.float32, is_last: bool, exact: bool | None,
) -> None:  # fmt: skip
    """One decoder's turn. `beliefs` come with the other's extrinsic LLRs, and leave with its own, or at last both."""
    k = len(beliefs)
    _start_at_zero(costs, 0)
    for step in range(k):
        if step % _STEPS_PER_LEVELLING == 0:
            _level(costs, step)
        belief, parity = load(beliefs, order[np.uint64(step)]), load(received, 3 * step + 1 + encoder)
        _step(costs, step, step + 1, True, belief, parity, exact)
    # The costs behind a step take turns in the last two places.
    behind, spare = k + 1, k
    _start_at_zero(costs, behind)
    for tail in range(3 * k + 6 * encoder + 4, 3 * k + 6 * encoder - 2, -2):
        _step(costs, behind, spare, False, load(received, tail), load(received, tail + 1), exact)
        behind, spare = spare, behind
    for step in range(k - 1, -1, -1):
        bit = order[np.uint64(step)]
        belief, parity = load(beliefs, bit), load(received, 3 * step + 1 + encoder)
        extrinsic = _extrinsic(costs, step, behind, parity, exact)
        store(beliefs, bit, belief + extrinsic if is_last else load(received, 3 * bit) + extrinsic * scale)
        _step(costs, behind, spare, False, belief, parity, exact)
        behind, spare = spare, behind
        if (k - step) % _STEPS_PER_LEVELLING == 0:
            _level(costs, behind)


@subroutine
def _either(one: Lanes, other: Lanes, exact: bool | None) -> Lanes:
    """The cost of taking one of two ways."""
    if exact is None:
        return minimum(one, other)
    return minimum(one, other) - logarithm(1 + exp_minus(absolute(one - other)))


@subroutine
def _step(costs: Array, old: int, new: int, is_forward: bool, belief: Lanes, parity: Lanes, exact: bool | None) -> None:
    """From the costs at one side of a step, work out those at its other side."""
    # Adding -0.0 changes no float, so it is compiled away.
    free, both = splat(-0.0), belief + parity
    _cross(costs, old, new, is_forward, _STRAIGHT_ON_ZERO[0], free, both, exact)
    _cross(costs, old, new, is_forward, _STRAIGHT_ON_ZERO[1], free, both, exact)
    _cross(costs, old, new, is_forward, _STRAIGHT_ON_ONE[0], belief, parity, exact)
    _cross(costs, old, new, is_forward, _STRAIGHT_ON_ONE[1], belief, parity, exact)


@subroutine
def _cross(
    costs: Array, old: int, new: int, is_forward: bool,
    butterfly: Butterfly, straight: Lanes, crossing: Lanes, exact: bool | None,
) -> None:  # fmt: skip
    a, b, c, d = butterfly
    if not is_forward:
        a, b, c, d = c, d, a, b
    one, other = load(costs, 8 * old + a), load(costs, 8 * old + b)
    store(costs, 8 * new + c, _either(one + straight, add_aside(other, crossing), exact))
    store(costs, 8 * new + d, _either(add_aside(one, crossing), other + straight, exact))


@subroutine
def _extrinsic(costs: Array, ahead: int, behind: int, parity: Lanes, exact: bool | None) -> Lanes:
    """The LLR of a step's input, without its own belief. The branches are gathered by input and parity."""
    zero_zero, one_one = _through_either(costs, ahead, behind, _STRAIGHT_ON_ZERO, exact)
    one_zero, zero_one = _through_either(costs, ahead, behind, _STRAIGHT_ON_ONE, exact)
    return _either(one_zero, one_one + parity, exact) - _either(zero_zero, zero_one + parity, exact)


@subroutine
def _through_either(
    costs: Array, ahead: int, behind: int, butterflies: tuple[Butterfly, Butterfly], exact: bool | None
) -> tuple[Lanes, Lanes]:
    straight, crossing = _through(costs, ahead, behind, butterflies[0], exact)
    other_straight, other_crossing = _through(costs, ahead, behind, butterflies[1], exact)
    return _either(straight, other_straight, exact), _either(crossing, other_crossing, exact)


@subroutine
def _through(costs: Array, ahead: int, behind: int, butterfly: Butterfly, exact: bool | None) -> tuple[Lanes, Lanes]:
    """The cost of a path through a straight branch and through a crossing one, without that of the branch."""
    a, b, c, d = butterfly
    one, first, second = load(costs, 8 * ahead + a), load(costs, 8 * behind + c), load(costs, 8 * behind + d)
    straight, crossing, other = add_aside(one, first), add_aside(one, second), load(costs, 8 * ahead + b)
    return _either(straight, add_aside(other, second), exact), _either(crossing, add_aside(other, first), exact)


@subroutine
def _level(costs: Array, place: int) -> None:
    """Measures them from the state zero, which can always be reached."""
    zero = load(costs, 8 * place)
    for row in range(8 * place, 8 * place + 8):
        store(costs, row, load(costs, row) - zero)


@subroutine
def _start_at_zero(costs: Array, place: int) -> None:
    for state in range(8):
        store(costs, 8 * place + state, _UNREACHABLE if state else 0)
