"""The JSON of Windchill's GetPartStructure and GetBOM: parts nested in `Components`."""

from typing import Any

import jiter

from schemas.errors import InputError
from service.imports.tables.looks import finite
from service.imports.tables.structure import Structure
from service.imports.tables.table import Cell, Table
from service.imports.text import quoted
from service.validation import syntax

_BOOKKEEPING = {
    *("Components", "Part", "PartUse", "Occurrence", "Occurrences", "HasChildren", "Resolved"),
    *("ID", "Identity", "PartId", "PartUseId", "PathId", "PVTreeId", "PVParentTreeId"),
    *("HasUnresolvedObjectsByAccessRights", "VersionID"),
}
_MAX_OBJECTS = 3_000_000


def read_windchill(text: str) -> Table:
    if text.count("{") + text.count("[") > _MAX_OBJECTS:
        raise InputError(f"The JSON has over {_MAX_OBJECTS:,} objects. Export a branch.")
    body = text.encode(errors="replace")
    try:
        data = jiter.from_json(body, allow_inf_nan=False, catch_duplicate_keys=True)
    except ValueError as error:
        raise InputError(syntax.explain(body, str(error))) from None
    if isinstance(data, dict) and "Components" not in data:
        data = data.get("value")  # OData's envelope
    tops = data if isinstance(data, list) else [data]
    if not any(isinstance(top, dict) and "Components" in top for top in tops):
        raise InputError(
            "This JSON has no `Components`, so it is not a Windchill part structure. "
            "A request file goes to `sparewise run`."
        )
    structure = Structure()
    without_use = _add(structure, tops, 0)
    if without_use:
        structure.table.notes.append(
            f"Components with no quantity count as 1 ({without_use:,} here). "
            "Windchill gives quantities only if `PartUse` is expanded."
        )
    return structure.table


def _add(structure: Structure, nodes: object, level: int) -> int:
    """Add these parts and all below them, and count the components that lack a quantity."""
    if not isinstance(nodes, list) or not all(isinstance(node, dict) for node in nodes):
        raise InputError(
            f"`Components` after row {len(structure.table.rows)} is not a list of parts. "
            "Export the structure again."
        )
    without_use = 0
    for node in nodes:
        values = _values(node.get("Part")) | _values(node) | _values(node.get("PartUse"))
        number = _take(values, "PartNumber", "Number")
        name = _take(values, "PartName", "Name")
        _check_whole(node, quoted(str(number or name)))
        quantity = _take(values, "Quantity")
        without_use += level > 0 and quantity is None
        revision = _take(values, "Revision", "Version")
        structure.add(
            level, number=number, revision=revision, name=name, quantity=quantity, attributes=values
        )
        without_use += _add(structure, node.get("Components") or [], level + 1)
    return without_use


def _check_whole(node: dict[str, Any], part: str) -> None:
    """A structure with parts missing would look more reliable than it is."""
    if node.get("HasUnresolvedObjectsByAccessRights"):
        raise InputError(f"Access rights hide parts of {part}. Export as a user who sees them all.")
    if "Components@odata.nextLink" in node or (
        node.get("HasChildren") and not node.get("Components")
    ):
        raise InputError(
            f"The components of {part} are not all in the file. Export it with $levels=max."
        )


def _values(entity: object) -> dict[str, Cell]:
    if not isinstance(entity, dict):
        return {}
    cells = {k: _cell(v) for k, v in entity.items() if k not in _BOOKKEEPING and "@" not in k}
    return {key: cell for key, cell in cells.items() if cell is not None}


def _cell(value: object) -> Cell:
    if isinstance(value, dict):  # an enumeration, or a number with a unit
        unit = value.get("Unit")
        amount = value.get("Value", value.get("Display"))
        return _cell(f"{amount} {unit}" if unit and amount is not None else amount)
    if isinstance(value, list):
        return ", ".join(str(cell) for cell in map(_cell, value) if cell is not None) or None
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int):
        return float(value) if abs(value) < 2**53 else str(value)
    if isinstance(value, float):
        return finite(value)
    return value.strip() or None if isinstance(value, str) else None


def _take(values: dict[str, Cell], *names: str) -> Cell:
    found = [values.pop(name) for name in names if name in values]
    return found[0] if found else None
