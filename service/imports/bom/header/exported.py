"""Sparewise's own exports of an allocation or a stock, as parts lists."""

import re
from collections import Counter, defaultdict
from dataclasses import replace

from schemas.stock import StockItem
from service.imports.tables import Cell, Table, Worksheet

_Record = dict[str, Cell]
_BILL = ["Part number", "Description", "Element", "Part", "Quantity", "Main units", "Spares"]
_ALWAYS_EXPORTED = (
    {"name", "mixing", "required", "quantity", "min_spares"},
    {"name", "quantity", "cost", "resupply_hours"},
)
_LEAF = re.compile(r"(?:elements|items)\[(\d+)\]\.(.+)")
_OF_PART = re.compile(r"parts\[(\d+)\]\.(.+)")
_GUARDED = re.compile(r"'\s*[-=+@\uff1d\uff0b\uff0d\uff20]")


def request_sheet(sheets: list[Worksheet]) -> Worksheet | None:
    """In an exported workbook, the sheet of the elements that were asked about, or of lives."""
    names = ("Input elements", "Input items", "Lives")
    found = (sheet for sheet in sheets if sheet.name in names)
    return next(found, None) if sheets[0].name == "Summary" else None


def restore_export(table: Table) -> tuple[Table, set[int]]:
    """Undo what exporting did to a table. Return it, and the lines that Sparewise wrote."""
    header, rows = table.rows[0], table.rows[1:]
    is_bill = header[: len(_BILL)] == _BILL
    by_leaf = header == ["Field", "Value"] and bool(rows) and _LEAF.match(str(rows[0][0]))
    by_field = header[0] == "name" and any(own.issubset(header) for own in _ALWAYS_EXPORTED)
    # Users head their own lists for a stock with these words too.
    by_field &= "required" in header or all(map(_is_field_of_item, header))
    if not (is_bill or by_leaf or by_field):
        return table, set()
    rows = [row.copy() for row in rows]
    table = replace(table, rows=[header, *rows], notes=[*table.notes])
    if table.separator:  # a CSV file guards text that a spreadsheet would take for a formula
        for row in rows:
            row[:] = [c[1:] if isinstance(c, str) and _GUARDED.match(c) else c for c in row]
    if is_bill:
        # The parts of one element are a mix that was chosen, and not alternatives.
        counts = Counter(row[2] for row in rows if len(row) > 3)
        for row in rows:
            if len(row) > 3 and row[3] and counts[row[2]] > 1:
                row[2] = f"{row[2]}: {row[3]}"
    else:
        table.notes.append(
            "Sparewise exported this table. The elements of its request were read, and not its "
            "design, goal or structure."
            if "resupply_hours" not in header
            else "The columns are the fields of a stock's items, and were read in their units."
        )
        _list_parts(table, _from_leaves(table) if by_leaf else _records(table))
    proof = (
        table.rows[0].index("Main units")
        if is_bill
        else _column(table, "required", "resupply_hours")
    )
    numbered = zip(table.lines[1:], table.rows[1:], strict=True)
    return table, {line for line, row in numbered if any(row[proof:]) and row[proof] is not None}


def _is_field_of_item(header: Cell) -> bool:
    return str(header).partition(".")[0] in StockItem.model_fields


def _column(table: Table, *fields: str) -> int:
    return next((table.rows[0].index(field) for field in fields if field in table.rows[0]), 0)


def _records(table: Table) -> dict[int, _Record]:
    fields = [str(field or "") for field in table.rows[0]]
    numbered = zip(table.lines[1:], table.rows[1:], strict=True)
    return {line: dict(zip(fields, row, strict=False)) for line, row in numbered}


def _from_leaves(table: Table) -> dict[int, _Record]:
    """Elements with many fields are exported a value to a row, as in `elements[3].cost`."""
    lines: dict[str, int] = {}
    records: defaultdict[int, _Record] = defaultdict(dict)
    for line, row in zip(table.lines, table.rows, strict=True):
        if len(row) > 1 and (leaf := _LEAF.fullmatch(str(row[0]))):
            records[lines.setdefault(leaf[1], line)][leaf[2]] = row[1]
    return records


def _list_parts(table: Table, elements: dict[int, _Record]) -> None:
    """Give each of an element's `parts[0].cost` and so on a row, in the element's own line."""
    listed: list[tuple[int, _Record]] = []
    for line, fields in elements.items():
        own: _Record = {}
        parts: defaultdict[str, _Record] = defaultdict(dict)
        for field, cell in fields.items():
            if cell is None:
                continue
            if found := _OF_PART.fullmatch(field):
                parts[found[1]][found[2]] = cell
            elif field.startswith("standby["):
                own["standby"] = f"{own.get('standby', '')} {cell}".strip()
            else:
                own[field] = cell
        position = {"element": own.get("name")}
        listed += [(line, own | position | part) for part in parts.values()] or [(line, own)]
    header = list(dict.fromkeys(["name", *(field for _, record in listed for field in record)]))
    table.rows, table.lines, table.cell_count = [[*header]], table.lines[:1], 0
    # The columns have moved, so only a line struck out from its name on stays so.
    table.struck = {
        line: set(range(len(header))) for line, columns in table.struck.items() if 0 in columns
    }
    for line, record in listed:
        table.add(line, [record.get(field) for field in header])
