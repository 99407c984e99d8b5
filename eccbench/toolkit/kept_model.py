"""Keeps a trained estimator without making the decoder that holds it costly to send to workers."""

import pickle
import zlib
from collections.abc import Callable
from typing import Any

from eccbench.support.errors import EccbenchError
from eccbench.support.memory import pickled_size

__all__ = ["KeptModel"]

_MOST_BYTES_TO_COMPRESS = 64_000_000
_MOST_COMPRESSED_BYTES = 4_000_000


class KeptModel:
    """Holds a trained estimator without making its decoder costly to store and to send to workers.

    When it is pickled, a small estimator is compressed, and a large one is left out.

    >>> import pickle
    >>> kept = pickle.loads(pickle.dumps(KeptModel({"weights": [1, 2]})))
    >>> kept.get(train_again=dict, answers_alike=bool)
    {'weights': [1, 2]}
    """

    def __init__(self, estimator: Any) -> None:
        #: The bytes that the estimator takes when pickled.
        self.size = pickled_size(estimator)
        self._estimator = estimator
        self._compressed: bytes | None = None

    def get(self, train_again: Callable[[], Any], answers_alike: Callable[[Any], bool]) -> Any:
        """Return the estimator. If it was left out, `train_again` makes a new one, which `answers_alike` must
        accept.
        """
        if self._estimator is None and self._compressed is not None:
            self._estimator = pickle.loads(zlib.decompress(self._compressed))
        if self._estimator is None:
            estimator = train_again()
            if not answers_alike(estimator):
                raise EccbenchError(
                    "the model was too large to store, and training it again gave other answers; use the versions "
                    "of the libraries that first trained it, and an estimator that obeys its seed"
                )
            self._estimator = estimator
        return self._estimator

    def __getstate__(self) -> dict[str, Any]:
        import cloudpickle

        if self._compressed is None and self._estimator is not None and self.size <= _MOST_BYTES_TO_COMPRESS:
            compressed = zlib.compress(cloudpickle.dumps(self._estimator), 1)
            self._compressed = compressed if len(compressed) <= _MOST_COMPRESSED_BYTES else None
        return {**vars(self), "_estimator": None}
