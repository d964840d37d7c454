"""A job's report as named pieces of HTML, which the page inserts as they are.

`web/lib/report.js` reads them. Each table is named as in a CSV export, and each picture as in an
SVG export with `picture-` before it.
"""

import json
from collections.abc import Iterator
from typing import Any

from service.exports.document import Document, slug
from service.exports.templates import template

MOST_ROWS = 10_000
"""Of a table. The workbook has the rest."""
_LEADING = 4
"""How many figures stand out where the report marks none."""


def write(document: Document) -> bytes:
    named = [{"name": name, "html": str(html).strip()} for name, html in _sections(document)]
    return json.dumps([each for each in named if each["html"]], ensure_ascii=False).encode()


def _sections(document: Document) -> Iterator[tuple[str, str]]:
    report, request, result = document.plain_report, document.request, document.result
    macros: Any = template("sections.html").module
    facts = [fact for fact in report.facts if fact.value is not None]
    leading = [fact for fact in facts if fact.leads] or facts[:_LEADING]
    yield "answer", macros.answer(report, document.plain(document.analysis.proof(request, result)))
    yield "figures", macros.figures(leading, [fact for fact in facts if fact not in leading])
    yield "warnings", macros.warnings(report.warnings)
    for name, picture in document.pictures.items():
        yield f"picture-{name}", macros.picture(picture)
    for table in report.tables:
        if table.title != "Assumptions":
            yield slug(table.title), macros.table(table, MOST_ROWS)
    assumptions = map(document.plain, document.analysis.assumptions(request, result))
    yield "assumptions", macros.assumptions(list(assumptions))
