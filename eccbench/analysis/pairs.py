"""Sets decoders against each other frame by frame. Only the frames on which two differ carry evidence."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eccbench.algebra import Array
from eccbench.counting.wrong_frames import Listing, no_frames


@dataclass(frozen=True)
class Pairs:
    """The errors of each pair of decoders at one level.

    Entry [i, j] of each array is about decoder i, on the frames that both it and j have listed.
    """

    frames: Array
    frame_errors: Array
    bit_errors: Array
    squared_bit_errors: Array
    both_wrong: Array
    #: The sum over frames of the product of the two decoders' bit errors.
    bit_products: Array

    def __add__(self, other: "Pairs") -> "Pairs":
        return Pairs(**{name: sums + getattr(other, name) for name, sums in vars(self).items()})

    @property
    def only_wrong(self) -> Array:
        return np.asarray(self.frame_errors - self.both_wrong)

    @property
    def squared_differences(self) -> Array:
        return np.asarray(self.squared_bit_errors + self.squared_bit_errors.T - 2 * self.bit_products)

    def bursts(self) -> Array:
        """For each pair, the larger of the two sizes of error that a wrong bit typically belongs to."""
        sizes = self.squared_bit_errors.diagonal() / np.maximum(self.bit_errors.diagonal(), 1)
        return np.asarray(np.maximum.outer(sizes, sizes))

    def fer_p_values(self) -> Array:
        """McNemar's exact test, on both sides."""
        from scipy.special import betainc

        fewer, more = np.minimum(self.only_wrong, self.only_wrong.T), np.maximum(self.only_wrong, self.only_wrong.T)
        return np.where(more > fewer, np.minimum(1, 2 * betainc(np.maximum(more, 1), fewer + 1, 0.5)), 1.0)

    def ber_p_values(self) -> Array:
        """The p-value of each pair's BERs, from the sum of each frame's difference in bit errors, over the root of the
        sum of their squares.

        A decoder whose errors are rare and large may by chance show none, so one more is allowed for.
        """
        from scipy.special import ndtr

        bursts = self.bursts()
        lead = np.maximum(np.abs(self.bit_errors - self.bit_errors.T) - bursts, 0)
        return np.asarray(2 * ndtr(-lead / np.sqrt(np.maximum(self.squared_differences + bursts**2, 1))))


def pair_up(listings: Sequence[Listing | None]) -> Pairs:
    from scipy.sparse import csr_array

    lists = [listing or Listing(0, 0, no_frames()) for listing in listings]
    starts = np.maximum.outer(*[[each.start for each in lists]] * 2)
    stops = np.maximum(np.minimum.outer(*[[each.stop for each in lists]] * 2), starts)
    sums = np.empty((3, *starts.shape), np.int64)
    for row, each in enumerate(lists):
        indices, bits = each.wrong
        running = np.zeros((3, len(bits) + 1), np.int64)
        np.cumsum([bits > 0, bits, bits**2], axis=1, out=running[:, 1:])
        sums[:, row] = (
            running[:, np.searchsorted(indices, stops[row])] - running[:, np.searchsorted(indices, starts[row])]
        )
    indices, bits = np.concatenate([each.wrong for each in lists], axis=1)
    frames, columns = np.unique(indices, return_inverse=True)
    ends = np.cumsum([0, *(each.wrong.shape[1] for each in lists)])
    tables = (csr_array((values, columns, ends), (len(lists), len(frames))) for values in (np.ones_like(bits), bits))
    return Pairs(stops - starts, *sums, *((table @ table.T).toarray() for table in tables))
