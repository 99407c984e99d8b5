"""Turns a classifier into a syndrome decoder."""

import contextlib
import re
import time
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated, Any, ClassVar, TypeAlias

import numpy as np

from eccbench.algebra import Array, Bits, pack, unpack
from eccbench.core.channel import Channel
from eccbench.core.code import Code
from eccbench.core.decoder import ModelFacts
from eccbench.core.params import NamesSubclassOf, Params
from eccbench.core.syndrome_decoder import SyndromeDecoder
from eccbench.core.syndrome_table import MAX_TABLE_BITS
from eccbench.support.errors import Unsupported
from eccbench.support.memory import format_bytes, memory_budget
from eccbench.toolkit.kept_model import KeptModel
from eccbench.toolkit.model_size import multiply_adds_of, parameters_of
from eccbench.toolkit.syndromes import pattern_table, table_size

__all__ = ["LearnedDecoder", "LearnedParams", "Learner", "LearnerName"]

# Classifiers predict through a score for every row and class, so they are asked a few rows at a time.
_SCORES_AT_ONCE = 2**22
_LEAST_CHANCE = 1e-4


class LearnedParams(Params):
    """The base of the parameters of a `LearnedDecoder`.

    >>> LearnedParams().complete
    False
    """

    complete: bool = False
    """Learn a least-weight pattern for every syndrome, and not only those of up to t errors."""


