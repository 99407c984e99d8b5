"""Chooses each trial's parameters, and keeps the study on disk.

The choice depends only on the seed and the earlier trials' scores. Those come from the ledger, so running again
walks through the finished trials at no cost and arrives where it left off. Another version of Optuna would choose
differently, so the recorded choices are followed for as long as the scores are the recorded ones.
"""

import contextlib
import itertools
import math
import operator
import sqlite3
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import optuna
import sqlalchemy.exc
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.trial import FrozenTrial, TrialState

from eccbench.core.params import Choice, Range
from eccbench.core.streams import Stream
from eccbench.ledger.records import TrialRecord
from eccbench.suite.plan import Tuning
from eccbench.support.errors import EccbenchError
from eccbench.support.sqlite_files import let_readers_in, sqlite_address

_STATES = {"complete": TrialState.COMPLETE, "pruned": TrialState.PRUNED, "failed": TrialState.FAIL}
_RANDOM_TRIALS = 8
_REDRAWS = 20


class Search:
    """`limits` are those of time and memory that a trial may fail at."""

    def __init__(
        self, tuning: Tuning, seed: int, defaults: Mapping[str, Any], path: Path, name: str, limits: list[float]
    ) -> None:
        self._limits = limits
        self._tuning, self._seed, self._path, self._name = tuning, seed, path, name
        self._distributions = {key: _distribution(values) for key, values in tuning.space.items()}
        self._tried: list[dict[str, Any]] = []
        self._queue = []
        if all(_holds(values, defaults[key]) for key, values in tuning.space.items()):
            self._queue.append({key: defaults[key] for key in tuning.space})
        every = _every_combination(tuning)
        self._is_exhaustive = every is not None
        self._queue += [params for params in every or () if not any(_is_same(params, first) for first in self._queue)]
        with _quiet():
            self._guide = optuna.create_study(directions=["minimize"] * len(tuning.objectives))
        with self._storage() as storage:
            self._stored = self._open(storage).get_trials(deepcopy=False)
        self._has_worked = any(trial.state == TrialState.COMPLETE for trial in self._stored)
        #: The trials of an earlier run that this one has not departed from.
        self._recorded: Sequence[TrialRecord] = ()

    def follow(self, recorded: Sequence[TrialRecord]) -> None:
        """Choose as an earlier run did, until a trial scores differently. Call this before the first `ask`."""
        self._recorded = () if self._is_exhaustive else recorded

    @property
    def has_new_choices(self) -> bool:
        """Whether the sampler has chosen trials that are not the recorded ones, which must then be recorded."""
        return not self._is_exhaustive and len(self._tried) > len(self._recorded)

    def ask(self) -> dict[str, Any] | None:
        """The next parameters, or None when the trials or the space are used up."""
        if len(self._tried) == self._tuning.trials or (self._is_exhaustive and not self._queue):
            return None
        params = self._queue.pop(0) if self._queue else self._sample()
        self._tried.append(params)
        return params

    def _sample(self) -> dict[str, Any]:
        if len(self._tried) < len(self._recorded):
            return dict(self._recorded[len(self._tried)].params)
        for attempt in range(_REDRAWS):
            seed = Stream.named(self._seed, "trial", len(self._tried), attempt).key % 2**32
            with _quiet():
                self._guide.sampler = (
                    optuna.samplers.RandomSampler(seed)
                    if attempt
                    else optuna.samplers.TPESampler(
                        seed=seed,
                        n_startup_trials=_RANDOM_TRIALS,
                        n_ei_candidates=24,
                        multivariate=True,
                        group=False,
                        constant_liar=False,
                    )
                )
                trial = self._guide.ask(self._distributions)
                # The guide learns only from what `tell` adds.
                self._guide.tell(trial, state=TrialState.FAIL)
            if trial.params not in self._tried:
                break
        return dict(trial.params)

    def earlier_failure(self, number: int, params: Mapping[str, Any]) -> str | None:
        """Why this trial failed in an earlier run. The ledger keeps no failures.

        If every trial failed, the cause was probably not their parameters, so they are tried again. So is one
        that failed under lower limits.
        """
        if not self._has_worked:
            return None
        earlier = self._stored[number] if number < len(self._stored) else None
        if not earlier or earlier.state != TrialState.FAIL or earlier.params != self._as_optuna_has(params):
            return None
        return None if self._had_lower_limits(earlier) else str(earlier.user_attrs["reason"])

    def _had_lower_limits(self, trial: FrozenTrial) -> bool:
        # Release 1 did not note them.
        earlier = trial.user_attrs.get("limits", [0] * len(self._limits))
        return trial.state == TrialState.FAIL and any(map(operator.lt, earlier, self._limits))

    def _as_optuna_has(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """The parameters within Optuna's own ranges.

        Optuna lowers the high end of a range to a whole number of steps, which rounding may leave a hair short.
        """
        highs = {key: each.high for key, each in self._distributions.items() if isinstance(each, FloatDistribution)}
        return {key: min(value, highs[key]) if key in highs else value for key, value in params.items()}

    def tell(self, trial: TrialRecord) -> None:
        if trial.number < len(self._recorded) and not _scored_alike(trial, self._recorded[trial.number]):
            self._recorded = self._recorded[: trial.number]
        rate = trial.rate(self._tuning.objectives)
        frozen = self._freeze(trial, _STATES[trial.state], rate)
        # Among equal error rates, the sampler is steered to smaller models. It ranks, so any nudge will do.
        score = (1.0 if rate is None else rate) * (1 + 1e-12 * math.log1p(trial.model_bytes or 0))
        with _quiet():
            self._guide.add_trial(self._freeze(trial, TrialState.COMPLETE, score))
        earlier = self._stored[trial.number] if trial.number < len(self._stored) else None
        is_stored = earlier and (earlier.params, earlier.state, earlier.values) == (
            frozen.params,
            frozen.state,
            frozen.values,
        )
        if earlier and is_stored and not self._had_lower_limits(earlier):
            return
        with self._storage() as storage:
            if earlier:
                later = self._stored[trial.number + 1 :] if is_stored else []
                self._stored = [*self._stored[: trial.number], frozen, *later]
                optuna.delete_study(study_name=self._name, storage=storage)
                self._open(storage).add_trials(self._stored)
            else:
                self._open(storage).add_trial(frozen)
                self._stored.append(frozen)

    def _freeze(self, trial: TrialRecord, state: TrialState, rate: float | None) -> FrozenTrial:
        scores = {
            self._tuning.metric: rate,
            "runtime": math.inf if trial.seconds_per_frame is None else trial.seconds_per_frame,
        }
        values = [float(scores[objective] or 0) for objective in self._tuning.objectives]
        with _quiet():
            return optuna.trial.create_trial(
                state=state,
                values=values if state == TrialState.COMPLETE else None,
                params=self._as_optuna_has(trial.params),
                distributions=self._distributions,
                user_attrs={"reason": trial.reason, "model_bytes": trial.model_bytes, "limits": self._limits},
            )

    def _open(self, storage: Any) -> optuna.Study:
        return optuna.create_study(
            study_name=self._name, storage=storage, directions=self._guide.directions, load_if_exists=True
        )

    @contextlib.contextmanager
    def _storage(self) -> Iterator[Any]:
        def connect() -> sqlite3.Connection:
            connection = sqlite3.connect(sqlite_address(self._path), uri=True, check_same_thread=False)
            let_readers_in(connection, self._path)
            return connection

        try:
            with _quiet():
                # The path goes past the URL, in which % and ? would mean something else.
                storage = optuna.storages.RDBStorage("sqlite:///studies", engine_kwargs={"creator": connect})
                try:
                    yield storage
                finally:
                    storage.remove_session()
                    storage.engine.dispose()
        except (sqlalchemy.exc.SQLAlchemyError, optuna.exceptions.StorageInternalError) as error:
            cause = getattr(error.__cause__ or error, "orig", error.__cause__ or error)
            raise EccbenchError(f"{self._path}: {cause}. The ledger can rebuild this file if you remove it") from None


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)


