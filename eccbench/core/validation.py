"""Measures a decoder that is still training, without touching it."""

import contextlib
import pickle
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from eccbench.core import training_state
from eccbench.core.batch import Batch
from eccbench.core.decoded import check_answer
from eccbench.core.decoder import Decoder
from eccbench.core.frames import FrameSource

_MOST_FRAMES, _MOST_BITS = 2000, 2**17


def validation_fer(
    decoder: Decoder, sources: Sequence[FrameSource], generators: Sequence[np.random.Generator]
) -> float | None:
    """The FER of a copy of the decoder, on the same frames each time.

    It is None if the decoder cannot decode before its training has ended.
    """
    import cloudpickle

    code, states = sources[0].code, training_state.random_states(generators)
    frames, wrong = max(8, min(_MOST_FRAMES, _MOST_BITS // code.n) // len(sources)), 0
    try:
        copy = pickle.loads(cloudpickle.dumps(decoder))
        with _evaluating(copy):
            for source in sources:
                sent, reception = source.draw(0, frames)
                decoded = check_answer(copy.decode(Batch(reception)), frames, code)
                wrong += int(code.messages_packed(decoded.packed ^ sent).any(axis=1).sum())
    except Exception:
        return None
    finally:
        training_state.restore_random_states(generators, states)
    return wrong / (frames * len(sources))


def _evaluating(decoder: Decoder) -> contextlib.AbstractContextManager[Any]:
    if (torch := sys.modules.get("torch")) is None:
        return contextlib.nullcontext()
    for value in vars(decoder).values():
        if isinstance(value, torch.nn.Module):
            value.eval()
    return torch.no_grad()  # type: ignore[no-any-return]
