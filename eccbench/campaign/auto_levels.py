"""Connects the search for levels to a curve: its axis, its channel and its target."""

from collections.abc import Callable, Generator
from typing import Literal, TypeVar

from eccbench.builds.requests import BuildRequest, plan_point
from eccbench.campaign.measurements import Measurements
from eccbench.catalog.factory import channel_from
from eccbench.core.channel import NoiseLevel, level_on
from eccbench.counting import lattice
from eccbench.counting.level_search import Aim, LevelSearch, Look, Miss, Seen
from eccbench.counting.stop import counted_out
from eccbench.suite.plan import PlannedCurve
from eccbench.support.errors import InputError
from eccbench.workers.dispatcher import Workflow
from eccbench.workers.tasks import Failure

_Result = TypeVar("_Result")

# Without a level of its own, tuning takes the one at which the default parameters make this many errors in its frames.
_TUNING_ERRORS, _HIGHEST_TUNING_FER = 400, 0.2
_TUNING_STEP = 10


class AutoLevels:
    def __init__(self, curve: PlannedCurve) -> None:
        self._curve, self._channel = curve, channel_from(curve.channel)

    def level_at(self, place: int) -> NoiseLevel:
        axis, bits = self._curve.axis, self._curve.code.rate * self._channel.code_bits_per_symbol
        return level_on(axis, lattice.value_at(axis, place), bits)

    def search(self, metric: Literal["ber", "fer"], rate: float, *, is_rare: bool) -> LevelSearch:
        noisiest, start, quietest = lattice.ends_of(self._curve.axis)
        allowed = [place for place in range(noisiest, quietest + 1, 10) if self._is_allowed(place)] or [start]
        ends = (allowed[0], min(max(start, allowed[0]), allowed[-1]), allowed[-1])
        return LevelSearch(Aim(metric, rate, self._curve.code.k, self._curve.stop, ends, is_rare))

    def tuning_level(self, frames: int, measurements: Measurements) -> Workflow[NoiseLevel | Failure]:
        curve, workspace = self._curve, measurements.builds.workspace

        def look_at(look: Look) -> Workflow[Seen | Failure]:
            level = self.level_at(look.place)
            point = plan_point(workspace.fingerprints, workspace.seed, "tuning", curve.code, curve.channel, level)
            counts = yield from measurements.counts_at(BuildRequest.of(curve), point, look.rule)
            return (
                counts if isinstance(counts, Failure) else Seen(counts, counted_out(counts, look.rule) or "max_seconds")
            )

        search = self.search("fer", min(_TUNING_ERRORS / frames, _HIGHEST_TUNING_FER), is_rare=False)
        if outcome := (yield from drive(search.scout(), look_at)):
            cause = outcome.reason if isinstance(outcome, Failure) else self.explain(outcome, "a FER that suits tuning")
            return Failure(
                f"no level to tune at was found with its default parameters ({cause}); give one under [tuning]"
            )
        return self.level_at(lattice.rounded(search.crossing(), _TUNING_STEP))

    def explain(self, miss: Miss, target: str) -> str:
        level = self._curve.axis.describe(self.level_at(miss.place))
        if miss.cause == "max_frames" and self._curve.stop.exhausts_noise:
            return f"the recorded noise is too short to count errors at {level}, on the way to {target}"
        return {
            "floor": f"it does not reach {target}: its rate has stopped falling by {level}, as at an error floor",
            "quietest": f"it does not reach {target} even at {level}, the quietest level that is tried",
            "noisiest": f"it is below {target} even at {level}, the noisiest level that is tried",
            "max_frames": f"max_frames is too few to count errors at {level}, on the way to {target}; "
            "raise it, or set rare = true",
            "max_seconds": f"max_seconds is too short to count errors at {level}, on the way to {target}; "
            "raise it, or set rare = true",
            "erratic": f"the search found no level at which it has {target}; give its levels yourself",
        }[miss.cause]

    def _is_allowed(self, place: int) -> bool:
        try:
            self._channel.validate_level(self.level_at(place))
        except InputError:
            return False
        return True


def drive(
    search: Generator[Look, Seen, _Result], look_at: Callable[[Look], Workflow[Seen | Failure]]
) -> Workflow[_Result | Failure]:
    """Answer each look of a search, and return what the search returns."""
    try:
        look = next(search)
        while True:
            seen = yield from look_at(look)
            if isinstance(seen, Failure):
                return seen
            look = search.send(seen)
    except StopIteration as end:
        result: _Result = end.value
        return result
