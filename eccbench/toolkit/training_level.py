"""Finds a noise level to train at, on any channel."""

from collections.abc import Callable

from eccbench.algebra import Bits
from eccbench.core.batch import Batch
from eccbench.core.decoded import Decoded
from eccbench.core.training import Training
from eccbench.support.errors import InputError, Unsupported

__all__ = ["training_level"]

_HALVINGS = 10
_ERRORS_PER_TRY = 40
_BITS_AT_ONCE = 2**22


def training_level(training: Training, decode: Callable[[Batch], Decoded], frame_error_rate: float) -> dict[str, float]:
    """Find the level at which `decode` gets about this share of the frames wrong, on any channel.

    It returns a dict with one key, `ebn0_db` or `probability`, to pass to `training.draw` as keywords.

    >>> class Learner(eccbench.TrainedDecoder):
    ...     name = "learner"
    ...
    ...     def learn(self, training):
    ...         self.level = training_level(training, self.decode, 0.05)
    ...
    ...     def decode(self, batch):
    ...         return eccbench.Decoded(batch.hard)
    >>> level = eccbench.make_decoder(Learner, eccbench.make_code("hamming(7,4)")).level
    >>> round(level["ebn0_db"])
    7
    """
    if not 0 < frame_error_rate < 1:
        raise ValueError(f"frame_error_rate must lie between 0 and 1, as 0.05 does for 5%, not {frame_error_rate}")
    is_snr = training.channel.takes_axis("ebn0_db")
    # Eb/N0 in dB, or the probability as -10 log10, so that the high end is the quiet one in both.
    noisy, quiet = (-10.0, 40.0) if is_snr else (0.0, 50.0)
    frames, found = round(_ERRORS_PER_TRY / frame_error_rate), None
    at_once = max(1, _BITS_AT_ONCE // training.code.n)
    for _ in range(_HALVINGS):
        middle = (noisy + quiet) / 2
        level = {"ebn0_db": middle} if is_snr else {"probability": 10 ** (-middle / 10)}
        try:
            sent, batch = training.draw(min(frames, at_once), **level)
        except InputError:
            # The channel refuses the level, as one does a probability past a half.
            is_too_noisy = middle < 15
        else:
            found, drawn, errors = level, len(sent), _errors(decode(batch), sent)
            while drawn < frames and errors <= _ERRORS_PER_TRY:
                sent, batch = training.draw(min(frames - drawn, at_once), **level)
                drawn, errors = drawn + len(sent), errors + _errors(decode(batch), sent)
            is_too_noisy = errors > _ERRORS_PER_TRY
        noisy, quiet = (middle, quiet) if is_too_noisy else (noisy, middle)
    if found is None:
        raise Unsupported(
            f"the channel {training.channel.name} took none of the noise levels that were tried for training"
        )
    return found


def _errors(decoded: Decoded, sent: Bits) -> int:
    return int((decoded.words != sent).any(axis=1).sum())
