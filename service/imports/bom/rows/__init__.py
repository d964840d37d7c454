"""The rows stage: it tells parts from totals, headings, remarks and what is struck out."""

import re
from itertools import compress

from service.imports.bom.evidence.hierarchy import is_nested
from service.imports.bom.evidence.indents import depths
from service.imports.bom.evidence.sums import Ledger
from service.imports.bom.roles import COSTS, LABELS, NUMBERS, RATED
from service.imports.bom.rows.merged import continue_positions, spread_merged
from service.imports.bom.rows.sections import footer, sections
from service.imports.bom.sheet import Sheet
from service.imports.sheets import quoted, read_number

_SUM = (
    r"(grand |system |overall )?(total[set]?|totaux|totaal|sum[am]?|summ[ae]|gesamt\w*|insgesamt"
    r"|итого|всего|合计|合計|总计|[Σ∑])"
)
_SUBTOTAL = r"(sub|sous)[- ]?totals?|zwischensumme"
_TOTAL = re.compile(
    rf"^\W*({_SUM}( (costs?|price|fit|failure rate|general|ht|ttc|parts))?\W*( \(.*\))?"
    rf"|({_SUBTOTAL})\b.*|.*\b({_SUBTOTAL})\W*)$",
    re.IGNORECASE,
)
_LIKE_TOTAL = re.compile(rf"^\W*{_SUM}(\b|\W)|\b({_SUM}|ergebnis)\W*(\(.*\))?$", re.IGNORECASE)
_ENDS_IN_TOTAL = re.compile(
    rf"\b({_SUM}|ergebnis)\W*(\(.*\))?$|^\W*{_SUM} ?(for|of|[-:–])", re.IGNORECASE
)
_TOTAL_HINTS = ("tota", "sum", "gesamt", "\u03c3", "∑", "ergebnis", "итог", "всег", "合", "总")
_FIGURE = re.compile(
    r"^((system|overall|total|resulting|predicted) )?(mt[bt]f|failure rate|fit|reliability"
    r"|availability|average|mean)( ?[(\[].*|\W*| in \w+\W*)$",
    re.IGNORECASE,
)
_CHARGE = re.compile(
    r"^(shipping( (and|&) handling)?|freight|postage|delivery|(sales )?tax|vat|gst|mwst|ust|tva"
    r"|discount|rabatt|versand(kosten)?|contingency|labou?r|(carried|brought) (forward|over)"
    r"|[uü]e?bertrag)\b[^a-z]*$",
    re.IGNORECASE,
)
_CHARGE_HINTS = (
    *("shipping", "freight", "postage", "delivery", "tax", "vat", "gst", "mwst", "ust", "tva"),
    *("discount", "rabatt", "versand", "contingency", "labo", "carried", "brought", "bertrag"),
)
_CAPTION = re.compile(
    r"^(number|no\.?|count|date|author|project|status)\b[^:]{0,30}:$", re.IGNORECASE
)
_REMARK = re.compile(
    r"# |//|\*+ ?\w|©|\(c\) |(notes?|source|remarks?|date|rev(ision)?|legend) ?\d? ?:"
    r"|(exported|generated|printed|created|erstellt|copyright)\b"
    r"|(\w+ ){0,2}(confidential|proprietary)\b|(report|print|export) date"
    r"|(prepared|approved|checked|reviewed|drawn|compiled|issued|signed)( by| on|:|$)"
    r"|(page|seite) \d|end of (report|list|bom|file)|\(?\d+ (rows|records)\b",
    re.IGNORECASE,
)
_PART, _IGNORED = 1, 2
_FIGURES = "figures of the whole"
_RULE = re.compile(r"[-=_*~:–— ]*|```\w*")


def keep_parts(named: Sheet) -> Sheet:
    sheet = named.copy()
    spread_merged(sheet)
    _obey(sheet)
    _check_overflow(sheet)
    rows = list(zip(*(heading.cells for heading in sheet.headings), strict=True))
    other = _remarks(sheet, rows)
    suspects = _named_totals(sheet, rows, other)
    other |= footer(sheet, rows, other.keys() | suspects.keys())
    other |= sections(sheet, rows, other.keys() | suspects.keys())
    _check_suspects(sheet, suspects, other)
    for row, kind in sorted(other.items()):
        line = sheet.lines[row]
        if kind == "totals":
            sheet.totals.append((line, [heading.raw[row] for heading in sheet.headings]))
        elif kind in ("remarks", "headings"):
            sheet.remarks.append((f"row {line}", " ".join(filter(None, rows[row]))))
        sheet.trimmed |= kind.startswith("charges")
        if text := next(filter(None, rows[row]), ""):
            sheet.leave_out(line, f"Left out as {kind}", f"{quoted(text)} (row {line})")
    sheet.drop(other)
    if sheet.field == "file":
        continue_positions(sheet)
    return sheet


