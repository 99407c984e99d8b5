"""Copies rows from one ledger into another."""

import sqlite3
from collections.abc import Mapping
from typing import Any


def copy_build(source: sqlite3.Connection, target: sqlite3.Connection, build: int) -> int:
    """Copy a build with its training and all that was measured on it. Returns its id in `target`."""
    (new_build,) = _copy(source, target, "builds", ("id", build), {"id": None})
    _copy(source, target, "training", ("build", build), {"build": new_build})
    for (point,) in source.execute("SELECT id FROM points WHERE build = ?", [build]).fetchall():
        (new_point,) = _copy(source, target, "points", ("id", point), {"id": None, "build": new_build})
        for table in ("counts", "wrong_frames", "estimates"):
            _copy(source, target, table, ("point", point), {"point": new_point})
    return new_build


def copy_codes(source: sqlite3.Connection, target: sqlite3.Connection) -> None:
    for table in ("codes", "weights", "bounds"):
        target.executemany(f"INSERT OR IGNORE INTO {table} VALUES (?, ?)", source.execute(f"SELECT * FROM {table}"))


def _copy(
    source: sqlite3.Connection,
    target: sqlite3.Connection,
    table: str,
    where: tuple[str, int],
    changes: Mapping[str, Any],
) -> list[int]:
    # The names come from our own schema, and never from the file that is read.
    columns = [name for _, name, *_ in target.execute(f"PRAGMA table_info({table})")]
    rows = source.execute(f"SELECT {', '.join(columns)} FROM {table} WHERE {where[0]} = ?", where[1:])
    insert = f"INSERT INTO {table} VALUES ({', '.join('?' * len(columns))})"
    return [
        target.execute(insert, [changes.get(*cell) for cell in zip(columns, row, strict=True)]).lastrowid or 0
        for row in rows
    ]
