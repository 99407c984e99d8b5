"""Writes the views of a results folder. One that cannot be written does not hold up the others."""

from dataclasses import dataclass

from eccbench.analysis.summary import Summary
from eccbench.support.errors import EccbenchError
from eccbench.support.files import write_whole
from eccbench.support.locks import is_writable
from eccbench.views.csv_files import csv_files
from eccbench.views.mlflow import tracking


@dataclass(frozen=True)
class Written:
    #: A line for each file that is out of date.
    errors: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    is_in_mlflow: bool = False


def write_views(summary: Summary, *, mlflow: bool, log_models: bool) -> Written:
    from eccbench.views.mlflow.log import log_to_mlflow
    from eccbench.views.plots import clear_other_plots, draw_plots, plot_files
    from eccbench.views.report.page import report_page

    folder, warnings = summary.results.folder, []
    is_open = is_writable(folder)
    errors = _write(summary, csv_files(summary)) if is_open else []
    plots = draw_plots(summary)
    if is_open:
        files = plot_files(plots)
        clear_other_plots(folder, files)
        errors += _write(summary, files | {"report.html": report_page(summary, plots)})
    else:
        warnings.append(f"{folder} is read-only, so its tables, plots and report were left as they are")
    uri = tracking.tracking_uri()
    try:
        warnings += log_to_mlflow(summary, plots, uri, log_models=log_models) if mlflow else []
    except Exception as error:
        cause, mlflow = tracking.first_line(error), False
        problem = (
            f"could not log to MLflow at {uri} ({cause}). The results are safe; eccbench report {folder} logs them"
        )
        warnings.append(tracking.without_password(problem))
    return Written(tuple(errors), tuple(warnings), mlflow)


def _write(summary: Summary, files: dict[str, bytes]) -> list[str]:
    errors, folder = [], summary.results.folder
    for name, content in files.items():
        try:
            write_whole(folder / name, content)
        except EccbenchError as error:
            errors.append(
                f"{error}. It is out of date; if a program has it open, close that and run eccbench report {folder}"
            )
    return errors
