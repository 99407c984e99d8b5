"""The fixed-point forms of bp, sc, scl and turbo."""

import math
import pickle

import numpy as np
import pytest

import eccbench
import fixed_point_twins as twins
from eccbench.algebra.polar import PolarLayout
from eccbench.analysis.summary import summarize
from eccbench.support.errors import InputError
from eccbench.views.gap_plot import numeric_sweeps
from support import run, simulate

# One more than a vector of 32 holds, so that both ways of loading frames are used.
FRAMES = 33


def noisy_batch(code, ebn0_db, frames=FRAMES):
    """Noisy frames, after one of huge LLRs that is no codeword, one of tiny ones, and one that is half erased."""
    rng = np.random.default_rng(5)
    variance = 1 / (2 * code.rate * 10 ** (ebn0_db / 10))
    words = code.encode(rng.integers(0, 2, (frames, code.k)))
    llr = 2 * (1 - 2.0 * words + rng.normal(0, math.sqrt(variance), words.shape)) / variance
    llr[0], llr[1] = 1e30 * rng.choice([-1, 1], code.n), 1e-9 * llr[1]
    erased = llr.copy()
    erased[2, ::2] = 0
    return eccbench.Batch.from_llr(llr).with_llr(erased)


def pairs_of(batch, params):
    return [twins.rounded(llr, hard, params.bits, params.step) for llr, hard in zip(batch.llr, batch.hard, strict=True)]


def width(params, name):
    return getattr(params, name, None) or min(params.bits + 2, 16)


def heavy_code():
    """One check on 300 bits, one on a single bit, and one bit in 140 checks."""
    checks = np.zeros((142, 300), np.uint8)
    checks[0], checks[1, 299], checks[2:, 0] = 1, 1, 1
    checks[np.arange(2, 142), np.arange(1, 141)] = 1
    return eccbench.Code(parity_check_matrix=checks)


@pytest.mark.parametrize("schedule", ["layered", "flooding"])
@pytest.mark.parametrize(
    ("code", "arguments"),
    [
        ("ccsds(128,64)", "bits=6, step=0.25"),
        ("ccsds(128,64)", "bits=2, step=2, sum_bits=2"),
        ("ccsds(128,64)", "bits=5, step=0.4, message_bits=3, sum_bits=6, offset=0.5, scale=0.9"),
        ("ccsds(128,64)", "bits=8, step=0.03, sum_bits=8"),
        ("ccsds(128,64)", "bits=16, step=0.0002, offset=0.3"),
        ("nr-ldpc(100,40)", "bits=4, step=0.7"),
        ("nr-ldpc(400,24)", "bits=8, step=0.004, sum_bits=8"),
        (heavy_code, "bits=8, step=0.05, sum_bits=8, scale=1"),
        (heavy_code, "bits=16, step=0.0002, scale=1"),
    ],
)
def test_bp_equals_its_twin(code, arguments, schedule):
    code, frames = (code(), 5) if callable(code) else (eccbench.make_code(code), 40)
    decoder = eccbench.make_decoder(f"bp(iterations=4, schedule={schedule}, {arguments})", code)
    batch = noisy_batch(code, 2, frames)
    decoded = decoder.decode(batch)
    found = decoded.variables() if decoded.variables else decoded.words
    for frame, pairs in enumerate(pairs_of(batch, decoder.params)):
        answer = found[frame].tolist(), decoded.failed[frame], decoded.counters["iterations"][frame]
        assert answer == twins.min_sum(code.graph, pairs, decoder.params)


