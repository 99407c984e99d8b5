"""Max-log BCJR in fixed point, for thirty-two frames side by side. docs/reference/decoders/turbo.md states the
arithmetic.

Costs are unsigned: a bit costs the magnitude of its LLR if it goes against the LLR's sign, and else nothing. The states
and butterflies are those of `kernel`. `ceiling` is the largest cost, or None where that is the largest value of the
type, at which sums saturate by themselves.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from eccbench.algebra import Array, Packed, limb_count
from eccbench.algebra.integer_lanes import (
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
    transpose,
    where_equal,
)
from eccbench.algebra.jit import kernel, subroutine
from eccbench.toolkit.fixed_point import FixedPoint

#: The costs of the eight states at one place of the trellis.
Costs: TypeAlias = tuple[Lanes, ...]

_STEPS_PER_LEVELLING = 4


class _Settings(NamedTuple):
    iterations: int
    #: In 256ths.
    scale: int
    largest_message: int
    largest_cost: int


class _Memory(NamedTuple):
    #: The channel's LLRs as signed magnitudes, in the order of the word.
    received: Array
    #: For each message bit, what one decoder hands the other.
    messages: Array
    #: Eight rows for each step: the costs of reaching its states from the start.
    forward: Array


def decode(rounded: Array, interleaver: Array, iterations: int, scale: float, fixed_point: FixedPoint) -> Packed:
    """The packed messages, from the signed magnitudes of the channel's LLRs."""
    k, largest_cost = len(interleaver), (1 << fixed_point.sum_bits) - 1
    settings = _Settings(iterations, round(256 * scale), fixed_point.largest_message, largest_cost)
    memory = _Memory(*np.split(lane_rows(12 * k + 12, rounded.dtype), [3 * k + 12, 4 * k + 12]))
    ceiling = None if fixed_point.sum_bits == 8 * rounded.itemsize else largest_cost
    decisions = np.zeros((k, limb_count(len(rounded))), np.uint64)
    orders = np.array([np.arange(k), interleaver], np.uint32)
    _decode(rounded, orders, settings, ceiling, memory, decisions.view(np.uint32))
    return transpose(decisions, len(rounded))


