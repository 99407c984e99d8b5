"""LLRs from a list of codewords, which allow for the chance that the sent word is not in the list.

A word's weight is its probability over that of the hard decisions. All weights are held as logarithms.
"""

import numpy as np

import eccbench
from eccbench.algebra import Array, Packed, unpack

# This stands for the logarithm of zero, and so it is the LLR of a bit that is the same in all codewords.
_LARGEST_LLR = 1e30


def list_llr(code: eccbench.Code, batch: eccbench.Batch, answers: Packed, weakest: Packed) -> Array:
    """The LLRs after decoding, from the `answers` (frames, patterns, limbs) to the patterns on the bits `weakest`
    (count, frames, limbs).
    """
    hard, costs = batch.original.hard, np.abs(batch.llr.astype(np.float64))
    is_tried = unpack(np.bitwise_or.reduce(weakest, axis=0), code.n).astype(bool)
    kept, flipped = _untried_weights(costs, is_tried) + (code.k - code.n) * np.log(2)
    # Sorting puts equal answers side by side, so that each counts once.
    answers = np.take_along_axis(answers, np.lexsort(np.moveaxis(answers, 2, 0))[..., None], axis=1)
    for index in range(answers.shape[1]):
        words = np.ascontiguousarray(answers[:, index])
        is_new = code.contains_packed(words) & ((words != answers[:, index - 1]).any(axis=1) | (index == 0))
        flips = (unpack(words, code.n) ^ hard).astype(bool)
        weight = np.where(is_new, -(costs * flips).sum(axis=1), -np.inf)[:, None]
        kept, flipped = (
            np.where(flips, kept, np.logaddexp(kept, weight)),
            np.where(flips, np.logaddexp(flipped, weight), flipped),
        )
    certainty = np.maximum(kept, -_LARGEST_LLR) - np.maximum(flipped, -_LARGEST_LLR)
    return np.asarray(np.where(hard, -certainty, certainty))


def _untried_weights(costs: Array, is_tried: Array) -> Array:
    """(2, frames, n): the weight of all words that flip an untried bit, split by whether they keep or flip each bit."""
    factors = np.log1p(np.exp(-costs))
    tried = (factors * is_tried).sum(axis=1, keepdims=True) - factors * is_tried
    untried = np.maximum((factors * ~is_tried).sum(axis=1, keepdims=True) - factors * ~is_tried, 0)
    with np.errstate(divide="ignore"):
        with_a_flip = untried + np.log(-np.expm1(-untried))
    return np.stack([tried + with_a_flip, tried - costs + np.where(is_tried, with_a_flip, untried)])
