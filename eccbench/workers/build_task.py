"""Builds one decoder for one code, in a worker."""

import contextlib
import functools
import hashlib
import math
import pickle
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from eccbench.catalog import class_files, factory
from eccbench.catalog.configuration import Configuration
from eccbench.catalog.suiting import all_builds, inner_builds
from eccbench.core.batch import Batch
from eccbench.core.code import Code
from eccbench.core.decoder import Decoder, ModelFacts
from eccbench.core.syndrome_decoder import syndrome_table_of
from eccbench.core.training import TrainingObserver
from eccbench.identity.file_uses import FileUse
from eccbench.identity.file_watch import FileWatch
from eccbench.identity.libraries import versions_of
from eccbench.identity.sources import Sources
from eccbench.identity.variables import VariableUse
from eccbench.ledger.records import BuildRecord, TrainingLog
from eccbench.simulation.built_decoder import BuiltDecoder
from eccbench.simulation.error_profile import error_profile
from eccbench.support.errors import EccbenchError, Unsupported
from eccbench.workers.checkpoints import CheckpointingWatch, Inputs, TrainingStopped
from eccbench.workers.decoding_only import watching_reads, with_other_params
from eccbench.workers.stopwatch import Stopwatch
from eccbench.workers.tasks import Failure, Task
from eccbench.workers.training_watch import Coordinator

_PROBE_FRAMES = 128
# A pickle this small is also opened once, since some objects fail only then.
_REOPENED_BYTES = 2**24


@dataclass(frozen=True, kw_only=True)
class Built:
    record: BuildRecord
    #: The pickled `BuiltDecoder`.
    model: bytes = field(repr=False)
    #: The names of the decoders that it made as its parts.
    parts: tuple[str, ...]
    files: tuple[FileUse, ...]
    variables: tuple[VariableUse, ...]
    #: Whether it, or a part, learned from the channel that it was built for.
    is_trained: bool
    training: TrainingLog


@dataclass(frozen=True, kw_only=True)
class Build(Task):
    """`models` are those of its inner decoders."""

    title: str
    code: Code
    configuration: Configuration
    channel: Configuration
    seed: int
    #: The user's modules that it leads to. None if all of it is bundled, and opens only what it is told to.
    own_files: Mapping[str, Path] | None
    libraries: frozenset[str] = frozenset()
    #: When the run began.
    since: float = math.inf
    #: What its checkpoints are filed under, and the last one of an earlier try.
    key: str = ""
    checkpoint: bytes | None = field(default=None, repr=False)
    #: max_build_seconds. A training stops itself then, before `timeout` ends its worker.
    limit: float = math.inf
    #: A decoder that is already trained, and differs from this one only in `DecodingOnly` parameters.
    #: Its model is then the last of `models`.
    trained: Configuration | None = None

    def timeout_reason(self) -> str:
        return (
            f"building it ran out of time, after max_build_seconds = {self.limit:g}; raise that under [stop]. "
            "A training that uses training.steps and training.keep can go on in the next run"
        )

    def run(self, models: list[BuiltDecoder], coordinator: Coordinator) -> Built | Failure:
        files = FileWatch([*(self.own_files or {}).values()], self.since)
        training = CheckpointingWatch(
            self.title, self.key, coordinator, self.checkpoint, self.limit, _inputs(files, self.models)
        )
        _clear_caches(self.own_files or ())
        try:
            with training.thread_limits, watching_reads(self.configuration.component) as reads:
                built, context, seconds = self._make(models, training, None if self.own_files is None else files)
        except Unsupported as reason:
            return Failure(str(reason), is_skip=True)
        except TrainingStopped as stop:
            return Failure(str(stop), is_paused=stop.is_paused)
        finally:
            training.tell_all()
        built.read_in_training = frozenset(reads.attributes)
        facts = built.decoder.model_facts()
        if not isinstance(facts, ModelFacts):
            raise TypeError(f"model_facts must return eccbench.ModelFacts, not {type(facts).__name__}")
        profile = table_digest = None
        if (table := syndrome_table_of(built.decoder)) is not None:
            profile = error_profile(self.code, table)
            table_digest = hashlib.sha256(table.entries.tobytes() + table.patterns.tobytes()).hexdigest()
        sources, parts = Sources(), [part.component.__module__ for part in context.parts]
        for module in self._modules_named_late(context.parts):
            # Other workers have not been told where it is, and no key covers its source.
            cloudpickle.register_pickle_by_value(sys.modules[module])
            context.declared.extend(map(str, sources.reach(module).files.values()))
        model = self.pickled(built, models)
        modules = [*(self.own_files or {}), *(name for part in parts for name in sources.reach(part).files)]
        used = [*self.configuration.nested(), *context.parts]
        declared = [
            path for build in all_builds(self.configuration, self.code) for path in factory.declared_files(*build)
        ]
        return Built(
            record=BuildRecord(
                seconds=seconds + training.earlier_seconds,
                is_trained=bool(context.trained_on),
                is_derived=not any(each is built.decoder for each in context.built),
                reads_decoding_only=tuple(sorted(reads.parameters)),
                facts=facts,
                profile=profile,
                table_digest=table_digest,
                wants_large_batches=built.wants_large_batches,
                is_remade=built.remake is not None,
                libraries=versions_of(sorted(self.libraries)),
            ),
            model=model,
            parts=tuple(part.component.name for part in context.parts),
            files=files.uses([each.params for each in used], modules, [*declared, *context.declared]),
            variables=files.variables(modules),
            is_trained=any(channel is context.first_channel for channel in context.trained_on),
            training=training.log(),
        )

    def _modules_named_late(self, parts: Iterable[Configuration]) -> set[str]:
        """The modules of the classes that the decoder's own code named by their place."""
        planned = {each.component for each in self.configuration.nested()}
        late = {each.component for part in parts for each in part.nested()} - planned
        return {component.__module__ for component in late if class_files.reference_of(component)}

    def pickled(self, built: BuiltDecoder, models: list[BuiltDecoder]) -> bytes:
        """The decoder or, if it cannot be pickled, the way to build it again."""
        with contextlib.suppress(Exception):
            model = bytes(cloudpickle.dumps(built))
            if len(model) < _REOPENED_BYTES and self.own_files is not None:
                pickle.loads(model)
            return model
        built.remake = (_remade, (replace(self, checkpoint=None), models, _answers(built)))
        return bytes(cloudpickle.dumps(built))

    def _make(
        self, models: list[BuiltDecoder], observer: TrainingObserver | None, files: FileWatch | None
    ) -> tuple[BuiltDecoder, factory.Building, float]:
        # Copies, since the worker may go on to simulate the inner decoders on their own.
        copies = [pickle.loads(cloudpickle.dumps(model)) for model in models]
        trained = copies.pop() if self.trained else None
        prebuilt = {
            (inner.name, code.digest): functools.partial(_decoder_of, copy)
            for (inner, code), copy in zip(inner_builds(self.configuration, self.code), copies, strict=False)
        }
        with (
            factory.building(self.seed, factory.channel_from(self.channel), prebuilt, observer) as context,
            Stopwatch() as stopwatch,
            files.watching() if files else contextlib.nullcontext(),
        ):
            seed = self.seed if self.configuration.training_seed is None else self.configuration.training_seed
            if (
                self.trained
                and trained
                and with_other_params(trained, self.trained, self.configuration, self.code, seed)
            ):
                decoder = trained.decoder
                copies.append(trained)
            else:
                decoder = factory.build(self.configuration, self.code)
        generators = context.generators + [generator for copy in copies for generator in copy.generators]
        is_large = any(each.wants_large_batches is True for each in (*context.built, *copies))
        return BuiltDecoder(self.code, decoder, generators, wants_large_batches=is_large), context, stopwatch.seconds