def _obey(sheet: Sheet) -> None:
    """Leave out the rows that the user names, and those that are struck out."""
    said = bytearray(len(sheet.lines))
    spans = [(sheet.rows_in(span), span, kind) for span, kind in sheet.options.rows.items()]
    # Where ranges overlap, the shorter counts.
    for rows, span, kind in sorted(spans, key=lambda each: (-len(each[0]), each[0].start)):
        if not rows:
            message = f"names {span}, where no row stands under the header. Correct it."
            raise sheet.error(f"{sheet.option('rows')} {message}")
        said[rows.start : rows.stop] = bytes([_PART if kind == "part" else _IGNORED]) * len(rows)
    sheet.kept.update(line for line, kind in zip(sheet.lines, said, strict=True) if kind == _PART)
    ignored = {row for row, kind in enumerate(said) if kind == _IGNORED}
    for row in sorted(ignored):
        sheet.leave_out(sheet.lines[row], f"Left out by {sheet.option('rows')}")
    ignored |= _struck(sheet, ignored)
    if not ignored:
        return
    sheet.trimmed = True
    # An assembly stays for now, or its parts would pass to the row above it.
    nesting = sheet.first("level", "parent", "item") if is_nested(sheet) else None
    depth = [*depths(sheet), 0] if not nesting else []
    assemblies = {
        row
        for row in ignored
        if (nesting and (nesting.cells[row] or nesting.role == "parent"))
        or (row + 1 < len(depth) and depth[row + 1] > depth[row])
        if sheet.label(row)
    }
    sheet.off.update(sheet.lines[row] for row in assemblies)
    for heading in sheet.having(*NUMBERS, "standby", "fitted", "not_fitted"):
        heading.put(dict.fromkeys(assemblies))
    sheet.drop(ignored - assemblies)


def _check_overflow(sheet: Sheet) -> None:
    """An unquoted `2,5` in a comma-separated file shifts every cell after it."""
    last = max((h.index for h in sheet.headings if h.header), default=len(sheet.headings))
    for heading in sheet.headings[last + 1 :]:
        for row, cell in enumerate(heading.raw):
            if not heading.settled and isinstance(cell, str) and read_number(cell):
                raise sheet.ask_cell(
                    row,
                    heading,
                    "stands beyond the last header, so a separator may have split a cell. "
                    "Put that cell in quotes, or give this column a header.",
                )


def _struck(sheet: Sheet, ignored: set[int]) -> set[int]:
    if not (marks := sheet.table.struck):
        return set()
    labels, numbers = sheet.having(*LABELS), sheet.having(*NUMBERS)
    whole, partly = set(), []
    for row, line in enumerate(sheet.lines):
        if line not in marks or row in ignored or line in sheet.kept:
            continue
        filled = [h for h in (*labels, *numbers) if h.cells[row]]
        struck = [h for h in filled if h.index in marks[line]]
        named = [h for h in filled if h in labels]
        if struck and all(h in struck for h in named) and (named or struck == filled):
            whole.add(row)
            sheet.leave_out(line, "Left out, as they are struck out")
        elif struck:
            partly.append((row, struck[0]))
    if partly:
        finding = f"{sheet.at(*partly[0])} is struck out, and the rest of its row is not."
        raise sheet.ask_rows(finding, [sheet.lines[row] for row, _ in partly])
    return whole


