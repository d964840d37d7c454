"""Which assembly each row belongs to, by level, parent or dotted item number."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from service.imports.bom.sheet import Heading, Sheet


class Hierarchy(NamedTuple):
    """Row `i` is part of every row whose key is `above[i]`, or of none if that is None."""

    keys: Sequence[Hashable]
    above: Sequence[Hashable]
    order: Sequence[int]
    """The rows, each after all its assemblies."""


def is_nested(sheet: Sheet) -> bool:
    """Whether a column puts rows inside others."""
    return any(
        any("." in cell[:-1] or "," in cell for cell in heading.cells)
        if heading.role == "item"
        else len(set(heading.cells)) > 1
        for heading in sheet.having("level", "parent", "item")
    )


def read_hierarchy(sheet: Sheet) -> Hierarchy:
    readers = {"level": _by_level, "parent": _by_parent, "item": _by_item}
    for heading in sheet.having("level", "parent", "item"):
        if any(heading.cells):
            return readers[heading.role](sheet, heading, heading.cells)
    return _tree([None] * len(sheet.lines))


def _tree(above: Sequence[int | None]) -> Hierarchy:
    return Hierarchy(range(len(above)), above, range(len(above)))


def _level(cell: str) -> int | None:
    found = re.fullmatch(r"(?:[.…*_> ]*|l|level )(\d{1,4})(?:[.,]0+)?", cell.lower())
    # A spreadsheet turns the level .1 into 0.1.
    found = found or re.fullmatch(r"0[.,](\d)", cell)
    return int(found[1]) if found else None


def _by_level(sheet: Sheet, heading: Heading, cells: list[str]) -> Hierarchy:
    above: list[int | None] = []
    path: list[tuple[int, int]] = []
    levels = {cell: _level(cell) for cell in set(cells)}
    for row, cell in enumerate(cells):
        if (level := levels[cell]) is None:
            raise sheet.cell_error(row, heading, "is not a level. Write a whole number.")
        while path and path[-1][0] >= level:
            path.pop()
        if path and level > path[-1][0] + 1:
            message = f"follows level {path[-1][0]}. Add the assembly between them."
            raise sheet.cell_error(row, heading, message)
        above.append(path[-1][1] if path else None)
        path.append((level, row))
        if not row:
            top = level
        elif level < top:
            raise sheet.cell_error(row, heading, "follows its parts. Put each assembly above them.")
    return _tree(above)


def _by_item(sheet: Sheet, heading: Heading, cells: list[str]) -> Hierarchy:
    if "".join(cells).isdecimal():
        return _tree([None] * len(cells))
    items = [re.sub(r"(\.0)*\.?$", "", cell[:200].replace(",", "."), count=1) for cell in cells]
    for row, cell in enumerate(cells):
        if re.match(r"\d{4}-\d\d-\d\d|\d\d?[-. ]+[A-Za-z]{3}$", cell):
            raise sheet.cell_error(row, heading, "has become a date. Format the column as text.")
    first = {item: row for row, item in reversed(list(enumerate(items)))}
    if not any("." in item and item.rpartition(".")[0] in first for item in items):
        return _tree([None] * len(items))
    counts = Counter(items)
    above: list[int | None] = []
    latest: dict[int, int] = {}
    for row, item in enumerate(items):
        if not item:
            raise sheet.cell_error(row, heading, "gives the row no assembly. Number the row.")
        wanted, depth = item.rpartition(".")[0], item.count(".")
        parent = latest.get(depth - 1)
        # A spreadsheet turns 1.10 into 1.1, but leaves 1.10.1 alone.
        shortened = depth == 2 and wanted not in first
        if parent is None or items[parent] != (wanted.rstrip("0") if shortened else wanted):
            parent = first[wanted] if counts[wanted] == 1 else None
        elif not shortened and first[wanted] != parent:
            parent = None
        if depth and parent is None:
            message = f"needs one assembly {wanted}, and there are {counts[wanted]}. Renumber them."
            raise sheet.cell_error(row, heading, message)
        above.append(parent if depth else None)
        latest[depth] = row
    rows = range(len(items))
    return Hierarchy(rows, above, sorted(rows, key=lambda row: items[row].count(".")))


def _by_parent(sheet: Sheet, heading: Heading, cells: list[str]) -> Hierarchy:
    parents = [_reference(cell) for cell in cells]
    named = set(parents) - {""}
    columns = [
        [_reference(cell) for cell in other.cells]
        for other in sheet.having("part_number", "name", "item", "position", "description")
        + sheet.having("designators", "ignored")
    ]
    keys = max(columns, key=lambda column: len(named.intersection(column)))
    counts = Counter(keys)
    for cell in dict.fromkeys(
        c for c, p in zip(cells, parents, strict=True) if p and not counts[p]
    ):
        sheet.note("Parents that have no row of their own were counted once", repr(cell[:60]))
    above = [parent if parent and counts[parent] else None for parent in parents]
    if tree := _fully_expanded(keys, above):
        return tree
    children = defaultdict(list)
    pairs = set()
    for row, parent in enumerate(above):
        children[parent].append(row)
        if parent and counts[parent] > 1 and (parent, keys[row]) in pairs:
            message = "is used in several places, and has this part twice. List the part once."
            raise sheet.cell_error(row, heading, message)
        pairs.add((parent, keys[row]))
    order = children[None]
    for row in order:
        counts[keys[row]] -= 1
        if not counts[keys[row]]:
            order.extend(children[keys[row]])
    if stuck := set(range(len(keys))).difference(order):
        message = "is, or is in, an assembly that contains itself. Correct the parent."
        raise sheet.cell_error(min(stuck), heading, message)
    return Hierarchy(keys, above, order)


def _reference(cell: str) -> str:
    return "" if cell == "-" else cell.casefold()


def _fully_expanded(keys: list[str], above: list[str | None]) -> Hierarchy | None:
    """The tree, if every use of an assembly is followed by its own parts."""
    path: list[int] = []
    parents: list[int | None] = []
    for row, parent in enumerate(above):
        while path and keys[path[-1]] != parent:
            path.pop()
        if parent and (not path or parent == keys[row]):
            return None
        parents.append(path[-1] if path else None)
        path.append(row)
    assemblies, expanded = set(above), set(parents)
    if any(key in assemblies and row not in expanded for row, key in enumerate(keys)):
        return None
    return _tree(parents)
