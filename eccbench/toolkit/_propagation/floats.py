"""One iteration in float32, on sixteen frames side by side."""

from typing import NamedTuple

import numpy as np

from eccbench.algebra import Array
from eccbench.kernels.jit import opaque, subroutine
from eccbench.kernels.lane_bits import bit_xor, greatest, least, prefetch, sign_bits, where_below
from eccbench.kernels.lanes import (
    Lanes,
    absolute,
    exp_minus,
    flip_sign,
    lane_rows,
    load,
    logarithm,
    maximum,
    multiply_add,
    splat,
    store,
    where_less,
)

# Messages are held below this, so that no sum of them overflows.
_LARGEST = 1e30
# Flooding takes each step of sum-product on this many checks at once, so that few instructions wait on each other.
_CHECKS_AT_ONCE = 8
# With more variables than this, the state outgrows a core's own cache, and is fetched some edges ahead.
_CACHED_VARIABLES = 2048
_EDGES_AHEAD = np.uint64(40)
_ONE = np.uint64(1)


class Settings(NamedTuple):
    min_sum: bool
    scale: float
    offset: float
    layered: bool


class State(NamedTuple):
    #: For each variable: the channel's LLR, the posterior, and flooding's next posterior. In layered, they are one.
    channel: Array
    beliefs: Array
    gathered: Array
    #: For each edge, the last message from its check.
    messages: Array
    #: For each edge of the current checks: its input, and what sum-product makes of the inputs.
    inputs: Array
    outputs: Array
    doubts: Array
    #: One row, which is 0 in a lane whose messages belong to its previous frame, and else -1.
    taking: Array


def new_state(starts: Array, size: int, settings: Settings) -> State:
    edges, beliefs = int(np.diff(starts).max()) * _CHECKS_AT_ONCE, lane_rows(size)
    channel, gathered = (beliefs, beliefs) if settings.layered else (lane_rows(size), lane_rows(size))
    return State(channel, beliefs, gathered, *map(lane_rows, (int(starts[-1]), edges, edges, edges, 1)))


@subroutine
def iterate(
    starts: Array, variables: Array, settings: Settings, weights: Array | None, state: State, decisions: Array
) -> None:
    """Make one iteration, and leave a bit for each lane in the `decisions` on each variable."""
    if not settings.layered:
        _begin_flooding(state)
    # With a constant schedule, the innermost loop has no branch.
    if settings.min_sum and settings.layered:
        _min_sum(starts, variables, settings, True, weights, state)
    elif settings.min_sum:
        _min_sum(starts, variables, settings, False, weights, state)
    else:
        _sum_product(starts, variables, settings, weights, state)
    store(state.taking, 0, -1)
    for variable in range(len(state.gathered)):
        decisions[variable] = sign_bits(state.gathered, variable)


@subroutine
def _begin_flooding(state: State) -> None:
    taking = load(state.taking, 0)
    for variable in range(len(state.channel)):
        llr = load(state.channel, variable)
        store(state.beliefs, variable, where_less(taking, 0, load(state.gathered, variable), llr))
        store(state.gathered, variable, llr)


@subroutine
def _input(state: State, variable: int, edge: int, taking: Lanes) -> Lanes:
    """What a variable believes, less what this edge has told it."""
    return multiply_add(load(state.messages, edge), taking, load(state.beliefs, variable))


@subroutine
def _send(
    state: State, is_layered: bool, weights: Array | None, variable: int, edge: int, value: Lanes, message: Lanes
) -> None:
    # numba compiles this away where there are no weights.
    if weights is not None:
        kept = load(state.messages, edge) * absolute(load(state.taking, 0)) * weights[edge, 1]
        message = multiply_add(message, weights[edge, 0], kept)
    store(state.messages, edge, message)
    store(state.gathered, variable, (value if is_layered else load(state.gathered, variable)) + message)


