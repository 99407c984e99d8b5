"""Draws the soft value of each bit, given whether the channel flipped it."""

from typing import Any

import numpy as np

from eccbench.algebra.packed import Array
from eccbench.core.random_kernel import (
    FAR_ROOT,
    halves,
    logarithm,
    quantile_from_root,
    single,
    uniform,
    uniform_from_halves,
)
from eccbench.kernels.jit import kernel, random_bits, skip_ahead, subroutine

# Magnitudes stay above zero, so that the sign of an LLR always agrees with the hard decision.
_SMALLEST = single(1e-20)
_CHUNK = 1024
_HALF_ONES = 2**31 - 1


@kernel
def gaussian_llr(
    key: Any, first: int, sigma: float, probability: float, flipped: Array, hard: Array, llr: Array
) -> None:
    """LLRs on AWGN, by inverting the normal distribution on the side of zero that each bit fell on.

    The arrays are flat, and `first` is the index of their first bit among all of the point's.
    """
    highs, lows, quantiles = np.empty(_CHUNK, np.int32), np.empty(_CHUNK, np.int32), np.empty(_CHUNK, np.float32)
    # Short loops over a chunk beat one long loop, whose steps wait on each other and whose values leave the registers.
    for start in range(0, len(llr), _CHUNK):
        values = llr[start : start + _CHUNK]
        moving = skip_ahead(key, first + start)
        for index in range(len(values)):
            highs[index], lows[index] = halves(random_bits(moving, 0))
            moving = skip_ahead(moving, 1)
        llr_from_halves(highs, lows, sigma, probability, flipped[start:], hard[start:], quantiles, values)


@kernel
def gaussian_llr_of(
    key: Any, first: int, sigma: float, probability: float, frames: Array, flipped: Array, hard: Array, llr: Array
) -> None:
    """`gaussian_llr` for the listed frames alone. The three arrays have a row for each of them."""
    for row, frame in enumerate(frames):
        gaussian_llr(key, first + frame * llr.shape[1], sigma, probability, flipped[row], hard[row], llr[row])


@subroutine
def llr_from_halves(
    highs: Array, lows: Array, sigma: float, probability: float, flipped: Array, hard: Array, spare: Array, llr: Array
) -> None:
    """Fill `llr` from the two `halves` of each bit's random number. `spare` is room for as many float32."""
    _find_tails(highs, lows, flipped, single(probability), single(1 - probability), llr)
    _find_quantiles(llr, spare)
    _tails_to_llrs(spare, hard, single(2 / sigma**2), single(2 / sigma), llr)


@subroutine
def _find_tails(highs: Array, lows: Array, flipped: Array, wrong: Any, right: Any, tails: Array) -> None:
    """The chance of noise beyond each sample's, which is negated for a sample below the mean."""
    for index in range(len(tails)):
        high, low, is_flipped = highs[index], lows[index], flipped[index] != 0
        rising = uniform_from_halves(high, low)
        falling = uniform_from_halves(np.int32(high ^ _HALF_ONES), np.int32(low ^ _HALF_ONES))
        # Each tail is measured from its own end, where a float32 is finest.
        below = wrong * rising if is_flipped else wrong + right * rising
        above = single(1) if is_flipped else right * falling
        tail = max(min(below, above), single(1e-37))
        tails[index] = -tail if below < above else tail


@subroutine
def _find_quantiles(tails: Array, quantiles: Array) -> None:
    """`normal_quantile` of each tail's magnitude, step by step."""
    for index in range(len(tails)):
        quantiles[index] = logarithm(abs(tails[index]))
    far = np.int32(0)
    for index in range(len(tails)):
        quantiles[index] = root = np.sqrt(-quantiles[index])
        far = np.int32(far | (root > FAR_ROOT))
    # Hardly any chunk has a sample that far out, and the loop that is compiled without them is shorter.
    if far:
        for index in range(len(tails)):
            quantiles[index] = quantile_from_root(abs(tails[index]), quantiles[index], True)
    else:
        for index in range(len(tails)):
            quantiles[index] = quantile_from_root(abs(tails[index]), quantiles[index], False)


@subroutine
def _tails_to_llrs(quantiles: Array, hard: Array, mean: Any, spread: Any, values: Array) -> None:
    for index in range(len(values)):
        tail, distance = values[index], spread * quantiles[index]
        magnitude = max(abs(mean - distance if tail < 0 else mean + distance), _SMALLEST)
        values[index] = -magnitude if hard[index] else magnitude


@kernel
def exponential_llr(
    key: Any, first: int, right_mean: float, wrong_mean: float, flipped: Array, hard: Array, llr: Array
) -> None:
    """LLRs whose magnitudes are exponential, with one mean for flipped bits and another for the rest."""
    for index in range(len(llr)):
        mean = single(wrong_mean) if flipped[index] else single(right_mean)
        magnitude = max(-mean * logarithm(uniform(random_bits(key, first + index))), _SMALLEST)
        llr[index] = -magnitude if hard[index] else magnitude