@kernel
def _decode(
    rounded: Array, orders: Array, settings: _Settings, ceiling: int | None, memory: _Memory, decisions: Array
) -> None:
    received, messages = memory.received, memory.messages
    for first in range(0, len(rounded), LANES):
        load_frames(rounded, first, received)
        for bit in range(len(messages)):
            store(messages, bit, _value(received, 3 * bit))
        for turn in range(2 * settings.iterations):
            encoder = turn % 2
            _go_forward(memory, encoder, orders[encoder], settings, ceiling)
            _go_back(memory, encoder, orders[encoder], settings, ceiling, turn == 2 * settings.iterations - 1)
        for bit in range(len(messages)):
            # Taking 1 away where the channel's sign is negative lets that sign decide an LLR of zero.
            decisions[bit, first // LANES] = sign_bits(add(load(messages, bit), sign_mask(load(received, 3 * bit))))


@subroutine
def _go_forward(memory: _Memory, encoder: int, order: Array, settings: _Settings, ceiling: int | None) -> None:
    costs = _at_state_zero(memory.forward, settings.largest_cost)
    for step in range(len(order)):
        if step % _STEPS_PER_LEVELLING == 0:
            costs = _levelled(costs)
        _store_costs(memory.forward, step, costs)
        message, parity = load(memory.messages, order[np.uint64(step)]), _value(memory.received, 3 * step + 1 + encoder)
        costs = _forward(costs, _branch_costs(message, parity), ceiling)


@subroutine
def _go_back(
    memory: _Memory, encoder: int, order: Array, settings: _Settings, ceiling: int | None, is_last: bool
) -> None:
    """Each message is replaced by the one for the other decoder, or in the last turn by the bit's final LLR."""
    received, messages, k = memory.received, memory.messages, len(order)
    largest, scale = splat(messages, settings.largest_message), 256 if is_last else settings.scale
    smallest = minus(0, largest)
    costs = _at_state_zero(messages, settings.largest_cost)
    for tail in range(3 * k + 6 * encoder + 4, 3 * k + 6 * encoder - 2, -2):
        costs = _backward(costs, _branch_costs(_value(received, tail), _value(received, tail + 1)), ceiling)
    for step in range(k - 1, -1, -1):
        if (step + 1) % _STEPS_PER_LEVELLING == 0:
            costs = _levelled(costs)
        bit = order[np.uint64(step)]
        message, parity = load(messages, bit), _value(received, 3 * step + 1 + encoder)
        with_zero, with_one = _best_paths(memory.forward, step, costs, parity, ceiling)
        for_zero = subtract_unsigned(with_one, with_zero)
        magnitude = minimum_unsigned(scaled(bit_xor(for_zero, subtract_unsigned(with_zero, with_one)), scale), largest)
        extrinsic = negate_where(magnitude, where_equal(for_zero, 0, -1, 0))
        total = add(message if is_last else _value(received, 3 * bit), extrinsic)
        store(messages, bit, maximum(minimum(total, largest), smallest))
        costs = _backward(costs, _branch_costs(message, parity), ceiling)


@subroutine
def _value(received: Array, position: int) -> Lanes:
    signed_magnitude = load(received, position)
    return minus(signed_magnitude, sign_mask(signed_magnitude))


@subroutine
def _bit_costs(llr: Lanes) -> tuple[Lanes, Lanes]:
    """The costs of a 0 and of a 1."""
    one = maximum(llr, 0)
    return minus(one, llr), one


@subroutine
def _branch_costs(message: Lanes, parity: Lanes) -> Costs:
    """The costs of a branch with the input and the parity 00, 01, 10 and 11."""
    (input_zero, input_one), (parity_zero, parity_one) = _bit_costs(message), _bit_costs(parity)
    return (
        plus(input_zero, parity_zero),
        plus(input_zero, parity_one),
        plus(input_one, parity_zero),
        plus(input_one, parity_one),
    )


@subroutine
def _cheaper(one: Lanes, one_added: Lanes, other: Lanes, other_added: Lanes, ceiling: int | None) -> Lanes:
    cost = minimum_unsigned(add_unsigned(one, one_added), add_unsigned(other, other_added))
    if ceiling is None:
        return cost
    return minimum_unsigned(cost, ceiling)


@subroutine
def _butterfly(one: Lanes, other: Lanes, straight: Lanes, crossing: Lanes, ceiling: int | None) -> tuple[Lanes, Lanes]:
    return _cheaper(one, straight, other, crossing, ceiling), _cheaper(one, crossing, other, straight, ceiling)


@subroutine
def _forward(old: Costs, branches: Costs, ceiling: int | None) -> Costs:
    zero_zero, zero_one, one_zero, one_one = branches
    new_0, new_4 = _butterfly(old[0], old[1], zero_zero, one_one, ceiling)
    new_1, new_5 = _butterfly(old[2], old[3], one_zero, zero_one, ceiling)
    new_2, new_6 = _butterfly(old[5], old[4], one_zero, zero_one, ceiling)
    new_3, new_7 = _butterfly(old[7], old[6], zero_zero, one_one, ceiling)
    return new_0, new_1, new_2, new_3, new_4, new_5, new_6, new_7


@subroutine
def _backward(old: Costs, branches: Costs, ceiling: int | None) -> Costs:
    zero_zero, zero_one, one_zero, one_one = branches
    new_0, new_1 = _butterfly(old[0], old[4], zero_zero, one_one, ceiling)
    new_2, new_3 = _butterfly(old[1], old[5], one_zero, zero_one, ceiling)
    new_5, new_4 = _butterfly(old[2], old[6], one_zero, zero_one, ceiling)
    new_7, new_6 = _butterfly(old[3], old[7], zero_zero, one_one, ceiling)
    return new_0, new_1, new_2, new_3, new_4, new_5, new_6, new_7


@subroutine
def _best_paths(forward: Array, step: int, behind: Costs, parity: Lanes, ceiling: int | None) -> tuple[Lanes, Lanes]:
    """The least costs of a path with the input 0 at this step and of one with the input 1, without that input's own."""
    row = 8 * step
    zero_zero, one_one = _least_of_each(
        _butterfly(load(forward, row), load(forward, row + 1), behind[0], behind[4], None),
        _butterfly(load(forward, row + 7), load(forward, row + 6), behind[3], behind[7], None),
    )
    one_zero, zero_one = _least_of_each(
        _butterfly(load(forward, row + 2), load(forward, row + 3), behind[1], behind[5], None),
        _butterfly(load(forward, row + 5), load(forward, row + 4), behind[2], behind[6], None),
    )
    parity_zero, parity_one = _bit_costs(parity)
    return (
        _cheaper(zero_zero, parity_zero, zero_one, parity_one, ceiling),
        _cheaper(one_zero, parity_zero, one_one, parity_one, ceiling),
    )


@subroutine
def _least_of_each(one: tuple[Lanes, Lanes], other: tuple[Lanes, Lanes]) -> tuple[Lanes, Lanes]:
    return minimum_unsigned(one[0], other[0]), minimum_unsigned(one[1], other[1])


@subroutine
def _levelled(costs: Costs) -> Costs:
    """The least cost becomes zero."""
    first_pair, second_pair = _least_of_each(
        _least_of_each((costs[0], costs[1]), (costs[2], costs[3])),
        _least_of_each((costs[4], costs[5]), (costs[6], costs[7])),
    )
    least = minimum_unsigned(first_pair, second_pair)
    return (
        minus(costs[0], least), minus(costs[1], least),
        minus(costs[2], least), minus(costs[3], least),
        minus(costs[4], least), minus(costs[5], least),
        minus(costs[6], least), minus(costs[7], least),
    )  # fmt: skip


@subroutine
def _at_state_zero(rows: Array, largest_cost: int) -> Costs:
    far = splat(rows, largest_cost)
    return splat(rows, 0), far, far, far, far, far, far, far


@subroutine
def _store_costs(forward: Array, step: int, costs: Costs) -> None:
    # Constant indices keep the costs in registers.
    store(forward, 8 * step, costs[0])
    store(forward, 8 * step + 1, costs[1])
    store(forward, 8 * step + 2, costs[2])
    store(forward, 8 * step + 3, costs[3])
    store(forward, 8 * step + 4, costs[4])
    store(forward, 8 * step + 5, costs[5])
    store(forward, 8 * step + 6, costs[6])
    store(forward, 8 * step + 7, costs[7])
