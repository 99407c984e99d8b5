"""Decoders that learn from the frames of their channel."""

import contextlib
import math
import numbers
import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, SupportsFloat

import numpy as np

from eccbench.algebra import Array, Bits, limb_count, unpack
from eccbench.core import training_state
from eccbench.core.axis import Axis
from eccbench.core.batch import Batch
from eccbench.core.channel import Channel, NoiseLevel, level_on, only_axis
from eccbench.core.code import Code
from eccbench.core.decoder import Decoder, as_given_to
from eccbench.core.frames import FrameSource
from eccbench.core.reception import Reception, joined_outputs
from eccbench.core.streams import BLOCK_FRAMES, Stream
from eccbench.core.validation import validation_fer

_Levels = float | Sequence[float] | None


_VALIDATIONS, _MOST_VALIDATED_LEVELS = 20, 8


@dataclass(frozen=True)
class Loop:
    """A loop over `Training.steps` whose state can be saved."""

    count: int
    state: Callable[[], Any]
    restore: Callable[[Any], None]


class TrainingObserver:
    """Is told how training goes. This one, for a decoder that is made outside a suite, ignores it."""

    #: Whether anyone sees what is recorded, so that validation is worth its time.
    is_watched = False

    def advance(self, done: int, total: int) -> None:
        pass

    def keeping(self, loop: Loop) -> contextlib.AbstractContextManager[int | None]:
        """Wraps a loop whose state is kept.

        The observer may put a saved state back, and then gives the step to start at.
        """
        return contextlib.nullcontext()

    def between_steps(self, loop: Loop | None, done: int, count: int) -> None:
        """Is called before each step and after the last. The observer may save the loop, or end the training."""

    def record(self, name: str, step: int, value: float) -> None:
        pass

    def use_idle_cores(self) -> int:
        return os.cpu_count() or 1


