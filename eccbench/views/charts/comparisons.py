"""The charts of a results folder: each has every curve of one comparison."""

from collections.abc import Iterable, Mapping

from eccbench.analysis.crossing import Metric
from eccbench.analysis.summary import Comparison, Summary
from eccbench.analysis.twins import fold, shared_points
from eccbench.views.charts.chart import Chart, Series, marks_of
from eccbench.views.charts.guides import LIMITS, guides_for
from eccbench.views.charts.looks import Style, styles_for
from eccbench.views.charts.overlaps import uncover
from eccbench.views.charts.sweeps import shorten

#: Joins the names of decoders that are drawn once.
SAME = " = "


def folder_styles(summaries: Iterable[Summary]) -> dict[str, Style]:
    """The style of each decoder.

    The decoders of earlier runs choose first, so that a decoder which is added later changes no other's hue.
    """
    plots = [
        sorted((summary.source_of(curve).run, place, curve.decoder) for place, curve in enumerate(each.entrants))
        for summary in summaries
        for each in sorted(summary.comparisons, key=lambda each: _first_run(summary, each))
    ]
    return styles_for(*([name for *_, name in plot] for plot in plots))


def _first_run(summary: Summary, comparison: Comparison) -> int:
    return min(summary.source_of(curve).run for curve, _ in comparison.curves)


def comparison_charts(comparison: Comparison, styles: Mapping[str, Style]) -> tuple[Chart, Chart]:
    """The charts of the BER and of the FER, with the same series in the same order."""
    axis, groups = comparison.axis, fold(comparison, comparison.entrants)
    names, notes = shorten(curve.decoder for curve in comparison.entrants)

    def chart(metric: Metric) -> Chart:
        series = tuple(
            Series(
                SAME.join(names[curve.decoder] for curve in group),
                styles[group[0].decoder],
                marks_of(shared_points(group), axis, metric),
                {
                    axis.of(point): exact
                    for curve in group
                    for point in curve.points
                    if (exact := getattr(point, f"exact_{metric}"))
                },
                tuple(curve.decoder for curve in group if names[curve.decoder] != curve.decoder),
            )
            for group in groups
        )
        guides = guides_for([(comparison, "")], ["uncoded"] if metric == "ber" else LIMITS, axis)
        return Chart(axis, metric, series, guides, notes)

    ber, fer = uncover(chart("ber"), chart("fer"))
    return ber, fer
