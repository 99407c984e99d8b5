"""The tables of codes: their matrices, so that frames can be made again, and their weight distributions."""

import io
import json
import sqlite3
from pathlib import Path
from typing import Any

import numpy as np

from eccbench.algebra import pack, unpack
from eccbench.catalog.factory import build_code
from eccbench.core.code import Code
from eccbench.core.composite_code import parts_of
from eccbench.core.graph import Graph
from eccbench.core.graph_code import GraphCode
from eccbench.core.structured_code import StructuredCode


class CodeTable:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._database = connection

    def put(self, code: Code) -> None:
        if self._database.execute("SELECT 1 FROM codes WHERE digest = ?", [code.digest]).fetchone():
            return
        arrays: dict[str, Any]
        if isinstance(code, GraphCode):
            arrays = vars(code.graph)
        elif isinstance(code, StructuredCode):
            # Matrices would not hold all of such a code, so its family makes it again.
            if code.recipe is None:
                return
            _, arguments = code.recipe
            parts = {key: part for key, part in parts_of(code).items() if arguments.get(key)}
            for part in parts.values():
                self.put(part)
            digests = {key: part.digest for key, part in parts.items()}
            arrays = {"recipe": json.dumps(code.recipe), "parts": json.dumps(digests)}
        else:
            arrays = {
                "generator": pack(code.generator_matrix),
                "checks": pack(code.parity_check_matrix),
                "information_positions": code.information_positions,
                "automorphisms": np.array(code.automorphisms, np.int64),
            }
        facts = {"n": code.n, "d": code.d, "structure": dict(code.structure)}
        file = io.BytesIO()
        np.savez_compressed(file, facts=json.dumps(facts, default=int), **arrays)
        self._database.execute("INSERT INTO codes VALUES (?, ?)", [code.digest, file.getvalue()])

    def get(self, digest: str, name: str) -> Code | None:
        if (row := self._database.execute("SELECT arrays FROM codes WHERE digest = ?", [digest]).fetchone()) is None:
            return None
        arrays = np.load(io.BytesIO(row[0]), allow_pickle=False)
        if "recipe" in arrays:
            family, arguments = json.loads(str(arrays["recipe"]))
            digests = json.loads(str(arrays.get("parts", "{}")))
            parts = {key: part for key in digests if (part := self.get(digests[key], arguments[key]))}
            if len(parts) < len(digests):
                return None
            code = build_code(family, arguments, Path(), parts)
            code.name = name
            return code
        facts = json.loads(str(arrays["facts"]))
        structure = {key: tuple(fact) if isinstance(fact, list) else fact for key, fact in facts["structure"].items()}
        rest = {"d": facts["d"], "structure": structure, "name": name}
        if "sent" in arrays:
            matrix = Graph(arrays["starts"], arrays["variables"], int(arrays["size"]), arrays["sent"]).matrix()
            return GraphCode(matrix, sent=arrays["sent"], message_variables=arrays["message_variables"], **rest)
        generator, checks = (unpack(arrays[key], facts["n"]) for key in ("generator", "checks"))
        rest["automorphisms"] = arrays["automorphisms"]
        # Which matrices a code was given decides its information positions.
        for given in (generator, None):
            code = Code(generator_matrix=given, parity_check_matrix=checks, **rest)
            if np.array_equal(code.information_positions, arrays["information_positions"]):
                return code
        return None

    def weights(self, encoder_digest: str) -> tuple[int, ...] | None:
        row = self._database.execute("SELECT counts FROM weights WHERE code_digest = ?", [encoder_digest]).fetchone()
        return tuple(map(int, json.loads(row[0]))) if row else None

    def put_weights(self, encoder_digest: str, counts: tuple[int, ...]) -> None:
        self._database.execute("REPLACE INTO weights VALUES (?, ?)", [encoder_digest, json.dumps(counts)])
