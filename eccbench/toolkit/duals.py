"""Low-weight words of the dual code: the parity checks that say most about each bit."""

from collections.abc import Iterator

import numpy as np

from eccbench.algebra import Bits, Packed, limb_count, pack, row_reduce, unpack
from eccbench.algebra.weights import span
from eccbench.core.code import Code
from eccbench.support.errors import Unsupported

__all__ = ["check_dual_words", "low_weight_dual_words"]

_LISTING_LIMIT = 2**21
_SEARCH_STEPS = 2**27
_MAX_ROUNDS = 400
_PAIRED_ROWS = 64
_MAX_BITS = 2**27


def check_dual_words(code: Code, count: int) -> int:
    """Estimate the bytes that finding `count` dual words takes, for `assess`. It raises `Unsupported` if they are too
    many.

    >>> code = eccbench.make_code("hamming(7,4)")
    >>> check_dual_words(code, 7)
    784
    """
    bits = min(count, 1 << (code.n - code.k)) * code.n
    if bits > _MAX_BITS:
        raise Unsupported(f"{count} dual words of {code.n} bits are past the limit of {_MAX_BITS:.1e} bits")
    return 16 * bits


def low_weight_dual_words(code: Code, count: int) -> Bits:
    """Return `count` non-zero dual words as uint8 (count, n), by rising weight, or all of them if there are fewer.

    A small dual code is listed in full. A larger one is searched with random information sets, and the automorphisms
    are applied to each word that is found. Among words of one weight, the cyclic shifts of a word stand together, so
    the start of the list covers the positions evenly. The same words are chosen every time.

    >>> code = eccbench.make_code("hamming(7,4)")
    >>> low_weight_dual_words(code, 100).sum(axis=1).tolist()
    [4, 4, 4, 4, 4, 4, 4]
    """
    checks = code.n - code.k
    if (1 << checks) * limb_count(code.n) <= _LISTING_LIMIT or 2 * count >= 1 << checks:
        candidates = span(pack(code.syndrome_matrix))[1:]
    else:
        candidates = _search(code, count)
    found: dict[bytes, Bits] = {}
    for word in unpack(_lightest(candidates, count), code.n):
        for image in _new_images(code, word, found):
            found[image.tobytes()] = image
            if len(found) == count:
                return np.array(list(found.values()))
    return np.array(list(found.values()))


def _lightest(words: Packed, count: int) -> Packed:
    return words[np.argsort(np.bitwise_count(words).sum(axis=1), kind="stable")[:count]]


def _search(code: Code, count: int) -> Packed:
    """The given checks, and the sums of one or two rows of H on random information sets (Lee and Brickell)."""
    rng = np.random.default_rng(0)
    checks = code.n - code.k
    left, right = np.triu_indices(min(checks, _PAIRED_ROWS), 1)
    rounds = min(_MAX_ROUNDS, _SEARCH_STEPS // (checks * checks * limb_count(code.n)))
    found = [pack(code.parity_check_matrix[code.parity_check_matrix.any(axis=1)])]
    for _ in range(max(rounds, 2 * count // (len(left) + checks), 1)):
        rows = pack(row_reduce(code.syndrome_matrix, rng.permutation(code.n).tolist())[0])
        found += [rows, rows[left] ^ rows[right]]
    words = np.concatenate(found)
    weights = np.bitwise_count(words).sum(axis=1)
    # Sorting them all takes longer than finding them, and only the lightest are wanted.
    for limit in np.unique(weights):
        distinct = np.unique(words[weights <= limit], axis=0)
        if len(distinct) >= count:
            break
    return distinct


def _new_images(code: Code, word: Bits, found: dict[bytes, Bits]) -> Iterator[Bits]:
    """The orbit of `word`, less what `found` holds by then, a cycle of the first automorphism at a time."""
    first, *others = code.automorphisms or (np.arange(code.n),)
    waiting = [word]
    for image in waiting:
        while image.tobytes() not in found:
            yield image
            waiting += [image[permutation] for permutation in others]
            image = image[first]
