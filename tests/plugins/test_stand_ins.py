"""The stand-ins for the papers' rivals, each against a plain twin that draws the same random numbers."""

import itertools
import math

import numpy as np
import pytest

import eccbench
from eccbench.algebra import row_reduce
from eccbench.toolkit.automorphisms import automorphisms
from support import awgn_frames, brute_force_ml, hard_batch

# On the first, some searches end at a proof. The second has more than 64 bits, both on the basis and off it.
CODES = [("bch(31,16)", 40), ("bch(255,131)", 4)]


def decode(name, code, llr):
    return eccbench.make_decoder(name, code).decode(eccbench.Batch.from_llr(llr, rng=np.random.default_rng(7)))


def uniforms(seed):
    """SplitMix64, from Steele, Lea and Flood (2014)."""
    for index in itertools.count(1):
        value = (seed + index * 0x9E3779B97F4A7C15) % 2**64
        value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        value = (value ^ value >> 27) * 0x94D049BB133111EB % 2**64
        yield (((value ^ value >> 31) >> 12) + 0.5) / 2**52


class Space:
    """One frame's flips on the most reliable basis, weakest first, and the cheapest codeword that was asked about."""

    def __init__(self, code, llr, seed):
        self.generator, self.basis = row_reduce(code.generator_matrix, np.argsort(-np.abs(llr)))
        self.llr, self.random, self.least = llr.astype(float), uniforms(int(seed)), np.inf
        self.cost(np.zeros(code.k, bool))

    def cost(self, flips):
        word = ((self.llr[self.basis] < 0) ^ flips[::-1]).astype(float) @ self.generator % 2
        if (cost := word @ self.llr) < self.least:
            self.least, self.best = cost, word
        return cost


def spaces(code, llr):
    seeds = np.random.default_rng(7).integers(2**64, size=len(llr), dtype=np.uint64)
    return [Space(code, *frame) for frame in zip(llr, seeds, strict=True)]


def plain_compact_search(space, k, population, tournament, mutates):
    """Returns the generations. Its mutation inverts every bit."""
    chances = np.full(k, 0.5)
    for generation in range(1, 201):
        drawn = [np.fromiter(space.random, float, k) < chances for _ in range(2 if mutates else tournament)]
        # A mutation draws the gap before each inverted bit, and one more.
        np.fromiter(space.random, float, (k + 1) * (tournament - len(drawn)))
        drawn += [~min(drawn, key=space.cost)] * (tournament - len(drawn))
        winner = min(drawn, key=space.cost)
        chances = np.clip(chances + sum(1.0 * winner - other for other in drawn) / population, 0, 1)
        if np.isin(chances, (0, 1)).all():
            return generation
    return 200


@pytest.mark.parametrize(("name", "frames"), CODES)
@pytest.mark.parametrize(("tournament", "fill"), [(2, "draw"), (5, "draw"), (4, "mutation")])
def test_compact_ga_equals_its_plain_twin(name, frames, tournament, fill):
    code = eccbench.make_code(name)
    llr = awgn_frames(code, -2, frames)[1].llr
    decoded = decode(f"compact-ga(16, {tournament}, fill={fill}, mutation_rate=1, generations=200)", code, llr)
    twins = spaces(code, llr)
    generations = np.array([plain_compact_search(space, code.k, 16, tournament, fill == "mutation") for space in twins])
    assert np.array_equal(decoded.words, [space.best for space in twins])
    # A proof ends a search sooner.
    assert (decoded.counters["generations"] <= generations).all()
    assert (decoded.counters["generations"] == generations).mean() > 0.3


@pytest.mark.parametrize(("name", "frames"), CODES)
def test_annealing_equals_its_plain_twin(name, frames):
    code = eccbench.make_code(name)
    llr = awgn_frames(code, -2, 3 * frames)[1].llr
    twins = spaces(code, llr)
    for space in twins:
        flips = np.zeros(code.k, bool)
        cost = space.least
        for temperature in np.geomspace(0.8, 0.2, 150) * np.abs(space.llr).mean():
            moved = flips ^ (np.arange(code.k) == int(next(space.random) * code.k))
            proposed = space.cost(moved)
            if next(space.random) < math.exp((cost - proposed) / temperature):
                flips, cost = moved, proposed
    decoded = decode("annealing(steps=150, first_temperature=0.8, last_temperature=0.2)", code, llr)
    assert np.array_equal(decoded.words, [space.best for space in twins])
    assert not np.array_equal(decoded.words, decode("annealing(steps=0)", code, llr).words)