def _remarks(sheet: Sheet, rows: list[tuple[str, ...]]) -> dict[int, str]:
    """Repeated headers, rules, remarks, and figures or charges that belong to no part."""
    top = {tuple(cell.casefold() for cell in row if cell) for row in sheet.top}
    starts = {row[0] for row in top if row}
    values = sheet.having(*RATED, *COSTS, "quantity")
    other = {}
    for row, cells in enumerate(rows):
        first = cells[0] or next(filter(None, cells), "")
        if first.casefold() in starts and tuple(c.casefold() for c in cells if c) in top:
            other[row] = "repeated headers"
        elif not first[:1].isalnum() and _RULE.fullmatch("".join(cells)):
            other[row] = "remarks"
    numbered = {row for h in values for row in compress(range(len(rows)), h.written)}
    for row in set(range(len(rows))) - numbered - other.keys():
        filled = [cell for cell in rows[row] if cell]
        if (values or len(filled) == 1) and len(filled) <= 4 and _REMARK.match(filled[0]):
            other[row] = "remarks"
    lives = sheet.having(*RATED)
    for heading in (*sheet.having(*LABELS), *sheet.headings[:1]):
        for row in heading.matching(
            _FIGURE, "mtbf", "mttf", "fail", "fit", "bility", "average", "mean"
        ):
            if sum(bool(h.cells[row]) for h in sheet.having(*LABELS)) <= 1 or row not in numbered:
                other[row] = _FIGURES
        for row in heading.matching(_CHARGE, *_CHARGE_HINTS):
            carried = re.search("forward|over|trag", heading.cells[row])
            if carried or not any(h.figures[row] for h in lives):
                other[row] = "charges and sums carried over"
        for row in heading.matching(_CAPTION, ":"):
            if not any(h.written[row] for h in (*lives, *sheet.having(*COSTS))) and lives:
                other[row] = "remarks"
    return {row: kind for row, kind in other.items() if sheet.is_open(row)}


def _named_totals(
    sheet: Sheet, rows: list[tuple[str, ...]], other: dict[int, str]
) -> dict[int, bool]:
    """Add the plain totals to `other`. Return those that need checking, and which are likely."""
    labels = sheet.having(*LABELS)
    usual = [
        h for h in sheet.having("quantity", "part_number") if h.cells.count("") * 2 < len(rows)
    ]
    suspects = {}
    for heading in sheet.headings:
        found = heading.matching(_LIKE_TOTAL, *_TOTAL_HINTS)
        for row in found + heading.matching(_TOTAL, "tota", "summe"):
            if other.get(row, _FIGURES) != _FIGURES or not sheet.is_open(row):
                continue
            cell, names = heading.cells[row][:200], [h.cells[row] for h in labels if h.cells[row]]
            if heading in labels:
                plain = all(_TOTAL.match(name[:200]) for name in names)
                likely = _TOTAL.match(cell) or (len(names) < 2 and _ENDS_IN_TOTAL.search(cell))
            else:
                leads = not names and not any(rows[row][: heading.index])
                placed = leads or heading.role in (*NUMBERS, "item", "level")
                plain, likely = placed and bool(_TOTAL.match(cell)), None
            if plain:
                other[row] = "totals"
            elif row not in other and (heading in labels or not names or not heading.index):
                suspects[row] = bool(likely) or not all(h.cells[row] for h in usual)
    if labels:
        modes = sheet.texts("failure_mode")
        valued = [h for h in sheet.headings if h.role != "ignored" or h.likely]
        for row in [row for row, cell in enumerate(labels[0].cells) if not cell]:
            named = modes[row] or any(h.cells[row] for h in labels)
            if not named and sheet.is_open(row) and any(h.written[row] for h in valued):
                suspects.setdefault(row, False)
    return {row: likely for row, likely in suspects.items() if row not in other}


def _check_suspects(sheet: Sheet, suspects: dict[int, bool], other: dict[int, str]) -> None:
    """A row that is named like a total, or not at all, is one if its neighbours add up to it."""
    if not suspects:
        return
    ledger = Ledger(sheet, other.keys() | suspects.keys())
    # A part whose name starts with Total belongs in the sums of the true totals.
    wider = Ledger(sheet, other.keys() | {row for row, likely in suspects.items() if likely})
    doubted = []
    for row, likely in sorted(suspects.items()):
        name = sheet.label(row)
        cells = [heading.raw[row] for heading in sheet.headings]
        sums = ledger.agreements(sheet.lines[row], cells, least=1 if likely else 2)
        if likely and not any(sums):
            sums = wider.agreements(sheet.lines[row], cells, least=1)
        if (any(sums) or not sums) if likely else (sums and all(sums)):
            other[row] = "totals"
        elif likely:
            doubted.append((sheet.lines[row], name))
        elif name:
            case = f"{quoted(name)} (row {sheet.lines[row]})"
            sheet.note("Read as parts, though named like totals", case)
    if doubted:
        line, name = doubted[0]
        finding = (
            f"Row {line} ({quoted(name)}) looks like a total, but no rows beside it add up to it."
        )
        raise sheet.ask_rows(finding, [line for line, _ in doubted])
