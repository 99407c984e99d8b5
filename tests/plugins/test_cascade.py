import functools
import math
import pickle

import cloudpickle
import numpy as np
import pytest

import eccbench
from eccbench.algebra import row_reduce
from eccbench.catalog.registry import including
from eccbench.toolkit.checks import check_matrix
from eccbench.toolkit.learned import LearnedDecoder, Learner
from eccbench_cascade.evidence import CheckSets
from support import assert_same_rate, awgn_frames, simulate


def plain_messages(matrix, inputs):
    """(checks, n), from what each check is told of each bit."""
    messages = np.zeros(matrix.shape)
    for row, members in enumerate(map(np.flatnonzero, matrix)):
        for member in members:
            messages[row, member] = 2 * np.arctanh(np.tanh(inputs[row, members[members != member]] / 2).prod())
    return messages


@pytest.mark.parametrize("name", ["bch(15,7)", "ldpc(140,70)"])
def test_the_features_equal_their_plain_twin_on_errors_alone(name):
    code, rng = eccbench.make_code(name), np.random.default_rng(0)
    checks, matrix = CheckSets(code, adaptive=True), check_matrix(code, "light")
    llr, beliefs = rng.normal(0, 2, (2, 19, code.n)).astype(np.float32)
    frames = checks.start(llr)
    frames.beliefs, before = beliefs, np.zeros((19, *matrix.shape))
    if checks.is_sparse:
        before[:, matrix == 1] = frames.messages[:] = rng.normal(0, 1, frames.messages.shape)
    evidence = checks.evidence(frames)
    for frame in (0, 7, 18):
        messages = plain_messages(matrix, beliefs[frame] - before[frame])
        reduced = row_reduce(code.syndrome_matrix, np.argsort(abs(beliefs[frame])))[0]
        adapted = plain_messages(reduced, np.tile(beliefs[frame], (len(reduced), 1))).sum(axis=0)
        sign = np.sign(llr[frame])
        own = np.ma.array(messages * sign, mask=matrix == 0)
        untrained = abs(llr[frame]) + checks.scale * own.sum(0) + 0.2 * adapted * sign
        columns = abs(llr[frame]), beliefs[frame] * sign, own.sum(0), np.tanh(own / 2).sum(0), own.max(0), own.min(0)
        expected = np.column_stack([*columns, adapted * sign, untrained])[abs(untrained) < 8]
        np.testing.assert_allclose(evidence.features[evidence.doubtful // code.n == frame], expected, atol=2e-3)
        if checks.is_sparse:
            np.testing.assert_allclose(frames.messages[frame], messages[matrix == 1], atol=2e-3)


@functools.cache
def cascade(name, arguments, channel="awgn"):
    return eccbench.make_decoder(f"cascade({arguments})", eccbench.make_code(name), 1, channel)


def frame_errors(decoder, level, frames, channel="awgn", axis="ebn0_db", code=None):
    """In one batch, since each call of a classifier costs more than a frame does."""
    from eccbench.core.training import Training, TrainingObserver

    code = code or decoder.code
    decoder = eccbench.make_decoder(decoder, code) if isinstance(decoder, str) else decoder
    sent, batch = Training(code, eccbench.make_channel(channel), 99, TrainingObserver()).draw(frames, **{axis: level})
    return int((decoder.decode(batch).words != sent).any(axis=1).sum())


def test_on_bch63_it_is_far_past_the_published_transformer_and_near_ml():
    decoder = cascade("bch(63,45)", "learner=logistic, frames=20000")
    sent, batch = awgn_frames(decoder.code, 4, 40_000)
    wrong, ml_wrong = (
        each.decode(batch).words != sent for each in (decoder, eccbench.make_decoder("ml", decoder.code))
    )
    # ECCT has 5.60 (Choukroun and Wolf, DDECC, Table 1). With 80 frame errors, ours is uncertain by 0.11.
    assert -math.log(wrong.mean()) > 7.7
    assert wrong.any(axis=1).sum() < 1.25 * ml_wrong.any(axis=1).sum()


@pytest.mark.parametrize("learner", ["adaboost", "bagging", "logistic", "xgboost", "lightgbm"])
def test_every_bundled_learner_comes_near_ml_and_scores_as_its_library_does(learner):
    decoder = pickle.loads(cloudpickle.dumps(cascade("bch(31,21)", f"learner={learner}, frames=6000, rounds=3")))
    assert frame_errors(decoder, 3, 4000) < 1.3 * frame_errors("ml", 3, 4000, code=decoder.code)
    features = np.random.default_rng(0).standard_normal((300, 8), np.float32)
    scores = Learner(*eccbench.find_decoder(learner), decoder.code).scores(decoder.model[0], features)
    chances = decoder.model[0].predict_proba(features)[:, 1]
    assert len(decoder.model) == 3
    assert np.ptp(chances) > 0.1
    assert (np.diff(chances[np.argsort(scores)]) > -1e-6).all()


@pytest.mark.parametrize(
    ("name", "channel", "axis", "levels"),
    [
        ("bch(31,16)", "bec", "probability", (0.35, 0.25)),
        ("bch(31,16)", "bsc", "probability", (0.06, 0.03)),
        ("golay(24,12)", "rayleigh", "ebn0_db", (3, 6)),
        ("hamming(7,4)", "awgn", "ebn0_db", (0, 5)),
    ],
)
def test_it_finds_its_own_level_on_any_channel(name, channel, axis, levels):
    decoder = cascade(name, "learner=logistic, frames=8000", channel)
    for level in levels:
        ours, ml = (frame_errors(each, level, 6000, channel, axis, decoder.code) for each in (decoder, "ml"))
        assert 0 < ours < 1.25 * ml + 3 * math.sqrt(ml)


def test_one_trained_round_beats_the_untrained_control():
    trained, control = (
        cascade("bch(31,21)", f"learner=logistic, frames=6000, rounds=1, passes=1, adaptive=false, trained={value}")
        for value in ("true", "false")
    )
    assert control.model == []
    assert frame_errors(trained, 3, 4000) < 0.8 * frame_errors(control, 3, 4000)


def test_it_corrects_t_errors_at_llrs_far_larger_than_it_trained_on():
    decoder = cascade("bch(31,16)", "learner=logistic, frames=8000", "bsc")
    errors = np.random.default_rng(0).random((500, 31)).argsort(axis=1) < 3
    assert not decoder.decode(eccbench.Batch.from_llr(500 * (1 - 2.0 * errors))).words.any()


def test_on_a_sparse_code_the_rounds_alone_match_bp():
    decoder = cascade("ldpc(96,48)", "learner=logistic, frames=8000, rounds=10, adaptive=false, passes=1")
    assert frame_errors(decoder, 2.5, 3000) < 1.15 * frame_errors("bp(iterations=10)", 2.5, 3000, code=decoder.code)


def test_its_accuracy_is_that_of_fresh_frames_even_for_a_learner_that_memorises():
    decoder = cascade("bch(15,7)", "learner=adaboost(max_depth=40, n_estimators=1), frames=12000, adaptive=false")
    counts = simulate(decoder.code, decoder, decoder.level["ebn0_db"], 2000)
    reported = round(2000 * (1 - decoder.model_facts().train_accuracy))
    assert_same_rate(counts.frame_errors, counts.frames, reported, 2000)


class NearestMean:
    """It has fit and predict, and nothing else."""

    def fit(self, features, labels):
        self.means = np.array([features[labels == label].mean(axis=0) for label in (0, 1)])

    def predict(self, features):
        return np.square(features[:, None] - self.means).sum(axis=2).argmin(axis=1)


class Means(LearnedDecoder):
    name = "means"

    def estimator(self, params, seed):
        return NearestMean()

    def fit(self, estimator, features, labels):
        assert (self.code.n, self.params.complete) == (31, False)
        estimator.fit(features, labels)


class Idle(Means):
    name = "idle"

    def estimator(self, params, seed):
        from sklearn.dummy import DummyClassifier

        return DummyClassifier()


def test_a_third_partys_learner_serves_as_it_is_and_decides_the_outcome():
    with including([Means, Idle]):
        means, idle = (
            cascade("bch(31,21)", f"learner={name}, frames=6000, adaptive=false") for name in ("means", "idle")
        )
    hard = frame_errors("syndrome", 3, 3000, code=means.code)
    assert frame_errors(means, 3, 3000) < min(hard, frame_errors(idle, 3, 3000)) / 1.5


def test_a_learners_own_arguments_override_the_defaults_for_noisy_labels():
    code = eccbench.make_code("bch(15,7)")
    params = Learner(*eccbench.find_decoder("lightgbm(max_depth=7)"), code, noisy=True).params
    assert (params.max_depth, params.stop_early) == (7, False)
    assert Learner(*eccbench.find_decoder("lightgbm"), code).params.max_depth == 8
