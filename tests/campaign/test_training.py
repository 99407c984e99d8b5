"""A decoder that trains, from its first step to being loaded back."""

import os
import pty
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from mlflow import MlflowClient

import eccbench
from support import awgn_frames, command, events, install_plugin, run

LEARNER = """
import sys, time
import numpy as np
import eccbench

class Biased(eccbench.TrainedDecoder):
    name = "biased"

    class Params(eccbench.Params):
        pause: float = 0

    def learn(self, training):
        import scipy
        self.channel, self.cores = training.channel.name, training.use_idle_cores()
        self.seen = training.draw(64, ebn0_db=3)[1].llr
        self.threshold = training.rng.uniform(0.5, 1)
        with open("events.txt", "a") as file:
            print(self.channel, file=file)
        for step in training.steps(5000):
            training.log(loss=1 / (1 + step), ber=0.5)
            time.sleep(self.params.pause)
            if step % 2500 == 0:
                print(f"\\x1b[2Jepoch {step}")
                sys.stderr.write("10%\\r50%\\r100%\\n")

    def decode(self, batch):
        assert not np.isin(batch.llr, self.seen).all(axis=1).any()
        return eccbench.Decoded(batch.llr < self.threshold)

@eccbench.hookimpl
def eccbench_decoders():
    return [Biased]
"""


@pytest.fixture
def biased():
    """The class as a notebook would have it."""
    exec(LEARNER, namespace := {"__name__": "__main__"})
    return namespace["Biased"]


@pytest.mark.pictures
@pytest.mark.processes
def test_it_learns_once_on_each_channel_and_is_shown_logged_and_loaded_back(biased):
    suite = {"decoders": [biased, "chase(inner=biased)", "adaboost"], "channels": ["awgn", "rayleigh"]}
    results = run(**suite, mlflow=True, log_models=True)
    assert sorted(events()) == ["awgn", "rayleigh"]
    assert (run(**suite).points, events()) == (results.points, [])
    curves = {(curve.channel, curve.decoder): curve for curve in eccbench.load_results("out").curves}
    assert results.load_decoder(curves["rayleigh", "chase(inner=biased)"]).inner.channel == "rayleigh"
    decoder = results.load_decoder(curves["awgn", "biased"])
    assert (decoder.channel, decoder.cores, events()) == ("awgn", 1, [])
    assert decoder.threshold == eccbench.make_decoder(biased, decoder.code, seed=1).threshold
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("Training biased", "scipy 1.", "scikit-learn 1."))

    import mlflow

    client = MlflowClient(uri := f"sqlite:///{Path('mlflow.db').resolve()}")
    runs = {each.info.run_name: each.info.run_id for each in client.search_runs(["1"])}
    loss = client.get_metric_history(runs["biased on hamming(7,4), awgn"], "loss")
    assert 1000 < len(loss) <= 2001
    assert (loss[0].step, loss[-1].step, all(each.value == 1 / (1 + each.step) for each in loss)) == (0, 4999, True)
    assert len(client.get_metric_history(runs["biased on hamming(7,4), awgn"], "ber")) == 1
    mlflow.set_tracking_uri(uri)
    try:
        function = mlflow.pyfunc.load_model(f"runs:/{runs['biased on hamming(7,4), awgn']}/model")
        estimator = mlflow.sklearn.load_model(f"runs:/{runs['adaboost on hamming(7,4), awgn']}/model")
    finally:
        mlflow.set_tracking_uri(None)
    batch = awgn_frames(decoder.code, 1, 50)[1]
    assert np.array_equal(function.predict(batch.llr), batch.llr < decoder.threshold)
    assert type(estimator).__name__ == "AdaBoostClassifier"


def test_a_foreign_model_is_built_again_to_be_loaded_and_never_opened():
    Path("h.txt").write_text("1101100\n1011010\n0111001")
    results = run(codes="matrix(h.txt)", decoders=[{"name": "osd", "order": 0, "label": "mine"}])
    Path("h.txt").unlink()
    (model,) = Path("out/models").iterdir()
    model.write_bytes(model.read_bytes()[:32] + b"cos\nmkdir\n(S'sprung'\ntR.")
    assert results.load_decoder(results.curves[0]).params.order == 0
    assert not Path("sprung").exists()


def test_a_decoder_that_cannot_be_brought_back_says_why(biased):
    results = run(decoders=[biased])
    shutil.rmtree("out/models")
    with pytest.raises(eccbench.EccbenchError, match=r"it is missing.*there is no decoder 'biased'"):
        results.load_decoder(results.curves[0])


@pytest.mark.processes
def test_in_a_terminal_training_has_a_bar_and_printing_stands_above_it():
    environment = install_plugin("site", "learner", LEARNER) | {"TERM": "xterm", "COLUMNS": "150"}
    screen, terminal = pty.openpty()
    line = command("run", "--code", "bch(7,4)", "--decoder", "biased(pause=0.0005)", "--ebn0", 3, "--no-mlflow")
    shown = b""
    with subprocess.Popen(line, env=environment, stdout=terminal, stderr=terminal) as process:
        os.close(terminal)
        try:
            while chunk := os.read(screen, 4096):
                shown += chunk
        except OSError:
            os.close(screen)
    assert process.returncode == 0
    assert all(text in shown for text in (b"of 5,000, loss 0.0", b"epoch 2500\r\n", b"100%\r\n"))
    assert not any(text in shown for text in (b"\x1b[2J", b"50%"))
