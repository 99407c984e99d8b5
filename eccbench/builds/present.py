"""The facts that `judge` rests on: how a stored build differs from what a request would be built from now."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from eccbench.builds.requests import BuildRequest
from eccbench.catalog import registry
from eccbench.catalog.configuration import plain_params
from eccbench.catalog.factory import declared_files, resolved_params
from eccbench.catalog.suiting import all_builds
from eccbench.core.composite_code import with_all_parts
from eccbench.foreign.decoder import ForeignDecoder
from eccbench.identity.file_uses import ABSENT, FileUse, is_file, named_paths
from eccbench.identity.fingerprints import ClassIdentity, Fingerprints, changed_ingredients, digest
from eccbench.identity.software import eccbench_version, is_bundled, plugins_digest, software_digest
from eccbench.identity.variables import variable_digest
from eccbench.ledger.builds import StoredBuild
from eccbench.ledger.ledger import Ledger
from eccbench.ledger.model_store import ModelStore
from eccbench.ledger.records import Provenance


@dataclass(frozen=True)
class Workspace:
    """What all the builds of one run share."""

    ledger: Ledger
    store: ModelStore
    fingerprints: Fingerprints
    seed: int
    #: When the run began, in seconds since the epoch.
    began: float = field(default_factory=time.time)

    @cached_property
    def software(self) -> str:
        return software_digest()

    @cached_property
    def products(self) -> set[tuple[str, str]]:
        """The path and the digest of each file that a stored build wrote."""
        uses = (use for build in self.ledger.builds.all() for use in build.provenance.files)
        return {(use.path, use.digest) for use in uses if use.is_product}

    def proof(self, handle: str) -> str:
        """Says that the model with this handle has made or reproduced the counts, under the software of this run."""
        return digest(handle, self.software)


@dataclass(frozen=True)
class ChangedFiles:
    #: Inputs with another content, and those that are newly named.
    rewritten: list[str] = field(default_factory=list)
    #: Inputs that are gone, perhaps to another place.
    missing: list[str] = field(default_factory=list)
    #: Files that changed and were read only while a module was imported.
    at_import: list[str] = field(default_factory=list)
    #: Files that the build wrote, and that something else has changed.
    products: list[str] = field(default_factory=list)


class Present:
    def __init__(self, workspace: Workspace, request: BuildRequest) -> None:
        self.workspace, self.request, self._fingerprints = workspace, request, workspace.fingerprints
        #: The first is for a new build.
        self.keys = self._fingerprints.build_keys(request.code, request.configuration, workspace.seed)

    def candidates(self) -> list[StoredBuild]:
        """The builds of the same source, parameters and channel, whatever files they read. Newest first."""
        builds = self.workspace.ledger.builds.with_keys(self.keys)
        return [self._completed(build) for build in builds if self._has_same_definition(build)]

    def provenance(self, parts: Iterable[str], *, is_trained: bool) -> Provenance:
        """The provenance of a build which is made now, as far as it is known before building."""
        request, classes = self.request, self.classes(parts)
        places = sorted(str(path) for each in classes for path in each.files.values())
        ingredients = {name: value for each in classes for name, value in each.ingredients.items()}
        for teacher in request.configuration.teachers():
            ingredients[f"the channel {teacher.name}, which it learns from,"] = self._fingerprints.channel(teacher)
        return Provenance(
            experiment=self._fingerprints.build_keys(request.code, request.configuration, None)[0],
            home=digest(str(Path.cwd()), places) if places else "",
            late_imports={name: source for each in classes for name, source in each.late_imports.items()},
            channel=self._fingerprints.channel(request.channel) if is_trained else None,
            version=eccbench_version(),
            plugins=plugins_digest({base.__module__ for each in self.components(parts) for base in each.__mro__}),
            ingredients={"the code's matrix or encoder": request.code.digest, **ingredients},
        )

    def training_key(self) -> str:
        """What the checkpoints of its training are filed under."""
        channel = None if self.request.configuration.train_on else self._fingerprints.channel(self.request.channel)
        return digest(self.keys[0], channel, self.provenance((), is_trained=False).late_imports)

    def classes(self, parts: Iterable[str]) -> list[ClassIdentity]:
        named = self._fingerprints.classes_of(self.request.configuration)
        return [*named, *self._fingerprints.of_parts(parts).values()]

    def components(self, parts: Iterable[str]) -> list[type]:
        """The decoder's class, those that its parameters name, and those of the `parts` that it made by name."""
        decoders = (entry.component for entry in registry.installed().entries if entry.kind == "decoder")
        named = [each.component for each in self.request.configuration.nested()]
        return named + [component for component in decoders if component.name in parts]

    def is_all_bundled(self, parts: Iterable[str]) -> bool:
        return all(is_bundled(component.__module__) for component in self.components(parts))

    def params(self) -> Mapping[str, object]:
        return plain_params(resolved_params(self.request.configuration, self.request.code))

    def changed_definition(self, build: StoredBuild) -> str | None:
        """What has changed among the source, the parameters, the code, and the channel that it learned from."""
        if build.key in self.keys and self._has_same_definition(build):
            return None
        before, now = build.provenance, self.provenance(build.parts, is_trained=bool(build.provenance.channel))
        params = [name for name, value in self.params().items() if build.params.get(name, value) != value]
        changes = (
            changed_ingredients(before.ingredients, now.ingredients)
            or self.changed_files(build).rewritten
            or [f"the parameter {name}" for name in params]
            or ["the channel that it learns from"] * (before.channel != now.channel)
            or ["its source, a value that it uses, or the code's matrix"]
        )
        return f"{changes[0]} has changed"

    def changed_files(self, build: StoredBuild) -> ChangedFiles:
        changed, has_moved = ChangedFiles(), self.has_moved(build)
        if not build.provenance.is_known:
            return changed
        for use in build.provenance.files:
            now = self._fingerprints.of_file(use.path)
            # After a move, an absolute path may lead to another copy of the project.
            if use.is_unchanged(now) or (has_moved and Path(use.path).is_absolute()):
                continue
            if use.is_product:
                # Several builds may write one checkpoint in turn.
                changed.products.extend([use.path] * ((use.path, now) not in self.workspace.products))
            elif now == ABSENT:
                changed.missing.append(use.path)
            else:
                (changed.at_import if use.is_at_import else changed.rewritten).append(use.path)
        if not (has_moved or changed.missing):
            changed.rewritten.extend(sorted(self._named_files() - {use.path for use in build.provenance.files}))
        return changed

    def changed_variables(self, build: StoredBuild, *, at_import: bool) -> list[str]:
        uses = (use for use in build.provenance.variables if use.is_at_import == at_import)
        return [f"the environment variable {use.name}" for use in uses if use.digest != variable_digest(use.name)]

    def has_moved(self, build: StoredBuild) -> bool:
        """Whether the paths of its files came from another working folder, or from another place of its source."""
        before = build.provenance
        has_absolute_paths = any(Path(use.path).is_absolute() for use in before.files)
        return has_absolute_paths and before.home not in ("", self.provenance(build.parts, is_trained=False).home)

    def has_edited_plugin(self, build: StoredBuild) -> bool:
        """Whether a bundled plugin changed with no new version, and so perhaps with no new revision either."""
        before, now = build.provenance, self.provenance(build.parts, is_trained=False)
        return before.version == now.version and before.plugins != now.plugins

    def is_from_outside(self, build: StoredBuild) -> bool:
        """Whether its answers rest on code or files that eccbench does not ship."""
        teachers = [*self.request.configuration.teachers(), *[self.request.channel] * bool(build.provenance.channel)]
        classes = [
            *self.components(build.parts),
            *map(type, with_all_parts(self.request.code)),
            *(each.component for each in teachers),
        ]
        is_foreign = any(issubclass(each, ForeignDecoder) for each in classes)
        return is_foreign or bool(build.provenance.files) or not all(is_bundled(each.__module__) for each in classes)

    def model_handle(self, build: StoredBuild) -> str | None:
        return self.workspace.store.handle(build.name)

    def is_proved(self, build: StoredBuild) -> bool:
        return build.provenance.proof == self.workspace.proof(self.model_handle(build) or "")

    def renewed(self, build: StoredBuild) -> Provenance:
        """The provenance of a build whose counts were accepted, brought up to date with the harmless changes."""
        before, now = build.provenance, self.provenance(build.parts, is_trained=False)

        def renew(use: FileUse) -> FileUse:
            return replace(use, digest=self._fingerprints.of_file(use.path)) if use.is_at_import else use

        remaining = [use for use in before.files if not use.is_secondary or is_file(use.path)]
        return replace(
            before,
            files=tuple(map(renew, remaining)),
            variables=tuple(replace(use, digest=variable_digest(use.name)) for use in before.variables),
            home=now.home,
            version=now.version,
            plugins=now.plugins,
            ingredients=now.ingredients,
        )

    def _named_files(self) -> set[str]:
        builds = list(all_builds(self.request.configuration, self.request.code))
        declared = {path for build in builds for path in declared_files(*build)}
        return declared | set(filter(is_file, named_paths([each.params for each, _ in builds])))

    def _has_same_definition(self, build: StoredBuild) -> bool:
        """Apart from its key."""
        parts = self._fingerprints.of_parts(build.parts)
        if any(name not in parts or part not in parts[name].digests for name, part in build.parts.items()):
            return False
        before, now = build.provenance, self.provenance(build.parts, is_trained=bool(build.provenance.channel))
        return not before.is_known or (before.channel, before.late_imports) == (now.channel, now.late_imports)

    def _completed(self, build: StoredBuild) -> StoredBuild:
        """Release 1 noted no provenance. Its bundled decoders read no files, so theirs can be filled in."""
        if build.provenance.is_known or not self.is_all_bundled(build.parts):
            return build
        return replace(build, provenance=self.provenance(build.parts, is_trained=False))
