"""Sums of blocks of rows, and the check against the file's own totals."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Set
from decimal import Decimal
from itertools import accumulate
from operator import mul

from schemas.bom import Role
from service.imports.bom.headers import says_each, says_total
from service.imports.bom.numbers import read_number
from service.imports.bom.quantities import counts
from service.imports.bom.roles import COSTS
from service.imports.bom.sheet import Heading, Sheet, text_of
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
            for value, slack in _readings(heading, cell)
            for start, end in self.blocks(line, least)
        )

    def agreements(self, line: int, cells: list[Cell], least: int) -> list[bool]:
        """For each number in a row, whether it is a sum of its column."""
        filled = [h for h in self._columns if _readings(h, cells[h.index])]
        filled = filled or [h for h in self._quantity if _readings(h, cells[h.index])]
        return [
            any(
                self.adds_up(line, h, cells[h.index], weighted, least) for weighted in (False, True)
            )
            for h in filled
        ]


def _readings(heading: Heading, cell: Cell) -> list[tuple[float, float]]:
    """What a total may be worth, each with the room that its rounding leaves."""
    number = read_number(text_of(cell.shown if isinstance(cell, Measured) else cell))
    readings = []
    for value in {number.point, number.comma} if number else ():
        if value and math.isfinite(value):
            addend = _as_addend(heading, value)
            beside = _as_addend(heading, value - min(_last_digit(value) / 2, 0.05 * abs(value)))
            readings.append((addend, ROUNDING * abs(addend) + abs(beside - addend)))
    return readings


def reconcile(sheet: Sheet, off: set[int], sums: set[int], weights: list[float] | None) -> None:
    """Check the rows against the file's totals. `weights` are the units in all, in a hierarchy."""
    if not sheet.totals or sheet.options.totals:
        return
    ledgers = [Ledger(sheet, skipped) for skipped in ([sums, off | sums] if off else [sums])]
    if weights:
        ledgers.append(Ledger(sheet, set(), weights))
    columns = [h for h in added_columns(sheet) if "," not in (h.unit or "")]
    columns += [
        h for h in sheet.having("ignored") if h.likely in ("line_cost", "line_failure_rate")
    ]
    for heading in (*columns, *sheet.having("quantity")):
        for line, cells in sheet.totals:
            if not _readings(heading, cell := cells[heading.index]):
                continue
            plain = any(each.adds_up(line, heading, cell, False) for each in ledgers)
            weighted = any(each.adds_up(line, heading, cell, True) for each in ledgers)
            total = f"total of {text_of(cell)} in row {line}, {heading}"
            if plain and not weighted and not weights and _is_open(heading):
                _check_for_line_totals(sheet, heading, total, cells)
            elif plain or weighted:
                sheet.note("The rows add up to the file's own totals", f"{heading.letter}{line}")
            elif (
                weights
                or sheet.trimmed
                or heading.role in ("quantity", *_CONVERTED)
                or sheet.first("price_per", "rate_factor", "failure_mode")
                or _is_elsewhere(sheet, ledgers[0], line, heading, cell)
            ):
                sheet.note(f"The rows that were read do not add up to the {total}.")
            else:
                raise _ask_total(sheet, heading, total)


def _check_for_line_totals(sheet: Sheet, heading: Heading, total: str, cells: list[Cell]) -> None:
    finding = f"The {total}, adds the rows without their quantities."
    if not _could_be_of_lines(sheet, heading, cells):
        sheet.note(f"{finding} They do not divide by those, so each was read as that of one unit.")
        return
    of_line: Role = "line_cost" if heading.role == "cost" else "line_failure_rate"
    raise sheet.ask(
        f"{finding} Is a row's value that of one unit, or of all its units?",
        sheet.as_role("Of one unit", (heading, heading.role)),
        sheet.as_role("Of all the row's units", (heading, of_line)),
    )


def _is_elsewhere(sheet: Sheet, ledger: Ledger, line: int, heading: Heading, cell: Cell) -> bool:
    """Whether the total is that of an unread column, and only stands in this one."""
    others = [h for h in sheet.having("ignored") if says_total(h.header) and h.is_numeric]
    return any(ledger.adds_up(line, other, cell, False) for other in others[:10])


def _is_open(heading: Heading) -> bool:
    known = heading.settled or heading.per_unit or says_each(heading.header)
    return heading.role in ("cost", "failure_rate") and not known


def _could_be_of_lines(sheet: Sheet, heading: Heading, total: list[Cell]) -> bool:
    """Whether the values, divided by their quantities, are about as round as they are now."""
    pairs = [(value, n) for value, n in zip(heading.figures, counts(sheet), strict=True) if value]
    step = min((_last_digit(value) for value, _ in pairs), default=1)
    # One who sums the quantities too has probably summed every column.
    if not any(total[column.index] for column in sheet.having("quantity")):
        step /= 100
    shares = [value / count / step for value, count in pairs if count > 1]
    return 2 * sum(math.isclose(x, round(x, 0), rel_tol=1e-9) for x in shares) > len(shares)


def _last_digit(value: float) -> float:
    """What one in the last decimal place is worth."""
    exponent = Decimal(f"{value:.15g}").as_tuple().exponent
    return 10.0 ** max(-300, min(0, exponent)) if isinstance(exponent, int) else 1


def _ask_total(sheet: Sheet, heading: Heading, total: str) -> Exception:
    answers = [("Read the rows as they are", {"totals": "ignored"})]
    if hidden := sheet.table.hidden.intersection(sheet.lines) - sheet.parts:
        answers.append(sheet.as_rows("Leave out the hidden rows", hidden, "ignored"))
    values, of_one = additive(heading), heading.role in ("cost", "failure_rate")
    whole = sum(map(mul, values, counts(sheet))) if of_one else sum(values)
    return sheet.ask(
        f"The rows do not add up to the {total}: with their quantities, all come to {whole:.6g}. "
        "A row may be missing, counted twice or misread. Are the rows right?",
        *answers,
    )
