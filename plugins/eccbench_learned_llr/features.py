"""What the classifier sees of each bit: the outputs around it, and a linear estimate of it from those."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import eccbench
from eccbench.algebra import Array

_LARGEST_OUTPUT = 1e3
# Least squares would chase impulses, so the linear estimates see no output beyond this.
_LARGEST_LINEAR = 6.0
# A weight that is fewer standard errors from zero is taken for chance.
_CLEAR_WEIGHT = 5.0
_LINEAR_PASSES = 3
_SHARPNESS = 1.6


class Outputs(NamedTuple):
    """The channel's outputs for some frames. All the arrays are float32."""

    #: (frames, n).
    values: Array
    #: (frames, 1), or ones where the channel tells none.
    variance: Array
    gains: Array | None

    @staticmethod
    def of(batch: eccbench.Batch) -> "Outputs":
        signs, gains = 1 - 2 * batch.hard.astype(np.float32), batch.known.get("gains")
        values = signs * np.minimum(np.abs(batch.received.real), np.float32(_LARGEST_OUTPUT))
        variance = np.broadcast_to(np.asarray(batch.known.get("noise_variance", 1), np.float32), (batch.frames, 1))
        # An output of zero keeps the channel's guess as its sign.
        values = np.where(values == 0, signs * np.float32(1e-20), values)
        return Outputs(values, variance, None if gains is None else np.abs(gains).astype(np.float32))

    def at(self, frames: slice) -> "Outputs":
        return Outputs(self.values[frames], self.variance[frames], None if self.gains is None else self.gains[frames])

    @staticmethod
    def joined(parts: list["Outputs"]) -> "Outputs":
        values, variance = (np.concatenate([part[column] for part in parts]) for column in range(2))
        gains = [part.gains for part in parts if part.gains is not None]
        return Outputs(values, variance, np.concatenate(gains) if gains else None)


@dataclass(frozen=True)
class Features:
    window: int
    #: For each pass of the linear estimate, the weight of each of its terms.
    weights: tuple[Array, ...]
    #: Whether the channel treats 0 and 1 differently, so that the classifier must know the bit's sign.
    is_lopsided: bool = False
    #: Whether training had gains. A model may meet another channel than it learned, so the features must not vary.
    reads_gains: bool = False

    @staticmethod
    def fitted(outputs: Outputs, symbols: Array, window: int) -> "Features":
        """Each pass after the first also sees the neighbours' soft decisions, and so can cancel their interference."""
        features = Features(window, ())
        for _ in range(_LINEAR_PASSES):
            terms = np.stack([term.ravel() for term in features._terms(outputs, features._estimate(outputs))])
            features = Features(window, (*features.weights, _clear_weights(terms, symbols.ravel())))
        is_wrong = features._estimate(outputs) * symbols < 0
        zeros, ones = is_wrong[symbols > 0].sum(), is_wrong[symbols < 0].sum()
        is_lopsided = bool(abs(zeros - ones) > _CLEAR_WEIGHT * np.sqrt(zeros + ones))
        return Features(window, features.weights, is_lopsided, reads_gains=outputs.gains is not None)

    def of(self, outputs: Outputs) -> tuple[Array, Array]:
        """The sign of each bit's estimate, (frames, n), and its features, (count, frames, n).

        They are multiplied by that sign, so that one classifier serves both bits.
        """
        values, variance = outputs.values, outputs.variance
        gains = outputs.gains if self.reads_gains and outputs.gains is not None else np.ones_like(variance)
        estimate = self._estimate(outputs)
        signs = _signs(estimate, values)
        size, own, reach = np.abs(estimate), signs * values, 2 * self.window
        distances = np.square(np.abs(values) - gains) / variance
        energy = np.log1p(distances)
        left, right = (_shifts(energy, [side * shift for shift in range(1, reach + 1)]) for side in (-1, 1))
        near = [shift for shift in range(-self.window, self.window + 1) if shift]
        position = np.arange(values.shape[1], dtype=np.float32)
        columns = [size, size / variance, own, np.minimum(own, 1) / variance, energy, np.log(variance)]
        columns += [signs * each for each in _shifts(values, near)]
        # Through a filter, errors come in runs of alternating signs. Trees cannot form such sums by themselves.
        earlier, before, after, later = (signs * each for each in _shifts(estimate, [-2, -1, 1, 2]))
        columns += [before, after, size - before, size - after, size - before + earlier, size - after + later]
        columns += [own + side * signs * each for each in _shifts(values, [-1, 1]) for side in (-1, 1)]
        columns += [sum(side[:count]) for side in (left, right) for count in sorted({min(2, reach), reach}) if count]
        columns += [sum([*left[: self.window], *right[: self.window]], energy * 0), sum([*left, *right], energy * 0)]
        columns += [np.minimum(position, 2), np.minimum(position[::-1], 2)]
        columns += [signs] * self.is_lopsided + [gains, own * gains / variance] * self.reads_gains
        return signs, np.stack(np.broadcast_arrays(*columns), dtype=np.float32)

    def signs(self, outputs: Outputs) -> Array:
        return _signs(self._estimate(outputs), outputs.values)

    def _estimate(self, outputs: Outputs) -> Array:
        estimate = np.zeros_like(outputs.values)
        for weights in self.weights:
            terms = self._terms(outputs, estimate)
            # Term by term, since a matrix product would round a bit's estimate by its place in the batch.
            estimate = sum((weight * term for weight, term in zip(weights, terms, strict=True) if weight), 0 * estimate)
        return estimate

    def _terms(self, outputs: Outputs, estimate: Array) -> list[Array]:
        """Each term comes twice, once weighed by the noise, so that the filter can change with the level."""
        shifts, noisiness = range(-self.window, self.window + 1), outputs.variance / (1 + outputs.variance)
        linear, soft = outputs.values.clip(-_LARGEST_LINEAR, _LARGEST_LINEAR), (_SHARPNESS * estimate).clip(-1, 1)
        others = [shift for shift in shifts if shift]
        return [
            term
            for values, places in ((linear, shifts), (soft, others))
            for scaled in (values, values * noisiness)
            for term in _shifts(scaled, places)
        ]


def _signs(estimate: Array, values: Array) -> Array:
    return np.asarray(np.copysign(np.float32(1), np.where(estimate == 0, values, estimate)))


def _shifts(values: Array, shifts: list[int] | range) -> list[Array]:
    """For each shift, the value that many positions after each bit, or 0 outside the frame."""
    margin, n = max(map(abs, shifts), default=0), values.shape[1]
    padded = np.pad(values, ((0, 0), (margin, margin)))
    return [padded[:, margin + shift : margin + shift + n] for shift in shifts]


def _clear_weights(terms: Array, symbols: Array) -> Array:
    """Least squares, from which the terms that do not clearly help are dropped one by one."""
    terms = terms.astype(np.float64)
    products, moments = terms @ terms.T, terms @ symbols
    kept = list(np.flatnonzero(products.diagonal()))
    while True:
        inverse = np.linalg.inv(products[np.ix_(kept, kept)] + 1e-6 * len(symbols) * np.eye(len(kept)))
        found = inverse @ moments[kept]
        residual = max(1 - found @ moments[kept] / len(symbols), 1e-6)
        clarity = np.abs(found) / np.sqrt(residual * inverse.diagonal())
        if len(kept) == 1 or clarity.min() >= _CLEAR_WEIGHT:
            weights = np.zeros(len(terms), np.float32)
            weights[kept] = found
            return weights
        del kept[clarity.argmin()]
