"""A figure of the size and type of an IEEE column."""

import contextlib
import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from eccbench.views.charts.chart import TITLES, Chart
from eccbench.views.charts.drawing import frame_chart, log_axis, typeset_formulas
from eccbench.views.charts.on_axes import draw_chart
from eccbench.views.text import printable, wrapped

#: In inches, as all lengths here are.
COLUMN = 3.5


_LEFT, _RIGHT, _BOTTOM, _TOP, _TITLE = 0.53, 0.08, 0.4, 0.07, 0.2
# The letters to the inch in the legend's font, and the inches that a sample of a line takes with its gaps.
_LETTERS_TO_THE_INCH, _SAMPLE = 19, 0.45
_CORNERS = ("lower left", "upper right", "lower right", "upper left")
_SETTINGS: dict[Any, Any] = {
    # STIX is like Times, and comes with matplotlib.
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": 9,
    "text.parse_math": False,
    "axes.titlesize": 9,
    "axes.linewidth": 0.6,
    "axes.labelpad": 2,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#d9d9d9",
    "grid.linewidth": 0.4,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "lines.linewidth": 0.9,
    "lines.markersize": 5,
    "lines.markeredgewidth": 0.7,
    "legend.fontsize": 8,
    "legend.fancybox": False,
    "legend.framealpha": 1,
    "legend.handlelength": 2.8,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.3,
    "legend.columnspacing": 1,
    "patch.linewidth": 0.4,
    # Many journals refuse Type 3 fonts, which are the default.
    "pdf.fonttype": 42,
    "svg.hashsalt": "eccbench",
}
_UNDATED: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}


@dataclass(frozen=True)
class Frame:
    """What the user may choose beside the curves."""

    width: float = COLUMN
    title: str | None = None
    xlim: tuple[float, float] | None = None
    ylim: tuple[float, float] | None = None

    @property
    def axes_size(self) -> tuple[float, float]:
        return self.width - _LEFT - _RIGHT, min(0.67 * self.width, 3.3)


@dataclass(frozen=True)
class Layout:
    figure: Figure
    #: Where the legend covers nothing. None if it is below the axes.
    corner: str | None
    columns: int
    #: The most in one line of a label.
    letters: int


@contextlib.contextmanager
def paper_style(problems: list[str]) -> Iterator[None]:
    """The user's own settings play no part. A letter that the fonts lack is added to `problems`."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    missing = {chr(int(match[1])) for each in caught if (match := re.match(r"Glyph (\d+)", str(each.message)))}
    if missing:
        problems.append(f"the fonts have no {' '.join(sorted(missing))}; choose other text with --label")


def lay_out(chart: Chart, frame: Frame) -> Layout:
    figure = Figure(dpi=144)
    FigureCanvasAgg(figure)
    axes: Any = figure.add_subplot()
    lines = draw_chart(axes, chart, printable)
    frame_chart(axes, chart)
    if frame.ylim:
        log_axis(axes, "y", *frame.ylim)
    if frame.xlim and chart.axis.is_probability:
        log_axis(axes, "x", *frame.xlim[::-1])
    elif frame.xlim:
        axes.set_xlim(frame.xlim)
    axes.set_xlabel(chart.axis.typeset_caption, parse_math=True)
    axes.set(ylabel=TITLES[chart.metric], title=printable(frame.title or ""))
    typeset_formulas([axes.title])
    _size(figure, frame, 0)

    def add_legend(layout: Layout) -> Any:
        labels = ["\n".join(wrapped(str(line.get_label()), layout.letters)) for line in lines]
        if layout.corner:
            legend = axes.legend(lines, labels, loc=layout.corner)
        else:
            legend = axes.legend(
                lines, labels, loc="lower center", ncols=layout.columns, frameon=False, borderaxespad=0
            )
        typeset_formulas(legend.get_texts())
        return legend

    def letters(columns: int) -> int:
        return int(_LETTERS_TO_THE_INCH * (frame.width / columns - _SAMPLE))

    for corner in _CORNERS:
        layout = Layout(figure, corner, 1, letters(1))
        if _is_clear(axes, add_legend(layout)):
            return layout
    # Narrow columns may break a label at its spaces, but never inside a name.
    longest = max(len(word) for line in lines for word in [*str(line.get_label()).split(), ""])
    options = [Layout(figure, None, 1, int(share * letters(1))) for share in (1, 0.8, 0.5)]
    options += [Layout(figure, None, count, max(letters(count), longest)) for count in range(2, min(len(lines), 5) + 1)]
    sizes = [add_legend(option).get_window_extent().size / figure.dpi for option in options]
    ranks = [(width > frame.width, height) for width, height in sizes]
    best = ranks.index(min(ranks))
    layout, (_, height) = options[best], sizes[best]
    _size(figure, frame, height)
    add_legend(layout).set_bbox_to_anchor((0.5, 0), figure.transFigure)
    return layout


def figure_bytes(figure: Figure, form: str) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=form, dpi=600, metadata=_UNDATED[form])
    return content.getvalue()


def _size(figure: Figure, frame: Frame, legend_height: float) -> None:
    bottom, top = _BOTTOM + legend_height, _TOP + _TITLE * bool(frame.title)
    height = bottom + frame.axes_size[1] + top
    figure.set_size_inches(frame.width, height)
    figure.subplots_adjust(_LEFT / frame.width, bottom / height, 1 - _RIGHT / frame.width, 1 - top / height)


def _is_clear(axes: Any, legend: Any) -> bool:
    box = legend.get_window_extent()
    if not (axes.bbox.contains(*box.min) and axes.bbox.contains(*box.max)):
        return False
    # Markers reach this far from their points.
    box = box.padded(0.06 * axes.figure.dpi)
    return not any(_meets(line, box) for line in axes.lines if len(line.get_xydata()))


def _meets(line: Line2D, box: Any) -> bool:
    points = line.get_transform().transform(line.get_xydata())
    if line.get_linestyle() != "None":
        points = np.concatenate([points, *np.linspace(points[:-1], points[1:], 50)])
    return bool(box.count_contains(points[np.isfinite(points).all(axis=1)]))
