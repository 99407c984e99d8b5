import math

import numpy as np
import pytest
from scipy import stats

import eccbench
from eccbench.algebra import unpack
from eccbench.algebra.jit import kernel
from eccbench.channels.llr_kernel import gaussian_llr
from eccbench.core import flip_kernel, random_kernel
from eccbench.core.frames import FrameSource
from eccbench.core.streams import Stream
from support import assert_same_rate, read_csv, run, simulate

CODE = "bch(127,106)"


def draw(channel, level, frames, start=0, seed=1):
    code = eccbench.make_code(CODE)
    sent, reception = FrameSource(code, eccbench.make_channel(channel), level, Stream(seed)).draw(start, frames)
    return unpack(sent, code.n), eccbench.Batch(reception)


@pytest.mark.parametrize(
    ("channel", "axis", "level", "expected"),
    [
        ("awgn", "esn0_db", 0, 0.0786496),
        ("awgn", "esn0_db", 8, stats.norm.sf(math.sqrt(2 * 10**0.8))),
        ("awgn", "ebn0_db", 3, stats.norm.sf(math.sqrt(2 * 106 / 127 * 10**0.3))),
        ("rayleigh", "esn0_db", 10, (1 - math.sqrt(10 / 11)) / 2),
        ("bsc", "probability", 0.03, 0.03),
        ("bsc", "probability", 0.5, 0.5),
        ("bsc", "esn0_db", 0, 0.0786496),
        ("bec", "probability", 0.3, 0.15),
        ("bec", "probability", 1, 0.5),
    ],
)
def test_the_uncoded_error_rate_follows_its_closed_form(channel, axis, level, expected):
    counts = simulate(CODE, "hard", level, 100_000, channel, axis)
    assert_same_rate(counts.bit_errors, counts.frames * 106, expected)
    assert_same_rate(counts.code_bit_errors, counts.frames * 127, expected)
    assert_same_rate(counts.frame_errors, counts.frames, min(1 - (1 - expected) ** 106, 1.0))


