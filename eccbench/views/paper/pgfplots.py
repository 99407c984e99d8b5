"""A chart as a tikzpicture, whose type is the document's own."""

from collections.abc import Iterator, Sequence

from eccbench.views.charts.chart import TITLES, Chart, Kind, Mark, Series, keys_of
from eccbench.views.charts.drawing import tick_powers
from eccbench.views.charts.looks import DOTS, KEY_COLOUR, Style
from eccbench.views.paper.figure import Frame, Layout
from eccbench.views.paper.latex import escape
from eccbench.views.text import wrapped

# In points.
_LINE, _RADIUS = 0.8, 2.0
#: The mark, its rotation, and its size against matplotlib's.
_MARKS = {
    "o": ("*", 0, 1),
    "s": ("square*", 0, 1),
    "^": ("triangle*", 0, 1.25),
    "D": ("square*", 45, 1),
    "P": ("+", 0, 1.1),
    "*": ("star", 0, 0.9),
    "p": ("pentagon*", 0, 1),
    "<": ("triangle*", 90, 1.25),
    ">": ("triangle*", 270, 1.25),
    "v": ("triangle", 180, 1.35),
    "x": ("x", 0, 1.4),
}
_HOLLOW = {"*": "o", "+": "oplus", "star": "o"}
_CORNERS = {
    "lower left": "south west",
    "upper right": "north east",
    "lower right": "south east",
    "upper left": "north west",
}


def pgfplots_source(chart: Chart, frame: Frame, layout: Layout) -> str:
    def entry(label: str) -> str:
        return "\\addlegendentry{{" + "\\\\".join(map(escape, wrapped(label, layout.letters))) + "}}"

    lines = [r"% Needs \usepackage{pgfplots} in the preamble.", r"\begin{tikzpicture}", r"\begin{axis}["]
    lines += [*(f"  {option}," for option in _axis_options(chart, frame, layout)), "]"]
    for series in chart.series:
        lines += ["", *_series(series, entry(series.label))]
    # A limit may fall so far below the axes that TeX cannot hold the length.
    low, high = frame.ylim or chart.rate_limits()
    floor = low * (low / high) ** 30
    for guide in chart.guides:
        look = f"{_colour(guide.style)}, {_dashes(guide.style.dashes)}, line width=0.6pt"
        points = [f"({level:g},{rate:.6g})" for level, rate in guide.rates.items() if rate > floor]
        look += ", mark=-" if len(points) == 1 else ", no markers"
        lines += ["", _plot(look, points) if points else f"\\addlegendimage{{{look}}}", entry(guide.label)]
    for kind, text in chart.keys().items():
        line = _dashes(DOTS) if kind == "estimate" else "only marks"
        key = Style(KEY_COLOUR, "o")
        lines += [f"\\addlegendimage{{{_colour(key)}, {line}, {_mark(key, kind)}}}", entry(text)]
    for note in chart.notes:
        lines += [r"\addlegendimage{empty legend}", entry(note)]
    return "\n".join([*lines, r"\end{axis}", r"\end{tikzpicture}%", ""])


def _axis_options(chart: Chart, frame: Frame, layout: Layout) -> Iterator[str]:
    (width, height), (low, high) = frame.axes_size, frame.ylim or chart.rate_limits()
    left, right = sorted(frame.xlim or chart.level_limits())
    # TeX's labels take a little more room.
    yield f"scale only axis, width={width - 0.07:.2f}in, height={height:.2f}in, font=\\footnotesize"
    yield f"xmin={left:.6g}, xmax={right:.6g}" + ", xmode=log, x dir=reverse" * (chart.axis.is_probability)
    yield f"ymin={low:.6g}, ymax={high:.6g}, ymode=log"
    powers = tick_powers(low, high)
    if len(powers) > 1:
        yield f"ytickten={{{','.join(map(str, reversed(powers)))}}}"
    # A wide figure needs no more ticks than a narrow one.
    yield f"max space between ticks={max(35, round(12 * width))}"
    yield f"xlabel={{{chart.axis.typeset_caption}}}, ylabel={{{TITLES[chart.metric]}}}"
    yield "xlabel near ticks, ylabel near ticks, label style={inner sep=1pt}"
    if frame.title:
        yield f"title={{{escape(frame.title)}}}"
    yield "grid=major, grid style={black!15}, unbounded coords=jump, clip marker paths=true"
    yield f"every axis plot/.append style={{line width={_LINE}pt}}"
    yield "legend cell align=left, legend style={cells={align=left}, inner sep=2pt, row sep=-2pt}"
    if layout.corner:
        yield f"legend pos={_CORNERS[layout.corner]}"
    else:
        yield f"legend columns={layout.columns}"
        yield "legend style={/tikz/every even column/.append style={column sep=5pt}}"
        yield "legend style={at={(0.5,0)}, anchor=north, xshift=-0.22in, yshift=-0.38in, draw=none}"


