"""Sums of delayed streams of bits, on 64 frames at a time."""

import numpy as np

from eccbench.algebra import Array, Packed
from eccbench.algebra.transposition import transpose
from eccbench.kernels.jit import kernel, subroutine


def convolve(
    packed: Packed, inputs: int, sources: int, outputs: int, targets: int, taps: Array, is_circular: bool
) -> Packed:
    """Filter rows of `inputs` bits, in which `sources` streams take turns, to `outputs` bits in `targets` streams.

    One side has a single stream. Each tap names a stream of the other side, and a delay.
    """
    return transpose(_convolve(transpose(packed, inputs), sources, outputs, targets, taps, is_circular), len(packed))


@kernel
def _convolve(bits: Packed, sources: int, outputs: int, targets: int, taps: Array, is_circular: bool) -> Packed:
    sums, steps = np.zeros((outputs, bits.shape[1]), np.uint64), outputs // targets
    for tap in range(len(taps)):
        source, target, delay = taps[tap, 0] % sources, taps[tap, 0] % targets, taps[tap, 1]
        if is_circular:
            delay %= steps
            _add(bits[source + (steps - delay) * sources :], sources, sums[target:], targets)
        _add(bits[source:], sources, sums[target + delay * targets :], targets)
    return sums


@subroutine
def _add(bits: Packed, sources: int, sums: Packed, targets: int) -> None:
    """Add every `sources`-th row of `bits` to every `targets`-th of `sums`, until either ends."""
    steps = min((len(bits) + sources - 1) // sources, (len(sums) + targets - 1) // targets)
    for group in range(bits.shape[1]):
        for step in range(steps):
            sums[np.uint64(step * targets), group] ^= bits[np.uint64(step * sources), group]
