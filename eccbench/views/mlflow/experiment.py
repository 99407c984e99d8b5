"""The runs that one results folder has in one MLflow experiment.

MLflow cannot rewrite a step or a parameter. So a run is kept, and added to, for as long as all that it holds is
still true, and is replaced otherwise. Digests in its tags spare reading it again.
"""

import contextlib
import tempfile
import time
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from eccbench.views.mlflow.live import LIVE
from eccbench.views.mlflow.ownership import Ownership, short_digest
from eccbench.views.mlflow.runs import DESCRIPTION, PASSING_TAGS, Run

_CURVE, _CONTENT, _FILES, _TRIALS = (f"eccbench.{name}" for name in ("curve", "content", "files", "trials"))
_PARENT, _NAME, _SOURCE = "mlflow.parentRunId", "mlflow.runName", "mlflow.source.name"
# Users edit these two. A digest of what eccbench last wrote shows whether they have.
_WRITTEN = {_NAME: "eccbench.name", DESCRIPTION: "eccbench.description"}
# MLflow takes 1000 things in a batch, of which 100 may be parameters and 100 tags.
_METRICS_AT_ONCE, _PARAMS_AT_ONCE = 800, 100
_RUNS_AT_ONCE = 1000

#: By key and step.
_Metrics: TypeAlias = Mapping[tuple[str, int], float]


class Experiment:
    def __init__(self, client: Any, name: str, ownership: Ownership) -> None:
        self._client, self._ownership = client, ownership
        self.id = active_experiment(client, name)
        self._curves: dict[str, list[Any]] = defaultdict(list)
        self._trials: dict[str, list[Any]] = defaultdict(list)
        for run in active_runs(client, self.id):
            tags = run.data.tags
            if _CURVE in tags:
                self._curves[tags[_CURVE]].append(run)
            elif tags.get(LIVE) == ownership.identity:
                # What it showed is now in the run of its curve.
                self._delete(run)
            elif _PARENT in tags and ownership.tags.keys() & tags.keys():
                self._trials[tags[_PARENT]].append(run)

    def put(self, identity: str, run: Run, files: Mapping[str, bytes | None], start: float) -> str:
        """Log a curve, and return the id of its run. `start` is the time at which a new run is said to have begun."""
        earlier = self._ownership.own_among(self._curves.pop(identity, []))
        content = short_digest((run.params, run.metrics, run.status, run.seconds))
        # A run that was cut off halfway is still marked as running.
        whole = [old for old in earlier if old.info.status != "RUNNING"]
        kept = next((old for old in whole if old.data.tags.get(_CONTENT) == content), None)
        kept = kept or next((old for old in whole if self._extend(old, run)), None)
        stored = kept or self._begin(run, {_CURVE: identity}, start)
        run_id, tags = str(stored.info.run_id), stored.data.tags
        digests = {
            _CONTENT: content,
            _TRIALS: short_digest(run.children),
            _FILES: short_digest({name: content for name, content in files.items() if content}),
        }
        # There are too many trials if the user has restored the experiment, and with it those that were replaced.
        if tags.get(_TRIALS) != digests[_TRIALS] or len(self._trials[run_id]) > len(run.children):
            self._delete(*self._trials[run_id])
            for trial in run.children:
                self._end(self._begin(trial, {_PARENT: run_id}, start), trial)
        if tags.get(_FILES) != digests[_FILES]:
            self._attach(stored, files, is_new=not kept)
        self._retag(stored, run, digests)
        if not kept:
            self._end(stored, run)
        self._delete_curves([old for old in earlier if old is not kept])
        return run_id

    def remove(self, identity: str) -> None:
        self._delete_curves(self._ownership.own_among(self._curves.pop(identity, [])))

    def _begin(self, run: Run, tags: dict[str, str], start: float) -> Any:
        tags = {**run.tags, **tags, **self._ownership.tags, _SOURCE: "eccbench"}
        stored = self._client.create_run(self.id, start_time=int(1000 * start), tags=tags, run_name=run.name)
        self._log(stored, run.metrics, run.params)
        return stored

    def _end(self, stored: Any, run: Run) -> None:
        self._client.set_terminated(stored.info.run_id, run.status, stored.info.start_time + round(1000 * run.seconds))

    def _log(self, stored: Any, values: _Metrics, texts: Mapping[str, str]) -> None:
        from mlflow.entities import Metric, Param

        now = int(1000 * time.time())
        metrics = [Metric(key, value, now, step) for (key, step), value in values.items()]
        params = [Param(*param) for param in texts.items()]
        while metrics or params:
            self._client.log_batch(stored.info.run_id, metrics[:_METRICS_AT_ONCE], params[:_PARAMS_AT_ONCE])
            metrics, params = metrics[_METRICS_AT_ONCE:], params[_PARAMS_AT_ONCE:]

    def _extend(self, stored: Any, run: Run) -> bool:
        """Add what the stored run lacks, unless it holds anything that is no longer true. Returns whether it did."""
        if not stored.data.params.items() <= run.params.items():
            return False
        missing = dict(run.metrics)
        # Any change to the counts changes the runtime, so that is read first.
        for key in sorted(stored.data.metrics, key=lambda key: key != "runtime_seconds"):
            for metric in self._client.get_metric_history(stored.info.run_id, key):
                # As text, a loss that is not a number equals itself.
                if str(missing.pop((key, metric.step), None)) != str(metric.value):
                    return False
        self._log(stored, missing, dict(run.params.items() - stored.data.params.items()))
        self._end(stored, run)
        return True

    def _retag(self, stored: Any, run: Run, digests: Mapping[str, str]) -> None:
        from mlflow.entities import RunTag

        run_id, present = stored.info.run_id, stored.data.tags
        wanted = {**run.tags, _NAME: run.name, **self._ownership.tags, **digests}
        for key, written in _WRITTEN.items():
            if key not in present or present[key] == wanted[key] or _is_unedited(stored, key):
                wanted[written] = short_digest(wanted[key])
            else:
                del wanted[key]
        for key in present.keys() & PASSING_TAGS - wanted.keys():
            self._client.delete_tag(run_id, key)
        if (name := wanted.pop(_NAME, None)) and name != stored.info.run_name:
            self._client.update_run(run_id, name=name)
        if changed := wanted.items() - present.items():
            self._client.log_batch(run_id, tags=[RunTag(*tag) for tag in sorted(changed)])

    def _attach(self, stored: Any, files: Mapping[str, bytes | None], *, is_new: bool) -> None:
        from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

        with tempfile.TemporaryDirectory() as folder:
            for name, content in files.items():
                if content:
                    Path(folder, name).write_bytes(content)
            self._client.log_artifacts(stored.info.run_id, folder)
        # Some stores let their users add files but not list or delete them. An old plot is no reason to stop.
        with contextlib.suppress(Exception):
            for file in () if is_new else self._client.list_artifacts(stored.info.run_id):
                if file.path in files and not files[file.path]:
                    store = get_artifact_repository(stored.info.artifact_uri, tracking_uri=self._client.tracking_uri)
                    store.delete_artifacts(file.path)

    def _delete_curves(self, runs: list[Any]) -> None:
        for run in runs:
            self._delete(*self._trials[run.info.run_id], run)

    def _delete(self, *runs: Any) -> None:
        for run in runs:
            self._client.delete_run(run.info.run_id)


