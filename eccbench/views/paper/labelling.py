"""Names the chosen curves by what tells them apart. Things that share no more than a name never share a label."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from eccbench.catalog.naming import normal_name
from eccbench.support.errors import InputError
from eccbench.views.paper.choosing import ShownCurve

_PLACE = ("code", "channel", "seed", "folder")


class Labels:
    """`given` maps a part of a curve's name, or several parts with commas between, to the user's own text."""

    def __init__(self, entries: Sequence[ShownCurve], given: Mapping[str, str], references: Sequence[str]) -> None:
        parts = {normal_name(part) for entry in entries for part in entry.parts.values()}
        parts |= set(map(normal_name, [*references, *(entry.record.method or "" for entry in entries)]))
        self._renamed = {normal_name(name): text for name, text in given.items()}
        self._whole: dict[ShownCurve, str] = {}
        for name, text in given.items():
            if normal_name(name) not in parts:
                if not (called := [entry for entry in entries if entry.is_called(name)]):
                    known = "; ".join(dict.fromkeys([*(entry.curve.decoder for entry in entries), *references]))
                    raise InputError(
                        f"--label: nothing that is shown is called '{name}'; "
                        f"name a code, a channel, a folder, or one of {known}"
                    )
                self._whole |= dict.fromkeys(called, text)
        self._shown = {id(entry.comparison): set[str]() for entry in entries}
        self.warnings = list(dict.fromkeys(self._tell_apart(entries)))

    def renamed(self, name: str) -> str:
        return self._renamed.get(normal_name(name), name)

    def decoder(self, entry: ShownCurve) -> str:
        return self._whole.get(entry, self.renamed(entry.curve.decoder))

    def method(self, entry: ShownCurve) -> str:
        """The name of the mean of its training seeds."""
        return self.renamed(entry.record.method or entry.curve.decoder)

    def is_whole(self, entry: ShownCurve) -> bool:
        return entry in self._whole

    def place(self, entry: ShownCurve) -> dict[str, str]:
        """The curve's code, channel, seed and folder, as far as its label must name them."""
        shown = self._shown[id(entry.comparison)]
        return {part: text for part in _PLACE if part in shown and (text := self.renamed(entry.parts[part]))}

    def _tell_apart(self, entries: Sequence[ShownCurve]) -> Iterator[str]:
        for part in ("code", "channel"):
            if len({entry.parts[part] for entry in entries}) > 1:
                self._show(part, entries)
        for same in _grouped(entries, "decoder", "code", "channel"):
            for part in ("seed", "folder"):
                if len({entry.parts[part] for entry in same}) > 1:
                    self._show(part, same)
        for part, differ in _DIFFERENCES.items():
            for same in _grouped(entries, part):
                for pair in itertools.combinations(same, 2):
                    one, other = pair
                    if one.comparison is not other.comparison and differ(one, other):
                        by = "folder" if one.folder != other.folder else "seed"
                        self._show(by, pair)
                        self._show(part, pair)
                        first, second = (entry.parts[by] for entry in pair)
                        yield f"the {part} '{same[0].parts[part]}' of {first} is not the same as that of {second}"

    def _show(self, part: str, entries: Iterable[ShownCurve]) -> None:
        for entry in entries:
            self._shown[id(entry.comparison)].add(part)


def require_distinct(labels: Sequence[str]) -> None:
    if twice := next((label for label in labels if labels.count(label) > 1), None):
        raise InputError(
            f"two different curves would both be labelled '{twice}'; give each its own with --label, "
            "and reference files names of their own"
        )


def _grouped(entries: Iterable[ShownCurve], *parts: str) -> Iterable[list[ShownCurve]]:
    groups: dict[tuple[str, ...], list[ShownCurve]] = {}
    for entry in entries:
        groups.setdefault(tuple(entry.parts[part] for part in parts), []).append(entry)
    return groups.values()


def _conflict(first: object, second: object, *fields: str) -> bool:
    """Release 1 noted fewer digests."""
    pairs = ((getattr(first, name), getattr(second, name)) for name in fields)
    return any(None not in (one, other) and one != other for one, other in pairs)


def _decoders_differ(first: ShownCurve, second: ShownCurve) -> bool:
    if first.summary is second.summary and first.curve.seed == second.curve.seed:
        return False
    # Defaults and tuned values may depend on the code, so a name that spells the decoder out is trusted across codes.
    is_label = first.curve.decoder.partition("(")[0] != first.record.plugin
    is_same_code = first.comparison.code.digest == second.comparison.code.digest
    shared = first.record.params.keys() & second.record.params.keys() if is_label or is_same_code else set()
    return first.record.plugin != second.record.plugin or any(
        first.record.params[key] != second.record.params[key] for key in shared
    )


_DIFFERENCES: dict[str, Callable[[ShownCurve, ShownCurve], bool]] = {
    "code": lambda first, second: _conflict(first.comparison.code, second.comparison.code, "digest", "whole_digest"),
    "channel": lambda first, second: _conflict(first.comparison.channel, second.comparison.channel, "plugin", "digest"),
    "decoder": _decoders_differ,
}
