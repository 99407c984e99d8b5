"""Chooses the noise levels to train at, so that one model serves a whole curve."""

import contextlib
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

import eccbench

#: A keyword of `training.draw`, with its value.
Level: TypeAlias = dict[str, float]

_BITS_PER_LEVEL = 20_000
_TOP_OF_WATERFALL, _FOOT_OF_WATERFALL = 0.5, 0.005
_CLOSE_LEVELS, _WIDEST_WATERFALL = 12, 5


def wide_levels(training: eccbench.Training) -> list[Level]:
    """Levels that the channel takes, from far too noisy to nearly clean."""
    levels = []
    for quality in np.arange(-6.0, 21, 2).tolist():
        is_snr = training.channel.takes_axis("ebn0_db")
        level = {"ebn0_db": quality} if is_snr else {"probability": 10 ** (-(quality + 10) / 10)}
        with contextlib.suppress(eccbench.InputError):
            training.draw(1, **level)
            levels.append(level)
    if not levels:
        raise eccbench.Unsupported(f"the channel {training.channel.name} took none of the levels that were tried")
    return levels


def around_the_waterfall(
    training: eccbench.Training, wide: list[Level], decode: Callable[[eccbench.Batch], eccbench.Decoded]
) -> list[Level]:
    """Many levels where the FER of `decode` falls, and some of the `wide` ones on either side."""
    frames, top, foot = int(np.clip(_BITS_PER_LEVEL // training.code.n, 16, 300)), 0, len(wide) - 1
    for index, level in enumerate(wide):
        sent, batch = training.draw(frames, **level)
        fer = (decode(batch).words != sent).any(axis=1).mean()
        top = index if fer > _TOP_OF_WATERFALL else top
        if fer < _FOOT_OF_WATERFALL:
            foot = index
            break
    foot = min(foot, top + _WIDEST_WATERFALL)
    ((axis, start),), (end,) = wide[top].items(), wide[foot].values()
    close = (np.geomspace if axis == "probability" else np.linspace)(start, end, _CLOSE_LEVELS)
    return [*wide[max(top - 1, 0) : top], *({axis: value} for value in close.tolist()), *wide[foot + 1 :: 3][:2]]
