"""Makes the frames that a point got wrong again, from the seed."""

from pathlib import Path

import numpy as np

from eccbench.algebra import Array, unpack
from eccbench.analysis.trapping_sets import error_sizes, is_ldpc
from eccbench.builds.restoring import RestoredCurve, changed_input, restore
from eccbench.core.streams import BLOCK_FRAMES
from eccbench.counting.counts import Counts
from eccbench.counting.points import PointCounts
from eccbench.counting.wrong_frames import SELECTED_COUNT, Selection, between
from eccbench.ledger.opening import reading_ledger
from eccbench.ledger.records import CurveCounts
from eccbench.simulation.built_decoder import WrongList
from eccbench.support.errors import EccbenchError, InputError
from eccbench.support.memory import format_bytes, memory_budget


def wrong_frames(
    folder: Path, curve: CurveCounts, point: PointCounts, limit: int | None, select: Selection
) -> dict[str, Array]:
    """The fields of `WrongFrames` for the first `limit`, or for all."""
    total, n = _count(point.counts, select), curve.code.n
    count = min(total, limit or total)
    if (size := 8 * count * n) > memory_budget():
        raise InputError(f"the {count:,} frames would take {format_bytes(size)}; give a limit")
    restored = restore(folder, curve)
    indices, bit_errors = _listed(folder, curve, point, restored, WrongList(count, select))
    source, code = restored.frames_of(point.record), restored.model.code
    sent, decoded = np.empty((2, len(indices), n), np.uint8)
    llr = np.empty((len(indices), n), np.float32)
    has_graph, variables = is_ldpc(code), []
    blocks, firsts = np.unique(indices // BLOCK_FRAMES, return_index=True)
    # A decoder that draws random numbers must be given the very blocks that it had.
    for block, rows in zip(blocks.tolist(), np.split(np.arange(len(indices)), firsts[1:]), strict=False):
        start = block * BLOCK_FRAMES
        words, reception = source.draw(start, min(BLOCK_FRAMES, point.counts.frames - start))
        chosen, answer = indices[rows] - start, restored.model.decode_block(reception, source.stream, block)
        sent[rows], llr[rows], decoded[rows] = unpack(words[chosen], n), reception.llr[chosen], answer.words[chosen]
        if has_graph and (answer.variables or code.graph.is_sent_whole):
            variables.append((answer.variables() if answer.variables else answer.words)[chosen])
    if len(indices) != count or not np.array_equal(code.messages(sent ^ decoded).sum(axis=1), bit_errors):
        change = changed_input(restored.provenance)
        cause = f", because {change}" if change else ""
        raise EccbenchError(f"{folder}: {curve.curve.decoder} no longer makes the errors that were counted{cause}")
    arrays = {"index": indices, "sent": sent, "llr": llr, "decoded": decoded}
    if variables and len(variables) == len(blocks):
        arrays["wrong_bits"], arrays["unsatisfied_checks"] = error_sizes(code, sent, np.concatenate(variables))
    return arrays


def _count(counts: Counts, select: Selection) -> int:
    return int(getattr(counts, SELECTED_COUNT[select]))


def _listed(folder: Path, curve: CurveCounts, point: PointCounts, restored: RestoredCurve, wanted: WrongList) -> Array:
    """The wanted frames, from the ledger as far as it lists them, and by simulating again where it does not."""
    listing, select = point.listing if wanted.select == "wrong" else None, wanted.select
    position = listing.stop if listing and not listing.start else 0
    if listing and position:
        wanted.add(listing.wrong, 0)
    with reading_ledger(folder) as ledger:
        history = ledger.points.history(curve.curve.build or 0, point.record.key)
    start = earlier = 0
    for counts in (counts for counts in history if counts.frames <= point.counts.frames):
        if _count(counts, select) > earlier and counts.frames > position and wanted.room:
            found = WrongList(_count(counts, select), select)
            restored.model.simulate(restored.frames_of(point.record), start, counts.frames, 1e18, None, found)
            wanted.add(between(found.whole(), position, counts.frames), 0)
        position = max(position, counts.frames)
        if counts.frames % BLOCK_FRAMES == 0:
            start, earlier = counts.frames, _count(counts, select)
    return wanted.whole()
