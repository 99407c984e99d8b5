"""The data files that a decoder or a channel depends on."""

import functools
import hashlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ABSENT = "absent"
#: Stands for the digest of a file that the build appends to, whose content decides nothing.
LOG = "log"


@dataclass(frozen=True, order=True)
class FileUse:
    #: The path as it was opened, which may be relative to the working folder.
    path: str
    digest: str
    #: The build wrote it, as it may a checkpoint that it would load another time.
    is_product: bool = False
    #: Whether the file was used only while a module was imported, and so perhaps for another decoder.
    is_at_import: bool = False
    #: Whether it is a program, a program's argument, a linked library, or a file that was first opened while decoding.
    #: Two equal builds need not list the same such files.
    is_secondary: bool = False

    def is_unchanged(self, digest: str) -> bool:
        may_be_gone = self.is_product or self.is_secondary
        return self.digest in (digest, LOG) or (may_be_gone and digest == ABSENT)


def content_digest(path: str) -> str:
    """The digest of a file's bytes, or of the names in a folder."""
    try:
        if Path(path).is_dir():
            return hashlib.sha256(repr(sorted(each.name for each in Path(path).iterdir())).encode()).hexdigest()[:32]
        if not Path(path).is_file():
            return ABSENT
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:32]
    except (OSError, ValueError):
        return ABSENT


def recent_digest(path: str) -> str:
    """Like `content_digest`, but a file whose size and times have not changed is not read again."""
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return ABSENT
    return _digest_at(path, (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))


@functools.lru_cache(maxsize=1000)
def _digest_at(path: str, _status: tuple[int, ...]) -> str:
    return content_digest(path)


def named_paths(value: Any) -> Iterator[str]:
    """Every text in some parameters, at any depth, spelt as the path that it may be."""
    if isinstance(value, str | Path):
        text = os.fspath(value)
        if 0 < len(text) < 1000 and "\0" not in text:
            yield os.path.normpath(os.path.expanduser(text))  # noqa: PTH111
    elif isinstance(value, Mapping):
        yield from named_paths(list(value.values()))
    elif isinstance(value, list | tuple | set | frozenset):
        for item in value:
            yield from named_paths(item)
    elif hasattr(type(value), "model_fields"):
        yield from named_paths(dict(value))


def is_file(path: str) -> bool:
    # Unlike Path.is_file, this never raises, whatever the text.
    return os.path.isfile(path)  # noqa: PTH113
