"""Find the table in a file: its worksheet, and its header of one or two rows."""

import re
from collections.abc import Callable, Collection, Mapping
from functools import partial
from itertools import zip_longest
from typing import Any, NamedTuple, TypeVar

from schemas.errors import InputError
from service.imports.sheets.numbers import read_number
from service.imports.sheets.profiles import check_headers, with_named_rows
from service.imports.sheets.sheet import Sheet
from service.imports.sheets.spelling import is_blank, key, plain, quoted, text_of
from service.imports.sheets.units import price_unit, rate_unit, time_unit
from service.imports.tables import Table, Worksheet, read_table

S = TypeVar("S", bound=Sheet[Any])
_HEADER_WITHIN = 100
_MOST_SHEETS = 50


class Vocabulary(NamedTuple):
    """What an importer knows of headers."""

    role_of: Callable[[str], Any]
    """Gives a header's role, or None."""
    unit_of: Callable[[str, Any], str]
    """Gives the words in which a header of that role states its unit."""
    labels: Collection[str]
    """The roles that name a row."""
    numbers: Collection[str]
    values: Collection[str]
    """Those numbers that a title block never has."""
    holdings: Mapping[str, Collection[str]]
    """The kinds of thing that a list holds, with their roles. The first are its names."""
    subheading: re.Pattern[str]
    """What stands in the lower of two header rows."""
    own_sheet: Callable[[list[Worksheet]], Worksheet | None]
    """Finds the list in a workbook that Sparewise exported."""


def open_table(sheet: Sheet[Any], data: bytes, vocabulary: Vocabulary, *needed: str) -> Table:
    """Read a table by an empty `sheet`'s options, from a worksheet that holds what is `needed`."""
    given = sheet.options.model_dump(include={"sheet", "encoding", "separator"})
    choose = partial(_choose, sheet, vocabulary, needed)
    try:
        return read_table(data, field=sheet.field, choose=choose, **given)
    except InputError as error:
        error.place = sheet.place
        raise


def find_header(empty: S, table: Table, vocabulary: Vocabulary) -> S:
    """Return the table by columns. Only those that the option `columns` names have roles yet."""
    sheet = empty.copy()
    sheet.table = table
    for note in table.notes:
        sheet.note(note)
    at = _header_index(sheet, vocabulary)
    first, last, headers = _headers(sheet, table, at, vocabulary) if at >= 0 else (0, -1, [])
    sheet.top = [_texts(table, index) for index in range(last + 1)]
    sheet.header_lines = table.lines[first : last + 1]
    for line, texts in zip(table.lines[:first], sheet.top, strict=False):
        sheet.note("Left out, as they stand above the header", f"row {line}")
        sheet.remarks.append((f"row {line}", " ".join(filter(None, texts))))
    sheet.remarks.append(("the sheet's name", table.name))
    sheet.fill(headers, table.rows[last + 1 :], table.lines[last + 1 :])
    check_headers(sheet)
    sheet.options = with_named_rows(sheet)
    for name, role in sheet.options.columns.items():
        heading = sheet.find(name, "columns")
        heading.role, heading.settled = role, True
    return sheet


def _texts(table: Table, index: int) -> list[str]:
    return [text_of(cell) for cell in table.rows[index]] if 0 <= index < len(table.rows) else []


def _choose(
    sheet: Sheet[Any], vocabulary: Vocabulary, needed: tuple[str, ...], sheets: list[Worksheet]
) -> Worksheet | None:
    """Choose the first worksheet that holds a list, unless another holds all that it does."""
    if own := vocabulary.own_sheet(sheets):
        return own
    visible = [each for each in sheets if not each.hidden][:_MOST_SHEETS]
    held = [(each, _holdings(sheet, each.read(_HEADER_WITHIN), vocabulary)) for each in visible]
    names = next(iter(vocabulary.holdings))
    lists = [(each, found) for each, found in held if found - {names}]
    for kind in (*needed, names):
        lists = [(each, found) for each, found in lists if kind in found] or lists
    if not lists:
        return next((each for each, found in held if found), None)
    rivals = [each for each, found in lists if found >= lists[0][1]]
    if len(rivals) > 1:
        raise sheet.ask(
            f"The sheets {', '.join(quoted(each.name) for each in rivals[:12])} each hold a list, "
            "and only one is read. Which is it?",
            *((f"Read only the sheet {quoted(s.name)}", {"sheet": s.name}) for s in rivals),
        )
    return rivals[0]


