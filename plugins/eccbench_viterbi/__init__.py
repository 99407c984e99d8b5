"""The Viterbi algorithm, on the whole frame and on unquantised LLRs."""

import numpy as np

import eccbench
from eccbench.algebra import limb_count

# Two different linear encoders agree on this many random messages with the probability 2^-64 at most.
_PROBES = 64


class Viterbi(eccbench.Decoder):
    """The likeliest codeword of a convolutional code, tail-biting ones included."""

    name = "viterbi"

    @classmethod
    def assess(cls, code: eccbench.Code, channel: eccbench.Channel, params: eccbench.Params) -> int:
        generators, _, states = _trellis(code)
        # For sixteen frames at once: a bit for each state and step, and a few costs for each state.
        return states * (2 * code.n // len(generators) + 400)

    def __init__(self, code: eccbench.Code, params: eccbench.Params, rng: np.random.Generator) -> None:
        super().__init__(code, params, rng)
        generators, self.termination, states = _trellis(code)
        _check_encoder(code, generators, self.termination)
        self.streams = len(generators)
        # The bits that each branch sends. Its index is the register, which has the newest input on top.
        sent = np.bitwise_count(np.arange(2 * states)[:, None] & generators) & 1
        self.labels = (sent @ 2 ** np.arange(self.streams)).astype(np.uint8)

    def decode(self, batch: eccbench.Batch) -> eccbench.Decoded:
        messages, counters = np.zeros((batch.frames, limb_count(self.code.k)), np.uint64), {}
        if self.termination == "tail-biting":
            from eccbench_viterbi.tail_biting import decode_circular

            counters["passes"] = decode_circular(batch.llr, self.labels, self.streams, messages)
        else:
            from eccbench_viterbi.kernel import decode

            decode(batch.llr, self.labels, self.streams, self.code.k, messages)
        return eccbench.Decoded.from_packed(self.code.encode_packed(messages), batch.n, counters=counters)


def _trellis(code: eccbench.Code) -> tuple[tuple[int, ...], str, int]:
    """The generators, the termination and the number of states."""
    if "convolutional_generators" not in code.structure:
        raise eccbench.Unsupported(f"it decodes only convolutional codes, and {code.name} is not one")
    generators = code.structure["convolutional_generators"]
    termination, memory = code.structure.get("convolutional_termination"), max(generators).bit_length() - 1
    steps = {"zero": code.k + memory, "tail-biting": code.k * (code.k >= memory), "none": code.k}.get(
        str(termination), 0
    )
    if code.n != len(generators) * steps or len(generators) > 8 or memory < 1:
        raise eccbench.Unsupported(f"the generators and the termination of {code.name} do not give its n and k")
    return generators, str(termination), 2**memory


def _check_encoder(code: eccbench.Code, generators: tuple[int, ...], termination: str) -> None:
    """Anyone can write a structure, and a wrong one would only show as a poor curve."""
    messages = np.random.default_rng(0).integers(0, 2, (_PROBES, code.k), np.uint8)
    memory, steps = max(generators).bit_length() - 1, code.n // len(generators)
    inputs = np.pad(messages, ((0, 0), (memory, memory)), "wrap" if termination == "tail-biting" else "constant")
    rest = code.encode(messages).reshape(_PROBES, steps, len(generators))
    for stream, generator in enumerate(generators):
        for tap in range(memory + 1):
            if generator >> tap & 1:
                rest[..., stream] ^= inputs[:, tap : tap + steps]
    if rest.any():
        raise eccbench.Unsupported(
            f"the generators of {code.name} do not describe its encoder; it must have no feedback, and send a bit of "
            "each generator in turn, whose highest bit taps the newest input"
        )


@eccbench.hookimpl
def eccbench_decoders() -> list[type[eccbench.Decoder]]:
    return [Viterbi]
