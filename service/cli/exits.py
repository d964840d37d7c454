"""How a command ends: its exit code and, on an error, a message in place of a traceback."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import Annotated

import typer

from schemas.errors import InputError, SparewiseError


class Exit(IntEnum):
    ANSWERED = 0
    FAILED = 1
    BAD_INPUT = 2
    NO_DESIGN = 3
    MISSED = 4
    INTERRUPTED = 130


FailIfMissed = Annotated[
    bool, typer.Option("--fail-if-missed", help="Exit with 4 unless the verdict is Pass.")
]


class MissedTargetError(SparewiseError):
    """There is an answer, but its verdict is not the Pass that `--fail-if-missed` asks for."""


@contextmanager
def explained_errors() -> Iterator[None]:
    try:
        yield
    except MissedTargetError as error:
        typer.echo(error, err=True)
        raise typer.Exit(Exit.MISSED) from None
    except SparewiseError as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(Exit.BAD_INPUT if isinstance(error, InputError) else Exit.FAILED) from None
    except KeyboardInterrupt:
        raise typer.Exit(Exit.INTERRUPTED) from None
