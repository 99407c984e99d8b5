"""Gives a trained decoder other values of the parameters that only decoding reads."""

import contextlib
import sys
import traceback
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from eccbench.catalog import factory
from eccbench.catalog.configuration import Configuration
from eccbench.core.code import Code
from eccbench.core.decoder import Decoder, finish_building
from eccbench.core.mother_decoder import MotherDecoder
from eccbench.core.params import Params, decoding_only_names
from eccbench.core.streams import Stream
from eccbench.core.training import TrainedDecoder
from eccbench.identity.sources import Sources
from eccbench.identity.values import Describer
from eccbench.simulation.built_decoder import BuiltDecoder


@dataclass
class Reads:
    """What training has read, apart from what its own `decode` did."""

    #: The `DecodingOnly` parameters that training has read, although it should not.
    parameters: set[str] = field(default_factory=set)
    attributes: set[str] = field(default_factory=set)


@contextlib.contextmanager
def watching_reads(component: Any) -> Iterator[Reads]:
    names, reads = decoding_only_names(component.Params), Reads()

    def is_training() -> bool:
        callers = {frame.f_code.co_name for frame, _ in traceback.walk_stack(sys._getframe())}
        # What the __init__ of a TrainedDecoder derives from the parameters is made again for each value.
        is_inside = "learn" in callers or not issubclass(component, TrainedDecoder)
        return is_inside and callers.isdisjoint({"decode", "resolve_params", "validation_fer"})

    def get(owner: Any, name: str) -> Any:
        if type(owner) is component.Params and name in names and is_training():
            reads.parameters.add(name)
        elif type(owner) is component and name not in reads.attributes and is_training():
            reads.attributes.add(name)
        return object.__getattribute__(owner, name)

    # On eccbench's own bases, since a user's class may be pickled whole while it trains.
    bases: list[Any] = [Params, Decoder] if names else []
    for base in bases:
        base.__getattribute__ = get
    try:
        yield reads
    finally:
        for base in bases:
            del base.__getattribute__


def with_other_params(model: BuiltDecoder, base: Configuration, wanted: Configuration, code: Code, seed: int) -> bool:
    """Change `model` in place. False if its training has read or changed something that depends on them."""
    trained = model.decoder
    if isinstance(trained, MotherDecoder):
        return False
    params = factory.resolved_params(wanted, code)
    if not isinstance(trained, TrainedDecoder):
        trained.params = params
        return True
    # Two untrained decoders show which attributes __init__ derives from the parameters.
    before, after = (_untrained(each, code, seed) for each in (base, wanted))
    changes = {name: value for name, value in vars(after).items() if not _are_alike(value, vars(before).get(name))}
    for name in changes.keys() - {"params"}:
        if name in model.read_in_training or not _are_alike(vars(trained).get(name), vars(before).get(name)):
            return False
    vars(trained).update(changes)
    return True


def _untrained(configuration: Configuration, code: Code, seed: int) -> Decoder:
    np.random.seed(0)
    if torch := sys.modules.get("torch"):
        torch.manual_seed(0)
    with configuration.names_in_reach():
        rng = Stream.named(seed, "build").generator(0)
        decoder: Decoder = configuration.component(code, factory.resolved_params(configuration, code), rng)
    finish_building(decoder, code)
    return decoder


def _are_alike(first: Any, second: Any) -> bool:
    if first is second:
        return True
    if isinstance(first, Decoder) and isinstance(second, Decoder):
        return type(first) is type(second) and getattr(first, "params", None) == getattr(second, "params", None)
    return bool(Describer(Sources()).describe(first, {}) == Describer(Sources()).describe(second, {}))
