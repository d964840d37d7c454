"""A sheet of field records as the request of a fit.

After `tables` and `sheets` have found the table, `columns` gives each column its role, `statuses`
says which units failed, and `ages` reads how old they were, from hours or from `dates`.
"""

import re
from collections import Counter
from typing import Any

from schemas.fits import MAX_COUNT, MAX_PARTS, MAX_RECORDS
from schemas.life_data import ImportedLifeData, LifeDataForm
from service.imports.forms import keeping_options
from service.imports.life_data.ages import read_ages
from service.imports.life_data.columns import VOCABULARY, Records, name_columns
from service.imports.life_data.statuses import read_statuses
from service.imports.sheets import find_header, is_blank, open_table, plain, quoted
from solvers.memory import collector_paused

_TOTAL = re.compile(r"(?i)^\W*((sub|grand)\W?)?(totals?|sum(me)?|average|mean|gesamt)\W*$")


def import_life_data(form: LifeDataForm) -> ImportedLifeData:
    with keeping_options(form.options), collector_paused():
        empty = Records("file", form.options)
        sheet = find_header(empty, open_table(empty, form.file, VOCABULARY, "ages"), VOCABULARY)
        _keep_records(sheet)
        name_columns(sheet)
        failed = read_statuses(sheet)
        records = [
            record | count | part
            for record, count, part in zip(
                read_ages(sheet, failed), _counts(sheet), _parts(sheet), strict=True
            )
            if record and count.get("count", 1)
        ]
    if not records:
        raise sheet.error("No record stands under the header. Add a row for each unit.")
    _note_repeats(sheet)
    for heading in sheet.unread():
        sheet.note("Columns that were ignored", quoted(heading.header or heading.letter))
    return ImportedLifeData(
        request={"records": records}, notes=sheet.notes(), tables=[sheet.as_read()]
    )


def _keep_records(sheet: Records) -> None:
    """Leave out totals, repeated headers, and the rows that the user says to."""
    if len(sheet.lines) > MAX_RECORDS:
        raise sheet.error(
            f"There are {len(sheet.lines):,} rows, and the limit is {MAX_RECORDS:,}. Split them by "
            "part, or join equal rows and add a column Count."
        )
    spans = sorted(sheet.options.rows.items(), key=lambda pair: -len(sheet.rows_in(pair[0])))
    said = {row: kind for span, kind in spans for row in sheet.rows_in(span)}
    reasons = {row: "Left out as totals" for h in sheet.headings for row in h.matching(_TOTAL)}
    named = [heading for heading in sheet.headings if heading.header]
    for row, cell in enumerate(named[0].cells if named else ()):
        if cell == named[0].header and all(h.cells[row] == h.header for h in named):
            reasons[row] = "Left out, as they repeat the header"
    reasons = {row: why for row, why in reasons.items() if row not in said}
    reasons |= {row: "Left out as asked" for row, kind in said.items() if kind == "ignored"}
    for row in sorted(reasons):
        sheet.leave_out(sheet.lines[row], reasons[row])
    answered = {sheet.lines[row] for row in said}
    sheet.drop(reasons)
    if not sheet.lines:
        raise sheet.error("No record stands under the header. Add a row for each unit.")
    if struck := sorted(sheet.table.struck.keys() & set(sheet.lines) - answered):
        raise sheet.ask(
            f"Row {struck[0]} is struck out. Do the rows that are struck out count?",
            sheet.as_rows("Leave them out", struck, "ignored"),
            sheet.as_rows("Count them", struck, "part"),
        )
    for line in sorted(sheet.table.hidden.intersection(sheet.lines)):
        sheet.note("Hidden rows were read like the others", f"row {line}")


def _counts(sheet: Records) -> list[dict[str, Any]]:
    counts: list[dict[str, Any]] = [{}] * len(sheet.lines)
    for heading in sheet.having("count_failed", "count_suspended") or sheet.having("count"):
        for row, count in enumerate(sheet.numbers(heading)):
            if count is None:
                if heading.role == "count":
                    sheet.note("A blank count was read as 1", f"row {sheet.lines[row]}")
            elif count % 1 or not 0 <= count <= MAX_COUNT:
                raise sheet.ask_cell(row, heading, "is not a number of units. Correct it.")
            elif count != 1:
                counts[row] = {"count": int(count)}
    return counts


def _parts(sheet: Records) -> list[dict[str, Any]]:
    if not (heading := sheet.first("part")):
        return [{}] * len(sheet.lines)
    names = heading.codes()
    for merge in sheet.table.merges:
        if merge.left == heading.index and (rows := sheet.rows_in(f"{merge.top}-{merge.bottom}")):
            names = [*names[: rows[0]], *[names[rows[0]]] * len(rows), *names[rows[-1] + 1 :]]
    spellings: dict[str, str] = {}
    parts = {}
    for name in dict.fromkeys(names):
        if is_blank(name):
            raise sheet.ask_cell(names.index(name), heading, "names no part. Fill it in.")
        parts[name] = {"part": spellings.setdefault(plain(name), name[:200].strip())}
        if spellings[plain(name)] != name[:200].strip():
            sheet.note("Names that differ only in case were read as one part", quoted(name))
    if not heading.settled and len(names) > 3 and 2 * len(spellings) > len(names) + 1:
        raise sheet.ask(
            f"{heading} has {len(spellings):,} names in {len(names):,} rows. Does it name kinds "
            "of part, or single units?",
            ("Single units of one part: fit them together", {heading: "serial_number"}),
            ("Kinds of part: fit each on its own", {heading: "part"}),
        )
    if len(spellings) > MAX_PARTS:
        raise sheet.error(
            f"{heading} names {len(spellings):,} parts, and the limit is {MAX_PARTS:,}. Split them."
        )
    return [parts[name] for name in names]


def _note_repeats(sheet: Records) -> None:
    for heading in sheet.having("serial_number")[:1]:
        uses = Counter(zip(sheet.texts("part"), heading.cells, strict=True))
        for serial in [serial for (_, serial), count in uses.items() if serial and count > 1]:
            sheet.note(
                "These stand in several rows, and each row was read as a life from new",
                quoted(serial),
            )
