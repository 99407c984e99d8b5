"""What every decoder must do. Each check returns None, or says what is wrong."""

import contextlib
import math
import pickle
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from eccbench.algebra import Array, Bits
from eccbench.core.batch import Batch, drew_random_numbers
from eccbench.simulation.built_decoder import BuiltDecoder
from eccbench.support import patience
from eccbench.support.errors import EccbenchError
from eccbench.testing.conventions import wrong_convention
from eccbench.testing.under_test import DecoderUnderTest
from eccbench.workers.sandbox import Sandbox
from eccbench.workers.shipping import Shipment
from eccbench.workers.tasks import Failure, PickledTask, Task, describe_failure
from eccbench.workers.training_watch import Coordinator

# How long one check waits for a program.
_PROGRAM_SECONDS = 60


def run_checks(tested: DecoderUnderTest) -> Iterator[tuple[str, str | None]]:
    """The title and the finding of each check."""
    for title, check in _CHECKS.items():
        patience.allow(_PROGRAM_SECONDS)
        try:
            problem = check(tested)
        except Exception as error:
            problem = describe_failure(error).reason + _place(error)
        finally:
            patience.allow(math.inf)
        yield title, problem
        if problem and check is _shapes_and_types:
            return


def _place(error: Exception) -> str:
    """The first line of the traceback that is not the harness's own."""
    frames = traceback.extract_tb(error.__traceback__)
    if isinstance(error, EccbenchError) and Path(frames[-1].filename).parent.name == "foreign":
        return ""
    outside = [frame for frame in frames if not Path(frame.filename).is_relative_to(Path(__file__).parents[1])]
    return f" (at {outside[0].filename}, line {outside[0].lineno})" if outside else ""


def _shapes_and_types(tested: DecoderUnderTest) -> None:
    tested.decode(tested.batch(tested.noisy(tested.codewords(50))))


def _small_batches(tested: DecoderUnderTest) -> None:
    for frames in (0, 1):
        tested.decode(tested.batch(tested.noisy(tested.codewords(frames))))


def _noiseless_words(tested: DecoderUnderTest) -> str | None:
    sent = tested.codewords(64)
    decoded = tested.decode(tested.batch(1 - 2.0 * sent))
    # A decoder with the wrong bit order may pass noiseless words on, as words that it cannot mend.
    if convention := wrong_convention(tested):
        return convention
    if np.array_equal(decoded.words, sent):
        return "it flags noiseless words as failed" if decoded.failed.any() else None
    return f"it changed {(decoded.words != sent).any(axis=1).sum()} of {len(sent)} noiseless codewords"


def _no_favour(tested: DecoderUnderTest) -> str | None:
    sent = tested.codewords(1000)
    random_wrong, zero_wrong = (
        (tested.decode(tested.batch(tested.noisy(words))).words != words).sum(axis=1)
        for words in (sent, np.zeros_like(sent))
    )
    for unit, gaps in (
        ("frames", np.sign(random_wrong) - np.sign(zero_wrong)),
        ("bits", random_wrong - zero_wrong),
    ):
        if abs(gaps.sum()) > 4.5 * math.sqrt(np.square(gaps).sum()):
            change = f"{abs(gaps.sum())} {'fewer' if gaps.sum() > 0 else 'more'} {unit}"
            return f"on the same noise, it gets {change} wrong when the zero codeword is sent"
    return None


def _same_for_same_seed(tested: DecoderUnderTest) -> str | None:
    samples = tested.noisy(tested.codewords(256))
    first, second = (tested.decode(tested.batch(samples), built.decoder) for built in (tested.copy(), tested.build()))
    if np.array_equal(first.words, second.words) and np.array_equal(first.failed, second.failed):
        return None
    return "it answered differently; draw random numbers only from batch.rng and the rng given to __init__"


def _frames_stand_alone(tested: DecoderUnderTest) -> str | None:
    samples = tested.noisy(tested.codewords(256))
    built = tested.copy()
    decoder = built.decoder
    states = [rng.bit_generator.state for rng in built.generators]
    batch = tested.batch(samples)
    whole = tested.decode(batch, decoder).words.copy()
    # The harness gives a decoder that draws random numbers the same batches every time.
    if drew_random_numbers(batch) or states != [rng.bit_generator.state for rng in built.generators]:
        return None
    parts = [tested.decode(tested.batch(part), decoder).words.copy() for part in np.split(samples, [1, 70])]
    if np.array_equal(whole, np.concatenate(parts)):
        return None
    return "its answer for a frame depends on the rest of the batch or on earlier calls, so counts would vary"


def _extreme_llrs(tested: DecoderUnderTest) -> str | None:
    sent = tested.codewords(8)
    signs = np.random.default_rng(3).choice([-1.0, 1.0], sent.shape)
    mixed = signs * np.random.default_rng(4).choice([0, 1e-40, 1, 1e30, np.inf], sent.shape)
    with np.errstate(invalid="raise", over="ignore", divide="ignore"):
        for llr in (0 * signs, signs, 1e30 * signs, np.inf * signs, mixed):
            tested.decode(Batch.from_llr(llr))
        # To a receiver, a huge output may be an impulse.
        for size in () if tested.decoder.input == "received" else (1e3, np.inf):
            if not np.array_equal(tested.decode(Batch.from_llr(size * (1 - 2.0 * sent))).words, sent):
                return f"it did not return the codewords when their LLRs had the size {size:g}"
    return None


def _hard_input(tested: DecoderUnderTest) -> str | None:
    if tested.decoder.input != "hard":
        return None
    samples = tested.noisy(tested.codewords(256))
    first, second = (tested.decode(tested.batch(values), tested.copy().decoder) for values in (samples, 1 / samples))
    return None if np.array_equal(first.words, second.words) else 'it has input = "hard", but uses the soft values'


@dataclass(frozen=True, kw_only=True)
class _Decode(Task):
    samples: Array
    variance: float

    def run(self, models: list[BuiltDecoder], coordinator: Coordinator) -> Bits:
        return models[0].decoder.decode(Batch.from_awgn(self.samples, self.variance)).words


def _trip_to_a_worker(tested: DecoderUnderTest) -> str | None:
    samples = tested.noisy(tested.codewords(64))
    task = _Decode(samples=samples, variance=tested.variance, models=("tested",), timeout=120, timeout_key="its speed")
    # Starting a worker blocks Ctrl-C in the thread that does it.
    with (
        ThreadPoolExecutor(1) as thread,
        contextlib.closing(Sandbox("the worker", lambda _: None, lambda: 1)) as sandbox,
    ):
        request = PickledTask.of(task, Shipment.of([tested.configuration]))
        words = pickle.loads(thread.submit(sandbox.run, request, lambda: [tested.model]).result())
    if isinstance(words, Failure):
        return words.reason
    same = np.array_equal(words, tested.decode(tested.batch(samples), tested.copy().decoder).words)
    return None if same else "it answered differently in another process"


_CHECKS: dict[str, Callable[[DecoderUnderTest], Any]] = {
    "shapes and types": _shapes_and_types,
    "an empty batch and a batch of one": _small_batches,
    "noiseless words": _noiseless_words,
    "no favour to the zero codeword": _no_favour,
    "the same answer for the same seed": _same_for_same_seed,
    "each frame stands alone": _frames_stand_alone,
    "extreme LLRs": _extreme_llrs,
    "no use of soft values, if its input is hard": _hard_input,
    "being sent to a worker process": _trip_to_a_worker,
}
