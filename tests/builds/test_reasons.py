"""No curve starts over without need, and each one that does says what changed."""

import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

from support import cli, events, install_plugin, read_csv, run

SHARED = """
from pathlib import Path
import numpy as np
from pydantic import Field
import eccbench
import limits

TABLE = np.load("table.npy")

def from_table():
    return float(TABLE)

class Base(eccbench.Decoder):
    def __init__(self, code, params, rng):
        with open("events.txt", "a") as file:
            print(self.name, file=file)
        self.threshold = self.find(params) + limits.OFFSET

    def decode(self, batch):
        return eccbench.Decoded(batch.llr < self.threshold)

class Named(Base):
    name = "named"

    class Params(eccbench.Params):
        weights: str = Field("weights.npy")

    def find(self, params):
        return float(np.load(params.weights))

class Tabled(Base):
    name = "tabled"

    def find(self, params):
        return from_table()

class Plain(Base):
    name = "plain"

    class Params(eccbench.Params):
        spare: int = 0

    def find(self, params):
        return 0

@eccbench.hookimpl
def eccbench_decoders():
    return [Named, Tabled, Plain]
"""
SCRIPT = """
import torch, eccbench
torch.manual_seed({seed})
NET = torch.nn.Sequential(torch.nn.Linear(7, 7), torch.nn.BatchNorm1d(7)).eval()
class Net(eccbench.TrainedDecoder):
    name = "net"
    def learn(self, training):
        open("events.txt", "a").write("build ")
    def decode(self, batch):
        return eccbench.Decoded(batch.llr + NET(torch.tensor(batch.llr)).detach().numpy().round() < 0)
eccbench.run(codes="bch(7,4)", decoders=[Net], ebn0_db=0, out="out", mlflow=False, workers=1)
"""


@pytest.mark.processes
def test_a_change_starts_over_only_the_decoders_that_it_can_reach_and_is_named():
    environment = install_plugin("site", "shared", SHARED)
    Path("site/limits.py").write_text("OFFSET = 0")
    for name in ("table", "weights"):
        np.save(name, 0)

    def run_with(spare=0):
        Path("suite.toml").write_text(
            'codes = "bch(7,4)"\nebn0_db = 3\n'
            f'decoders = ["named", "tabled", {{ name = "plain", spare = {spare}, label = "plain" }}]'
        )
        shown = cli("run", "suite.toml", "--out", "out", "--no-mlflow", "--workers", 1, env=environment).stdout
        return sorted(events()), " ".join(shown.split())

    run_with()
    for name, decoder in (("weights", "named"), ("table", "tabled")):
        np.save(name, 3)
        built, shown = run_with()
        assert (built, shown.count("started over")) == ([decoder], 1)
        assert f"{decoder}: {name}.npy has changed" in shown
    named, tabled, plain = (int(row["bit_errors"]) for row in read_csv("out/results.csv"))
    assert named == tabled > plain
    assert run_with()[0] == []
    assert "plain: the parameter spare has changed" in run_with(spare=1)[1]
    Path("site/limits.py").write_text("OFFSET = 1")
    assert "the source of limits has changed" in run_with(spare=1)[1]


def test_a_torch_module_in_a_global_variable_is_known_by_its_weights():
    pytest.importorskip("torch")

    def run_script(seed):
        Path("script.py").write_text(SCRIPT.format(seed=seed))
        done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, check=True)
        return events(), "the global value NET has changed, so it started over" in done.stderr

    assert [run_script(seed) for seed in (0, 0, 1)] == [(["build"], False), ([], False), (["build"], True)]


def test_a_changed_matrix_or_channel_is_named():
    def run_with(rows, order):
        Path("h.txt").write_text(rows)
        run(codes="matrix(h.txt)", decoders="ml", channels=[{"name": f"psk({order})", "label": "link"}])

    run_with("110\n011", 4)
    with pytest.warns(UserWarning, match="the code's matrix or encoder has changed"):
        run_with("110\n001", 4)
    with pytest.warns(UserWarning, match="the channel link has changed in the parameter"):
        run_with("110\n001", 8)


def test_undoing_a_change_to_the_channel_brings_searched_levels_back_without_a_warning():
    def run_with(order):
        return run(
            decoders="hard", channels=[{"name": f"psk({order})", "label": "link"}], ebn0_db="auto", target_fer=0.1
        )

    first = run_with(4)
    with pytest.warns(UserWarning, match="the channel link has changed"):
        run_with(8)
    with warnings.catch_warnings(action="error", category=UserWarning):
        assert run_with(4).points == first.points
