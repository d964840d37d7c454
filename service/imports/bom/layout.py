"""Find the table in a file: its sheet, its header of one or two rows, and its merged cells."""

import re
from bisect import bisect_left, bisect_right
from functools import partial
from itertools import zip_longest

from service.imports import tables
from service.imports.bom import exported
from service.imports.bom.headers import key, recognise, unit_text
from service.imports.bom.notes import quoted
from service.imports.bom.numbers import is_blank, plain, read_number
from service.imports.bom.roles import COSTS, LABELS, LAWS, LIVES, NUMBERS
from service.imports.bom.sheet import Sheet, text_of
from service.imports.bom.units import price_unit, rate_unit, time_unit

_HEADER_WITHIN = 100
_MOST_SHEETS = 50
_MOST_MERGED_CELLS = 10_000_000
_SUBHEADING = re.compile(
    r"lower|mean|median|upper|9?5 ?%|(calendar|operational) time\W*|failures|hours|on hand|min|max",
    re.IGNORECASE,
)


def read_into(sheet: Sheet, data: bytes) -> None:
    options = sheet.options
    table = sheet.table = tables.read_table(
        data,
        field=sheet.field,
        sheet=options.sheet,
        encoding=options.encoding,
        separator=options.separator,
        choose=partial(_choose, sheet),
    )
    sheet.exported = exported.restore(table)
    for note in table.notes:
        sheet.note(note)
    at = _header_index(sheet, table)
    first, last, headers = _headers(sheet, table, at)
    sheet.top = [_texts(table, index) for index in range(last + 1)]
    for line, texts in zip(table.lines[:first], sheet.top, strict=False):
        sheet.note("Left out, as they stand above the header", f"row {line}")
        sheet.remarks.append((f"row {line}", " ".join(filter(None, texts))))
    sheet.remarks.append(("the sheet's name", table.name))
    sheet.fill(headers, table.rows[last + 1 :], table.lines[last + 1 :])
    table.rows = []


def _texts(table: tables.Table, index: int) -> list[str]:
    return [text_of(cell) for cell in table.rows[index]] if 0 <= index < len(table.rows) else []


def _choose(sheet: Sheet, sheets: list[tables.Worksheet]) -> tables.Worksheet | None:
    """The first sheet that lists parts, unless another holds all that it does."""
    if own := exported.request_sheet(sheets):
        return own
    visible = [each for each in sheets if not each.hidden][:_MOST_SHEETS]
    held = [(each, _holdings(sheet, each.read(_HEADER_WITHIN))) for each in visible]
    lists = [(each, found) for each, found in held if found - {"names"}]
    if sheet.field == "rates":
        lists = [(each, found) for each, found in lists if "life" in found] or lists
    lists = [(each, found) for each, found in lists if "names" in found] or lists
    if not lists:
        return next((each for each, found in held if found), None)
    rivals = [each for each, found in lists if found >= lists[0][1]]
    if len(rivals) > 1:
        raise sheet.ask(
            f"The sheets {', '.join(quoted(each.name) for each in rivals[:12])} each hold a list, "
            "and only one is read. Which is it?",
            *(
                (f"Read only the sheet {quoted(each.name)}", {"sheet": each.name})
                for each in rivals
            ),
        )
    return rivals[0]


def _holdings(sheet: Sheet, table: tables.Table) -> set[str]:
    """Which of names, quantities, lives and costs a sheet's header promises."""
    scores = _scores(sheet, table)
    if max(scores, default=0) < 2 or (at := scores.index(max(scores))) == len(table.rows) - 1:
        return set()
    by_hand = {key(name): role for name, role in sheet.options.columns.items()}
    headers = _headers(None, table, at)[2]
    roles = {by_hand.get(key(text)) or (recognise(text) or [None])[0] for text in headers}
    groups = {
        "names": (*LABELS, "item"),
        "quantity": ("quantity", "designators"),
        "life": (*LIVES, *LAWS),
        "cost": COSTS,
    }
    return {name for name, group in groups.items() if roles.intersection(group)}


def _scores(sheet: Sheet, table: tables.Table) -> list[int]:
    by_hand = {key(name) for name in sheet.options.columns}
    return [
        len({t for t in row if isinstance(t, str) and (recognise(t[:200]) or key(t) in by_hand)})
        for row in table.rows[:_HEADER_WITHIN]
    ]


