"""Brings an MLflow store in line with the ledger."""

import functools
import time

from eccbench.analysis.results import Curve
from eccbench.analysis.summary import Summary
from eccbench.ledger.records import CurveRecord
from eccbench.views.csv_files import curves_csv, points_csv
from eccbench.views.mlflow.captions import Captions
from eccbench.views.mlflow.experiment import Experiment
from eccbench.views.mlflow.models import has_model, log_model
from eccbench.views.mlflow.ownership import Ownership, short_digest
from eccbench.views.mlflow.runs import run_for
from eccbench.views.mlflow.tracking import client_for, first_line
from eccbench.views.plots import ComparisonPlots

# A comparison's plots grow with its curves, so a copy in every run would grow with the square.
_MOST_COPIES = 20
# Release 2 set this tag to "logged", for models whose requirements could not be installed.
_MODEL, _PACKAGED = "eccbench.model", "packaged"


def log_to_mlflow(summary: Summary, plots: list[ComparisonPlots], uri: str, *, log_models: bool) -> list[str]:
    """Log every curve, and return a line for each model that could not be logged."""
    problems, curves = [], []
    for comparison, drawn in zip(summary.comparisons, plots, strict=True):
        captions = Captions(comparison)
        holders = comparison.entrants[: 1 if len(comparison.entrants) > _MOST_COPIES else None]
        for curve, record in comparison.curves:
            run = captions.added_to(run_for(summary, comparison, curve, record), curve)
            if has_plots := any(curve is holder for holder in holders):
                run.tags["plots"] = "true"
            curves.append((curve, record, run, _artifacts(curve, drawn, has_plots=has_plots)))
    # The ledger has durations but no dates. All runs start equally long ago, so that they keep their order.
    longest = max((run.seconds for _, _, run, _ in curves), default=0)
    with client_for(uri) as client:
        ownership = Ownership(summary, is_store_shared=not uri.startswith(("sqlite", "file:")))
        experiment_of = functools.cache(lambda name: Experiment(client, name, ownership))
        for curve, record, run, files in curves:
            experiment = experiment_of(summary.source_of(curve).suite.name[:400])
            run_id = experiment.put(_identity(record, curve.seed), run, files, start=time.time() - longest)
            if log_models and has_model(summary, curve) and client.get_run(run_id).data.tags.get(_MODEL) != _PACKAGED:
                try:
                    log_model(client, experiment.id, run_id, summary, curve)
                    client.set_tag(run_id, _MODEL, _PACKAGED)
                except Exception as error:
                    problems.append(f"the model of {run.name} was not logged: {first_line(error)}")
        for removed in summary.removed:
            name = removed.suite.name[:400]
            found = client.get_experiment_by_name(name)
            if found and found.lifecycle_stage == "active":
                experiment_of(name).remove(_identity(removed.curve, removed.suite.seed))
    return problems


def _identity(curve: CurveRecord, seed: int | str) -> str:
    return short_digest((*curve.names, seed))


def _artifacts(curve: Curve, plots: ComparisonPlots, *, has_plots: bool) -> dict[str, bytes | None]:
    """The run's files by name. None stands for a file that the run must not have."""
    drawn = {
        "waterfall.png": plots.waterfall if has_plots else None,
        "cost.png": plots.cost if has_plots else None,
        "pareto.png": plots.pareto.get(curve.decoder),
        "training.png": plots.training.get(curve.decoder),
    }
    drawn |= {f"gap-{number}.png": plot if has_plots else None for number, plot in enumerate(plots.gaps.values(), 1)}
    files = {
        name: plot.png if plot and (curve.points or name == "training.png") else None for name, plot in drawn.items()
    }
    return files | {"results.csv": points_csv(curve.points), "decoders.csv": curves_csv([curve])}
