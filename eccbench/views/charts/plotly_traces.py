"""A chart as the traces and layout of plotly.js."""

import html
import math
from collections.abc import Iterator, Sequence
from typing import Any

from eccbench.views import tables
from eccbench.views.charts.chart import TITLES, Chart, Kind, Mark, Series, keys_of
from eccbench.views.charts.looks import DOTS, EXACT_COLOUR, KEY_COLOUR, Style
from eccbench.views.text import wrapped

_SYMBOLS = {
    "o": "circle",
    "s": "square",
    "^": "triangle-up",
    "D": "diamond",
    "P": "cross",
    "*": "star",
    "p": "pentagon",
    "<": "triangle-left",
    ">": "triangle-right",
    "v": "triangle-down-open",
    "x": "x-thin-open",
}
_STOPS = {
    "errors": "it had enough errors",
    "max_frames": "it reached max_frames",
    "exhausted": "the recorded noise was used up",
    "max_seconds": "it reached max_seconds",
    "interrupted": "the run was interrupted",
}
# In pixels and letters.
_LINE, _MARKER, _LEGEND_WIDTH, _HOVER_WIDTH = 1.8, 8, 36, 60

Trace = dict[str, Any]


def plotly_figure(chart: Chart) -> dict[str, Any]:
    """Traces that are hidden and shown together share a `legendgroup`, which is the same for the BER and the FER."""
    traces = [
        trace | {"legendgroup": f"curve {index}", "meta": {"name": " ".join((series.label, *series.names))}}
        for index, series in enumerate(chart.series)
        for trace in _series(chart, series)
    ]
    is_log, (left, right) = chart.axis.is_probability, chart.level_limits()
    layout = {
        "xaxis": {
            "title": {"text": chart.axis.caption},
            "type": "log" if is_log else "linear",
            "range": [math.log10(left), math.log10(right)] if is_log else [left, right],
        },
        "yaxis": {"title": {"text": TITLES[chart.metric]}, "range": list(map(math.log10, chart.rate_limits()))},
    }
    return {"data": [*_guides(chart), *traces, *_keys(chart)], "layout": layout}


def _series(chart: Chart, series: Series) -> Iterator[Trace]:
    style = series.style

    def marks(path: Sequence[Mark | None], kind: Kind) -> Trace:
        bars = [
            (mark.interval[1] - mark.value, mark.value - mark.interval[0]) if mark and mark.interval else (0, 0)
            for mark in path
        ]
        error = {"array": [_round(up) for up, _ in bars], "arrayminus": [_round(down) for _, down in bars]}
        return _coordinates(path) | {
            "mode": "markers",
            "marker": _marker(style, kind),
            "error_y": error | {"color": style.colour, "thickness": 1, "width": 0, "visible": kind != "bound"},
            "hovertext": [_hover(chart, series, mark) if mark else "" for mark in path],
            "hoverinfo": "text",
            "showlegend": False,
        }

    name = {"name": _text(series.label, _LEGEND_WIDTH), "showlegend": True}
    yield marks(series.counted_path(), "count") | name | {"mode": "lines+markers", "line": _line(style)}
    if path := series.estimated_path():
        line = _line(Style(style.colour, dashes=DOTS))
        yield _coordinates(path) | {"mode": "lines", "line": line, "hoverinfo": "skip", "showlegend": False}
    for kind in keys_of(series.marks):
        yield marks(series.of_kind(kind), kind)


def _hover(chart: Chart, series: Series, mark: Mark) -> str:
    if (point := mark.point) is None:
        return ""
    title, level = TITLES[chart.metric], f"{chart.axis.caption}: {mark.level:g}"
    if mark.kind in ("count", "bound"):
        lines = [f"{title} {tables.rate_with_interval(point, chart.metric)}"]
        lines += ["No errors, so this is an upper bound"] * (mark.kind == "bound")
    else:
        lines = [f"{title} ~{tables.rate_with_interval(point, f'estimated_{chart.metric}')}"]
        lines += [f"An estimate, not a count. It is {point.estimate_status}: {point.estimate_reason}"]
        lines += [f"The counts do not exclude a floor at a FER of up to {tables.rate(point.fer_high)}"]
    lines += [f"Counted: {point.frame_errors:,} frame errors and {point.bit_errors:,} bit errors"]
    lines += [f"in {point.frames:,} frames", f"Stopped because {_STOPS[point.stop_reason]}"]
    if exact := series.exact.get(mark.level):
        lines.append(f"Exact {title}: {tables.rate(exact)}")
    return "<br>".join(
        [f"<b>{_text(series.label, _HOVER_WIDTH)}</b>", *(_text(each, _HOVER_WIDTH) for each in (level, *lines))]
    )


def _guides(chart: Chart) -> Iterator[Trace]:
    """The traces of the reference curves. They lie below the curves, and follow them in the legend."""
    band = {"line": {"color": EXACT_COLOUR, "width": 4 * _LINE}, "hoverinfo": "skip"} | _late("exact", "lines")
    if exact := {index: series.exact for index, series in enumerate(chart.series) if series.exact}:
        yield band | {"x": [None], "y": [None]}
    for index, rates in exact.items():
        # The report hides a band together with its curve.
        place = {"x": list(rates), "y": list(map(_round, rates.values()))}
        yield band | place | {"showlegend": False, "meta": {"follows": f"curve {index}"}}
    for guide in chart.guides:
        yield {
            "x": list(guide.rates),
            "y": list(map(_round, guide.rates.values())),
            "line": _line(guide.style) | {"width": 0.7 * _LINE},
            "marker": {"symbol": "line-ew-open"},
            "hovertext": [f"{guide.label}: {tables.rate(rate)} at {level:g}" for level, rate in guide.rates.items()],
            "hoverinfo": "text",
        } | _late(guide.label, "lines" if len(guide.rates) > 1 else "markers")


def _late(name: str, mode: str) -> Trace:
    return {"name": name, "legendgroup": name, "legendrank": 2000, "mode": mode}


def _keys(chart: Chart) -> Iterator[Trace]:
    """The entries that explain the marks. They head the legend, since a long one scrolls."""
    key = {"x": [None], "y": [None], "legendgroup": "key", "legendrank": 1, "mode": "markers"}
    for kind, text in chart.keys().items():
        yield key | {"name": text, "marker": _marker(Style(KEY_COLOUR, "o"), kind)}
    for note in chart.notes:
        yield key | {"name": _text(note, _LEGEND_WIDTH), "marker": {"color": "white"}}


def _coordinates(path: Sequence[Mark | None]) -> Trace:
    return {"x": [mark and mark.level for mark in path], "y": [mark and _round(mark.value) for mark in path]}


def _line(style: Style) -> Trace:
    dashes = ",".join(f"{length * _LINE:.3g}px" for length in style.dashes)
    return {"color": style.colour, "width": _LINE, "dash": dashes or "solid"}


def _marker(style: Style, kind: Kind) -> Trace:
    marker = style.marker_for(kind)[0]
    fill, rim = ("white", style.colour) if kind == "estimate" else (style.colour, "white")
    line = {"color": rim, "width": 0.5 if kind == "count" else 1.5}
    size = _MARKER * style.size * (1 if marker in "osx" else 1.25)
    return {"symbol": _SYMBOLS[marker], "size": round(size, 1), "color": fill, "line": line}


def _text(text: str, width: int) -> str:
    """plotly.js reads some HTML in its labels, and templates that start with a percent sign."""
    return "<br>".join(html.escape(line, quote=False).replace("%", "&#37;") for line in wrapped(text, width))


def _round(value: float) -> float:
    return float(f"{value:.5g}")
