"""Multiplication by a fixed binary matrix, at a table lookup for each byte or half byte."""

from typing import Any

import numpy as np

from eccbench.algebra.packed import TILE_LIMBS, Bits, Packed, limb_count, pack


class LinearMap:
    """Multiplies many packed rows by one fixed uint8 matrix (inputs, outputs) over GF(2), by table lookups.

    Call it on uint64 (rows, ceil(inputs / 64)) to get uint64 (rows, ceil(outputs / 64)).

    >>> add_parity = LinearMap(np.array([[1, 0, 1], [0, 1, 1]], np.uint8))
    >>> add_parity(np.array([[0b01], [0b11]], np.uint64)).tolist() == [[0b101], [0b011]]
    True
    """

    def __init__(self, matrix: Bits) -> None:
        inputs, outputs = matrix.shape
        rows = np.zeros((64 * limb_count(inputs), limb_count(outputs)), np.uint64)
        rows[:inputs] = pack(matrix)
        self._make_tables(rows)

    def _make_tables(self, rows: Packed) -> None:
        self._input_limbs, self._output_limbs = len(rows) // 64, rows.shape[1]
        if max(self._input_limbs, self._output_limbs) <= TILE_LIMBS:
            self._tiles, self._tables = None, _all_sums(rows.reshape(-1, 8, self._output_limbs))
            return
        padded = np.pad(rows, ((0, 0), (0, -self._output_limbs % TILE_LIMBS)))
        tiles = padded.reshape(self._input_limbs, 64, -1, TILE_LIMBS).swapaxes(1, 2)
        # Empty tiles cost nothing, so an encoder that copies its message pays for little but the parity.
        is_used = tiles.any(axis=(2, 3))
        self._tiles = np.ascontiguousarray(np.argwhere(is_used))
        self._tables = _all_sums(tiles[is_used].reshape(-1, 4, TILE_LIMBS))

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_tiles" in state:
            vars(self).update(state)
        else:
            # Decoders that release 1 stored have whole rows in their tables.
            self._make_tables(
                state["_tables"][:, 2 ** np.arange(state["_bits"])].reshape(64 * state["_input_limbs"], -1)
            )

    def __call__(self, packed: Packed) -> Packed:
        """Limbs (rows, ceil(inputs / 64)) to limbs (rows, ceil(outputs / 64))."""
        from eccbench.algebra import linear_map_kernel

        if packed.dtype != np.uint64 or packed.shape[1:] != (self._input_limbs,):
            raise ValueError(f"expected uint64 (rows, {self._input_limbs}), not {packed.dtype} {packed.shape}")
        if self._tiles is None:
            return linear_map_kernel.apply_narrow(self._tables, np.ascontiguousarray(packed))
        return linear_map_kernel.apply_tiles(
            self._tables, self._tiles, self._output_limbs, np.ascontiguousarray(packed)
        )


def _all_sums(chunks: Packed) -> Packed:
    """Rows (chunks, bits, limbs) to the sum of each subset of them, (chunks, 2^bits, limbs), aligned to cache lines."""
    count, bits, limbs = chunks.shape
    spare = np.zeros((count * limbs << bits) + 8, np.uint64)
    tables = spare[-spare.ctypes.data % 64 // 8 :][: count * limbs << bits].reshape(count, 2**bits, limbs)
    for bit in range(bits):
        tables[:, 2**bit : 2 ** (bit + 1)] = tables[:, : 2**bit] ^ chunks[:, bit, None]
    return tables
