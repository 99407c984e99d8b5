"""Runs, readers and file systems that share a folder."""

import errno
import fcntl
import shutil
import sqlite3
import threading
from contextlib import closing
from pathlib import Path

import pytest

import eccbench
from eccbench.ledger import folder as results_folder
from eccbench.support import sqlite_files
from support import cli, counts_of, read_csv, run, wait_for


def shown(folder="out"):
    return [(row["code"], row["decoder"], int(row["seed"])) for row in read_csv(f"{folder}/decoders.csv")]


@pytest.mark.pictures
def test_a_second_seed_or_ad_hoc_decoder_joins_the_tables_and_only_equal_seeds_are_ranked_together():
    first = run(codes="bch(7,4)")
    assert [curve.decoder for curve in run(codes="bch(7,4)", decoders="ml").curves] == ["ml"]
    output = cli(
        "run", "--code", "bch(7,4)", "--decoder", "ml", "--ebn0", 3, "--seed", 2, "--out", "out", "--no-mlflow"
    ).stdout
    assert "2 curves of earlier runs" in output
    assert shown() == [("bch(7,4)", "ml", 2), ("bch(7,4)", "ml", 1), ("bch(7,4)", "syndrome", 1)]
    assert eccbench.load_results("out").points[-1] == first.points[0]
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert (page.count("<h3>Ranking"), "bch(7,4) on awgn, seed 1" in page) == (2, True)
    run(codes="bch(7,4)", ebn0_db=[3, 4])
    assert shown() == [("bch(7,4)", "syndrome", 1), ("bch(7,4)", "ml", 2), ("bch(7,4)", "ml", 1)]


def test_a_curve_leaves_the_tables_only_when_it_is_taken_out_of_its_own_file():
    def write(name, *decoders):
        Path(name).write_text(f'codes = "bch(7,4)"\nebn0_db = 3\ndecoders = {list(decoders)}')
        return name

    Path("project").mkdir()
    run(write("project/a.toml", "hard", "syndrome"), out="project/out")
    run("project/a.toml", seed=2, out="project/out")
    run("project/a.toml", decoders=["ml", "hard"], out="project/out")
    run(write("project/b.toml", "pda"), out="project/out")
    assert len(shown("project/out")) == 6
    Path("project").rename("moved")
    run(write("moved/a.toml", "syndrome"), out="moved/out")
    assert sorted(row[1:] for row in shown("moved/out")) == [("ml", 1), ("pda", 1), ("syndrome", 1), ("syndrome", 2)]


def test_codes_of_different_runs_that_share_only_a_name_are_kept_apart():
    for rows, decoder in (("110\n011", "hard"), ("110\n001", "ml")):
        Path("h.txt").write_text(rows)
        run(codes="matrix(h.txt)", decoders=decoder)
    assert shown() == [("matrix(h.txt)", "ml", 1), ("matrix(h.txt) (earlier)", "hard", 1)]


def test_an_open_select_holds_up_neither_the_ledger_nor_the_studies():
    suite = {"decoders": [{"name": "osd", "tune": {"order": [0, 1]}}], "tuning": {"ebn0_db": 0, "frames": 1000}}
    run(**suite)
    with (
        closing(sqlite3.connect("out/ledger.sqlite")) as ledger,
        closing(sqlite3.connect("out/studies.sqlite")) as studies,
    ):
        cursors = [ledger.execute("SELECT * FROM counts"), studies.execute("SELECT * FROM trials")]
        assert all(cursor.fetchone() for cursor in cursors)
        points = run(**suite, seed=2, ebn0_db=[1, 2]).points
        shutil.copytree("out", "copy")
    assert points == eccbench.load_results("out").points[:2] == eccbench.load_results("copy").points[:2]


def test_over_a_network_a_reader_only_delays_the_saving(monkeypatch, capsys):
    class Waits(eccbench.Decoder):
        name = "waits"

        def decode(self, batch):
            import time

            Path("decoding").touch()
            while not Path("reading").exists():
                time.sleep(0.01)
            return eccbench.Decoded(batch.hard)

    def read():
        wait_for(Path("decoding").exists)
        with closing(sqlite3.connect("out/ledger.sqlite", timeout=60)) as ledger:
            ledger.execute("BEGIN")
            ledger.execute("SELECT * FROM curves").fetchone()
            Path("reading").touch()
            wait_for(lambda: "Waiting to save" in capsys.readouterr().err)

    monkeypatch.setattr(sqlite_files, "is_local", lambda folder: False)
    (reader := threading.Thread(target=read)).start()
    points = run(decoders=[Waits]).points
    reader.join()
    assert points == eccbench.load_results("out").points != []


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_still_takes_one_run_at_a_time(number, monkeypatch):
    def refuse(*_):
        raise OSError(number, "no locks here")

    expected = counts_of(run(out="usual"))
    monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.setattr(fcntl, "lockf", refuse)
    assert counts_of(run()) == expected
    with results_folder.claimed(Path("out")), pytest.raises(eccbench.InputError, match=r"another run.*lock-held"):
        run()
    assert counts_of(run()) == expected


@pytest.mark.pictures
def test_a_table_that_cannot_be_replaced_holds_up_no_other_view():
    Path("out/results.csv/held").mkdir(parents=True)
    done = cli("run", "--code", "bch(7,4)", "--decoder", "ml", "--ebn0", 1, "--out", "out", "--no-mlflow", status=1)
    assert ("cannot write out/results.csv" in done.stderr, "Rank" in done.stdout) == (True, True)
    assert {"decoders.csv", "report.html", "plots"} <= {path.name for path in Path("out").iterdir()}
