"""Rows of text alone: a heading, a footer, or a part whose values are still missing."""

import re
from collections.abc import Set

from service.imports.bom.hierarchy import is_nested
from service.imports.bom.indents import depths
from service.imports.bom.notes import quoted
from service.imports.bom.roles import COSTS, LABELS, RATED
from service.imports.bom.sheet import Sheet

_HEADING = re.compile(
    r":$|^[-=*#\[<_~]{1,}.*[-=*#\]>_~]$|^(section|group|subsystem)\b|^([A-Z]|[IVX]+|\d+)[.)] "
    r"|\b(parts|components|items|section|subsystem|electrical|electronics|mechanical|hardware"
    r"|miscellaneous|misc|passives|semiconductors|instrumentation|\w*teile)$",
    re.IGNORECASE,
)
_CHANGES_COUNT = re.compile(
    r"\b(\d+ ?(x|×|off|sets?|pcs)(?!\w)|[x×] ?\d+\b|qty\W*\d+)"
    r"|\b(optional|options|alternat\w+|spares?|not (fitted|used|populated)|dnp|do not \w+"
    r"|obsolete|deleted|removed|reference only)\b",
    re.IGNORECASE,
)
_SENTENCE_WORDS = 6


def sections(sheet: Sheet, rows: list[tuple[str, ...]], known: Set[int]) -> dict[int, str]:
    """The headings and the footers, among the rows that are not `known` to be something else."""
    lone = _lone_rows(sheet, rows, known)
    if not lone:
        return {}
    full = [row for row in range(len(rows)) if row not in lone and row not in known]
    if not full:
        return {}
    labels = sheet.having(*LABELS)
    # What the parts all have, and a row of text alone lacks.
    usual = [
        heading
        for heading in sheet.having("quantity", *RATED, *COSTS)
        if sum(bool(heading.cells[row]) for row in full) >= 0.9 * len(full)
    ]
    merged = {merge.top for merge in sheet.table.merges if merge.right > merge.left}
    is_full, depth = set(full), depths(sheet)
    heads = [row for row in lone if row + 1 in is_full]
    in_pattern = len(heads) > 1 and heads[0] < full[0] and bool(usual)
    names = next((h.cells for h in sheet.having("name", "description")), [])
    shouts = names and not any(_shouted(names[row]) for row in full)
    found, doubted = {}, []
    for row, text in lone.items():
        line = sheet.lines[row]
        if depth and row + 1 < len(depth) and depth[row + 1] > depth[row]:
            continue  # an assembly
        named = any(heading.cells[row] for heading in labels)
        apart = row > 0 and (
            line > sheet.lines[row - 1] + 1 or row - 1 in known or row - 1 in found
        )
        plain = not named or line in merged
        if row > full[-1]:
            prose = (
                len(text.split()) >= _SENTENCE_WORDS or ": " in text or text.endswith((".", ":"))
            )
            if plain or (usual and (prose or apart)):
                found[row] = "remarks"
        elif plain or (usual and (_HEADING.search(text[:200]) or (shouts and _shouted(text)))):
            found[row] = "headings"
        elif usual and (row + 1 in is_full or row + 1 in lone) and not _is_code(text):
            if (in_pattern and row + 1 in is_full) or (apart and row + 1 in is_full):
                found[row] = "headings"
            elif row < full[0] or len(usual) > 2 or _CHANGES_COUNT.search(text[:200]):
                doubted.append(row)
    if doubted:
        finding = (
            f"Row {sheet.lines[doubted[0]]} holds only {quoted(lone[doubted[0]])}, so it could be "
            "a section's heading, or a part whose values are missing."
        )
        raise sheet.ask_rows(finding, [sheet.lines[row] for row in doubted])
    _check_headings(sheet, {row: lone[row] for row in found}, is_full)
    return found


def _shouted(text: str) -> bool:
    return text.isupper() and len(text) > 4 and not any(map(str.isdigit, text))


def _is_code(text: str) -> bool:
    """A part number or a designator."""
    return " " not in text and any(character.isdigit() for character in text)


def _lone_rows(sheet: Sheet, rows: list[tuple[str, ...]], known: Set[int]) -> dict[int, str]:
    width = len(sheet.headings)
    item = sheet.first("item") if not is_nested(sheet) else None
    continuing = sheet.having("failure_mode", "designators")
    lone = {}
    for row in [row for row, cells in enumerate(rows) if cells.count("") >= width - 2]:
        cells = [cell for cell in rows[row] if cell]
        if len(cells) == 2 and item and re.fullmatch(r"([A-Z]|[IVX]+)[.)]?", item.cells[row]):
            cells = [f"{item.cells[row][0]}. {cells[1]}"]
        line = sheet.lines[row]
        if len(cells) != 1 or row in known or line in sheet.parts or line in sheet.off:
            continue
        if any(
            h.cells[row] and (h.role == "failure_mode" or _is_code(cells[0].split()[0]))
            for h in continuing
        ):
            continue
        if re.search(r"[^\W\d]{2}", cells[0]):
            lone[row] = cells[0]
    return lone


def _check_headings(sheet: Sheet, found: dict[int, str], full: set[int]) -> None:
    """A heading such as `Spares` or `Pump set (2 off)` says something about the rows under it."""
    for row, text in found.items():
        if not _CHANGES_COUNT.search(text[:200]):
            continue
        end = row + 1
        while end in full:
            end += 1
        lines = [line for line in sheet.lines[row + 1 : end] if line not in sheet.parts]
        if lines:
            raise sheet.ask(
                f"The heading {quoted(text)} in row {sheet.lines[row]} may change how often rows "
                f"{lines[0]} to {lines[-1]} are fitted. Do their own quantities hold?",
                sheet.as_rows("Count them as they stand", lines, "part"),
                sheet.as_rows("Leave them out", [sheet.lines[row], *lines], "ignored"),
            )
