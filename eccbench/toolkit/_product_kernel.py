"""Sixteen frames are decoded side by side, and a lane takes the next frame as soon as its own is done.

A bit's odds are exp(-|LLR|). A word's weight is the product of the odds of the bits in which it differs from the hard
decisions, and so it is the word's probability, up to a factor.
"""

from typing import NamedTuple

import numpy as np

from eccbench.algebra import Array, Packed
from eccbench.kernels.jit import kernel, opaque, subroutine
from eccbench.kernels.lane_bits import bit_and, bit_or, bit_xor, bits_of_lane, greatest, least, sign_mask, spread
from eccbench.kernels.lanes import (
    LANES,
    Lanes,
    absolute,
    exp_minus,
    flip_sign,
    lane_rows,
    less_bits,
    load,
    logarithm,
    maximum,
    minimum,
    multiply_add,
    splat,
    store,
)
from eccbench.toolkit.soft_product import LONGEST_COMPONENT, Component

# These keep every product of odds, and every ratio of weights, within float32.
_LARGEST_LLR, _LARGEST_MASS, _LEAST_WEIGHT, _LARGEST_RATIO = 20, 1e18, 1e-36, 1e17
_POSITION, _LARGEST_KEY = LONGEST_COMPONENT - 1, 2**31 - 1
_at = np.uint64


class _Array(NamedTuple):
    """What is kept for each bit of the product's array.

    The rows are one longer than they need be, so that a column spreads over the cache.
    """

    channel: Array
    extrinsic: Array
    #: Without that gap: a bit for the decision of each lane.
    decisions: Array


class _Word(NamedTuple):
    """What is kept for the row or the column at hand."""

    #: For each position: its LLR, its odds, and the weight of the listed words that flip it.
    inputs: Array
    odds: Array
    flipped: Array
    #: For each of the weakest positions: its key, its odds, its syndrome and its extrinsic LLR.
    keys: Array
    weak_odds: Array
    weak_syndromes: Array
    weak_outputs: Array
    #: For each test pattern.
    weights: Array
    syndromes: Array
    #: The three arrays of whole numbers, as int32.
    key_cells: Array
    weak_syndrome_cells: Array
    syndrome_cells: Array


def decode(
    rows: Component, columns: Component, positions: int, scales: Array, llr: Array, words: Packed
) -> tuple[Array, Array]:
    """Fill `words`, and return the failures and the iterations of all frames. `scales` is (iterations, 2)."""
    width, height = len(rows.syndromes), len(columns.syndromes)
    cells = height * (width + 1)
    array = _Array(lane_rows(cells), lane_rows(cells), np.zeros(64 * words.shape[1], np.uint16))
    sizes = (*[max(width, height) + 2] * 3, *[positions] * 4, *[2**positions] * 2)
    inputs, odds, flipped, keys, weak_odds, weak_syndromes, weak_outputs, weights, syndromes = map(lane_rows, sizes)
    numbers = (each.view(np.int32) for each in (keys, weak_syndromes, syndromes))
    word = _Word(inputs, odds, flipped, keys, weak_odds, weak_syndromes, weak_outputs, weights, syndromes, *numbers)
    return _decode(rows, columns, scales.astype(np.float32), lane_rows(2), array, word, llr, words)


