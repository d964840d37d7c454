"""One table of a job as CSV (RFC 4180), with the byte-order mark that tells Excel it is UTF-8."""

import csv
import io

from schemas.errors import InputError
from service.analyses import Cell, Column, Table, exact
from service.exports.document import SUMMARY, Document, slug

# The full-width signs start a formula in East Asian versions of Excel.
_FORMULA_STARTS = (*"=+-@", *"\uff1d\uff0b\uff0d\uff20")


def write(document: Document) -> bytes:
    table = _chosen(document)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_field(column.heading) for column in table.columns)
    writer.writerows(map(_field, row) for row in table.rows)
    return text.getvalue().encode("utf-8-sig")


def _chosen(document: Document) -> Table:
    if not document.table:
        # Alone in a file, the closest design to an infeasible request would pass for an answer.
        has_answer = document.report.answered and document.results
        return document.results[0] if has_answer else _summary(document)
    by_name: dict[str, Table] = {}
    for table in (_summary(document), *document.results, *document.inputs):
        name, count = slug(table.title), 1
        while name in by_name:
            count += 1
            name = f"{slug(table.title)}-{count}"
        by_name[name] = table
    if (wanted := slug(document.table)) not in by_name:
        raise InputError(
            f"This job has no table {document.table[:40]!r}. Choose one of: {', '.join(by_name)}."
        )
    return by_name[wanted]


def _summary(document: Document) -> Table:
    rows = [
        (heading, fact.label, fact.value)
        for heading, facts in document.sections.items()
        for fact in facts
    ]
    return Table(SUMMARY, (Column("Section"), Column("Item"), Column("Value")), rows)


def _field(cell: Cell) -> str | float | None:
    value = exact(cell)
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"
    return int(value) if isinstance(value, float) and repr(value).endswith(".0") else value
