"""Frames are decoded side by side, and a lane takes the next frame as soon as its own is done.

`floats` and `integers` make one iteration. Indices are unsigned throughout, since numba tests each signed one for being
negative.
"""

from typing import Any, NamedTuple

import numpy as np

from eccbench.algebra import Array, Packed
from eccbench.kernels.jit import kernel, opaque, subroutine
from eccbench.kernels.lane_bits import bits_of_lane
from eccbench.toolkit._propagation import floats, integers

_PIECE = 32


class Task(NamedTuple):
    #: The first edge of each check, and the variable of each edge.
    starts: Array
    variables: Array
    #: (frames, variables), as floats or as signed magnitudes.
    llr: Array
    #: The indices of the frames to decode.
    frames: Array
    iterations: int
    #: Whether a frame is done once its decisions are a codeword.
    stops_early: bool = True


def propagate(
    task: Task,
    settings: floats.Settings | integers.Settings,
    weights: Array | None,
    words: Packed,
    beliefs: Array | None = None,
) -> tuple[Array, Array]:
    """Decode into `words` and `beliefs`. Return the failures and the iterations of all frames."""
    size, positions = task.llr.shape[1], 64 * words.shape[1]
    unsigned = task._replace(starts=task.starts.astype(np.uint64))
    if isinstance(settings, floats.Settings):
        state, decisions = floats.new_state(task.starts, size, settings), np.zeros(positions, np.uint16)
        return _propagate(unsigned, settings, None, weights, state, decisions, words, beliefs)
    integer_state = integers.new_state(task.starts, size, settings, task.llr.dtype)
    return _propagate(unsigned, None, settings, None, integer_state, np.zeros(positions, np.uint32), words, beliefs)


@kernel
def _propagate(
    task: Task,
    in_floats: floats.Settings | None,
    in_integers: integers.Settings | None,
    weights: Array | None,
    state: Any,
    decisions: Array,
    words: Packed,
    beliefs: Array | None,
) -> tuple[Array, Array]:
    """One of the two settings is None, and numba compiles its branch away."""
    frames, lanes = task.frames, state.taking.shape[1]
    failed, iterations = np.zeros(len(task.llr), np.bool_), np.zeros(len(task.llr), np.int64)
    held, fresh = np.full(lanes, -1), np.empty(lanes, np.int64)
    begun = finished = 0
    while finished < len(frames):
        count = busy = 0
        for lane in range(lanes):
            if held[lane] < 0 and begun < len(frames):
                held[lane], fresh[count], state.taking[0, lane] = frames[begun], lane, 0
                begun += 1
                count += 1
            busy |= (held[lane] >= 0) << lane
        _take_frames(task.llr, held, fresh[:count], state.channel)
        if in_floats is not None:
            floats.iterate(task.starts, task.variables, in_floats, weights, state, decisions)
        if in_integers is not None:
            integers.iterate(task.starts, task.variables, in_integers, state, decisions)
        failing = _failing_lanes(task.starts, task.variables, decisions, busy)
        for lane in range(lanes):
            frame = held[lane]
            if frame >= 0:
                iterations[frame] += 1
                failed[frame] = failing >> lane & 1
                if (task.stops_early and not failed[frame]) or iterations[frame] == task.iterations:
                    for limb in range(words.shape[1]):
                        words[frame, limb] = bits_of_lane(decisions, 64 * limb, lane)
                    if beliefs is not None:
                        for variable in range(len(state.gathered)):
                            beliefs[frame, variable] = state.gathered[variable, lane]
                    held[lane] = -1
                    finished += 1
    return failed, iterations


@subroutine
def _take_frames(llr: Array, held: Array, fresh: Array, channel: Array) -> None:
    # In pieces, so that a row is still in the nearest cache when the next lane's turn comes. A loop of a constant
    # length is unrolled.
    whole = len(channel) - len(channel) % _PIECE
    for first in range(0, whole, _PIECE):
        for lane in fresh:
            source, target = llr[held[lane], first:], channel[first:, lane]
            for variable in range(_PIECE):
                target[variable] = source[variable]
    for lane in fresh:
        for variable in range(whole, len(channel)):
            channel[variable, lane] = llr[held[lane], variable]


@subroutine
def _failing_lanes(starts: Array, variables: Array, decisions: Array, busy: int) -> int:
    """A bit for each of the `busy` lanes in which the decisions fail a check."""
    failing, edge = 0, starts[0]
    for check in range(len(starts) - 1):
        parity, end = 0, starts[np.uint64(check + 1)]
        while edge < end:
            parity ^= decisions[variables[opaque(edge)]]
            edge += np.uint64(1)
        failing |= parity & busy
        if failing == busy:
            break
    return failing
