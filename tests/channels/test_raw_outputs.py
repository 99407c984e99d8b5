"""`batch.received` and `batch.known`, and the promise to read nothing else."""

import weakref

import numpy as np
import pytest
from scipy import special, stats

import eccbench
from eccbench.core.frames import FrameSource
from eccbench.core.streams import Stream
from support import cli, read_csv, run

LEVEL = eccbench.NoiseLevel(esn0_db=1)


def through(name, level=LEVEL, frames=3200, n=12):
    words = np.random.default_rng(0).integers(0, 2, (frames, n))
    return words, eccbench.make_channel(name).transmit(words, level, np.random.default_rng(1))


@pytest.mark.parametrize("name", ["awgn", "rayleigh"])
def test_bpsk_outputs_and_gains_give_the_llrs_and_have_their_laws(name):
    words, batch = through(name)
    gains, variance = batch.known.get("gains", np.ones(words.shape)), batch.known["noise_variance"]
    assert (batch.received.dtype, variance) == (np.float32, LEVEL.noise_variance)
    assert batch.llr == pytest.approx(2 * gains * batch.received / variance, rel=1e-4)
    noise = (batch.received - gains * (1 - 2 * words)).ravel()
    assert stats.kstest(noise / variance**0.5, "norm").pvalue > 1e-3
    if name == "rayleigh":
        assert stats.kstest(gains.ravel() ** 2, "expon").pvalue > 1e-3
        assert abs(np.corrcoef(gains.ravel(), noise)[0, 1]) < 4 / noise.size**0.5


