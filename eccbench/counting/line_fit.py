"""A straight line through the points that lie close to a target rate, and where it crosses the target.

Several close points fix the crossing better than the two on either side of it. They also show whether the curve
is straight there, and the line is refused if it is not.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

#: A point is close if the natural logarithm of its rate is within this of the target's.
CLOSE = 1.0
_FEWEST_POINTS, _MOST_POINTS = 3, 10
# With a larger deviation, which about 15 errors give, the logarithm of a rate is too far from normal.
_WIDEST_DEVIATION = 0.3
# A little more than the 1.96 of a 95% interval, for a bend that is too slight to be seen.
_DEVIATIONS = 2.1
_LEAST_P_VALUE = 0.01
# The slope must be this many of its standard deviations from zero.
_CLEAR_SLOPE = 3.0


class Reading(NamedTuple):
    #: On a scale that rises as the noise falls.
    level: float
    #: The natural logarithm of the rate over the target, and its standard deviation.
    excess: float
    deviation: float


@dataclass(frozen=True)
class LineFit:
    #: The level at which the line crosses the target, and the ends of its 95% interval.
    level: float
    low: float
    high: float
    #: How much the logarithm of the rate falls in one unit of the level.
    slope: float
    #: How far the level moves with the logarithm of each rate that was used, by the index of its reading.
    leverage: dict[int, float]
    #: The standard deviation of the line's height at the crossing.
    deviation: float


def fit_line(readings: Sequence[Reading]) -> LineFit | None:
    """A line through the readings near the target.

    It is None unless enough readings lie close to the target, on both of its sides, and on a falling line.
    """
    from scipy.special import chdtrc

    close = [
        index
        for index, each in enumerate(readings)
        if abs(each.excess) <= CLOSE and 0 < each.deviation <= _WIDEST_DEVIATION
    ]
    close = sorted(close, key=lambda index: abs(readings[index].excess))[:_MOST_POINTS]
    if len(close) < _FEWEST_POINTS:
        return None
    levels, excesses, deviations = np.array([readings[index] for index in close]).T
    weights = deviations**-2
    centre, height = np.average(levels, weights=weights), np.average(excesses, weights=weights)
    spread = weights @ (levels - centre) ** 2
    slope = -(weights @ ((levels - centre) * excesses)) / spread
    misfit = weights @ (excesses - height + slope * (levels - centre)) ** 2
    if slope * math.sqrt(spread) < _CLEAR_SLOPE or chdtrc(len(close) - 2, misfit) < _LEAST_P_VALUE:
        return None
    offset = height / slope
    if not levels.min() <= centre + offset <= levels.max():
        return None
    # Fieller's interval: the levels at which the line's height is not clearly apart from the target.
    doubt = _DEVIATIONS**2 / (slope**2 * spread)
    half = _DEVIATIONS / slope * math.sqrt((1 - doubt) / weights.sum() + offset**2 / spread)
    low, high = (float(centre + (offset + sign * half) / (1 - doubt)) for sign in (-1, 1))
    leverage = weights * (1 / weights.sum() + offset * (levels - centre) / spread) / slope
    deviation = math.sqrt(1 / weights.sum() + offset**2 / spread)
    return LineFit(
        float(centre + offset), low, high, float(slope), dict(zip(close, leverage.tolist(), strict=True)), deviation
    )
