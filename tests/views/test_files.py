import json
import math
from pathlib import Path

import pytest

from eccbench.views.tables import duration, percent
from support import cli, read_csv, run

POINT_COLUMNS = """code n k channel decoder ebn0_db esn0_db probability frames bit_errors frame_errors failures
    undetected_errors code_bit_errors ber ber_low ber_high fer fer_low fer_high exact_ber exact_fer ml_errors
    stop_reason decode_seconds seed code_ber estimated_fer estimated_fer_low estimated_fer_high estimated_ber
    estimated_ber_low estimated_ber_high estimate_status estimate_reason code_frame_errors code_fer floor_found
    floor_not_excluded models"""
CURVE_COLUMNS = """code channel decoder status reason params train_accuracy correctable_accuracy build_seconds
    model_bytes model_frames_per_second"""


def test_the_tables_have_their_columns_and_leave_what_does_not_apply_empty():
    results = run(codes="qr(17,9)", decoders=["logistic", "bp(iterations=3)", "berlekamp-massey"])
    (learned, soft), curves = read_csv("out/results.csv"), read_csv("out/decoders.csv")
    counters = [f"{statistic}_iterations" for statistic in ("mean", "median", "p99", "max")]
    assert list(learned) == [*POINT_COLUMNS.split(), *counters] == list(results.to_pandas().columns)
    assert list(curves[0]) == [*CURVE_COLUMNS.split(), "traceback", "seed", "input", "parameters", "multiply_adds"]
    assert (learned["ml_errors"], learned["mean_iterations"], learned["probability"], soft["exact_ber"]) == ("",) * 4
    assert float(learned["esn0_db"]) == pytest.approx(3 + 10 * math.log10(9 / 17))
    assert float(learned["exact_ber"]) == pytest.approx(float(learned["ber"]), rel=0.1)
    assert float(soft["code_ber"]) == int(soft["code_bit_errors"]) / (17 * int(soft["frames"]))
    assert 0 < float(soft["mean_iterations"]) < 3
    assert [(row["status"], row["train_accuracy"]) for row in curves] == [("ok", "1.0"), ("ok", ""), ("skipped", "")]
    assert json.loads(curves[1]["params"]) == {
        "checks": "given",
        "iterations": 3,
        "rule": "sum-product",
        "scale": 1,
        "schedule": "flooding",
        "offset": 0,
        **dict.fromkeys(("bits", "step", "message_bits", "sum_bits")),
    }


def test_report_rebuilds_every_view_from_the_ledger_alone():
    run(decoders=["syndrome", "ml"], channels=["awgn", "bec"], probability=[0.1, 0.3], ebn0_db=[2, 4])
    views = {
        path: path.read_bytes() for path in Path("out").rglob("*.*") if path.suffix in (".csv", ".html", ".png", ".pdf")
    }
    for path in (*views, *Path("out/models").iterdir()):
        path.unlink()
    cli("report", "out", "--no-mlflow")
    assert len(views) == 6 + 2 * 2 * 2
    assert {path: path.read_bytes() for path in views} == views


def test_names_stay_text_and_inside_the_results_folder():
    label = '=1+1 <script>$\\x$ [/bold] "q", é\x1b[2J'
    decoders = [{"name": "syndrome", "label": label}, "ml"]
    results = run(name="../../<b>up", out=None, codes=[{"name": "bch(7,4)", "label": "/../x"}], decoders=decoders)
    assert results.folder == Path("results/b-up")
    assert [path.name for path in Path().iterdir()] == ["results"]
    assert read_csv(results.folder / "results.csv")[0]["decoder"] == f"'{label}"
    page = (results.folder / "report.html").read_text(encoding="utf-8")
    assert "<script>" not in page
    assert "&lt;script&gt;" in page
    shown = cli("report", results.folder, "--no-mlflow").stdout
    assert "[/bold]" in shown
    assert "\x1b" not in shown


def test_an_imperfect_accuracy_is_never_shown_as_perfect():
    assert (percent(1), percent(0.99999)) == ("100%", "99.9%")


def test_a_time_just_below_a_unit_takes_that_unit():
    assert [duration(seconds) for seconds in (0.9994e-3, 0.9997e-3)] == ["999 us", "1 ms"]
