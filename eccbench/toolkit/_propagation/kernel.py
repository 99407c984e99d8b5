"""Sixteen frames are decoded side by side, and a lane takes the next frame as soon as its own is done.

Indices are unsigned throughout, since numba tests each signed one for being negative.
"""

from typing import NamedTuple

import numpy as np

from eccbench.algebra import Array, Packed
from eccbench.kernels.jit import kernel, opaque, subroutine
from eccbench.kernels.lane_bits import bits_of_lane, prefetch, sign_bits
from eccbench.kernels.lanes import (
    LANES,
    Lanes,
    absolute,
    exp_minus,
    flip_sign,
    lane_rows,
    load,
    logarithm,
    maximum,
    minimum,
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
    iterations: int
    min_sum: bool
    scale: float
    layered: bool
    #: Whether a frame is done once its decisions are a codeword.
    stops_early: bool = True


class _State(NamedTuple):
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
    #: For each variable, a bit for the decision of each lane.
    decisions: Array


def propagate(
    starts: Array,
    variables: Array,
    settings: Settings,
    weights: Array | None,
    llr: Array,
    frames: Array,
    words: Packed,
    beliefs_out: Array | None = None,
) -> tuple[Array, Array]:
    """Decode the listed `frames` into `words` and `beliefs_out`. Return the failures and iterations of all frames."""
    size, edges = llr.shape[1], int(np.diff(starts).max()) * _CHECKS_AT_ONCE
    beliefs = lane_rows(size)
    channel, gathered = (beliefs, beliefs) if settings.layered else (lane_rows(size), lane_rows(size))
    messages, inputs, outputs, doubts, taking = map(lane_rows, (len(variables), edges, edges, edges, 1))
    decisions = np.zeros(64 * words.shape[1], np.uint16)
    state = _State(channel, beliefs, gathered, messages, inputs, outputs, doubts, taking, decisions)
    return _propagate(starts.astype(np.uint64), variables, settings, weights, state, llr, frames, words, beliefs_out)


@kernel
def _propagate(
    starts: Array,
    variables: Array,
    settings: Settings,
    weights: Array | None,
    state: _State,
    llr: Array,
    frames: Array,
    words: Packed,
    beliefs_out: Array | None,
) -> tuple[Array, Array]:
    failed, iterations = np.zeros(len(llr), np.bool_), np.zeros(len(llr), np.int64)
    held, fresh = np.full(LANES, -1), np.empty(LANES, np.int64)
    begun = finished = 0
    while finished < len(frames):
        count = busy = 0
        for lane in range(LANES):
            if held[lane] < 0 and begun < len(frames):
                held[lane], fresh[count], state.taking[0, lane] = frames[begun], lane, 0
                begun += 1
                count += 1
            busy |= (held[lane] >= 0) << lane
        _take_frames(llr, held, fresh[:count], state.channel)
        if not settings.layered:
            _begin_flooding(state)
        if settings.min_sum:
            _min_sum(starts, variables, settings, weights, state)
        else:
            _sum_product(starts, variables, settings, weights, state)
        store(state.taking, 0, -1)
        failing = _failing_lanes(starts, variables, state, busy)
        for lane in range(LANES):
            frame = held[lane]
            if frame >= 0:
                iterations[frame] += 1
                failed[frame] = failing >> lane & 1
                if (settings.stops_early and not failed[frame]) or iterations[frame] == settings.iterations:
                    for limb in range(words.shape[1]):
                        words[frame, limb] = bits_of_lane(state.decisions, 64 * limb, lane)
                    if beliefs_out is not None:
                        for variable in range(len(state.gathered)):
                            beliefs_out[frame, variable] = state.gathered[variable, lane]
                    held[lane] = -1
                    finished += 1
    return failed, iterations


@subroutine
def _take_frames(llr: Array, held: Array, fresh: Array, channel: Array) -> None:
    # In pieces, so that a row is still in the nearest cache when the next lane's turn comes.
    for first in range(0, len(channel), 128):
        for lane in fresh:
            source = llr[held[lane]]
            for variable in range(np.uint64(first), np.uint64(min(first + 128, len(channel)))):
                channel[opaque(variable), np.uint64(lane)] = source[variable]


@subroutine
def _begin_flooding(state: _State) -> None:
    taking = load(state.taking, 0)
    for variable in range(len(state.channel)):
        llr = load(state.channel, variable)
        store(state.beliefs, variable, where_less(taking, 0, load(state.gathered, variable), llr))
        store(state.gathered, variable, llr)


@subroutine
def _input(state: _State, variable: int, edge: int, taking: Lanes) -> Lanes:
    """What a variable believes, less what this edge has told it."""
    return multiply_add(load(state.messages, edge), taking, load(state.beliefs, variable))


@subroutine
def _send(
    state: _State, is_layered: bool, weights: Array | None, variable: int, edge: int, value: Lanes, message: Lanes
) -> None:
    # numba compiles this away where there are no weights.
    if weights is not None:
        kept = load(state.messages, edge) * absolute(load(state.taking, 0)) * weights[edge, 1]
        message = multiply_add(message, weights[edge, 0], kept)
    store(state.messages, edge, message)
    store(state.gathered, variable, (value if is_layered else load(state.gathered, variable)) + message)


@subroutine
def _min_sum(starts: Array, variables: Array, settings: Settings, weights: Array | None, state: _State) -> None:
    """A message has the least magnitude among the other inputs."""
    taking = load(state.taking, 0)
    for check in range(len(starts) - 1):
        first, end = starts[check], starts[np.uint64(check + 1)]
        if len(state.beliefs) > _CACHED_VARIABLES and end + _EDGES_AHEAD <= len(variables):
            for edge in range(first + _EDGES_AHEAD, end + _EDGES_AHEAD):
                prefetch(state.beliefs, variables[opaque(edge)])
                prefetch(state.messages, edge)
        scale = splat(settings.scale)
        least = second = splat(_LARGEST)
        for edge in range(first, end):
            value = _input(state, variables[opaque(edge)], edge, taking)
            scale, magnitude = flip_sign(scale, value), absolute(value)
            least, second = minimum(least, magnitude), minimum(second, maximum(least, magnitude))
        to_most, to_least = least * scale, second * scale
        for edge in range(first, end):
            variable = variables[opaque(edge)]
            # To work it out again is quicker than to store it.
            value = _input(state, variable, edge, taking)
            message = flip_sign(where_less(least, absolute(value), to_most, to_least), value)
            _send(state, settings.layered, weights, variable, edge, value, message)


@subroutine
def _sum_product(starts: Array, variables: Array, settings: Settings, weights: Array | None, state: _State) -> None:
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


@subroutine
def _failing_lanes(starts: Array, variables: Array, state: _State, busy: int) -> int:
    """Takes the decisions, and returns a bit for each of the `busy` lanes in which they fail a check."""
    decisions = state.decisions
    for variable in range(len(state.gathered)):
        decisions[variable] = sign_bits(state.gathered, variable)
    failing = 0
    for check in range(len(starts) - 1):
        parity = 0
        for edge in range(starts[check], starts[np.uint64(check + 1)]):
            parity ^= decisions[variables[opaque(edge)]]
        failing |= parity & busy
        if failing == busy:
            break
    return failing