@subroutine
def _min_sum(
    starts: Array, variables: Array, settings: Settings, is_layered: bool, weights: Array | None, state: State
) -> None:
    """A message has the least magnitude among the other inputs.

    Magnitudes are compared as integers, for which processors have more units.
    """
    taking = load(state.taking, 0)
    for check in range(len(starts) - 1):
        first, end = starts[check], starts[np.uint64(check + 1)]
        if len(state.beliefs) > _CACHED_VARIABLES and end + _EDGES_AHEAD <= len(variables):
            for edge in range(first + _EDGES_AHEAD, end + _EDGES_AHEAD):
                prefetch(state.beliefs, variables[opaque(edge)])
                prefetch(state.messages, edge)
        signs, weakest, second = splat(0), splat(_LARGEST), splat(_LARGEST)
        edge = first
        while edge < end:
            value = _input(state, variables[opaque(edge)], edge, taking)
            signs, magnitude = bit_xor(signs, value), absolute(value)
            weakest, second = least(weakest, magnitude), least(second, greatest(weakest, magnitude))
            edge += _ONE
        scale = flip_sign(settings.scale, signs)
        to_most, to_weakest = (
            maximum(weakest - settings.offset, 0) * scale,
            maximum(second - settings.offset, 0) * scale,
        )
        difference = bit_xor(to_most, to_weakest)
        edge = first
        while edge < end:
            variable = variables[opaque(edge)]
            # To work it out again is quicker than to store it.
            value = _input(state, variable, edge, taking)
            message = bit_xor(flip_sign(to_most, value), where_below(weakest, absolute(value), 0, difference))
            _send(state, is_layered, weights, variable, edge, value, message)
            edge += _ONE


@subroutine
def _sum_product(starts: Array, variables: Array, settings: Settings, weights: Array | None, state: State) -> None:
    """A message is the LLR of the other inputs' sum.

    It works on each input's chance of having the wrong sign. Unlike tanh, that keeps its precision up to
    an LLR of 80.
    """
    inputs, outputs, doubts, taking = state.inputs, state.outputs, state.doubts, load(state.taking, 0)
    checks, step = len(starts) - 1, 1 if settings.layered else _CHECKS_AT_ONCE
    for top in range(0, checks, step):
        bottom = min(top + step, checks)
        first, edges = starts[top], starts[bottom] - starts[top]
        for at in range(edges):
            value = _input(state, variables[first + at], first + at, taking)
            store(inputs, at, value)
            store(doubts, at, exp_minus(absolute(value)))
        for check in range(top, bottom):
            _odds_of_others(doubts, starts[check] - first, starts[check + 1] - first, outputs)
        for at in range(edges):
            store(outputs, at, logarithm(load(outputs, at)))
        for check in range(top, bottom):
            scale = splat(settings.scale)
            for at in range(starts[check] - first, starts[check + 1] - first):
                scale = flip_sign(scale, load(inputs, at))
            for at in range(starts[check] - first, starts[check + 1] - first):
                value = load(inputs, at)
                message = flip_sign(load(outputs, at) * scale, value)
                _send(state, settings.layered, weights, variables[first + at], first + at, value, message)


@subroutine
def _odds_of_others(doubts: Array, first: int, end: int, outputs: Array) -> None:
    """`doubts` come as odds. The divisions are here because they then overlap with the chains of sums."""
    before = after = splat(1e-36)
    for at in range(first, end):
        store(outputs, at, before)
        odds = load(doubts, at)
        doubt = odds / (1 + odds)
        store(doubts, at, doubt)
        before = _either(before, doubt)
    for at in range(first, end):
        mirrored = first + end - _ONE - at
        doubt = _either(load(outputs, mirrored), after)
        store(outputs, mirrored, (1 - doubt) / doubt)
        after = _either(after, load(doubts, mirrored))


@subroutine
def _either(first: Lanes, second: Lanes) -> Lanes:
    """The chance that exactly one of two independent events happens."""
    return multiply_add(first, multiply_add(second, -2, 1), second)
