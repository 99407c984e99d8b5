"""Finds the curves that the user asked for."""

import fnmatch
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from eccbench.analysis.estimates import estimate_warning
from eccbench.analysis.results import Curve, ResultTables
from eccbench.analysis.spread import MeanCurve
from eccbench.analysis.summary import Comparison, Summary, summarize
from eccbench.catalog import naming
from eccbench.ledger.records import CurveRecord
from eccbench.support.errors import InputError

Source: TypeAlias = str | Path | ResultTables

_MOST_CHOICES = 40


@dataclass(frozen=True, eq=False)
class ShownCurve:
    curve: Curve
    record: CurveRecord
    comparison: Comparison
    summary: Summary
    #: The shortest name that tells it from the other folders.
    folder: str

    @property
    def parts(self) -> dict[str, str]:
        """All that a curve can be called by."""
        curve = self.curve
        names = {"decoder": curve.decoder, "code": curve.code, "channel": curve.channel}
        return names | {"seed": f"seed {curve.seed}", "folder": self.folder}

    @property
    def title(self) -> str:
        return f"{self.summary.results.folder}: {self.curve.decoder} for {self.comparison.title}"

    def is_called(self, text: str) -> bool:
        """Whether `text` lists some of its parts, with commas between them."""
        rest = f",{naming.normal_name(text)},"
        for part in sorted([*self.parts.values(), str(self.summary.results.folder)], key=len, reverse=True):
            rest = rest.replace(f",{naming.normal_name(part)},", ",")
        return rest == ","


def means_among(entries: Sequence[ShownCurve]) -> dict[ShownCurve, MeanCurve]:
    """The mean that each entry is part of, for the methods of which every training seed is chosen."""
    found: dict[ShownCurve, MeanCurve] = {}
    for comparison in {id(entry.comparison): entry.comparison for entry in entries}.values():
        chosen = {entry.curve.decoder: entry for entry in entries if entry.comparison is comparison}
        for mean in comparison.means:
            if all(member.decoder in chosen for member in mean.members):
                found |= {chosen[member.decoder]: mean for member in mean.members}
    return found


def read_entries(sources: Sequence[Source]) -> list[ShownCurve]:
    """Every curve once, even if its folder is given twice."""
    if not sources:
        raise InputError("give at least one results folder")
    folders = [_folder(source) for source in sources]
    typed = {folder.resolve(): folder for folder in folders}
    summaries = {place: summarize(folder) for place, folder in typed.items()}
    is_short = len({place.name.lower() for place in typed}) == len(typed)
    entries: dict[tuple[object, ...], ShownCurve] = {}
    for source, folder in zip(sources, folders, strict=True):
        place = folder.resolve()
        summary = summaries[place]
        wanted = source.curves if isinstance(source, ResultTables) else summary.results.curves
        if gone := next((curve for curve in wanted if curve not in summary.results.curves), None):
            raise InputError(f"{folder}: a later run has replaced {gone.decoder} on {gone.code}; load it again")
        name = place.name if is_short else str(typed[place])
        for comparison in summary.comparisons:
            for curve, record in comparison.curves:
                if curve in wanted:
                    entry = ShownCurve(curve, record, comparison, summary, name)
                    entries.setdefault((place, *entry.parts.values()), entry)
    return list(entries.values())


def _folder(source: Source) -> Path:
    if not isinstance(source, str | os.PathLike | ResultTables):
        raise InputError(f"a results folder or a Results is needed here, not {source!r:.80}")
    return source.folder if isinstance(source, ResultTables) else Path(source).expanduser()


def choose(entries: list[ShownCurve], wanted: dict[str, Sequence[str]]) -> list[ShownCurve]:
    """`wanted` has the values of each option. They set the order too, and every one of them must find a curve."""
    for option, texts in wanted.items():
        found = [_matches(entries, option, text) for text in texts]
        if problems := [_no_match(entries, option, text) for text, each in zip(texts, found, strict=True) if not each]:
            raise InputError(*problems)
        entries = list(dict.fromkeys(entry for each in found for entry in each)) or entries
    if not any(entry.curve.points for entry in entries):
        raise InputError(*(doubt for entry in entries for doubt in doubts(entry)), "there are no counts to show")
    return entries


def _matches(entries: list[ShownCurve], option: str, text: str) -> list[ShownCurve]:
    if option == "curve":
        return [entry for entry in entries if entry.is_called(text)]
    own = naming.normal_name(f"seed {text}" if option == "seed" else text)
    tests: tuple[Callable[[str], bool], ...] = (
        lambda name: name == own,
        lambda name: naming.loose(name) == naming.loose(own),
        lambda name: name.startswith(f"{own}(") or fnmatch.fnmatchcase(name, own.replace("[", "[[]")),
    )
    found = ([entry for entry in entries if test(naming.normal_name(entry.parts[option]))] for test in tests)
    of_method = [
        entry for entry in entries if option == "decoder" and naming.normal_name(entry.record.method or "") == own
    ]
    return next(filter(None, found), of_method)


def _no_match(entries: list[ShownCurve], option: str, text: str) -> str:
    if option == "curve":
        return (
            f"--curve '{text}' matches no curve; list some of its parts, as in '{', '.join(entries[0].parts.values())}'"
        )
    names = list(dict.fromkeys(str(getattr(entry.curve, option)) for entry in entries))
    more = f"; and {len(names) - _MOST_CHOICES} more" * (len(names) > _MOST_CHOICES)
    return f"--{option} '{text}' matches no curve; choose from {'; '.join(names[:_MOST_CHOICES])}{more}"


def doubts(entry: ShownCurve) -> Iterator[str]:
    """What whoever publishes this curve should know."""
    curve = entry.curve
    if not curve.points:
        cause = "it has no counts yet" if curve.status == "ok" else f"{curve.status}: {curve.reason}"
        yield f"{entry.title} is left out ({cause})"
        return
    if entry.summary.source_of(curve).unfinished:
        yield f"{entry.title} is unfinished; run its suite again to go on"
    if warning := estimate_warning(curve):
        yield f"{entry.title}: {warning}"
    for note in entry.summary.suite.notes:
        if note.is_warning and note.text.startswith(f"{curve.decoder} on {curve.code}: "):
            yield note.text
