"""Genetic search on the most reliable basis. The operators are in `genetic_operators`."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from eccbench.algebra import Array, limb_count
from eccbench.core.batch import Batch
from eccbench.core.code import Code
from eccbench.core.decoded import Decoded
from eccbench.core.params import Params, Range
from eccbench.support.errors import Unsupported

__all__ = ["GeneticParams", "check_genetic_cost", "genetic_search"]

_MAX_STEPS = 1e9


class GeneticParams(Params):
    """The parameters of a genetic search. The defaults are those of Sliman and Azouaoui (2024), Table 2.

    >>> GeneticParams(population=20).generations
    10
    """

    population: Annotated[int, Range(10, 200, log=True)] = Field(60, ge=2)
    """N_i, the individuals in a generation."""
    generations: Annotated[int, Range(2, 60, log=True)] = Field(10, ge=0)
    """N_g, the number of generations."""
    elites: int = Field(1, ge=0)
    """N_e, the best individuals, which pass to the next generation unchanged."""
    crossover_rate: Annotated[float, Range(0.1, 1.0)] = Field(0.97, ge=0, le=1)
    """p_c, the chance that a child mixes its parents rather than copying one."""
    mutation_rate: Annotated[float, Range(0.005, 0.2, log=True)] = Field(0.03, ge=0, le=1)
    """p_m, the chance that each bit of a child is inverted."""

    @model_validator(mode="after")
    def _leave_room_for_children(self) -> Self:
        if self.elites >= self.population:
            raise ValueError(f"elites ({self.elites}) must be fewer than the population ({self.population})")
        return self


def check_genetic_cost(code: Code, params: GeneticParams, local_search_steps: int = 0) -> None:
    """Raise `Unsupported` if the search would take seconds for one frame. Call it from `assess`.

    >>> check_genetic_cost(eccbench.make_code("bch(63,45)"), GeneticParams())
    """
    children = params.population * (params.generations + 1)
    limbs = limb_count(code.n - code.k)
    steps = limbs * (code.n * (code.n - code.k) + children * code.k * (1 + min(local_search_steps, code.k)))
    if steps > _MAX_STEPS:
        raise Unsupported(f"a frame would take about {steps:.1e} steps, past the limit of {_MAX_STEPS:.0e}")


def genetic_search(
    code: Code,
    batch: Batch,
    params: GeneticParams,
    *,
    local_search_steps: int = 0,
    tournament: int = 1,
    first_density: float = 0.5,
    reliabilities: Array | None = None,
) -> Decoded:
    """Decode a batch by a genetic search, and answer with the best codeword of the last generation.

    An individual is a set of flips on the most reliable basis. The first generation holds the individual without flips,
    and others that flip each bit with the chance `first_density`. A parent is the best of `tournament` random picks. If
    `reliabilities` (frames, n) are given, they choose the basis. Candidates are always scored against the batch's LLRs.

    >>> code = eccbench.make_code("hamming(7,4)")
    >>> batch = eccbench.Batch.from_llr([[2, 3, -1, 2, 4, 1, 3]])
    >>> genetic_search(code, batch, GeneticParams()).words.tolist()
    [[0, 0, 0, 0, 0, 0, 0]]
    """
    from eccbench.toolkit import _genetic_kernel

    settings = _genetic_kernel.Settings(
        params.generations,
        params.elites,
        float(params.crossover_rate),
        float(params.mutation_rate),
        local_search_steps,
        tournament,
        float(first_density),
    )
    seeds = batch.rng.integers(2**64, size=batch.frames, dtype=np.uint64)
    errors = _genetic_kernel.search_batch(code, batch, params.population, settings, seeds, reliabilities)
    return Decoded.from_packed(batch.original.packed ^ errors, code.n)
