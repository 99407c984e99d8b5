"""The tables of the files that a folder keeps, so that its experiment can be repeated from it alone."""

import sqlite3
from collections.abc import Iterable
from typing import Literal, NamedTuple

Role = Literal["manifest", "versions", "suite", "source", "input", "program"]


class KeptFile(NamedTuple):
    role: Role
    #: Relative to the top of all the files of its run, with / between folders.
    path: str
    digest: str
    size: int
    #: The content is None for a file that is too large to keep, or that may hold a password.
    content: bytes | None


class FileTable:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._database = connection

    def put(self, run: int, files: Iterable[KeptFile]) -> None:
        """Store a run's files, in place of those that the run had."""
        self._database.execute("DELETE FROM run_files WHERE run = ? OR run NOT IN (SELECT id FROM runs)", [run])
        for file in files:
            self._database.execute(
                """INSERT INTO files VALUES (?, ?, ?)
                ON CONFLICT (digest) DO UPDATE SET content = coalesce(content, excluded.content)""",
                [file.digest, file.size, file.content],
            )
            self._database.execute("REPLACE INTO run_files VALUES (?, ?, ?, ?)", [run, *file[:3]])
        self._database.execute("DELETE FROM files WHERE digest NOT IN (SELECT digest FROM run_files)")

    def of(self, run: int) -> list[KeptFile]:
        query = "SELECT role, path, digest, size, content FROM run_files JOIN files USING (digest) WHERE run = ?"
        return [KeptFile(*row) for row in self._database.execute(f"{query} ORDER BY path", [run])]