@kernel
def _decode(
    rows: Component, columns: Component, scales: Array, lane_scales: Array,
    array: _Array, word: _Word, llr: Array, words: Packed,
) -> tuple[Array, Array]:  # fmt: skip
    width, height = len(rows.syndromes), len(columns.syndromes)
    failed, iterations, held = np.zeros(len(llr), np.bool_), np.zeros(len(llr), np.int64), np.full(LANES, -1)
    begun = finished = 0
    while finished < len(llr):
        busy = 0
        for lane in range(LANES):
            if held[lane] < 0 and begun < len(llr):
                _take_frame(llr[begun], width, lane, array)
                held[lane] = begun
                begun += 1
            busy |= (held[lane] >= 0) << lane
            for half in range(2):
                lane_scales[half, lane] = scales[iterations[held[lane]] if held[lane] >= 0 else 0, half]
        for row in range(height):
            _decode_word(rows, array, word, row * (width + 1), 1, lane_scales[:1])
        unscale = 1 / load(lane_scales, 1)
        for column in range(width):
            _decode_word(columns, array, word, column, width + 1, lane_scales[1:])
            for row in range(height):
                belief = load(word.inputs, row) + load(array.extrinsic, row * (width + 1) + column) * unscale
                array.decisions[row * width + column] = less_bits(belief, 0)
        failing = _failing_lanes(rows, array.decisions, height, width, 1, busy)
        failing |= _failing_lanes(columns, array.decisions, width, 1, width, busy & ~failing)
        for lane in range(LANES):
            frame = held[lane]
            if frame >= 0:
                iterations[frame] += 1
                failed[frame] = failing >> lane & 1
                if not failed[frame] or iterations[frame] == len(scales):
                    for limb in range(words.shape[1]):
                        words[frame, limb] = bits_of_lane(array.decisions, 64 * limb, lane)
                    held[lane] = -1
                    finished += 1
    return failed, iterations


