"""A chart as plain data. What is a count, a bound or an estimate is decided here, once for every format."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from eccbench.analysis.crossing import has_usable_estimate, quality
from eccbench.analysis.intervals import fer_interval
from eccbench.analysis.results import Point
from eccbench.core.axis import Axis
from eccbench.views.charts.looks import Style

Kind: TypeAlias = Literal["count", "bound", "estimate", "unreliable"]
Quantity: TypeAlias = Literal["ber", "fer", "code-ber", "code-fer"]

#: What a legend says of each kind of mark that is no count.
KEYS: dict[Kind, str] = {
    "bound": "upper bound (no errors)",
    "estimate": "estimate, not a count",
    "unreliable": "unreliable estimate",
}
TITLES: dict[Quantity, str] = {"ber": "BER", "fer": "FER", "code-ber": "code BER", "code-fer": "code FER"}


@dataclass(frozen=True)
class Mark:
    kind: Kind
    level: float
    value: float
    #: At 95%.
    interval: tuple[float, float] | None = None
    #: The point is None if the mark was read from a file.
    point: Point | None = None


@dataclass(frozen=True)
class Series:
    label: str
    style: Style
    #: Noisiest first. A level may have both a count and an estimate.
    marks: tuple[Mark, ...]
    #: A syndrome decoder's exact rates, by level.
    exact: dict[float, float] = field(default_factory=dict)
    #: The whole names of its decoders, where the label is shortened.
    names: tuple[str, ...] = ()
    #: For a mean over training seeds, by level: the lowest and the highest rate of one seed.
    band: dict[float, tuple[float, float]] = field(default_factory=dict)

    def of_kind(self, kind: Kind) -> list[Mark]:
        return [mark for mark in self.marks if mark.kind == kind]

    def counted_path(self) -> list[Mark | None]:
        """The marks on the line of counts. None breaks the line at a level that has no count."""
        return [marks.get("count") for marks in self._by_level()]

    def estimated_path(self) -> list[Mark | None]:
        """Each stretch of estimates sets out from the count before it. No line leads to an unreliable one."""
        path: list[Mark | None] = []
        for before, marks in itertools.pairwise([{}, *self._by_level()]):
            if "estimate" in marks:
                path += [] if "estimate" in before else [None, before.get("count")]
                path.append(marks["estimate"])
        return path

    def _by_level(self) -> list[dict[Kind, Mark]]:
        levels = itertools.groupby(self.marks, lambda mark: mark.level)
        return [{mark.kind: mark for mark in marks} for _, marks in levels]


@dataclass(frozen=True)
class Guide:
    """A computed curve, such as a limit. It has no markers, and no say in the range of the axes."""

    label: str
    style: Style
    rates: dict[float, float]


@dataclass(frozen=True)
class Chart:
    axis: Axis
    metric: Quantity
    series: tuple[Series, ...]
    guides: tuple[Guide, ...] = ()
    #: Lines of the legend that stand for no curve.
    notes: tuple[str, ...] = ()

    @property
    def marks(self) -> list[Mark]:
        return [mark for series in self.series for mark in series.marks]

    def keys(self) -> dict[Kind, str]:
        return keys_of(self.marks)

    def rate_limits(self) -> tuple[float, float]:
        """The ends of the rate axis: from a whole decade up to the next, or to half way there, with room for the
        markers.
        """
        ends = [end for series in self.series for band in series.band.values() for end in band]
        logs = [math.log10(value) for value in (*(mark.value for mark in self.marks), *ends)]
        margin = 0.025 * max(max(logs) - min(logs), 1)
        bottom, top = math.floor(min(logs) - margin), max(logs) + margin
        return 10.0**bottom, 10.0 ** max(bottom + 1, top, min(0, math.ceil(2 * top) / 2))

    def level_limits(self) -> tuple[float, float]:
        """Left and right. The noise always falls toward the right."""
        low, high = (end(mark.level for mark in self.marks) for end in (min, max))
        if self.axis.is_probability:
            margin = (high / low) ** 0.03 if high > low else 2
            return high * margin, low / margin
        margin = 0.03 * (high - low) or 0.5
        return low - margin, high + margin


def keys_of(marks: Iterable[Mark]) -> dict[Kind, str]:
    kinds = {mark.kind for mark in marks}
    return {kind: text for kind, text in KEYS.items() if kind in kinds}


def marks_of(points: Iterable[Point], axis: Axis, metric: Quantity) -> tuple[Mark, ...]:
    return tuple(mark for point in sorted(points, key=quality) for mark in _marks(point, axis.of(point), metric))


def _marks(point: Point, level: float, metric: Quantity) -> Iterator[Mark]:
    if metric == "code-ber":
        # No more bits than frames can be wrong, as a share, so the FER's bound holds.
        yield Mark("count" if point.code_ber else "bound", level, point.code_ber or point.fer_high, None, point)
        return
    if metric == "code-fer":
        if point.models > 1 and point.code_fer and point.code_frame_errors is None:
            yield Mark("count", level, point.code_fer, None, point)
        elif point.code_frame_errors is not None:
            interval = fer_interval(point.code_frame_errors, point.frames)
            yield (
                Mark("count", level, point.code_fer, interval, point)
                if point.code_fer
                else Mark("bound", level, interval[1], None, point)
            )
        return
    value, low, high = (getattr(point, metric + end) for end in ("", "_low", "_high"))
    if value:
        yield Mark("count", level, value, (low, high), point)
    else:
        # Beside an estimate too, since only the counts can exclude a floor.
        yield Mark("bound", level, high, None, point)
    value, low, high = (getattr(point, f"estimated_{metric}{end}") for end in ("", "_low", "_high"))
    if value:
        yield Mark("estimate" if has_usable_estimate(point) else "unreliable", level, value, (low, high), point)
