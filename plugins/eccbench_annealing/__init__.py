"""Simulated annealing, on the search space of the genetic decoders."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

import eccbench
from eccbench.toolkit.genetic import GeneticParams, check_genetic_cost

# A move takes about as long as a genetic search spends on this many bits of a child.
_BITS_PER_MOVE = 20


class AnnealingParams(eccbench.Params):
    steps: Annotated[int, eccbench.Range(100, 30_000, log=True)] = Field(10_000, ge=0, le=100_000_000)
    """The moves that are proposed, each a flip of one random bit of the basis."""
    first_temperature: Annotated[float, eccbench.Range(0.3, 3, log=True)] = Field(1.0, gt=0)
    """In units of the frame's mean |LLR|."""
    last_temperature: Annotated[float, eccbench.Range(0.02, 0.3, log=True)] = Field(0.1, gt=0)
    """The temperature falls to this by the same factor at every step."""
    hard: bool = False
    """Whether to use the hard decisions alone, so that the cost is the Hamming distance."""

    @model_validator(mode="after")
    def _cool(self) -> Self:
        if self.last_temperature > self.first_temperature:
            raise ValueError(
                f"last_temperature ({self.last_temperature}) is above first_temperature ({self.first_temperature})"
            )
        return self


class Annealing(eccbench.Decoder):
    """A random walk over flips on the most reliable basis, which takes ever fewer steps uphill."""

    name = "annealing"
    Params = AnnealingParams

    @classmethod
    def assess(cls, code: eccbench.Code, channel: eccbench.Channel, params: AnnealingParams) -> None:
        children = params.steps * _BITS_PER_MOVE // code.k
        check_genetic_cost(code, GeneticParams.model_validate({"population": 2, "generations": children // 2}))

    def decode(self, batch: eccbench.Batch) -> eccbench.Decoded:
        from eccbench_annealing.kernel import Schedule, search

        params = self.params
        cooling = (params.last_temperature / params.first_temperature) ** (1 / max(params.steps - 1, 1))
        seeds = batch.rng.integers(2**64, size=batch.frames, dtype=np.uint64)
        if params.hard:
            batch = eccbench.Batch.from_llr(1 - 2 * batch.hard.astype(np.float32))
        errors = search(self.code, batch, Schedule(params.steps, params.first_temperature, cooling), seeds)
        return eccbench.Decoded.from_packed(batch.original.packed ^ errors, batch.n)


@eccbench.hookimpl
def eccbench_decoders() -> list[type[eccbench.Decoder]]:
    return [Annealing]
