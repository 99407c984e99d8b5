"""Frames on their way through the rounds, and the features that the checks give their doubtful bits."""

from dataclasses import dataclass

import numpy as np

import eccbench
from eccbench.algebra import Array
from eccbench.toolkit.checks import check_matrix, is_sparse, suited_scale
from eccbench.toolkit.propagation import TannerGraph

FEATURES = ("reliability", "belief", "sum", "sum_of_tanh", "largest", "least", "adapted_sum", "untrained_belief")

# A bit whose untrained belief is past this is wrong about once in 3,000 times, and is not worth a prediction.
_DOUBT = 8.0
_ADAPTED_SCALE = 0.2
# Redundant checks hand a bit's own belief back to it. Told all of it, they settle on the first codeword in sight.
_DENSE_STEP = 0.4


@dataclass
class Frames:
    """Each array has a row for each frame. LLRs and beliefs are those of the code bits, and `llr` is never zero."""

    llr: Array
    beliefs: Array
    #: On a sparse code, the last message on each edge.
    messages: Array | None

    def __getitem__(self, rows: Array | slice) -> "Frames":
        return Frames(self.llr[rows], self.beliefs[rows], None if self.messages is None else self.messages[rows])

    def __len__(self) -> int:
        return len(self.llr)


@dataclass(frozen=True)
class Evidence:
    #: (frames, n): the LLR plus the checks' messages at fixed scales.
    untrained: Array
    #: The doubtful bits, as flat indices into that, and -1 where their hard decision is 1.
    doubtful: Array
    signs: Array
    #: float32 (doubtful, FEATURES). Positive values speak for the hard decision, so the codeword drops out.
    features: Array


class CheckSets:
    """The light checks of a code and, if `adaptive`, n - k more for each frame."""

    def __init__(self, code: eccbench.Code, adaptive: bool) -> None:
        self.code, self.adaptive, self.is_sparse = code, adaptive, is_sparse(code)
        self.graph = TannerGraph(code, check_matrix(code, "light"))
        self.scale = suited_scale(code, "light")

    def start(self, llr: Array) -> Frames:
        messages = np.zeros((len(llr), len(self.graph.variables)), np.float32) if self.is_sparse else None
        return Frames(llr, llr, messages)

    def evidence(self, frames: Frames) -> Evidence:
        """What the checks make of the beliefs. It replaces the messages of `frames`."""
        from eccbench.toolkit.bases import new_basis
        from eccbench.toolkit.reliability import new_ranking
        from eccbench_cascade.kernel import adapted_evidence, fixed_evidence

        beliefs = frames.beliefs
        fixed = fixed_evidence(self.graph.starts, self.graph.variables, beliefs, frames.messages)
        if self.adaptive:
            adapted = adapted_evidence(new_basis(self.code), new_ranking(self.code.n), beliefs, np.tanh(beliefs / 2))
        else:
            adapted = np.zeros_like(beliefs)
        untrained = frames.llr + self.scale * fixed[0] + _ADAPTED_SCALE * adapted
        doubtful = np.flatnonzero(np.abs(untrained) < _DOUBT)
        columns = (frames.llr, beliefs, *fixed, adapted, untrained)
        features = np.stack([column.take(doubtful) for column in columns], axis=1)
        signs = np.sign(features[:, 0])
        features *= signs[:, None]
        extremes = features[:, FEATURES.index("largest") : FEATURES.index("least") + 1]
        extremes[:] = np.where(signs[:, None] < 0, extremes[:, ::-1], extremes)
        return Evidence(untrained, doubtful, signs, features)

    def tell(self, frames: Frames, posteriors: Array) -> None:
        """Set the beliefs that the checks see in the next round."""
        frames.beliefs = posteriors if self.is_sparse else frames.llr + _DENSE_STEP * (posteriors - frames.llr)