@pytest.mark.parametrize(
    ("code", "name"),
    [
        ("polar(128,64, crc=11)", "sc(bits=6, step=0.25)"),
        ("polar(128,64, systematic=true, crc=6)", "sc(bits=2, step=2, message_bits=2)"),
        ("polar(128,100)", "sc(bits=8, step=0.05, message_bits=8)"),
        ("polar(64,32)", "sc(bits=16, step=0.0002)"),
        ("polar(8,4)", "sc(bits=3, step=1)"),
        ("pac(64,32)", "sc(bits=4, step=1, message_bits=5)"),
        ("nr-polar(50,14)", "sc(bits=4, step=1)"),
        ("nr-polar(70,20)", "sc(bits=4, step=0.2, message_bits=4)"),
        ("polar(64,40, crc=6)", "scl(size=2, bits=3, step=2)"),
        ("polar(64,32, crc=6)", "scl(size=8, bits=6, step=0.25)"),
        ("polar(32,16, crc=6)", "scl(size=5, bits=2, step=2, message_bits=2, sum_bits=2)"),
        ("polar(32,16)", "scl(size=16, bits=16, step=0.0002)"),
        ("polar(32,20, crc=6)", "scl(size=24, bits=4, step=1, sum_bits=4)"),
        ("polar(32,16, crc=6)", "scl(size=40, bits=3, step=1)"),
        ("pac(64,22)", "scl(size=4, bits=4, step=0.5, message_bits=4)"),
        ("nr-polar(50,14)", "scl(size=4, bits=4, step=1)"),
        ("nr-polar(56,30)", "scl(size=3, bits=4, step=1, message_bits=4)"),
    ],
)
def test_sc_and_scl_equal_their_twin(code, name):
    code = eccbench.make_code(code)
    decoder, layout = eccbench.make_decoder(name, code), PolarLayout.from_structure(code.structure)
    params, size = decoder.params, getattr(decoder.params, "size", 1)
    batch = noisy_batch(code, 1, FRAMES if size <= 4 else 10)
    decoded, widths = decoder.decode(batch), (width(params, "message_bits"), width(params, "sum_bits"))
    for frame, pairs in enumerate(pairs_of(batch, params)):
        assert (decoded.words[frame].tolist(), decoded.failed[frame]) == twins.polar_list(layout, pairs, size, *widths)


def test_an_adaptive_list_gives_the_answer_of_the_first_size_that_passes():
    code = eccbench.make_code("polar(128,64, crc=11)")
    batch = noisy_batch(code, 1.5, 200)
    adaptive = eccbench.make_decoder("scl(size=8, adaptive=true, bits=5)", code).decode(batch)
    for size in (1, 2, 4, 8):
        chosen = adaptive.counters["list_size"] == size
        plain = eccbench.make_decoder(f"scl(size={size}, bits=5)", code).decode(batch)
        assert chosen.any()
        assert np.array_equal(adaptive.words[chosen], plain.words[chosen])


@pytest.mark.parametrize(
    "arguments",
    [
        "bits=6, step=0.17",
        "bits=2, step=1, message_bits=2, sum_bits=2",
        "bits=4, step=0.5, message_bits=5, sum_bits=5, scale=0.7",
        "bits=8, step=0.02, message_bits=8, sum_bits=8, scale=1",
        "bits=8, step=0.04",
        "bits=16, step=0.0001",
    ],
)
def test_turbo_equals_its_twin(arguments):
    code = eccbench.make_code("turbo(40)")
    decoder, batch = eccbench.make_decoder(f"turbo(iterations=2, {arguments})", code), noisy_batch(code, 0)
    params, found = decoder.params, code.messages(decoder.decode(batch).words)
    widths, interleaver = (
        (width(params, "message_bits"), width(params, "sum_bits")),
        code.structure["turbo_interleaver"],
    )
    for frame, pairs in enumerate(pairs_of(batch, params)):
        assert found[frame].tolist() == twins.turbo(interleaver, pairs, 2, params.scale, *widths)


EACH = [
    ("ccsds(128,64)", "bp(schedule=layered{})"),
    ("ccsds(128,64)", "bp(rule=min-sum{})"),
    ("polar(128,64, crc=11)", "sc(rule=min-sum{})"),
    ("polar(128,64, crc=11)", "scl(size=8{})"),
    ("pac(64,32)", "scl(size=32{})"),
    ("turbo(40)", "turbo(iterations=4{})"),
]


@pytest.mark.parametrize("step", [3, 1000])
@pytest.mark.parametrize(("code", "name"), EACH)
def test_zeros_and_ties_favour_no_codeword(code, name, step):
    """The same noise on the zero word and on random words gives the same errors, even if every LLR rounds to zero."""
    code, rng = eccbench.make_code(code), np.random.default_rng(1)
    decoder, llr = eccbench.make_decoder(name.format(f", bits=3, step={step}"), code), rng.normal(2, 2, (100, code.n))
    words = code.encode(rng.integers(0, 2, (100, code.k)))
    errors = decoder.decode(eccbench.Batch.from_llr(llr)).words
    assert errors.any()
    assert np.array_equal(decoder.decode(eccbench.Batch.from_llr(llr * (1 - 2.0 * words))).words ^ words, errors)


