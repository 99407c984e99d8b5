"""Product and concatenated codes, and their decoders."""

import itertools

import numpy as np
import pytest

import eccbench
from eccbench import Batch, make_code, make_decoder
from support import all_codewords, assert_same_rate, awgn_frames, counts_of, hard_batch, run, simulate


@pytest.mark.parametrize(("rows", "columns"), [("hamming(7,4)", "hamming(6,3)"), ("polar(8,4)", "hamming(7,4)")])
def test_a_product_s_generator_is_the_kronecker_product(rows, columns):
    code, rows, columns = make_code(f"product({rows}, {columns})"), make_code(rows), make_code(columns)
    assert np.array_equal(code.generator_matrix, np.kron(columns.generator_matrix, rows.generator_matrix))
    assert code.d == all_codewords(code)[1:].sum(axis=1).min()
    assert code.systematic == rows.systematic


def iterated_by_hand(decoders, array, iterations):
    for decoder in decoders * iterations:
        decoded = decoder.decode(hard_batch(array))
        array = np.where(decoded.failed[:, None], array, decoded.words).T
    return array


@pytest.mark.parametrize("inner", ["berlekamp-massey", "syndrome"])
def test_iterated_decodes_the_rows_and_the_columns_in_turn(inner):
    code = make_code("product(ebch(16,7), hamming(15,11))")
    decoders = [make_decoder(inner, part) for part in code.parts.values()]
    sent, batch = awgn_frames(code, 4, 100)
    expected = [iterated_by_hand(decoders, array, 3).ravel() for array in batch.hard.reshape(-1, 15, 16)]
    decoded = make_decoder(f"iterated(inner={inner}, iterations=3)", code).decode(batch)
    assert np.array_equal(decoded.words, expected)
    assert np.array_equal(decoded.failed, code.syndromes(decoded.words).any(axis=1))
    assert 0 < (decoded.words != sent).any(axis=1).sum() < 90


def extrinsic_by_hand(code, llr, positions):
    """The formulas of the decoder's page, by going through all words."""
    hard, odds = llr < 0, np.exp(-np.minimum(np.abs(llr), 20))
    is_weak = np.isin(np.arange(code.n), np.argsort(np.abs(llr))[:positions])
    flips = np.array(list(itertools.product([False, True], repeat=code.n)))
    weights, others = np.where(flips, odds, 1).prod(axis=1), flips[:, ~is_weak].sum(axis=1)
    listed = weights * (others <= code.t) * ~code.syndromes(flips ^ hard).any(axis=1)
    with_t, beyond = (weights * (others >= least) * 2.0 ** (code.k - code.n) for least in (code.t, code.t + 1))
    kept = listed @ ~flips + np.where(is_weak, beyond @ ~flips, beyond.sum())
    flipped = listed @ flips + np.where(is_weak, beyond @ flips, odds * with_t.sum())
    return np.where(hard, -1, 1) * np.log(kept * odds / flipped)


@pytest.mark.parametrize(
    ("rows", "columns"), [("hamming(8,4)", "hamming(7,4)"), ("bch(10,2)", "cyclic(5, generator=3)")]
)
def test_chase_pyndiah_decides_as_its_formulas_do(rows, columns):
    code = make_code(f"product({rows}, {columns})")
    rows, columns = code.parts.values()
    batch = awgn_frames(code, -1, 40)[1]
    decoded = make_decoder("chase-pyndiah(iterations=1, positions=3, scale=0.6)", code).decode(batch)
    for llr, word in zip(batch.llr.reshape(-1, columns.n, rows.n).astype(float), decoded.words, strict=True):
        inputs = llr + 0.6 * np.array([extrinsic_by_hand(rows, row, 3) for row in llr])
        beliefs = (inputs + np.array([extrinsic_by_hand(columns, column, 3) for column in inputs.T]).T).ravel()
        assert np.array_equal(word[np.abs(beliefs) > 1e-3], (beliefs < 0)[np.abs(beliefs) > 1e-3])


def test_chase_pyndiah_meets_aff3ct_on_a_short_code_and_beats_it_on_long_ones():
    assert_same_rate(simulate("product(ebch(16,11))", "chase-pyndiah", 2, 10_000).frame_errors, 10_000, 101, 4786)
    # AFF3CT has 7.0e-2 and 1.7e-1.
    assert simulate("product(ebch(64,57))", "chase-pyndiah", 2.75, 5000).frame_errors < 5000 * 2.5e-2
    assert simulate("product(ebch(128,113))", "chase-pyndiah", 2.9, 128).frame_errors < 4


