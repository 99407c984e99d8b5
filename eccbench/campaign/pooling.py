"""Gathers the curves of several folders into one ledger, once it is sure that equal names mean equal things."""

import contextlib
import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from eccbench.builds.inputs import differing_secondary, primary_inputs
from eccbench.builds.requests import plan_point
from eccbench.catalog.configuration import configure
from eccbench.catalog.factory import make_code
from eccbench.identity.file_uses import FileUse
from eccbench.identity.fingerprints import Fingerprints, digest
from eccbench.identity.software import is_bundled
from eccbench.ledger.builds import StoredBuild
from eccbench.ledger.curves import StoredCurve
from eccbench.ledger.ledger import Ledger
from eccbench.ledger.records import Provenance, SuiteRecord
from eccbench.suite.notes import Note
from eccbench.support.errors import EccbenchError, InputError


@dataclass(frozen=True)
class _Identity:
    """What a curve's counts rest on, apart from the seed."""

    code: str | None
    channel: str | None
    decoder: str
    #: The decoder's files, of which `decoder` leaves out the secondary ones.
    files: tuple[FileUse, ...] = ()


@dataclass(frozen=True)
class _PooledCurve:
    folder: Path
    ledger: Ledger
    stored: StoredCurve
    #: It is None where the curve has no counts, or where release 1 left too little to tell.
    identity: _Identity | None

    @property
    def place(self) -> str:
        return f"{self.folder} (seed {self.stored.suite.seed})"

    @property
    def title(self) -> str:
        return f"{self.stored.curve.decoder} on {self.stored.curve.code}"

    @property
    def has_counts(self) -> bool:
        return self.stored.curve.status == "ok" and self.stored.curve.build is not None


class Pool:
    """Making one raises InputError if the folders cannot be pooled."""

    def __init__(self, ledgers: dict[Path, Ledger]) -> None:
        self._ledgers, fingerprints = ledgers, Fingerprints()
        entries = [
            _entry(folder, ledger, stored, fingerprints)
            for folder, ledger in ledgers.items()
            for stored in ledger.curves.shown()
        ]
        if empty := [folder for folder in ledgers if all(entry.folder != folder for entry in entries)]:
            raise InputError(*(f"{folder}: the ledger holds no curves" for folder in empty))
        self._entries = _with_tunings_apart(entries)
        if problems := list(dict.fromkeys(_conflicts(self._entries))):
            raise InputError(*problems)

    def write(self, target: Ledger) -> None:
        for ledger in self._ledgers.values():
            target.take_codes(ledger)
        suites = {(entry.folder, entry.stored.run): entry.stored.suite for entry in self._entries}
        # The views begin with the latest run's curves, and should begin with the first folder's.
        runs = {key: target.curves.add_run(suites[key]) for key in reversed(suites)}
        # One build serves a decoder's curves on all channels.
        take_build = functools.cache(target.take_build)
        for entry in self._entries:
            stored, curve = entry.stored, entry.stored.curve
            build = None if curve.build is None else take_build(entry.ledger, curve.build)
            target.curves.put(runs[entry.folder, stored.run], stored.position, replace(curve, build=build))
        target.curves.add_run(self._suite())

    def _suite(self) -> SuiteRecord:
        suites = [entry.stored.suite for entry in self._entries]
        versions = {
            name: [suite.environment.get(name) for suite in suites] for suite in suites for name in suite.environment
        }
        notes = [note for suite in suites for note in suite.notes]
        notes += [
            Note(f"{entry.title} failed in {entry.place}: {entry.stored.curve.reason}", is_warning=True)
            for entry in self._entries
            if entry.stored.curve.status == "failed"
        ]
        return replace(
            suites[0],
            environment={name: "; ".join(dict.fromkeys(filter(None, found))) for name, found in versions.items()},
            notes=tuple(dict.fromkeys(notes)),
            pooled_from=tuple(map(str, self._ledgers)),
        )


def _entry(folder: Path, ledger: Ledger, stored: StoredCurve, fingerprints: Fingerprints) -> _PooledCurve:
    entry, curve = _PooledCurve(folder, ledger, stored, None), stored.curve
    if not entry.has_counts:
        return entry
    build = ledger.builds.get(curve.build or 0)
    code, channel = stored.suite.code_of(curve), stored.suite.channel_of(curve)
    if not build.provenance.is_known or channel.digest is None:
        return replace(entry, identity=_of_release_1(stored, build, fingerprints))
    decoder = _decoder_digest(build.provenance, build.parts)
    return replace(entry, identity=_Identity(code.whole_digest, channel.digest, decoder, build.provenance.files))


