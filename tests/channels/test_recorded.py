from pathlib import Path

import numpy as np
import pandas
import pytest
from scipy import io

import eccbench
from support import cli, counts_of, run

SAMPLES = np.random.default_rng(0).integers(-3000, 3000, 14_000).astype(np.int16)
TIMES = np.arange(len(SAMPLES)) / 8000


def text(lines, head="", **options):
    return lambda path: Path(path).write_text(head + "".join(f"{line}\n" for line in lines), **options)


SAVERS = {
    "plain.npy": lambda path: np.save(path, SAMPLES),
    "row.mat": lambda path: io.savemat(path, {"noise": SAMPLES / 7.0, "rate": 8000}),
    "sound.wav": lambda path: io.wavfile.write(path, 8000, SAMPLES),
    "offset.csv": text(SAMPLES / 8 + 2048),
    "indexed.csv": lambda path: pandas.Series(SAMPLES / 8).to_csv(path),
    "unnamed.csv": lambda path: pandas.Series(SAMPLES / 8).to_csv(path, index=False),
    "one-row.csv": text([",".join(map(str, SAMPLES))]),
    "scope.csv": text((f"{t},{v}" for t, v in zip(TIMES, SAMPLES, strict=True)), "Model,DSO\nRate,8000\n\nTIME,CH1\n"),
    "german.csv": text(
        (f"{t};{v / 8}".replace(".", ",") for t, v in zip(TIMES, SAMPLES, strict=True)), "Zeit;U\n", encoding="utf-16"
    ),
    "comma.csv": text((str(value / 8).replace(".", ",") for value in SAMPLES), newline="\r\n"),
}


def noise_of(name, frames=1000):
    level = eccbench.NoiseLevel(esn0_db=-10 * np.log10(2))
    batch = eccbench.make_channel(name).transmit(np.zeros((frames, 7), int), level, np.random.default_rng(0))
    return batch.received.ravel() - 1


@pytest.mark.parametrize("file", SAVERS)
def test_every_format_gives_the_second_half_scaled_to_the_variance(file):
    SAVERS[file](file)
    assert noise_of(f"recorded({file})") == pytest.approx(((SAMPLES - SAMPLES.mean()) / SAMPLES.std())[7000:], abs=1e-5)


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        (SAMPLES[:50], "too short, with 50 samples"),
        (np.ones(5000), "its samples are constant"),
        (np.r_[SAMPLES, np.zeros(20_000)], "the part for evaluation is constant"),
        (np.r_[SAMPLES, np.nan], "sample 14,001 is nan"),
        (SAMPLES.reshape(-1, 2), "2 columns; choose one with column="),
        (SAMPLES * 1j, "complex samples"),
        (np.array(["a"] * 5000), "no array of numbers"),
    ],
)
def test_an_unfit_file_is_refused_with_the_cause(samples, message):
    np.save("noise.npy", samples)
    with pytest.raises(eccbench.InputError, match=f"noise.npy: .*{message}"):
        run(channels="recorded(noise.npy)")


def test_a_slip_in_a_text_file_is_named_with_its_line():
    text([*SAMPLES[:2000], "1O.5", *SAMPLES])("noise.csv")
    with pytest.raises(eccbench.InputError, match=r"noise.csv: line 2001: '1O.5' is not a number"):
        eccbench.make_channel("recorded(noise.csv)")


class Listener(eccbench.TrainedDecoder):
    name = "listener"
    input = "received"

    def learn(self, training):
        sent, batch = training.draw(3000, esn0_db=0)
        np.save("trained.npy", batch.received - (1 - 2.0 * sent))

    def decode(self, batch):
        return eccbench.Decoded(batch.hard)


def test_no_sample_serves_twice_in_a_point_or_in_both_training_and_evaluation():
    np.save("noise.npy", np.arange(14_000.0) * (-1) ** np.arange(14_000))
    results = run(channels="recorded(noise.npy)", decoders=[Listener], ebn0_db=None, esn0_db=0)
    (point,) = results.points
    assert (point.frames, point.stop_reason, point.ml_errors) == (1000, "exhausted", None)
    assert "ran out at 1 of 1 points" in cli("report", "out", "--no-mlflow").stdout
    wrong, scale = results.wrong_frames(point), 14_000 / 3**0.5 / 0.5**0.5
    evaluated = np.rint(abs(wrong.llr / 4 - (1 - 2.0 * wrong.sent)) * scale)
    assert evaluated == pytest.approx(7000 + 7 * wrong.index[:, None] + np.arange(7), abs=2)
    assert abs(np.load("trained.npy")).max() * scale < 0.4 * 14_000 + 2


def test_a_changed_file_starts_over_and_two_seeds_are_not_pooled():
    Path("project").mkdir()
    Path("project/suite.toml").write_text(
        'codes = "bch(7,4)"\ndecoders = "osd"\nchannels = "recorded(noise.npy)"\nebn0_db = 0'
    )
    np.save("project/noise.npy", SAMPLES)
    first = counts_of(run("project/suite.toml"))
    np.save("project/noise.npy", SAMPLES[::-1])
    with pytest.warns(UserWarning, match="noise.npy, so it started over"):
        assert counts_of(run("project/suite.toml")) != first
    run("project/suite.toml", seed=2, out="other")
    assert "the same recorded noise" in cli("report", "out", "other", "--out", "pool", status=2).stderr
