"""The ledger: one SQLite file of raw counts, from which every view is derived.

docs/reference/ledger.md has its format.
"""

import sqlite3
from collections.abc import Iterator
from dataclasses import replace

from eccbench.counting.course import follow
from eccbench.counting.points import REPEATS, PointCounts, PointRecord
from eccbench.ledger.bounds import BoundTable
from eccbench.ledger.builds import BuildTable
from eccbench.ledger.checkpoints import CheckpointTable
from eccbench.ledger.codes import CodeTable
from eccbench.ledger.copying import copy_build, copy_codes
from eccbench.ledger.curves import CurveTable
from eccbench.ledger.estimates import EstimateTable
from eccbench.ledger.files import FileTable
from eccbench.ledger.points import PointTable
from eccbench.ledger.records import BuildRecord, CurveCounts, CurveRecord
from eccbench.ledger.trials import TrialTable
from eccbench.ledger.wrong_frames import WrongFrameTable


class Ledger:
    """Writes are held in one transaction until `commit`, so the file is whole whenever the process dies."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._database = connection
        self.curves, self.codes = CurveTable(connection), CodeTable(connection)
        self.builds, self.points = BuildTable(connection), PointTable(connection)
        self.wrong_frames, self.estimates = WrongFrameTable(connection), EstimateTable(connection)
        self.bounds, self.trials = BoundTable(connection), TrialTable(connection)
        self.checkpoints, self.files = CheckpointTable(connection), FileTable(connection)

    def identity(self) -> str:
        """The folder's own, wherever it is moved."""
        return str(self._database.execute("SELECT identity FROM folder").fetchone()[0])

    def commit(self) -> bool:
        """False if a reader holds the file. The writes are then kept for the next call."""
        try:
            self._database.commit()
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            return False
        return True

    def commit_or_fail(self) -> None:
        self._database.commit()

    def take_build(self, source: "Ledger", build: int) -> int:
        """Copy one of another ledger's, with all its counts, and return its id here."""
        return copy_build(source._database, self._database, build)

    def take_codes(self, source: "Ledger") -> None:
        copy_codes(source._database, self._database)

    def point_counts(self, build: int, curve: CurveRecord, point: PointRecord) -> PointCounts:
        counts, reason = self.points.standing(build, point.key, curve.stop)
        counted = PointCounts(point, counts, reason or "interrupted")
        repeats = tuple(self.estimates.repeats(build, point.key).values()) if curve.rare else ()
        if len(repeats) < REPEATS:
            return counted
        profile = self.builds.get(build).record.profile
        exact_fer = profile.rates(point.flip_probability)[1] if profile and point.flip_probability is not None else None
        return replace(counted, repeats=repeats, floor=self.estimates.floor(build, point.key), exact_fer=exact_fer)

    def course(self, build: int, curve: CurveRecord, k: int) -> tuple[list[PointCounts], int]:
        """The points up to the curve's end, noisiest first, and how many of them are unfinished."""
        points, unfinished = follow(curve, lambda point: self.point_counts(build, curve, point), k)
        return points, unfinished or int(curve.is_searching)

    def measured_curves(self) -> Iterator[CurveCounts]:
        """What the views show."""
        for stored in self.curves.shown():
            curve, points = stored.curve, []
            unfinished = (len(curve.points) or 1) * (curve.status == "ok")
            if (curve.status == "ok" or curve.keeps_points) and curve.build is not None:
                course, unfinished = self.course(curve.build, curve, stored.suite.code_of(curve).k)
                points = [
                    replace(point, listing=self.wrong_frames.listing(curve.build, point.record.key, point.counts))
                    for point in sorted(course, key=lambda point: curve.axis.of(point.record.level))
                    if point.counts.frames and not (curve.keeps_points and point.stop_reason == "interrupted")
                ]
                unfinished *= curve.status == "ok"
            build = None if curve.build is None else self.builds.get(curve.build)
            yield CurveCounts(
                run=stored.run,
                suite=stored.suite,
                curve=curve,
                build=build.record if build else BuildRecord(),
                is_trained=bool(build and (build.provenance.channel or build.record.is_trained)),
                training=self.builds.training(build.id) if build else self.checkpoints.log(curve.training_key),
                points=tuple(points),
                unfinished=unfinished,
            )
