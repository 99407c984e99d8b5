"""The chart of a selection. Markers and dashes tell its curves apart without their colours."""

import itertools
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from eccbench.analysis.spread import MeanCurve
from eccbench.analysis.twins import fold, shared_points
from eccbench.views.charts.chart import Chart, Series, marks_of
from eccbench.views.charts.comparisons import SAME, folder_styles
from eccbench.views.charts.looks import DASHES, MARKERS, Style
from eccbench.views.charts.overlaps import uncover
from eccbench.views.charts.sweeps import shorten
from eccbench.views.paper.choosing import ShownCurve, means_among
from eccbench.views.paper.labelling import require_distinct
from eccbench.views.paper.selection import Selection

_REFERENCE_COLOUR = "#000000"


def paper_chart(selection: Selection, taken_markers: Collection[str] = ()) -> Chart:
    """`taken_markers` are those of the curves that it will be drawn beside."""
    means = {} if selection.each_seed else means_among(selection.entries)
    labels, styles, groups = selection.labels, folder_styles(selection.summaries), list(_groups(selection, means))
    kept = [entry.curve.decoder for entry in selection.entries if labels.decoder(entry) == entry.curve.decoder]
    names, notes = shorten(kept)
    # Where the decoders recur, as on several codes, the dashes say where each curve belongs.
    places = list(dict.fromkeys(id(group[0].comparison) for group in groups))
    series = []
    for index, group in enumerate(groups):
        own = SAME.join(dict.fromkeys(names.get(name, name) for name in map(labels.decoder, group)))
        mean = means.get(group[0])
        own = labels.method(group[0]) if mean else own
        place = {} if all(map(labels.is_whole, group)) else labels.place(group[0])
        dashes = DASHES[(places.index(id(group[0].comparison)) if len(places) > 1 else index) % len(DASHES)]
        points = shared_points([entry.curve for entry in group])
        style = replace(styles[group[0].curve.decoder], dashes=dashes)
        label = ", ".join(filter(None, [own, *place.values()]))
        marks = marks_of(mean.points if mean else points, selection.axis, selection.metric)
        # Bars on a mean would hide its band.
        marks = tuple(replace(mark, interval=None) for mark in marks) if mean else marks
        series.append(Series(label, style, marks, band=_band(mean, selection) if mean else {}))
    notes = (*notes, *["line: mean of the training seeds; band: their range"] * bool(means))
    series += [
        Series(labels.renamed(each.label), Style(_REFERENCE_COLOUR, dashes=DASHES[index % len(DASHES)]), each.marks)
        for index, each in enumerate(selection.references, 1)
    ]
    require_distinct([each.label for each in series])
    chart = Chart(selection.axis, selection.metric, tuple(_apart(series, taken_markers)), selection.guides, notes)
    return uncover(chart)[0]


def _band(mean: MeanCurve, selection: Selection) -> dict[float, tuple[float, float]]:
    """The lowest and the highest rate among the seeds, at each level. The band ends where a seed has no errors."""
    name = selection.metric.replace("-", "_")
    rates = {selection.axis.of(point): [getattr(each, name) for each in mean.points_at(point)] for point in mean.points}
    return {level: (min(values), max(values)) for level, values in rates.items() if all(values)}


def _groups(selection: Selection, means: Mapping[ShownCurve, MeanCurve]) -> Iterator[list[ShownCurve]]:
    """The groups of curves that are drawn as one, in the order of their first members.

    The first seed of a mean stands for all.
    """
    groups = {entry: [entry] for entry, mean in means.items() if entry.curve is mean.members[0]}
    for comparison in {id(entry.comparison): entry.comparison for entry in selection.entries}.values():
        entries = {entry.curve.decoder: entry for entry in selection.entries if entry.comparison is comparison}
        curves = [entry.curve for entry in entries.values() if entry not in means]
        # Decoders that agree on the message may yet differ in the other bits.
        for group in (
            [[curve] for curve in curves] if selection.metric.startswith("code-") else fold(comparison, curves)
        ):
            groups[entries[group[0].decoder]] = [entries[curve.decoder] for curve in group]
    return (groups[entry] for entry in selection.entries if entry in groups)


def _apart(series: list[Series], taken_markers: Collection[str]) -> Iterator[Series]:
    """A curve keeps its marker and its dashes unless one before it has them. Markers repeat only when all are used."""
    used: list[Style] = [Style("", marker) for marker in taken_markers]
    for each in series:
        wish = each.style
        options = itertools.product(filter(None, [wish.marker, *MARKERS]), [wish.dashes, *DASHES])
        marker, dashes = min(
            options,
            key=lambda option: (
                sum((other.marker, other.dashes) == option for other in used),
                option[1] != wish.dashes,
                sum(other.marker == option[0] for other in used),
            ),
        )
        used.append(replace(wish, marker=marker, dashes=dashes))
        yield replace(each, style=used[-1])
