"""The whole flow: suite, plan, ledger, views."""

import contextlib
import importlib
import numbers
import queue
import re
import signal
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

from eccbench.analysis.summary import Summary, summarize
from eccbench.builds.lending import Lender
from eccbench.campaign.campaign import Campaign
from eccbench.campaign.kept.agreement import Agreement, agreement_of
from eccbench.campaign.kept.unpacking import KeptExperiment, results_folder_named
from eccbench.campaign.pooling import Pool
from eccbench.ledger import folder as results_folder
from eccbench.ledger.model_store import ModelStore
from eccbench.ledger.opening import folder_identity, reading_ledger, writing_ledger
from eccbench.suite.notes import Note, plan_notes
from eccbench.suite.plan import Plan
from eccbench.suite.planner import make_plan
from eccbench.support.errors import InputError
from eccbench.support.files import file_name
from eccbench.views.folder_views import Written, write_views
from eccbench.views.mlflow.live import LiveTraining
from eccbench.views.mlflow.tracking import tracking_uri
from eccbench.views.terminal.progress import progress_display
from eccbench.workers.events import Event, Listener
from eccbench.workers.executors import Executor, LocalExecutor


@dataclass(frozen=True)
class Outcome:
    summary: Summary
    written: Written
    was_interrupted: bool = False
    #: For a folder that was repeated into another, whether the two agree.
    agreement: Agreement | None = None


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """How a suite is run. `eccbench.run` describes each."""

    workers: int | None
    scheduler: Any
    fresh: bool
    mlflow: bool
    log_models: bool
    progress: bool
    trust_models: bool = False


_Suite: TypeAlias = str | Path | Mapping[str, Any] | None
_ShowNotes: TypeAlias = Callable[[list[Note]], None]


def plan_suite(
    suite: _Suite, settings: Mapping[str, Any], out: str | Path | None, show_notes: _ShowNotes
) -> tuple[Plan, Path]:
    """The checked plan and its results folder. A setting that is None leaves the suite's own."""
    plan = make_plan(suite, {key: value for key, value in settings.items() if value is not None})
    show_notes(plan_notes(plan))
    if out is not None:
        return plan, Path(out).expanduser()
    is_plain = re.fullmatch(r"\w([\w .,()+-]{0,60}[\w)])?", plan.name)
    return plan, Path("results") / (plan.name if is_plain else file_name(plan.name))


def run_suite(
    suite: _Suite, settings: Mapping[str, Any], out: str | Path | None, options: RunOptions, show_notes: _ShowNotes
) -> Outcome:
    """Run a suite from start to end.

    `eccbench.run` and the command line differ only in how they present its notes and its outcome.
    """
    if options.workers is not None and not (isinstance(options.workers, numbers.Integral) and options.workers >= 1):
        raise InputError(f"workers must be a whole number of at least 1, not {options.workers!r}")
    if options.log_models and not options.mlflow:
        raise InputError("models are logged to MLflow, which is switched off")
    uri, original = tracking_uri() if options.mlflow else None, results_folder_named(suite)
    given = {key: value for key, value in settings.items() if value is not None}
    with contextlib.ExitStack() as held:
        if original:
            folder, experiment = Path(out or original).expanduser(), KeptExperiment.of(original)
            source = original.absolute() if folder.resolve() != original.resolve() else None
        else:
            (plan, folder), source = plan_suite(suite, settings, out, show_notes), None
        client = held.enter_context(_cluster_client(options.scheduler))
        held.enter_context(results_folder.claimed(folder))
        _open_models(original if source and original else folder, options, show_notes, is_own=source is None)
        with contextlib.ExitStack() as inside:
            place = folder.absolute() if original else folder
            if original:
                plan = inside.enter_context(experiment.planned(place, given))
                show_notes(plan_notes(plan))
            lender = Lender(source) if source and options.trust_models and not given else None
            was_interrupted = _campaign(plan, place, options, client, uri, lender)
        # MLflow takes seconds, and whoever pressed Ctrl-C is waiting.
        outcome = report(folder, mlflow=options.mlflow and not was_interrupted, log_models=options.log_models)
    agreement = agreement_of(original, folder) if original and source and not (given or was_interrupted) else None
    return replace(outcome, was_interrupted=was_interrupted, agreement=agreement)


