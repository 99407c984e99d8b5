"""What a worker says while it works."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from eccbench.ledger.records import TrainingLog


@dataclass(frozen=True)
class Printed:
    """Whole lines that a decoder or its libraries wrote."""

    text: str
    is_error: bool


@dataclass(frozen=True)
class TrainingProgress:
    #: The title of the build.
    title: str
    done: int
    total: int
    #: The last value that was logged under each name.
    values: Mapping[str, float]
    #: What its checkpoint is filed under, and whether it can save one now.
    key: str = ""
    is_kept: bool = False
    #: All that it has logged. Only some events carry it.
    log: TrainingLog | None = None


@dataclass(frozen=True)
class Checkpointed:
    progress: TrainingProgress
    checkpoint: bytes = field(repr=False)
    #: Whether its loop has ended or stopped, so that no later step can be lost.
    is_last: bool


Event: TypeAlias = Printed | TrainingProgress | Checkpointed
#: A listener may be called from any thread.
Listener: TypeAlias = Callable[[Event], None]
