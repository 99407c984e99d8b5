"""Narrows a failure down to the frames that cause it."""

import time
from collections.abc import Iterator

from eccbench.algebra import Array, unpack
from eccbench.core.batch import Reception
from eccbench.core.frames import FrameSource
from eccbench.core.streams import BLOCK_FRAMES
from eccbench.simulation.built_decoder import BuiltDecoder

#: Each step cuts the frames that failed into this many pieces.
PIECES = 16
_LARGEST_BITS = 2**21
# A unit of work is far shorter than this, so its failure has come by then if it comes again at all.
_SEARCH_SECONDS, _SEARCH_SECONDS_OF_LARGE_BATCHES = 3, 120


def growing_pieces(model: BuiltDecoder, start: int, stop: int) -> Iterator[tuple[int, int]]:
    """The frames of a unit that failed, whose true end is not known."""
    blocks, most, deadline = 1, max(1, _LARGEST_BITS // model.code.n // BLOCK_FRAMES), None
    while start < stop and (deadline is None or time.monotonic() < deadline):
        end = min(stop, start + blocks * BLOCK_FRAMES)
        yield start, end
        start = end
        # The first piece may have had to compile.
        seconds = _SEARCH_SECONDS_OF_LARGE_BATCHES if model.wants_large_batches else _SEARCH_SECONDS
        deadline = deadline or time.monotonic() + seconds
        blocks = 1 if model.draws else min(4 * blocks, most)


def equal_pieces(start: int, stop: int) -> Iterator[tuple[int, int]]:
    size = -(-(stop - start) // PIECES)
    return ((first, min(first + size, stop)) for first in range(start, stop, size))


def frames_between(source: FrameSource, start: int, stop: int) -> tuple[Array, Reception]:
    """The packed codewords and the reception of any frames, wherever the blocks begin."""
    skipped = start % BLOCK_FRAMES
    sent, reception = source.draw(start - skipped, stop - start + skipped)
    return sent[skipped:], reception.rows(slice(skipped, None))


def arrays_of(source: FrameSource, start: int, stop: int) -> dict[str, Array]:
    """As `eccbench decode` reads them."""
    sent, reception = frames_between(source, start, stop)
    arrays = {"sent": unpack(sent, reception.n), "received": reception.received, "llr": reception.llr}
    return arrays | {f"known_{name}": value for name, value in reception.known.items()}
