import numpy as np
import pytest

import eccbench
from support import all_codewords, assert_same_rate, awgn_frames, brute_force_ml, simulate

TERMINATIONS = ["zero", "tail-biting", "none"]


def decode(code, batch, decoder="viterbi"):
    return eccbench.make_decoder(decoder, code).decode(batch)


def costs(words, llr):
    return np.where(words != (llr < 0), np.abs(llr.astype(float)), 0).sum(axis=1)


@pytest.mark.parametrize("termination", TERMINATIONS)
@pytest.mark.parametrize(
    "arguments",
    ["11, 0o133, 0o171", "10, 0o5, 0o7, 0o7", "9, 0o2, 0o3", "8, 0o3, 0o15", "8, 0o561, 0o753", "7, 0o11, 0o16"],
)
def test_it_finds_the_likeliest_codeword(arguments, termination):
    code = eccbench.make_code(f"convolutional({arguments}, termination={termination})")
    for ebn0_db in (-15, 1):
        _, batch = awgn_frames(code, ebn0_db, 501)
        assert np.array_equal(decode(code, batch).words, brute_force_ml(code, batch.llr))


@pytest.mark.parametrize("termination", TERMINATIONS)
def test_it_equals_ml_frame_by_frame(termination):
    code = eccbench.make_code(f"convolutional(30, 0o133, 0o171, termination={termination})")
    sent, batch = awgn_frames(code, 1, 1000)
    words = decode(code, batch).words
    assert np.array_equal(words, decode(code, batch, "ml").words)
    assert (words != sent).any(axis=1).sum() > 50


@pytest.mark.parametrize("termination", TERMINATIONS)
def test_ties_erasures_and_certain_bits_cost_it_nothing(termination):
    code, rng = eccbench.make_code(f"convolutional(9, 0o23, 0o35, termination={termination})"), np.random.default_rng(0)
    codewords = all_codewords(code)
    for sizes in ([1], [0, 100], [0.01, 0.3, 1, 2, 1e30]):
        batch = eccbench.Batch.from_llr(rng.choice(sizes, (300, code.n)) * rng.choice([-1, 1], (300, code.n)))
        least = [costs(codewords, llr).min() for llr in batch.llr]
        assert np.allclose(costs(decode(code, batch).words, batch.llr), least, rtol=1e-5, atol=0)


def test_a_long_tail_biting_frame_gets_the_best_path_through_any_start():
    code = eccbench.make_code("convolutional(301, 0o15, 0o17, termination=tail-biting)")
    _, batch = awgn_frames(code, -3, 200)
    registers, llr = np.arange(16), batch.llr.astype(float).reshape(200, -1, 2)
    sent = np.bitwise_count(registers[:, None] & [0o15, 0o17]) & 1
    paths = np.tile(np.where(np.eye(8), 0, np.inf), (200, 1, 1))
    for step in range(code.k):
        paths = (paths[..., registers % 8] + (llr[:, step] @ sent.T)[:, None]).reshape(200, 8, 8, 2).min(axis=3)
    decoded = decode(code, batch)
    assert np.allclose(
        (decoded.words * llr.reshape(200, -1)).sum(axis=1), paths.diagonal(0, 1, 2).min(axis=1), atol=1e-3, rtol=0
    )
    assert decoded.counters["passes"].max() > 1


# From Sionna's tutorials (NVIDIA).
@pytest.mark.parametrize(
    ("generators", "ebn0_db", "errors", "frames"),
    [
        ("0o5, 0o7", 3, 5559, 10_000),
        ("0o5, 0o7", 5, 714, 20_000),
        ("0o133, 0o171", 2, 4031, 10_000),
        ("0o133, 0o171", 4, 671, 20_000),
    ],
)
def test_it_meets_the_published_curves(generators, ebn0_db, errors, frames):
    counts = simulate(f"convolutional(500, {generators}, termination=none)", "viterbi", ebn0_db, 20_000)
    assert_same_rate(counts.frame_errors, counts.frames, errors, frames)


@pytest.mark.parametrize("decoder", ["osd", "orbgrand", "chase(inner=syndrome)", "cascade(trained=false)"])
def test_other_decoders_work_on_a_convolutional_code(decoder):
    code = "convolutional(12, 0o15, 0o17, termination=tail-biting)"
    best, other, hard = (simulate(code, each, 3, 2000).frame_errors for each in ("viterbi", decoder, "hard"))
    assert 0.8 * best < other < hard / 4


def test_other_codes_are_skipped_with_the_reason():
    with pytest.raises(eccbench.Unsupported, match=r"only convolutional codes, and turbo\(40\) is not one"):
        eccbench.make_decoder("viterbi", eccbench.make_code("turbo(40)"))
    facts = {"convolutional_generators": (5, 7), "convolutional_termination": "zero"}
    with pytest.raises(eccbench.Unsupported, match="do not give its n and k"):
        eccbench.make_decoder("viterbi", eccbench.Code(generator_matrix=[[1, 1, 1]], structure=facts))


@pytest.mark.parametrize("termination", TERMINATIONS)
def test_a_code_of_ones_own_must_have_the_encoder_that_its_structure_names(termination):
    code = eccbench.make_code(f"convolutional(12, 0o15, 0o17, termination={termination})")
    matrix, batch = code.generator_matrix, awgn_frames(code, 2, 20)[1]
    own = eccbench.Code(generator_matrix=matrix, structure=code.structure)
    assert np.array_equal(decode(own, batch).words, decode(code, batch).words)
    stream_by_stream, other_messages = np.hstack([matrix[:, ::2], matrix[:, 1::2]]), matrix[::-1]
    for wrong in (stream_by_stream, other_messages):
        with pytest.raises(eccbench.Unsupported, match="do not describe its encoder"):
            eccbench.make_decoder("viterbi", eccbench.Code(generator_matrix=wrong, structure=code.structure))
