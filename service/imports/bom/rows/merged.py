"""Cells that are merged down a column, or were before the sheet was saved as text."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict

from service.imports.bom.roles import LABELS, NUMBERS
from service.imports.bom.sheet import Sheet
from service.imports.tables import Cell

_MOST_MERGED_CELLS = 10_000_000
_NONE = re.compile(r"^([-–—]+|n/?a|none)$", re.IGNORECASE)
_NO_GROUP = re.compile(rf"{_NONE.pattern}|^0+$", re.IGNORECASE)


def spread_merged(sheet: Sheet) -> None:
    """A cell merged down belongs to each of its rows, unless they only continue the first."""
    covered: dict[int, dict[int, int]] = {}
    count = 0
    for merge in sheet.table.merges:
        top, end = bisect_left(sheet.lines, merge.top), bisect_right(sheet.lines, merge.bottom)
        if end - top > 1 and sheet.lines[top] == merge.top and merge.left < len(sheet.headings):
            if (count := count + end - top) > _MOST_MERGED_CELLS:
                raise sheet.error("The sheet has too many merged cells. Unmerge them.")
            for row in range(top + 1, end):
                covered.setdefault(row, {})[merge.left] = top
    naming = sheet.having("name", "part_number")
    telling = [*naming, *sheet.having("failure_mode", *NUMBERS)]
    telling += [] if sheet.first("quantity") else sheet.having("designators")
    named_by = (naming or sheet.having(*LABELS))[:1]
    continued = []
    changes: defaultdict[int, dict[int, Cell]] = defaultdict(dict)
    struck = sheet.table.struck = {line: {*marks} for line, marks in sheet.table.struck.items()}
    for row, tops in covered.items():
        if any(h.index in tops for h in named_by) and not any(
            h.cells[row] for h in telling if h.index not in tops
        ):
            continued.append(row)
            sheet.leave_out(sheet.lines[row], "Left out, as they continue merged cells above")
            continue
        for column, top in tops.items():
            heading = sheet.headings[column]
            changes[column][row] = (
                heading.cells[top] if heading.role in LABELS else heading.raw[top]
            )
            if column in struck.get(sheet.lines[top], ()):
                struck.setdefault(sheet.lines[row], set()).add(column)
        sheet.note("Cells merged across rows count for each of them", f"row {sheet.lines[row]}")
    for column, cells in changes.items():
        sheet.headings[column].put(cells)
    sheet.drop(continued)


def continue_positions(sheet: Sheet) -> None:
    """Merged cells leave blanks under a position and its quantity when they are saved as CSV."""
    position, quantity = sheet.first("position"), sheet.first("quantity")
    if not position or sheet.exported:
        return
    position.put(dict.fromkeys(position.matching(_NO_GROUP if position.says("group") else _NONE)))
    if sheet.options.blanks == "empty":
        return
    blank = [row for row, cell in enumerate(position.cells) if not cell]
    if not sheet.options.blanks:
        if not (quantity and blank and blank[0]):
            return
        if any(bool(a) != bool(b) for a, b in zip(position.cells, quantity.cells, strict=True)):
            return
        raise sheet.ask(
            f"Row {sheet.lines[blank[0]]} has nothing in {position} or {quantity}, as if those "
            "cells had been merged. Is such a row an alternative to the part above it?",
            ("Yes: a blank means the position above", {"blanks": "above"}),
            ("No: it is fitted too", {"blanks": "empty"}),
        )
    above: dict[int, Cell] = {}
    for row in filter(None, blank):
        above[row] = above.get(row - 1, position.cells[row - 1])
    position.put(above)
    sheet.note(f"A blank in {position} was read as the position above.")
