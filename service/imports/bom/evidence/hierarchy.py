"""Which assembly each row belongs to, by level, parent, dotted item number or path."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from service.imports.bom.sheet import Heading, Sheet
from service.imports.sheets import plain, quoted

_LEVEL = re.compile(r"[\W_]*(?:l|level|lvl)? ?(\d{1,4})(?:[.,]0+)?[\W_]*")
_STEP = re.compile(r" ?[-./\\>:|_]+ ?")
_UNNUMBERED = "gives the row no assembly. Number the row."
ROUNDED_CODE = re.compile(r"^\d([.,]\d*)?[eE]\+\d\d$")
"""What a spreadsheet makes of a long number. Different codes may have become the same."""


class Hierarchy(NamedTuple):
    """Row `i` is part of every row whose key is `above[i]`, or of none if that is None."""

    keys: Sequence[Hashable]
    above: Sequence[Hashable]
    order: Sequence[int]
    """The rows, each after all its assemblies."""


def is_nested(sheet: Sheet) -> bool:
    """Whether a column puts rows inside others."""
    return any(
        any("." in cell[:-1] or "," in cell for cell in heading.cells) or _is_path(heading)
        if heading.role == "item"
        else len(set(heading.cells)) > 1
        for heading in sheet.having("level", "parent", "item")
    )


def stems(cells: list[str]) -> list[str]:
    """Return the longest other code that each begins with: `A` for `A-1`, or for `A > Fan`."""
    codes = set(cells)
    starts = ([cell[: step.start()] for step in _STEP.finditer(cell[:500])] for cell in cells)
    return [next((code for code in reversed(each) if code in codes), "") for each in starts]


def is_dotted(cells: list[str]) -> bool:
    return all(re.fullmatch(r"[\d.,]*", cell) for cell in cells)


def _is_path(heading: Heading) -> bool:
    """Codes such as `A-1` may as well be variants of `A`, so they nest only if the user says so."""
    return heading.settled and not is_dotted(heading.cells) and any(stems(heading.cells))


def read_hierarchy(sheet: Sheet) -> Hierarchy:
    readers: dict[str, Callable[[Sheet, Heading, list[str]], Hierarchy]]
    readers = {"level": _by_level, "parent": _by_parent, "item": _by_item}
    for heading in sheet.having("level", "parent", "item"):
        if any(heading.cells):
            return readers[heading.role](sheet, heading, heading.cells)
    return _tree([None] * len(sheet.lines))


def nest(depths: Sequence[int], order: Sequence[int]) -> list[int | None]:
    """Return each row's assembly: the last row before it, in this order, that is less deep."""
    above: list[int | None] = [None] * len(depths)
    path: list[int] = []
    for row in order:
        while path and depths[path[-1]] >= depths[row]:
            path.pop()
        above[row] = path[-1] if path else None
        path.append(row)
    return above


def _tree(above: Sequence[int | None]) -> Hierarchy:
    return Hierarchy(range(len(above)), above, range(len(above)))