@pytest.mark.parametrize("n", [7, 64, 3084])
@pytest.mark.parametrize("probability", [0.01, 0.0625, 0.18, 0.5, 0.999])
def test_the_table_of_gaps_gives_the_flips_that_the_logarithm_does(n, probability):
    looked_up, computed = np.zeros((2, 640, -(-n // 64)), np.uint64)
    flip_kernel.draw_flips(np.uint64(9), 5, n, probability, looked_up)
    flip_kernel._compute_flips(np.uint64(9), 5, n, probability, computed)
    assert computed.any()
    assert np.array_equal(looked_up, computed)


def test_flips_fall_evenly_on_all_positions_and_frames_of_a_block():
    sent, batch = draw("bsc", eccbench.NoiseLevel(probability=0.01), 64 * 3000)
    flips = (batch.hard != sent).reshape(-1, 64, 127)
    for axes in ((0, 1), (0, 2)):
        assert stats.chisquare(flips.sum(axis=axes)).pvalue > 1e-3


@pytest.mark.parametrize("esn0_db", [-10, 0, 9])
def test_awgn_samples_are_normal_and_independent(esn0_db):
    sent, batch = draw("awgn", eccbench.NoiseLevel(esn0_db=esn0_db), 8000)
    variance = 0.5 / 10 ** (esn0_db / 10)
    noise = ((batch.samples - (1 - 2.0 * sent)) / math.sqrt(variance)).ravel()
    assert stats.kstest(noise, "norm").pvalue > 1e-3
    assert abs(np.mean(noise[1:] * noise[:-1])) < 4 / math.sqrt(noise.size)
    assert np.allclose(batch.llr, 2 * batch.samples / variance, rtol=1e-5)
    assert np.array_equal(batch.hard, batch.llr < 0)


# Zero lies 1.4 sigma from the signal at 0 dB and 6.3 sigma at 13 dB, so both ways of drawing a tail are met.
@pytest.mark.parametrize("esn0_db", [0, 13])
def test_both_tails_of_the_noise_are_full_out_to_five_and_a_half_sigma(esn0_db):
    level = eccbench.NoiseLevel(esn0_db=esn0_db)
    awgn, sigma, frames, rounds = eccbench.make_channel("awgn"), math.sqrt(level.noise_variance), 2048, 6000
    sent, outliers = np.zeros((frames, 2), np.uint64), []
    low, high = (np.float32(2 / sigma**2 * (1 + side * 4 * sigma)) for side in (-1, 1))
    for index in range(rounds):
        llr = awgn.transmit_blocks(sent, 128, level, Stream(7), index * frames // 64).llr
        outliers.append(llr[(llr < low) | (llr > high)])
    noise = (np.concatenate(outliers) * sigma**2 / 2 - 1) / sigma
    for depth in (4.5, 5, 5.5):
        for side in (-1, 1):
            assert_same_rate((side * noise > depth).sum(), rounds * frames * 128, stats.norm.sf(depth), sigmas=3.5)


# At the second, nearly every flipped bit takes the quantile's formula for far tails, and at the first none does.
@pytest.mark.parametrize("sigma", [0.5, 0.13])
def test_each_soft_value_is_the_quantile_of_its_own_random_number(sigma):
    key, first, probability = np.uint64(5), 3 * 64, stats.norm.sf(1 / sigma)
    flipped, (uniform, llr) = np.zeros(3000, np.uint8), np.empty((2, 3000), np.float32)
    flipped[1500:1600] = 1
    random_kernel.fill_uniform(key, first, uniform)
    gaussian_llr(key, first, sigma, probability, flipped, flipped, llr)
    below = np.where(flipped, probability * uniform, probability + (1 - probability) * uniform.astype(float))
    assert np.allclose(llr * sigma / 2 - 1 / sigma, stats.norm.ppf(below), rtol=0, atol=2e-4)


def test_the_elementary_functions_match_scipy():
    @kernel
    def apply(values):
        quantiles = [random_kernel.normal_quantile(np.float32(value)) for value in values]
        return quantiles, [random_kernel.double_logarithm(value) for value in values]

    tails = np.geomspace(1e-18, 0.5, 5000)
    quantiles, logs = apply(tails)
    assert np.allclose(quantiles, stats.norm.isf(tails), rtol=1e-6, atol=2e-7)
    assert np.allclose(logs, np.log(tails), rtol=1e-11, atol=0)


def test_rayleigh_llrs_are_those_of_known_fading_plus_noise():
    sent, batch = draw("rayleigh", eccbench.NoiseLevel(esn0_db=3), 3000)
    rng, variance = np.random.default_rng(0), 0.5 / 10**0.3
    gains = rng.rayleigh(math.sqrt(0.5), sent.size)
    plain = 2 * gains * (gains + math.sqrt(variance) * rng.standard_normal(sent.size)) / variance
    assert stats.ks_2samp((batch.llr * (1 - 2.0 * sent)).ravel(), plain).pvalue > 1e-3


def test_bsc_and_bec_give_their_own_llrs():
    sent, batch = draw("bsc", eccbench.NoiseLevel(probability=0.1), 100)
    assert np.allclose(batch.llr, (1 - 2.0 * batch.hard) * math.log(9))
    sent, batch = draw("bec", eccbench.NoiseLevel(probability=0.3), 1000)
    erased = batch.llr == 0
    assert_same_rate(erased.sum(), erased.size, 0.3)
    assert np.array_equal((batch.llr < 0)[~erased], sent[~erased])
    assert np.array_equal(batch.hard[~erased], sent[~erased])


@pytest.mark.parametrize("channel", ["awgn", "rayleigh", "bsc", "bec"])
def test_a_frame_depends_on_its_index_and_not_on_its_batch(channel):
    level = eccbench.NoiseLevel(esn0_db=1, probability=0.2)
    (sent, whole), (later_sent, later) = draw(channel, level, 500), draw(channel, level, 77, start=192)
    assert np.array_equal(sent[192:269], later_sent)
    assert np.array_equal(whole.llr[192:269], later.llr)
    assert not np.array_equal(whole.llr, draw(channel, level, 500, seed=2)[1].llr)


def test_a_built_in_channel_can_be_used_on_its_own():
    words = np.random.default_rng(0).integers(0, 2, (1001, 70), np.uint8)
    batch = eccbench.make_channel("bsc").transmit(words, eccbench.NoiseLevel(probability=0.1), np.random.default_rng(1))
    assert_same_rate((batch.hard != words).sum(), words.size, 0.1)
    assert (batch.channel, batch.llr.shape) == ("bsc", words.shape)


class Outside(eccbench.FlippingChannel):
    """AWGN on the public API alone."""

    name = "outside"

    def flip_probability(self, level):
        return stats.norm.sf(level.noise_variance**-0.5)

    def llr(self, level, flipped, hard, draws):
        flip, chance = self.flip_probability(level), draws.uniform("noise").astype(float) * (1 - 1e-9)
        below = np.where(flipped, flip * chance, flip + (1 - flip) * chance)
        size = 2 * abs(stats.norm.ppf(below, 1, math.sqrt(level.noise_variance))) / level.noise_variance
        return np.where(hard, -size, size)


def test_an_outside_channel_on_the_fast_path_has_its_own_law_in_any_batch():
    level = eccbench.NoiseLevel(esn0_db=1)
    (sent, whole), (_, later) = draw(Outside, level, 500), draw(Outside, level, 77, start=192)
    noise = whole.llr * (1 - 2.0 * sent) * level.noise_variance / 2 - 1
    assert stats.kstest(noise.ravel() / math.sqrt(level.noise_variance), "norm").pvalue > 1e-3
    assert np.array_equal(whole.llr[192:269], later.llr)


@pytest.mark.parametrize("spoil", [np.negative, np.ravel, lambda llr: llr * np.inf])
def test_soft_values_are_made_only_when_read_and_must_fit_the_hard_decisions(spoil):
    class Spoilt(Outside):
        def llr(self, *arguments):
            return spoil(super().llr(*arguments))

    sent, batch = draw(Spoilt, eccbench.NoiseLevel(esn0_db=1), 500)
    assert_same_rate((batch.hard != sent).sum(), sent.size, stats.norm.sf(math.sqrt(2 * 10**0.1)))
    with pytest.raises(ValueError, match="the channel outside must give"):
        _ = batch.llr


def test_a_channel_states_its_own_bound_and_a_subclass_with_other_noise_inherits_none():
    class Gaussian(eccbench.Channel):
        name = "gaussian"
        is_bpsk_on_awgn = True

        def transmit(self, words, level, rng):
            noise = level.noise_variance**0.5 * rng.standard_normal(words.shape)
            return eccbench.Batch.from_awgn(1 - 2.0 * words + noise, level.noise_variance)

        def pairwise_error_rates(self, level, distances):
            return [math.erfc((distance / level.noise_variance / 2) ** 0.5) / 2 for distance in distances]

    class Louder(Gaussian):
        name = "louder"

        def transmit(self, words, level, rng):
            return eccbench.Batch.from_awgn(1 - 2.0 * words + 2 * rng.standard_normal(words.shape), 4)

    run(channels=["awgn", Gaussian, Louder])
    built_in, own, louder = read_csv("out/bounds.csv")
    for name in ("union_bound", "meta_converse"):
        assert float(own[name]) == pytest.approx(float(built_in[name]))
        assert louder[name] == ""