def _is_unedited(stored: Any, key: str) -> bool:
    tags, params = stored.data.tags, stored.data.params
    if _WRITTEN[key] in tags:
        return bool(tags[_WRITTEN[key]] == short_digest(tags[key]))
    # Release 2 noted no digests. It wrote no description, and ended each name in this way.
    return key == _NAME and bool(tags[key].endswith(f" on {params.get('code')}, {params.get('channel')}"))


def active_experiment(client: Any, name: str) -> str:
    try:
        return _find_or_create(client, name)
    except Exception:
        # Another run may have done the same just now.
        return _find_or_create(client, name)


def _find_or_create(client: Any, name: str) -> str:
    if experiment := client.get_experiment_by_name(name):
        identifier = str(experiment.experiment_id)
        if experiment.lifecycle_stage == "active":
            return identifier
        # A deleted experiment keeps its name, and restoring it restores every run that was ever deleted from it.
        # So it is only restored to be renamed.
        client.restore_experiment(identifier)
        try:
            client.rename_experiment(identifier, f"{name} (deleted, id {identifier})")
        finally:
            client.delete_experiment(identifier)
    # Without this tag, the UI asks whether the experiment is about language models.
    return str(client.create_experiment(name, tags={"mlflow.experimentKind": "custom_model_development"}))


def active_runs(client: Any, experiment: str, page_size: int = _RUNS_AT_ONCE) -> list[Any]:
    """MLflow's own pages are offsets, which shift when another writer adds or deletes a run. These go by start time."""
    runs: dict[str, Any] = {}
    since = 0
    while True:
        page = client.search_runs(
            [experiment], f"attributes.start_time >= {since}", max_results=page_size, order_by=["start_time ASC"]
        )
        runs |= {run.info.run_id: run for run in page}
        if not page.token or not page:
            return list(runs.values())
        if page[-1].info.start_time == since:
            page_size *= 2
        since = page[-1].info.start_time
