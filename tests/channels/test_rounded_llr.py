"""Rounded LLRs that awgn draws directly are those that rounding its floats gives."""

import numpy as np
import pytest

import eccbench
from eccbench.channels.awgn import Awgn
from eccbench.core.channel import level_on
from eccbench.core.streams import Stream
from support import simulate


def reception_of(channel, n, ebn0_db, frames):
    sent = eccbench.algebra.pack(np.random.default_rng(0).integers(0, 2, (frames, n), np.uint8))
    return channel.transmit_blocks(sent, n, level_on("ebn0_db", ebn0_db, 0.5), Stream(3), 7)


@pytest.mark.parametrize("n", [7, 63, 1024, 3084])
@pytest.mark.parametrize(
    ("ebn0_db", "step", "largest"),
    [(2, 0.25, 31), (-20, 0.002, 127), (0, 1.7, 1), (9, 0.2, 127), (40, 200, 127), (3, 1e-6, 7), (3, 1e6, 7)],
)
def test_they_equal_the_rounded_floats(n, ebn0_db, step, largest):
    reception = reception_of(Awgn(eccbench.Params()), n, ebn0_db, 320)
    drawn, rows = reception.rounded(step, largest), reception.llr_of(np.array([0, 65, 319]))
    assert not reception.has_made_llr
    magnitudes = np.rint(np.abs(reception.llr) / np.float32(step)).clip(0, largest).astype(int)
    assert np.array_equal(drawn, np.where(reception.llr < 0, -magnitudes - 1, magnitudes))
    assert np.array_equal(rows, reception.llr[[0, 65, 319]])


def test_a_subclass_with_llrs_of_its_own_gets_those_rounded():
    class Doubled(Awgn):
        def llr(self, *arguments):
            return 2 * super().llr(*arguments)

    plain, doubled = (
        reception_of(channel, 63, 2, 64) for channel in (Awgn(eccbench.Params()), Doubled(eccbench.Params()))
    )
    assert np.array_equal(doubled.rounded(0.5, 31), plain.rounded(0.25, 31))


def test_the_counts_do_not_depend_on_which_way_is_taken(monkeypatch):
    direct = simulate("polar(64,32)", "sc(bits=5)", 2, 6400)
    monkeypatch.delattr(Awgn, "transmit_blocks")
    assert direct.ml_errors > 0
    assert simulate("polar(64,32)", "sc(bits=5)", 2, 6400)[:9] == direct[:9]
