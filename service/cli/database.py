"""Opens the service's database for a command, whether or not the service runs."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sqlalchemy import Engine

DEFAULT_PROJECT = "default"


@contextmanager
def opened_database(project: str) -> Iterator[tuple["Engine", str]]:
    """Yield the migrated database, and the project's stored name. The default's is empty."""
    from service.cli.settings import read_settings
    from service.jobs import connect, migrate

    migrate(url := read_settings().database_url)
    engine = connect(url)
    try:
        yield engine, "" if project == DEFAULT_PROJECT else project
    finally:
        engine.dispose()
