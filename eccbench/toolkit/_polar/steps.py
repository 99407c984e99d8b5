"""The steps of successive cancellation for one code, and where they keep their values.

All values lie in slots of one array. A slot is as many rows of sixteen lanes as the list needs. The LLRs of the
current node of size s take the s slots from LLRS + s. A node's result is a slot with the origins, which say from which
path at the node's start each path descends, and then its bits, 32 to a slot.
"""

from typing import NamedTuple

import numpy as np

from eccbench.algebra import Array, Bits, multiply, pack, row_reduce
from eccbench.algebra.polar import PolarLayout, transform

#: The bits in a lane, and so the largest node that is decided at once.
WORD_BITS = 32

# The slots that the paths work in.
METRIC, RIVAL, FLIPS, SPARE, WORD, ORIGIN, WEAKEST, WINNERS, LOSERS, LLRS = range(10)

# The kinds of step. `nodes` has a function of each name.
LEFT, LEFT_EXACT, RIGHT, JOIN, CLEAR, PENALISE, SOFTEN, REPETITION, FREE, PARITY, TWIST, CARRY = range(12)
#: Only a list in fixed point has this step, which `integer_nodes` makes.
FORK = 12


class Walk(NamedTuple):
    #: int64 (steps, 5): the kind, the node's size, the slot of the result, and two more places where it needs them.
    steps: Array
    #: uint32 (length, words): what each bit of a node's result adds to the offsets. It is empty if there are none.
    carries: Array
    #: The first slot of the root's result, which is the last thing in the array.
    result: int
    slots: int


def words_of(bits: Bits) -> Array:
    """Bits (rows, n) as uint32 (rows, ceil(n / 32))."""
    return np.ascontiguousarray(pack(bits).view(np.uint32)[:, : _word_count(bits.shape[1])])


def _word_count(size: int) -> int:
    return -(-size // WORD_BITS)


def plan_walk(layout: PolarLayout, exact: bool, has_list: bool) -> Walk:
    return _Planner(layout, exact, has_list).walk()


def plan_integer_walk(layout: PolarLayout, has_list: bool) -> Walk:
    return _IntegerPlanner(layout, False, has_list).walk()


class _Planner:
    """Where frozen inputs depend on earlier data, a node's words are a coset of those with zeros in their place.

    Each path then carries offsets: for every later node, a word of its coset.
    """

    def __init__(self, layout: PolarLayout, exact: bool, has_list: bool) -> None:
        self._layout, self._exact, self._has_list = layout, exact, has_list
        self._is_free = np.isin(np.arange(layout.length), layout.free)
        self._steps: list[tuple[int, ...]] = []
        self._nodes: list[slice] = []
        # Two copies of the offsets take turns. The kernel clears the first.
        self._offsets = LLRS + 2 * layout.length
        self._spare_offsets = self._offsets + _word_count(layout.length)
        self._next_slot = self._spare_offsets + _word_count(layout.length)
        self._children = {1 << level: self._new_pair(1 << level) for level in range(layout.length.bit_length() - 1)}

    def walk(self) -> Walk:
        length, result = self._layout.length, self._next_slot
        self._visit(0, length, result)
        carries = self._carries() if self._layout.has_dynamic_inputs else np.zeros((0, 0), np.uint32)
        return Walk(np.array(self._steps, np.int64), carries, result, result + 1 + _word_count(length))

    def _new_pair(self, size: int) -> tuple[int, int]:
        first, slots = self._next_slot, 1 + _word_count(size)
        self._next_slot += 2 * slots
        return first, first + slots

    def _add(self, kind: int, size: int, target: int = 0, first: int = 0, second: int = 0) -> None:
        self._steps.append((kind, size, target, first, second))

    def _visit(self, start: int, size: int, target: int) -> None:
        kind = self._kind(start, size)
        if kind is not None:
            self._decide(kind, start, size, target)
        else:
            self._descend(start, size, target)

    def _descend(self, start: int, size: int, target: int) -> None:
        half = size // 2
        left, right = self._children[half]
        if self._needs_llrs(start, half):
            self._add(LEFT_EXACT if self._exact else LEFT, half)
        self._visit(start, half, left)
        if self._needs_llrs(start + half, half):
            self._add(RIGHT, half, left)
        self._visit(start + half, half, right)
        self._add(JOIN, half, target, left, right)

    def _is_twisted(self, start: int) -> bool:
        return self._layout.has_dynamic_inputs and start > self._layout.free[0]

    def _needs_llrs(self, start: int, size: int) -> bool:
        """A frozen node only adds to the metrics, which matters once there are two paths."""
        return bool(self._is_free[0 if self._has_list else start : start + size].any())

    def _kind(self, start: int, size: int) -> int | None:
        """The step that decides this node at once as its leaves would one by one, if there is any."""
        is_free = self._is_free[start : start + size]
        if not is_free.any() and (size <= WORD_BITS or not self._is_twisted(start)):
            return CLEAR
        if size > WORD_BITS:
            return None
        if not is_free[:-1].any():
            return REPETITION
        if is_free.all() and not (self._exact and self._has_list):
            return FREE
        return PARITY if is_free[1:].all() and not is_free[0] and not self._exact else None

    def _decide(self, kind: int, start: int, size: int, target: int) -> None:
        self._nodes.append(slice(start, start + size))
        if self._is_twisted(start) and self._needs_llrs(start, size):
            self._add(TWIST, size, 0, start, self._offsets)
        if self._has_list and self._needs_llrs(start, size):
            if self._exact:
                self._add(SOFTEN, size)
            if kind == CLEAR:
                self._add(PENALISE, size)
        self._add(kind, size, target)
        if self._layout.has_dynamic_inputs and (kind != CLEAR or self._is_twisted(start)):
            self._add(CARRY, size, target, start, self._offsets)
            self._offsets, self._spare_offsets = self._spare_offsets, self._offsets

    def _carries(self) -> Array:
        layout = self._layout
        inputs, pivots = row_reduce(layout.inputs(np.eye(len(layout.free), dtype=np.uint8)))
        # Row i holds the frozen inputs that change with the free input i.
        effects = np.zeros((layout.length, layout.length), np.uint8)
        effects[pivots] = inputs * ~self._is_free
        for node in self._nodes:
            effects[:, node] = transform(effects[:, node])
            effects[node] = multiply(transform(np.eye(node.stop - node.start, dtype=np.uint8)), effects[node])
        return words_of(effects)


class _IntegerPlanner(_Planner):
    """Sums saturate and ties are common, so fewer nodes can be decided at once without changing any decision."""

    def _kind(self, start: int, size: int) -> int | None:
        is_free = self._is_free[start : start + size]
        if not is_free.any():
            return super()._kind(start, size)
        if self._has_list:
            return FORK if size == 1 else None
        return FREE if is_free.all() and size <= WORD_BITS else None

    def _descend(self, start: int, size: int, target: int) -> None:
        """A list first tries a free node as a whole. If no path would split in it, the node's own steps are skipped."""
        is_tried = (
            size <= WORD_BITS and self._is_free[start : start + size].all() and not self._layout.has_dynamic_inputs
        )
        place = len(self._steps)
        super()._descend(start, size, target)
        if is_tried:
            self._steps.insert(place, (FORK, size, target, len(self._steps) - place, 0))
