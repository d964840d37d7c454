"""A job as an Excel workbook: a summary, then a sheet for each table."""

import io
import math
import re
from collections.abc import Iterator
from dataclasses import replace

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from service.analyses import Cell, Fact, Table, show
from service.exports.cells import HEADER, Cells, row_height
from service.exports.change_tables import change_tables
from service.exports.document import SUMMARY, Document
from service.exports.inputs import IN_TITLE_BLOCK, heading
from service.exports.totals import costing, live_rows, total_row
from service.labels import value_text

SHEET_ROWS = 1_048_575
"""What Excel holds below a header."""
_NAME_LENGTH = 31
_STREAMED_CELLS = 200_000
_SAMPLED_ROWS = 200
_LABEL_WIDTH, _TEXT_WIDTH = 36, 90
_A4 = 9
_RIGHT: dict[str, object] = {"align": "right", "indent": 2}
"""For numbers and their header alike. The indent keeps the header clear of its filter button."""


def write(document: Document) -> bytes:
    bills = [table for table in document.results if table.title == "Bill of materials"]
    changes = [table for table in change_tables(document, as_numbers=True) if table.rows]
    tables = [*document.results, *map(costing, bills), *changes, *document.inputs]
    return write_tables(document, tables)


def write_tables(document: Document, everything: list[Table], opens_on: str = SUMMARY) -> bytes:
    tables = [page for table in everything for page in _pages(table)]
    large = sum(len(table.rows) * len(table.columns) for table in tables) > _STREAMED_CELLS
    file = io.BytesIO()
    with Workbook(file, {"constant_memory" if large else "in_memory": True}) as book:
        cells, summary = Cells(book), book.add_worksheet(SUMMARY)
        taken = {SUMMARY.casefold(), "history"}  # Excel reserves the second.
        contents = []
        for table in tables:
            name = _sheet_name(table.title, taken)
            # A sheet's sum would not be the total of a table that fills several.
            whole = sum(each.title == table.title for each in tables) == 1
            _write_table(cells, book.add_worksheet(name), table, totalled=whole)
            # Notes stay off the tables' sheets, which other programs then read as they are.
            contents.append(
                Fact(name, f"{table.title}. {document.plain(table.note or '')}".strip())
            )
        title = document.report.title or document.analysis.title
        _write_summary(cells, summary, title, _sections(document) | {"Sheets": contents})
        book.get_worksheet_by_name(opens_on).activate()
    return file.getvalue()


def _sections(document: Document) -> dict[str, list[Fact]]:
    """The summary in plain words, under its title block."""
    report, sections = document.plain_report, document.sections
    currency = getattr(document.request, "currency", None)
    verdict = []
    if report.verdict:
        verdict.append(Fact("Verdict", report.verdict.outcome))
        verdict += [
            Fact(f"Required: {what}", required + (f"; achieved: {achieved}" if achieved else ""))
            for what, required, achieved, _ in report.verdict.targets
        ]
    inputs = [
        Fact(heading(path, currency), _worded(fact.value, path[-1]), fact.kind)
        for fact in sections["Inputs"]
        if (path := _path(fact.label))[0] not in IN_TITLE_BLOCK | {"callback_url"}
    ]
    return {
        "Document": [fact for fact in document.title_block if fact.value is not None],
        "Against the target": verdict,
        **sections,
        "Result": [Fact("Answer", report.headline), *sections["Result"][1:]],
        "Warnings": [Fact("Warning", warning) for warning in report.warnings],
        "Inputs": inputs,
    }


def _worded(value: Cell, field: str) -> Cell:
    return value_text(value, field) if isinstance(value, str) else value


def _path(place: str) -> tuple[str, ...]:
    """`times_hours[2]` is the field of each of its values."""
    return tuple(re.sub(r"\[\d+]$", "", place).split("."))


def _pages(table: Table) -> Iterator[Table]:
    for start in range(0, len(table.rows) or 1, SHEET_ROWS):
        yield replace(table, rows=table.rows[start : start + SHEET_ROWS])


def _sheet_name(title: str, taken: set[str]) -> str:
    stem = " ".join(re.sub(r"[^\w ,.()-]|[^\x00-\uffff]", " ", title).split()) or "Table"
    if len(stem) > _NAME_LENGTH:
        stem = stem.partition(", ")[0]
    name, count = stem[:_NAME_LENGTH], 1
    while name.casefold() in taken:
        count += 1
        name = f"{stem[: _NAME_LENGTH - len(str(count)) - 3]} ({count})"
    taken.add(name.casefold())
    return name


def _write_summary(
    cells: Cells, sheet: Worksheet, title: str, sections: dict[str, list[Fact]]
) -> None:
    sheet.hide_gridlines(2)
    sheet.set_paper(_A4)
    sheet.fit_to_pages(1, 0)
    sheet.set_column(0, 0, _LABEL_WIDTH)
    sheet.set_column(1, 1, _TEXT_WIDTH)
    cells.write(sheet, 0, 0, title, "text", bold=True, font_size=14)
    row = 0
    for section, facts in sections.items():
        if not facts:
            continue
        row += 2
        cells.write(sheet, row, 0, section, "text", **HEADER)
        sheet.write_blank(row, 1, None, cells.style(**HEADER))
        for fact in facts:
            row += 1
            text = fact.value if isinstance(fact.value, str) else ""
            sheet.set_row(row, row_height((fact.label, _LABEL_WIDTH), (text, _TEXT_WIDTH)))
            cells.write(sheet, row, 0, fact.label, "text", text_wrap=True)
            cells.write(sheet, row, 1, fact.value, fact.kind, text_wrap=True, align="left")


def _write_table(cells: Cells, sheet: Worksheet, table: Table, *, totalled: bool) -> None:
    sample = table.rows[:: math.ceil(len(table.rows) / _SAMPLED_ROWS) or 1]
    widths, looks = [], []
    for index, column in enumerate(table.columns):
        longest = max((len(show(row[index], column.kind)) for row in sample), default=0)
        # A number that does not fit shows as ###, so its column has room to spare.
        least = {"text": 8, "count": 8, "probability": 18}.get(column.kind, 14)
        widths.append(min(max(longest, len(column.heading) + 3, least) + 3, _TEXT_WIDTH))
        sheet.set_column(index, index, widths[-1])
        values = [row[index] for row in sample if row[index] is not None]
        texts = all(isinstance(each, str) for each in values) if values else column.kind == "text"
        side = {"align": "left"} if texts or column.kind == "text" else _RIGHT
        looks.append(side | ({"text_wrap": True} if side is not _RIGHT else {}))
        cells.write(sheet, 0, index, column.heading, "text", **HEADER, **side)
    for number, row in enumerate(live_rows(table) or table.rows, 1):
        fits = zip(row, widths, strict=True)
        if long := [
            (c, w) for c, w in fits if isinstance(c, str) and (len(c) > w - 3 or "\n" in c)
        ]:
            sheet.set_row(number, row_height(*long))
        for index, (cell, column) in enumerate(zip(row, table.columns, strict=True)):
            cells.write(sheet, number, index, cell, column.kind, **looks[index])
    # After a blank row, so that sorting and filtering leave it where it is.
    for index, cell in enumerate((totalled and total_row(table)) or ()):
        look = looks[index] | {"bold": True, "top": 1}
        cells.write(sheet, len(table.rows) + 2, index, cell, table.columns[index].kind, **look)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table.rows), len(table.columns) - 1)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.set_paper(_A4)
    sheet.fit_to_pages(1, 0)
