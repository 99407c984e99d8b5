"""Whether a repeated experiment gave the counts that its folder holds."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from eccbench.ledger.curves import StoredCurve
from eccbench.ledger.ledger import Ledger
from eccbench.ledger.opening import reading_ledger


@dataclass(frozen=True)
class Agreement:
    original: Path
    #: How many points both have counted.
    points: int
    #: A line for each curve that differs, and one for each library whose version does.
    differences: tuple[str, ...]
    versions: tuple[str, ...]


def agreement_of(original: Path, repeat: Path) -> Agreement:
    with reading_ledger(original) as first, reading_ledger(repeat) as second:
        before, after = _latest_curves(first), _latest_curves(second)
        points, differences, versions = 0, [], dict[str, None]()
        # Both follow one plan. Their names may differ, where those hold the path of a file.
        for old, new in zip(before, after, strict=False):
            outcomes = list(_compared(first, old, second, new))
            points += len(outcomes)
            problem = next(filter(None, outcomes), None)
            if old.curve.status == "ok" and old.curve.build is not None and not outcomes:
                problem = (
                    f"it was {new.curve.status}: {new.curve.reason}"
                    if new.curve.reason
                    else "it has no point in common"
                )
            differences += [f"{old.curve.decoder} on {old.curve.code}, {old.curve.channel}: {problem}"] * bool(problem)
            versions |= dict.fromkeys(_other_versions(first, old, second, new))
        if len(before) != len(after):
            differences.append(f"the suite had {len(before)} curves, and now has {len(after)}")
    return Agreement(original, points, tuple(differences), tuple(versions))


def _latest_curves(ledger: Ledger) -> list[StoredCurve]:
    run, _ = ledger.curves.latest_run() or (0, None)
    return [stored for stored in ledger.curves.shown() if stored.run == run]


def _compared(first: Ledger, old: StoredCurve, second: Ledger, new: StoredCurve) -> Iterator[str | None]:
    """For each point, what differs, or None if it agrees.

    A limit on time may have ended one run sooner, so shared frames are compared.
    """
    keys = {point.level: point.key for point in new.curve.points}
    for point in old.curve.points:
        if old.curve.build is None or new.curve.build is None or point.level not in keys:
            continue
        stored = {counts.frames: counts for counts in first.points.history(old.curve.build, point.key)}
        shared = [
            counts for counts in second.points.history(new.curve.build, keys[point.level]) if counts.frames in stored
        ]
        if shared and shared[-1].agrees_with(stored[shared[-1].frames]):
            yield None
        elif shared:
            now, then = shared[-1], stored[shared[-1].frames]
            level = old.curve.axis.describe(point.level)
            yield (
                f"at {level}, the first {now.frames:,} frames now have {now.frame_errors:,} "
                f"frame errors and {now.bit_errors:,} bit errors, against {then.frame_errors:,} and {then.bit_errors:,}"
            )
    if new.curve.status == "failed" and old.curve.status == "ok":
        yield f"it failed: {new.curve.reason}"


def _other_versions(first: Ledger, old: StoredCurve, second: Ledger, new: StoredCurve) -> Iterator[str]:
    before, after = (
        {
            **stored.suite.environment,
            **(ledger.builds.get(stored.curve.build).record.libraries if stored.curve.build else {}),
        }
        for ledger, stored in ((first, old), (second, new))
    )
    yield from (
        f"{name} was {before[name]} and is {after[name]}"
        for name in before
        if after.get(name, before[name]) != before[name]
    )
