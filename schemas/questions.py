"""A refusal that the user can settle by choosing, and the table that it is about."""

from typing import Any, Literal

from schemas.base import Model
from schemas.errors import InputError


class ColumnAsRead(Model):
    letter: str
    header: str
    role: str
    unit: str | None


class RowAsRead(Model):
    row: int
    """Its number in the file."""
    read_as: Literal["title", "header", "part", "ignored"]
    reason: str
    """Why it does not count, if it is ignored."""
    cells: list[str]
    """Each is cut to 80 characters."""


class TableAsRead(Model):
    """A table with what its rows and columns were read as. With a question, that is unfinished."""

    table: str
    """The field of the form that held it, or `later_rates.2` for a second table of rates."""
    sheet: str
    sheets: list[str]
    """The workbook's worksheets."""
    encoding: str | None
    """That of a text file."""
    row_count: int
    """How many filled rows it has."""
    columns: list[ColumnAsRead]
    rows: list[RowAsRead]
    """The header, 100 rows from the option `show_from_row`, the last five, and any asked about."""


class Choice(Model):
    label: str
    """The answer in plain words."""
    options: dict[str, Any]
    """All the `options` to send with the same files: those sent before, and this answer."""


class Question(Model):
    text: str
    """What was found and where, and the question."""
    choices: list[Choice]
    """If none is true, the file needs correcting."""
    rows: list[int] = []
    """The numbers of the rows that the text names."""
    table: TableAsRead | None = None


class AmbiguousError(InputError):
    """The file does not show which of its readings is meant."""

    def __init__(self, message: str, question: Question, *place: str | int) -> None:
        super().__init__(message, *place)
        self.question = question
