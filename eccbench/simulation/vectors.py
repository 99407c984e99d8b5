"""Frames with a decoder's answers, outside any run."""

import inspect

import numpy as np

from eccbench.algebra import Array, unpack
from eccbench.catalog import factory
from eccbench.catalog.configuration import Configuration
from eccbench.core.batch import Batch, Reception
from eccbench.core.channel import NoiseLevel
from eccbench.core.code import Code
from eccbench.core.decoded import Decoded
from eccbench.core.frames import FrameSource
from eccbench.core.streams import BLOCK_FRAMES, Purpose, Stream
from eccbench.identity.fingerprints import noise_stream
from eccbench.simulation.built_decoder import BuiltDecoder
from eccbench.support.errors import InputError
from eccbench.support.memory import format_bytes, memory_budget

# The memory that the arrays and their file take for each bit, in a binary format and in text.
_BYTES_PER_BIT, _BYTES_PER_BIT_OF_TEXT = 40, 200


def check_room(frames: int, n: int, *, as_text: bool) -> None:
    if (size := frames * n * (_BYTES_PER_BIT_OF_TEXT if as_text else _BYTES_PER_BIT)) > memory_budget():
        raise InputError(f"{frames:,} frames may take {format_bytes(size)}; write several files, with different seeds")


def build_here(code: Code, decoder: Configuration, channel: Configuration, seed: int) -> BuiltDecoder:
    """Build the decoder in this process, as a suite with this seed would."""
    with factory.building(seed, factory.channel_from(channel)) as context:
        factory.assess(decoder, code, context.channel)
        return BuiltDecoder(code, factory.build(decoder, code), context.generators)


def frame_source(
    code: Code, channel: Configuration, level: NoiseLevel, seed: int, purpose: Purpose, frames: int
) -> FrameSource:
    """Refuses frames that the channel cannot supply."""
    made = factory.channel_from(channel)
    axis = "ebn0_db" if level.probability is None else "probability"
    if not made.takes_axis(axis):
        raise InputError(
            f"the channel {channel.name} needs its level as {'--probability' if axis == 'ebn0_db' else '--ebn0'}"
        )
    made.validate_level(level)
    if (most := made.frames_available(code.n, purpose)) is not None and frames > most:
        raise InputError(f"{channel.name} has noise for only {most:,} such frames")
    return FrameSource(code, made, level, noise_stream(seed, purpose, code, channel, level))


def drawn_arrays(source: FrameSource, frames: int) -> tuple[dict[str, Array], Reception]:
    packed, reception = source.draw(0, frames)
    sent = unpack(packed, source.code.n)
    arrays = {"message": source.code.messages(sent), "sent": sent, "received": reception.received, "llr": reception.llr}
    return arrays | {name: value for name, value in reception.known.items() if np.ndim(value) == 2}, reception


def answer_arrays(model: BuiltDecoder, reception: Reception, stream: Stream) -> dict[str, Array]:
    """`decoded`, `failed`, the counters, and the integers that a fixed-point decoder starts from."""
    answers = _answers(model, reception, stream)
    arrays = {
        "decoded": np.concatenate([each.words for each in answers]),
        "failed": np.concatenate([each.failed for each in answers]).astype(np.uint8),
    }
    method = model.decoder.quantised_llr
    # A plugin from before this method may use its name for something else.
    if inspect.ismethod(method) and (integers := method(Batch(reception))) is not None:
        arrays["quantised_llr"] = integers
    for name in answers[0].counters:
        is_taken = name in (*arrays, "message", "sent", "received", "llr", "gains", "file", "allow_pickle")
        arrays[f"counter_{name}" if is_taken else name] = np.concatenate([each.counters[name] for each in answers])
    return arrays


def _answers(model: BuiltDecoder, reception: Reception, stream: Stream) -> list[Decoded]:
    """Decode one block at a time if the decoder draws random numbers, so that it answers as it does in a run."""
    whole = model.decode_block(reception, stream, 0)
    if not model.draws:
        return [whole]
    starts = range(0, reception.frames, BLOCK_FRAMES)
    blocks = (reception.rows(slice(start, start + BLOCK_FRAMES)) for start in starts)
    return [model.decode_block(block, stream, index) for index, block in enumerate(blocks)]
