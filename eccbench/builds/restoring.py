"""Brings back, in this process, the decoder that made a curve, and the frames that it met."""

import contextlib
import pickle
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import cloudpickle

from eccbench.builds.sample import chosen_points, spans_of
from eccbench.catalog import class_files, factory, registry
from eccbench.catalog.configuration import Configuration, configure
from eccbench.core.frames import FrameSource
from eccbench.counting.points import PointRecord
from eccbench.foreign.decoder import ForeignDecoder
from eccbench.identity.file_uses import ABSENT, content_digest
from eccbench.identity.fingerprints import noise_stream
from eccbench.identity.software import is_bundled
from eccbench.identity.sources import Sources
from eccbench.ledger.folder import MODELS
from eccbench.ledger.model_store import ModelStore
from eccbench.ledger.opening import reading_ledger
from eccbench.ledger.records import CurveCounts, CurveRecord, Provenance
from eccbench.simulation.built_decoder import BuiltDecoder
from eccbench.simulation.recheck import first_difference
from eccbench.support.errors import EccbenchError, InputError
from eccbench.workers.pickling import load_model, send_by_value_if_loose
from eccbench.workers.tasks import describe_failure


def keep_channel(store: ModelStore, channel: Configuration, digest: str) -> None:
    """A user's own channel may be nowhere to be found by its name."""
    if not is_bundled(channel.component.__module__):
        send_by_value_if_loose(channel)
        # A class that cannot be pickled fails its curves, with the reason.
        with contextlib.suppress(pickle.PicklingError, TypeError):
            store.save(f"channel-{digest}", cloudpickle.dumps(channel))


@dataclass(frozen=True)
class RestoredCurve:
    model: BuiltDecoder
    channel: Configuration
    seed: int
    provenance: Provenance

    def frames_of(self, point: PointRecord) -> FrameSource:
        stream = noise_stream(self.seed, "evaluation", self.model.code, self.channel, point.level)
        return FrameSource(self.model.code, factory.channel_from(self.channel), point.level, stream)


def restore(
    folder: Path, measured: CurveCounts, classes: Sequence[type] = (), *, trust_models: bool = False
) -> RestoredCurve:
    """The stored model if this user made it or trusts it, or else a new one. Either must first reproduce stored counts.

    `classes` are those that no name leads to, such as the classes of a script.
    """
    curve, store = measured.curve, ModelStore(folder / MODELS, trusts_all=trust_models)
    title = f"{folder}: {curve.decoder} on {curve.code}"
    if measured.seeds:
        raise InputError(f"{title} is pooled; its decoder and frames are in the folders that it came from")
    if curve.build is None or not measured.points:
        raise InputError(f"{title} has no counts, and so no decoder that made them")
    with reading_ledger(folder) as ledger:
        build = ledger.builds.get(curve.build)
        records = {point.record.key: point.record for point in measured.points}
        counted = [point for point in ledger.points.counted(curve.build) if point.key in records]
        sample = [
            (records[point.key], spans_of(ledger, curve.build, point.key, is_thorough=False))
            for point in chosen_points(ledger, curve.build, counted, is_thorough=False)
        ]

    # A folder from someone else must not decide which files are run here.
    is_own = store.handle(build.name) is not None
    own_classes = measured.suite.class_files if is_own and not classes else ()
    if own_classes:
        class_files.adopt(own_classes)

    def stored_model(_: Configuration) -> BuiltDecoder:
        if (handle := store.handle(build.name)) is None:
            raise EccbenchError("it is missing, or another user made it and it is not trusted")
        model: BuiltDecoder = load_model(store.load(handle))
        return model

    def new_model(channel: Configuration) -> BuiltDecoder:
        with registry.including(class_files.load_class(file, file.reference) for file in own_classes):
            configuration = configure("decoder", curve.plugin, {**curve.params, **_training_options(curve)})
        if not is_own and any(issubclass(each.component, ForeignDecoder) for each in configuration.nested()):
            raise EccbenchError("it would run code that this folder names; run its suite if you trust it")
        with reading_ledger(folder) as ledger:
            code = ledger.codes.get(measured.code.whole_digest or "", curve.code) or factory.make_code(curve.code)
        with factory.building(measured.suite.seed, factory.channel_from(channel)) as context:
            decoder = factory.build(configuration, code)
        return BuiltDecoder(code, decoder, context.generators)

    causes = []
    for make in (stored_model, new_model):
        try:
            with registry.including(classes):
                channel = _channel(store, measured)
                restored = RestoredCurve(make(channel), channel, measured.suite.seed, build.provenance)
            found = (first_difference(restored.model, restored.frames_of(point), spans) for point, spans in sample)
            if (difference := next(filter(None, found), None)) is None:
                return restored
            causes.append(f"it does not reproduce the counts, for {difference}")
        except Exception as error:
            causes.append(describe_failure(error).reason)
    change = changed_input(build.provenance) if is_own else None
    changes = f", because {change}" if change else ""
    of_stored, of_new = causes
    raise EccbenchError(f"{title} cannot be brought back{changes}. The stored model: {of_stored}. A new one: {of_new}")


def _training_options(curve: CurveRecord) -> dict[str, object]:
    options = {"train_on": curve.train_on, "training_seed": curve.training_seed}
    return {key: value for key, value in options.items() if value is not None}


def changed_input(provenance: Provenance) -> str | None:
    """Names a source file or an input that is no longer what it was when the decoder was built."""
    sources = Sources()
    for name, before in provenance.ingredients.items():
        module = name.removeprefix("the source of ")
        if module == name:
            continue
        reach = sources.reach(module)
        if reach.file_digests.get(module, "")[:32] != before:
            return f"{reach.files[module]} has changed" if module in reach.files else f"the module {module} is missing"
    for use in provenance.files:
        if use.is_product:
            continue
        now = content_digest(use.path)
        if not use.is_unchanged(now):
            return f"{use.path} {'is missing' if now == ABSENT else 'has changed'}"
    return None


def _channel(store: ModelStore, measured: CurveCounts) -> Configuration:
    record = measured.channel
    if record.digest and (handle := store.handle(f"channel-{record.digest}")):
        channel: Configuration = load_model(store.load(handle))
        return channel
    return (
        configure("channel", record.name)
        if record.params is None
        else configure("channel", record.plugin, record.params)
    )
