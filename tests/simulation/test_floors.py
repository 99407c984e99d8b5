"""Error floors that splitting misses, planted in a Golay decoder."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import eccbench
from eccbench.analysis.summary import summarize
from eccbench.core.streams import Stream
from eccbench.simulation.built_decoder import BuiltDecoder
from eccbench.simulation.floors import FloorSearch
from support import cli, run


class Flawed(eccbench.Decoder):
    name = "flawed"

    class Params(eccbench.Params):
        flaw: str = "none"

    def __init__(self, code, params, rng):
        self.flaw, self.inner = params.flaw, eccbench.make_decoder("syndrome", code)

    def decode(self, batch):
        words, size = self.inner.decode(batch).words, abs(batch.llr)
        flips = words ^ batch.hard
        if self.flaw == "raises" and flips.sum(axis=1).mean() > 0.5:
            raise OverflowError("too much noise")
        garbled = {
            "corner": (flips.sum(axis=1) == 2) & flips[:, :2].all(axis=1),
            "overflow": (size > 32767).any(axis=1),
            "division": (size < 1e-7).any(axis=1),
        }.get(self.flaw, np.zeros(len(batch), bool))
        return eccbench.Decoded(words ^ garbled[:, None])


def floor_of(flaw, channel, **level):
    code, channel = eccbench.make_code("golay(23,12)"), eccbench.make_channel(channel)
    level = eccbench.NoiseLevel.for_code(code, **level)
    model = BuiltDecoder(code, eccbench.make_decoder(Flawed, code, params={"flaw": flaw}), [])
    return FloorSearch(model, channel.noise_law(level), Stream(1), lambda: None).search().fer, level


def test_each_search_gives_a_close_lower_bound():
    found, _ = floor_of("corner", "bsc", probability=1e-6)
    assert 0.98 < found / 1e-12 <= 1

    found, level = floor_of("overflow", "rayleigh", ebn0_db=30)
    truth = 23 * math.exp(-32767 * level.noise_variance / (1 + math.sqrt(1 + 2 * level.noise_variance)))
    assert 0.7 < found / truth <= 1

    found, level = floor_of("division", "awgn", ebn0_db=11)
    variance = level.noise_variance
    assert 0.9 < found / (23 * 1e-7 * variance * stats.norm.pdf(0, 1, variance**0.5)) <= 1

    found, _ = floor_of("none", "bsc", probability=1e-6)
    assert 0.5 < found / stats.binom.sf(3, 23, 1e-6) <= 1


@pytest.fixture
def suite():
    levels = {"channels": "bsc", "probability": [0.03, 1e-7, 1e-8]}
    return {"codes": "golay(23,12)", "rare": True, "stop": {"max_frames": 5000, "until_fer": 1e-12}, **levels}


def test_a_floor_is_reported_and_its_estimate_ends_no_curve(suite):
    class Corner(Flawed):
        """So rare in strong noise that splitting never meets it."""

        def decode(self, batch):
            words = self.inner.decode(batch).words
            flips = words ^ batch.hard
            is_corner = (flips.sum(axis=1) == 3) & flips[:, :3].all(axis=1)
            return eccbench.Decoded(words ^ is_corner[:, None])

    with pytest.warns(UserWarning, match="found an error floor of at least .* such as the one at 0, 1, 2"):
        flawed, sound = run(suite | {"codes": "bch(63,45)", "decoders": [Corner, "syndrome"]}).curves
    assert [point.estimate_status for point in flawed.points] == ["unreliable", "unreliable", None]
    assert [point.floor_found for point in flawed.points[:2]] == pytest.approx([1e-24, 1e-21], rel=0.05, abs=0)
    assert [(point.estimate_status, point.floor_found) for point in sound.points] == [("checked", None), (None, None)]
    assert sound.points[0].floor_not_excluded == pytest.approx(1 - 0.025 ** (1 / 5000))
    assert "Counts allow a FER up to" in cli("report", "out", "--no-mlflow").stdout
    assert "< 7.38e-4 (~" in eccbench.table("out", metric="fer", decoder="syndrome")


def test_a_decoder_that_fails_in_splitting_keeps_its_counts(suite):
    suite |= {"decoders": [{"name": Flawed, "flaw": "raises"}], "probability": [0.01, 1e-4]}
    with pytest.warns(UserWarning, match="it failed in splitting at .*too much noise"):
        (curve,) = run(suite).curves
    assert (curve.status, curve.points[-1].frames, curve.points[-1].estimate_status) == ("ok", 5000, "unavailable")
    assert summarize(Path("out")).unfinished_points() == 0
