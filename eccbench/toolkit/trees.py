"""What learned decoders on decision trees share."""

from typing import Any, ClassVar

from pydantic import Field

from eccbench.core.code import Code
from eccbench.core.params import Range, SearchSpace
from eccbench.toolkit.learned import LearnedDecoder, LearnedParams

__all__ = ["BoostingDecoder", "BoostingParams", "TreeDecoder", "TreeParams", "tree_bytes"]


class TreeParams(LearnedParams):
    """The parameters of a `TreeDecoder`.

    >>> TreeParams(max_depth=4).max_depth
    4
    """

    max_depth: int | None = Field(None, ge=1)
    """The depth of each tree. The default, n - k, lets a tree tell all syndromes apart."""


class TreeDecoder(LearnedDecoder):
    """A learned decoder whose `max_depth` defaults to n - k.

    >>> code = eccbench.make_code("bch(15,7)")
    >>> TreeDecoder.resolve_params(code, TreeParams()).max_depth
    8
    """

    Params: ClassVar[Any] = TreeParams

    @classmethod
    def resolve_params(cls, code: Code, params: Any) -> Any:
        return params.model_copy(update={"max_depth": params.max_depth or code.n - code.k})


def tree_bytes(syndromes: int, classes: int, max_depth: int | None, trees: int) -> int:
    """Estimate the memory of scikit-learn's trees, which keep a float64 for every node and class.

    >>> tree_bytes(syndromes=256, classes=121, max_depth=8, trees=1)
    743424
    """
    leaves = min(syndromes, 1 << min(max_depth or 64, 64), 8 * classes)
    # Growing a tree and predicting each take about one tree more.
    return 16 * leaves * classes * trees + 8 * syndromes * classes


class BoostingParams(TreeParams):
    """The parameters of a `BoostingDecoder`.

    Each class has a single row to train on, so the defaults turn off the libraries' guards against small leaves.

    >>> BoostingParams().min_child_weight
    1e-09
    """

    n_estimators: int = Field(30, ge=1)
    """The most rounds. Each adds a tree for every class."""
    learning_rate: float = Field(0.7, gt=0)
    """The share of each round's step that is taken."""
    reg_lambda: float = Field(0.01, ge=0)
    """The L2 penalty on leaf values."""
    max_delta_step: float = Field(1.0, ge=0)
    """The largest value of a leaf."""
    min_child_weight: float = Field(1e-9, ge=0)
    """The least sum of Hessians in a leaf."""
    stop_early: bool = True
    """Add no more rounds once the model is right on every syndrome."""


class BoostingDecoder(TreeDecoder):
    """The base of learned decoders on gradient-boosted trees, with their search space and their estimate of memory.

    >>> code = eccbench.make_code("bch(15,7)")
    >>> sorted(BoostingDecoder.search_space(code))
    ['learning_rate', 'max_depth', 'reg_lambda']
    """

    Params: ClassVar[Any] = BoostingParams
    noisy_defaults: ClassVar = {
        "max_depth": 4,
        "learning_rate": 0.3,
        "reg_lambda": 5.0,
        "min_child_weight": 1.0,
        "max_delta_step": 0.0,
        "stop_early": False,
    }

    @classmethod
    def training_bytes(cls, syndromes: int, classes: int, params: Any) -> int:
        return 32 * syndromes * classes

    @classmethod
    def search_space(cls, code: Code) -> SearchSpace:
        checks = code.n - code.k
        return {
            "max_depth": Range(max(1, checks // 2), checks),
            "learning_rate": Range(0.1, 2.0, log=True),
            "reg_lambda": Range(1e-4, 1.0, log=True),
        }