def levels_of(cells: list[str]) -> dict[str, int | None]:
    """Return the level that each cell gives: as a number, or by marks such as `> >`."""
    texts = set(cells)
    if not any(character.isalnum() for text in texts for character in text):
        marks = {text: len(text.replace(" ", "").replace("…", "...")) for text in texts}
        step = math.gcd(*marks.values()) or 1
        return {text: count // step for text, count in marks.items()}
    levels: dict[str, int | None] = {}
    for text in texts:
        # A spreadsheet turns the level .1 into 0.1.
        found = re.fullmatch(r"0[.,]([1-9])", text) or _LEVEL.fullmatch(text.lower())
        levels[text] = int(found[1]) if found else None
    if not cells[0] and cells.count("") == 1:  # the product itself
        levels[""] = min(filter(None, levels.values()), default=1) - 1
    return levels


def _by_level(sheet: Sheet, heading: Heading, cells: list[str]) -> Hierarchy:
    known = levels_of(cells)
    if len(known) > 1 and set(known.values()) == {None}:
        if not heading.settled:
            ranked = "Each new mark is a level deeper than the last new one", {heading: "level"}
            raise sheet.ask_cell(0, heading, "is not a level. Write whole numbers.", ranked)
        known = {cell: level for level, cell in enumerate(dict.fromkeys(cells))}
        sheet.note(
            f"The levels in {heading} were read in this order", ", ".join(map(quoted, [*known][:9]))
        )
    rows = [
        r
        for r, cell in enumerate(cells)
        if known[cell] is not None or sheet.lines[r] not in sheet.off
    ]
    levels = [known[cell] or 0 for cell in cells]
    above = nest(levels, rows)
    for row in rows:
        if known[cells[row]] is None:
            raise sheet.ask_cell(row, heading, "is not a level. Write a whole number.")
        if levels[row] < levels[rows[0]] and sheet.lines[row] not in sheet.off:
            raise sheet.ask_cell(row, heading, "follows its parts. Put each assembly above them.")
        if (parent := above[row]) is not None and levels[row] > levels[parent] + 1:
            if not heading.settled:
                message = f"follows level {levels[parent]}. Add the assembly between them."
                skips = "None is missing: the levels skip", {heading: "level"}
                raise sheet.ask_cell(row, heading, message, skips)
            sheet.note("A level is skipped above", f"row {sheet.lines[row]}")
    return _tree(above)


def _by_item(sheet: Sheet, heading: Heading, cells: list[str]) -> Hierarchy:
    if _is_path(heading):
        if "" in cells:
            raise sheet.ask_cell(cells.index(""), heading, _UNNUMBERED)
        return _by_parent(sheet, heading, stems(cells), [heading])
    if "".join(cells).isdecimal():
        return _tree([None] * len(cells))
    items = [re.sub(r"(\.0)*\.?$", "", cell[:200].replace(",", "."), count=1) for cell in cells]
    for row, cell in enumerate(cells):
        if re.match(r"\d{4}-\d\d-\d\d|\d\d?[-. ]+[A-Za-z]{3}$", cell):
            raise sheet.ask_cell(row, heading, "has become a date. Format the column as text.")
    first = {item: row for row, item in reversed(list(enumerate(items)))}
    if not any("." in item and item.rpartition(".")[0] in first for item in items):
        return _tree([None] * len(items))
    counts = Counter(items)
    above: list[int | None] = []
    latest: dict[int, int] = {}
    for row, item in enumerate(items):
        if not item:
            raise sheet.ask_cell(row, heading, _UNNUMBERED)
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
            raise sheet.ask_cell(row, heading, message)
        above.append(parent if depth else None)
        latest[depth] = row
    rows = range(len(items))
    return Hierarchy(rows, above, sorted(rows, key=lambda row: items[row].count(".")))


def _by_parent(
    sheet: Sheet, heading: Heading, cells: list[str], naming: Sequence[Heading] = ()
) -> Hierarchy:
    parents = [_reference(cell) for cell in cells]
    named = set(parents) - {""}
    naming = naming or [
        *sheet.having("part_number", "name", "item", "position", "description"),
        *sheet.having("designators", "ignored"),
    ]
    columns = [[_reference(cell) for cell in other.codes()] for other in naming]
    keys = max(columns, key=lambda column: len(named.intersection(column)))
    counts = Counter(keys)
    for cell in dict.fromkeys(
        c for c, p in zip(cells, parents, strict=True) if p and not counts[p]
    ):
        sheet.note("Parents that have no row of their own were counted once", repr(cell[:60]))
    above = [parent if parent and counts[parent] else None for parent in parents]
    for row in heading.matching(ROUNDED_CODE, "e+"):
        if counts[parents[row]] > 1:
            raise sheet.ask_cell(row, heading, "was rounded by a spreadsheet. Export it as text.")
    if tree := _fully_expanded(keys, above):
        return tree
    children = defaultdict(list)
    pairs = set()
    for row, parent in enumerate(above):
        children[parent].append(row)
        if parent and counts[parent] > 1 and (parent, keys[row]) in pairs:
            message = "is used in several places, and has this part twice. List the part once."
            raise sheet.ask_cell(row, heading, message)
        pairs.add((parent, keys[row]))
    order = children[None]
    for row in order:
        counts[keys[row]] -= 1
        if not counts[keys[row]]:
            order.extend(children[keys[row]])
    if stuck := set(range(len(keys))).difference(order):
        message = "is, or is in, an assembly that contains itself. Correct the parent."
        raise sheet.ask_cell(min(stuck), heading, message)
    return Hierarchy(keys, above, order)


def _reference(cell: str) -> str:
    return "" if cell == "-" else plain(cell)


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