def _inputs(files: FileWatch, models: tuple[str, ...]) -> Inputs:
    """A key covers the source of the decoder itself, but neither its files nor the parts that it makes by name."""

    def sources_of_parts() -> dict[str, str]:
        modules = {part.component.__module__ for part in factory.parts_so_far()}
        return {module: Sources().module(module) for module in modules}

    def resume(earlier: Any) -> str | None:
        used, parts, inner_models = earlier
        if inner_models != models:
            return "an inner decoder"
        changed = [f"the source of {module}" for module, before in parts.items() if Sources().module(module) != before]
        return changed[0] if changed else files.resume(used)

    return Inputs(lambda: (files.so_far(), sources_of_parts(), models), resume)


def _clear_caches(modules: Iterable[str]) -> None:
    """A function under functools.cache would open its file only for the first of a worker's builds."""
    for module in filter(None, map(sys.modules.get, modules)):
        for value in list(vars(module).values()):
            if isinstance(value, functools._lru_cache_wrapper):
                value.cache_clear()


def _decoder_of(model: BuiltDecoder) -> Decoder:
    return model.decoder


def _remade(task: Build, models: list[BuiltDecoder], answers: bytes) -> BuiltDecoder:
    built = task._make(models, None, None)[0]
    if _answers(built) != answers:
        raise EccbenchError(
            "it cannot be pickled, so each worker builds it again, and it came out different; "
            "seed its training from rng, or make it picklable with __getstate__"
        )
    built.remake = (_remade, (task, models, answers))
    return built


def _answers(built: BuiltDecoder) -> bytes:
    """A digest of its decisions on some frames, from nearly clean to far too noisy."""
    code, rng = built.code, np.random.default_rng(0)
    sent = code.encode(rng.integers(0, 2, (_PROBE_FRAMES, code.k)))
    noise = np.linspace(0.3, 1.2, _PROBE_FRAMES)[:, None] * rng.standard_normal(sent.shape)
    return hashlib.sha256(built.decoder.decode(Batch.from_awgn(1 - 2.0 * sent + noise, 0.5)).words.tobytes()).digest()
