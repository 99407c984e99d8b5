"""report.html: one file that needs nothing else."""

import base64
import hashlib
import json
import re
from pathlib import Path

import jinja2
from markupsafe import Markup

from eccbench.analysis.estimates import estimate_warning
from eccbench.analysis.intervals import trial_rate
from eccbench.analysis.summary import Summary
from eccbench.ledger.records import TuningRecord
from eccbench.support.memory import format_bytes
from eccbench.views import findings, tables, training_tables
from eccbench.views.charts.comparisons import comparison_charts, folder_styles
from eccbench.views.charts.plotly_traces import plotly_figure
from eccbench.views.plots import ComparisonPlots
from eccbench.views.report import explanations

_LONGEST_UNBROKEN = 22


def report_page(summary: Summary, plots: list[ComparisonPlots]) -> bytes:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters["data_url"] = lambda plot: "data:image/png;base64," + base64.b64encode(plot.png).decode()
    environment.filters["unbroken"] = _unbroken
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    template = environment.from_string(Path(__file__).with_name("report.html.jinja").read_text(encoding="utf-8"))
    styles, scripts = folder_styles([summary]), _scripts() if any(each.waterfall for each in plots) else []
    page = template.render(
        scripts=scripts,
        script_hashes=[base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts],
        figures=lambda each: {chart.metric: plotly_figure(chart) for chart in comparison_charts(each, styles)},
        findings=findings,
        summary=summary,
        suite=summary.suite,
        results=summary.results,
        sections=list(zip(summary.comparisons, plots, strict=True)),
        unfinished=summary.unfinished_points(),
        tables=tables,
        training_tables=training_tables,
        trial_table=_trial_table,
        estimate_warning=estimate_warning,
        notes_on=explanations.of_ranking,
        model_notes=explanations.of_models,
        as_json=json.dumps,
    )
    return page.encode(errors="replace")


def _unbroken(cell: str) -> Markup:
    """A cell may break before its interval, but not inside a number. A long name may break anywhere."""
    parts = re.split(r" (?=\()", cell)
    span = Markup('<span class="{}">{}</span>')
    return Markup(" ").join(
        span.format("unbroken" if len(part) <= _LONGEST_UNBROKEN else "name", part) for part in parts
    )


def _scripts() -> list[str]:
    """The scripts of the charts.

    There are none where plotly is missing, as in a clone that was updated but not installed again.
    """
    try:
        from plotly.offline import get_plotlyjs
    except ImportError:
        return []
    return [get_plotlyjs(), Path(__file__).with_name("report.js").read_text(encoding="utf-8")]


def _trial_table(tuning: TuningRecord) -> tables.Table:
    rows = []
    for trial in tuning.trials:
        notes = ["simulated"] * (trial.number == tuning.best) + ["on the front"] * trial.on_front
        bound = "< " if trial.frames and not trial.ber else ""
        rows.append(
            [
                str(trial.number),
                tables.params_text(trial.params),
                tables.BLANK if trial.ber is None else bound + tables.rate(trial_rate(trial, tuning)),
                f"{trial.frame_errors:,} / {trial.frames:,}"
                if trial.frames
                else tables.BLANK
                if trial.ber is None
                else "exact",
                tables.duration(trial.seconds_per_frame),
                tables.BLANK if trial.model_bytes is None else format_bytes(trial.model_bytes),
                trial.reason or ", ".join(notes) or trial.state,
            ]
        )
    return tables.Table(["Trial", "Parameters", tuning.metric.upper(), "Frame errors", "Time", "Size", "Outcome"], rows)
