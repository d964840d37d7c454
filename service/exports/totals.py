"""The totals in a workbook, as formulas. Each is saved with its value, for programs that read
a workbook without calculating it."""

from dataclasses import replace
from decimal import Decimal

from xlsxwriter.utility import xl_col_to_name

from service.analyses import Cell, Table, exact
from service.exports.cells import Formula

COSTING, TO_BUY, UNNEEDED = "Costing", "To buy", "Surplus"
_COSTING_NOTE = (
    "The bill of materials with formulas: change a price or a count, and the totals follow. "
    "The reliability does not, and another design may then be cheaper: solve again."
)
_SUMMED = {
    "Design": ("Spares", "Cost"),
    COSTING: ("Quantity", "Main units", "Spares", "On the shelf", "Total cost"),
    TO_BUY: ("Quantity", "Total cost"),
    UNNEEDED: ("Quantity", "Total cost"),
}
_PRICED = {"Total cost": ("*", ["Quantity", "Unit cost"])}
_COUNTED = {"Quantity": ("+", ["Main units", "Spares", "On the shelf"])}
_DERIVED = {COSTING: _COUNTED | _PRICED, TO_BUY: _PRICED}
"""By table, the columns that follow from others, with the operator that joins those."""


def costing(bill: Table) -> Table:
    """A sheet of its own, so that the bill stays plain data for a PLM system to read."""
    return replace(bill, title=COSTING, note=_COSTING_NOTE, main=False)


def live_rows(table: Table) -> list[list[Cell | Formula]] | None:
    """The rows of a table, with a formula in each cell that follows from others."""
    if table.title not in _DERIVED:
        return None
    index = _indices(table)
    letter = {heading: xl_col_to_name(place) for heading, place in index.items()}
    rows: list[list[Cell | Formula]] = []
    for number, row in enumerate(table.rows, 2):
        rows.append(list(row))
        for heading, (sign, terms) in _DERIVED[table.title].items():
            text = "=" + sign.join(f"{letter[each]}{number}" for each in terms if each in letter)
            rows[-1][index[heading]] = Formula(text, row[index[heading]])
    return rows


def total_row(table: Table) -> list[Cell | Formula] | None:
    if table.title not in _SUMMED or not table.rows:
        return None
    row: list[Cell | Formula] = ["Total", *[None] * (len(table.columns) - 1)]
    for heading, index in _indices(table).items():
        if heading in _SUMMED[table.title]:
            total = sum(Decimal(repr(exact(each[index]) or 0)) for each in table.rows)
            letter = xl_col_to_name(index)
            row[index] = Formula(f"=SUM({letter}2:{letter}{len(table.rows) + 1})", float(total))
    return row


def _indices(table: Table) -> dict[str, int]:
    """By heading, less any currency."""
    return {column.heading.partition(" (")[0]: i for i, column in enumerate(table.columns)}
