"""The keys under which the ledger files its counts: digests of everything that decides them."""

import contextlib
import functools
import hashlib
import json
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eccbench.catalog import registry
from eccbench.catalog.configuration import Configuration, plain_params
from eccbench.catalog.factory import channel_from, declared_files, resolved_params
from eccbench.catalog.suiting import named_builds
from eccbench.core.channel import Channel, NoiseLevel
from eccbench.core.code import Code
from eccbench.core.streams import Purpose, Stream
from eccbench.identity import revisions
from eccbench.identity.file_uses import content_digest
from eccbench.identity.file_watch import FileWatch
from eccbench.identity.libraries import is_library, top_of
from eccbench.identity.software import is_bundled
from eccbench.identity.sources import Sources
from eccbench.identity.values import Describer, is_importable
from eccbench.support.errors import InputError


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def changed_ingredients(before: Mapping[str, str], now: Mapping[str, str]) -> list[str]:
    """The names of those that differ. A class changes with any value that it uses, so classes come last."""
    changed = [name for name in now if before.get(name, now[name]) != now[name]]
    # Release 2 noted no ingredients.
    added_or_removed = sorted(before.keys() ^ now.keys()) if before else []
    return sorted(changed, key=lambda name: name.startswith("the class ")) + added_or_removed


def noise_stream(seed: int, purpose: Purpose, code: Code, channel: Configuration, level: NoiseLevel) -> Stream:
    """The stream of a point's frames.

    All decoders meet these frames. No source digest goes in, so a new release meets the same ones.
    """
    strength = f"{level.probability!r}" if level.esn0_db is None else f"{round(level.esn0_db, 9) + 0.0!r} dB"
    params = plain_params(channel.params)
    if is_bundled(channel.component.__module__):
        # A seed keeps its frames wherever a file of recorded noise lies.
        params.pop("path", None)
    settings = json.dumps(params, sort_keys=True)
    return Stream(
        Stream.named(seed, purpose, code.encoder_digest, channel.component.name, settings, strength).key, purpose
    )


@dataclass(frozen=True)
class ClassIdentity:
    #: The first is for new keys, and release 1 may have used any other.
    digests: tuple[str, ...]
    #: The digest of each of the user's modules that a worker must have in the same version.
    required_modules: dict[str, str]
    #: The user's modules that it leads to.
    files: dict[str, Path]
    #: The top-level names of the libraries that it imports.
    libraries: frozenset[str]
    #: The digests of the user's modules that code in a script imports only when it runs.
    late_imports: dict[str, str]
    #: A digest of each thing that goes into `digests`, under the words by which a change to it is named.
    ingredients: dict[str, str]


@dataclass(frozen=True)
class _ChannelIdentity:
    digest: str
    #: The digests of the files that it reads, and of the modules that it imports late.
    inputs: list[str]
    ingredients: dict[str, str]


