"""Opens a folder's ledger. Any trouble with the file, then or later, comes out as an error that names it."""

import contextlib
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from pathlib import Path

from eccbench.ledger.folder import LEDGER, SIDE_FILES
from eccbench.ledger.ledger import Ledger
from eccbench.ledger.schema import APPLICATION_ID, FORMAT_VERSION
from eccbench.ledger.serialising import DamagedRecord
from eccbench.ledger.upgrading import bring_up_to_date, format_version
from eccbench.support.errors import EccbenchError, InputError
from eccbench.support.locks import is_writable, offers
from eccbench.support.sqlite_files import is_local, let_readers_in, sqlite_address

_PATIENCE_SECONDS = 10


@contextlib.contextmanager
def writing_ledger(folder: Path, identity: str | None = None) -> Iterator[Ledger]:
    """Open the ledger for the run that has claimed the folder. A new ledger gets `identity`, if that is given."""
    path = folder / LEDGER
    with _explained(path), _connected(sqlite_address(path)) as connection:
        if connection.execute("SELECT 1 FROM sqlite_master").fetchone():
            _check_format(connection, path)
        let_readers_in(connection, path)
        bring_up_to_date(connection, identity)
        # Over a network a reader can hold up a commit, and then the writes wait in memory.
        connection.execute("PRAGMA cache_spill = OFF")
        connection.execute("PRAGMA busy_timeout = 200")
        yield Ledger(connection)


@contextlib.contextmanager
def reading_ledger(folder: Path) -> Iterator[Ledger]:
    """The ledger as it stands at one moment. An earlier format is migrated in memory, and the file left alone."""
    path = folder / LEDGER
    if not path.is_file():
        raise InputError(f"{folder}: there is no {LEDGER} here; give the folder that a run wrote")
    with _explained(path), contextlib.ExitStack() as stack:
        source = path if _can_open_in_place(path) else _copy(path, stack.enter_context(tempfile.TemporaryDirectory()))
        connection = stack.enter_context(_connected(source.absolute().as_uri()))
        _check_format(connection, path)
        if format_version(connection) < FORMAT_VERSION:
            on_disk, connection = connection, stack.enter_context(_connected("file::memory:"))
            on_disk.backup(connection)
            bring_up_to_date(connection)
        connection.execute("PRAGMA query_only = ON")
        connection.execute("BEGIN")
        yield Ledger(connection)


def folder_identity(folder: Path) -> str | None:
    """The folder's identity. It is None unless the folder has a ledger that opens."""
    with contextlib.suppress(EccbenchError, OSError), reading_ledger(folder) as ledger:
        return ledger.identity()
    return None


def _can_open_in_place(path: Path) -> bool:
    """Even to read, SQLite must lock the file and may have to make others beside it."""
    try:
        return (
            is_writable(path) and is_writable(path.parent) and (is_local(path.parent) or offers(path.parent, "lockf"))
        )
    except OSError:
        return False


def _copy(path: Path, scratch: str) -> Path:
    for ending in SIDE_FILES:
        with contextlib.suppress(FileNotFoundError):
            shutil.copyfile(f"{path}{ending}", Path(scratch, LEDGER + ending))
    return shutil.copyfile(path, Path(scratch, LEDGER))


@contextlib.contextmanager
def _connected(address: str) -> Iterator[sqlite3.Connection]:
    with contextlib.closing(sqlite3.connect(address, timeout=_PATIENCE_SECONDS, uri=True)) as connection:
        connection.execute("PRAGMA trusted_schema = OFF")
        yield connection


@contextlib.contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        is_held = error.sqlite_errorcode == sqlite3.SQLITE_BUSY
        way_out = "close the program or the cursor that has it open" if is_held else "mend that"
        raise EccbenchError(f"{path}: {error}. What it held before is safe; {way_out} and run again") from None
    except (sqlite3.DatabaseError, DamagedRecord) as error:
        raise InputError(f"{path}: this is no readable ledger ({error}); --fresh sets it aside") from None


def _check_format(connection: sqlite3.Connection, path: Path) -> None:
    if connection.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise sqlite3.DatabaseError("eccbench did not write it")
    if (version := format_version(connection)) > FORMAT_VERSION:
        raise InputError(
            f"{path} has the format version {version}, which is newer than this eccbench reads "
            f"({FORMAT_VERSION}); upgrade eccbench"
        )
