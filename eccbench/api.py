"""Running suites from Python. The harness is imported on first use, so that plugins register quickly."""

import contextlib
import numbers
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eccbench.algebra import Array, Bits
from eccbench.analysis.results import Curve, Point, ResultTables
from eccbench.core.component import Component
from eccbench.core.decoder import Decoder
from eccbench.counting.wrong_frames import SELECTED_COUNT, Selection
from eccbench.support.errors import EccbenchError, InputError

if TYPE_CHECKING:
    from eccbench.analysis.summary import Summary
    from eccbench.suite.notes import Note

_NAMES = ("code", "channel", "decoder", "seed")


@dataclass(frozen=True, kw_only=True, eq=False)
class WrongFrames:
    """The frames whose message a decoder got wrong, in the order in which it met them.

    `Results.wrong_frames` makes them again from the seed.

    >>> results = eccbench.run(codes="bch(15,7)", decoders="syndrome", ebn0_db=3, workers=1, mlflow=False)
    >>> wrong = results.wrong_frames(results.points[0], limit=5)
    >>> wrong.llr.shape, bool((wrong.sent != wrong.decoded).any(axis=1).all())
    ((5, 15), True)
    """

    #: int64 (frames,): their places among all the frames of the point.
    index: Array
    #: uint8 (frames, n): the codewords that were sent.
    sent: Bits
    #: float32 (frames, n): the channel's LLRs.
    llr: Array
    #: uint8 (frames, n): the decoder's answers.
    decoded: Bits
    #: int64 (frames,): on an LDPC code, how many variables of the graph are wrong, punctured ones included. It is None
    #: on other codes, and where the decoder does not give its decisions on punctured bits.
    wrong_bits: Array | None = None
    #: int64 (frames,): how many checks those decisions fail. It is None where `wrong_bits` is.
    unsatisfied_checks: Array | None = None


class Results(ResultTables):
    """The curves and points of a run or of a results folder. `run` and `load_results` return it.

    >>> results = eccbench.run(codes="bch(15,7)", decoders="syndrome", ebn0_db=3, workers=1, mlflow=False)
    >>> results.to_pandas()[["code", "decoder", "ebn0_db"]].values.tolist()
    [['bch(15,7)', 'syndrome', 3.0]]
    """

    def ranking(self) -> Any:
        """A pandas DataFrame with a row for each of `curves` that has counts, and the columns of `ranking.csv`.

        The ranks are among all the decoders in the folder that met the same frames. The training seeds of one method
        share a row, that of their mean.
        """
        import pandas

        from eccbench.analysis.ranking_rows import RankingRow, ranking_rows

        summary = self._summary(self.curves)
        own = {(curve.code, curve.channel, curve.decoder) for curve in self.curves}
        comparisons = [each for each in summary.comparisons if any(curve in self.curves for curve in each.entrants)]
        means = (
            mean for each in comparisons for mean in each.means if any(curve in self.curves for curve in mean.members)
        )
        own |= {(mean.code, mean.channel, mean.decoder) for mean in means}
        rows = [row for row in ranking_rows(comparisons) if row[:3] in own]
        numbers = [name for name in RankingRow._fields if name.startswith(("level", "gap"))]
        return pandas.DataFrame(rows, columns=RankingRow._fields).astype(dict.fromkeys(numbers, float))

    def training(self) -> Any:
        """A pandas DataFrame of what the decoders logged while they learned.

        It has the columns `code`, `channel`, `decoder`, `seed`, `name`, `step` and `value`.
        """
        import pandas

        summary = self._summary(self.curves)
        rows = [
            (curve.code, curve.channel, curve.decoder, curve.seed, name, step, value)
            for curve in self.curves
            for name, points in summary.source_of(curve).training.items()
            for step, value in points
        ]
        return pandas.DataFrame(rows, columns=[*_NAMES, "name", "step", "value"])

    def trials(self) -> Any:
        """A pandas DataFrame with a row for each tuning trial, and a column for each parameter that was tuned.

        A parameter that has the name of another column gets `param_` in front.
        """
        import pandas

        from eccbench.ledger.records import TrialRecord

        summary, rows = self._summary(self.curves), []
        own = [*_NAMES, *(each.name for each in fields(TrialRecord) if each.name != "params"), "is_best"]
        for curve in self.curves:
            tuning = summary.source_of(curve).curve.tuning
            for trial in tuning.trials if tuning else ():
                row: dict[str, Any] = {name: getattr(curve, name) for name in _NAMES} | vars(trial)
                params = {"param_" * (name in own) + name: value for name, value in row.pop("params").items()}
                rows.append(row | {"is_best": tuning is not None and trial.number == tuning.best} | params)
        return pandas.DataFrame(rows) if rows else pandas.DataFrame(columns=own)

    def load_decoder(self, curve: Curve, *classes: type, trust_models: bool = False) -> Decoder:
        """The decoder that made one of `curves`.

        A stored model is opened only if this user made it or gives `trust_models`, and is otherwise built again. For
        that, pass the `classes` that were defined in a script or a notebook. Either way the decoder must reproduce
        some of the curve's counts, or `EccbenchError` is raised.
        """
        from eccbench.builds.restoring import restore

        if wrong := [each for each in classes if not (isinstance(each, type) and issubclass(each, Component))]:
            raise InputError(f"the class of a decoder or of a channel is needed here, not {wrong[0]!r:.80}")
        return restore(self.folder, self._stored(curve), classes, trust_models=trust_models).model.decoder

    def export_weights(self, curve: Curve, path: str | Path, *classes: type, trust_models: bool = False) -> list[str]:
        """Write the weights of that decoder to a .npz or .mat file, which is no pickle. Returns the arrays' names.

        They are the `state_dict` of each network that it holds, as in "model.0.weight", and its arrays of floats.
        """
        from eccbench.views.weights import check_suffix, write_weights

        check_suffix(Path(path))
        return write_weights(self.load_decoder(curve, *classes, trust_models=trust_models), Path(path).expanduser())

    def _repr_html_(self) -> str | None:
        """For Jupyter, which falls back on plain text if the folder no longer holds these curves."""
        from eccbench.views.notebook import results_html

        with contextlib.suppress(EccbenchError):
            return results_html(self._summary(self.curves), self.curves)
        return None

    def wrong_frames(self, point: Point, limit: int | None = None, *, select: Selection = "wrong") -> WrongFrames:
        """Make the wrong frames of one of `points` again from the seed, or only the first `limit` of them.

        `select="failed"` takes the frames that the decoder flagged as failed, and `select="undetected"` takes the wrong
        frames that it did not flag.
        """
        from eccbench.campaign.wrong_frames import wrong_frames

        if (curve := next((curve for curve in self.curves if point in curve.points), None)) is None:
            raise InputError(f"one of results.points is needed here, not {point!r:.80}")
        if limit is not None and not (isinstance(limit, numbers.Integral) and limit >= 1):
            raise InputError(f"limit must be a whole number of at least 1, not {limit!r}")
        if select not in SELECTED_COUNT:
            raise InputError(f'select must be "wrong", "failed" or "undetected", not {select!r}')
        stored = self._stored(curve)
        return WrongFrames(**wrong_frames(self.folder, stored, stored.points[curve.points.index(point)], limit, select))

    def _stored(self, curve: Curve) -> Any:
        if not isinstance(curve, Curve):
            raise InputError(f"one of results.curves is needed here, not {curve!r}")
        return self._summary([curve]).source_of(curve)

    def _summary(self, curves: Sequence[Curve]) -> "Summary":
        """The folder as it is now, which must still hold these curves."""
        from eccbench.analysis.summary import summarize

        summary = summarize(self.folder)
        if curve := next((curve for curve in curves if curve not in summary.results.curves), None):
            raise InputError(f"{self.folder}: a later run has replaced {curve.decoder} on {curve.code}; load it again")
        return summary


