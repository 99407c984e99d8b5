"""Chooses the stored frames that a model must decode again."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from eccbench.core.streams import BLOCK_FRAMES
from eccbench.counting.counts import Counts
from eccbench.counting.wrong_frames import Listing, between
from eccbench.ledger.ledger import Ledger
from eccbench.ledger.points import StoredPoint
from eccbench.simulation.recheck import Span

# The quick check, which every run makes, gives each point about this long for its first frames, and as long again
# for blocks that held wrong frames.
_QUICK_SECONDS = 0.25
_FEWEST_FRAMES, _MOST_FRAMES, _QUICK_SHARE = 512, 2**15, 1 / 8
_MOST_BLOCKS = 16
# The thorough check, for a new model or new software, goes on until it has this many errors or its time is up.
_ENOUGH_ERRORS = 32
_THOROUGH_SECONDS, _THOROUGH_SHARE = 1.0, 1 / 16
_THOROUGH_POINTS = 8


def chosen_points(ledger: Ledger, build: int, points: Sequence[StoredPoint], *, is_thorough: bool) -> list[StoredPoint]:
    """The points of one channel that the sample comes from: the noisiest, the quietest, and the quietest that had
    an error.
    """
    evaluated = [point for point in points if point.purpose == "evaluation"] or points
    ordered = sorted(evaluated, key=_quietness)
    with_errors = [point for point in ordered if ledger.points.history(build, point.key)[-1].frame_errors]
    chosen = [ordered[0], ordered[-1], *with_errors[-1:]]
    if is_thorough:
        chosen += ordered[:: len(ordered) // _THOROUGH_POINTS + 1]
    return list(dict.fromkeys(chosen))[:_THOROUGH_POINTS]


def spans_of(ledger: Ledger, build: int, key: str, *, is_thorough: bool) -> list[Span]:
    """The first frames of a point, and later ones that were wrong, with what was counted on them."""
    history = ledger.points.history(build, key)
    listing = ledger.wrong_frames.listing(build, key, history[-1])
    first = _thorough_start(history) if is_thorough else _quick_start(history)
    is_listed = listing and listing.start == 0 and listing.stop >= first.frames
    spans = [Span(0, first.frames, first, between(listing.wrong, 0, first.frames) if listing and is_listed else None)]
    if listing:
        spans += _listed_blocks(listing, first, history[-1])
    if not (first.frame_errors or spans[1:]):
        spans += itertools.islice(_rows_with_errors(history), 1)
    return spans


def _quietness(point: StoredPoint) -> float:
    level = point.level
    return -(level.probability or 0) if level.esn0_db is None else level.esn0_db


def _quick_start(history: Sequence[Counts]) -> Counts:
    frames = min(max(_FEWEST_FRAMES, history[-1].frames * _QUICK_SHARE), _MOST_FRAMES)
    fitting = [counts for counts in history if counts.frames <= frames and counts.elapsed_seconds <= _QUICK_SECONDS]
    return fitting[-1] if fitting else history[0]


def _thorough_start(history: Sequence[Counts]) -> Counts:
    seconds = max(_THOROUGH_SECONDS, _THOROUGH_SHARE * history[-1].elapsed_seconds)
    enough = (each for each in history if each.frame_errors >= _ENOUGH_ERRORS or each.elapsed_seconds >= seconds)
    return max(next(enough, history[-1]), _quick_start(history), key=lambda counts: counts.frames)


def _listed_blocks(listing: Listing, first: Counts, last: Counts) -> list[Span]:
    """Blocks after the `first` frames, spread over the list. If those frames were all wrong, one has a right frame."""
    start = max(first.frames, listing.start)
    indices = between(listing.wrong, start, listing.stop)[0]
    blocks = np.unique(indices // BLOCK_FRAMES)
    block_seconds = max(last.elapsed_seconds / last.frames * BLOCK_FRAMES, 1e-9)
    count = min(len(blocks), _MOST_BLOCKS, max(1, int(_QUICK_SECONDS / block_seconds)))
    chosen = set(blocks[np.linspace(0, len(blocks) - 1, count).astype(int)].tolist())
    if first.frame_errors == first.frames:
        first_right = start + int(np.count_nonzero(indices == np.arange(start, start + len(indices))))
        chosen.add(first_right // BLOCK_FRAMES)
    edges = [(block * BLOCK_FRAMES, min((block + 1) * BLOCK_FRAMES, last.frames)) for block in sorted(chosen)]
    return [
        Span(begin, end, None, between(listing.wrong, begin, end))
        for begin, end in edges
        if listing.start <= begin < end <= listing.stop
    ]


def _rows_with_errors(history: Sequence[Counts]) -> Iterator[Span]:
    """Where the wrong frames were not listed, the differences between the rows of counts still show where they lie."""
    for before, after in itertools.pairwise(history):
        if after.frame_errors > before.frame_errors and before.frames % BLOCK_FRAMES == 0:
            yield Span(before.frames, after.frames, after - before, None)
