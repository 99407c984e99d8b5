"""The gap to the best decoder against the parameter that a sweep varies."""

import itertools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from matplotlib.figure import Figure

from eccbench.analysis.gaps import Gap
from eccbench.analysis.summary import Comparison
from eccbench.views.charts.drawing import add_legend, new_figure, short
from eccbench.views.charts.sweeps import sweeps
from eccbench.views.tables import params_text, target_text

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MOST_TICKS = 12
# A parameter that spans this factor gets a logarithmic axis.
_WIDE_RANGE = 20


@dataclass(frozen=True)
class Sweep:
    #: The decoder's name without arguments, and the parameter on the horizontal axis.
    name: str
    parameter: str
    #: For each setting of the other parameters that vary, the gap at each value. None if it has no level at the target.
    lines: Mapping[str, Mapping[float, Gap | None]]
    #: The gaps of the members in which the parameter is None, such as the float twin in a sweep of `bits`.
    unset: Mapping[str, Gap]


def numeric_sweeps(comparison: Comparison) -> Iterator[Sweep]:
    """The sweeps in which at least two decoders have a gap. The parameter is the number that takes the most values."""
    standings = {standing.curve.decoder: standing for standing in comparison.standings}
    for group in sweeps(standings):
        members = [standings[name] for name in group]
        gaps = [Gap(0, 0, 0) if each is comparison.standings[0] and each.crossing else each.gap for each in members]
        if comparison.axis.is_probability or sum(gap is not None for gap in gaps) < 2:
            continue
        params = [each.curve.params for each in members]
        varying = [key for key in params[0] if any(other.get(key) != params[0][key] for other in params)]
        values = {key: [other[key] for other in params if other.get(key) is not None] for key in varying}
        numbers = [
            key for key in varying if len(set(map(repr, values[key]))) > 1 and {*map(type, values[key])} <= {int, float}
        ]
        if not numbers:
            continue
        # A default that follows from the swept parameter varies too, but is not in the names.
        named = [key for key in varying if any(re.search(rf"\b{key}=", name) for name in group)]
        parameter = max(numbers, key=lambda key: (key in named, len(set(values[key]))))
        lines: dict[str, dict[float, Gap | None]] = {}
        unset = {}
        for own, gap in zip(params, gaps, strict=True):
            label = params_text({key: own.get(key) for key in named if key != parameter})
            if own.get(parameter) is not None:
                lines.setdefault(label, {})[own[parameter]] = gap
            elif gap:
                unset[label] = gap
        yield Sweep(group[0].partition("(")[0], parameter, lines, unset)


def gap_plot(comparison: Comparison, sweep: Sweep) -> Figure:
    figure, (axes,) = new_figure(f"{sweep.name} for {comparison.title}", 1)
    handles, labels = [], []
    for (label, line), colour in zip(sweep.lines.items(), itertools.cycle(_COLOURS)):
        gaps = {value: gap for value, gap in sorted(line.items()) if gap}
        handles += axes.plot(list(gaps), [gap.db for gap in gaps.values()], color=colour, marker="o")
        missing = ", ".join(f"{value:g}" for value in sorted(line) if value not in gaps)
        labels.append((label or sweep.name) + f" (no level at the target for {missing})" * bool(missing))
        for value, gap in gaps.items():
            ends = [gap.db if end is None else end for end in (gap.low, gap.high)]
            axes.plot([value, value], ends, color=colour, linewidth=0.9)
            if gap.is_estimated or None in (gap.low, gap.high):
                axes.plot(value, gap.db, marker="o", color=colour, markerfacecolor="white")
        if label in sweep.unset:
            handles.append(axes.axhline(sweep.unset[label].db, color=colour, linestyle="--", linewidth=1))
            labels.append(", ".join(filter(None, (label, f"{sweep.parameter}=none"))))
    if any(
        gap and (gap.is_estimated or None in (gap.low, gap.high))
        for line in sweep.lines.values()
        for gap in line.values()
    ):
        handles += axes.plot([], [], marker="o", color="#666666", markerfacecolor="white", linestyle="")
        labels.append("by estimates, or with an open interval")
    handles.append(axes.axhline(0, color="#777777", linewidth=0.8, zorder=1))
    labels.append(f"the best: {comparison.standings[0].curve.decoder}")
    values = sorted({value for line in sweep.lines.values() for value in line})
    if values[0] > 0 and values[-1] >= _WIDE_RANGE * values[0]:
        axes.set_xscale("log")
    if len(values) <= _MOST_TICKS:
        axes.set_xticks(values, [f"{value:g}" for value in values])
        axes.minorticks_off()
    metric, rate = comparison.target
    axes.set(xlabel=short(sweep.parameter), ylabel=f"gap to the best at {metric.upper()} {target_text(rate)} (dB)")
    add_legend(figure, handles, labels)
    return figure