def _header_index(sheet: Sheet, table: tables.Table) -> int:
    if wanted := sheet.options.header_row:
        if wanted not in table.lines:
            raise sheet.error(f"Row {wanted} is empty. Correct {sheet.option('header_row')}.")
        return table.lines.index(wanted)
    scores = _scores(sheet, table)
    if not any(scores):
        raise sheet.error(
            "No row names the columns, as Name, Failure rate and Cost would. Add one, or set "
            f"{sheet.option('header_row')} and {sheet.option('columns')}."
        )
    # A later section may have a fuller header, but the parts above it are not titles.
    return next(
        i
        for i, score in enumerate(scores)
        if score >= min(3, max(scores)) and (score == max(scores) or _precedes_numbers(table, i))
    )


def _precedes_numbers(table: tables.Table, at: int) -> bool:
    return any(
        (found := recognise(header)) and found[0] in (*LIVES, "cost") and read_number(cell)
        for header, cell in zip(_texts(table, at), _texts(table, at + 1), strict=False)
    )


def _headers(sheet: Sheet | None, table: tables.Table, at: int) -> tuple[int, int, list[str]]:
    """The header's first and last row, and each column's header. `sheet` gets the notes."""
    first = last = at
    headers, below, above = _texts(table, at), _texts(table, at + 1), _texts(table, at - 1)
    alone = _merit(_with_units(headers, below) if _holds_units(below) else headers)
    if _is_words(below) and (
        _merit(joined := _joined(table, at)) > alone
        or (_divides(headers, below) and not _holds_units(below))
    ):
        last, headers = at + 1, joined
    elif (
        _is_words(above)
        and not (sheet and sheet.options.header_row)
        and _merit(joined := _joined(table, at - 1)) > _merit(headers)
    ):
        first, headers = at - 1, joined
    if sheet and first < last:
        sheet.note(f"Rows {table.lines[first]} and {table.lines[last]} were read as one header.")
    if _holds_units(below := _texts(table, last + 1)):
        last, headers = last + 1, _with_units(headers, below)
        if sheet:
            sheet.note(f"Row {table.lines[last]} was read as the columns' units.")
    return first, last, headers


def _is_words(cells: list[str]) -> bool:
    return any(cells) and not any(_is_figure(cell) for cell in cells)


def _is_figure(text: str) -> bool:
    number = read_number(text)
    return number is not None and not number.unit.startswith("/")


def _divides(headers: list[str], below: list[str]) -> bool:
    """Whether the row below names no part, and has words where numbers belong."""
    pairs = [((recognise(a) or [None])[0], b) for a, b in zip(headers, below, strict=False)]
    if any(cell for role, cell in pairs if role in LABELS):
        return False
    return sum(bool(_SUBHEADING.fullmatch(cell)) for cell in below) > 1 or any(
        role in NUMBERS and not is_blank(cell) and re.search(r"\w", cell) for role, cell in pairs
    )


def _merit(headers: list[str]) -> int:
    """How many roles, and how many units of them, the headers give."""
    found = [(guess[0], text) for text in headers if (guess := recognise(text))]
    with_units = {role for role, text in found if role in NUMBERS and unit_text(text, role)}
    return 2 * len({role for role, _ in found}) + len(with_units)


def _joined(table: tables.Table, at: int) -> list[str]:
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
        headers.append(next(filter(recognise, forms), forms[0]))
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
    for row, tops in covered.items():
        if any(h.index in tops for h in named_by) and not any(
            h.cells[row] for h in telling if h.index not in tops
        ):
            continued.append(row)
            sheet.note("Left out, as they continue merged cells above", f"row {sheet.lines[row]}")
            continue
        for column, top in tops.items():
            heading = sheet.headings[column]
            heading.put(row, heading.raw[top])
            if column in sheet.table.struck.get(sheet.lines[top], ()):
                sheet.table.struck.setdefault(sheet.lines[row], set()).add(column)
        sheet.note("Cells merged across rows count for each of them", f"row {sheet.lines[row]}")
    sheet.drop(continued)
