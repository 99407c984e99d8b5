import numpy as np
import pytest

import eccbench
from support import assert_same_rate, awgn_frames, simulate


def bcjr(inputs, parities, combine):
    """The LLRs of the inputs of LTE's encoder, tail included, from (frames, steps) of each."""
    branches = []
    for state, bit in np.ndindex(8, 2):
        register = (bit ^ (state & 0o3).bit_count() % 2) << 3 | state
        branches.append((state, register >> 1, bit, (register & 0o15).bit_count() % 2))
    sources, targets, bits, checks = np.transpose(branches)
    gains = -(inputs.T[..., None] * bits + parities.T[..., None] * checks)
    forward = [np.tile(np.where(np.arange(8), -np.inf, 0), (len(inputs), 1))]
    backward = forward[:]
    for early, late in zip(gains, gains[::-1], strict=True):
        forward.append(combine((forward[-1][:, sources] + early)[:, np.argsort(targets).reshape(8, 2)], axis=2))
        backward.append(combine((backward[-1][:, targets] + late).reshape(-1, 8, 2), axis=2))
    paths = np.array(forward[:-1])[..., sources] + gains + np.array(backward[-2::-1])[..., targets]
    return (combine(paths[..., bits == 0], axis=2) - combine(paths[..., bits == 1], axis=2)).T


def plain_turbo(code, llr, iterations, scale, combine):
    k, extrinsic = code.k, np.zeros((len(llr), code.k))
    for turn in range(2 * iterations):
        order = list(code.structure["turbo_interleaver"]) if turn % 2 else list(range(k))
        tail = llr[:, 3 * k + 6 * (turn % 2) :][:, :6]
        inputs = llr[:, : 3 * k : 3] + extrinsic
        parities = np.hstack([llr[:, 1 + turn % 2 : 3 * k : 3], tail[:, 1::2]])
        total = np.empty_like(inputs)
        total[:, order] = bcjr(np.hstack([inputs[:, order], tail[:, ::2]]), parities, combine)[:, :k]
        extrinsic = scale * (total - inputs)
    return total


@pytest.mark.parametrize("k", [40, 136])
@pytest.mark.parametrize(
    ("decoder", "iterations", "scale", "combine"),
    [
        ("turbo", 6, 0.75, np.max),
        ("turbo(iterations=1, scale=0.5)", 1, 0.5, np.max),
        ("turbo(iterations=3, rule=exact)", 3, 1, np.logaddexp.reduce),
    ],
)
def test_it_decides_as_a_plain_twin_does(k, decoder, iterations, scale, combine):
    code = eccbench.make_code(f"turbo({k})")
    sent, batch = awgn_frames(code, 0, 101)
    expected = plain_turbo(code, batch.llr.astype(float), iterations, scale, combine)
    words = eccbench.make_decoder(decoder, code).decode(batch).words
    is_clear = np.abs(expected) > 1e-3
    assert is_clear.mean() > 0.99
    assert np.array_equal(code.messages(words)[is_clear], (expected < 0)[is_clear])
    assert (words != sent).any(axis=1).sum() > 20


# From Sionna's tutorials (NVIDIA).
@pytest.mark.parametrize(("ebn0_db", "errors", "frames"), [(0.2, 5053, 10_000), (0.8, 482, 10_000)])
def test_it_meets_the_published_curve(ebn0_db, errors, frames):
    counts = simulate("turbo(512)", "turbo(iterations=6, rule=exact)", ebn0_db, 3000)
    assert_same_rate(counts.frame_errors, counts.frames, errors, frames)


@pytest.mark.parametrize("rule", ["max-log", "exact"])
def test_bits_that_are_certain_only_help(rule):
    code = eccbench.make_code("turbo(104)")
    sent, batch = awgn_frames(code, 0, 200)
    told = np.where(np.arange(code.n) % 7, batch.llr, np.inf * (1 - 2.0 * sent))
    decoder = eccbench.make_decoder(f"turbo(iterations=20, rule={rule})", code)
    before, after = (
        (decoder.decode(each).words != sent).any(axis=1).sum() for each in (batch, eccbench.Batch.from_llr(told))
    )
    assert after < before / 10


def test_it_is_an_ordinary_code():
    ordered, iterative, hard = (
        simulate("turbo(40)", each, 2, 2000).frame_errors for each in ("osd(order=3)", "turbo", "hard")
    )
    assert ordered < iterative < hard / 10


def test_other_codes_are_skipped_with_the_reason():
    with pytest.raises(eccbench.Unsupported, match=r"only turbo codes .* bch\(15,7\) is not one"):
        eccbench.make_decoder("turbo", eccbench.make_code("bch(15,7)"))
    facts = {"turbo_generators": (0o13, 0o15), "turbo_interleaver": (5,)}
    with pytest.raises(eccbench.Unsupported, match="needs an interleaver"):
        eccbench.make_decoder("turbo", eccbench.Code(generator_matrix=[[1] * 15], structure=facts))


def test_a_code_of_ones_own_must_have_the_encoder_that_its_structure_names():
    code = eccbench.make_code("turbo(40)")
    matrix, batch = code.generator_matrix, awgn_frames(code, 1, 20)[1]
    own = eccbench.Code(generator_matrix=matrix, structure=code.structure)
    assert np.array_equal(*(eccbench.make_decoder("turbo", each).decode(batch).words for each in (own, code)))
    other_interleaver = {**code.structure, "turbo_interleaver": tuple(range(40))}
    tails_swapped = np.hstack([matrix[:, :-12], matrix[:, -6:], matrix[:, -12:-6]])
    for rows, facts in ((matrix, other_interleaver), (tails_swapped, code.structure), (matrix[::-1], code.structure)):
        with pytest.raises(eccbench.Unsupported, match="does not describe its encoder"):
            eccbench.make_decoder("turbo", eccbench.Code(generator_matrix=rows, structure=facts))