def test_a_concatenated_word_is_the_inner_word_of_outer_words_interleaved_by_symbol():
    code = make_code("concatenated(rs(7,3), bch(60,42), depth=2)")
    outer, inner = code.parts.values()
    message = np.random.default_rng(0).integers(0, 2, 18)
    words = [outer.encode(message.reshape(3, 2, 3)[:, turn].ravel()).reshape(7, 3) for turn in range(2)]
    assert np.array_equal(code.encode(message), inner.encode(np.hstack(words).ravel()))
    assert np.array_equal(code.encode(message)[code.information_positions], message)


def test_interleaving_lets_the_outer_words_share_a_burst():
    # The inner decoder does nothing, and the inner code sends its message first.
    code = make_code("concatenated(rs(15,11), hamming(188,180), depth=3)")
    sent = code.encode(np.random.default_rng(0).integers(0, 2, (2, code.k)))
    bursts = np.arange(code.n) < 4 * np.array([[6], [7]])
    decoded = make_decoder("two-stage(inner=hard)", code).decode(hard_batch(sent ^ bursts))
    assert (decoded.words != sent).any(axis=1).tolist() == [False, True]


def test_the_voyager_code_has_its_published_curve_and_gains_from_interleaving():
    def ber(depth, ebn0_db):
        name = f"concatenated(rs(255,223), convolutional({2040 * depth}, 0o171, 0o133), depth={depth})"
        counts = simulate(name, "two-stage", ebn0_db, 5000 // depth)
        return counts.bit_errors / (5000 * 1784)

    # Yuen (JPL, 1987) gives a BER of 1e-6 at 2.53 dB. By CCSDS 130.1-G, depth 5 is close to ideal interleaving.
    assert ber(5, 2.0) > 5e-4
    assert ber(5, 2.53) == 0
    assert ber(1, 2.53) > 5e-5


def test_a_soft_outer_decoder_gains_from_the_inner_decoder_s_soft_output():
    code = "concatenated(ebch(16,11), hamming(21,16))"
    soft, hard = (
        simulate(code, f"two-stage(inner=hartmann-rudolph, outer={outer})", 3, 10_000) for outer in ("ml", "syndrome")
    )
    assert soft.frame_errors < 0.8 * hard.frame_errors


def test_what_does_not_fit_is_refused():
    with pytest.raises(eccbench.InputError, match="give the inner code k = 300"):
        make_code("concatenated(rs(15,11), convolutional(60, 0o5, 0o7), depth=5)")
    with pytest.raises(eccbench.InputError, match="past the limit"):
        make_code("product(bch(511,502))")
    for decoder, code, reason in [
        ("two-stage", "concatenated(hamming(7,4), bch(15,7))", r"viterbi: .* bch\(15,7\) is not one"),
        ("iterated", "product(hamming(7,4), rm(16,5))", r"berlekamp-massey: .* rm\(16,5\) is not one"),
        ("chase-pyndiah", "product(bch(63,36))", "n - k to 22"),
        ("iterated", "bch(15,7)", "only product codes"),
    ]:
        with pytest.raises(eccbench.Unsupported, match=reason):
            make_decoder(decoder, make_code(code))


def test_huge_llrs_beside_erasures_do_not_overflow():
    code = make_code("product(ebch(32,21))")
    sent = code.encode(np.random.default_rng(0).integers(0, 2, (16, code.k)))
    llr = np.where(np.random.default_rng(1).random(sent.shape) < 0.15, 0, 1e30 - 2e30 * sent)
    assert np.array_equal(make_decoder("chase-pyndiah", code).decode(Batch.from_llr(llr)).words, sent)


@pytest.mark.processes
def test_a_learner_is_trained_on_the_component_and_the_run_resumes_and_is_restored():
    suite = {
        "codes": ["product(hamming(15,11))", "punctured(product(hamming(15,11), hamming(7,4)), [0])"],
        "decoders": ["iterated(inner=logistic)", "iterated"],
        "ebn0_db": 4,
    }
    results = run(**suite, workers=2)
    learned, algebraic = results.points[:2]
    assert (learned.frames, learned.bit_errors) == (algebraic.frames, algebraic.bit_errors)
    assert results.curves[0].train_accuracy == 1
    assert len(results.points) == 4
    assert counts_of(run(**suite)) == counts_of(results)
    assert len(results.wrong_frames(results.points[2], limit=5).sent) == 5
