"""The curves that are ranked together, with the bounds and limits that they are held against."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from eccbench.analysis.crossing import Crossing, Target, quality
from eccbench.analysis.evidence import Level, levels_of
from eccbench.analysis.limits.finite_length import Limits, limit_ebn0_db, limits
from eccbench.analysis.ranking import Standing, rank
from eccbench.analysis.results import Curve, Point
from eccbench.analysis.spread import MeanCurve, mean_curve
from eccbench.core.axis import Axis
from eccbench.counting.points import PointRecord
from eccbench.ledger.records import ChannelRecord, CodeRecord, CurveCounts, CurveRecord

_ENOUGH_ERRORS = 20


@dataclass(frozen=True)
class Comparison:
    """The decoders that met the same frames: those of one code, channel and seed."""

    code: CodeRecord
    channel: ChannelRecord
    axis: Axis
    seed: int | str
    #: What tells it from the other comparisons of its code and channel, if there are any.
    distinction: str
    curves: tuple[tuple[Curve, CurveRecord], ...]
    target: Target
    #: The curves that have points, and those points level by level.
    entrants: tuple[Curve, ...]
    levels: list[Level]
    #: The noise levels that any curve was given, by rising value on the axis.
    planned: dict[float, PointRecord]
    #: By rising value on the axis.
    uncoded_ber: dict[float, float]
    union_bound: dict[float, float]
    #: The decoders that run from a table of error patterns.
    tabled: frozenset[str]

    @property
    def title(self) -> str:
        return f"{self.code.name} on {self.channel.name}" + (f", {self.distinction}" if self.distinction else "")

    @cached_property
    def means(self) -> list[MeanCurve]:
        """The mean curve of each method that has counts under several training seeds."""
        methods: dict[str, list[Curve]] = {}
        for curve, record in self.curves:
            if record.method and record.training_seed is not None and curve.points:
                methods.setdefault(record.method, []).append(curve)
        means = [mean_curve(method, members) for method, members in methods.items() if len(members) > 1]
        return [mean for mean in means if mean.points]

    @cached_property
    def of_methods(self) -> "Comparison":
        """This comparison with each of `means` in place of its members. This is what is ranked."""
        if not self.means:
            return self
        means = {member.decoder: mean for mean in self.means for member in mean.members}
        shown = [(means.get(curve.decoder, curve), record) for curve, record in self.curves]
        records = {curve.decoder: (curve, record) for curve, record in shown}
        stored = {
            curve.decoder: [
                level.stored[index] for point in curve.points for level in self.levels if level.points[index] is point
            ]
            for index, curve in enumerate(self.entrants)
        }
        entrants = [
            (curve, stored.get(name, [None] * len(curve.points)))
            for name, (curve, _) in records.items()
            if curve.points
        ]
        return replace(
            self,
            curves=tuple(records.values()),
            entrants=tuple(curve for curve, _ in entrants),
            levels=levels_of(entrants),
        )

    @cached_property
    def standings(self) -> list[Standing]:
        return rank(self.entrants, self.levels, self.target)

    @cached_property
    def limits(self) -> dict[float, Limits]:
        """The limits on any code, for each level. Only AWGN has them."""
        decibels = {
            value: point.level.ebn0_db for value, point in self.planned.items() if point.level.ebn0_db is not None
        }
        if not self.channel.is_bpsk_on_awgn:
            return {}
        return dict(zip(decibels, limits(self.code.n, self.code.k, list(decibels.values())), strict=True))

    def gap_to_limit_db(self, crossing: Crossing | None) -> float | None:
        """How much less any code of this size must have for the FER that the curve has at `crossing`."""
        if crossing is None or not self.channel.is_bpsk_on_awgn:
            return None
        limit = limit_ebn0_db(self.code.n, self.code.k, crossing.fer())
        return None if limit is None else crossing.level - limit

    def point_at(self, curve: Curve, level: float | None) -> Point | None:
        return next((point for point in curve.points if self.axis.of(point) == level), None)

    def timed_point(self, curve: Curve) -> Point:
        """The point whose time stands for a decoder's: that at the reference level, or else the nearest one."""
        level = self._reference_level
        wanted = 0 if level is None else self.axis.quality(level)
        return min(curve.points, key=lambda point: abs(self.axis.quality(self.axis.of(point)) - wanted))

    def has_table(self, curve: Curve) -> bool:
        """Whether it decodes from a table of its model's answers."""
        return curve.decoder in self.tabled

    def reference_level(self) -> float | None:
        """The quietest level at which the most decoders have errors enough to be compared."""
        return self._reference_level

    @cached_property
    def _reference_level(self) -> float | None:
        votes: dict[tuple[float, float], int] = {}
        for point in (point for curve, _ in self.curves for point in curve.points):
            key = (quality(point), self.axis.of(point))
            votes[key] = votes.get(key, 0) + (point.frame_errors >= _ENOUGH_ERRORS)
        # Among levels with as many votes the quietest wins, but the noisiest if no level has any.
        ranked = [(count, quiet if count else -quiet, level) for (quiet, level), count in votes.items()]
        _, _, best = max(ranked, default=(0, 0, None))
        return best

    def coding_gain_db(self, crossing: Crossing | None) -> float | None:
        if self.axis.is_probability or crossing is None or self.channel.uncoded_ebn0_db is None:
            return None
        return self.channel.uncoded_ebn0_db - crossing.level


def compare(
    code: CodeRecord,
    channel: ChannelRecord,
    seed: int | str,
    distinction: str,
    group: list[tuple[Curve, CurveCounts]],
    union_bounds: Mapping[str, float],
    target: Target,
) -> Comparison:
    """`union_bounds` are by the key of a point."""
    curves = [(curve, measured.curve) for curve, measured in group]
    entrants = [(curve, measured.points) for curve, measured in group if curve.points]
    _, first_record = curves[0]
    axis = first_record.axis
    levels = dict(sorted({axis.of(point.level): point for _, record in curves for point in record.points}.items()))
    return Comparison(
        code,
        channel,
        axis,
        seed,
        distinction,
        tuple(curves),
        target,
        tuple(curve for curve, _ in entrants),
        levels_of(entrants),
        levels,
        {value: point.uncoded_ber for value, point in levels.items() if point.uncoded_ber},
        {value: bound for value, point in levels.items() if (bound := union_bounds.get(point.key))},
        frozenset(curve.decoder for curve, measured in group if measured.build.table_digest),
    )
