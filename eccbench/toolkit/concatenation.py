"""The parameters that the S2W2Dec concatenations (Nouh and Aylaj, 2018) share with their parts."""

from typing import Annotated, Any

from pydantic import Field

from eccbench.core.params import Params, Range
from eccbench.toolkit.genetic import GeneticParams

__all__ = ["PartialParams", "PermutationParams", "VotingParams", "params_for"]


class _DualWordParams(Params):
    dual_words: Annotated[int, Range(50, 5000, log=True)] = Field(2414, ge=1)
    """M, the number of dual words of lowest weight; all of them if the code has fewer."""


class PartialParams(_DualWordParams):
    """The parameters of the partial Hartmann-Rudolph decoder, `phr`.

    >>> PartialParams().reliability_threshold
    0.5
    """

    reliability_threshold: Annotated[float, Range(0.1, 1.0)] = Field(0.5, ge=0)
    """S: only bits whose received sample has |r| below this are decided anew."""
    stop_reliability: float = Field(0.4, ge=0)
    """STR: a bit is decided as soon as |Q| is above this, once STD allows."""
    stop_fraction: Annotated[float, Range(0.1, 1.0)] = Field(0.4, ge=0, le=1)
    """STD: the share of the dual words that is always used."""


class PermutationParams(Params):
    """The parameters of the permutation decoders, such as `spda`.

    >>> PermutationParams().permutations
    1200
    """

    permutations: Annotated[int, Range(40, 2500, log=True)] = Field(1200, ge=1, le=1_000_000)
    """P, the number of automorphisms; all that are known if the code has fewer."""


class VotingParams(GeneticParams, _DualWordParams):
    """The parameters of `ardecga`, whose genetic search starts from the votes of dual words.

    >>> VotingParams().dual_words, VotingParams().population
    (2414, 60)
    """

    local_search_steps: int = Field(1, ge=0)
    """The most moves of each child to its best neighbour."""


def params_for(part: type[Params], params: Params) -> dict[str, Any]:
    """Pick the parameters of one `part` from those of a concatenated decoder, for `make_decoder(..., params=...)`.

    >>> class Both(PartialParams, PermutationParams):
    ...     pass
    >>> params_for(PermutationParams, Both(permutations=40))
    {'permutations': 40}
    """
    return {name: getattr(params, name) for name in part.model_fields}
