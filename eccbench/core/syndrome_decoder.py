"""The base of decoders that map a syndrome to an error pattern."""

from eccbench.algebra import Bits
from eccbench.core.batch import Batch
from eccbench.core.code import Code
from eccbench.core.decoded import Decoded
from eccbench.core.decoder import Decoder, ModelFacts
from eccbench.core.syndrome_table import MAX_TABLE_BITS, SyndromeTable, ask


class SyndromeDecoder(Decoder):
    """The base of decoders that map a syndrome to an error pattern. A subclass implements `error_patterns`.

    If n - k is at most 24, eccbench asks that method once about every syndrome, and decodes frames from a table of the
    answers. The decoder then also gets accuracies and exact error rates. For a larger n - k, the method is called for
    each batch. A frame is flagged as failed when its pattern does not lead to a codeword.

    >>> class SingleErrors(SyndromeDecoder):
    ...     name = "single-errors"
    ...
    ...     def error_patterns(self, syndromes):
    ...         return (syndromes[:, :, None] == self.code.syndrome_matrix).all(axis=1).astype(np.uint8)
    >>> eccbench.make_decoder(SingleErrors, eccbench.make_code("hamming(7,4)")).model_facts().correctable_accuracy
    1.0
    """

    input = "hard"
    #: Whether it aims at a least-weight pattern for every syndrome, and not only for those up to t errors.
    complete = False

    def error_patterns(self, syndromes: Bits) -> Bits:
        """Return a uint8 error pattern for each syndrome, as an array (rows, n).

        `syndromes` is a uint8 array (rows, n - k), in the form that `code.syndromes` gives.
        """
        raise NotImplementedError(f"{type(self).__name__} must implement error_patterns")

    def _finish_building(self, code: Code) -> None:
        super()._finish_building(code)
        self._syndrome_code = code
        fits = code.n - code.k <= MAX_TABLE_BITS
        self._syndrome_table = SyndromeTable.of(code, self.error_patterns) if fits else None

    def decode(self, batch: Batch) -> Decoded:
        code = self._syndrome_code
        if self._syndrome_table is not None:
            return self._syndrome_table.decode(code, batch.packed)
        words = batch.packed ^ ask(code, self.error_patterns, code.syndromes_packed(batch.packed))
        return Decoded.from_packed(words, code.n, code.syndromes_packed(words).any(axis=1))

    def model_facts(self) -> ModelFacts:
        if self._syndrome_table is None:
            return ModelFacts()
        train, correctable = self._syndrome_table.accuracies(self._syndrome_code, self.complete)
        return ModelFacts(train_accuracy=train, correctable_accuracy=correctable)


def syndrome_table_of(decoder: Decoder) -> SyndromeTable | None:
    """The answers of a syndrome decoder whose table fits, and None for any other decoder."""
    return decoder._syndrome_table if isinstance(decoder, SyndromeDecoder) else None
