"""The look that all plots share."""

import io
import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patheffects import Normal
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator, FuncFormatter, NullFormatter

from eccbench.views.charts.chart import Chart
from eccbench.views.text import formulas, printable, typeset, wrapped

# In inches, at the size of type below.
_PANELS_HEIGHT, _LETTER, _LINE, _ROW_GAP = 5.0, 0.075, 0.165, 0.075
_WIDEST_LABEL = 46
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

SETTINGS: dict[Any, Any] = {
    "font.size": 10,
    "lines.linewidth": 1.4,
    "lines.markersize": 6.5,
    "text.parse_math": False,
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#e3e3e3",
    "axes.axisbelow": True,
    "legend.frameon": False,
}


@dataclass(frozen=True)
class Plot:
    name: str
    png: bytes
    pdf: bytes


def new_figure(title: str, panels: int) -> tuple[Figure, list[Any]]:
    """A figure and its panels. `add_legend` later sets its size."""
    figure = Figure(figsize=(10.0 if panels > 1 else 8.0, _PANELS_HEIGHT))
    figure.suptitle(short(title))
    return figure, list(figure.subplots(1, panels, squeeze=False)[0])


def add_legend(figure: Figure, handles: list[Any], labels: list[str]) -> None:
    """Below the panels, which keep their size however long it is."""
    width, entries = figure.get_figwidth(), [wrapped(label, _WIDEST_LABEL) for label in labels]
    for count in range(min(5, len(entries)), 0, -1):
        # The columns are split as matplotlib fills them.
        columns = [[entries[index] for index in part] for part in np.array_split(range(len(entries)), count)]
        if sum(0.7 + _LETTER * max(len(line) for entry in column for line in entry) for column in columns) <= width:
            break
    below = 0.75 + max(sum(_ROW_GAP + _LINE * len(entry) for entry in column) for column in columns)
    height = _PANELS_HEIGHT - 0.7 + below
    figure.set_figheight(height)
    figure.subplots_adjust(left=0.8 / width, right=0.98, top=1 - 0.5 / height, bottom=below / height, wspace=0.2)
    figure.suptitle(figure.get_suptitle(), y=1 - 0.12 / height)
    place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, (below - 0.55) / height)}
    typeset_formulas(figure.legend(handles, ["\n".join(entry) for entry in entries], ncols=count, **place).get_texts())


def typeset_formulas(texts: Iterable[Any]) -> None:
    """Typeset the formulas in matplotlib's `Text` objects that hold the user's words, which are otherwise never
    parsed.
    """
    for text in texts:
        lines = text.get_text().split("\n")
        if any(is_formula for line in lines for _, is_formula in formulas(line)):
            text.set(text="\n".join(map(typeset, lines)), parse_math=True)


def short(text: str) -> str:
    return printable(text[:97] + "..." if len(text) > 100 else text)


def frame_chart(axes: Any, chart: Chart) -> None:
    log_axis(axes, "y", *chart.rate_limits())
    if chart.axis.is_probability:
        log_axis(axes, "x", *chart.level_limits())
    else:
        axes.set_xlim(chart.level_limits())


def decades(axes: Any, which: str, values: Iterable[float], ceiling: float = math.inf) -> None:
    """A logarithmic axis over whole decades that hold `values`."""
    logs = [math.log10(value) for value in values if value > 0] or [-1.0]
    bottom = math.floor(min(logs) - 0.05)
    top = max(bottom + 1, math.ceil(min(max(logs) + 0.05, math.log10(ceiling))))
    log_axis(axes, which, 10.0**bottom, 10.0**top * 1.15)


def tick_powers(low: float, high: float) -> range:
    """The powers of ten to label, from the top down."""
    top, bottom = math.floor(math.log10(high) + 1e-9), math.ceil(math.log10(low) - 1e-9)
    return range(top, bottom - 1, -(1 + max(top - bottom, 0) // 12))


def log_axis(axes: Any, which: str, start: float, end: float) -> None:
    """Make an axis logarithmic, with fixed ticks in plain text, which are several times quicker than matplotlib's
    own.
    """
    low, high = sorted((math.log10(start), math.log10(end)))
    powers = tick_powers(*sorted((start, end)))
    steps = (2, 5) if high - low <= 4.1 else ()
    between = [step * 10.0**power for power in range(math.floor(low), math.ceil(high)) for step in steps]
    getattr(axes, f"set_{which}scale")("log")
    axis = getattr(axes, f"{which}axis")
    axis.set_major_locator(FixedLocator([10.0**power for power in powers]))
    axis.set_minor_locator(FixedLocator(between))
    axis.set_major_formatter(
        FuncFormatter(lambda value, _: "10" + str(round(math.log10(value))).translate(_SUPERSCRIPTS))
    )
    axis.set_minor_formatter(NullFormatter() if len(powers) > 1 else "{x:g}")
    getattr(axes, f"set_{which}lim")(start, end)


def render(figure: Figure, name: str) -> Plot:
    png, pdf = io.BytesIO(), io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(png, format="png", dpi=120, pil_kwargs={"compress_level": 3})
        # Letters become outlines: many journals refuse Type 3 fonts, and embedding TrueType is slow.
        for text in figure.findobj(Text):
            text.set_path_effects([Normal()])
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return Plot(name, png.getvalue(), pdf.getvalue())
