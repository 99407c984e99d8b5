import pytest
from scipy import stats

import eccbench
from eccbench.toolkit import training_level as search


def level_for(rate):
    """Where the hard decisions on seven bits lose this share of the frames."""

    class Asker(eccbench.TrainedDecoder):
        name = "asker"

        def learn(self, training):
            self.level = search.training_level(training, self.decode, rate)

        def decode(self, batch):
            assert batch.hard.size <= search._BITS_AT_ONCE
            return eccbench.Decoded(batch.hard)

    return eccbench.make_decoder(Asker, eccbench.make_code("hamming(7,4)")).level


@pytest.mark.parametrize("bits_at_once", [2**22, 700])
def test_the_level_gives_about_the_rate_that_was_asked_for(bits_at_once, monkeypatch):
    monkeypatch.setattr(search, "_BITS_AT_ONCE", bits_at_once)
    flips = stats.norm.sf((2 * 4 / 7 * 10 ** (level_for(0.05)["ebn0_db"] / 10)) ** 0.5)
    # Each try counts about 40 errors, so three standard deviations are about a half.
    assert 1 - (1 - flips) ** 7 == pytest.approx(0.05, rel=0.5)


@pytest.mark.parametrize("rate", [0, 1, 5, float("nan")])
def test_a_rate_that_is_no_share_is_refused(rate):
    with pytest.raises(ValueError, match="must lie between 0 and 1"):
        level_for(rate)