@pytest.mark.parametrize("name", ["qam(16)", "qam(64, fading=true)", "psk(8)", "psk(2, fading=true)"])
def test_complex_outputs_give_the_llrs(name):
    (_, batch), channel = through(name, frames=70), eccbench.make_channel(name)
    width = channel.code_bits_per_symbol
    bits = np.arange(2**width)[:, None] >> np.arange(width)[::-1] & 1
    clean = channel.transmit(bits, eccbench.NoiseLevel(esn0_db=100), np.random.default_rng(0))
    points = (clean.received / clean.known.get("gains", 1))[:, 0]
    assert (batch.received.dtype, batch.received.shape) == (np.complex64, (70, 12 // width))
    expected = np.multiply.outer(batch.known.get("gains", 1), points)
    logs = -(abs(batch.received[..., None] - expected) ** 2) / (2 * LEVEL.noise_variance)
    zeros, ones = (special.logsumexp(logs[..., None], b=bits == bit, axis=2) for bit in (0, 1))
    assert batch.llr == pytest.approx((zeros - ones).reshape(70, 12), abs=5e-3)


def test_flips_and_erasures_have_plain_outputs():
    level = eccbench.NoiseLevel(probability=0.2)
    for name, values in (("bsc", [-1, 1]), ("bec", [-1, 0, 1])):
        _, batch = through(name, level)
        assert (np.unique(batch.received).tolist(), dict(batch.known)) == (values, {})
        assert np.array_equal(batch.received, np.sign(batch.llr))


def test_complex_samples_are_refused_where_they_would_lose_a_part():
    for make in (lambda values: eccbench.Batch.from_awgn(values, 0.5), eccbench.Batch.from_llr):
        with pytest.raises(ValueError, match="complex"):
            make([[1 + 5j, 3j]])


class Peeking(eccbench.TrainedDecoder):
    name = "peeking"
    input = "received"

    class Params(eccbench.Params):
        at: str = "nothing"

    def learn(self, training):
        _, batch = training.draw(10, ebn0_db=[1, 2])
        assert batch.known["noise_variance"].shape == (10, 1)
        if self.params.at == "training":
            _ = batch.llr

    def decode(self, batch):
        peeks = {
            "llr": lambda: batch.llr,
            "samples": lambda: batch.with_start(batch.hard).original.samples,
            "likelihood": lambda: batch.log_likelihood(batch.hard),
            "inner": lambda: eccbench.make_decoder("osd", self.code).decode(batch),
        }
        peeks.get(self.params.at, lambda: None)()
        assert np.array_equal(batch.hard, batch.received < 0)
        return eccbench.Decoded(batch.hard)


def test_a_decoder_of_raw_outputs_cannot_reach_the_exact_llrs():
    peeks = ["training", "llr", "samples", "likelihood", "inner"]
    with pytest.warns(UserWarning, match='input = "received", so it may not read'):
        *cheats, honest, told = run(
            channels="isi", decoders=[{"name": Peeking, "at": [*peeks, "nothing"]}, "hard"]
        ).curves
    assert [curve.status for curve in cheats] == ["failed"] * len(peeks)
    assert honest.points[0].ber_low > told.points[0].ber_high
    assert [row["input"] for row in read_csv("out/decoders.csv")[-2:]] == ["received", "hard"]
    shown = cli("report", "out", "--no-mlflow").stdout
    assert ("raw outputs" in shown, "signs of exact LLRs" in shown) == (True, True)


def test_a_plugins_channel_may_give_any_outputs_and_one_without_them_skips_a_receiver():
    class Bare(eccbench.Channel):
        name = "bare"

        def transmit(self, words, level, rng):
            return eccbench.Batch.from_llr(1 - 2.0 * words + rng.standard_normal(words.shape))

    class Twice(eccbench.Channel):
        name = "twice"

        def transmit(self, words, level, rng):
            phases = np.exp(2j * np.pi * rng.random((len(words), 1)))
            received = phases * np.repeat(1 - 2.0 * words, 2, axis=1)
            return eccbench.Batch.from_llr(1 - 2.0 * words, received=received, known={"phases": phases})

    class Turning(eccbench.Decoder):
        name = "turning"
        input = "received"

        def decode(self, batch):
            return eccbench.Decoded((batch.received / batch.known["phases"]).real[:, ::2] < 0)

    bare, _, fitting, unfit = run(
        channels=[Bare, Twice], decoders=[Turning, "assume-awgn"], stop={"max_frames": 500}
    ).curves
    assert (bare.status, "which bare does not give" in bare.reason) == ("skipped", True)
    assert (fitting.points[0].frame_errors, unfit.status, "14 for 7 bits" in unfit.reason) == (0, "skipped", True)


def test_a_plugins_channel_gets_estimates_from_its_normal_numbers():
    class Own(eccbench.Channel):
        name = "own"

        def transmit_normals(self, words, normals, level):
            return eccbench.Batch.from_awgn(1 - 2.0 * words + level.noise_variance**0.5 * normals, level.noise_variance)

        def transmit(self, words, level, rng):
            return self.transmit_normals(words, rng.standard_normal(words.shape), level)

    *_, own, _, built_in = run(channels=[Own, "awgn"], ebn0_db=[4, 12], rare=True, stop={"max_frames": 5000}).points
    assert (own.estimate_status, own.estimated_fer) == ("checked", pytest.approx(built_in.exact_fer, rel=0.3))


def test_show_says_what_the_level_means_and_what_does_not_apply():
    shown = " ".join(cli("show", "bursts").stdout.split())
    assert ("Eb/N0 refers to the quiet samples" in shown, "There are no exact rates, since" in shown) == (True, True)


@pytest.mark.parametrize("name", ["awgn", "rayleigh", "bsc", "qam(16)", "impulsive", "bursts", "isi"])
def test_a_reception_is_freed_without_a_garbage_collection(name):
    """Otherwise each batch gets new memory, which is not in the processor's cache."""
    level = eccbench.NoiseLevel(probability=0.1) if name == "bsc" else LEVEL
    source = FrameSource(eccbench.make_code("ebch(16,11)"), eccbench.make_channel(name), level, Stream(1))
    reception = source.draw(0, 64)[1]
    assert reception.llr.shape == (64, 16)
    gone = weakref.ref(reception)
    del reception
    assert gone() is None
