"""Takes frames into the lanes, walks the tree, and reads the best path of each frame."""

import numpy as np

from eccbench.algebra import Array, Packed
from eccbench.kernels.jit import kernel
from eccbench.kernels.lane_bits import (
    bit_and,
    bit_or,
    bit_xor,
    lane_numbers,
    permute,
    shift_down,
    shift_up,
    spread,
    where_below,
)
from eccbench.kernels.lanes import LANES, lane_rows, load, load_frames, splat, store
from eccbench.toolkit._polar import integer_nodes, nodes, steps
from eccbench.toolkit._polar.paths import count, inlined, own_places
from eccbench.toolkit._polar.steps import FLIPS, LLRS, METRIC, Walk

_INFINITY = int(np.float32(np.inf).view(np.int32))


def decode(
    walk: Walk,
    size: int,
    places: Array,
    known: Array,
    crc: Array,
    llr: Array,
    words: Packed,
    largest: tuple[int, int] | None = None,
) -> Array:
    """Fill `words` with the mother words of the first frames of `llr`, and return which of them failed the CRC.

    `places` are the mother positions of the LLRs, if they are not in order, and `known` the LLRs to add them to. `crc`
    is uint32 (2, checks, words): the checks on a mother word, and the word that changes each check alone. `largest` is
    the largest LLR and the largest metric of a walk in fixed point.
    """
    width = None if size == 1 else 1 << (size - 1).bit_length()
    blocks = width // LANES if width and width > LANES else None
    length, slot_rows = len(known), walk.slots * (blocks or 1)
    memory = lane_rows(slot_rows + (length if width else 0) + len(places))
    root = memory[LLRS + length : LLRS + 2 * length]
    staged = memory[slot_rows : slot_rows + length] if width else root
    received = memory[-len(places) :] if len(places) else staged
    failed = np.empty(len(words), np.bool_)
    limits = None
    if largest:
        largest_llr, largest_metric = map(np.float32, largest)
        limits = integer_nodes.Limits(largest_llr, largest_metric, np.empty(2 * (width or 1), np.int64))
    _decode(
        (walk.steps, walk.carries, walk.result, size, places, known, crc),
        None if limits else True,
        limits,
        (memory, staged, received),
        memory.view(np.int32).ravel(),
        width,
        blocks,
        llr,
        words.view(np.uint32),
        failed,
    )
    return failed


