"""The rows of `ranking.csv`."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from eccbench.analysis.comparison import Comparison


class RankingRow(NamedTuple):
    """A row of `ranking.csv`.

    None stands where a decoder has no level at the target, or where an end of an interval is unknown.
    """

    code: str
    channel: str
    decoder: str
    rank: int
    #: The Eb/N0 in dB, or the probability, at which it reaches the target.
    level: float | None
    level_low: float | None
    level_high: float | None
    #: How many dB more than the first of its ranking it needs.
    gap: float | None
    gap_low: float | None
    gap_high: float | None
    #: Whether the level rests on "counts", "exact" rates or "estimates".
    basis: str | None
    seed: int | str


def ranking_rows(comparisons: Iterable[Comparison]) -> Iterator[RankingRow]:
    for comparison in (each.of_methods for each in comparisons):
        for position, standing in enumerate(comparison.standings):
            curve, crossing, gap = standing.curve, standing.crossing, standing.gap
            is_reference = not position and crossing and not comparison.axis.is_probability
            gaps = (gap.db, gap.low, gap.high) if gap else (0.0, 0.0, 0.0) if is_reference else (None, None, None)
            levels = crossing.on_axis() if crossing else (None, None, None)
            basis = "estimates" if gap and gap.is_estimated else crossing and crossing.basis
            names = (curve.code, curve.channel, curve.decoder)
            yield RankingRow._make((*names, standing.rank, *levels, *gaps, basis, comparison.seed))
