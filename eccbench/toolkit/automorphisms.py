"""Permutations that map a code to itself, and the information sets that they give."""

import numpy as np

from eccbench.algebra import Array, Packed, inverse, limb_count, pack, row_reduce
from eccbench.core.code import Code
from eccbench.support.errors import Unsupported

__all__ = ["Reencodings", "automorphisms", "reencoding_bytes"]

# A group up to this size is listed and sampled evenly. A larger one is sampled by a random walk.
_LISTING_LIMIT = 5000
_MAX_REENCODING_BYTES = 2**30


def automorphisms(code: Code, count: int) -> Array:
    """Return `count` different automorphisms as integers (count, n), or all that are known if there are fewer.

    The identity comes first. They are products of `code.automorphisms`, and the same ones are chosen every time.

    >>> code = eccbench.make_code("hamming(7,4)")
    >>> automorphisms(code, 100).shape
    (21, 7)
    """
    rng = np.random.default_rng(0)
    members = [np.arange(code.n, dtype=np.int16)]
    seen = {members[0].tobytes()}
    for member in members:
        for generator in code.automorphisms:
            if (product := member[generator]).tobytes() not in seen:
                seen.add(product.tobytes())
                members.append(product)
        if len(members) > max(_LISTING_LIMIT, 2 * count):
            return _random_walk(members, count, rng)
    return np.array([members[index] for index in (0, *1 + rng.permutation(len(members) - 1)[: count - 1])])


def _random_walk(members: list[Array], count: int, rng: np.random.Generator) -> Array:
    current = members[0]
    found = {current.tobytes(): current}
    while len(found) < count:
        for step in rng.integers(len(members), size=4):
            current = current[members[step]]
        found.setdefault(current.tobytes(), current)
    return np.array(list(found.values()))


def reencoding_bytes(code: Code, count: int) -> int:
    """Estimate the memory of `Reencodings`, for `assess`. It raises `Unsupported` if no automorphisms are known.

    >>> code = eccbench.make_code("hamming(7,4)")
    >>> reencoding_bytes(code, 10)
    720
    """
    if not code.automorphisms:
        raise Unsupported(f"it needs automorphisms, and none are known for {code.name}")
    size = 8 * count * (code.n - code.k) * limb_count(code.n)
    if size > _MAX_REENCODING_BYTES:
        raise Unsupported(f"the tables for {count} permutations would take {size / 1e9:.1f} GB")
    return 3 * size


class Reencodings:
    """What re-encoding a word changes, for each of `count` automorphisms.

    Permuting a word, encoding its information positions and permuting back adds an error pattern that is
    linear in the word's syndrome. So a decoder never permutes anything: it sums rows of `patterns`.

    >>> code = eccbench.make_code("hamming(7,4)")
    >>> Reencodings(code, 5).patterns.shape
    (3, 1, 5)
    """

    def __init__(self, code: Code, count: int) -> None:
        parity = np.setdiff1d(np.arange(code.n), code.information_positions)
        # With unit columns on the parity positions, a syndrome is the change that re-encoding makes there.
        checks = row_reduce(code.syndrome_matrix, parity.tolist())[0]
        #: Integers (count, n): the automorphisms, with the identity first.
        self.permutations = automorphisms(code, count)
        to_unit_columns = np.ascontiguousarray(inverse(code.syndrome_matrix[:, parity]).T)
        stacked = np.empty((len(parity), limb_count(code.n), len(self.permutations)), np.uint64)
        changes = np.zeros((len(parity), code.n), np.uint8)
        for index, permutation in enumerate(self.permutations):
            changes[:] = 0
            changes[:, permutation[parity]] = checks[:, np.argsort(permutation)[parity]].T
            stacked[:, :, index] = pack(changes)
        #: Packed (n - k, limbs, count): the pattern for each bit of `code.syndromes`.
        self.patterns: Packed = np.array([np.bitwise_xor.reduce(stacked[row == 1]) for row in to_unit_columns])
