"""What a run found, in a few sentences. They end the terminal's summary and open the report."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

from eccbench.analysis.crossing import reaches
from eccbench.analysis.estimates import estimate_warning
from eccbench.analysis.ranking import Standing
from eccbench.analysis.results import Curve
from eccbench.analysis.summary import Comparison
from eccbench.analysis.twins import fold
from eccbench.views import tables

_MOST_NAMES = 3
# Times that are closer than this factor vary as much from run to run.
_SAME_TIME = 1.25


class Remark(NamedTuple):
    text: str
    severity: Literal["note", "warning", "error"]


def folded_standings(comparison: Comparison) -> list[list[Standing]]:
    """The ranking, with identical decoders together. The first of each group speaks for it."""
    standings = {standing.curve.decoder: standing for standing in comparison.standings}
    groups = fold(comparison, [standing.curve for standing in comparison.standings])
    return [[standings[curve.decoder] for curve in group] for group in groups]


def group_name(group: Sequence[Standing]) -> str:
    return group[0].curve.decoder + f" (+{len(group) - 1})" * (len(group) > 1)


def headline(comparison: Comparison, groups: Sequence[Sequence[Standing]]) -> str:
    """Who leads, and where the first of them reaches the target."""
    if not groups:
        return "nothing was counted"
    leaders = [group for group in groups if group[0].rank == 1]
    names = [standing.curve.decoder for group in leaders for standing in group]
    if len(names) == 1:
        verdict = f"{names[0]} is {'best' if len(groups) > 1 else 'the only decoder with results'}"
    elif len(leaders) == 1:
        verdict = f"{listing(names)} are identical" + " and best" * (len(groups) > 1)
    elif len(groups) > len(leaders):
        verdict = f"{listing(names)} share first place"
    else:
        verdict = f"{listing(names)} cannot be told apart"
    if len(groups) > len(leaders) and tables.is_estimated(comparison, groups[len(leaders)][0]):
        verdict += " (by estimates)"
    if (crossing := groups[0][0].crossing) is None:
        return verdict
    metric, target = comparison.target
    level = crossing.on_axis()[0]
    place = comparison.axis.quoted.text(level, ".3g" if comparison.axis.is_probability else ".2f")
    if crossing.is_widened_by_grid:
        digits = ".3g" if comparison.axis.is_probability else ".2f"
        low, high = ("?" if end is None else f"{end:{digits}}" for end in crossing.on_axis()[1:])
        place += f" ({low} to {high})"
    place = {"estimates": f"an estimated {place}", "exact": f"{place} by exact rates"}.get(crossing.basis, place)
    lead = ", with" if len(leaders) == 1 else f"; {names[0]} has"
    return f"{verdict}{lead} {metric.upper()} {tables.target_text(target)} at {place}"


def answers(comparison: Comparison, groups: Sequence[Sequence[Standing]]) -> Iterator[str]:
    """The sentences after the headline: by how much the best leads, which is the cheapest, and what tuning chose."""
    if sentence := _lead(comparison, groups):
        yield sentence
    if sentence := _cheapest(comparison, groups):
        yield sentence
    for curve, record in comparison.curves:
        if record.tuning and (chosen := record.tuning.best_params) is not None:
            yield f"For {curve.decoder}, tuning chose {tables.params_text(chosen)}."
    crossing = groups[0][0].crossing if groups else None
    if crossing and crossing.basis == "estimates":
        floor = tables.rate(crossing.between[1].fer_high)
        yield f"That level rests on estimates, and the counts do not exclude a floor at a FER of up to {floor}."


def _lead(comparison: Comparison, groups: Sequence[Sequence[Standing]]) -> str | None:
    if (group := next((group for group in groups if group[0].rank > 1), None)) is None:
        return None
    standing, name = group[0], listing([each.curve.decoder for each in group])
    verb = "need" if len(group) > 1 else "needs"
    if standing.gap:
        return f"Next, {name} {verb} {tables.gap_text(standing.gap)} more."
    if standing.crossing and groups[0][0].crossing:
        return f"Next, {name} {verb} {comparison.axis.quoted.text(standing.crossing.on_axis()[0], '.3g')}."
    level, metric = comparison.reference_level(), comparison.target.metric
    best, own = (comparison.point_at(each.curve, level) for each in (groups[0][0], standing))
    if level is None or not (best and own and own.frame_errors):
        return None
    rates = f"{tables.rate_with_interval(own, metric)} against {tables.rate_with_interval(best, metric)}"
    return f"Next is {name}, with a {metric.upper()} at {comparison.axis.text(level)} of {rates}."


def _cheapest(comparison: Comparison, groups: Sequence[Sequence[Standing]]) -> str | None:
    """The finding on the cheapest of the decoders that share first place and were timed at one level."""
    level = comparison.reference_level()
    leaders = [each for group in groups for each in group if each.rank == 1]
    timed = [
        (point.decode_seconds / point.frames, each)
        for each in leaders
        if (point := comparison.point_at(each.curve, level))
    ]
    if level is None or len(timed) < 2:
        return None
    seconds, cheapest = min(timed, key=lambda pair: pair[0])
    times = f"{tables.duration(seconds)} a frame at {comparison.axis.text(level)}"
    alike = [each.curve.decoder for own, each in timed if own <= _SAME_TIME * seconds]
    if len(alike) == len(timed):
        return f"They cost about the same, {times}."
    if len(alike) > 1:
        return f"The cheapest of them are {listing(alike)}, with about {times}."
    gap = cheapest.gap if not cheapest.twin else None
    loss = f", and it loses at most {gap.high:.2f} dB" if gap and gap.high is not None and gap.high > 0 else ""
    return f"The cheapest of them is {cheapest.curve.decoder}, with {times}{loss}."


def grid_advice(comparisons: Sequence[Comparison]) -> str | None:
    """A word on the levels that were given by hand, if they are what leaves a level at the target open or wide."""
    names = []
    for comparison in (each.of_methods for each in comparisons):
        given = {curve.decoder for curve, record in comparison.curves if not record.search}
        for standing in comparison.standings:
            crossing, curve = standing.crossing, standing.curve
            is_open = crossing.is_widened_by_grid if crossing else reaches(curve, comparison.target)
            names += [curve.decoder] * (is_open and curve.decoder in given and len(curve.points) > 1)
    if not names:
        return None
    axes = dict.fromkeys(comparison.axis.value for comparison in comparisons)
    return (
        f"For {listing(list(dict.fromkeys(names)))}, the grid of levels is too coarse or too short to fix the level at "
        f'the target closely. With {" or ".join(axes)} = "auto", eccbench puts levels around the target.'
    )


def rests_on_estimates(comparison: Comparison) -> bool:
    return any(tables.is_estimated(comparison, standing) for standing in comparison.standings)


def identities(groups: Iterable[Sequence[Standing]]) -> list[str]:
    return [" = ".join(standing.curve.decoder for standing in group) for group in groups if len(group) > 1]


def remarks(comparisons: Sequence[Comparison]) -> Iterator[Remark]:
    """What was skipped, failed or is in doubt. Decoders with the same trouble share a line."""
    for comparison in comparisons:
        found: dict[tuple[str, str, Literal["note", "warning", "error"]], list[str]] = {}
        for curve, record in comparison.curves:
            if curve.status != "ok":
                key = (f" {curve.status}", str(curve.reason))
                found.setdefault((*key, "error" if curve.status == "failed" else "note"), []).append(curve.decoder)
            tuning = record.tuning.warning if record.tuning else None
            for text in filter(None, (record.note, record.miss, tuning, estimate_warning(curve), _shortage(curve))):
                found.setdefault(("", text, "warning"), []).append(curve.decoder)
        for (status, text, severity), names in found.items():
            lead = f"{comparison.title}: " * (len(comparisons) > 1)
            yield Remark(f"{lead}{', '.join(name + status for name in names)}: {text}", severity)


def _shortage(curve: Curve) -> str | None:
    count = sum(point.stop_reason == "exhausted" for point in curve.points)
    text = (
        f"the recorded noise ran out at {count} of {len(curve.points)} points; a longer file would narrow the intervals"
    )
    return text if count else None


def listing(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMES:
        return f"{', '.join(names[: _MOST_NAMES - 1])} and {len(names) - _MOST_NAMES + 1} more"
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
