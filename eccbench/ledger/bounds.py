"""The table of union bounds. They are stored because a user's channel gives them, and views run no user's code."""

import sqlite3


class BoundTable:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._database = connection

    def all(self) -> dict[str, float]:
        """The union bounds by the key of a point, which stands for its code, its channel and its level."""
        return dict(self._database.execute("SELECT point, union_bound FROM bounds"))

    def put(self, key: str, bound: float | None) -> None:
        if bound is not None:
            self._database.execute("REPLACE INTO bounds VALUES (?, ?)", [key, bound])
