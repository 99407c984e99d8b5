"""Chooses the levels of a curve whose suite says "auto".

The search first scouts: it looks at a few frames of some levels, until it has found where the curve crosses the target.
Then it measures points closely around the crossing, and last some noisier ones, which show the waterfall.
Each choice follows from the counts before it, so the levels depend neither on the workers nor on interruptions.
"""

import itertools
import math
from collections.abc import Generator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from eccbench.counting.counts import Counts
from eccbench.counting.lattice import DECIBEL, STEPS, rounded, step_within
from eccbench.counting.line_fit import CLOSE, Reading, fit_line
from eccbench.counting.stop import StopReason, next_checkpoint
from eccbench.suite.plan import StopRule

# A scout stops at this many frame errors, or once it would have seen this many at the target.
_SCOUT_ERRORS, _EXPECTED_ERRORS = 24, 8
_FEW_ERRORS = 3
# A difference of this many standard deviations is no chance.
_CLEAR = 4
_CAUTION = 1.1
_MOST_SCOUTS, _MOST_CLOSE_POINTS = 40, 12
# Between two close points, the natural logarithm of the rate falls by about this much.
_FALL_PER_STEP = 0.4
# And it is within this of the target at all of them.
_REACH = 0.75
# The search ends when the crossing is known to this many places, or the rate there to this relative deviation.
_WANTED_WIDTH, _WANTED_DEVIATION, _LEAST_DEVIATION = 14.0, 0.085, 0.06
# The points of the waterfall may cost this share of the frames of the close ones.
_WATERFALL_SHARE, _WATERFALL_POINTS, _FEWEST_WATERFALL_POINTS = 0.15, 8, 4
# Above this FER a curve has not begun to fall. Below it, one that stays level for this long has met a floor.
_SATURATED, _FLOOR_SPAN = 0.5, 12 * DECIBEL


class Look(NamedTuple):
    """A request to count a level. A point is shown in the results, and a scout is not."""

    place: int
    rule: StopRule
    is_point: bool


class Seen(NamedTuple):
    """The answer to a `Look`."""

    counts: Counts
    stop_reason: StopReason
    #: For a point with a usable estimate, the rate and the standard deviation of its logarithm.
    estimate: tuple[float, float] | None = None


@dataclass(frozen=True)
class Aim:
    metric: Literal["ber", "fer"]
    rate: float
    #: The bits of a message.
    k: int
    rule: StopRule
    #: The noisiest place that the channel allows, the place to start at, and the quietest place.
    ends: tuple[int, int, int]
    #: Whether points that counting cannot finish are estimated.
    is_rare: bool = False


class Miss(NamedTuple):
    """Why a curve does not reach the target, and the last place that shows it."""

    cause: Literal["floor", "quietest", "noisiest", "max_frames", "max_seconds", "erratic"]
    place: int


_Search: TypeAlias = Generator[Look, Seen, Miss | None]