def _holdings(sheet: Sheet[Any], table: Table, vocabulary: Vocabulary) -> set[str]:
    scores = _scores(sheet, table, vocabulary)
    if max(scores, default=0) < 2 or (at := scores.index(max(scores))) == len(table.rows) - 1:
        return set()
    by_hand = {key(name): role for name, role in sheet.options.columns.items()}
    headers = _headers(sheet.copy(), table, at, vocabulary)[2]
    roles = {by_hand.get(key(text)) or vocabulary.role_of(text) for text in headers}
    return {name for name, group in vocabulary.holdings.items() if roles.intersection(group)}


def _scores(sheet: Sheet[Any], table: Table, vocabulary: Vocabulary) -> list[int]:
    """Count the known headers in each of the first rows."""
    by_hand, role_of = {key(name) for name in sheet.options.columns}, vocabulary.role_of
    return [
        len({t for t in row if isinstance(t, str) and (role_of(t[:200]) or key(t) in by_hand)})
        for row in table.rows[:_HEADER_WITHIN]
    ]


def _header_index(sheet: Sheet[Any], vocabulary: Vocabulary) -> int:
    """Return the header's place among the table's rows, or -1 if it has none."""
    table = sheet.table
    if (wanted := sheet.options.header_row) is not None:
        # The next file of a profile's layout may have a longer or a shorter title.
        if wanted and isinstance(expected := sheet.options.headers, list):
            words, first = list(filter(None, expected)), table.lines[:_HEADER_WITHIN]
            same = [n for i, n in enumerate(first) if [*filter(None, _texts(table, i))] == words]
            wanted = same[0] if same and wanted not in same else wanted
        if wanted and wanted not in table.lines:
            raise sheet.error(f"Row {wanted} is empty. Correct {sheet.option('header_row')}.")
        return table.lines.index(wanted) if wanted else -1
    scores = _scores(sheet, table, vocabulary)
    rows = [_texts(table, at) for at in range(len(scores) + 1)]
    at = scores.index(max(scores))
    # A later section may have a fuller header, but the rows above it are not titles.
    for i in reversed([i for i in range(at) if scores[i] >= 3]):
        pairs = zip(map(vocabulary.role_of, rows[i]), rows[i + 1], strict=False)
        at = i if any(role in vocabulary.values and read_number(c) for role, c in pairs) else at
    # One known word may as well stand in a title or among the rows.
    widths = [sum(map(bool, row)) for row in rows]
    wordy = sorted((i for i, row in enumerate(rows) if _is_words(row)), key=lambda i: -widths[i])
    rivalled = any(i < at and widths[i] >= max(3, widths[at]) for i in wordy)
    if scores[at] > 1:
        sure = at in wordy or not rivalled or scores[at] > 2
    else:
        sure = scores[at] == 1 and at in wordy and not rivalled and widths[at] > (max(widths) > 2)
    if sure:
        return at
    likely = dict.fromkeys([*wordy[:3], at])
    shown = {table.lines[i]: quoted(", ".join(filter(None, rows[i]))) for i in likely}
    line, text = next(iter(shown.items()))
    raise sheet.ask(
        f"No row names the columns in words that are known. Row {line} holds {text}. Which row is "
        "the header?",
        *((f"Row {line}: {text}", {"header_row": line}) for line, text in shown.items()),
        ("None: the table has no header", {"header_row": 0}),
    )


