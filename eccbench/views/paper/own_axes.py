"""Draws on the user's own Axes, in their style and beside what is there."""

from typing import Any

import matplotlib
from matplotlib.axes import Axes

from eccbench.core.axis import Axis
from eccbench.support.errors import InputError
from eccbench.views.charts.chart import KEYS, TITLES
from eccbench.views.charts.on_axes import draw_chart
from eccbench.views.paper import latex
from eccbench.views.paper.paper_chart import paper_chart
from eccbench.views.paper.selection import Selection
from eccbench.views.text import typeset, wrapped

_WIDEST_LABEL = 50


def draw_on(axes: Any, selection: Selection) -> list[str]:
    """Draw the curves on the user's axes, and return the warnings."""
    if not isinstance(axes, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not {type(axes).__name__}")
    title = selection.axis.typeset_caption
    if axes.get_xlabel() in {axis.typeset_caption for axis in Axis} - {title}:
        raise InputError(f"these curves are drawn against {selection.axis}, but the Axes show {axes.get_xlabel()}")
    earlier = {str(line.get_label()): line for line in axes.lines if not str(line.get_label()).startswith("_")}
    chart = paper_chart(
        selection, [str(line.get_marker()) for name, line in earlier.items() if name not in KEYS.values()]
    )
    problems = []
    for index, line in enumerate(draw_chart(axes, chart, _as_text)):
        if line.get_label() in earlier and index < len(chart.series) + len(chart.guides):
            problems.append(f"the Axes already have a curve labelled '{line.get_label()}'; tell them apart with labels")
        elif line.get_label() in earlier:
            line.remove()
    metric, before = TITLES[chart.metric], axes.get_ylabel()
    axes.set_xlabel(axes.get_xlabel() or title)
    axes.set_ylabel(f"{before} and {metric}" if before in set(TITLES.values()) - {metric} else before or metric)
    axes.legend()
    return problems


def _as_text(label: str) -> str:
    """Apart from its formulas, it must stay text in any legend that the user makes later."""
    lines = wrapped(label, _WIDEST_LABEL)
    if matplotlib.rcParams["text.usetex"]:
        return "\n".join(map(latex.escape, lines))
    text = "\n".join(map(typeset, lines) if matplotlib.rcParams["text.parse_math"] else lines)
    # Legends pass over a label that starts with an underscore.
    return " " * text.startswith("_") + text
