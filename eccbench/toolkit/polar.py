"""Successive cancellation, with or without a list, on polar, PAC and Reed-Muller codes."""

import functools
from collections.abc import Sequence

import numpy as np

from eccbench.algebra import Array, Bits, LinearMap, Packed, limb_count
from eccbench.algebra.packed import read_only
from eccbench.algebra.polar import PolarLayout, transform
from eccbench.core.batch import LLR_LIMIT, Batch
from eccbench.core.code import Code
from eccbench.core.decoded import Decoded
from eccbench.support.errors import Unsupported
from eccbench.toolkit._polar.steps import WORD_BITS, Walk, plan_integer_walk, plan_walk, words_of
from eccbench.toolkit.fixed_point import FixedPoint

__all__ = ["PolarTree"]

# A linear property that holds for this many random codewords fails for the code with the probability 2^-128.
_PROBES = 128


class PolarTree:
    """The decoding tree of a code. Raises `Unsupported` if the code does not rest on the polar transform.

    It reads `code.structure`. A code without a structure is accepted if rows of the transform span it, as they span a
    Reed-Muller code. `exact` takes the exact LLR of a sum of bits and the exact path metric, not min-sum.
    With `fixed_point`, min-sum computes in integers.

    >>> tree = PolarTree(eccbench.make_code("polar(8,4)"))
    >>> tree.decode(eccbench.Batch.from_llr([[2, 3, -1, 2, 4, 1, 3, 2]]), sizes=[4]).words.tolist()
    [[0, 0, 0, 0, 0, 0, 0, 0]]
    """

    # A tree that release 2 pickled lacks this attribute, and falls back on this default.
    _fixed_point: FixedPoint | None = None

    def __init__(self, code: Code, exact: bool = False, fixed_point: FixedPoint | None = None) -> None:
        if fixed_point and (exact or fixed_point.message_bits < fixed_point.bits):
            raise ValueError("fixed_point needs min-sum, and message_bits of at least bits")
        self._n, self._exact, self._fixed_point = code.n, exact, fixed_point
        self._layout = layout = _layout_of(code)
        #: The bits of the CRC, or 0.
        self.crc_bits = layout.crc_bits
        self._places = np.array(layout.sent, np.int64)
        self._known = np.zeros(layout.length, np.float32)
        self._known[list(layout.shortened)] = LLR_LIMIT

    def list_bytes(self, size: int) -> int:
        """The memory that a list of this size works in."""
        return 9 * max(self._layout.length, 128) * max(16, 1 << (self._useful(size) - 1).bit_length())

    def decode(self, batch: Batch, sizes: Sequence[int] = (1,)) -> Decoded:
        """Decode with lists of these sizes in turn, each on the frames whose CRC has failed so far.

        A frame that fails with all of them is flagged, and gets the codeword of its likeliest path's message. With
        several sizes, the counter "list_size" has the last that each frame needed.
        """
        # The kernel does not check its indices.
        if batch.n != self._n or min(sizes, default=0) < 1:
            raise ValueError(f"it needs frames of {self._n} bits, and lists of at least one path")
        llr = batch.llr if self._fixed_point is None else self._mother_integers(batch, self._fixed_point)
        words, failed = self._decode(llr, batch.frames, sizes[0])
        needed = np.full(batch.frames, sizes[0])
        for size in sizes[1:]:
            frames = np.flatnonzero(failed)
            if not len(frames):
                break
            # Whole vectors of frames load fastest, so the last is repeated.
            padded = frames.take(np.arange(len(frames) + -len(frames) % 16), mode="clip")
            words[frames], failed[frames] = self._decode(read_only(llr.take(padded, axis=0)), len(frames), size)
            needed[frames] = size
        sent = self._rate_matching(words) if len(self._places) else words
        return Decoded.from_packed(sent, self._n, failed, {"list_size": needed} if len(sizes) > 1 else None)

    def _mother_integers(self, batch: Batch, fixed_point: FixedPoint) -> Array:
        from eccbench.core.rounding_kernel import spread_rounded

        rounded, largest = fixed_point.signed_magnitudes(batch), fixed_point.largest_message
        if not len(self._places):
            return rounded
        known = np.where(self._known > 0, largest, 0).astype(rounded.dtype)
        return read_only(spread_rounded(rounded, self._places, known, largest))

    def _decode(self, llr: Array, frames: int, size: int) -> tuple[Packed, Array]:
        from eccbench.toolkit._polar import integer_kernel, integer_nodes, kernel

        paths, fixed_point = self._useful(size), self._fixed_point
        if fixed_point and paths == 1 and not self._layout.has_dynamic_inputs:
            words = integer_kernel.decode(self._integer_steps, llr[:frames], fixed_point.largest_message)
            return words, self._mend_crc(words)
        words = np.zeros((frames, limb_count(self._layout.length)), np.uint64)
        walk = self._list_walk if paths > 1 else self._single_walk
        if fixed_point is None:
            return words, kernel.decode(walk, paths, self._places, self._known, self._crc, llr, words)
        floats, largest = integer_nodes.as_floats(llr), (fixed_point.largest_message, (1 << fixed_point.sum_bits) - 1)
        return words, kernel.decode(walk, paths, self._places[:0], self._known, self._crc, floats, words, largest)

    def _mend_crc(self, words: Packed) -> Array:
        """Give each mother word the CRC of its message, and return which of them had another."""
        if not self.crc_bits:
            return np.zeros(len(words), np.bool_)
        check, mend = self._crc_maps
        wrong = check(words)
        failed = wrong[:, 0] != 0
        words[failed] ^= mend(wrong[failed])
        return np.asarray(failed)

    def _useful(self, size: int) -> int:
        return min(size, 1 << len(self._layout.free))

    def _plan(self, has_list: bool) -> Walk:
        if self._fixed_point:
            return plan_integer_walk(self._layout, has_list)
        return plan_walk(self._layout, self._exact, has_list)

    @functools.cached_property
    def _single_walk(self) -> Walk:
        return self._plan(has_list=False)

    @functools.cached_property
    def _list_walk(self) -> Walk:
        return self._plan(has_list=True)

    @functools.cached_property
    def _integer_steps(self) -> Array:
        from eccbench.toolkit._polar.integer_kernel import plan

        return plan(np.isin(np.arange(self._layout.length), self._layout.free))

    @functools.cached_property
    def _crc_maps(self) -> tuple[LinearMap, LinearMap]:
        checks, mends = np.unpackbits(self._crc.view(np.uint8), axis=2, count=self._layout.length, bitorder="little")
        return LinearMap(np.ascontiguousarray(checks.T)), LinearMap(mends)

    @functools.cached_property
    def _rate_matching(self) -> LinearMap:
        return LinearMap((np.arange(self._layout.length)[:, None] == self._places).view(np.uint8))

    @functools.cached_property
    def _crc(self) -> Array:
        """The CRC's checks on a mother word, and for each the word that changes it alone."""
        layout = self._layout
        unit = np.eye(layout.crc_bits, dtype=np.uint8)
        checks = np.zeros((layout.crc_bits, layout.length), np.uint8)
        checks[:, layout.free] = layout.in_input_order(np.hstack([layout.crc_matrix.T, unit]))
        if not layout.systematic:
            # The transform's transpose is the transform on reversed rows.
            checks = transform(checks[:, ::-1])[:, ::-1]
        mends = transform(layout.inputs(np.pad(unit, ((0, 0), (layout.k, 0)))))
        return np.stack([words_of(checks), words_of(mends)])


