"""The meta-converse of Polyanskiy, Poor and Verdú (2010) for BPSK on AWGN: a FER that no code can beat.

Decoding tells the channel's output from that of a useless channel Q, on which it is right once in 2^k times. So it errs
at least as often as the best test between the two. Every Q gives a bound; the one of Gallager's exponent for some s is
used here, and the best test then compares the frame's score with a threshold.

Published curves for short codes are a saddlepoint approximation of that test (Font-Segura, Vazquez-Vilar, Martinez,
Guillén i Fàbregas and Lancho, 2018, in the form of Hengjie Yang's curves). An approximation proves nothing, so the
test is computed too, and the lower of the two is given.
"""

import math

from eccbench.analysis.limits.tilted_channel import (
    LN2,
    TiltedBit,
    TiltedFrame,
    balanced_bit,
    log_damped_tail,
    tilted_frame,
)

# With fewer message or parity bits the approximation gives away up to 3 dB, so the test stands alone.
_LEAST_BITS = 8


def log_meta_converse(n: int, k: int, snr: float) -> float | None:
    """ln FER, or None where the Fourier series does not settle. `snr` is 1 / sigma^2."""
    if k == n:
        return _log_uncoded(n, snr)
    is_approximated = min(k, n - k) >= _LEAST_BITS

    def deviation(bit: TiltedBit) -> float:
        # The published form widens the score's variance by 1 + rho, and is defined only from rho = 0 up.
        return math.sqrt(n * bit.variance * (max(1 + bit.rho, 1) if is_approximated else 1))

    # The bound is all but greatest where the threshold falls on the tilted mean.
    bit = balanced_bit(n, snr, lambda bit: n * bit.mean + log_damped_tail(deviation(bit)) + k * LN2)
    proven = _log_settled_miss(bit, n, k, is_approximated)
    if proven is None or not is_approximated:
        return proven
    return min(proven, _log_saddlepoint_miss(bit, n, deviation(bit)))


def _log_saddlepoint_miss(bit: TiltedBit, n: int, deviation: float) -> float:
    """ln of the chance that the score passes its tilted mean, with the tilted law taken as normal."""
    log_tail = n * (bit.log_scale - bit.rho * bit.mean) + log_damped_tail(abs(bit.rho) * deviation)
    return log_tail if bit.rho >= 0 else math.log1p(-math.exp(log_tail))


def _log_settled_miss(bit: TiltedBit, n: int, k: int, at_mean: bool) -> float | None:
    """The test itself. `at_mean` first tries the tilted mean as its threshold, which saves the search for the best."""
    rough, threshold = None, n * bit.mean if at_mean else None
    # With few parity bits on a quiet channel the score's density has a sharp peak, and needs more terms.
    for terms in (32, 64, 128, 256, 512):
        frame = tilted_frame(bit, n, terms)
        if threshold is None or terms > 64:
            threshold = _best_threshold(bit, frame, n, k)
        fine = None if threshold is None else _log_miss(bit, frame, n, k, threshold)
        if rough is not None and fine is not None and abs(rough - fine) < 0.003:
            return fine
        rough = fine
    return None


def _log_uncoded(n: int, snr: float) -> float:
    """The logarithm of the uncoded FER. Only one code has k = n, and the bound tends to its FER as s grows."""
    from scipy.special import log_ndtr

    log_flip = float(log_ndtr(-math.sqrt(snr)))
    return log_flip + math.log(n) if log_flip < -100 else math.log(-math.expm1(n * math.log1p(-math.exp(log_flip))))


def _best_threshold(bit: TiltedBit, frame: TiltedFrame, n: int, k: int) -> float | None:
    """The score below which a frame stays once in 2^k times under Q."""
    from scipy.optimize import brentq

    def excess_under_q(threshold: float) -> float:
        return frame.below(threshold, 1) - math.exp(-k * LN2 - threshold)

    least, most = max(frame.low, -k * LN2), n * bit.mean + 4 * math.sqrt(n * bit.variance) + 1e-3
    if least >= most or not excess_under_q(least) < 0 < excess_under_q(most):
        return None
    return float(brentq(excess_under_q, least, most, xtol=1e-5 * (most - least)))


def _log_miss(bit: TiltedBit, frame: TiltedFrame, n: int, k: int, threshold: float) -> float | None:
    """ln of the chance that the score passes the threshold, corrected so that any threshold gives a bound.

    The correction is the test's excess over 2^-k under Q, times the likelihood ratio at the threshold.
    """
    log_scale = n * bit.log_scale - bit.rho * threshold
    excess = frame.below(threshold, 1) - math.exp(-k * LN2 - threshold)
    if bit.rho < 0:
        miss = 1 - math.exp(log_scale) * (frame.below(threshold, -bit.rho) - excess)
        return math.log(min(miss, 1)) if miss > 0 else None
    tail = frame.above(threshold, bit.rho) + excess
    return log_scale + math.log(tail) if tail > 0 else None