def _decoder_digest(provenance: Provenance, parts: Mapping[str, str]) -> str:
    inputs = primary_inputs(provenance.files)
    return digest(provenance.experiment, parts, inputs, provenance.late_imports, provenance.channel)


def _of_release_1(stored: StoredCurve, build: StoredBuild, fingerprints: Fingerprints) -> _Identity | None:
    """The identity of a curve that release 1 stored.

    That release noted only keys that hold the seed, so they are made again from the names.
    """
    curve, seed = stored.curve, stored.suite.seed
    with contextlib.suppress(EccbenchError):
        code, channel = make_code(curve.code), configure("channel", curve.channel)
        decoder, point = configure("decoder", curve.plugin, curve.params), curve.points[0]
        parts = {name: found.digests for name, found in fingerprints.of_parts(build.parts).items()}
        if (
            all(is_bundled(each.component.__module__) for each in decoder.nested())
            and build.key in fingerprints.build_keys(code, decoder, seed)
            and all(part in parts.get(name, ()) for name, part in build.parts.items())
            and point.key == plan_point(fingerprints, seed, "evaluation", code, channel, point.level).key
        ):
            provenance = Provenance(experiment=fingerprints.build_keys(code, decoder, None)[0])
            newest = {name: digests[0] for name, digests in parts.items()}
            return _Identity(code.digest, fingerprints.channel(channel), _decoder_digest(provenance, newest))
    return None


def _with_tunings_apart(entries: Sequence[_PooledCurve]) -> list[_PooledCurve]:
    """Tuning may choose other parameters under another seed, and then each seed keeps a curve of its own."""
    # A pool that is pooled again has such names already.
    entries = [_named(entry, with_seed=False) if entry.stored.curve.tuning else entry for entry in entries]
    choices: dict[tuple[str, str, str], set[str]] = {}
    for entry in entries:
        if entry.has_counts and entry.stored.curve.tuning:
            choices.setdefault(entry.stored.curve.names, set()).add(digest(entry.stored.curve.params))
    return [
        _named(entry, with_seed=True) if len(choices.get(entry.stored.curve.names, ())) > 1 else entry
        for entry in entries
    ]


def _named(entry: _PooledCurve, *, with_seed: bool) -> _PooledCurve:
    stored, ending = entry.stored, f", seed {entry.stored.suite.seed}"
    name = stored.curve.decoder.removesuffix(ending) + ending * with_seed
    return replace(entry, stored=replace(stored, curve=replace(stored.curve, decoder=name)))


def _conflicts(entries: Sequence[_PooledCurve]) -> Iterator[str]:
    firsts: dict[object, _PooledCurve] = {}
    for entry in (entry for entry in entries if entry.has_counts):
        curve = entry.stored.curve
        if entry.identity is None:
            yield (
                f"{entry.folder}: release 1 noted too little to tell what {entry.title} is; run its suite into this "
                "folder once more, which keeps the counts"
            )
            continue
        for kind, key, title, cause in (
            ("code", curve.code, f"the code {curve.code}", "its matrices differ"),
            ("channel", curve.channel, f"the channel {curve.channel}", "its source, parameters or files differ"),
            ("decoder", curve.names, entry.title, "its source, revision, parameters or files differ"),
        ):
            first = firsts.setdefault((kind, key), entry)
            if getattr(first.identity, kind) != getattr(entry.identity, kind):
                yield (
                    f"{title} in {first.place} and in {entry.place} share only their name: {cause}. "
                    "Give one another label, or show both with eccbench plot"
                )
                break
        else:
            if entry.stored.suite.channel_of(curve).is_finite and first.stored.suite.seed != entry.stored.suite.seed:
                yield (
                    f"{entry.title} met the same recorded noise in {first.place} and in {entry.place}, "
                    "so their sum would have a false interval; show both with eccbench plot"
                )
            if first.identity and (path := differing_secondary(first.identity.files, entry.identity.files)):
                yield (
                    f"{entry.title} in {first.place} and in {entry.place} share only their name: {path} differs. "
                    "Give one another label, or show both with eccbench plot"
                )
            if first.stored.curve.axis.is_probability != curve.axis.is_probability:
                yield f"{entry.title} has levels by probability in only one of {first.place} and {entry.place}"
