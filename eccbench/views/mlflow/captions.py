"""The words around a curve's run: its name, and a description that says what to compare.

They depend on the other curves of the comparison. MLflow lets them change, so they never cost a run its id.
"""

from collections import Counter
from dataclasses import replace

from eccbench.analysis.results import Curve
from eccbench.analysis.summary import Comparison
from eccbench.catalog import naming
from eccbench.views.charts.sweeps import sweeps
from eccbench.views.mlflow.runs import DESCRIPTION, Run, fixed_points, level_name, target_name


class Captions:
    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison
        self._names: dict[str, str] = {}
        for sweep in sweeps(curve.decoder for curve, _ in comparison.curves):
            self._names |= _varying_first(sweep)
        self._level = _common_level(comparison)

    def added_to(self, run: Run, curve: Curve) -> Run:
        comparison = self._comparison
        place = ", ".join(filter(None, (curve.code, curve.channel, comparison.distinction)))
        tags = {DESCRIPTION: self._description(curve, run)}
        # The Compare page shows tags, but no descriptions.
        if last := self._last_level(curve):
            tags["last_ber_at"] = last
        name = f"{self._names.get(curve.decoder, curve.decoder)} on {place}"
        return replace(run, name=name[:240], tags=run.tags | tags)

    def _last_level(self, curve: Curve) -> str | None:
        axis = self._comparison.axis
        levels = [axis.of(point) for point in curve.points if point.frame_errors]
        return axis.text(max(levels, key=axis.quality)) if levels else None

    def _description(self, curve: Curve, run: Run) -> str:
        """The description of a run. It is Markdown, so it holds none of the user's text."""
        if not curve.points or self._level is None:
            return "This curve has no counts." + " The tag `reason` says why." * ("reason" in run.tags)
        axis, target = self._comparison.axis, self._comparison.target
        level = level_name(self._level, axis)
        reached = target_name(target, axis)
        by_target = f", or by the level at the target, `{reached}`" * ((reached, 0) in run.metrics)
        text = self._last_level(curve)
        last = f", which is {text} in this run" if text else ""
        return (
            f"Compare runs at one noise level, as with `{target.metric}_log10_at_{level}` and "
            f"`frames_per_second_at_{level}`{by_target}.\n\n"
            f"Do not compare `ber` or `fer` in a table or on the Compare page. Those show each run's last step{last}. "
            "Nor sort by `frames_per_second`, which mixes levels.\n\n"
            "For the whole curve, chart `ber_log10` or `fer_log10`. "
            f"A step is {'-1000 log10(p)' if axis.is_probability else 'a thousandth of a dB'}. "
            "The plots are among the artifacts of the runs with the tag `plots`."
        )


def _common_level(comparison: Comparison) -> float | None:
    """The level to compare runs at.

    Among those at which the most curves have metrics, it is the nearest to the report's.
    """
    axis, reference = comparison.axis, comparison.reference_level()
    curves = Counter(axis.of(point) for curve, _ in comparison.curves for point in fixed_points(curve, axis))
    if reference is None or not curves:
        return reference
    return max(curves, key=lambda level: (curves[level], -abs(axis.quality(level) - axis.quality(reference))))


def _varying_first(sweep: list[str]) -> dict[str, str]:
    """MLflow's table shows only the start of a name, so the arguments that a sweep shares go last.

    >>> list(_varying_first(["bp(rule=min-sum, iterations=5)", "bp(rule=min-sum, iterations=9)"]).values())
    ['bp(iterations=5, rule=min-sum)', 'bp(iterations=9, rule=min-sum)']
    """
    if len(sweep) == 1:
        return {}
    calls = {decoder: naming.parse(decoder) for decoder in sweep}
    shared = set.intersection(*(set(call.keywords) for call in calls.values()))
    return {
        decoder: naming.spell(call.name, [*call.positional], dict(sorted(call.keywords, key=shared.__contains__)))
        for decoder, call in calls.items()
        # A name that would come out otherwise, such as a label, is left as the user wrote it.
        if naming.spell(call.name, [*call.positional], dict(call.keywords)) == decoder
    }
