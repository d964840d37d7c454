"""Assemblies that a list shows only by indenting or grouping their parts."""

import math
import re
from collections.abc import Sequence

from service.imports.bom.evidence.hierarchy import nest
from service.imports.bom.sheet import Heading, Sheet

_DRAWN = re.compile(r"^(?:[.·…>│├└─|+`*–-]+ +|[│├└─…]+|\.{2,}|\.(?=[^\W\d]))+")
_DRAWN_STARTS = frozenset(".·…>│├└─|+`*–-")
_PLAIN_STEP = 2


def _indented(sheet: Sheet) -> tuple[Heading | None, list[int]]:
    for heading in sheet.having("name", "part_number", "description", "position", "item"):
        spaces = sheet.table.indents.get(heading.index, {})
        if not spaces and _DRAWN_STARTS.isdisjoint(cell[:1] for cell in heading.cells):
            continue
        found = [
            spaces.get(line, 0)
            + (drawn.end() if (drawn := _DRAWN.match(str(cell or "")[:200])) else 0)
            for line, cell in zip(sheet.lines, heading.raw, strict=True)
        ]
        if len({depth for depth, cell in zip(found, heading.cells, strict=True) if cell}) > 1:
            return heading, found
    found = [sheet.table.outline.get(line, 0) * _PLAIN_STEP for line in sheet.lines]
    return None, found if len(set(found)) > 1 else []


def depths(sheet: Sheet) -> list[int]:
    """How far each row is set in, or nothing if all are alike."""
    return [] if sheet.options.indents == "ignored" else _indented(sheet)[1]


def assemblies(
    sheet: Sheet, columns: Sequence[Sequence[float]], times: Sequence[float]
) -> tuple[list[int | None], Sequence[int]] | None:
    """Each row's assembly, and the rows with every assembly before its parts.

    `columns` are the rates and costs, whose sums show whether the indents mean assemblies.
    """
    heading, depth = _indented(sheet)
    if not depth or sheet.options.indents == "ignored":
        return None
    if sum(depth) - min(depth) * len(depth) == 1 and not sheet.options.indents:
        return None  # one stray space
    rows = range(len(depth))
    readings = [
        (nest(depth, way), way) for way in (rows, rows[::-1]) if depth[way[0]] == min(depth)
    ]
    proved = [each for each in readings if _adds_up(*each, columns, times)]
    how = f"indented in {heading}" if heading else "grouped, or indented in the outline,"
    if readings and (proved or sheet.options.indents):
        sheet.note(f"The rows that are {how} were read as the parts of assemblies.")
        if heading:
            bare = {row: _DRAWN.sub("", heading.cells[row]) for row in rows if depth[row]}
            heading.put({row: cell for row, cell in bare.items() if cell})
        return (proved or readings)[0]
    plain = [
        (row, parent)
        for row, parent in enumerate(readings[0][0] if readings else ())
        if parent is not None and depth[row] - depth[parent] >= _PLAIN_STEP
        if abs(sheet.lines[row] - sheet.lines[parent]) == 1
    ]
    if not plain or (heading and _is_aligned(heading, depth)):
        sheet.note(f"Some rows are {how} but were not read as the parts of assemblies.")
        return None
    row, parent = plain[0]
    raise sheet.ask(
        f"Row {sheet.lines[row]} is {how} beside row {sheet.lines[parent]}, and the values do not "
        "show why. Are such rows the parts of an assembly?",
        ("Yes: count the parts in place of their assembly", {"indents": "assemblies"}),
        ("No: every row is a part", {"indents": "ignored"}),
    )


def _is_aligned(heading: Heading, depth: list[int]) -> bool:
    """Whether the spaces only push the cells to the right of their column."""
    return len({spaces + len(cell) for spaces, cell in zip(depth, heading.cells, strict=True)}) == 1


def _adds_up(
    above: list[int | None],
    order: Sequence[int],
    columns: Sequence[Sequence[float]],
    times: Sequence[float],
) -> bool:
    """Whether each assembly has no values of its own, or the sum of its parts'.

    Its first value decides. That is its rate, where it has one, since a cost may include labour.
    """
    parents = set(above) - {None}
    verdicts: dict[int, bool] = {}
    for column in columns:
        inside = [0.0] * len(above)
        for row in reversed(order):
            if row in parents and (column[row] or inside[row]):
                agrees = not column[row] or math.isclose(column[row], inside[row], rel_tol=0.01)
                verdicts.setdefault(row, agrees)
            if (parent := above[row]) is not None:
                inside[parent] += (column[row] or inside[row]) * times[row]
    return bool(verdicts) and all(verdicts.values())
