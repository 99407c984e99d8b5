"""The tutorial in docs/guides/training.md, command by command."""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from support import ROOT, cli, install_plugin, read_csv


def test_the_tutorial_shows_the_decoder_that_is_written():
    cli("new-plugin", "my-net", "--torch")
    source = Path("eccbench-my-net/eccbench_my_net/__init__.py").read_text()
    assert source.partition("\n\n")[2] in (ROOT / "docs/guides/training.md").read_text("utf-8")
    assert "torch" in tomllib.loads(Path("eccbench-my-net/pyproject.toml").read_text())["project"]["dependencies"]


def test_the_new_project_passes_its_tests_and_gives_a_tuned_curve():
    pytest.importorskip("torch")
    cli("new-plugin", "my-net", "--torch")
    # Less training than the tutorial's, to save time.
    source = Path("eccbench-my-net/eccbench_my_net/__init__.py").read_text().replace("Field(1000,", "Field(400,")
    suite = Path("eccbench-my-net/suite.toml")
    suite.write_text(suite.read_text().replace("trials = 6", "trials = 2"))
    environment = install_plugin("site", "eccbench_my_net", source)

    line = [sys.executable, "-m", "pytest", "eccbench-my-net"]
    assert "2 passed" in subprocess.run(line, env=environment, capture_output=True, text=True).stdout
    cli("run", suite, "--no-mlflow", "--ebn0", 2, "--workers", 1, env=environment)
    rows = {row["decoder"]: row for row in read_csv("results/my-net/results.csv")}
    # All three meet the same frames.
    assert float(rows["ml"]["ber"]) < float(rows["my-net(tuned)"]["ber"]) < float(rows["syndrome"]["ber"])
