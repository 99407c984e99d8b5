"""The loops for Gaussian channels whose state is the last few bits."""

import math
from typing import Any

import numpy as np

from eccbench.algebra.packed import Array
from eccbench.channels.frame_rows import either, store_frames
from eccbench.kernels import lanes
from eccbench.kernels.jit import kernel, subroutine
from eccbench.kernels.lanes import LANES, Lanes, load, load_frames, store

single = np.float32
_IMPOSSIBLE = single(1e25)


@kernel
def gauss_markov(normal: Array, rho: float, sigma: float) -> Array:
    noise = np.empty(normal.shape, single)
    rows = np.empty((normal.shape[1], LANES), single)
    kept, fresh = single(rho), single(sigma * math.sqrt(1 - rho * rho))
    for first in range(0, len(normal), LANES):
        load_frames(normal, first, rows)
        sample = load(rows, 0) * single(sigma)
        store(rows, 0, sample)
        for index in range(1, len(rows)):
            sample = sample * kept + load(rows, index) * fresh
            store(rows, index, sample)
        store_frames(rows, first, noise)
    return noise


@kernel
def through_filter(symbols: Array, taps: Array) -> Array:
    """The symbols before each frame are +1."""
    outputs = np.zeros_like(symbols)
    for frame in range(len(symbols)):
        source, target = symbols[frame], outputs[frame]
        for delay in range(len(taps)):
            tap, later = taps[delay], target[delay:]
            for index in range(min(delay, len(target))):
                target[index] += tap
            for index in range(len(later)):
                later[index] += tap * source[index]
    return outputs


@kernel
def trellis_llr(received: Array, first_means: Array, means: Array, variance: float) -> Array:
    """The exact LLRs, by the forward-backward algorithm, with all bits taken as independent and equally likely.

    `means` has the noiseless output of each branch, whose index is twice the state plus the new bit. The first step
    starts from the state 0, and has `first_means`.
    """
    frames, n = received.shape
    states, scale = len(means) // 2, single(0.5 / variance)
    llr, rows = np.empty((frames, n), single), np.empty((n, LANES), single)
    forward = np.empty((n * states, LANES), single)
    backward, earlier = np.empty((states, LANES), single), np.empty((states, LANES), single)
    outputs = means.astype(single)
    for first in range(0, frames, LANES):
        load_frames(received, first, rows)
        forward[:states] = _IMPOSSIBLE
        for bit in range(2):
            store(forward, bit, _branch(load(rows, 0), single(first_means[bit]), scale))
        for index in range(1, n):
            _step_forward(forward[(index - 1) * states :], load(rows, index), outputs, scale, forward[index * states :])
        backward[:] = 0
        for index in range(n - 1, -1, -1):
            sample = load(rows, index)
            store(rows, index, _bit_llr(forward[index * states :], backward))
            _step_backward(backward, sample, outputs, scale, earlier)
            backward, earlier = earlier, backward
        store_frames(rows, first, llr)
    return llr


@subroutine
def _branch(sample: Lanes, mean: Any, scale: Any) -> Lanes:
    return (sample - mean) * (sample - mean) * scale


@subroutine
def _step_forward(before: Array, sample: Lanes, means: Array, scale: Any, after: Array) -> None:
    states = len(means) // 2
    for state in range(states):
        other = state + states
        by_zero = load(before, state >> 1) + _branch(sample, means[state], scale)
        store(after, state, either(by_zero, load(before, other >> 1) + _branch(sample, means[other], scale)))
    _from_the_least(after, states)


@subroutine
def _step_backward(after: Array, sample: Lanes, means: Array, scale: Any, before: Array) -> None:
    states = len(means) // 2
    for state in range(states):
        branch = 2 * state
        by_zero = load(after, branch & (states - 1)) + _branch(sample, means[branch], scale)
        by_one = load(after, (branch + 1) & (states - 1)) + _branch(sample, means[branch + 1], scale)
        store(before, state, either(by_zero, by_one))
    _from_the_least(before, states)


@subroutine
def _from_the_least(costs: Array, states: int) -> None:
    """Subtract the least cost. Only differences matter, and float32 keeps them best near zero."""
    least = load(costs, 0)
    for state in range(1, states):
        least = lanes.minimum(least, load(costs, state))
    for state in range(states):
        store(costs, state, load(costs, state) - least)


@subroutine
def _bit_llr(forward: Array, backward: Array) -> Lanes:
    """The newest bit is the lowest of the state."""
    as_zero, as_one = load(forward, 0) + load(backward, 0), load(forward, 1) + load(backward, 1)
    for state in range(2, len(backward), 2):
        as_zero = either(as_zero, load(forward, state) + load(backward, state))
        as_one = either(as_one, load(forward, state + 1) + load(backward, state + 1))
    return as_one - as_zero
