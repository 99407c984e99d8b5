"""The table of tuning trials, from which a study is replayed."""

import sqlite3
from collections.abc import Sequence

from eccbench.ledger.records import TrialRecord
from eccbench.ledger.serialising import dump, load


class TrialTable:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._database = connection

    def of(self, studies: Sequence[str]) -> list[TrialRecord]:
        """The trials, in order, of the first of these keys that has any."""
        for study in studies:
            rows = self._database.execute("SELECT record FROM trials WHERE study = ? ORDER BY number", [study])
            if trials := [load(TrialRecord, text) for (text,) in rows]:
                return trials
        return []

    def put(self, study: str, trials: Sequence[TrialRecord]) -> None:
        """Store the trials of a study, in place of all that it had."""
        self._database.execute("DELETE FROM trials WHERE study = ?", [study])
        rows = [(study, trial.number, dump(trial)) for trial in trials]
        self._database.executemany("INSERT INTO trials VALUES (?, ?, ?)", rows)