@subroutine
def _take_frame(llr: Array, width: int, lane: int, array: _Array) -> None:
    for row in range(len(llr) // width):
        for column in range(width):
            cell = opaque(_at(row * (width + 1) + column))
            array.channel[cell, _at(lane)], array.extrinsic[cell, _at(lane)] = llr[_at(row * width + column)], 0


@subroutine
def _failing_lanes(code: Component, decisions: Array, count: int, spacing: int, stride: int, lanes: int) -> int:
    """A bit for each of `lanes` in which one of the words fails a check."""
    failing = 0
    for first in range(0, count * spacing, spacing):
        if failing == lanes:
            break
        for check in range(len(code.starts) - 1):
            parity = 0
            for edge in range(code.starts[check], code.starts[check + 1]):
                parity ^= decisions[opaque(_at(first + stride * code.variables[_at(edge)]))]
            failing |= parity & lanes
    return failing


@kernel(_nrt=False)
def _decode_word(code: Component, array: _Array, word: _Word, first: int, stride: int, scales: Array) -> None:
    """Replace the extrinsic LLRs of a row or a column with its own."""
    n, scale = len(code.syndromes), load(scales, 0)
    syndrome = _read_word(code, array, word, first, stride)
    weak_mass = _make_patterns(code, word, syndrome)
    listed = _list_codewords(code, word)
    # The list holds every codeword with at most t flips outside the weakest positions. Of the words with more, the
    # share `density` are taken to be codewords.
    with_t, with_more = _masses_beyond(word.odds, n, code.t)
    share = weak_mass * code.density
    with_t, with_more = with_t * share, with_more * share
    for position in range(n):
        odds, flipped = load(word.odds, position), load(word.flipped, position)
        kept = maximum(listed - flipped, 0) + with_more
        extrinsic = _log_ratio(kept * odds, multiply_add(odds, with_t, flipped)) * scale
        store(array.extrinsic, first + position * stride, flip_sign(extrinsic, load(word.inputs, position)))
    for rank in range(len(word.keys)):
        odds, flipped, kept = load(word.weak_odds, rank), splat(0), splat(0)
        for pattern in range(len(word.weights)):
            if pattern >> rank & 1:
                flipped += load(word.weights, pattern)
            else:
                kept += load(word.weights, pattern)
        unlisted = with_more / (1 + odds)
        store(word.weak_outputs, rank, _log_ratio((kept + unlisted) * odds, flipped + odds * unlisted) * scale)
        for lane in range(LANES):
            position = word.key_cells[rank, lane] & _POSITION
            extrinsic = word.weak_outputs[rank, lane]
            is_one = np.signbit(word.inputs[_at(position), lane])
            array.extrinsic[opaque(_at(first + position * stride)), lane] = -extrinsic if is_one else extrinsic


@subroutine
def _read_word(code: Component, array: _Array, word: _Word, first: int, stride: int) -> Lanes:
    """Fill the inputs, their odds and the keys of the weakest, and return the syndrome of the hard decisions."""
    n, syndrome = len(code.syndromes), spread(0)
    for rank in range(len(word.keys)):
        store(word.keys, rank, spread(_LARGEST_KEY))
    for position in range(n):
        llr = load(array.channel, first + position * stride) + load(array.extrinsic, first + position * stride)
        store(word.inputs, position, llr)
        store(word.odds, position, exp_minus(minimum(absolute(llr), _LARGEST_LLR)))
        store(word.flipped, position, 0)
        syndrome = bit_xor(syndrome, bit_and(sign_mask(llr), code.syndromes[position]))
        key = bit_or(bit_and(llr, _LARGEST_KEY - _POSITION), position)
        for rank in range(len(word.keys)):
            held = load(word.keys, rank)
            store(word.keys, rank, least(held, key))
            key = greatest(held, key)
    store(word.odds, n, 1)
    store(word.odds, n + 1, 0)
    return syndrome


@subroutine
def _make_patterns(code: Component, word: _Word, syndrome: Lanes) -> Lanes:
    """Fill the weight and the syndrome of each test pattern, and return the sum of the weights.

    The weakest positions lose their odds, so that a codeword counts only under the pattern which it has there.
    """
    store(word.weights, 0, 1)
    store(word.syndromes, 0, syndrome)
    mass = splat(1)
    for rank in range(len(word.keys)):
        for lane in range(LANES):
            position = opaque(_at(word.key_cells[rank, lane] & _POSITION))
            word.weak_odds[rank, lane], word.odds[position, lane] = word.odds[position, lane], 0
            word.weak_syndrome_cells[rank, lane] = code.syndromes[position]
    for rank in range(len(word.keys)):
        odds, change = load(word.weak_odds, rank), load(word.weak_syndromes, rank)
        mass = multiply_add(mass, odds, mass)
        for pattern in range(1 << rank):
            store(word.weights, (1 << rank) + pattern, load(word.weights, pattern) * odds)
            store(word.syndromes, (1 << rank) + pattern, bit_xor(load(word.syndromes, pattern), change))
    return mass


@subroutine
def _list_codewords(code: Component, word: _Word) -> Lanes:
    """Make each pattern's weight that of its codeword, or 0 if it has none, and return the sum of them."""
    weights, odds, flipped = word.weights.reshape(-1), word.odds.reshape(-1), word.flipped.reshape(-1)
    syndromes, errors, count = word.syndrome_cells.reshape(-1), code.errors.reshape(-1), _at(code.errors.shape[1])
    lanes = _at(LANES)
    if count == 1:
        for cell in range(_at(len(weights))):
            place = opaque(errors[_at(syndromes[cell])] * lanes + cell % lanes)
            weights[cell] *= odds[place]
            flipped[place] += weights[cell]
    else:
        for cell in range(_at(len(weights))):
            start, weight = _at(syndromes[cell]) * count, weights[cell]
            for index in range(start, start + count):
                weight *= odds[opaque(errors[index] * lanes + cell % lanes)]
            for index in range(start, start + count):
                flipped[opaque(errors[index] * lanes + cell % lanes)] += weight
            weights[cell] = weight
    listed = splat(0)
    for pattern in range(len(word.weights)):
        listed += load(word.weights, pattern)
    return listed


@subroutine
def _masses_beyond(odds: Array, n: int, t: int) -> tuple[Lanes, Lanes]:
    """The weight of all the words with at least t flips, and of those with more than t."""
    any_number, one, two, three, four = splat(1), splat(0), splat(0), splat(0), splat(0)
    for position in range(n):
        own = load(odds, position)
        four, three = multiply_add(own, three, four), multiply_add(own, two, three)
        two, one = multiply_add(own, one, two), multiply_add(own, any_number, one)
        any_number = minimum(multiply_add(own, any_number, any_number), _LARGEST_MASS)
    if t == 0:
        return any_number, one
    if t == 1:
        return one, two
    return (two, three) if t == 2 else (three, four)


@subroutine
def _log_ratio(above: Lanes, below: Lanes) -> Lanes:
    ratio = (above + _LEAST_WEIGHT) / (below + _LEAST_WEIGHT)
    return logarithm(minimum(maximum(ratio, 1 / _LARGEST_RATIO), _LARGEST_RATIO))
