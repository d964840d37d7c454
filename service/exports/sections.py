"""A job's report as named pieces of HTML, which the page inserts as they are.

`web/lib/report.js` reads them. Each table is named as in a CSV export, and each picture as in an
SVG export with `picture-` before it. The report's details, and a picture's points, come folded.
"""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from service.analyses import Table
from service.exports.document import Document, slug
from service.exports.templates import template

MOST_ROWS = 10_000
"""Of a table. The workbook has the rest."""
_MOST_FOLDED_ROWS = 1000
_LEADING = 4
"""How many figures stand out where the report has several and marks none."""


def write(document: Document) -> bytes:
    named = [{"name": name, "html": str(html).strip()} for name, html in _sections(document)]
    return json.dumps([each for each in named if each["html"]], ensure_ascii=False).encode()


def _sections(document: Document) -> Iterator[tuple[str, str]]:
    report, request, result = document.plain_report, document.request, document.result
    macros: Any = template("sections.html").module
    facts = [fact for fact in report.facts if fact.value is not None]
    numbers = [fact for fact in facts if fact.kind != "text"] if len(facts) > 1 else []
    leading = [fact for fact in facts if fact.leads] or numbers[:_LEADING]
    yield "answer", macros.answer(report, document.plain(document.analysis.proof(request, result)))
    yield "figures", macros.figures(leading, [fact for fact in facts if fact not in leading])
    yield "warnings", macros.warnings(report.warnings)
    for name, picture in document.pictures.items():
        yield f"picture-{name}", macros.picture(picture)
    for table in report.tables:
        if table.title != "Assumptions":
            yield slug(table.title), macros.table(_filled(table, MOST_ROWS), table, table.plotted)
    for table in report.details:
        if not table.plotted:
            yield slug(table.title), macros.table(_filled(table, _MOST_FOLDED_ROWS), table, True)
    assumptions = map(document.plain, document.analysis.assumptions(request, result))
    yield "assumptions", macros.assumptions(report.method, list(assumptions))


def _filled(table: Table, most: int) -> Table:
    """Its first rows, without the columns that are blank in all of them."""
    rows = table.rows[:most]
    kept = [at for at in range(len(table.columns)) if any(row[at] is not None for row in rows)]
    cells = [[row[at] for at in kept] for row in rows]
    return replace(table, columns=[table.columns[at] for at in kept], rows=cells)
