"""The loops of the channel `student-t`."""

import numpy as np

from eccbench.algebra.packed import Array
from eccbench.core.random_kernel import logarithm, single
from eccbench.kernels import lanes
from eccbench.kernels.jit import kernel
from eccbench.kernels.lanes import LANES, load, store


@kernel
def student_noise(radial: Array, angular: Array, nu: float, width: float) -> Array:
    """Student's t noise from two arrays of uniform numbers, by the polar method of Bailey (1994)."""
    count = radial.size
    powers = np.ones((count // LANES + 1, LANES), single)
    noise, turns = powers.reshape(-1)[:count], angular.reshape(-1)
    noise[:] = radial.reshape(-1)
    for row in range(len(powers)):
        store(powers, row, lanes.exp_minus(lanes.logarithm(load(powers, row)) * single(-2 / nu)))
    for index in range(count):
        radius = np.sqrt(single(width) * max(single(1) / noise[index] - single(1), single(0)))
        angle = (turns[index] - single(0.5)) * single(np.pi)
        square = angle * angle
        series = single(-1 / 5040) + square * (single(1 / 362880) - square * single(1 / 39916800))
        noise[index] = (
            radius * angle * (single(1) + square * (single(-1 / 6) + square * (single(1 / 120) + square * series)))
        )
    return noise.reshape(radial.shape)


@kernel
def student_llr(received: Array, nu: float, width: float) -> Array:
    llr = np.empty(received.shape, single)
    samples, values, one = received.reshape(-1), llr.reshape(-1), single(1)
    for index in range(len(samples)):
        size = abs(samples[index])
        ratio = one + single(4) * size / (single(width) + (size - one) * (size - one))
        # It stays above zero, so that the sign is always that of the sample.
        magnitude = max(single((nu + 1) / 2) * logarithm(ratio), single(1e-20))
        values[index] = -magnitude if samples[index] < 0 else magnitude
    return llr
