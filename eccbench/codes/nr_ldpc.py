"""The LDPC code of 5G: one code block of 3GPP TS 38.212, sections 5.2.2, 5.3.2 and 5.4.2.1."""

import functools
from typing import Any

import numpy as np
from pydantic import Field

from eccbench.algebra import Array
from eccbench.codes.construction import Size, SizedFamily, lift, read_tables, with_distance
from eccbench.core.code import Code, ReadingNotes, check_length
from eccbench.core.graph_code import GraphCode, PuncturedTooMuch
from eccbench.support.errors import InputError

#: Table 5.3.2-1: a lifting size is one of these times a power of two, up to 384, and the set is this one's index.
_SMALLEST_SIZES = (2, 3, 5, 7, 9, 11, 13, 15)
_SETS = {
    size: index for index, least in enumerate(_SMALLEST_SIZES) for power in range(8) if (size := least << power) <= 384
}
_FEWEST_BITS, _MOST_BITS, _MOST_BITS_OF_GRAPH_2 = 12, 8448, 3840
_CORE_ROWS, _PUNCTURED_COLUMNS = 4, 2
#: Section 7.2.1: the CRC of a payload of up to 3824 bits. Longer payloads are past the thresholds with either CRC.
_CRC_BITS = 16
#: Table 5.4.2.1-2: for each base graph, the block of the circular buffer at which each redundancy version starts.
_STARTS = {1: (0, 17, 33, 56), 2: (0, 13, 25, 43)}


class NrLdpc(SizedFamily):
    """5G's LDPC code (TS 38.212) with rate matching, without bit interleaver. k includes the CRC."""

    name = "nr-ldpc"

    class Params(Size):
        base_graph: int | None = Field(None, ge=1, le=2)
        """1 or 2. By default the standard chooses, from the rate and from the payload, which is k less a CRC."""
        rv: int = Field(0, ge=0, le=3)
        """The redundancy version, which says where in the circular buffer the bits that are sent start."""

    @classmethod
    def build(cls, params: Any) -> Code:
        n, k = params.n, params.k
        check_length(n)
        _check_sizes(n, k, params.base_graph)
        try:
            code = with_distance(_code(n, k, params.base_graph, params.rv), None)
        except PuncturedTooMuch:
            if params.rv:
                raise InputError(
                    f"rv={params.rv} of nr-ldpc({n},{k}) cannot be decoded alone, since two messages give the same "
                    "word; choose a greater n, or rv=0"
                ) from None
            raise InputError(
                f"nr-ldpc({n},{k}) punctures so much that two messages give the same word; "
                f"the nearest longer one that does not is {_nearest(n, k, params.base_graph)}"
            ) from None
        if params.base_graph is None and _base_graph(n, k, _CRC_BITS) != _base_graph(n, k, 0):
            code.origin = ReadingNotes(
                f"base graph 2, since TS 38.212 chooses by the payload of {k - _CRC_BITS} bits without its CRC; "
                "base_graph=1 gives the code of Sionna, and of this name in eccbench's release 2"
            )
        return code


def _check_sizes(n: int, k: int, graph: int | None) -> None:
    most_bits = _MOST_BITS_OF_GRAPH_2 if graph == 2 else _MOST_BITS
    near_k = min(max(k, _FEWEST_BITS), most_bits)
    near_n = max(n, -(-20 * near_k // 19))
    if near_k > _MOST_BITS_OF_GRAPH_2 and graph is None:
        near_n = min(near_n, 4 * near_k - 1)
    if (near_n, near_k) == (n, k):
        return
    if near_k != k:
        cause = f"a code block{' of base graph 2' * (graph == 2)} holds {_FEWEST_BITS} to {most_bits} bits"
    elif near_n > n:
        cause = "5G has no rate above 0.95"
    else:
        cause = f"at a rate of 1/4 or less, 5G cuts more than {_MOST_BITS_OF_GRAPH_2} bits into several code blocks"
    raise InputError(f"there is no nr-ldpc({n},{k}): {cause}; the nearest is {_nearest(near_n, near_k, graph)}")


def _nearest(n: int, k: int, graph: int | None) -> str:
    """The name of the first code from the length `n` up that keeps all messages apart."""
    while True:
        try:
            return f"nr-ldpc({_code(n, k, graph, 0).n},{k}{f', base_graph={graph}' if graph else ''})"
        except PuncturedTooMuch:
            n += 1


def _base_graph(n: int, k: int, crc_bits: int) -> int:
    """Section 7.2.2."""
    payload = k - crc_bits
    return 2 if payload <= 292 or (payload <= 3824 and 100 * k <= 67 * n) or 4 * k <= n else 1


def _code(n: int, k: int, graph: int | None, version: int) -> GraphCode:
    graph = graph or _base_graph(n, k, _CRC_BITS)
    filled_columns = 22 if graph == 1 else 10 if k > 640 else 9 if k > 560 else 8 if k > 192 else 6
    size = min(each for each in _SETS if filled_columns * each >= k)
    base = base_matrix(graph, size)
    first_parity = (base.shape[1] - len(base)) * size
    buffer = np.roll(np.arange(_PUNCTURED_COLUMNS * size, base.shape[1] * size), -_STARTS[graph][version] * size)
    # Filler bits are zero and are not sent, so their columns go. What is left is sent in a circle.
    sent = np.resize(buffer[(buffer < k) | (buffer >= first_parity)], n)
    # Below the core, each check has a parity bit of its own. Where that is not sent, the check says nothing.
    rows = np.union1d(np.arange(_CORE_ROWS * size), sent[sent >= first_parity] - first_parity)
    columns = np.append(np.arange(k), first_parity + rows)
    return GraphCode(
        lift(base, size)[rows][:, columns],
        sent=np.searchsorted(columns, sent),
        message_variables=np.arange(k),
        structure={"base_graph": graph, "lifting": size},
    )


def base_matrix(graph: int, size: int) -> Array:
    """The shifts of a whole base graph at a lifting size, with -1 for an empty block."""
    shifts = _base_graphs()[graph - 1][..., _SETS[size]]
    return np.where(shifts < 0, -1, shifts % size)


def is_top_of_base_graph(base: Array) -> bool:
    """Whether a base matrix has its empty blocks where the first rows and columns of one of 5G's have theirs."""
    rows, columns = base.shape
    corners = (graph[:rows, :columns, 0] >= 0 for graph in _base_graphs() if columns > graph.shape[1] - len(graph))
    return rows >= _CORE_ROWS and any(np.array_equal(corner, base >= 0) for corner in corners)


@functools.cache
def _base_graphs() -> list[Array]:
    """For each base graph, the shifts (rows, columns, sets), with -1 for an empty block."""
    graphs = []
    for rows in read_tables("nr_ldpc_shifts.txt").values():
        shifts = np.full((len(rows), int(rows[-1][-1]) + 1, len(_SMALLEST_SIZES)), -1)
        for row, entries in enumerate(rows):
            for column, _, values in (entry.partition(":") for entry in entries):
                shifts[row, int(column)] = [int(value) for value in (values or "0").split(",")]
        graphs.append(shifts)
    return graphs
