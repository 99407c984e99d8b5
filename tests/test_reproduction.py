"""A cut-down suite of the papers, through the same judging as docs/findings/reproduction.md."""

import importlib

import pytest

from support import ROOT, run


@pytest.fixture
def judging(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks/reproduction")
    return importlib.import_module("judging")


def test_claims_are_judged_both_ways_on_a_cut_down_suite(judging):
    results = run(
        codes=["bch(15,7)"],
        decoders=["adaboost(max_depth=8)", "syndrome", "ml"],
        ebn0_db="3:9:1",
        stop={"min_frames": 100_000, "min_frame_errors": 0, "max_frames": 300_000},
    )
    learned, table, best = curves = judging.load(results.folder.resolve())
    verdicts = [
        (judging.reaches(learned, 8.7), "reproduced"),
        (judging.reaches(learned, 8.2), "not reproduced"),
        (judging.level_with(learned, table), "reproduced"),
        (judging.level_with(best, table, 1e-3), "not reproduced"),
        (judging.gains_at_least(best, table, 1, 1e-3), "reproduced"),
        (judging.gains_at_least(best, table, 3, 1e-3), "not reproduced"),
        (judging.beats(best, table, 4), "reproduced"),
        (judging.beats(table, best, 4), "not reproduced"),
        (judging.beats_the_optimum(learned, table, 4), "impossible"),
        (judging.has_ber(table, 4, 1.7e-2, best), "reproduced"),
        (judging.has_ber(table, 4, 4e-3, best), "not reproduced"),
        (judging.has_ber(table, 4, 1e-4, best), "impossible"),
        (judging.is_among_the_best(table, curves, 4), "not reproduced"),
        (judging.has_accuracy([learned], 1), "reproduced"),
        (judging.has_accuracy([learned], 0.96), "not reproduced"),
    ]
    assert [finding.verdict for finding, _ in verdicts] == [verdict for _, verdict in verdicts]
    assert judging.beats(learned, table, 4).reason == "They make the very same errors."


def test_a_close_ranking_is_decided_on_paired_frames_and_not_across_seeds(judging):
    def curves(seed):
        settings = {"codes": ["bch(63,51)"], "ebn0_db": 3, "stop": {"min_frame_errors": 1500}}
        results = run(decoders=["ml", "osd(order=1)"], seed=seed, out=f"seed-{seed}", **settings)
        return judging.load(results.folder.resolve())

    (best, near), (_, elsewhere) = curves(1), curves(2)
    assert best.points[0].ber_high > near.points[0].ber_low
    assert judging.beats(best, near, 3).verdict == "reproduced"
    assert judging.beats(near, best, 3).reason == "The order is the reverse."
    assert judging.beats(best, elsewhere, 3).reason == "They cannot be told apart."
