"""Everything that the views show, derived from a ledger."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from eccbench.analysis.comparison import Comparison, compare
from eccbench.analysis.crossing import Target
from eccbench.analysis.pooled import add_seeds, disagreements, seed_name
from eccbench.analysis.rates import curve_of
from eccbench.analysis.results import Curve, ResultTables
from eccbench.analysis.variants import Variants
from eccbench.core.axis import Axis
from eccbench.ledger.curves import StoredCurve
from eccbench.ledger.opening import reading_ledger
from eccbench.ledger.records import ChannelRecord, CodeRecord, CurveCounts, SuiteRecord
from eccbench.suite.notes import Note
from eccbench.support.errors import InputError

__all__ = ["Comparison", "Summary", "summarize", "target_of"]

#: The code, channel, axis and seed of a comparison.


class _Key(NamedTuple):
    """What the curves of one comparison share."""

    code: str
    channel: str
    axis: Axis
    seed: int | str


@dataclass(frozen=True)
class Summary:
    #: The folder's own, wherever it is moved.
    identity: str
    #: The latest run.
    run: int
    suite: SuiteRecord
    results: ResultTables
    comparisons: tuple[Comparison, ...]
    #: What the ledger holds of each of `results.curves`.
    measured: tuple[CurveCounts, ...]
    #: The curves that were taken out of a suite file.
    removed: tuple[StoredCurve, ...]

    @cached_property
    def _by_name(self) -> dict[tuple[str, str, str, int | str], CurveCounts]:
        names = [(curve.code, curve.channel, curve.decoder, curve.seed) for curve in self.results.curves]
        return dict(zip(names, self.measured, strict=True))

    def source_of(self, curve: Curve) -> CurveCounts:
        return self._by_name[curve.code, curve.channel, curve.decoder, curve.seed]

    def is_latest(self, curve: Curve) -> bool:
        return self.source_of(curve).run == self.run

    def latest_results(self) -> ResultTables:
        return replace(self.results, curves=tuple(filter(self.is_latest, self.results.curves)))

    def unfinished_points(self) -> int:
        return sum(each.unfinished for each in self.measured if each.run == self.run)


def target_of(suite: SuiteRecord) -> Target:
    return Target("fer", suite.target_fer) if suite.target_fer else Target("ber", suite.target_ber)


def summarize(folder: Path) -> Summary:
    with reading_ledger(folder) as ledger:
        if (latest := ledger.curves.latest_run()) is None:
            raise InputError(f"{folder}: the ledger holds no suite yet")
        measured, removed, identity = tuple(ledger.measured_curves()), ledger.curves.removed(), ledger.identity()
        union_bounds = ledger.bounds.all()
    run, suite = latest
    if suite.pooled_from:
        measured = add_seeds(measured, run)
        suite = replace(suite, notes=(*suite.notes, *(Note(text, is_warning=True) for text in disagreements(measured))))
    seed = seed_name([seed for each in measured for seed in each.seeds] or [suite.seed])
    variants, curves = Variants(), []
    groups: dict[_Key, list[tuple[Curve, CurveCounts]]] = {}
    heads: dict[_Key, tuple[CodeRecord, ChannelRecord]] = {}
    for each in measured:
        code, channel = variants.code(each.code), variants.channel(each.channel)
        if target_of(each.suite) != target_of(suite):
            channel = replace(channel, uncoded_ebn0_db=None)
        curves.append(curve_of(each, code, channel.name))
        key = _Key(code.name, channel.name, each.curve.axis, seed if suite.pooled_from else each.suite.seed)
        groups.setdefault(key, []).append((curves[-1], each))
        heads.setdefault(key, (code, channel))
    comparisons = tuple(
        compare(*heads[key], key.seed, _distinction(key, groups), group, union_bounds, target_of(suite))
        for key, group in groups.items()
    )
    results = ResultTables(name=suite.name, seed=seed, folder=folder, curves=tuple(curves))
    return Summary(identity, run, suite, results, comparisons, measured, tuple(removed))


def _distinction(own: _Key, groups: Collection[_Key]) -> str:
    axes = {key.axis for key in groups if (key.code, key.channel) == (own.code, own.channel)}
    seeds = {key.seed for key in groups}
    return ", ".join([f"by {own.axis}"] * (len(axes) > 1) + [f"seed {own.seed}"] * (len(seeds) > 1))