def _layout_of(code: Code) -> PolarLayout:
    is_described = any(key.startswith("polar_") for key in code.structure)
    if is_described or not code.n & (code.n - 1):
        messages = np.random.default_rng(0).integers(0, 2, (_PROBES, code.k), np.uint8)
        words = code.encode(messages)
        if is_described:
            return _checked_layout(code, messages, words)
        frozen = np.flatnonzero(~transform(words).any(axis=0))
        if len(frozen) == code.n - code.k:
            return PolarLayout(code.n, tuple(frozen.tolist()))
    raise Unsupported("it needs a polar, PAC or Reed-Muller code, whose words are made by the polar transform")


def _checked_layout(code: Code, messages: Bits, words: Bits) -> PolarLayout:
    """Anyone can write a structure, and one that is wrong must not reach the kernel."""
    try:
        layout = PolarLayout.from_structure(code.structure)
        mother_words = transform(layout.inputs(layout.with_crc(messages)))
        fits = (
            layout.length.bit_count() == 1
            and min(layout.sent, default=0) >= 0
            and layout.crc_bits <= (0 if layout.convolution != 1 else WORD_BITS)
            and not (layout.systematic and layout.has_dynamic_inputs)
            and not (layout.systematic and np.any(mother_words[:, layout.free[: layout.k]] != messages))
            and sorted(layout.data_order) in ([], list(range(len(layout.free))))
            and set(layout.parity) <= set(layout.frozen)
            and not mother_words[:, list(layout.shortened)].any()
            and np.array_equal(layout.encode(messages), words)
        )
    except (TypeError, ValueError, IndexError, AttributeError, OverflowError):
        fits = False
    if not fits:
        raise Unsupported('the "polar_" facts in the code\'s structure do not describe its encoder')
    return layout