class LevelSearch:
    def __init__(self, aim: Aim) -> None:
        self._aim = aim
        self._seen: dict[int, Seen] = {}
        self._points: list[int] = []

    def search(self) -> _Search:
        """Yields each look, and is sent what it showed. Returns why the target was not reached, if it was not."""
        miss = (yield from self.scout()) or (yield from self._surround())
        yield from self._show_waterfall(miss)
        return miss

    def scout(self) -> _Search:
        """Look until `crossing` is known roughly."""
        noisiest, place, quietest = self._aim.ends
        stride = DECIBEL
        for _ in range(_MOST_SCOUTS):
            if miss := (yield from self._glance(place)):
                return miss
            above, below = self._bracket()
            if above is None:
                if place == noisiest:
                    return Miss("noisiest", place)
                place, stride = max(noisiest, place - 2 * stride), 2 * stride
            elif self._excess(above) < CLOSE and self._slope():
                return None
            elif below is None:
                if place == quietest or self._has_floor():
                    return Miss("quietest" if place == quietest else "floor", place)
                # A waterfall steepens, so the slope so far leads too far.
                slope = self._slope()
                ahead = 0.7 * self._excess(above) / slope if slope else math.inf
                stride = max(1, int(min(ahead, 2 * stride, 8 * DECIBEL)))
                place = min(quietest, max(place + 1, rounded(place + stride, step_within(stride / 2))))
            elif below - above <= 1 or (self._slope() and self._is_known(below) and self._excess(above) < 3):
                return None
            else:
                place = self._between(above, below)
        return Miss("erratic", place)

    def crossing(self) -> float:
        """The best guess at the place where the curve has the target's rate."""
        if line := fit_line([self._reading(place) for place in self._points]):
            return line.level
        above, below = self._bracket()
        near = [place for place in self._seen if self._is_known(place) and abs(self._excess(place)) < 1.5 * CLOSE]
        weights = {place: self._reading(place).deviation ** -2 for place in near or [above or below or 0]}
        slope = self._slope() or math.inf
        guess = sum(weight * (place + self._excess(place) / slope) for place, weight in weights.items())
        clearly_above = [place for place in self._seen if self._side(place, _CLEAR) > 0]
        clearly_below = [place for place in self._seen if self._side(place, _CLEAR) < 0]
        noisiest, _, quietest = self._aim.ends
        latest = min(clearly_below, default=quietest)
        earliest = max((place for place in clearly_above if place < latest), default=noisiest)
        return min(max(guess / sum(weights.values()), earliest), latest)

    def _surround(self) -> _Search:
        """Measure the levels next to the crossing, until a line through them fixes it well enough."""
        while len(self._points) < _MOST_CLOSE_POINTS and not self._is_surrounded():
            if (place := self._next_close_place()) is None:
                break
            is_new = place not in self._seen
            if miss := (yield from self._glance(place)):
                return miss
            if is_new and self._excess(place) < -CLOSE and len(self._seen) < _MOST_SCOUTS:
                # The curve is steeper than it seemed, and this level would cost the frames of many points.
                continue
            yield from self._measure(place)
            if self._seen[place].stop_reason != "errors" and not self._is_known(place):
                return None if self._seen[place].stop_reason != "max_seconds" else Miss("max_seconds", place)
        is_above = self._points and all(self._excess(place) > 0 for place in self._points)
        return Miss("floor", max(self._points)) if is_above else None

    def _next_close_place(self) -> int | None:
        """The free level that is nearest to the crossing, on the side that lacks one."""
        noisiest, _, quietest = self._aim.ends
        slope, guess, side = self._slope() or math.inf, self.crossing(), self._lacking_side() if self._points else 0
        widest = step_within(_FALL_PER_STEP / slope)
        edge = max(self._points) if side > 0 else min(self._points, default=0)
        choices = []
        for step in (widest, step_within(widest - 1)):
            for offset in range(-_MOST_CLOSE_POINTS, _MOST_CLOSE_POINTS):
                place = rounded(guess, step) + offset * step
                is_on_side = not side or (place - edge) * side >= 0.7 * step
                if is_on_side and noisiest <= place <= quietest and place not in self._points:
                    is_far = abs(place - guess) > max(_REACH / slope, 1)
                    seems_far = place in self._seen and self._excess(place) < -CLOSE
                    # Of two levels that are equally near, the noisier one costs fewer frames.
                    choices.append((is_far, seems_far, -step, abs(place - guess + step / 4), place))
        return min(choices)[-1] if choices else None

    def _is_surrounded(self) -> bool:
        if not self._points or self._lacking_side():
            return False
        readings = [self._reading(place) for place in self._points]
        is_capped = any(self._seen[place].stop_reason != "errors" for place in self._points)
        if (line := fit_line(readings)) is None:
            return is_capped and len(readings) >= 4
        is_narrow = line.high - line.low <= _WANTED_WIDTH and line.deviation <= _WANTED_DEVIATION
        return is_narrow or is_capped or line.deviation <= _LEAST_DEVIATION

    def _lacking_side(self) -> int:
        """1 if the points must reach to a quieter level, -1 if to a noisier one, and otherwise 0.

        An end of the crossing's interval is unknown if it lies outside the points.
        """
        if line := fit_line([self._reading(place) for place in self._points]):
            return -1 if line.low < min(self._points) else int(line.high > max(self._points))
        sides = {self._side(place, 2) for place in self._points}
        return -1 if 1 not in sides else int(-1 not in sides)

    def _side(self, place: int, deviations: float) -> int:
        """1 if the rate there is this many deviations above the target, -1 if below it, and otherwise 0."""
        _, excess, deviation = self._reading(place)
        return (excess > deviations * deviation) - (excess < -deviations * deviation)

    def _show_waterfall(self, miss: Miss | None) -> Generator[Look, Seen, None]:
        """Round levels from the close points up the waterfall, for as long as they are cheap.

        A far point is never measured alone, since a plot would join it to the others by a line that is not the curve.
        """
        known = sorted(place for place in self._seen if self._is_known(place)) or [min(self._seen)]
        end = min(self._points) - 1 if self._points else known[-1]
        start = max((place for place in known if self._fer(place) > _SATURATED and place <= end), default=known[0])
        budget = math.inf if miss else _WATERFALL_SHARE * sum(self._seen[place].counts.frames for place in self._points)
        rule, chosen = self._aim.rule, list[int]()
        for step in (step for step in STEPS if (end - start) / step <= _WATERFALL_POINTS):
            places = range(math.ceil(start / step) * step, end + 1, step)[::-1]
            costs = (max(rule.min_frames, rule.min_frame_errors / self._fer_between(place, known)) for place in places)
            chosen = [
                place for place, spent in zip(places, itertools.accumulate(costs), strict=True) if spent <= budget
            ]
            if len(chosen) == len(places) or (end - start) / step <= _FEWEST_WATERFALL_POINTS:
                break
        for place in reversed(chosen):
            yield from self._measure(place)
        if not self._points:
            yield from self._measure(known[-1])

    def _glance(self, place: int) -> _Search:
        """Scout a level. With estimates, a level that is too quiet to count is measured in full."""
        aim = self._aim
        if place in self._seen:
            return None
        wanted = next_checkpoint(int(_EXPECTED_ERRORS / self._target_fer()))
        frames = min(wanted, aim.rule.max_frames)
        rule = replace(aim.rule, min_frames=0, min_bit_errors=0, min_frame_errors=_SCOUT_ERRORS, max_frames=frames)
        seen = self._seen[place] = yield Look(place, rule, is_point=False)
        is_cut_short = seen.stop_reason == "max_seconds" or frames < wanted
        if is_cut_short and not self._is_known(place):
            if aim.is_rare:
                yield from self._measure(place)
            if not self._is_known(place) and self._bracket()[0] is not None:
                return Miss("max_seconds" if seen.stop_reason == "max_seconds" else "max_frames", place)
        return None

    def _measure(self, place: int) -> Generator[Look, Seen, None]:
        if place not in self._points:
            self._seen[place] = yield Look(place, self._aim.rule, is_point=True)
            self._points.append(place)

    def _bracket(self) -> tuple[int | None, int | None]:
        """The noisiest place that is below the target, and the quietest one before it that is above."""
        below = min(
            (place for place in self._seen if self._excess(place) <= 0 or not self._is_known(place)), default=None
        )
        return max((place for place in self._seen if below is None or place < below), default=None), below

    def _between(self, above: int, below: int) -> int:
        share = 0.5
        if self._is_known(below):
            share = min(max(self._excess(above) / (self._excess(above) - self._excess(below)), 0.2), 0.8)
        place = rounded(above + share * (below - above), step_within((below - above) / 4))
        return min(max(place, above + 1), below - 1)

    def _slope(self) -> float | None:
        """How much the logarithm of the rate falls from one place to the next, as near the target as is known."""
        known = sorted(map(self._reading, filter(self._is_known, self._seen)), key=lambda each: abs(each.excess))
        for count in range(2, len(known) + 1):
            places, excesses, deviations = np.array(known[:count]).T
            weights = np.maximum(deviations, 0.05) ** -2
            offsets = places - np.average(places, weights=weights)
            spread = weights @ offsets**2
            slope = -(weights @ (offsets * excesses)) / spread
            if slope * math.sqrt(spread) > _CLEAR + 1:
                return float(slope)
        return None

    def _has_floor(self) -> bool:
        last = max(self._seen)
        earlier = [place for place in self._seen if place <= last - _FLOOR_SPAN]
        is_level = bool(earlier) and self._excess(max(earlier)) - self._excess(last) < CLOSE
        return is_level and self._fer(max(earlier)) < _SATURATED

    def _is_known(self, place: int) -> bool:
        seen = self._seen[place]
        return seen.estimate is not None or seen.counts.frame_errors >= _FEW_ERRORS

    def _reading(self, place: int) -> Reading:
        counts, estimate = self._seen[place].counts, self._seen[place].estimate
        if estimate:
            rate, deviation = estimate
        elif not counts.frame_errors:
            rate, deviation = 0.5 / counts.frames * self._aim.rate / self._target_fer(), 1.0
        elif self._aim.metric == "fer":
            rate = counts.frame_errors / counts.frames
            deviation = math.sqrt(1 / counts.frame_errors - 1 / (counts.frames + 1))
        else:
            rate = counts.bit_errors / (counts.frames * self._aim.k)
            deviation = math.sqrt(counts.squared_bit_errors / counts.bit_errors**2 - 1 / (counts.frames + 1))
        # The analysis takes its deviations from the exact intervals, which are a little wider.
        return Reading(place, math.log(rate / self._aim.rate), deviation * _CAUTION)

    def _excess(self, place: int) -> float:
        return self._reading(place).excess

    def _fer(self, place: int) -> float:
        counts = self._seen[place].counts
        return max(counts.frame_errors, 0.5) / counts.frames

    def _fer_between(self, place: int, known: list[int]) -> float:
        before = max((each for each in known if each <= place), default=known[0])
        after = min((each for each in known if each >= place), default=known[-1])
        share = (place - before) / (after - before) if after > before else 0
        return float(self._fer(before) ** (1 - share) * self._fer(after) ** share)

    def _target_fer(self) -> float:
        """The FER at the target. A wrong frame is taken to have as many wrong bits as at the quietest level so far."""
        counted = [place for place, seen in self._seen.items() if seen.counts.frame_errors >= _FEW_ERRORS]
        if self._aim.metric == "fer":
            return self._aim.rate
        counts = self._seen[max(counted)].counts if counted else None
        burst = counts.bit_errors / counts.frame_errors if counts else max(1, self._aim.k / 8)
        return min(0.5, self._aim.rate * self._aim.k / burst)