@pytest.mark.parametrize("channel", ["awgn", "rayleigh", "impulsive"])
@pytest.mark.parametrize(("code", "name"), EACH)
def test_six_bits_alone_come_close_to_floats(code, name, channel):
    name, level = name.replace("bp(schedule", "bp(rule=min-sum, schedule"), {"rayleigh": 4}.get(channel, 2)
    floats, integers = (simulate(code, name.format(more), level, 4096, channel) for more in ("", ", bits=6"))
    # The frames are the same, so the counts differ by less than those of independent runs, whose deviation this is.
    deviation = math.sqrt(2 * floats.frame_errors)
    assert floats.frame_errors > 10
    assert abs(integers.frame_errors - floats.frame_errors) < 3 * deviation


def test_the_default_step_follows_the_level_or_else_the_rate():
    code = eccbench.make_code("ccsds(128,64)")
    decoder, samples = eccbench.make_decoder("bp(bits=6)", code), np.linspace(-3, 3, 128)[None]
    # With sigma = 1/2, the largest integer stands for a sample of 2.
    expected = np.rint(samples * 31 / 2).clip(-31, 31)
    assert np.array_equal(decoder.quantised_llr(eccbench.Batch.from_awgn(samples, 0.25)), expected)
    at_three_db = eccbench.Batch.from_awgn(samples, 0.5)
    assert np.array_equal(
        decoder.quantised_llr(eccbench.Batch.from_llr(at_three_db.llr)), decoder.quantised_llr(at_three_db)
    )
    assert eccbench.make_decoder("bp", code).quantised_llr(at_three_db) is None


@pytest.mark.parametrize("schedule", ["layered", "flooding"])
def test_an_offset_in_floats_gives_what_wide_integers_do(schedule):
    code = eccbench.make_code("ccsds(128,64)")
    batch = eccbench.Batch.from_llr(np.rint(noisy_batch(code, 2, 200).llr[3:] * 4) / 4)
    floats, integers = (
        eccbench.make_decoder(f"bp(iterations=3, schedule={schedule}, offset=0.5{more})", code).decode(batch)
        for more in ("", ", bits=16, step=0.25")
    )
    assert np.array_equal(floats.llr[floats.failed & integers.failed], integers.llr[floats.failed & integers.failed])
    assert floats.failed.sum() > 20


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("bp(bits=6, rule=sum-product)", "in fixed point the rule is min-sum"),
        ("sc(bits=6, rule=exact)", "use quantised"),
        ("turbo(bits=6, rule=exact)", "in fixed point the rule is max-log"),
        ("bp(offset=0.5, rule=sum-product)", "offset applies only to rule=min-sum"),
        ("scl(step=0.5)", "step applies only in fixed point"),
        ("bp(bits=6, sum_bits=5)", "sum_bits must be at least"),
        ("turbo(bits=6, message_bits=5)", "message_bits must be at least bits"),
        ("sc(bits=1)", "bits: should be greater than or equal to 2"),
        ("sc(bits=17)", "bits: should be less than or equal to 16"),
    ],
)
def test_arguments_that_make_no_sense_are_refused(name, problem):
    with pytest.raises(InputError, match=problem):
        eccbench.make_decoder(name, eccbench.make_code("polar(8,4)"))


def test_a_decoder_that_was_stored_before_fixed_point_still_decodes():
    code = eccbench.make_code("ccsds(128,64)")
    decoder, batch = eccbench.make_decoder("bp", code), noisy_batch(code, 2)
    expected = decoder.decode(batch).words
    for name in ("offset", "bits", "step", "message_bits", "sum_bits"):
        del vars(decoder.params)[name]
    assert np.array_equal(pickle.loads(pickle.dumps(decoder)).decode(batch).words, expected)


@pytest.mark.pictures
def test_a_sweep_of_the_width_is_paired_with_its_float_twin_and_plotted():
    sweep = {"name": "sc", "bits": ["none", 2, 6]}
    results = run(codes="polar(64,32)", decoders=[sweep], ebn0_db="2:5", target_fer=0.03, stop={"min_frames": 20_000})
    (comparison,) = summarize(results.folder).comparisons
    (drawn,) = numeric_sweeps(comparison)
    assert (drawn.parameter, set(drawn.lines[""]), set(drawn.unset)) == ("bits", {2, 6}, {""})
    assert drawn.lines[""][2].low > 0.2
    assert abs(drawn.lines[""][6].db - drawn.unset[""].db) < 0.05
    assert list(results.folder.glob("plots/*-sc-bits-gap.png"))


def test_tuning_a_fixed_point_decoder_keeps_its_rule():
    decoder = {"name": "bp", "bits": 4, "iterations": 5, "tune": True}
    results = run(codes="ccsds(128,64)", decoders=[decoder], tuning={"trials": 4, "frames": 512})
    assert "failed" not in set(results.trials()["state"])
    assert results.curves[0].params["rule"] == "min-sum"
