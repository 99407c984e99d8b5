"""Lists of the frames that a point got wrong, and with how many bits."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from eccbench.algebra import Array

Selection: TypeAlias = Literal["wrong", "failed", "undetected"]
#: The field of `Counts` that counts each.
SELECTED_COUNT: dict[Selection, str] = {
    "wrong": "frame_errors",
    "failed": "failures",
    "undetected": "undetected_errors",
}


def no_frames() -> Array:
    """A list of wrong frames is int64 (2, count): their rising indices, and their bit errors."""
    return np.zeros((2, 0), np.int64)


def selected(wrong: Array, failed: Array, select: Selection) -> Array:
    """The selected frames, from the wrong frames of a batch and its flags.

    A frame that was flagged but is right has 0 bit errors.
    """
    if select != "failed":
        return wrong if select == "wrong" else wrong[:, ~failed[wrong[0]]]
    bit_errors = np.zeros(len(failed), np.int64)
    wrong_indices, wrong_bits = wrong
    bit_errors[wrong_indices] = wrong_bits
    return np.stack([np.flatnonzero(failed), bit_errors[failed]])


def between(wrong: Array, start: int, stop: int) -> Array:
    return wrong[:, slice(*np.searchsorted(wrong[0], (start, stop)))]


@dataclass(frozen=True)
class Listing:
    """All the wrong frames from `start` up to `stop`."""

    start: int
    stop: int
    wrong: Array
