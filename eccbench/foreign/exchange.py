"""The two ways to hand frames to a program: through text files, and through its standard input and output."""

import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from eccbench.algebra import Array
from eccbench.foreign.child import Child
from eccbench.foreign.decoder import Answer, invalid_value
from eccbench.support.text_files import decode_text

_END = b"done"
# No way of writing a number takes more.
_LONGEST_NUMBER = 40


@dataclass(frozen=True)
class Layout:
    """What a program writes for each frame, in this order."""

    bits: int
    flags_failure: bool
    counters: tuple[str, ...]
    #: For a message: the option that mends each other number of bits.
    other_widths: dict[int, str]

    @property
    def values(self) -> int:
        return self.bits + self.flags_failure + len(self.counters)

    @property
    def record(self) -> np.dtype[np.void]:
        parts = [("bits", "u1", self.bits), ("failed", "u1", int(self.flags_failure))]
        return np.dtype(
            [(name, kind, (count,)) for name, kind, count in (*parts, ("counters", "<f4", len(self.counters)))]
        )

    def answer(self, bits: Array, failed: Array, counters: Array) -> Answer:
        named = dict(zip(self.counters, counters.T, strict=True))
        return Answer(bits, failed[:, 0] if self.flags_failure else None, named)

    def advice(self, surplus: float) -> str:
        """What to suggest for a program that has written `surplus` values too many for each frame."""
        options = {self.bits + 1: "flags_failure=true"} if not self.flags_failure else {}
        option = (options | self.other_widths).get(self.bits + int(surplus)) if surplus == int(surplus) else None
        return f"; you may need {option}" if option else ""


def through_pipes(child: Child, llr: Array, layout: Layout) -> Answer:
    frames, output = len(llr), child.output
    size = frames * layout.record.itemsize
    if output.count:
        raise child.failure(f"wrote {output.count:,} bytes to its standard output that were not asked for")
    output.clear(2 * (size + llr.size))
    child.feed(frames.to_bytes(4, "little") + llr.astype("<f4", copy=False).tobytes())

    def progress() -> str:
        return f" after {output.count:,} of the {size + len(_END):,} bytes of its answer"

    child.wait(
        lambda: output.count > output.room - 1 or output.data[-len(_END) :] == _END,
        lambda: f"{progress()}; each answer must end with the four letters 'done', and be flushed",
    )
    count, data = output.count, bytes(output.data)
    if not data.endswith(_END) and count < output.room:
        raise child.failure(f"{child.ending()}{progress()}")
    if count != size + len(_END):
        surplus = (count - len(_END) - size) / frames
        wrote = f"wrote {count - len(_END):,} bytes" if data.endswith(_END) else "flooded its output"
        raise child.failure(f"{wrote} for {frames} frames, where {size:,} are needed{layout.advice(surplus)}")
    output.clear(0)
    records = np.frombuffer(data, layout.record, frames)
    return _checked(child, layout.answer(records["bits"], records["failed"], records["counters"]))


def through_files(words: Sequence[str], llr: Array, llr_file: Path, words_file: Path, layout: Layout) -> Answer:
    frames, width = llr.shape
    # Nine digits give every float32 back exactly.
    llr_file.write_text((" ".join(["%.9g"] * width) + "\n") * frames % tuple(llr.ravel().tolist()), "ascii")
    longest = _LONGEST_NUMBER * frames * (width + layout.values)

    def is_flooded() -> bool:
        return words_file.exists() and words_file.stat().st_size > longest

    child = Child(words, is_fed=False)
    try:
        child.wait(is_flooded, lambda: f" on a batch of {frames} frames")
        if is_flooded():
            raise child.failure(f"flooded {{words}} with more than {longest:,} bytes for {frames} frames")
        if child.process.returncode:
            raise child.failure(child.ending())
        if not words_file.is_file():
            raise child.failure("ended without writing the file {words}")
        table = _read_table(child, decode_text(words_file.read_bytes()))
    finally:
        child.end()
        for file in (llr_file, words_file):
            file.unlink(missing_ok=True)
    if table.shape != (frames, layout.values):
        rows, columns = table.shape if table.size else (0, 0)
        advice = layout.advice(columns - layout.values) if rows == frames else ""
        raise child.failure(
            f"wrote {rows:,} lines of {columns} values, where {frames:,} lines of {layout.values} are needed{advice}"
        )
    answer = _checked(child, layout.answer(*np.split(table, [layout.bits, layout.bits + layout.flags_failure], axis=1)))
    return answer._replace(bits=answer.bits.astype(np.uint8))


def _read_table(child: Child, text: str) -> Array:
    try:
        with warnings.catch_warnings(action="ignore"):
            return np.loadtxt(io.StringIO(text.replace(",", " ")), ndmin=2, comments=None)
    except ValueError as error:
        raise child.failure(f"wrote no table of numbers to {{words}}: {str(error).partition(';')[0]}") from None


def _checked(child: Child, answer: Answer) -> Answer:
    if problem := invalid_value(answer):
        raise child.failure(f"wrote {problem}")
    return answer