@kernel(_nrt=False, no_cfunc_wrapper=True)
def _decode(
    tables: tuple[Array, Array, int, int, Array, Array, Array],
    in_floats: bool | None,
    limits: integer_nodes.Limits | None,
    memory: tuple[Array, Array, Array],
    cells: Array,
    width: int | None,
    blocks: int | None,
    llr: Array,
    words: Array,
    failed: Array,
) -> None:
    """Either `in_floats` or `limits` is None, and numba compiles that walk away."""
    walk, carries, result, size, places, known, crc = tables
    rows, staged, received = memory
    together = max(LANES // count(width), 1)
    for first in range(0, len(words), LANES):
        held = min(LANES, len(words) - first)
        load_frames(llr, first, received)
        if len(places):
            _undo_rate_matching(received, places, known, staged)
        for member in range(0, held, together):
            if width is not None:
                _start_lists(rows, staged, member, size, width, blocks)
            for row in range(carries.shape[1] * count(blocks)):
                store(rows, (LLRS + 2 * len(staged)) * count(blocks) + row, 0)
            if in_floats is not None:
                _walk(rows, walk, carries, width, blocks, cells)
            if limits is not None:
                integer_nodes.walk(rows, walk, carries, limits, width, blocks, cells)
            _check_crc(rows, result + 1, crc, blocks)
            for each in range(member, min(member + together, held)):
                start = (each - member) * count(width)
                failed[first + each] = _read_best(cells, result + 1, crc, start, width, blocks, words[first + each])


@inlined
def _undo_rate_matching(received: Array, places: Array, known: Array, staged: Array) -> None:
    for position in range(len(known)):
        store(staged, position, known[position])
    for position in range(len(places)):
        store(staged, places[position], load(staged, places[position]) + load(received, position))


@inlined
def _start_lists(rows: Array, staged: Array, member: int, size: int, width: int, blocks: int | None) -> None:
    """Give each frame from `member` on its lanes, and one path."""
    levels = 0
    while 1 << levels < width:
        levels += 1
    owners = bit_or(shift_down(lane_numbers(), levels), member)
    for position in range(len(staged)):
        llr = permute(load(staged, position), owners)
        for block in range(count(blocks)):
            store(rows, (LLRS + len(staged) + position) * count(blocks) + block, llr)
    for block in range(count(blocks)):
        place = bit_and(own_places(block), width - 1)
        empty = where_below(place, size, splat(np.inf), splat(-np.inf))
        store(rows, METRIC + block, where_below(place, 1, 0, empty))


@kernel(inline="always")
def _walk(rows: Array, walk: Array, carries: Array, width: int | None, blocks: int | None, cells: Array) -> None:
    for step in range(len(walk)):
        kind, size, target, first, second = walk[step, 0], walk[step, 1], walk[step, 2], walk[step, 3], walk[step, 4]
        if kind == steps.LEFT:
            nodes.left(rows, size, blocks)
        elif kind == steps.LEFT_EXACT:
            nodes.left_exact(rows, size, blocks)
        elif kind == steps.RIGHT:
            nodes.right(rows, size, target, None, width, blocks)
        elif kind == steps.JOIN:
            nodes.join(rows, size, target, first, second, width, blocks)
        elif kind == steps.CLEAR:
            nodes.clear(rows, size, target, blocks)
        elif kind == steps.PENALISE:
            nodes.penalise(rows, size, blocks)
        elif kind == steps.SOFTEN:
            nodes.soften(rows, size, blocks)
        elif kind == steps.REPETITION:
            nodes.repetition(rows, size, target, width, blocks, cells)
        elif kind == steps.TWIST:
            nodes.twist(rows, size, first, second, blocks)
        elif kind == steps.CARRY:
            nodes.carry(rows, size, target, first, second, carries, width, blocks)
        else:
            nodes.free(rows, size, target, kind == steps.PARITY, width, blocks, cells)


@inlined
def _check_crc(rows: Array, result: int, crc: Array, blocks: int | None) -> None:
    """Set a bit of FLIPS for each check of the CRC that a path fails."""
    for block in range(count(blocks)):
        wrong = spread(0)
        for check in range(crc.shape[1]):
            total = spread(0)
            for word in range(crc.shape[2]):
                bits = load(rows, (result + word) * count(blocks) + block)
                total = bit_xor(total, bit_and(bits, crc[0, check, word]))
            for level in range(5):
                total = bit_xor(total, shift_down(total, 1 << level))
            wrong = bit_or(wrong, shift_up(bit_and(total, 1), check))
        store(rows, FLIPS * count(blocks) + block, wrong)


@inlined
def _read_best(
    cells: Array, result: int, crc: Array, start: int, width: int | None, blocks: int | None, word: Array
) -> bool:
    """The likeliest path that passes the CRC. If none does, the likeliest, with the CRC of its message."""
    slot = count(blocks) * LANES
    best, lowest = start, 2**62
    for place in range(start, start + count(width)):
        metric = cells[np.uint64(METRIC * slot + place)] & (2**31 - 1)
        rank = metric + (((cells[np.uint64(FLIPS * slot + place)] != 0) | (metric == _INFINITY)) << 32)
        best, lowest = (place, rank) if rank < lowest else (best, lowest)
    for index in range(crc.shape[2]):
        word[index] = cells[np.uint64((result + index) * slot + best)]
    wrong = cells[np.uint64(FLIPS * slot + best)]
    for check in range(crc.shape[1] if wrong else 0):
        for index in range(crc.shape[2]):
            word[index] ^= crc[1, check, index] * (wrong >> check & 1)
    return bool(wrong != 0)
