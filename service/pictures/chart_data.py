"""What a chart shows, as plain data that needs no Matplotlib."""

from collections.abc import Sequence
from dataclasses import dataclass

from schemas.uncertainty import Uncertainty

MOST_LINES = 6


@dataclass(frozen=True)
class Line:
    name: str
    x: Sequence[float]
    y: Sequence[float | None]
    """None leaves a gap."""
    dots: bool = False
    """Whether the points stand alone, with nothing known between them."""
    steps: bool = False


@dataclass(frozen=True)
class Chart:
    x_label: str
    y_label: str
    lines: Sequence[Line]
    levels: Sequence[tuple[str, float]] = ()
    """Named values of y, drawn right across."""
    marks: Line | None = None
    """Points to single out."""
    points: Sequence[Line] = ()
    """Up to two points of note, each in a shape of its own."""
    uprights: Sequence[tuple[str, float]] = ()
    """Named values of x, drawn from top to bottom."""
    sil_bands: bool = False
    complement: bool = False
    """Whether the axis reads 1 - y, which keeps the digits of a probability near 1."""
    winners: bool = False
    """Whether the first line is the right diagram's advantage."""
    linear: bool = False
    note: str = ""


@dataclass(frozen=True)
class Distribution:
    label: str
    spread: Uncertainty
    note: str
    """On the chance of meeting the target."""


@dataclass(frozen=True)
class Swing:
    """A bar of a tornado. Each end has its distance from the centre, and a text."""

    name: str
    low: tuple[float, str]
    high: tuple[float, str]


def sorted_line(name: str, x: Sequence[float], y: Sequence[float | None]) -> Line:
    """Requests list their times and values in any order."""
    order = sorted(range(len(x)), key=x.__getitem__)
    return Line(name, [x[index] for index in order], [y[index] for index in order])