class Training:
    """What `TrainedDecoder.learn` is given: training frames, a loop that can be interrupted, and a log.

    `code` is the code, and `channel` is the channel to train on.

    >>> class Learner(eccbench.TrainedDecoder):
    ...     name = "learner"
    ...
    ...     def learn(self, training):
    ...         self.state = {"frames": 0}
    ...         training.keep(state=self.state)
    ...         for _ in training.steps(3):
    ...             sent, batch = training.draw(100, ebn0_db=[2, 4])
    ...             self.state["frames"] += len(sent)
    ...             training.log(raw_ber=(sent != batch.hard).mean())
    ...
    ...     def decode(self, batch):
    ...         return eccbench.Decoded(batch.hard)
    >>> eccbench.make_decoder(Learner, eccbench.make_code("hamming(7,4)")).state
    {'frames': 300}
    """

    def __init__(
        self,
        _code: Code,
        _channel: Channel,
        _seed: int,
        _observer: TrainingObserver,
        _decoder: Decoder | None = None,
        _generators: Sequence[np.random.Generator] = (),
    ) -> None:
        """Not for direct use: see `make_decoder`."""
        self.code, self.channel = _code, _channel
        self._decoder, self._observer, self._generators = _decoder, _observer, _generators
        self._stream = Stream(Stream.named(_seed, "training", _code.encoder_digest).key, "training")
        #: For whatever else training draws, such as the seed of another library.
        self.rng = self._stream.generator(0)
        self._next_block = self._step = self._open_loops = 0
        self._logged_steps: dict[str, int] = {}
        self._kept: dict[str, Any] = {}
        #: The first few levels at which a kept loop has drawn frames.
        self._validated_levels: list[NoiseLevel] = []

    def keep(self, **objects: Any) -> None:
        """Name all that the next loop over `steps` changes, so that training can be interrupted and go on.

        Each object has `state_dict` and `load_state_dict`, or is a tensor, an array, a NumPy generator, a dict or a
        list. It is restored in place. The frames, the random generators and the logged values are always kept.
        """
        if self._open_loops:
            raise ValueError("call keep before the loop over training.steps, and not inside it")
        for name, value in objects.items():
            if not training_state.can_be_kept(value):
                raise ValueError(
                    f"keep cannot restore {name}, which is a {type(value).__name__}, in place; "
                    "put it in a dict, and keep that"
                )
        self._kept |= objects

    def steps(self, count: int) -> Iterator[int]:
        """Count from 0 to `count` - 1 as `range` does, and drive the run's progress bar.

        After `keep`, it starts at the step that an interrupted run had reached.
        """
        loop = Loop(count, self._state, self._restore) if self._kept and not self._open_loops else None
        self._open_loops += 1
        try:
            with self._observer.keeping(loop) if loop else contextlib.nullcontext() as first:
                for step in range(first or 0, count):
                    self._observer.advance(step, count)
                    self._observer.between_steps(loop, step, count)
                    yield step
                    if loop and self._observer.is_watched and (count - 1 - step) % -(-count // _VALIDATIONS) == 0:
                        self._validate()
                    self._step += 1
                self._observer.advance(count, count)
                self._observer.between_steps(loop, count, count)
        finally:
            self._open_loops -= 1

    def _state(self) -> dict[str, Any]:
        return {
            "kept": {name: training_state.state_of(value) for name, value in self._kept.items()},
            "random": training_state.random_states(self._generators),
            "places": (self._next_block, self._step, self._logged_steps, self._validated_levels),
        }

    def _restore(self, state: dict[str, Any]) -> None:
        for name, value in self._kept.items():
            training_state.restore(value, state["kept"][name])
        training_state.restore_random_states(self._generators, state["random"])
        self._next_block, self._step, self._logged_steps, self._validated_levels = state["places"]

    def _validate(self) -> None:
        stream = Stream(self._stream.branch("validation").key, "training")
        sources = [FrameSource(self.code, self.channel, level, stream) for level in self._validated_levels]
        is_wanted = sources and "validation_fer" not in self._logged_steps
        if (
            is_wanted
            and self._decoder
            and (fer := validation_fer(self._decoder, sources, self._generators)) is not None
        ):
            self._observer.record("validation_fer", self._step, fer)

    def draw(
        self, frames: int, *, ebn0_db: _Levels = None, esn0_db: _Levels = None, probability: _Levels = None
    ) -> tuple[Bits, Batch]:
        """Return random codewords, as uint8 (frames, n), and the `Batch` that the channel made of them.

        No frame comes twice, and evaluation and tuning never see these frames. If several levels are given, the frames
        take them in turn. `batch.noise_variance` is then None, and `batch.known["noise_variance"]` has a row for each
        frame.
        """
        if not (isinstance(frames, numbers.Integral) and frames >= 1):
            raise ValueError(f"draw needs a whole number of frames, at least 1, not {frames!r}")
        levels = self._levels(*only_axis(ebn0_db=ebn0_db, esn0_db=esn0_db, probability=probability))[:frames]
        if len(self._validated_levels) < _MOST_VALIDATED_LEVELS and self._open_loops and self._kept:
            self._validated_levels = list(dict.fromkeys([*self._validated_levels, *levels]))[:_MOST_VALIDATED_LEVELS]
        sent, parts = np.empty((frames, limb_count(self.code.n)), np.uint64), []
        for turn, level in enumerate(levels):
            share = sent[turn :: len(levels)]
            source = FrameSource(self.code, self.channel, level, self._stream)
            share[:], reception = source.draw(self._next_block * BLOCK_FRAMES, len(share))
            self._next_block += math.ceil(len(share) / BLOCK_FRAMES)
            parts.append(reception)
        batch = Batch(parts[0] if len(parts) == 1 else _interleaved(parts))
        return unpack(sent, self.code.n), as_given_to(self._decoder, batch) if self._decoder else batch

    def log(self, **values: SupportsFloat) -> None:
        """Add a point to the curve of each name: at the current step, or else after the curve's last point."""
        for name, value in values.items():
            if not re.fullmatch(r"\w{1,100}", name):
                raise ValueError(f"the name {name!r} must be made of letters, digits and _")
            try:
                # A tensor that still has its gradient warns when it is converted directly.
                number = float(value.item() if hasattr(value, "item") else value)
            except (TypeError, ValueError, RuntimeError):
                raise ValueError(f"log takes one number for each name, and {name} is {value!r:.60}") from None
            self._logged_steps[name] = step = max(self._step, self._logged_steps.get(name, -1) + 1)
            self._observer.record(name, step, number)

    def use_idle_cores(self) -> int:
        """Let BLAS, OpenMP and PyTorch use the cores that the run leaves idle just now. Returns how many that is.

        Sums are then made in another order, so the trained decoder may vary with the number of workers.
        """
        return self._observer.use_idle_cores()

    def _levels(self, axis: Axis, values: Any) -> list[NoiseLevel]:
        if not self.channel.takes_axis(axis):
            wanted = " or ".join(filter(self.channel.takes_axis, Axis))
            raise ValueError(f"the channel {self.channel.name} takes its noise level as {wanted}, not as {axis}")
        given = np.asarray(values, float).ravel()
        if not (given.size and np.isfinite(given).all()):
            raise ValueError(f"{axis} must be one or more finite numbers, not {values!r}")
        levels = [level_on(axis, value, self.code.rate * self.channel.code_bits_per_symbol) for value in given.tolist()]
        for level in levels:
            self.channel.validate_level(level)
        return levels


def _interleaved(parts: list[Reception]) -> Reception:
    def join(arrays: list[Array]) -> Array:
        joined = np.empty((sum(map(len, arrays)), *arrays[0].shape[1:]), arrays[0].dtype)
        for turn, array in enumerate(arrays):
            joined[turn :: len(arrays)] = array
        return joined

    reception = Reception(
        join([part.packed for part in parts]),
        parts[0].n,
        lambda: join([part.llr for part in parts]),
        channel=parts[0].channel,
        samples=join([part.samples for part in parts]),
        make_raw=lambda: joined_outputs(parts, join),
    )
    reception.make_rng = parts[0].make_rng
    return reception


class TrainedDecoder(Decoder):
    """The base of decoders that learn from the frames of their channel. A subclass implements `learn` and `decode`.

    >>> class Learner(eccbench.TrainedDecoder):
    ...     name = "learner"
    ...
    ...     def learn(self, training):
    ...         sent, batch = training.draw(10_000, probability=0.1)
    ...         self.flip_rate = float((sent != batch.hard).mean())
    ...
    ...     def decode(self, batch):
    ...         return eccbench.Decoded(batch.hard)
    >>> round(eccbench.make_decoder(Learner, eccbench.make_code("hamming(7,4)"), channel="bsc").flip_rate, 2)
    0.1
    """

    def learn(self, training: Training) -> None:
        """Train, once for each code and channel, after `__init__`. May raise `Unsupported`."""
        raise NotImplementedError(f"{type(self).__name__} must implement learn")
