"""Which of an experiment's runs a results folder logged, and so may replace."""

import hashlib
import platform
from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from eccbench.analysis.summary import Summary
from eccbench.ledger.folder import LEDGER
from eccbench.ledger.opening import folder_identity
from eccbench.ledger.schema import FROM_FORMAT_1

_IDENTITY, _PATH, _MACHINE = "eccbench.ledger", "eccbench.path", "eccbench.machine"
# Release 1 tagged runs with this digest of the folder's path alone.
_PATH_DIGEST = "eccbench.folder"


class Ownership:
    """A folder that was moved keeps its runs, and a copy gets runs of its own.

    A folder that was removed leaves its runs to the next folder in its place.
    """

    def __init__(self, summary: Summary, *, is_store_shared: bool) -> None:
        self.identity, self._path = summary.identity, summary.results.folder.resolve()
        self._is_store_shared = is_store_shared
        self.tags = {
            _IDENTITY: self.identity,
            _PATH: str(self._path),
            _PATH_DIGEST: short_digest(self._path),
            _MACHINE: short_digest(platform.node()),
        }
        self._identity_at = cache(lambda place: folder_identity(Path(place)))

    def own_among(self, runs: Sequence[Any]) -> list[Any]:
        """The runs of one curve that this folder may keep or replace."""
        own = [run for run in runs if self._is_here(run.data.tags)]
        own = own or [run for run in runs if self._was_moved_here(run.data.tags)]
        return own + [run for run in runs if self._was_removed_from_here(run.data.tags, runs)]

    def _is_here(self, tags: Mapping[str, str]) -> bool:
        if _IDENTITY not in tags:
            return self.identity.startswith(FROM_FORMAT_1) and tags.get(_PATH_DIGEST) == self.tags[_PATH_DIGEST]
        return (tags[_IDENTITY], tags.get(_PATH)) == (self.identity, self.tags[_PATH])

    def _was_moved_here(self, tags: Mapping[str, str]) -> bool:
        return tags.get(_IDENTITY) == self.identity and self._identity_at(tags.get(_PATH, "")) != self.identity

    def _was_removed_from_here(self, tags: Mapping[str, str], runs: Sequence[Any]) -> bool:
        if tags.get(_PATH_DIGEST) != self.tags[_PATH_DIGEST] or self._is_here(tags):
            return False
        # On a colleague's machine, the same path is another folder.
        if self._is_store_shared and tags.get(_MACHINE) != self.tags[_MACHINE]:
            return False
        if (identity := tags.get(_IDENTITY)) is None:
            return True
        # It may only have been renamed. But a folder that has a run of its own for this curve is a copy.
        copies = {run.data.tags.get(_PATH) for run in runs if run.data.tags.get(_IDENTITY) == identity}
        return all(self._identity_at(place) != identity for place in self._neighbours if place not in copies)

    @cached_property
    def _neighbours(self) -> list[str]:
        return [str(ledger.parent) for ledger in self._path.parent.glob(f"*/{LEDGER}")]


def short_digest(value: object) -> str:
    """A digest of a value's text, or of the files in a dict."""
    parts = value.values() if isinstance(value, dict) else [repr(value).encode()]
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]
