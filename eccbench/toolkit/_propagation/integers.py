"""One iteration of min-sum in fixed point, on thirty-two frames side by side.

docs/reference/decoders/bp.md states the arithmetic. No value is ever the most negative one of its type, so each has a
magnitude.
"""

from typing import Any, NamedTuple

import numpy as np

from eccbench.algebra import Array
from eccbench.kernels.integer_lanes import (
    Lanes,
    absolute,
    add,
    bit_and,
    bit_xor,
    lane_rows,
    load,
    maximum,
    minimum,
    minus,
    negate_where,
    plus,
    scaled,
    sign_bits,
    sign_mask,
    splat,
    store,
    subtract,
    subtract_unsigned,
    where_equal,
)
from eccbench.kernels.jit import opaque, subroutine
from eccbench.toolkit.fixed_point import FixedPoint

_LARGEST_INT8 = 127
_ONE = np.uint64(1)


class Settings(NamedTuple):
    #: In 256ths.
    scale: int
    offset: int
    largest_message: int
    largest_sum: int
    layered: bool


class State(NamedTuple):
    #: For each variable, the channel's LLR as a signed magnitude.
    channel: Array
    #: For each variable: its sum, and flooding's next sum. In layered, they are one.
    beliefs: Array
    gathered: Array
    #: For each edge, the last message from its check, or its input while that check is at work.
    messages: Array
    #: One row, which is 0 in a lane whose messages belong to its previous frame, and else -1.
    taking: Array


def settings_of(fixed_point: FixedPoint, scale: float, offset: float, layered: bool) -> Settings:
    """Check the parameters, and turn them into integers. `offset` is given in units of the step, not as an LLR."""
    if fixed_point.sum_bits < max(fixed_point.bits, fixed_point.message_bits) or not 0 < scale <= 1 or offset < 0:
        raise ValueError(
            "sum_bits must be the largest width, scale must lie in (0, 1], and offset must not be negative"
        )
    largest_sum = (1 << fixed_point.sum_bits - 1) - 1
    return Settings(
        round(256 * scale), min(round(offset), largest_sum), fixed_point.largest_message, largest_sum, layered
    )


def new_state(starts: Array, size: int, settings: Settings, dtype: Any) -> State:
    channel, beliefs, messages, taking = (lane_rows(count, dtype) for count in (size, size, int(starts[-1]), 1))
    return State(channel, beliefs, beliefs if settings.layered else lane_rows(size, dtype), messages, taking)


@subroutine
def iterate(starts: Array, variables: Array, settings: Settings, state: State, decisions: Array) -> None:
    """Make one iteration, and leave a bit for each lane in the `decisions` on each variable."""
    _begin(settings, state)
    # Constant arguments take branches out of the innermost loops, and the clipping that int8 does by itself.
    if settings.layered and settings.largest_sum == _LARGEST_INT8:
        _min_sum(starts, variables, settings, True, _LARGEST_INT8, state)
    elif settings.layered:
        _min_sum(starts, variables, settings, True, settings.largest_sum, state)
    else:
        _min_sum(starts, variables, settings, False, settings.largest_sum, state)
    store(state.taking, 0, -1)
    for variable in range(len(state.gathered)):
        # Taking 1 away where the channel's sign is negative lets that sign decide a sum of zero.
        decisions[variable] = sign_bits(add(load(state.gathered, variable), sign_mask(load(state.channel, variable))))


@subroutine
def _begin(settings: Settings, state: State) -> None:
    taking = load(state.taking, 0)
    for variable in range(len(state.channel)):
        signed_magnitude = load(state.channel, variable)
        llr = minus(signed_magnitude, sign_mask(signed_magnitude))
        store(state.beliefs, variable, where_equal(taking, 0, llr, load(state.gathered, variable)))
        if not settings.layered:
            store(state.gathered, variable, llr)


@subroutine
def _min_sum(starts: Array, variables: Array, settings: Settings, is_layered: bool, largest: int, state: State) -> None:
    """The loops over edges are `while` loops, which numba compiles to fewer instructions than those over a range."""
    taking = load(state.taking, 0)
    for check in range(len(starts) - 1):
        first, end = starts[check], starts[np.uint64(check + 1)]
        signs, edge = splat(state.taking, 0), first
        least = second = splat(state.taking, largest)
        while edge < end:
            told = bit_and(load(state.messages, edge), taking)
            value = _held(subtract(load(state.beliefs, variables[opaque(edge)]), told), largest)
            store(state.messages, edge, value)
            signs, magnitude = bit_xor(signs, value), absolute(value)
            least, second = minimum(least, magnitude), minimum(second, maximum(least, magnitude))
            edge += _ONE
        # The edge with the least input gets a larger message than the others, so the difference is added to it.
        # If each edge chose between two messages, LLVM would repeat the scaling and the offset for every edge.
        to_most = negate_where(_corrected(least, settings), sign_mask(signs))
        more = subtract(negate_where(_corrected(second, settings), sign_mask(signs)), to_most)
        edge = first
        while edge < end:
            variable, value = variables[opaque(edge)], load(state.messages, edge)
            # This is the message as it would be if the input were positive.
            relative = plus(to_most, where_equal(absolute(value), least, more, 0))
            if is_layered:
                total = negate_where(minimum(add(absolute(value), relative), largest), sign_mask(value))
                # A layer must later take away just what it has added, or saturation would wear its sums down.
                message = minus(total, value)
            else:
                message = negate_where(relative, sign_mask(value))
                total = _held(add(load(state.gathered, variable), message), largest)
            store(state.gathered, variable, total)
            store(state.messages, edge, message)
            edge += _ONE


@subroutine
def _held(value: Lanes, largest: int) -> Lanes:
    return maximum(minimum(value, largest), -largest)


@subroutine
def _corrected(magnitude: Lanes, settings: Settings) -> Lanes:
    return minimum(scaled(subtract_unsigned(magnitude, settings.offset), settings.scale), settings.largest_message)
