"""Draws a chart with matplotlib. Sizes follow its settings, so that a user's own style holds."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib
from matplotlib.lines import Line2D

from eccbench.views.charts.chart import Chart, Kind, Mark, Series
from eccbench.views.charts.looks import DOTS, EXACT_COLOUR, KEY_COLOUR, Style

_MOST_MARKERS = 40


def draw_chart(axes: Any, chart: Chart, as_text: Callable[[str], str] = str) -> list[Line2D]:
    """Draw a chart, and return the lines that belong in a legend, whose labels have gone through `as_text`."""
    axes.set_yscale("log")
    if chart.axis.is_probability:
        axes.set_xscale("log")
        axes.xaxis.set_inverted(True)
    lines = [_draw_series(axes, series) for series in chart.series]
    labels = [series.label for series in chart.series]
    width = matplotlib.rcParams["lines.linewidth"]
    if exact := [series.exact for series in chart.series if series.exact]:
        levels = [level for rates in exact for level in (*rates, math.nan)]
        values = [value for rates in exact for value in (*rates.values(), math.nan)]
        lines.append(axes.add_artist(Line2D(levels, values, color=EXACT_COLOUR, linewidth=4 * width, zorder=1)))
        labels.append("exact")
    for guide in chart.guides:
        look = _line(guide.style)
        look.update(linewidth=0.8 * width, marker="_" * (len(guide.rates) == 1), zorder=1.5)
        lines.append(axes.add_artist(Line2D(list(guide.rates), list(guide.rates.values()), **look)))
        labels.append(guide.label)
    for kind, text in chart.keys().items():
        dots = {"linestyle": (0, DOTS)} if kind == "estimate" else {}
        lines += axes.plot([], [], **_markers(Style(KEY_COLOUR, "o"), kind) | dots)
        labels.append(text)
    for note in chart.notes:
        lines += axes.plot([], [], color=KEY_COLOUR, linestyle="", marker="")
        labels.append(note)
    for line, label in zip(lines, labels, strict=True):
        line.set_label(as_text(label))
    return lines


def _draw_series(axes: Any, series: Series) -> Line2D:
    style, path = series.style, series.counted_path()
    look = _markers(style, "count") | _line(style)
    # A count between two gaps is on no line, so it needs its marker.
    every = 1 + len(path) // _MOST_MARKERS if all(path) else 1
    line: Line2D = axes.plot(*_coordinates(path), markevery=every, **look)[0]
    if series.band:
        axes.fill_between(
            list(series.band), *zip(*series.band.values(), strict=True), color=style.colour, alpha=0.2, linewidth=0
        )
    if estimated := series.estimated_path():
        axes.plot(*_coordinates(estimated), color=style.colour, linestyle=(0, DOTS), marker="")
    for kind in ("bound", "estimate", "unreliable"):
        if marks := series.of_kind(kind):
            axes.plot(*_coordinates(marks), **_markers(style, kind))
    # One line with gaps draws all intervals, which is much quicker than an artist for each.
    ends = [(mark.level, end) for mark in series.marks if mark.interval for end in (*mark.interval, math.nan)]
    if ends:
        bars = {"color": style.colour, "linewidth": 0.6 * line.get_linewidth(), "zorder": 1.8}
        axes.add_artist(Line2D([level for level, _ in ends], [end for _, end in ends], marker="", **bars))  # type: ignore[arg-type]
    return line


def _coordinates(path: Sequence[Mark | None]) -> tuple[list[float], list[float]]:
    return [mark.level if mark else math.nan for mark in path], [mark.value if mark else math.nan for mark in path]


def _line(style: Style) -> dict[str, Any]:
    return {"color": style.colour, "linestyle": (0, style.dashes) if style.dashes else "-"}


def _markers(style: Style, kind: Kind) -> dict[str, Any]:
    marker, size = style.marker_for(kind)
    size *= matplotlib.rcParams["lines.markersize"]
    look = {"color": style.colour, "linestyle": "", "marker": marker, "markersize": size}
    if kind == "count":
        # A pale rim parts a marker from the one that it covers. Around a thin shape it would make that one look hollow.
        rim = style.colour if marker in "*P" else "white"
        return look | {"markerfacecolor": style.colour, "markeredgecolor": rim, "markeredgewidth": 0.3}
    if kind == "unreliable":
        look["zorder"] = 2.5
    return look | {"markerfacecolor": "white" if kind == "estimate" else "none", "markeredgecolor": style.colour}