def _open_models(folder: Path, options: RunOptions, show_notes: _ShowNotes, *, is_own: bool) -> None:
    """Sign the foreign models of the folder that the run writes to, or say why those of `folder` are not opened."""
    store = ModelStore(folder / results_folder.MODELS)
    if not (foreign := store.foreign()) or (is_own and options.fresh):
        return
    if options.trust_models:
        for name in foreign if is_own else ():
            store.trust(name)
        return
    text = (
        f"{folder}: its models were stored by another user or on another machine. A model is a pickle, and opening one "
        "can run any code, so each is trained again where it is needed. --trust-models opens them"
    )
    show_notes([Note(text, is_warning=False)])


def _campaign(
    plan: Plan, folder: Path, options: RunOptions, client: Any, uri: str | None, lender: Lender | None
) -> bool:
    """Run the plan, and return whether it was interrupted.

    `uri` is that of MLflow, if training is to be shown there.
    """
    identity = folder_identity(folder) if options.fresh else None
    if options.fresh:
        results_folder.set_aside(folder)
    store = ModelStore(folder / results_folder.MODELS)
    events: queue.SimpleQueue[Event] = queue.SimpleQueue()
    with (
        writing_ledger(folder, identity) as ledger,
        contextlib.closing(_executor(client, options.workers, store, events.put)) as executor,
        contextlib.closing(LiveTraining(uri, plan.name, ledger.identity())) as live,
        progress_display(options.progress) as observer,
    ):
        if (latest := ledger.curves.latest_run()) and latest.suite.pooled_from:
            raise InputError(f"{folder}: it pools other folders; run into a folder of its own, and pool again")
        campaign = Campaign(plan, folder, ledger, store, executor, events, observer, live.show, lender)
        # The workers take a second to start, which is time enough to load matplotlib.
        loading = threading.Timer(0.1, _load_view_libraries)
        loading.start()
        with _interruptible(campaign):
            campaign.run()
    loading.join()
    return campaign.is_interrupted


def report(folder: Path, *, mlflow: bool, log_models: bool) -> Outcome:
    summary = summarize(folder)
    return Outcome(summary, write_views(summary, mlflow=mlflow, log_models=log_models))


def pool(folders: Sequence[Path], out: Path, *, mlflow: bool) -> Outcome:
    """Make `out` a folder that adds up the seeds of the others. An earlier pool there is set aside."""
    distinct = {folder.resolve(): folder for folder in folders}
    if out.resolve() in distinct:
        raise InputError(f"{out}: a folder that is pooled is left as it is, so --out must name another")
    with contextlib.ExitStack() as stack:
        pooled = Pool({folder: stack.enter_context(reading_ledger(folder)) for folder in distinct.values()})
        with results_folder.claimed(out):
            if identity := _earlier_pool(out):
                results_folder.set_aside(out)
            with writing_ledger(out, identity) as ledger:
                pooled.write(ledger)
                ledger.commit_or_fail()
    return report(out, mlflow=mlflow, log_models=False)


def _earlier_pool(folder: Path) -> str | None:
    """The identity of the ledger there, if there is one. It must not be that of a run."""
    if not (folder / results_folder.LEDGER).is_file():
        return None
    with reading_ledger(folder) as ledger:
        if (latest := ledger.curves.latest_run()) and not latest.suite.pooled_from:
            raise InputError(f"{folder}: it holds the results of a run, so --out must name another folder")
        return ledger.identity()


def _load_view_libraries() -> None:
    for module in ("eccbench.views.report.page", "matplotlib.backends.backend_pdf", "scipy.optimize"):
        importlib.import_module(module)


@contextlib.contextmanager
def _cluster_client(scheduler: Any) -> Iterator[Any]:
    if isinstance(scheduler, str):
        from eccbench.workers.cluster import connect

        with contextlib.closing(connect(scheduler)) as client:
            yield client
    elif scheduler is None or hasattr(scheduler, "nthreads"):
        yield scheduler
    else:
        raise InputError(f"scheduler must be an address or a distributed.Client, not {type(scheduler).__name__}")


def _executor(client: Any, workers: int | None, store: ModelStore, listener: Listener) -> Executor:
    if client is not None:
        from eccbench.workers.cluster import ClusterExecutor

        return ClusterExecutor(client, store, listener)
    from loky import cpu_count

    return LocalExecutor(workers or cpu_count(), store, listener)


@contextlib.contextmanager
def _interruptible(campaign: Campaign) -> Iterator[None]:
    """Let Ctrl-C, or a batch system's SIGTERM, end the run between two steps rather than inside one."""

    def interrupt(*_: object) -> None:
        if campaign.is_interrupted:
            raise KeyboardInterrupt
        campaign.is_interrupted = True

    is_main = threading.current_thread() is threading.main_thread()
    earlier = {number: signal.signal(number, interrupt) for number in (signal.SIGINT, signal.SIGTERM) if is_main}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
