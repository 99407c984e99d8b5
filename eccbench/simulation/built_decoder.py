"""A built decoder as a worker holds it, and the loop that feeds it frames."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, SupportsIndex

import numpy as np

from eccbench.algebra import Array
from eccbench.core.batch import Batch, Reception
from eccbench.core.code import Code
from eccbench.core.decoded import Decoded, check_answer
from eccbench.core.decoder import Decoder, as_given_to
from eccbench.core.frames import FrameSource
from eccbench.core.streams import BLOCK_FRAMES, Stream
from eccbench.counting.counts import Counts
from eccbench.counting.stop import counted_out, expected_end, is_checkpoint, next_checkpoint
from eccbench.counting.wrong_frames import Selection, no_frames, selected
from eccbench.simulation.error_counter import ErrorCounter
from eccbench.suite.plan import StopRule

# Batches grow until they take about this long, or until their arrays would leave the processor's cache.
_BATCH_SECONDS = 0.04
_BATCH_BITS = {"hard": 2**22, "soft": 2**19, "received": 2**19}
# A long code may have this many blocks in four times the bits, since vector lanes stand idle at the end of a batch.
_FEW_BLOCKS = 8
_WARM_UP_FRAMES = 4
# For a decoder whose calls are costly: the least time of a batch, which is also this many times the cost of a call.
_LARGE_SECONDS, _LARGE_CALLS, _LARGE_BITS, _LARGE_GROWTH = 2.0, 4, 2**23, 32


class WrongList:
    """Gathers the first wrong frames, or those of another selection, as many as there is `room` for."""

    def __init__(self, room: int, select: Selection = "wrong") -> None:
        self.room, self.select, self._pieces = room, select, [no_frames()]

    def add(self, listed: Array, start: int) -> None:
        if self.room and listed.shape[1]:
            piece = listed[:, : self.room].copy()
            self._pieces.append(piece)
            piece[0] += start
            self.room -= piece.shape[1]

    def whole(self) -> Array:
        return np.concatenate(self._pieces, axis=1)


@dataclass
class BuiltDecoder:
    code: Code
    decoder: Decoder
    #: The generators that the decoder and its parts were built with, and may have kept.
    generators: list[np.random.Generator]
    #: A decoder that draws random numbers gets one block at a time, so that its draws never vary.
    draws: bool = False
    keeps_generators: bool = False
    #: Of a decoder with `DecodingOnly` parameters, the attributes that its training read.
    read_in_training: frozenset[str] = frozenset()
    wants_large_batches: bool = False
    #: For such a decoder, the time of a call with few frames, and the blocks that its next batch may have.
    call_seconds: float = 0.0
    large_blocks: int = 1
    #: Whether the last batch needed its LLRs as floats. A fixed-point decoder's take a quarter of the room.
    reads_floats: bool = True
    warm_channels: set[str] = field(default_factory=set)
    #: For a decoder that cannot be pickled: the function and arguments that are sent instead, and build it again.
    remake: tuple[Callable[..., "BuiltDecoder"], tuple[Any, ...]] | None = None

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        return self.remake or super().__reduce_ex__(protocol)

    def simulate(
        self,
        source: FrameSource,
        start: int,
        stop: int,
        seconds: float,
        goal: tuple[Counts, StopRule] | None,
        wrong: WrongList | None = None,
    ) -> list[Counts]:
        """The counts of the frames from `start`, cut at each checkpoint.

        It ends at `stop`, after about `seconds`, or where `goal`, the counts before `start` and the stop
        rule, says that the point is over. The list that it adds to `wrong` may reach past that.
        """
        counter = ErrorCounter(self.code, self.decoder.input != "hard")
        if source.channel.name not in self.warm_channels:
            began = time.perf_counter()
            self._decode(source, counter, start, _WARM_UP_FRAMES, None)
            self.call_seconds = time.perf_counter() - began
            self.warm_channels.add(source.channel.name)
        runs: list[Counts] = []
        total, rule = goal or (Counts(), None)
        position, blocks, deadline = start, 1, time.perf_counter() + seconds
        while True:
            began = time.perf_counter()
            end = min(stop, expected_end(total, rule)) if rule else stop
            blocks = self.large_blocks if self.wants_large_batches else blocks
            count = min(end - position, BLOCK_FRAMES * (1 if self.draws else blocks))
            counted = self._decode(source, counter, position, count, wrong)
            if self.wants_large_batches:
                self._size_large_batches(count, time.perf_counter() - began)
            for run in counted:
                if runs and not is_checkpoint(position):
                    runs[-1] += run
                else:
                    runs.append(run)
                position += run.frames
                if rule:
                    total += run
                    if counted_out(total, rule):
                        return runs
            now = time.perf_counter()
            if position == stop or (now >= deadline and runs):
                return runs
            fitting = count / BLOCK_FRAMES * _BATCH_SECONDS / (now - began)
            blocks = max(1, min(self._most_blocks(), 8 * blocks, int(fitting)))

    def _most_blocks(self) -> int:
        is_narrow = self.decoder.input == "soft" and not self.reads_floats
        room = _BATCH_BITS[self.decoder.input] * (4 if is_narrow else 1) / self.code.n / BLOCK_FRAMES
        return max(1, int(room), min(_FEW_BLOCKS, int(4 * room)))

    def _size_large_batches(self, frames: int, seconds: float) -> None:
        self.call_seconds = min(self.call_seconds, seconds)
        wanted = max(_LARGE_SECONDS, _LARGE_CALLS * self.call_seconds) - self.call_seconds
        growth = min(_LARGE_GROWTH, wanted / max(seconds - self.call_seconds, 1e-9))
        blocks = int(min(frames * growth, _LARGE_BITS / self.code.n) / BLOCK_FRAMES)
        self.large_blocks = max(1, blocks, self.large_blocks if growth > 1 else 0)

    def _decode(
        self, source: FrameSource, counter: ErrorCounter, start: int, count: int, wrong: WrongList | None
    ) -> list[Counts]:
        """The counts of one batch, or none if it showed that it must be done again in another way."""
        began = time.perf_counter()
        sent, reception = source.draw(start, count)
        if self.keeps_generators:
            self._reseed(source.stream, start // BLOCK_FRAMES)
        states = [generator.bit_generator.state for generator in self.generators]
        decoding_began = time.perf_counter()
        answer = self.decoder.decode(as_given_to(self.decoder, Batch(reception)))
        decode_seconds = time.perf_counter() - decoding_began - reception.seconds
        decoded, self.reads_floats = check_answer(answer, count, self.code), reception.has_made_llr
        if not self.keeps_generators and states != [rng.bit_generator.state for rng in self.generators]:
            self.draws = self.keeps_generators = True
            return []
        if reception.drew_random_numbers and not self.draws:
            self.draws = True
            return []
        ends = [next_checkpoint(start) - start]
        while ends[-1] < count:
            ends.append(next_checkpoint(start + ends[-1]) - start)
        ends[-1] = count
        runs, listed = counter.count(sent, reception, decoded, ends, decode_seconds, began)
        if wrong is not None:
            wrong.add(selected(listed, decoded.failed, wrong.select), start)
        return runs

    def decode_block(self, reception: Reception, stream: Stream, block: int) -> Decoded:
        """Decode with the random numbers that belong to this block of `stream`, whether or not the decoder draws
        any.
        """
        self._reseed(stream, block)
        reception.make_rng = lambda: stream.branch("decoder").generator(block)
        states = [generator.bit_generator.state for generator in self.generators]
        answer = self.decoder.decode(as_given_to(self.decoder, Batch(reception)))
        self.keeps_generators |= states != [generator.bit_generator.state for generator in self.generators]
        self.draws |= self.keeps_generators or reception.drew_random_numbers
        return check_answer(answer, reception.frames, self.code)

    def _reseed(self, stream: Stream, block: int) -> None:
        for index, generator in enumerate(self.generators):
            generator.bit_generator.state = stream.branch(f"kept {index}").generator(block).bit_generator.state
