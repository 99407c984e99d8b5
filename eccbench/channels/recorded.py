"""Noise from a file."""

import functools
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from eccbench.algebra import Array, Bits, Packed, pack, unpack
from eccbench.channels.sampled import symbols_of
from eccbench.core.batch import Batch, Floats
from eccbench.core.channel import Channel, NoiseLevel, transmit_as_blocks
from eccbench.core.params import Params
from eccbench.core.reception import RawOutputs, Reception
from eccbench.core.streams import BLOCK_FRAMES, Purpose, Stream
from eccbench.support.errors import InputError
from eccbench.support.number_files import NumberTable, read_numbers

#: Where each purpose's part of the file starts and ends, in tenths.
_PARTS: dict[Purpose, tuple[int, int]] = {"training": (0, 4), "tuning": (4, 5), "evaluation": (5, 10)}
_FEWEST_SAMPLES = 1000


class Recorded(Channel):
    """BPSK with noise samples from a file: .npy, .csv, .txt, .mat or .wav.

    The file's mean is taken away, and Eb/N0 refers to the variance of the whole file, its impulses included.
    The law of this noise is unknown, so the LLRs assume that it is white and Gaussian.
    """

    name = "recorded"
    positional = ("path",)
    has_exact_llr = False

    class Params(Params):
        path: Path
        """The file. The first 40% of it serves for training, the next 10% for tuning, and the rest for evaluation."""
        column: int | None = Field(None, ge=0)
        """Which column or sound channel to read, counted from 0. Complex samples have the columns 0 and 1."""
        variable: str | None = None
        """Which variable of a .mat or .npz file to read."""

    def __init__(self, params: Any) -> None:
        super().__init__(params)
        path = params.path.expanduser()
        stamp = (path.stat().st_ctime_ns, path.stat().st_mtime_ns, path.stat().st_size) if path.is_file() else None
        self._samples = _read(path, params.column, params.variable, (path.absolute(), stamp))

    def frames_available(self, n: int, purpose: str) -> int:
        return len(self._part(purpose)) // n

    def transmit(self, words: Bits, level: NoiseLevel, rng: np.random.Generator) -> Batch:
        return transmit_as_blocks(self, words, level, rng)

    def transmit_blocks(self, sent: Packed, n: int, level: NoiseLevel, stream: Stream, first_block: int) -> Reception:
        """Training goes round its part again with new words. A point ends before it would."""
        start = first_block * BLOCK_FRAMES * n
        part = self._part(stream.purpose)
        noise = part.take(np.arange(start, start + len(sent) * n) % len(part)).reshape(len(sent), n)
        variance = level.noise_variance
        received = symbols_of(unpack(sent, n)) + np.float32(variance**0.5) * noise
        raw = RawOutputs(received, {})
        return Reception(
            pack(received < 0), n, lambda: received * np.float32(2 / variance), variance, make_raw=lambda: raw
        )

    def _part(self, purpose: Any) -> Floats:
        start, end = (len(self._samples) * tenths // 10 for tenths in _PARTS[purpose])
        return self._samples[start:end]


@functools.lru_cache(maxsize=4)
def _read(path: Path, column: int | None, variable: str | None, _version: object) -> Floats:
    """The samples, with the mean 0 and the variance 1."""
    table = read_numbers(path, variable)
    samples = _one_column(path, table, column).astype(np.float64)
    bad = np.flatnonzero(~np.isfinite(samples))
    if len(bad):
        raise InputError(f"{path}: sample {bad[0] + 1:,} is {samples[bad[0]]}, but all samples must be finite numbers")
    if len(samples) < _FEWEST_SAMPLES:
        raise InputError(
            f"{path}: it is too short, with {len(samples):,} samples; at least {_FEWEST_SAMPLES:,} are needed"
        )
    for purpose, tenths in _PARTS.items():
        if np.ptp(samples[len(samples) * tenths[0] // 10 : len(samples) * tenths[1] // 10]) == 0:
            place = "its samples are" if np.ptp(samples) == 0 else f"the part for {purpose} is"
            raise InputError(f"{path}: {place} constant, so there is no noise to scale")
    samples = samples / np.abs(samples).max()
    return np.asarray((samples - samples.mean()) / samples.std(), np.float32)


def _one_column(path: Path, table: NumberTable, column: int | None) -> Array:
    values = table.values
    if len(values) < values.shape[1]:
        values = values.T
    if np.iscomplexobj(values):
        values = np.stack([values.real, values.imag], axis=2).reshape(len(values), -1)
    width = values.shape[1]
    if column is not None and column >= width:
        raise InputError(f"{path}: it has no column {column}; its columns are 0 to {width - 1}")
    # An oscilloscope saves the time beside each sample, and pandas saves an index.
    signals = [index for index in range(width) if width == 1 or not (np.diff(values[:, index].astype(float)) > 0).all()]
    if column is None and len(signals) != 1:
        kind = (
            "complex samples, whose two parts count as columns" if np.iscomplexobj(table.values) else f"{width} columns"
        )
        names = f" ({', '.join(table.names)})" * bool(table.names)
        raise InputError(f"{path}: it has {kind}{names}; choose one with column=, counted from 0")
    return values[:, signals[0] if column is None else column]