def _distribution(values: Range | Choice) -> BaseDistribution:
    with _quiet():
        if isinstance(values, Choice):
            return CategoricalDistribution(values.values)
        if isinstance(values.low, int):
            return IntDistribution(values.low, int(values.high), values.log, int(values.step or 1))
        return FloatDistribution(values.low, values.high, values.log, values.step)


def _holds(values: Range | Choice, value: Any) -> bool:
    if isinstance(values, Choice):
        return value in values.values
    if not isinstance(value, int | float) or not values.low <= value <= values.high:
        return False
    steps = (value - values.low) / values.step if values.step else 0
    return abs(steps - round(steps)) < 1e-9


def _scored_alike(trial: TrialRecord, recorded: TrialRecord) -> bool:
    is_same_trial = (trial.params, trial.state) == (recorded.params, recorded.state)
    return is_same_trial and math.isclose(trial.ber or 0, recorded.ber or 0)


def _is_same(first: Mapping[str, Any], second: Mapping[str, Any]) -> bool:
    return all(
        math.isclose(value, second[key])
        if isinstance(value, float) and isinstance(second[key], float)
        else value == second[key]
        for key, value in first.items()
    )


def _every_combination(tuning: Tuning) -> list[dict[str, Any]] | None:
    """The whole space, if there are trials enough for it."""
    axes: list[tuple[Any, ...]] = []
    for values in tuning.space.values():
        if isinstance(values, Choice):
            axes.append(values.values)
            continue
        step = values.step or (1 if isinstance(values.low, int) or values.low == values.high else None)
        if step is None:
            return None
        count = int((values.high - values.low) / step + 1e-9) + 1
        if count > tuning.trials:
            return None
        digits = max(12, 9 - math.floor(math.log10(step)))
        grid = (round(values.low + index * step, digits) for index in range(count))
        axes.append(tuple(min(max(value, values.low), values.high) for value in grid))
    if math.prod(map(len, axes)) > tuning.trials:
        return None
    return [dict(zip(tuning.space, combination, strict=True)) for combination in itertools.product(*axes)]
