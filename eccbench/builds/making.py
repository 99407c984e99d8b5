"""Has a worker build a decoder, and notes what the new model was made from."""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass, replace

from eccbench.builds.inputs import merged
from eccbench.builds.lending import Lender
from eccbench.builds.present import Present, Workspace
from eccbench.builds.simulating import ModelAtHand
from eccbench.builds.unfinished import UnfinishedTrainings
from eccbench.catalog.configuration import Configuration
from eccbench.core.training import TrainedDecoder
from eccbench.identity.module_values import ModuleValues
from eccbench.identity.variables import variable_digest
from eccbench.ledger.builds import StoredBuild
from eccbench.ledger.records import TrainingLog
from eccbench.suite.plan import Plan
from eccbench.workers.build_task import Build, Built
from eccbench.workers.dispatcher import Dispatcher, SingleTask, Workflow
from eccbench.workers.pickling import check_sendable, send_by_value_if_loose
from eccbench.workers.tasks import DescribeModules, Failure, describe_failure

#: Starts the name of a model in the store that belongs to no build of the ledger yet.
UNPLACED = "unplaced"
# The seconds past its limit that a training has to start, to end its step and to save.
_LEAST_GRACE, _MOST_GRACE = 15, 300


@dataclass(frozen=True)
class ReadyBuild:
    """A build with a model that may add to its counts."""

    stored: StoredBuild
    model: ModelAtHand
    #: Why earlier counts are not used.
    note: str | None = None


@dataclass(frozen=True)
class NewModel:
    """A model that this run built, before it is stored in the ledger."""

    stored: StoredBuild
    model: ModelAtHand
    training: TrainingLog


class Making:
    def __init__(self, plan: Plan, workspace: Workspace, dispatcher: Dispatcher, lender: Lender | None) -> None:
        self._workspace, self._dispatcher, self._lender = workspace, dispatcher, lender
        self.unfinished = UnfinishedTrainings(workspace)
        classes = [each for curve in plan.curves for each in workspace.fingerprints.classes_of(curve.decoder)]
        self._own_modules = tuple(sorted({module for each in classes for module in each.required_modules}))
        #: The titles of the decoders that are being built or wait for it.
        self.underway: list[str] = []

    def build(
        self, present: Present, inner: Sequence[ReadyBuild], trained: tuple[Configuration, ReadyBuild] | None = None
    ) -> Workflow[NewModel | Failure]:
        """`inner` are the decoders that its parameters name. `trained` differs only in `DecodingOnly` parameters."""
        request, workspace = present.request, self._workspace
        try:
            check_sendable(request.configuration)
            check_sendable(request.channel)
        except Exception as error:
            return describe_failure(error)
        trained_configuration, trained_build = trained or (None, None)
        inner = [*inner, trained_build] if trained_build else inner
        task = replace(self._task(present, inner), trained=trained_configuration)
        built = (self._lender and self._lender.built(request)) or (yield from self._run(task, request.memory))
        if isinstance(built, Failure):
            return built
        if trained_build and built.record.is_derived:
            base = trained_build.stored
            record = replace(built.record, seconds=base.record.seconds, is_trained=base.record.is_trained)
            built = replace(built, record=record, training=workspace.ledger.builds.training(base.id))

        parts = workspace.fingerprints.of_parts([*built.parts, *(name for each in inner for name in each.stored.parts)])
        of_inner = [ready.stored.provenance for ready in inner]
        variables = {replace(use, digest=variable_digest(use.name)) for use in built.variables}
        provenance = replace(
            present.provenance(parts, is_trained=built.is_trained or any(each.channel for each in of_inner)),
            files=merged(built.files, *(each.files for each in of_inner)),
            variables=tuple(sorted(variables.union(*(each.variables for each in of_inner)))),
        )
        if any(use.is_at_import for use in provenance.files) or any(use.is_at_import for use in provenance.variables):
            values = yield from self.module_values(present, list(parts))
            # The decoder could open a file whose path it can reach.
            files = (replace(use, is_at_import=False) if use.path in values.paths else use for use in provenance.files)
            provenance = replace(provenance, files=merged(files), module_values=values.digest)
        stored = StoredBuild(
            key=present.keys[0],
            code=request.code.name,
            decoder=request.configuration.name,
            params=present.params(),
            seed=workspace.seed,
            training_seed=request.configuration.training_seed,
            parts={name: part.digests[0] for name, part in parts.items()},
            record=built.record,
            provenance=provenance,
        )
        handle = workspace.store.save(f"{UNPLACED}-{uuid.uuid4().hex}", built.model)
        return NewModel(stored, ModelAtHand.of(handle, stored, present), built.training)

    def _run(self, task: Build, memory: int) -> Workflow[Built | Failure]:
        self.underway.append(task.title)
        built: Built | Failure = Failure("it has not begun", is_paused=True)
        while isinstance(built, Failure) and built.is_paused:
            resumed = replace(task, checkpoint=self.unfinished.begin(task.key))
            built = yield self._dispatcher.add(SingleTask(resumed, memory), urgent=True)
        self.underway.remove(task.title)
        self.unfinished.end(task.key, is_done=isinstance(built, Built))
        return built

    def module_values(self, present: Present, parts: Sequence[str]) -> Workflow[ModuleValues]:
        """What the decoder takes from the user's modules, as a worker has imported them."""
        send_by_value_if_loose(present.request.configuration)
        task = DescribeModules(
            classes=tuple(present.components(parts)),
            modules=frozenset(name for each in present.classes(parts) for name in each.files),
            own_modules=self._own_modules,
            timeout=present.request.stop.max_build_seconds,
            timeout_key="max_build_seconds",
        )
        values = yield self._dispatcher.add(SingleTask(task), urgent=True)
        return values if isinstance(values, ModuleValues) else ModuleValues(None)

    def _task(self, present: Present, inner: Sequence[ReadyBuild]) -> Build:
        request, classes = present.request, present.classes(())
        own_files = {name: path for each in classes for name, path in each.files.items()}
        learns = any(issubclass(each.component, TrainedDecoder) for each in request.configuration.nested())
        limit = request.stop.max_build_seconds
        return Build(
            title=request.title,
            code=request.code,
            configuration=request.configuration,
            channel=request.channel,
            seed=self._workspace.seed,
            own_files=None if present.is_all_bundled(()) else own_files,
            since=self._workspace.began,
            libraries=frozenset().union(*(each.libraries for each in classes)),
            models=tuple(ready.model.handle for ready in inner),
            required_modules={module: source for each in classes for module, source in each.required_modules.items()},
            own_modules=self._own_modules,
            key=present.training_key(),
            limit=limit,
            timeout=limit + learns * min(max(limit, _LEAST_GRACE), _MOST_GRACE),
            timeout_key="max_build_seconds",
        )
