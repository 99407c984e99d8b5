"""95% intervals for error rates, and how likely a count is at a given rate."""

from eccbench.counting.counts import Counts
from eccbench.ledger.records import TrialRecord, TuningRecord

_TAIL = 0.025
# How much larger than the bursts seen the next one is allowed to be: by this many over the frame errors.
_UNSEEN_BURST = 3


def fer_interval(errors: int, frames: int) -> tuple[float, float]:
    """Clopper-Pearson."""
    low = _beta_quantile(errors, frames - errors + 1, _TAIL) if errors else 0.0
    high = _beta_quantile(errors + 1, frames - errors, 1 - _TAIL) if errors < frames else 1.0
    return low, high


def ber_interval(counts: Counts, k: int) -> tuple[float, float]:
    """Clopper-Pearson on an effective sample size, which comes from the spread between frames.

    That is Korn and Graubard's interval for clustered samples. As in Fay and Feuer's, the upper end allows
    for one more error, here a burst that may be larger than any seen. With no errors nothing is known
    about bursts, so the bound is the FER's.
    """
    _, fer_high = fer_interval(counts.frame_errors, counts.frames)
    if not counts.bit_errors:
        return 0.0, fer_high
    errors, squares, frames = counts.bit_errors, counts.squared_bit_errors, counts.frames
    ber = errors / (frames * k)
    successes, trials = _effective(errors, squares, frames, k)
    low = _beta_quantile(successes, trials - successes + 1, _TAIL)
    burst = min(k, squares / errors * (1 + _UNSEEN_BURST / counts.frame_errors))
    successes, trials = _effective(errors + burst, squares + burst**2, frames + 1, k)
    high = _beta_quantile(successes, trials - successes, 1 - _TAIL) if successes < trials else 1.0
    return min(low, ber), max(ber, min(high, fer_high))


def trial_rate(trial: TrialRecord, tuning: TuningRecord) -> float:
    """The rate that the study aims at, or its upper bound where the trial had no errors."""
    frames = (trial.frames or 0) // len(tuning.levels)
    _, upper_bound = fer_interval(0, frames) if frames else (0.0, 0.0)
    return trial.rate(tuning.objectives) or upper_bound


def _effective(errors: float, squares: float, frames: int, k: int) -> tuple[float, float]:
    """The errors and the trials of a binomial sample with the same mean and variance."""
    rate = errors / (frames * k)
    variance = (squares - errors**2 / frames) / (frames * max(frames - 1, 1) * k**2)
    trials = min(rate * (1 - rate) / variance, frames * k) if variance > 0 and rate < 1 else frames
    return rate * trials, trials


def _beta_quantile(first: float, second: float, share: float) -> float:
    from scipy.special import betaincinv

    return float(betaincinv(first, second, share))