def test_hard_annealing_ignores_the_soft_values_and_finds_a_nearest_codeword():
    code = eccbench.make_code("bch(15,7)")
    _, batch = awgn_frames(code, 0, 300)
    words = decode("annealing(hard=true)", code, batch.llr).words
    assert np.array_equal(words, decode("annealing(hard=true)", code, 1 / batch.llr).words)
    nearest = brute_force_ml(code, hard_batch(batch.hard).llr)
    assert np.array_equal((words != batch.hard).sum(axis=1), (nearest != batch.hard).sum(axis=1))


def test_annealing_refuses_to_warm_up():
    with pytest.raises(eccbench.InputError, match=r"last_temperature \(2.0\) is above"):
        eccbench.find_decoder("annealing(last_temperature=2)")


def reencoded(code, positions, bits):
    generator, pivots = row_reduce(code.generator_matrix, positions)
    assert np.array_equal(pivots, positions)
    return bits.astype(float) @ generator % 2


@pytest.mark.parametrize("name", ["bch(31,16)", "qr(71,36)", "rm(32,16)"])
def test_permuted_ga_searches_on_the_most_reliable_of_its_information_sets(name):
    code = eccbench.make_code(name)
    llr = awgn_frames(code, 0, 40)[1].llr
    decoded = decode("permuted-ga(permutations=50, population=2, generations=0)", code, llr)
    sets = automorphisms(code, 50)[:, code.information_positions]
    chosen = sets[np.abs(llr)[:, sets].sum(axis=2).argmax(axis=1)]
    starts = np.array([reencoded(code, each, values[each] < 0) for each, values in zip(chosen, llr, strict=True)])
    # The one random individual is seldom the better of the two.
    assert ((decoded.words - starts) * llr).sum(axis=1).max() <= 0
    assert (decoded.words == starts).all(axis=1).mean() > 0.9


def test_permuted_ga_decides_alike_when_it_scores_a_few_frames_at_a_time(monkeypatch):
    code = eccbench.make_code("bch(31,16)")
    llr, name = awgn_frames(code, 0, 40)[1].llr, "permuted-ga(permutations=50, population=2, generations=0)"
    at_once = decode(name, code, llr)
    monkeypatch.setattr("eccbench_permuted_ga._SUMS_AT_ONCE", 7 * 50)
    assert np.array_equal(decode(name, code, llr).words, at_once.words)


@pytest.mark.parametrize(("name", "positions"), [("bch(31,16)", 0), ("qr(71,36)", 3), ("bch(15,5)", 6)])
def test_shifted_patterns_equals_trying_every_pattern_on_every_shift(name, positions):
    code = eccbench.make_code(name)
    llr = awgn_frames(code, 0, 15)[1].llr
    patterns = np.array(list(itertools.product([False, True], repeat=min(positions, code.k))), bool)
    for values, word in zip(llr, decode(f"shifted-patterns({positions})", code, llr).words, strict=True):
        candidates = []
        for shift in range(code.n):
            window = (shift + np.arange(code.k)) % code.n
            bits = np.tile(values[window] < 0, (len(patterns), 1))
            bits[:, np.argsort(np.abs(values[window]))[:positions]] ^= patterns
            candidates.extend(reencoded(code, window, bits))
        assert np.array_equal(word, min(candidates, key=lambda each: each @ values))


@pytest.mark.parametrize(("name", "reason"), [("permuted-ga", "automorphisms"), ("shifted-patterns", "a cyclic code")])
def test_a_code_without_the_symmetry_is_refused(name, reason):
    with pytest.raises(eccbench.Unsupported, match=f"it needs {reason}"):
        eccbench.make_decoder(name, eccbench.make_code("ldpc(60,30)"))


@pytest.mark.parametrize(("code", "name"), [("qr(71,36)", "annealing(steps=90000000)"), ("turbo(2048)", "annealing")])
def test_a_walk_of_seconds_for_each_frame_is_refused(code, name):
    with pytest.raises(eccbench.Unsupported, match="a frame would take about"):
        eccbench.make_decoder(name, eccbench.make_code(code))
