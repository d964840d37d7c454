"""Open the database and bring its tables up to date."""

import logging
import sqlite3
import time
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy.engine.interfaces import DBAPIConnection
from sqlalchemy.exc import ArgumentError, DBAPIError, OperationalError

from schemas.errors import SparewiseError

_MEND = (
    "Set SPAREWISE_DATABASE_URL to a URL such as sqlite:////path/to/sparewise.db or "
    "postgresql://user:password@host/sparewise."
)
_MIGRATION_LOCK = int.from_bytes(b"sparewis")
_BUSY_SECONDS = 30
# A peer that vanishes without a word is noticed in seconds, where TCP alone takes many minutes.
_POSTGRESQL_DEFAULTS = {
    "connect_timeout": "5",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "tcp_user_timeout": "15000",
}
_READ_ONLY, _UNTRANSLATABLE = "25006", "22P05"  # PostgreSQL's error codes.
_MEND_ENCODING = (
    "Make one with `createdb --encoding=UTF8 --locale=C --template=template0 NAME`, "
    "and set SPAREWISE_DATABASE_URL to it."
)

log = logging.getLogger(__name__)


class UnstorableTextError(SparewiseError):
    """The database's encoding lacks a character of the text."""


def connect(url: str) -> sa.Engine:
    """An engine for `url`. A SQLite file and its folder are made if they are missing."""
    try:
        address = sa.make_url(url)
        if address.get_backend_name() in ("postgresql", "postgres"):
            return _connect_postgresql(address)
        if address.get_backend_name() != "sqlite":
            raise SparewiseError(f"Only SQLite and PostgreSQL can keep jobs. {_MEND}")
        if not address.database or address.database == ":memory:":
            raise SparewiseError(f"A database in memory would lose its jobs. {_MEND}")
        Path(address.database).parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        # Last in, first out: the connection that wrote last is the one whose cache still holds.
        engine = sa.create_engine(
            address,
            connect_args={"timeout": _BUSY_SECONDS},
            max_overflow=-1,
            pool_use_lifo=True,
            hide_parameters=True,
        )
    except (ArgumentError, ValueError):  # Their text may quote a password.
        raise SparewiseError(f"The database's URL cannot be read. {_MEND}") from None
    except (ImportError, OSError) as error:
        raise SparewiseError(f"The database cannot be opened: {error}. {_MEND}") from error
    sa.event.listen(engine, "connect", _configure_sqlite)
    return engine


def _connect_postgresql(address: sa.URL) -> sa.Engine:
    query = {**_POSTGRESQL_DEFAULTS, **address.query, "client_encoding": "utf8"}
    try:
        engine = sa.create_engine(
            address.set(drivername="postgresql+psycopg", query=query),
            pool_pre_ping=True,
            hide_parameters=True,
        )
    except ImportError as error:
        raise SparewiseError(
            "PostgreSQL needs the postgres extra. In the Sparewise folder, run: "
            'pip install ".[postgres]"'
        ) from error
    sa.event.listen(engine, "connect", _configure_postgresql)
    sa.event.listen(engine, "handle_error", _classify_postgresql_error)
    return engine


def _classify_postgresql_error(context: sa.engine.ExceptionContext) -> None:
    error = context.original_exception
    code = getattr(error, "sqlstate", None)
    if code == _READ_ONLY:
        # An outage, as during a failover. A new connection may reach a server that can write.
        context.is_disconnect = True
        raise OperationalError(None, None, error)
    if code == _UNTRANSLATABLE:
        raise UnstorableTextError(
            "The database is not UTF-8, and cannot hold a character of this name. Write the name "
            "without it, or ask the operator to move the jobs to a UTF-8 database."
        )


def _configure_postgresql(connection: DBAPIConnection, _record: object) -> None:
    # A machine that dies within a transaction must not keep its job's row locked.
    connection.cursor().execute("SET idle_in_transaction_session_timeout = '30s'")
    connection.commit()


def _configure_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    deadline = time.monotonic() + _BUSY_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            # Of two processes that switch a new file at once, one is refused without a wait.
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)
    # With WAL, a commit then survives the death of any process without waiting for the disk.
    connection.execute("PRAGMA synchronous = NORMAL")
    connection.execute("PRAGMA foreign_keys = ON")


def _check_encoding(db: sa.Connection, name: sa.URL) -> None:
    """A database that has tables already is not refused, so that its jobs stay within reach."""
    encoding = db.exec_driver_sql("SHOW server_encoding").scalar_one()
    if encoding == "UTF8":
        return
    message = f"The database {name} is encoded in {encoding}, and Sparewise needs one in UTF-8."
    if not sa.inspect(db).has_table("jobs"):
        raise SparewiseError(f"{message} {_MEND_ENCODING}")
    log.warning("%s A job whose name it cannot hold is refused. %s", message, _MEND_ENCODING)


def migrate(url: str) -> None:
    """Create or upgrade the tables, all or nothing. Processes that start at once take turns."""
    engine = connect(url)
    name = engine.url.set(query={})  # Printed, it hides a password everywhere but in the query.
    config = Config()
    config.set_main_option("script_location", "migrations:.")
    try:
        with engine.begin() as connection:
            if engine.dialect.name == "sqlite":
                # The driver begins no transaction for DDL, so a kill could leave half a schema.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
                _check_encoding(connection, name)
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
    except DBAPIError as error:
        raise SparewiseError(
            f"The database {name} cannot be used: {error.orig}. {_MEND}"
        ) from error
    except CommandError as error:
        raise SparewiseError(
            f"The database {name} is not known to this version of Sparewise ({error}). "
            "Upgrade Sparewise, or set SPAREWISE_DATABASE_URL to another database."
        ) from error
    finally:
        engine.dispose()
