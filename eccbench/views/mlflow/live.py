"""Shows in MLflow what a network logs while it still trains. The curve's own run takes over at the end."""

import contextlib
import threading
import time
from collections.abc import Mapping
from typing import Any

from eccbench.ledger.records import TrainingLog
from eccbench.views.mlflow import tracking

#: On the run of a training, the identity of its results folder.
LIVE = "eccbench.training"

# A training that ends within the first wait never pays for MLflow. Later waits grow, since the store is locked in each.
_FIRST_WAIT, _LONGEST_WAIT, _GROWTH = 3.0, 30.0, 1.1
_METRICS_AT_ONCE = 800


class LiveTraining:
    """Nothing here may hold up the run, so it works in a thread. If MLflow fails, the logging at the end says so."""

    def __init__(self, uri: str | None, experiment: str, identity: str) -> None:
        """Without `uri`, nothing is logged."""
        self._uri, self._experiment, self._identity = uri or "", experiment[:400], identity
        self._logs: dict[str, TrainingLog] = {}
        self._runs: dict[str, tuple[str, dict[str, int]]] = {}
        self._first_seen: dict[str, float] = {}
        self._closed, self._thread = threading.Event(), threading.Thread(target=self._work, daemon=True)

    def show(self, title: str, log: TrainingLog) -> None:
        if not self._uri or time.monotonic() - self._first_seen.setdefault(title, time.monotonic()) < _FIRST_WAIT:
            return
        self._logs[title] = log
        if self._thread.ident is None:
            self._thread.start()

    def close(self) -> None:
        self._closed.set()
        if self._thread.ident is not None:
            self._thread.join()

    def _work(self) -> None:
        wait = _FIRST_WAIT
        with contextlib.suppress(Exception):
            while not self._closed.is_set():
                if waiting := {title: self._logs.pop(title) for title in list(self._logs)}:
                    self._write(waiting)
                self._closed.wait(wait)
                wait = min(_GROWTH * wait, _LONGEST_WAIT)
            with tracking.client_for(self._uri) as client:
                for run_id, _ in self._runs.values():
                    client.set_terminated(run_id, "KILLED")

    def _write(self, logs: Mapping[str, TrainingLog]) -> None:
        with tracking.client_for(self._uri) as client:
            from mlflow.entities import Metric

            for title, log in logs.items():
                run_id, last_steps = self._runs.get(title) or self._runs.setdefault(
                    title, (self._begin(client, title), {})
                )
                metrics = [
                    Metric(name, value, int(1000 * time.time()), step)
                    for name, points in log.items()
                    for step, value in points
                    if step > last_steps.get(name, -1)
                ]
                for start in range(0, len(metrics), _METRICS_AT_ONCE):
                    client.log_batch(run_id, metrics[start : start + _METRICS_AT_ONCE])
                last_steps.update({name: points[-1][0] for name, points in log.items()})

    def _begin(self, client: Any, title: str) -> str:
        from eccbench.views.mlflow.experiment import active_experiment

        experiment, tags = active_experiment(client, self._experiment), {LIVE: self._identity, "status": "training"}
        return str(client.create_run(experiment, tags=tags, run_name=f"training {title}"[:240]).info.run_id)