def run(
    suite: str | Path | Mapping[str, Any] | None = None,
    *,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    mlflow: bool = True,
    fresh: bool = False,
    progress: bool = False,
    log_models: bool = False,
    trust_models: bool = False,
    **settings: Any,
) -> Results:
    """Run a suite, or go on with it, and write its views into `out` (by default results/<name>).

    `suite` is a file, the name of a bundled suite, or a dict with a suite's keys. `settings` are such keys
    too, and replace the suite's. Classes and `Code` objects may stand where a suite has names.
    `scheduler` is the address of a Dask scheduler, or a `distributed.Client`. `log_models` also logs
    trained models to MLflow. The results are this run's; `load_results` has the earlier ones of the folder too.

    `suite` may also be a results folder, whose kept experiment is then repeated into `out`. A warning says where
    the counts differ. Models that someone else stored are opened only with `trust_models`, since they can run code.

    Bad input raises `InputError` before any work. A decoder that fails gives a warning, and a curve whose
    status is "failed". Ctrl-C saves the counts and writes the views before it raises KeyboardInterrupt.

    >>> results = eccbench.run(codes="bch(15,7)", decoders="syndrome", ebn0_db=3, workers=1, mlflow=False)
    >>> results.folder.name, results.points[0].stop_reason
    ('adhoc', 'errors')
    """
    from eccbench.analysis.estimates import estimate_warning
    from eccbench.runner import RunOptions, run_suite

    def warn_of(notes: Sequence["Note"]) -> None:
        for note in notes:
            if note.is_warning:
                warnings.warn(note.text, stacklevel=5)

    options = RunOptions(
        workers=workers,
        scheduler=scheduler,
        fresh=fresh,
        mlflow=mlflow,
        log_models=log_models,
        progress=progress,
        trust_models=trust_models,
    )
    outcome = run_suite(suite, settings, out, options, warn_of)
    if outcome.was_interrupted:
        raise KeyboardInterrupt
    if outcome.written.errors:
        raise EccbenchError("\n".join(outcome.written.errors))
    results, problems = outcome.summary.latest_results(), list(outcome.written.warnings)
    for curve in results.curves:
        if curve.status == "failed":
            problems.append(f"{curve.decoder} failed on {curve.code}: {curve.reason}")
        record = outcome.summary.source_of(curve).curve
        problems += [
            f"{curve.decoder} on {curve.code}: {text}"
            for text in (record.tuning and record.tuning.warning, record.note, record.miss)
            if text
        ]
    problems += [
        f"{curve.decoder} on {curve.code}: {text}" for curve in results.curves if (text := estimate_warning(curve))
    ]
    if agreement := outcome.agreement:
        problems += [
            f"the counts do not agree with those of {agreement.original}: {line}" for line in agreement.differences
        ]
    for problem in problems:
        warnings.warn(problem, stacklevel=2)
    return Results(**vars(results))


def load_results(folder: str | Path) -> Results:
    """Read all the curves that a results folder holds. Nothing is run or written.

    >>> results = eccbench.run(codes="bch(15,7)", decoders="syndrome", ebn0_db=3, workers=1, mlflow=False)
    >>> eccbench.load_results(results.folder).points == results.points
    True
    """
    from eccbench.analysis.summary import summarize

    return Results(**vars(summarize(Path(folder).expanduser()).results))
