"""Sums of blocks of rows."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Set
from decimal import Decimal
from itertools import accumulate
from operator import mul

from schemas.bom import Role
from service.imports.bom.evidence.designators import counts
from service.imports.bom.roles import COSTS
from service.imports.bom.sheet import Heading, Sheet
from service.imports.bom.wording import says_total
from service.imports.sheets import read_number, text_of
from service.imports.tables import Cell, Measured

ROUNDING = 0.005
_NEAREST_BREAKS = 30
_CONVERTED: tuple[Role, ...] = ("mtbf", "reliability")


def additive(heading: Heading) -> list[float]:
    """The column's numbers in the form in which they add up. A blank is 0."""
    if heading.role in _CONVERTED:
        return [_as_addend(heading, figure) if figure else 0.0 for figure in heading.figures]
    return [figure or 0.0 for figure in heading.figures]


def _as_addend(heading: Heading, value: float) -> float:
    """In series, rates add up, and so do the logarithms of reliabilities."""
    if heading.role == "reliability":
        return -math.log(value / 100 if value > 1 else value) if value > 0 else 0.0
    return 1 / value if heading.role == "mtbf" else value


def added_columns(sheet: Sheet) -> list[Heading]:
    return sheet.having("failure_rate", "line_failure_rate", *_CONVERTED, *COSTS)


class Ledger:
    """Running sums over the rows that are not `skipped`, so that any block's sum takes one step."""

    def __init__(self, sheet: Sheet, skipped: Set[int], weights: list[float] | None = None) -> None:
        self._rows = [row for row in range(len(sheet.lines)) if row not in skipped]
        self._lines = [sheet.lines[row] for row in self._rows]
        self._weights = weights or counts(sheet)
        self._running: dict[tuple[int, bool], list[float]] = {}
        totals = [h for h in sheet.having("ignored") if says_total(h.header) or h.likely in COSTS]
        self._columns = added_columns(sheet) + totals[:10]
        self._quantity = sheet.having("quantity")
        lines = self._lines
        # A block starts and ends where the rows are interrupted.
        gaps = [at for at in range(1, len(lines)) if lines[at] != lines[at - 1] + 1]
        self._breaks = [0, *gaps, len(lines)]

    def running(self, heading: Heading, weighted: bool) -> list[float]:
        if (key := (heading.index, weighted)) not in self._running:
            values = additive(heading)
            values = list(map(mul, values, self._weights)) if weighted else values
            self._running[key] = [0.0, *accumulate(values[row] for row in self._rows)]
        return self._running[key]

    def blocks(self, line: int, least: int) -> Iterator[tuple[int, int]]:
        """The runs of rows that a total in this line could be of."""
        at = bisect_left(self._lines, line)
        before, after = bisect_left(self._breaks, at), bisect_right(self._breaks, at)
        starts = [*reversed(self._breaks[max(0, before - _NEAREST_BREAKS) : before]), 0]
        ends = [*self._breaks[after : after + _NEAREST_BREAKS], len(self._lines)]
        blocks = [*((start, at) for start in starts), *((at, end) for end in ends)]
        blocks.append((0, len(self._lines)))
        return ((start, end) for start, end in blocks if end - start >= least)

    def adds_up(
        self, line: int, heading: Heading, cell: Cell, weighted: bool, least: int = 1
    ) -> bool:
        running = self.running(heading, weighted)
        return any(
            abs(running[end] - running[start] - value) <= slack
            for value, slack in readings(heading, cell)
            for start, end in self.blocks(line, least)
        )

    def agreements(self, line: int, cells: list[Cell], least: int) -> list[bool]:
        """Say for each number in a row whether it is a sum of its column."""
        filled = [h for h in self._columns if readings(h, cells[h.index])]
        filled = filled or [h for h in self._quantity if readings(h, cells[h.index])]
        return [
            any(
                self.adds_up(line, h, cells[h.index], weighted, least) for weighted in (False, True)
            )
            for h in filled
        ]


def readings(heading: Heading, cell: Cell) -> list[tuple[float, float]]:
    """What a total may be worth, each with the room that its rounding leaves."""
    number = read_number(text_of(cell.shown if isinstance(cell, Measured) else cell))
    found = []
    for value in {number.point, number.comma} if number else ():
        if value and math.isfinite(value):
            addend = _as_addend(heading, value)
            beside = _as_addend(heading, value - min(last_digit(value) / 2, 0.05 * abs(value)))
            found.append((addend, ROUNDING * abs(addend) + abs(beside - addend)))
    return found


def last_digit(value: float) -> float:
    """What one in the last decimal place is worth."""
    exponent = Decimal(f"{value:.15g}").as_tuple().exponent
    return 10.0 ** max(-300, min(0, exponent)) if isinstance(exponent, int) else 1
