"""Finds the MLflow store and connects to it."""

import contextlib
import logging
import os
import re
import shlex
from collections.abc import Iterator, Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from eccbench.support.errors import EccbenchError, InputError
from eccbench.views.mlflow import local_store

_FIRST_ANSWER_SECONDS = 30
_TIMEOUT, _RETRIES = "MLFLOW_HTTP_REQUEST_TIMEOUT", "MLFLOW_HTTP_REQUEST_MAX_RETRIES"
# MLflow reads these at each call. By default it would retry a dead server for minutes, so the first call is made once.
_FIRST_CALL = {_TIMEOUT: str(_FIRST_ANSWER_SECONDS), _RETRIES: "0"}
# A server that has answered is only busy. The waits between these retries add up to a minute.
_LATER_CALLS = {
    _TIMEOUT: "120",
    _RETRIES: "6",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
}
# A proxy's error page can be of any length.
_LONGEST_MESSAGE = 2000


def tracking_uri() -> str:
    # The store is given in full, since MLflow keeps its connections by this text.
    return os.environ.get("MLFLOW_TRACKING_URI") or local_store.uri_of(Path("mlflow.db").resolve())


def is_server(uri: str) -> bool:
    return uri.startswith(("http://", "https://"))


def without_password(text: str) -> str:
    return re.sub(r"(://[^/:@\s]+):\S+@", r"\1:***@", text)


@contextlib.contextmanager
def client_for(uri: str) -> Iterator[Any]:
    os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")
    disabled = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        from mlflow import MlflowClient

        with _opened(uri):
            client = MlflowClient(uri)
            if is_server(uri):
                _check_that_it_answers(client)
            with _defaults(_LATER_CALLS):
                yield client
    finally:
        logging.disable(disabled)


def experiments(uri: str) -> list[tuple[str, str]]:
    """The name and the id of each experiment."""
    try:
        with client_for(uri) as client:
            return [(each.name, each.experiment_id) for each in client.search_experiments() if each.name != "Default"]
    except Exception as error:
        raise InputError(without_password(f"cannot open the MLflow store {uri}: {first_line(error)}")) from None


def first_line(error: Exception) -> str:
    """The whole message as one line, since MLflow's advice comes at its end. SQLAlchemy's statement is left out."""
    message = without_password(" ".join(str(error).partition("\n[SQL: ")[0].split())) or type(error).__name__
    return message if len(message) <= _LONGEST_MESSAGE else f"{message[:_LONGEST_MESSAGE]} ..."


@contextlib.contextmanager
def _defaults(environment: Mapping[str, str]) -> Iterator[None]:
    """Set those of the variables that the user has not set."""
    added = {key: value for key, value in environment.items() if key not in os.environ}
    os.environ.update(added)
    try:
        yield
    finally:
        for key in added:
            del os.environ[key]


def _check_that_it_answers(client: Any) -> None:
    """Any answer will do, such as "too many requests". Raises if the connection is refused or stays silent."""
    try:
        with _defaults(_FIRST_CALL):
            client.search_experiments(max_results=1)
    except Exception as error:
        cause: BaseException | None = error
        while cause:
            # The HTTP library's own errors are OSErrors too, even those that stand for an answer.
            is_from_socket = isinstance(cause, OSError) and type(cause).__module__ in ("builtins", "socket", "ssl")
            # A server that drops a connection has accepted it first.
            if is_from_socket and not isinstance(cause, ConnectionResetError):
                raise
            cause = cause.__cause__ or cause.__context__


@contextlib.contextmanager
def _opened(uri: str) -> Iterator[None]:
    """Fails at once, where MLflow would retry a database that it cannot open for well over a minute."""
    with contextlib.ExitStack() as held:
        if re.match(r"sqlite|postgres|mysql|mssql", uri):
            import sqlalchemy

            url, path = sqlalchemy.make_url(uri), None
            if uri.startswith("sqlite") and url.database and url.database != ":memory:" and not url.query:
                path = Path(url.database).absolute()
                held.enter_context(local_store.held(path))
            timeout = {"connect_timeout": _FIRST_ANSWER_SECONDS} if uri.startswith(("postgres", "mysql")) else {}
            engine = sqlalchemy.create_engine(url, connect_args=timeout)
            try:
                _check_version(engine, uri)
            finally:
                engine.dispose()
            if path:
                local_store.follow_move(path)
        yield


def _check_version(engine: Any, uri: str) -> None:
    """MLflow would migrate a database that lacks a table, unasked, and older programs could then not open it."""
    import sqlalchemy
    from mlflow.store.db.utils import _get_latest_schema_revision

    tables, version = sqlalchemy.inspect(engine).get_table_names(), None
    if "alembic_version" in tables:
        with engine.connect() as connection:
            version = connection.execute(sqlalchemy.text("SELECT version_num FROM alembic_version")).scalar()
    if (version or "experiments" in tables) and version != _get_latest_schema_revision():
        raise EccbenchError(
            f"the database was not made by this version of MLflow, {metadata.version('mlflow')}, and is left as it is. "
            f"If it is older, back it up and then run `mlflow db upgrade {shlex.quote(uri)}`. "
            "If it is newer, upgrade MLflow. Or set MLFLOW_TRACKING_URI to another store"
        )
