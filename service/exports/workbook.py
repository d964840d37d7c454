"""A job as an Excel workbook: a summary, then a sheet for each table."""

import io
import math
import re
from collections.abc import Iterator
from dataclasses import replace

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from service.analyses import Fact, Table, show
from service.exports.cells import HEADER, Cells
from service.exports.document import SUMMARY, Document

SHEET_ROWS = 1_048_575
"""What Excel holds below a header."""
_NAME_LENGTH = 31
_STREAMED_CELLS = 200_000
_SAMPLED_ROWS = 200
_LABEL_WIDTH, _TEXT_WIDTH = 36, 90


def write(document: Document) -> bytes:
    tables = [page for table in (*document.results, *document.inputs) for page in _pages(table)]
    large = sum(len(table.rows) * len(table.columns) for table in tables) > _STREAMED_CELLS
    file = io.BytesIO()
    with Workbook(file, {"constant_memory" if large else "in_memory": True}) as book:
        cells, summary = Cells(book), book.add_worksheet(SUMMARY)
        taken = {SUMMARY.casefold(), "history"}  # Excel reserves the second.
        contents = []
        for table in tables:
            name = _sheet_name(table.title, taken)
            _write_table(cells, book.add_worksheet(name), table)
            # Notes stay off the tables' sheets, which other programs then read as they are.
            contents.append(Fact(name, f"{table.title}. {table.note or ''}".strip()))
        title = document.report.title or document.analysis.summary
        _write_summary(cells, summary, title, document.sections | {"Sheets": contents})
    return file.getvalue()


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
    sheet.fit_to_pages(1, 0)
    sheet.set_column(0, 0, _LABEL_WIDTH)
    sheet.set_column(1, 1, _TEXT_WIDTH)
    cells.write(sheet, 0, 0, title, "text", bold=True, font_size=14)
    row = 0
    for heading, facts in sections.items():
        if not facts:
            continue
        row += 2
        cells.write(sheet, row, 0, heading, "text", **HEADER)
        sheet.write_blank(row, 1, None, cells.style(**HEADER))
        for fact in facts:
            row += 1
            cells.write(sheet, row, 0, fact.label, "text", text_wrap=True)
            cells.write(sheet, row, 1, fact.value, fact.kind, text_wrap=True, align="left")


def _write_table(cells: Cells, sheet: Worksheet, table: Table) -> None:
    sample = table.rows[:: math.ceil(len(table.rows) / _SAMPLED_ROWS) or 1]
    looks = []
    for index, column in enumerate(table.columns):
        longest = max((len(show(row[index], column.kind)) for row in sample), default=0)
        # A number that does not fit shows as ###, so its column has room to spare.
        least = {"text": 8, "count": 8, "probability": 18}.get(column.kind, 14)
        width = min(max(longest, len(column.heading) + 2, least) + 2, _TEXT_WIDTH)
        sheet.set_column(index, index, width)
        cells.write(sheet, 0, index, column.heading, "text", **HEADER)
        looks.append({"text_wrap": True} if longest > _TEXT_WIDTH else {})
    for number, row in enumerate(table.rows, 1):
        for index, (cell, column) in enumerate(zip(row, table.columns, strict=True)):
            cells.write(sheet, number, index, cell, column.kind, **looks[index])
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table.rows), len(table.columns) - 1)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
