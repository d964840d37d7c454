"""Rows of text alone: a heading, a footer, or a part whose values are still missing."""

import re
from collections.abc import Set

from service.imports.bom.evidence.hierarchy import is_nested
from service.imports.bom.evidence.indents import depths
from service.imports.bom.roles import COSTS, LABELS, RATED
from service.imports.bom.sheet import Sheet
from service.imports.sheets import quoted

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


def footer(sheet: Sheet, rows: list[tuple[str, ...]], known: Set[int]) -> dict[int, str]:
    """Return the captions, such as `Boards: 10`, after the last part. Ask about other such rows."""
    values, counts = sheet.having(*RATED, *COSTS), sheet.having("quantity")
    tail: dict[int, list[str]] = {}
    for last in reversed(range(len(rows))):
        filled = [cell for cell in rows[last] if cell]
        if last in known or not filled:
            continue
        valued, counted = (any(h.written[last] for h in each) for each in (values, counts))
        is_caption = filled[0].endswith(":") and (len(filled) < 3 or not valued)
        if not sheet.is_open(last) or (
            not is_caption and (valued or (counted and (len(filled) > 2 or not values)))
        ):
            break
        tail[last] = filled
    else:
        return {}
    gaps = [row for row in tail if row - 1 in known or sheet.lines[row] > sheet.lines[row - 1] + 1]
    found = {row: "remarks" for row, cells in tail.items() if cells[0].endswith(":")}
    start = min([*gaps, *found], default=len(rows))
    if doubted := sorted(r for r in tail if r >= start and r not in found and len(tail[r]) == 2):
        finding = f"Row {sheet.lines[doubted[0]]} ({quoted(tail[doubted[0]][0])}) may be a footer."
        raise sheet.ask_rows(finding, [sheet.lines[row] for row in doubted])
    # A caption alone may head the rows under it, which `sections` looks into.
    return {row: kind for row, kind in found.items() if len(tail[row]) > 1}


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
    bold = {row for row in (*lone, *full) if sheet.lines[row] in sheet.table.bold}
    by_bold = 2 * len(bold & is_full) < len(full) and not bold.isdisjoint(lone)
    sparse = by_bold and len(usual) < 2
    # Where parts may lack the only value that they have, its lack makes no pattern of headings.
    unsure = in_pattern and len(usual) == 1 and any(full[0] < row - 1 in lone for row in heads)
    found, doubted = {}, []
    for row, text in lone.items():
        line = sheet.lines[row]
        if depth and row + 1 < len(depth) and depth[row + 1] > depth[row]:
            continue  # an assembly
        named = any(heading.cells[row] for heading in labels)
        apart = row > 0 and (
            line > sheet.lines[row - 1] + 1 or row - 1 in known or (row - 1 in found and not sparse)
        )
        plain = not named or line in merged or (by_bold and row in bold)
        if row > full[-1]:
            prose = (
                len(text.split()) >= _SENTENCE_WORDS or ": " in text or text.endswith((".", ":"))
            )
            if plain or (usual and (prose or apart)):
                found[row] = "remarks"
        elif by_bold and not plain:
            continue
        elif plain or (usual and (_HEADING.search(text[:200]) or (shouts and _shouted(text)))):
            found[row] = "headings"
        elif usual and (row + 1 in is_full or row + 1 in lone) and not _is_code(text):
            if (in_pattern or apart) and row + 1 in is_full and not unsure:
                found[row] = "headings"
            elif unsure or row < full[0] or len(usual) > 2 or _CHANGES_COUNT.search(text[:200]):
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
        if len(cells) != 1 or row in known or line in sheet.kept or line in sheet.off:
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
        lines = [line for line in sheet.lines[row + 1 : end] if line not in sheet.kept]
        if lines:
            raise sheet.ask(
                f"The heading {quoted(text)} in row {sheet.lines[row]} may change how often rows "
                f"{lines[0]} to {lines[-1]} are fitted. Do their own quantities hold?",
                sheet.as_rows("Count them as they stand", lines, "part"),
                sheet.as_rows("Leave them out", [sheet.lines[row], *lines], "ignored"),
            )