class LearnedDecoder(SyndromeDecoder):
    """Turns a classifier into a syndrome decoder. A subclass implements `estimator`.

    The training set is all 2^(n-k) syndromes, with bits as +1 and -1. Each correctable error pattern is a class, and
    every other syndrome belongs to the class of the zero pattern. The trained model is asked once about every syndrome,
    and frames are decoded from its answers, mistakes included.

    >>> from sklearn.neighbors import KNeighborsClassifier
    >>> class Nearest(LearnedDecoder):
    ...     name = "nearest"
    ...
    ...     def estimator(self, params, seed):
    ...         return KNeighborsClassifier(1)
    >>> eccbench.make_decoder(Nearest, eccbench.make_code("bch(15,7)")).model_facts().correctable_accuracy
    1.0
    """

    Params: ClassVar[Any] = LearnedParams
    #: Defaults in place of those of `Params` where labels are noisy and memorising them is wrong, as in `cascade`.
    noisy_defaults: ClassVar[Mapping[str, Any]] = {}

    def estimator(self, params: Any, seed: int) -> Any:
        """An untrained classifier, with scikit-learn's `fit` and `predict`."""
        raise NotImplementedError(f"{type(self).__name__} must implement estimator")

    def fit(self, estimator: Any, features: Array, labels: Array) -> None:
        """Train the estimator on float32 `features` (rows, any) and int64 `labels` (rows,)."""
        estimator.fit(features, labels)

    @classmethod
    def binary_scores(cls, estimator: Any, features: Array) -> Array:
        """Return a score (rows,) for each row of `features`, which is higher where class 1 of two is likelier.

        The log odds are best. `cascade` asks often and about few rows, so a subclass may skip the library's checks.
        """
        with _without_usual_warnings():
            if hasattr(estimator, "predict_proba"):
                return _log_odds(np.asarray(estimator.predict_proba(features)).reshape(len(features), -1)[:, -1])
            if hasattr(estimator, "decision_function"):
                return np.asarray(estimator.decision_function(features))
            return 2 * np.asarray(estimator.predict(features), np.float64) - 1

    @classmethod
    def training_bytes(cls, syndromes: int, classes: int, params: Any) -> int:
        """Estimate the most memory that training takes."""
        return 16 * syndromes * classes

    @classmethod
    def assess(cls, code: Code, channel: Channel, params: Any) -> int:
        checks = code.n - code.k
        way_out = f"try cascade(learner={cls.name}), or on a cyclic code meggitt(learner={cls.name})"
        if checks > MAX_TABLE_BITS:
            raise Unsupported(f"its training set, all 2^{checks} syndromes, does not fit in memory; {way_out}")
        try:
            classes = table_size(code, _is_complete(params))
        except Unsupported as reason:
            raise Unsupported(f"{reason}; {way_out}") from None
        if classes == 1:
            raise Unsupported(f"{code.name} corrects no error, so there is nothing to learn")
        needs = cls.training_bytes(2**checks, classes, params)
        if needs > memory_budget():
            raise Unsupported(
                f"building it needs about {format_bytes(needs)} of memory, "
                f"and this machine can spare {format_bytes(memory_budget())}; {way_out}"
            )
        return needs

    def __init__(self, code: Code, params: Any, rng: np.random.Generator) -> None:
        super().__init__(code, params, rng)
        if vars(self).get("_lends_its_classifier"):
            raise _ReadyToTrain
        self.complete = _is_complete(params)
        self._classes = pattern_table(code, self.complete)
        self._training_seed = int(rng.integers(2**31))
        model = self._train_on_table()
        started = time.perf_counter()
        self._answers = self._answers_of(model)
        self._speed = len(self._answers) / (time.perf_counter() - started)
        self._kept_model = KeptModel(model)
        self._bytes = self._kept_model.size
        self._size = {"parameters": parameters_of([model]), "multiply_adds": multiply_adds_of(model)}

    @property
    def model(self) -> Any:
        """The trained estimator. After pickling, a large one is trained again here, and checked against the table."""
        # A subclass may have an attribute of this name.
        if "model" in vars(self):
            return vars(self)["model"]
        if "_kept_model" not in vars(self):
            raise AttributeError("this decoder has no model: it is not trained yet, or release 1 stored it without one")
        return self._kept_model.get(
            self._train_on_table, lambda model: np.array_equal(self._answers_of(model), self._answers)
        )

    @model.setter
    def model(self, value: Any) -> None:
        vars(self)["model"] = value

    @model.deleter
    def model(self) -> None:
        del vars(self)["model"]

    def _all_syndromes(self) -> Bits:
        checks = self.code.n - self.code.k
        return unpack(np.arange(2**checks, dtype=np.uint64)[:, None], checks)

    def _train_on_table(self) -> Any:
        syndromes = self._all_syndromes()
        return _train(self, self._training_seed, 1 - 2 * syndromes.astype(np.float32), self._classes.labels(syndromes))

    def _answers_of(self, model: Any) -> Array:
        features = 1 - 2 * self._all_syndromes().astype(np.float32)
        step = max(1, _SCORES_AT_ONCE // len(self._classes.patterns))
        with _without_usual_warnings():
            answers = [model.predict(features[start : start + step]) for start in range(0, len(features), step)]
        return np.concatenate(answers).astype(np.int64).ravel()

    def error_patterns(self, syndromes: Bits) -> Bits:
        return self._classes.patterns_of(self._answers[pack(syndromes)[:, 0]])

    def model_facts(self) -> ModelFacts:
        size = vars(self).get("_size", {})
        return replace(super().model_facts(), model_bytes=self._bytes, model_frames_per_second=self._speed, **size)


#: The type of a parameter that names a `LearnedDecoder` whose classifier is wanted. See `eccbench.find_decoder`.
LearnerName: TypeAlias = Annotated[str, NamesSubclassOf(LearnedDecoder)]


class Learner:
    """The classifier of a `LearnedDecoder`, for other rows and labels than those of its table.

    Make it from what `eccbench.find_decoder` returns. With `noisy`, the class's `noisy_defaults` apply.

    >>> code = eccbench.make_code("hamming(7,4)")
    >>> learner = Learner(*eccbench.find_decoder("logistic"), code, noisy=True)
    >>> features = np.array([[-2], [-1], [1], [2]], np.float32)
    >>> estimator = learner.train(features, np.array([0, 0, 1, 1]), seed=0)
    >>> (learner.scores(estimator, features) > 0).tolist()
    [False, False, True, True]
    """

    def __init__(self, decoder: type[LearnedDecoder], params: Any, code: Code, *, noisy: bool = False) -> None:
        if "complete" in params.model_fields_set and params.complete:
            raise Unsupported(f"complete=true describes the table of {decoder.name}, which is not used here")
        defaults = decoder.noisy_defaults if noisy else {}
        unset = {key: value for key, value in defaults.items() if key not in params.model_fields_set}
        self.params = decoder.resolve_params(code, params.model_copy(update=unset))
        self._decoder, self._code = decoder, code

    def train(self, features: Array, labels: Array, seed: int) -> Any:
        """A new estimator, trained on float32 `features` (rows, any) and `labels` (rows,) that count from 0."""
        # A subclass's __init__ may prepare what its fit reads, so it runs, up to where the table would be made.
        decoder = self._decoder.__new__(self._decoder)
        vars(decoder)["_lends_its_classifier"] = True
        with contextlib.suppress(_ReadyToTrain):
            self._decoder.__init__(decoder, self._code, self.params, np.random.default_rng(seed))
        return _train(decoder, seed, features, labels.astype(np.int64))

    def scores(self, estimator: Any, features: Array) -> Array:
        """float64 (rows,): the class's `binary_scores`."""
        scores = np.asarray(self._decoder.binary_scores(estimator, features), np.float64).reshape(len(features))
        if not np.isfinite(scores).all():
            raise ValueError(f"the estimator of {self._decoder.name} gave a score that is not a finite number")
        return scores


class _ReadyToTrain(BaseException):
    """Ends the `__init__` of a decoder that only lends its classifier. No `except Exception` catches it."""


def _log_odds(chances: Array) -> Array:
    held = np.clip(chances.astype(np.float64), _LEAST_CHANCE, 1 - _LEAST_CHANCE)
    return np.asarray(np.log(held / (1 - held)))


def _is_complete(params: Any) -> bool:
    return bool(getattr(params, "complete", False))


def _train(decoder: LearnedDecoder, seed: int, features: Array, labels: Array) -> Any:
    try:
        model = decoder.estimator(decoder.params, seed)
    except (ImportError, OSError, ValueError) as error:
        # XGBoost lists OpenMP among the likely causes of any failure, ahead of what the loader said.
        if not re.search(r"lib[gi]?omp|vcomp", str(error).rpartition("Error message(s)")[2]):
            raise
        raise Unsupported(
            f"{decoder.name} needs the OpenMP library, which pip cannot install; on Linux run 'apt install libgomp1' "
            "or 'dnf install libgomp', and on macOS 'brew install libomp'"
        ) from error
    with _without_usual_warnings():
        decoder.fit(model, features, labels)
    return model


@contextlib.contextmanager
def _without_usual_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        # One row for each class is the point here, and the accuracies say how training went.
        warnings.filterwarnings("ignore", "The number of unique classes|.*converge|.*feature names")
        yield
