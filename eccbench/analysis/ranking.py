"""Ranks the decoders of one code, channel and seed."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eccbench.analysis.crossing import Crossing, Target, best_crossing, rate_of, reaches
from eccbench.analysis.evidence import Finding, Level, holm_threshold, identical, interval_p_values, tests_at
from eccbench.analysis.gaps import Gap, gap
from eccbench.analysis.results import Curve


@dataclass(frozen=True)
class Standing:
    curve: Curve
    rank: int
    is_tied: bool
    crossing: Crossing | None
    #: To the first of the ranking, for which it is None.
    gap: Gap | None
    #: What shows that the decoder above is better, if anything does.
    below: Finding | None
    #: The first decoder above that made the very same errors.
    twin: Curve | None


def rank(curves: Sequence[Curve], levels: Sequence[Level], target: Target) -> list[Standing]:
    """Best first. A new rank starts only where every decoder above is clearly better than every one below."""
    crossings = [best_crossing(curve, target) for curve in curves]
    same = identical(levels, len(curves))
    # Each decoder's first twin, or itself.
    firsts = (same | np.eye(len(curves), dtype=np.bool_)).argmax(axis=1).tolist() if curves else []
    misses = [not (found or reaches(curve, target)) for curve, found in zip(curves, crossings, strict=True)]
    findings = _by_the_target(curves, misses, target) | find_differences(levels, crossings, firsts, misses, target)
    betters = [{rival for rival in range(len(curves)) if (rival, own) in findings} for own in range(len(curves))]
    order = sorted(range(len(curves)), key=lambda own: (misses[own], len(betters[own])))
    cuts = [
        cut for cut in range(len(order) + 1) if all(betters[below].issuperset(order[:cut]) for below in order[cut:])
    ]
    places: list[tuple[int, int, bool]] = []
    for start, end in itertools.pairwise(cuts):
        tie = order[start:end]
        merits = _merits(tie, crossings, levels, target)
        tie.sort(key=lambda own: (misses[own], merits.get(firsts[own], merits[own]), firsts[own]))
        places += [(own, start + 1, len(tie) > 1) for own in tie]
    ranked = [own for own, _, _ in places]
    return [
        Standing(
            curve=curves[own],
            rank=number,
            is_tied=is_tied,
            crossing=crossings[own],
            gap=gap(curves, own, ranked[0], levels, target) if row else None,
            below=findings.get((ranked[row - 1], own)) if row else None,
            twin=next((curves[above] for above in ranked[:row] if same[above, own]), None),
        )
        for row, (own, number, is_tied) in enumerate(places)
    ]


def _by_the_target(curves: Sequence[Curve], misses: Sequence[bool], target: Target) -> dict[tuple[int, int], Finding]:
    """A decoder that clearly reaches the target is better than one that clearly stays above it at all its levels."""
    rates = [[rate_of(point, target.metric, "estimates") for point in curve.points] for curve in curves]
    below = [own for own, each in enumerate(rates) if any(rate.high < target.rate for rate in each)]
    above = [own for own, each in enumerate(rates) if misses[own] and all(rate.low > target.rate for rate in each)]
    return {pair: Finding(None, "target", 0) for pair in itertools.product(below, above)}


def find_differences(
    levels: Sequence[Level],
    crossings: Sequence[Crossing | None],
    firsts: Sequence[int],
    misses: Sequence[bool],
    target: Target,
) -> dict[tuple[int, int], Finding]:
    """The finding for each pair (better, worse) that clearly differs.

    Of the levels at which a pair clearly differs, the nearest to the target decides.

    `firsts` has each decoder's first twin, and `misses` says which decoders never reach the target.
    """
    count = len(crossings)
    tests = [tests_at(level, target.metric) for level in levels]
    ends = np.array([(each.level, each.best, each.worst) if each else (None,) * 3 for each in crossings], float)
    at_target = ends.reshape(count, 3)[:, 0]
    apart = interval_p_values(*ends.reshape(count, 3).T)
    # The tests of a twin repeat those of its first.
    is_first = np.array(firsts) == np.arange(count)
    counted = np.triu(np.outer(is_first, is_first), 1)
    threshold = holm_threshold(np.concatenate([apart[counted], *(each.p_values[counted] for each in tests)]))
    clear = np.array([each.p_values <= threshold for each in tests]).reshape(len(tests), count, count)
    qualities, findings = np.array([level.quality for level in levels]), {}
    for pair in itertools.combinations(range(count), 2):
        one, other = pair
        if firsts[one] == firsts[other]:
            continue
        reached = [each.level for index in pair if (each := crossings[index])]
        shown = np.flatnonzero(clear[:, one, other])
        if len(shown):
            nearest = shown[np.abs(qualities[shown] - np.mean(reached)).argmin()] if reached else shown[-1]
            better, worse = pair if tests[nearest].is_better[pair] else pair[::-1]
            finding = tests[nearest].finding(levels[nearest], better, worse)
            # Curves may cross between that level and the target. Exact rates settle a gap that counts cannot see.
            is_settled = finding.method == "exact" and not apart[pair] <= threshold
            is_overtaken = at_target[better] > at_target[worse] and not is_settled
            if not (is_overtaken or misses[better] > misses[worse]):
                findings[better, worse] = finding
                continue
        if apart[pair] <= threshold:
            better, worse = sorted(pair, key=lambda index: at_target[index])
            findings[better, worse] = Finding(None, "intervals", float(apart[pair]))
    return findings


def _merits(
    tie: Sequence[int], crossings: Sequence[Crossing | None], levels: Sequence[Level], target: Target
) -> dict[int, float]:
    """Lower is better: the level at the target, or else the error rates at the levels that all of them have."""
    reached = {own: found.level for own in tie if (found := crossings[own])}
    if len(reached) == len(tie):
        return reached
    merits = dict.fromkeys(tie, 0.0)
    for level in levels:
        rates = {own: rate_of(point, target.metric, "estimates") for own in tie if (point := level.points[own])}
        if len(rates) == len(tie) and all(rate.value for rate in rates.values()):
            merits = {own: merits[own] + math.log(rates[own].value) for own in tie}
    return merits
