"""eccbench report A B --out C."""

import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import eccbench
from eccbench.runner import pool
from support import ROOT, cli, query, read_csv, run

SUITE = {"decoders": ["syndrome", "hard"], "ebn0_db": [2, 4]}


def pooled(*folders, out="pool"):
    return pool([Path(folder) for folder in folders], Path(out), mlflow=False).summary


def totals(rows, keys, columns):
    sums = Counter()
    for row in rows:
        sums.update({(*(row[key] for key in keys), column): int(row[column]) for column in columns})
    return sums


def test_seeds_add_up_and_no_frame_counts_twice():
    run(**SUITE, out="a")
    run(**SUITE, out="b", seed=2, rare=True)
    run(decoders="syndrome", ebn0_db=[4, 5], out="longer", stop={"min_frames": 40_000})
    before = {path: path.read_bytes() for folder in "ab" for path in Path(folder).rglob("*") if path.is_file()}
    assert "seed 1+2" in cli("report", "a", "b", "a", "--out", "pool", "--no-mlflow").stdout
    assert {path: path.read_bytes() for folder in "ab" for path in Path(folder).rglob("*") if path.is_file()} == before

    for table, keys, columns in (
        ("results.csv", ("decoder", "ebn0_db"), ("frames", "bit_errors", "frame_errors", "code_bit_errors")),
        ("pairs.csv", ("decoder", "rival", "ebn0_db"), ("frames", "only_decoder_wrong", "only_rival_wrong")),
    ):
        parts, whole = read_csv(f"a/{table}") + read_csv(f"b/{table}"), read_csv(f"pool/{table}")
        assert totals(whole, keys, columns) == totals(parts, keys, columns)
        assert (len(whole), {row["seed"] for row in whole}) == (len(parts) / 2, {"1+2"})

    # A pool keeps its seeds apart inside, so it can be pooled again, and needs none of its sources.
    second, longer = (eccbench.load_results(folder).curves[0].points for folder in ("b", "longer"))
    shutil.rmtree("a")
    summary = pooled("pool", "longer", "b", out="again")
    _, at_4, at_5 = summary.results.curves[0].points
    assert (at_4.frames, at_4.seed) == (longer[0].frames + second[1].frames, "1+2")
    assert (at_5.frames, at_5.seed, at_5.exact_fer) == (longer[1].frames, 1, longer[1].exact_fer)
    assert at_4.fer_high - at_4.fer_low < longer[0].fer_high - longer[0].fer_low
    assert not summary.suite.notes

    for mistake, advice in (
        (lambda: pooled("b", "longer", out="b"), "left as it is"),
        (lambda: pooled("b", out="longer"), "holds the results of a run"),
        (lambda: run(out="pool"), "it pools other folders"),
        (lambda: (results := eccbench.load_results("pool")).load_decoder(results.curves[0]), "is pooled"),
    ):
        with pytest.raises(eccbench.InputError, match=advice):
            mistake()
    pooled("b")
    assert len(list(Path("pool/superseded").glob("*/ledger.sqlite"))) == 1


def test_a_pools_ledger_holds_each_point_once():
    points = run(channels=["awgn", "bsc"], out="source").points
    assert pooled("source", out="out").results.points == points
    assert sorted(query("SELECT channel, frames FROM totals")) == [(point.channel, point.frames) for point in points]


class Spoiler(eccbench.Decoder):
    """Flips a share of the bits, which a file gives or else its seed decides."""

    name = "spoiler"

    class Params(eccbench.Params):
        file: str = ""

    def __init__(self, code, params, rng):
        self.share = float(Path(params.file).read_text()) if params.file else rng.random() / 4

    def decode(self, batch):
        return eccbench.Decoded(batch.hard ^ (batch.rng.random(batch.hard.shape) < self.share))


def test_what_shares_only_a_name_is_refused():
    decoders = [{"name": Spoiler, "file": "share.txt"}]
    for folder, seed, share, matrix, order in (("a", 1, "0", "1 1 0\n0 1 1", 0), ("b", 2, "0.1", "1 0 1\n0 1 1", 1)):
        Path("share.txt").write_text(share)
        Path("checks.txt").write_text(matrix)
        grid = [{"codes": 'matrix("checks.txt")', "decoders": "hard"}]
        run(decoders=[*decoders, {"name": "osd", "order": order, "label": "mine"}], grid=grid, out=folder, seed=seed)
    with pytest.raises(eccbench.InputError) as refusal:
        pooled("a", "b")
    assert [
        problem.split(" in a (seed 1) and in b (seed 2) share only")[0][:15] for problem in refusal.value.problems
    ] == [
        "spoiler(file=sh",
        "mine on hamming",
        "the code matrix",
    ]
    assert not Path("pool").exists()


def test_models_that_differ_between_seeds_are_pointed_out():
    rates = [run(decoders=[Spoiler], seed=seed).points[0].fer for seed in (1, 2)]
    assert np.ptp(rates) > 0.04
    (note,) = pooled("out").suite.notes
    assert f"from {min(rates):.2g} to {max(rates):.2g} between seeds" in note.text


def test_seeds_that_tuned_differently_keep_a_curve_each_however_often_they_are_pooled():
    decoders = [{"name": "bp", "tune": {"scale": {"low": 0.05, "high": 1.0}}}]
    for folder, seed in (("a", 1), ("b", 2)):
        run(decoders=decoders, tuning={"trials": 3, "frames": 2000}, out=folder, seed=seed)
    first = pooled("a", "b").results
    assert [curve.decoder.rpartition(", ")[2] for curve in first.curves] == ["seed 1", "seed 2"]
    assert pooled("pool", "a", out="again").results.points == first.points


def test_release_1_pools_with_a_new_run_where_it_noted_enough():
    for name in ("from-checkout", "from-wheel", "own"):
        shutil.copytree(ROOT / "tests/data/release-1" / name, name)
    old = eccbench.load_results("from-wheel")
    point = next(point for point in old.points if point.decoder == "syndrome" and point.channel == "awgn")
    (new,) = run(codes=point.code, ebn0_db=point.ebn0_db, seed=old.seed + 1).points
    frames = [each.frames for each in pooled("from-checkout", "from-wheel", "out").results.points]
    assert frames == [each.frames + new.frames * (each is point) for each in old.points]
    with pytest.raises(eccbench.InputError, match="own: release 1 noted too little"):
        pooled("own")