def _series(series: Series, entry: str) -> Iterator[str]:
    style, colour = series.style, _colour(series.style)
    if bands := list(series.band.items()):
        outline = [*((level, low) for level, (low, _) in bands), *((level, high) for level, (_, high) in bands[::-1])]
        yield "% the range of the training seeds"
        options = f"{colour}, draw=none, fill, fill opacity=0.2, no markers, forget plot"
        yield _plot(options, [f"({level:g},{rate:.6g})" for level, rate in outline])
    # The intervals come first, to lie below the markers.
    ends = [
        f"({mark.level:g},{mark.interval[0]:.6g}) ({mark.level:g},{mark.interval[1]:.6g}) ({mark.level:g},nan)"
        for mark in series.marks
        if mark.interval
    ]
    if ends:
        yield "% 95% intervals"
        yield _plot(f"{colour}, solid, line width=0.4pt, no markers, forget plot", ends)
    look = f"{colour}, {_dashes(style.dashes)}, {_mark(style, 'count')}"
    # pgfplots drops a plot without points, and would hand its entry to the next.
    yield _plot(look, _path(series.counted_path())) if series.of_kind("count") else f"\\addlegendimage{{{look}}}"
    yield entry
    path = _path(series.estimated_path())
    if len(path) > 1:
        yield "% the line through the estimates"
        yield _plot(f"{colour}, {_dashes(DOTS)}, no markers, forget plot", path)
    for kind, text in keys_of(series.marks).items():
        yield f"% {text}"
        yield _plot(f"{colour}, only marks, {_mark(style, kind)}, forget plot", _path(series.of_kind(kind)))


def _plot(options: str, points: Sequence[str]) -> str:
    return "\n".join([f"\\addplot[{options}] coordinates {{", *(f"  {point}" for point in points), "};"])


def _path(marks: Sequence[Mark | None]) -> list[str]:
    points: list[str] = []
    for before, mark in zip([None, *marks], marks, strict=False):
        if mark:
            points += [f"({mark.level:g},nan)"] * bool(points and not before) + [f"({mark.level:g},{mark.value:.6g})"]
    return points


def _colour(style: Style) -> str:
    red, green, blue = bytes.fromhex(style.colour[1:])
    return f"color={{rgb,255:red,{red};green,{green};blue,{blue}}}"


def _dashes(dashes: Sequence[float]) -> str:
    steps = (f"{'off' if index % 2 else 'on'} {length * _LINE:.2g}pt" for index, length in enumerate(dashes))
    return f"dash pattern={' '.join(steps)}" if dashes else "solid"


def _mark(style: Style, kind: Kind) -> str:
    marker, size = style.marker_for(kind)
    name, rotation, factor = _MARKS[marker]
    is_stroke = name in ("+", "star") and kind == "count"
    options = ["solid", f"line width={1 if is_stroke else 0.5}pt", *[f"rotate={rotation}"] * bool(rotation)]
    if kind == "estimate":
        name = _HOLLOW.get(name, name.removesuffix("*"))
    return f"mark={name}, mark size={_RADIUS * size * factor:.2g}pt, mark options={{{', '.join(options)}}}"