def _headers(
    sheet: Sheet[Any], table: Table, at: int, vocabulary: Vocabulary
) -> tuple[int, int, list[str]]:
    """The header's first and last row, and each column's header."""
    first = last = at
    merit = partial(_merit, vocabulary)
    headers, below, above = _texts(table, at), _texts(table, at + 1), _texts(table, at - 1)
    alone = merit(_with_units(headers, below) if _holds_units(below) else headers)
    if _is_words(below) and (
        merit(joined := _joined(table, at, vocabulary)) > alone
        or (_divides(headers, below, vocabulary) and not _holds_units(below))
    ):
        last, headers = at + 1, joined
    elif (
        _is_words(above)
        and not sheet.options.header_row
        and merit(joined := _joined(table, at - 1, vocabulary)) > merit(headers)
    ):
        first, headers = at - 1, joined
    if first < last:
        sheet.note(f"Rows {table.lines[first]} and {table.lines[last]} were read as one header.")
    if _holds_units(below := _texts(table, last + 1)):
        last, headers = last + 1, _with_units(headers, below)
        sheet.note(f"Row {table.lines[last]} was read as the columns' units.")
    return first, last, headers


def _is_words(cells: list[str]) -> bool:
    return any(cells) and not any(_is_figure(cell) for cell in cells)


def _is_figure(text: str) -> bool:
    number = read_number(text)
    return number is not None and not number.unit.startswith("/") and ":" not in number.unit


def _divides(headers: list[str], below: list[str], vocabulary: Vocabulary) -> bool:
    """Whether the row below has no name, and has words where numbers belong."""
    pairs = [(vocabulary.role_of(a), b) for a, b in zip(headers, below, strict=False)]
    if any(cell for role, cell in pairs if role in vocabulary.labels):
        return False
    return sum(bool(vocabulary.subheading.fullmatch(cell)) for cell in below) > 1 or any(
        role in vocabulary.numbers and not is_blank(cell) and re.search(r"\w", cell)
        for role, cell in pairs
    )


def _merit(vocabulary: Vocabulary, headers: list[str]) -> int:
    """How many roles, and how many units of them, the headers give."""
    found = [(role, text) for text in headers if (role := vocabulary.role_of(text))]
    with_units = {r for r, text in found if r in vocabulary.numbers and vocabulary.unit_of(text, r)}
    return 2 * len({role for role, _ in found}) + len(with_units)


def _joined(table: Table, at: int, vocabulary: Vocabulary) -> list[str]:
    """Two rows as one. A cell of the upper row also heads the blank ones to its right."""
    merges = [merge for merge in table.merges if merge.top == table.lines[at]]
    headers, group = [], ""
    pairs = zip_longest(_texts(table, at), _texts(table, at + 1), fillvalue="")
    for column, (upper, lower) in enumerate(pairs):
        spanned = not merges or any(merge.left < column <= merge.right for merge in merges)
        group = upper or (group if spanned and lower else "")
        if not (group and lower) or group == lower:
            headers.append(lower or group)
            group = group if lower else ""
            continue
        forms = (f"{group} {lower}", f"{group} ({lower})", f"{lower} ({group})", lower)
        headers.append(next(filter(vocabulary.role_of, forms), forms[0]))
    return headers


def _with_units(headers: list[str], units: list[str]) -> list[str]:
    joined = []
    for header, cell in zip_longest(headers, units, fillvalue=""):
        unit = cell.strip("-()[]")
        stated = header.rstrip(")]").endswith(("(" + unit, "[" + unit))
        joined.append(f"{header} ({unit})" if unit and not stated else header)
    return joined


def _holds_units(cells: list[str]) -> bool:
    texts = [plain(cell) for cell in cells if cell]
    if any(map(_is_figure, texts)):
        return False
    units = [
        text
        for text in texts
        if rate_unit(text) or time_unit(text, "") or ((u := price_unit(text)) and u.label)
    ]
    return any(len(unit) > 1 or unit in "h€$£" for unit in units) and (
        not cells[0] or len(units) == len(texts) or plain(cells[0]) in ("-", "unit", "units")
    )
