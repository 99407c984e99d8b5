"""The tables of runs and of their curves: what the views show. Counts are never touched here."""

import sqlite3
from dataclasses import dataclass, replace
from typing import NamedTuple

from eccbench.ledger.builds import now
from eccbench.ledger.records import CurveRecord, SuiteRecord
from eccbench.ledger.serialising import dump, load


class Run(NamedTuple):
    id: int
    suite: SuiteRecord


@dataclass(frozen=True)
class StoredCurve:
    run: int
    position: int
    suite: SuiteRecord
    curve: CurveRecord


class CurveTable:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._database = connection

    def latest_run(self) -> Run | None:
        row = self._database.execute("SELECT id, record FROM runs ORDER BY id DESC LIMIT 1").fetchone()
        if row is None:
            return None
        number, record = row
        return Run(number, load(SuiteRecord, record))

    def shown(self) -> list[StoredCurve]:
        """The curves that the views show, with those of the latest run first."""
        return self._stored(removed=False)

    def removed(self) -> list[StoredCurve]:
        return self._stored(removed=True)

    def _stored(self, *, removed: bool) -> list[StoredCurve]:
        suites = {run: load(SuiteRecord, text) for run, text in self._database.execute("SELECT id, record FROM runs")}
        query = "SELECT run, position, record FROM curves WHERE removed = ? ORDER BY run DESC, position"
        return [
            StoredCurve(run, position, suites[run], load(CurveRecord, text))
            for run, position, text in self._database.execute(query, [removed])
        ]

    def begin_run(
        self, suite: SuiteRecord, curves: list[CurveRecord], file: tuple[str, ...]
    ) -> tuple[int, list[CurveRecord]]:
        """Add a run, and return its id and its curves as they were stored.

        An earlier curve gives way to one with the same names and seed. It leaves the views if `file`, the
        suite file that these curves are all of, used to list it, or if no file lists it and it never began.
        """
        planned = {curve.names: replace(curve, file=file) for curve in curves}
        for earlier in self.removed():
            if earlier.curve.names in planned and earlier.suite.seed == suite.seed:
                self._change("DELETE FROM curves", earlier)
        for earlier in self.shown():
            names, is_empty = earlier.curve.names, earlier.curve.build is None and not earlier.curve.file
            if names in planned and earlier.suite.seed == suite.seed:
                planned[names] = replace(planned[names], file=file or earlier.curve.file)
                self._change("DELETE FROM curves", earlier)
            elif is_empty or (names not in planned and _was_listed(earlier, suite, file)):
                self._change("UPDATE curves SET removed = 1", earlier)
        run = self.add_run(suite)
        self._database.execute("DELETE FROM runs WHERE id < ? AND id NOT IN (SELECT run FROM curves)", [run])
        for position, curve in enumerate(planned.values()):
            self.put(run, position, curve)
        return run, list(planned.values())

    def add_run(self, suite: SuiteRecord) -> int:
        return self._database.execute("INSERT INTO runs VALUES (NULL, ?, ?)", [now(), dump(suite)]).lastrowid or 0

    def put(self, run: int, position: int, curve: CurveRecord) -> None:
        self._database.execute("REPLACE INTO curves VALUES (?, ?, ?, 0)", [position, dump(curve), run])

    def _change(self, statement: str, stored: StoredCurve) -> None:
        self._database.execute(f"{statement} WHERE run = ? AND position = ?", [stored.run, stored.position])


def mark_of_suite_name(name: str) -> str:
    """Stands for the suite file of a curve of which only the suite's name is known."""
    return f"the suite {name}"


def _was_listed(earlier: StoredCurve, suite: SuiteRecord, file: tuple[str, ...]) -> bool:
    return bool(file) and not set(earlier.curve.file).isdisjoint([*file, mark_of_suite_name(suite.name)])
