"""A table of cells, and the limits that every reader keeps to."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from schemas.errors import InputError

MAX_ROWS = 500_000
MAX_COLUMNS = 1_000
MAX_CELLS = 10_000_000
MAX_UNPACKED_BYTES = 256 << 20
MAX_DEPTH = 200


class Unusable(str):
    """A spreadsheet's date, time, error or uncalculated formula: never a number or a blank.

    It reads as `2024-01-02`, `12:30:00`, `#N/A` or `#UNCALCULATED`.
    """

    __slots__ = ()


class Measured(float):
    """A number with a format that matters. 0.015 as `1.5%` has `shown` 1.5 and the `unit` %."""

    __slots__ = ("pattern", "shown", "unit")
    shown: float
    unit: str
    pattern: str
    """Its format, with \\0 for each digit and \\1 for the point. Empty if no code has it."""

    @property
    def code(self) -> str:
        """The text that a format such as `"P-"0000` shows, or else nothing."""
        whole, _, decimals = self.pattern.partition("\1")
        places = decimals.count("\0")
        if "\0" not in whole or not 0 <= self < 1e15 or round(self, places) != self:
            return ""
        first, *rest = self.pattern.replace("\1", ".").split("\0")
        digits = f"{self:.{places}f}".replace(".", "").zfill(len(rest))
        spread = zip(digits[-len(rest) :], rest, strict=True)
        return (first + digits[: -len(rest)] + "".join(map("".join, spread))).strip()


class Merge(NamedTuple):
    """Merged cells, from the first to the last line and column. Columns count from 0."""

    top: int
    bottom: int
    left: int
    right: int


Cell = str | float | None
"""Trimmed text, a spreadsheet's typed number, or a blank. Booleans are `TRUE` and `FALSE`."""


class Look(NamedTuple):
    """A cell's formatting. `indent` is in spaces, and `number` reads a number by its format."""

    struck: bool | None = None
    bold: bool = False
    indent: int = 0
    number: Callable[[float], Cell] = float


@dataclass
class Table:
    """Rows that hold something. Each ends at its last filled cell, so lengths differ."""

    rows: list[list[Cell]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    """The number that the user sees beside each row, from 1."""
    notes: list[str] = field(default_factory=list)
    sheet_names: list[str] = field(default_factory=list)
    separator: str | None = None
    """What split the cells, if the file was delimited text."""
    encoding: str | None = None
    name: str = ""
    """The worksheet's."""
    merges: list[Merge] = field(default_factory=list)
    hidden: set[int] = field(default_factory=set)
    """The lines that are hidden or filtered out."""
    outline: dict[int, int] = field(default_factory=dict)
    """By line, how deep it is grouped."""
    indents: dict[int, dict[int, int]] = field(default_factory=dict)
    """By column and line, how many spaces a cell is set in."""
    struck: dict[int, set[int]] = field(default_factory=dict)
    """By line, the columns that are struck out."""
    bold: set[int] = field(default_factory=set)
    """The lines that have a bold cell."""
    cell_count: int = field(default=0, repr=False, compare=False)

    def add(self, line: int, cells: list[Cell]) -> None:
        """Take over `cells` as the next row, unless it is empty."""
        while cells and cells[-1] is None:
            cells.pop()
        if not cells:
            return
        check_width(line, len(cells))
        self.cell_count += len(cells)
        if len(self.rows) == MAX_ROWS:
            raise InputError(f"The table has over {MAX_ROWS:,} rows. Split it.")
        if self.cell_count > MAX_CELLS:
            raise InputError(f"The table has over {MAX_CELLS:,} cells. Remove unused columns.")
        self.rows.append(cells)
        self.lines.append(line)

    def shown(self, line: int, column: int, cell: Cell, look: Look) -> Cell:
        """The cell without its padding, whose look is kept."""
        indent = look.indent
        if type(cell) is str:
            text = cell.lstrip()
            indent += len(cell[: len(cell) - len(text)].expandtabs(4))
            cell = text.rstrip() or None
        if cell is not None:
            if indent:
                self.indents.setdefault(column, {})[line] = indent
            if look.bold:
                self.bold.add(line)
            if look.struck:
                self.struck.setdefault(line, set()).add(column)
        return cell


def check_width(line: int, width: int) -> None:
    if width > MAX_COLUMNS:
        raise InputError(
            f"Row {line} reaches column {width:,}, past the limit of {MAX_COLUMNS:,} columns. "
            "Clear the cells to the right of the table."
        )
