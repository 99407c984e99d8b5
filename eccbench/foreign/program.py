"""The decoder `program`."""

import os
import re
import shlex
import shutil
import tempfile
import weakref
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pydantic

from eccbench.algebra import Array
from eccbench.codes.files.alist import format_alist
from eccbench.core.code import Code
from eccbench.core.params import NAMES_A_COMMAND
from eccbench.foreign.child import Child
from eccbench.foreign.decoder import (
    Answer,
    Files,
    ForeignDecoder,
    InvertLlr,
    OpenParams,
    Returns,
    ReverseBits,
    further_parameters,
    unused_parameter,
)
from eccbench.foreign.exchange import Layout, through_files, through_pipes
from eccbench.support.errors import InputError

# Braces around anything else, and around a name that is no parameter, stay as they are.
_PLACEHOLDER = re.compile(r"\{([A-Za-z_]\w*)\}")
_OWN_NAMES = ("llr", "words", "code", "n", "k")


class Program(ForeignDecoder):
    """A decoder in any program. In its command, {name} stands for any further parameter that you give."""

    name = "program"
    positional = ("command",)

    class Params(OpenParams):
        command: Annotated[str, NAMES_A_COMMAND]
        """The program and its arguments. Frames go through the files {llr} and {words}, or else through pipes."""
        returns: Returns = "codewords"
        """Codewords, messages, or the variables of the code's graph."""
        invert_llr: InvertLlr = False
        reverse_bits: ReverseBits = False
        flags_failure: bool = False
        """Whether the bits of each frame are followed by a 1 if the decoder gave up, and a 0 if not."""
        counters: tuple[Annotated[str, pydantic.Field(pattern=r"^[A-Za-z_]\w*$")], ...] = ()
        """The names of the numbers that follow those."""
        files: Files = ()

        @pydantic.field_validator("command")
        @classmethod
        def _check_command(cls, command: str) -> str:
            if not shlex.split(command) or "\0" in command:
                raise ValueError("it must name a program")
            if ("{llr}" in command) != ("{words}" in command):
                raise ValueError("it must hold both {llr} and {words}, or neither")
            return command

        @pydantic.field_validator("counters", mode="before")
        @classmethod
        def _allow_one(cls, names: Any) -> Any:
            return [names] if isinstance(names, str) else names

    @classmethod
    def input_files(cls, code: Code, params: Any) -> Iterable[str | Path]:
        """The files among its arguments are noticed when it starts, since the program may write some of them."""
        program = _words(params)[0]
        return [*params.files, *[program] * (os.sep in program and Path(program).is_file())]

    def __init__(self, code: Code, params: Any, rng: np.random.Generator) -> None:
        super().__init__(code, params, rng)
        self.set_returns(params.returns)
        named = _PLACEHOLDER.findall(params.command)
        for name in further_parameters(params):
            if name in _OWN_NAMES:
                raise InputError(f"eccbench fills in {{{name}}} itself, so give your parameter another name")
            if name not in named:
                raise unused_parameter(name, params, named, f"the command has no {{{name}}}")
        program = _words(params)[0]
        if not shutil.which(program):
            raise InputError(_why_missing(program))
        self.wants_large_batches = self._uses_files = "llr" in named
        others = {code.k: "returns=messages", code.n: "returns=codewords"}
        self._layout = Layout(self.outputs, params.flags_failure, params.counters, others)
        self._child: Child | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("_folder", "_command")} | {
            "_child": None
        }

    def call(self, llr: Array) -> Answer:
        if self._uses_files:
            return through_files(self._command, llr, self._folder / "llr.txt", self._folder / "words.txt", self._layout)
        # A program that has failed was ended, so the next batch starts it again.
        if self._child is None or not self._child.end.alive:
            self._child = Child(self._command, is_fed=True)
        return through_pipes(self._child, llr, self._layout)

    @cached_property
    def _folder(self) -> Path:
        folder = Path(tempfile.mkdtemp(prefix="eccbench-program-", dir=os.environ.get("ECCBENCH_SCRATCH")))
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        return folder

    @cached_property
    def _command(self) -> list[str]:
        code, values = self.code, {"n": str(self.code.n), "k": str(self.code.k)}
        for name, file in (("llr", "llr.txt"), ("words", "words.txt"), ("code", "code.alist")):
            if f"{{{name}}}" in self.params.command:
                values[name] = str(self._folder / file)
        if "code" in values:
            is_graph = self.returns == "variables" or code.graph.is_sent_whole
            Path(values["code"]).write_text(format_alist(code.graph.matrix() if is_graph else code.parity_check_matrix))
        return _words(self.params, values)


def _words(params: Any, own: dict[str, str] | None = None) -> list[str]:
    """The command is split first, so a value can never add a word to it."""
    values = further_parameters(params) | (own or {})
    words = [
        _PLACEHOLDER.sub(lambda match: values.get(match[1], match[0]), word) for word in shlex.split(params.command)
    ]
    return [os.path.expanduser(words[0]), *words[1:]]  # noqa: PTH111


def _why_missing(program: str) -> str:
    if not Path(program).is_file():
        return f"there is no program {program}" + ("; has it been built?" if os.sep in program else " on the PATH")
    if os.sep not in program:
        return f"there is no program {program} on the PATH; write ./{program} for the one in this folder"
    return f"{program} is not executable; run chmod +x on it, or name its interpreter first"
