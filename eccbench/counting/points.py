"""One noise level of a curve, and what was counted and estimated there."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from eccbench.core.channel import NoiseLevel
from eccbench.counting.counts import Counts
from eccbench.counting.stop import StopReason
from eccbench.counting.wrong_frames import Listing

#: An estimate by splitting is the mean of this many independent repeats.
REPEATS = 16


@dataclass(frozen=True, kw_only=True)
class PointRecord:
    level: NoiseLevel
    #: With the curve's build, this finds the point's counts.
    key: str
    flip_probability: float | None = None
    #: The BER without coding at the same Eb/N0, or at the same probability.
    uncoded_ber: float | None = None
    #: Whether the channel can tell which of two words is likelier, without which `ml_errors` has no meaning.
    knows_likeliest: bool = True


@dataclass(frozen=True, kw_only=True)
class Repeat:
    """One repeat of an estimate.

    Its rates are 0 if it found no failure to start from, or fell below the least rate that splitting follows.
    """

    fer: float
    ber: float
    decoded_frames: int


@dataclass(frozen=True)
class Floor:
    """What the search for error floors found at one point."""

    #: A lower bound on the FER, which is 0 if the search found no failure.
    fer: float = 0.0
    cause: str = ""


@dataclass(frozen=True)
class PointCounts:
    record: PointRecord
    counts: Counts
    stop_reason: StopReason
    #: The repeats of its finished estimate. A point is estimated if counting could not finish it, or as a check.
    repeats: tuple[Repeat, ...] = ()
    listing: Listing | None = None
    #: In a pool, the counts of each seed, of which it is the sum.
    parts: Mapping[int, "PointCounts"] = field(default_factory=dict)
    #: What the search for floors found, or None if no search was made.
    floor: Floor | None = None
    #: A syndrome decoder's, to hold its estimate against.
    exact_fer: float | None = None