class Fingerprints:
    """The digests of codes, channels and decoders as they are now. Make a new instance for each run."""

    def __init__(self) -> None:
        self.sources = Sources()
        self.of_class = functools.cache(self._of_class)
        self.of_file = functools.cache(content_digest)
        self._channels: dict[str, _ChannelIdentity] = {}

    def build_keys(self, code: Code, configuration: Configuration, seed: int | None) -> list[str]:
        """The first is for a new build. Without a seed, it is that of the experiment as a whole."""
        identities = (self._configuration(configuration, code, variant) for variant in (0, -1))
        return list(
            dict.fromkeys(digest(revisions.counting_identity(), code.digest, each, seed) for each in identities)
        )

    def point(self, channel: Configuration, stream: Stream) -> str:
        return digest(self.of_class(channel.component).digests[0], stream.key, *self._channel(channel).inputs)

    def channel(self, channel: Configuration) -> str:
        return self._channel(channel).digest

    def channel_ingredients(self, channel: Configuration) -> dict[str, str]:
        return self._channel(channel).ingredients

    def of_parts(self, names: Iterable[str]) -> dict[str, ClassIdentity]:
        """A part that no plugin registers was reached as a class, which its user's own digest covers."""
        found = {}
        for name in names:
            with contextlib.suppress(InputError):
                found[name] = self.of_class(registry.installed().find("decoder", name))
        return found

    def classes_of(self, configuration: Configuration) -> list[ClassIdentity]:
        return [self.of_class(each.component) for each in (*configuration.nested(), *configuration.teachers())]

    def _channel(self, channel: Configuration) -> _ChannelIdentity:
        own = self.of_class(channel.component)
        described = digest(own.digests[0], Describer(self.sources).describe(dict(channel.params), {}))
        if described not in self._channels:
            watch = FileWatch(list(own.files.values()))
            if not is_bundled(channel.component.__module__):
                with watch.watching():
                    channel_from(channel)
            uses = watch.uses([channel.params], (), declared_files(channel))
            # Release 2 put no secondary files into keys, so a channel's programs are left to the sample check.
            files = {use.path: use.digest for use in uses if not (use.is_product or use.is_secondary)}
            inputs = [*files.values(), *own.late_imports.values()]
            params = {f"the parameter {name}": digest(value) for name, value in plain_params(channel.params).items()}
            self._channels[described] = _ChannelIdentity(
                digest(described, *inputs), inputs, own.ingredients | files | params
            )
        return self._channels[described]

    def _configuration(self, configuration: Configuration, code: Code, variant: int) -> str:
        component, params = configuration.component, dict(resolved_params(configuration, code))
        if is_bundled(component.__module__):
            # A parameter that is added later changes no key while it has its default.
            fields, first = component.Params.model_fields, revisions.first_params("decoder", component.name)
            defaults = {name: field.default for name, field in fields.items()}
            later = sorted(name for name in params.keys() - first if params[name] != defaults.get(name))
            params = {name: params[name] for name in (*first, *later)}
        named = [self._configuration(*build, variant) for build in named_builds(configuration, code)]
        teacher = configuration.train_on and self.channel(configuration.train_on)
        options = [teacher, configuration.training_seed] * bool(configuration.training_options())
        described = Describer(self.sources).describe(params, {})
        return digest(self.of_class(component).digests[variant], described, named, *options)

    def _of_class(self, component: Any) -> ClassIdentity:
        if is_bundled(component.__module__):
            kind = "channel" if issubclass(component, Channel) else "decoder"
            digests = revisions.part_identities(kind, component.name, component.__module__)
            revision = {f"eccbench's revision of {component.name}": digest(digests[0])}
            imported = self.sources.imported_libraries(component.__module__)
            return ClassIdentity(tuple(digests), {}, {}, imported, {}, revision)
        describer = Describer(self.sources)
        described = describer.describe(component, {})
        bases = {module: self.sources.module(module) for module in _modules_of_bases(component)}
        late = {name for name in describer.imports - describer.modules if not (is_library(name) or is_bundled(name))}
        modules = {*bases, *describer.modules, *describer.imports}
        followed = [self.sources.reach(module) for module in modules if module in bases or not is_library(module)]
        files = {name: path for reach in followed for name, path in reach.files.items()}
        if file := getattr(sys.modules.get(component.__module__), "__file__", None):
            files.setdefault(component.__module__, Path(file))
        libraries = {top_of(module) for module in modules if is_library(module) and module not in files}
        ingredients = {
            f"the source of {name}": value[:32] for reach in followed for name, value in reach.file_digests.items()
        }
        ingredients |= {f"the global value {name}": digest(value) for name, value in describer.globals.items()}
        if f"the source of {component.__module__}" not in ingredients:
            ingredients[f"the class {component.__name__}"] = digest(described)
        return ClassIdentity(
            (digest(described, bases),),
            {module: value for module, value in bases.items() if not is_bundled(module)},
            files,
            frozenset(libraries.union(*(reach.libraries for reach in followed))),
            {name: self.sources.module(name) for name in sorted(late)},
            ingredients,
        )


def _modules_of_bases(component: type) -> list[str]:
    """A bundled base that release 1 lacked counts only once it is revised, so one can be added at no cost."""
    modules = []
    for base in filter(is_importable, component.__mro__[:-1]):
        if first := revisions.first_modules(base):
            modules += first
        elif not is_bundled(base.__module__) or base.__module__ in revisions.REVISIONS:
            modules.append(base.__module__)
    return modules
