"""One description of a result, as plain data that any format can render.

Values stay raw, so that a spreadsheet gets numbers and a page gets rounded text.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, NamedTuple

from service.analyses.common.verdict import Verdict
from service.rounding import amount, duration, number, percent, price, probability

Kind = Literal["text", "count", "amount", "probability", "number", "money", "hours", "percent"]
"""An `amount` is shown exactly, and a `number` is rounded for reading. `hours` are shown in a
fitting unit, and a `percent`, from 0 to 100, with a bar. The label of either names no unit."""
_FORMATS = {"number": number, "money": price, "hours": duration, "percent": percent}


class Probability(NamedTuple):
    """A chance with its complement, which holds the digits that a float near 1 has lost."""

    value: float
    complement: float


class Rounded(NamedTuple):
    """An amount whose last digits would only distract a reader. A spreadsheet still gets them."""

    value: float
    shown: float


Cell = str | int | float | Probability | Rounded | None


def written_out(value: float | None) -> Cell:
    """Hours and costs read better as 12,960 than as 1.296e4."""
    return Rounded(value, float(f"{value:.4g}")) if value and 1e3 <= value < 1e9 else value


def exact(cell: Cell) -> str | float | None:
    return cell.value if isinstance(cell, Probability | Rounded) else cell


def show(value: Cell, kind: Kind) -> str:
    if value is None:
        return "-"
    if isinstance(value, str):
        return value
    if isinstance(value, Probability):
        return probability(*value)
    if isinstance(value, Rounded):
        return (amount if kind == "number" else _FORMATS.get(kind, amount))(value.shown)
    if kind == "probability":
        return probability(value, float(1 - Decimal(repr(value))))
    return _FORMATS.get(kind, amount)(value)


@dataclass(frozen=True)
class Fact:
    label: str
    value: Cell
    kind: Kind = "text"
    leads: bool = False
    """Whether the page sets it in large type. If none does, the first few are."""


@dataclass(frozen=True)
class Column:
    heading: str
    kind: Kind = "text"
    plain_heading: str | None = None
    """For a reader, where the heading is a field's name that programs rely on."""
    is_labelled: bool = False
    """Whether the heading has its unit already, if it needs one."""


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    note: str | None = None
    """How to read the columns."""
    main: bool = False
    """Whether it is the one for a file that holds one table. Without any, the first is."""
    plotted: bool = False
    """Whether its rows are only the points of a picture, which a printed report can do without."""


@dataclass(frozen=True, kw_only=True)
class Report:
    title: str | None
    """The user's name for the job."""
    headline: str
    """The answer in a sentence."""
    answered: bool = True
    """False if what was asked for cannot be had, or was not found in time."""
    verdict: Verdict | None = None
    """None if the request sets no target."""
    facts: Sequence[Fact]
    tables: Sequence[Table]
    details: Sequence[Table] = ()
    """Data for files, which would swamp a terminal."""
    warnings: Sequence[str]
    method: str
