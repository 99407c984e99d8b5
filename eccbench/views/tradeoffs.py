"""Error rate against cost: of the decoders, and of a study's trials."""

from typing import Any

from matplotlib.figure import Figure

from eccbench.analysis.costs import cost_of, cost_title
from eccbench.analysis.intervals import trial_rate
from eccbench.analysis.summary import Comparison
from eccbench.core.axis import Axis
from eccbench.ledger.records import TrialRecord, TuningRecord
from eccbench.views.charts.drawing import add_legend, decades, new_figure
from eccbench.views.charts.looks import Style
from eccbench.views.charts.sweeps import shorten
from eccbench.views.tables import untabled_speed


def cost_plot(comparison: Comparison, styles: dict[str, Style], cost: str = "time") -> Figure | None:
    """The error rate against the cost, or None unless there are decoders to compare.

    Decoders that have no such `cost` are left out.
    """
    level = comparison.reference_level()
    present = [(curve, point) for curve, _ in comparison.curves if (point := comparison.point_at(curve, level))]
    pairs = [(curve, point) for curve, point in present if cost_of(curve, point, cost) is not None]
    if level is None or len(pairs) < (2 if cost == "time" else 1):
        return None
    points = [point for _, point in pairs]
    names, notes = shorten(point.decoder for point in points)
    labels = [names[point.decoder] + ("" if point.bit_errors else " (upper bound)") for point in points]
    notes = (*notes, *[f"{len(present) - len(pairs)} more have no {cost}"] * (len(present) > len(pairs)))
    has_models = cost == "time" and any(untabled_speed(comparison, curve) for curve, _ in pairs)
    labels += ["half filled: the model itself, not its table"] * has_models
    figure, (axes,) = new_figure(f"{comparison.title} at {comparison.axis.text(level)}", 1)
    costs, handles = [], []
    for curve, point in pairs:
        style, ber = styles[point.decoder], point.ber or point.ber_high
        look = {"color": style.colour, "marker": style.marker if point.ber else "v", "markersize": 9, "linestyle": ""}
        # Identical decoders may take the same time too, and must show through each other.
        look["markerfacecolor"] = (style.colour, 0.5)
        value = cost_of(curve, point, cost) or 0
        costs.append(value)
        handles += axes.plot(value, ber, fillstyle="full" if point.ber else "none", **look)
        if point.ber:
            axes.plot([value, value], [point.ber_low, point.ber_high], color=style.colour, linewidth=0.9)
        if has_models and (speed := untabled_speed(comparison, curve)):
            costs.append(1 / speed)
            axes.plot(costs[-1], ber, fillstyle="left", **look)
    if has_models:
        handles += axes.plot([], [], color="#666666", marker="o", markersize=9, fillstyle="left", linestyle="")
    for note in notes:
        handles += axes.plot([], [], linestyle="")
        labels.append(note)
    if cost == "time" or max(costs) > 10 * min(costs) > 0:
        decades(axes, "x", costs)
    decades(axes, "y", [end for point in points for end in (point.ber_low, point.ber_high)], ceiling=1)
    axes.set(xlabel=cost_title(cost), ylabel="BER")
    add_legend(figure, handles, labels)
    return figure


def pareto_plot(title: str, tuning: TuningRecord, axis: Axis) -> Figure | None:
    trials = sorted(
        (trial for trial in tuning.trials if trial.state == "complete"),
        key=lambda trial: trial.seconds_per_frame or 0,
    )
    if "runtime" not in tuning.objectives or not trials:
        return None
    layers: dict[str, tuple[list[TrialRecord], dict[str, Any]]] = {
        "trial": (
            [trial for trial in trials if trial.ber],
            {"marker": "o", "color": "#999999", "linestyle": ""},
        ),
        "no errors (upper bound)": (
            [trial for trial in trials if not trial.ber],
            {"marker": "v", "color": "#999999", "linestyle": ""},
        ),
        "Pareto front": (
            [trial for trial in trials if trial.on_front],
            {"marker": ".", "color": "#0072B2", "drawstyle": "steps-post"},
        ),
        "simulated": (
            [trial for trial in trials if trial.number == tuning.best],
            {"marker": "o", "markersize": 13, "markerfacecolor": "none", "color": "#D55E00", "linestyle": ""},
        ),
    }
    layers = {label: layer for label, layer in layers.items() if layer[0]}
    figure, (axes,) = new_figure(f"{title} at {tuning.describe_levels(axis)}", 1)
    handles = []
    for members, look in layers.values():
        handles += axes.plot(
            [trial.seconds_per_frame for trial in members], [trial_rate(trial, tuning) for trial in members], **look
        )
    for trial in layers["Pareto front"][0]:
        place = (trial.seconds_per_frame, trial_rate(trial, tuning))
        axes.annotate(str(trial.number), place, xytext=(-6, -12), textcoords="offset points", ha="right", fontsize=8)
    decades(axes, "x", [trial.seconds_per_frame or 0 for trial in trials])
    decades(axes, "y", [trial_rate(trial, tuning) for trial in trials], ceiling=1)
    axes.set(xlabel=cost_title("time"), ylabel=f"{tuning.metric.upper()} on the tuning frames")
    add_legend(figure, handles, list(layers))
    return figure
