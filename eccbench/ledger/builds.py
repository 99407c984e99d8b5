"""The tables of built decoders and of their training."""

import datetime
import json
import math
import sqlite3
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from eccbench.ledger.records import BuildRecord, Provenance, TrainingLog
from eccbench.ledger.serialising import dump, load


@dataclass(frozen=True, kw_only=True)
class StoredBuild:
    id: int = 0
    key: str
    code: str
    decoder: str
    params: Mapping[str, Any]
    seed: int
    #: eccbench never reads this back, since the decoder's name holds it too. It is for those who query the ledger.
    training_seed: int | None = None
    #: The digest of each decoder that it made as a part, by name.
    parts: Mapping[str, str]
    record: BuildRecord
    provenance: Provenance

    @property
    def name(self) -> str:
        """The build's name in the model store."""
        return f"{self.id}-{self.key}"


class BuildTable:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._database = connection

    def get(self, identifier: int) -> StoredBuild:
        return self._where("id = ?", [identifier])[0]

    def with_keys(self, keys: Sequence[str]) -> list[StoredBuild]:
        """Newest first, as all lists here."""
        return self._where(f"key IN ({', '.join('?' * len(keys))})", keys)

    def of_code(self, code: str, seed: int) -> list[StoredBuild]:
        return self._where("code = ? AND seed = ?", [code, str(seed)])

    def all(self) -> list[StoredBuild]:
        return self._where("TRUE", [])

    def _where(self, condition: str, values: Sequence[Any]) -> list[StoredBuild]:
        query = f"SELECT id, key, code, decoder, params, seed, parts, record, origin FROM builds WHERE {condition}"
        return [
            StoredBuild(
                id=identifier,
                key=key,
                code=code,
                decoder=decoder,
                params=json.loads(params),
                seed=int(seed),
                parts=json.loads(parts),
                record=load(BuildRecord, record),
                provenance=load(Provenance, origin),
            )
            for identifier, key, code, decoder, params, seed, parts, record, origin in self._database.execute(
                f"{query} ORDER BY id DESC", values
            )
        ]

    def add(self, build: StoredBuild, training: TrainingLog) -> StoredBuild:
        """Store a build, and return it with its id."""
        names = [build.key, now(), build.code, build.decoder, json.dumps(build.params), str(build.seed)]
        values: list[str | None] = [*names, json.dumps(build.parts), dump(build.record), dump(build.provenance)]
        values.append(None if build.training_seed is None else str(build.training_seed))
        identifier = self._database.execute(
            """INSERT INTO builds (key, created, code, decoder, params, seed, parts, record, origin, training_seed)
            VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)""",
            values,
        ).lastrowid
        self._database.executemany(
            "INSERT INTO training VALUES (?, ?, ?, ?)",
            [(identifier, name, step, value) for name, curve in training.items() for step, value in curve],
        )
        return replace(build, id=identifier or 0)

    def set_provenance(self, build: StoredBuild, provenance: Provenance) -> StoredBuild:
        statement = "UPDATE builds SET origin = :text WHERE id = :id AND origin != :text"
        self._database.execute(statement, {"text": dump(provenance), "id": build.id})
        return replace(build, provenance=provenance)

    def training(self, build: int) -> TrainingLog:
        log: dict[str, list[tuple[int, float]]] = {}
        query = "SELECT name, step, value FROM training WHERE build = ? ORDER BY name, step"
        for name, step, value in self._database.execute(query, [build]):
            # SQLite stores NaN as NULL.
            log.setdefault(name, []).append((step, math.nan if value is None else value))
        return log


def now() -> str:
    return datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
