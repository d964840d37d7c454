"""What all workbooks share: which sheet to read."""

from collections.abc import Callable
from dataclasses import dataclass

from schemas.errors import InputError
from service.imports.tables.table import MAX_CELLS, Table, Unusable
from service.imports.text import quoted

UNCALCULATED = Unusable("#UNCALCULATED")


@dataclass
class Worksheet:
    name: str
    hidden: bool
    read: Callable[[int | None], Table]
    """Takes the most rows that are wanted, or None for all."""


Chooser = Callable[[list[Worksheet]], Worksheet | None]
"""Picks a sheet by what it holds, or leaves the choice to the first with a table."""


def read_sheet(sheets: list[Worksheet], wanted: str | None, choose: Chooser | None) -> Table:
    """The sheet named `wanted`, or the chosen one, or the first visible one that holds a table."""
    if wanted is not None:
        sheet = _named(sheets, wanted)
        table = sheet.read(None)
    elif choose and len(sheets) > 1 and (chosen := choose(sheets)):
        sheet, table = chosen, chosen.read(None)
    else:
        sheet, table = _first_table(sheets)
    table.name, table.sheet_names = sheet.name, [each.name for each in sheets]
    if wanted is None and len(sheets) > 1:
        others = _listed([other for other in sheets if other.name != sheet.name])
        table.notes.insert(
            0, f"The sheet {quoted(sheet.name)} was read. The option `sheet` can choose {others}."
        )
    if table.hidden:
        table.notes.append("The sheet has hidden or filtered rows. They were read like the others.")
    if any(cell is UNCALCULATED for row in table.rows for cell in row):
        table.notes.append(
            f"Formulas saved without a result read as {UNCALCULATED}. "
            "Recalculate the workbook in a spreadsheet program, and save it."
        )
    return table


def _named(sheets: list[Worksheet], wanted: str) -> Worksheet:
    for sheet in sorted(sheets, key=lambda sheet: sheet.name != wanted):
        if sheet.name.strip().casefold() == wanted.strip().casefold():
            return sheet
    raise InputError(f"There is no sheet {quoted(wanted)}. Choose from {_listed(sheets)}.")


def _first_table(sheets: list[Worksheet]) -> tuple[Worksheet, Table]:
    fallback = None
    cells = 0
    for sheet in (sheet for sheet in sheets if not sheet.hidden):
        table = sheet.read(None)
        if sum(len(row) - row.count(None) > 1 for row in table.rows) > 1:
            return sheet, table
        if fallback is None and table.rows:
            fallback = sheet, table
        cells += table.cell_count
        if cells > MAX_CELLS // 10:
            fallback = None
            break
    if fallback is None:
        raise InputError(
            f"No table was found on a visible sheet. The option `sheet` can choose "
            f"{_listed(sheets)}."
        )
    return fallback


def _listed(sheets: list[Worksheet]) -> str:
    names = [quoted(sheet.name) + " (hidden)" * sheet.hidden for sheet in sheets[:20]]
    return ", ".join(names) + (f" and {len(sheets) - 20:,} more" if len(sheets) > 20 else "")
