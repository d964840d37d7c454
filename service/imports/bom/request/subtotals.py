"""Rows that are named like parts, and whose values are the sums of the rows beside them."""

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import accumulate, islice
from operator import mul

from service.imports.bom.evidence.designators import counts
from service.imports.bom.evidence.sums import ROUNDING, added_columns, additive
from service.imports.bom.roles import COSTS
from service.imports.bom.sheet import Sheet
from service.imports.sheets import quoted

_ASSEMBLY = re.compile(
    r"\b(assembly|assy|subsystem|system|overall|complete|baugruppe)\b", re.IGNORECASE
)


def unnamed_totals(sheet: Sheet) -> list[int]:
    """In a flat list, the rows named like parts whose values are the sums of their neighbours."""
    columns = [h for h in added_columns(sheet) if any(h.figures)]
    columns = [h for h in columns if h.role in COSTS or h is columns[0]]
    if not columns or sheet.exported or len(sheet.lines) < 3:
        return []
    values, times = [additive(heading) for heading in columns], counts(sheet)
    named = _named_as_assemblies(sheet)
    marks = dict.fromkeys(named, False) | dict.fromkeys(_lacking(sheet), True)
    found: dict[int, tuple[int, int]] = {}
    for weights in (times, None) if set(times) != {1} else (None,):
        lines = [list(map(mul, column, weights)) if weights else column for column in values]
        running = [[0.0, *accumulate(column)] for column in lines]
        for row, start, end in _blocks(values, lines, running, marks):
            if _is_no_accident(row, start, end, values, marks, found):
                found.setdefault(row, (start, end))
    rows = [row for row in sorted(found) if sheet.lines[row] not in sheet.kept]
    # Blocks that between them hold every other row are the list's own sections.
    covered = sum(end - start + 1 for start, end in found.values()) == len(sheet.lines)
    sure = set()
    for row in rows:
        witnesses = sum(bool(column[row]) for column in values)
        witnesses += marks.get(row, False) + (row in named) + (covered and len(found) > 1)
        if witnesses > 2 and times[row] == 1:
            sure.add(row)
    if doubted := [row for row in rows if row not in sure]:
        start, end = found[doubted[0]]
        name = sheet.label(doubted[0])
        finding = (
            f"Row {sheet.lines[doubted[0]]} ({quoted(name)}) is the sum of rows "
            f"{sheet.lines[start]} to {sheet.lines[end - 1]}, as a subtotal or an assembly is."
        )
        if any(times[row] != 1 for row in doubted):
            finding += " A column Level would carry an assembly's quantity down to its parts."
        raise sheet.ask_rows(finding, [sheet.lines[row] for row in doubted])
    for row in sorted(sure):
        sheet.leave_out(sheet.lines[row], "Left out, as they are the sums of the rows beside them")
    return sorted(sure)


def _named_as_assemblies(sheet: Sheet) -> set[int]:
    hints = ("assy", "assembly", "system", "overall", "complete", "baugruppe")
    return {
        row for h in sheet.having("name", "description") for row in h.matching(_ASSEMBLY, *hints)
    }


def _lacking(sheet: Sheet) -> Iterator[int]:
    """The rows that lack what most parts have."""
    for heading in sheet.having("quantity", "part_number", "designators", "item"):
        if 0 < heading.cells.count("") * 2 < len(sheet.lines):
            yield from (row for row, cell in enumerate(heading.cells) if not cell)


def _blocks(
    values: list[list[float]],
    lines: list[list[float]],
    running: list[list[float]],
    marks: dict[int, bool],
) -> Iterator[tuple[int, int, int]]:
    """Each row that is the sum of two or more rows just above or below it, with their range."""
    size = len(values[0])
    for step in (-1, 1):
        # Few rows are as large as their two neighbours together, so only those are looked into.
        rows = list(range(2, size) if step < 0 else range(size - 2))
        for own, line in zip(values, lines, strict=True):
            rows = [r for r in rows if not 0 < own[r] * 1.01 < line[r + step] + line[r + 2 * step]]
        for row in rows:
            filled = [
                (own[row], sums) for own, sums in zip(values, running, strict=True) if own[row] > 0
            ]
            if not filled:
                continue
            share = ROUNDING if row in marks else 1e-7
            value, sums = filled[0]
            if step < 0:
                start, end = bisect_right(sums, sums[row] - value * (1 - share)) - 1, row
            else:
                start, end = row + 1, bisect_left(sums, sums[row + 1] + value * (1 - share))
            if (
                start >= 0
                and end <= size
                and end - start > 1
                and all(
                    abs(sums[end] - sums[start] - value) <= value * share for value, sums in filled
                )
            ):
                yield row, start, end


def _is_no_accident(
    row: int,
    start: int,
    end: int,
    values: list[list[float]],
    marks: dict[int, bool],
    found: dict[int, tuple[int, int]],
) -> bool:
    """Round numbers often add up by chance, and the more often the longer the list."""
    own = [column[row] for column in values if column[row]]
    size = len(values[0])
    if len(own) == 2 and all(
        math.isclose(a * own[1], b * own[0])
        for a, b in zip(values[0][start:end], values[1][start:end], strict=False)
    ):
        own = own[:1]  # columns in proportion are one witness
    rarity: int = 10 ** sum(
        len(f"{value:.5e}".partition("e")[0].replace(".", "").rstrip("0")) for value in own
    )
    if row in marks:
        return rarity >= len(marks) * (1 if len(own) > 1 and marks[row] else 30)
    whole = end - start == size - 1
    anchored = (
        (start <= 1 and min(row, start) == 0)
        or start - 1 in found
        or any(row == e for _, e in islice(reversed(found.values()), 1))
    )
    if len(own) > 1:
        return (anchored and rarity > 100) or rarity >= 1000 * size
    return (whole and (size > 4 or rarity > 100)) or rarity >= 10_000 * size
