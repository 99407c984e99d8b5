import json

import pytest

import eccbench
from eccbench.analysis.regression import compare_folders
from eccbench.analysis.summary import summarize
from support import cli, run

SUITE = {"codes": "bch(31,21)", "ebn0_db": "3:5", "target_fer": 1e-2}


class Broken(eccbench.Decoder):
    name = "broken"

    def decode(self, batch):
        raise ValueError("boom")


def folder(name, decoder, **more):
    run(SUITE, decoders=[{"name": decoder, "label": "mine"}], out=name, **more)
    return summarize(eccbench.load_results(name).folder)


def only(base, head, tolerance_db=0):
    (verdict,) = compare_folders(base, head, tolerance_db)
    return verdict


def test_a_small_loss_shows_on_the_same_frames_and_a_tolerance_accepts_it():
    base, coarse = folder("base", "osd"), folder("coarse", "quantised(bits=4, step=1.5)")
    verdict = only(base, coarse)
    assert (verdict.status, verdict.is_paired) == ("worse", True)
    assert only(coarse, base).status == only(base, coarse, 0.3).status == "ok"
    same = only(base, folder("same", "osd"))
    assert 1 < same.hidden_factor < 1.06
    assert 0 < same.hidden_loss_db < 0.05
    other_frames = only(base, folder("other", "osd", seed=2))
    assert (other_frames.status, other_frames.is_paired) == ("ok", False)
    assert other_frames.hidden_loss_db > 3 * same.hidden_loss_db


def test_a_tolerance_is_held_against_the_true_loss():
    """Hard decisions cost this code about 1.8 dB at these rates."""
    base, hard = folder("base", "osd"), folder("hard", "berlekamp-massey", ebn0_db="3:7")
    assert [only(base, hard, tolerance).status for tolerance in (0.5, 2.5)] == ["worse", "ok"]
    assert "no noisier level" in only(folder("one", "osd", ebn0_db="3:4"), folder("two", "hard", ebn0_db=3)).remark
    assert "does not excuse" in only(folder("lone", "osd", ebn0_db=3), hard, 9).remark


def test_exact_rates_decide_and_levels_need_not_be_shared():
    table, complete = folder("table", "syndrome(complete=false)"), folder("complete", "syndrome(complete=true)")
    assert only(table, table).hidden_factor == 1
    assert (only(complete, table).status, only(complete, table).p_value) == ("worse", 0)
    assert only(folder("soft", "osd"), folder("later", "hard", ebn0_db=6.5)).status == "worse"


@pytest.mark.filterwarnings("ignore:.*failed on")
def test_the_command_fails_on_a_curve_that_is_worse_failed_or_missing():
    labelled = [{"name": "osd", "label": label} for label in ("kept", "slips", "breaks", "goes")]
    run(SUITE, decoders=labelled, out="base")
    changed = [labelled[0], {"name": "chase", "label": "slips"}, {"name": Broken, "label": "breaks"}, "hard"]
    run(SUITE, decoders=changed, out="head")
    printed = json.loads(cli("compare", "base", "head", "--json", status=1).stdout)
    statuses = {"kept": "ok", "slips": "worse", "breaks": "failed", "goes": "missing", "hard": "new"}
    assert ({curve["decoder"]: curve["status"] for curve in printed["curves"]}, printed["passed"]) == (statuses, False)
    assert "The counts limit any loss to 0." in cli("compare", "base", "base").stdout
    assert "nowhere" in cli("compare", "base", "nowhere", status=2).stderr
