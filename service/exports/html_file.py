"""A job as one HTML file for a reviewer to sign, which runs nothing and fetches nothing."""

import json
import re
from base64 import b64encode
from dataclasses import dataclass, replace

from service.analyses import Table
from service.exports.change_tables import change_tables
from service.exports.document import Document
from service.exports.formats import POLICY
from service.exports.inputs import inputs_of
from service.exports.templates import template

MOST_ROWS = 10_000
"""Of a result's table. Inputs are always printed whole."""
MOST_RAW_BYTES = 1 << 20
_SHORT_ROWS = 40
"""A longer table goes to the appendix."""
_TALL_PIXELS = 900


@dataclass(frozen=True)
class _Shown:
    table: Table
    place: str = "here"
    """`here`, `appendix`, or `elsewhere` for one that is only named."""
    cut: bool = False


def write(document: Document) -> bytes:
    report, request, result = document.plain_report, document.request, document.result
    inputs = inputs_of(request, document.analysis.input_tables(request))
    changes = list(map(_placed, change_tables(document)))
    results = [_result(table) for table in report.tables if table.title != "Assumptions"]
    results += map(_detail, report.details)
    given = list(map(_placed, inputs.tables))
    drawn = [(picture.caption, picture.draw()) for picture in document.pictures.values()]
    pictures = [
        (caption, b64encode(svg.encode()).decode(), _is_tall(svg)) for caption, svg in drawn
    ]
    page = template("report.html").render(
        document=document,
        report=report,
        policy=POLICY,
        facts=[fact for fact in report.facts if fact.value is not None],
        proof=document.plain(document.analysis.proof(request, result)),
        assumptions=list(map(document.plain, document.analysis.assumptions(request, result))),
        pictures=pictures,
        inputs=inputs,
        changes=changes,
        results=results,
        given=given,
        sheets=document.analysis.sheets(request, result),
        appendix=[each for each in (*changes, *results, *given) if each.place == "appendix"],
        raw=_raw(document),
    )
    return page.encode()


def _is_tall(svg: str) -> bool:
    """Whether it is printed on its side, where it is much larger than upright in half a page."""
    box = re.search(r'viewBox="\S+ \S+ ([\d.]+) ([\d.]+)"', svg)
    return box is not None and float(box[2]) > max(1.2 * float(box[1]), _TALL_PIXELS)


def _raw(document: Document) -> str | None:
    """The request as it can be sent again. None if it is too large for a page."""
    text = document.request.model_dump_json(exclude_unset=True, exclude={"callback_url"})
    if len(text) > MOST_RAW_BYTES:
        return None
    return json.dumps(json.loads(text), indent=2, ensure_ascii=False)


def _placed(table: Table) -> _Shown:
    return _Shown(table, "appendix" if len(table.rows) > _SHORT_ROWS else "here")


def _result(table: Table) -> _Shown:
    if table.plotted and len(table.rows) > _SHORT_ROWS:
        return _Shown(table, "elsewhere")
    if len(table.rows) <= MOST_ROWS:
        return _placed(table)
    note = f"The first {MOST_ROWS:,} of {len(table.rows):,} rows. The xlsx export has them all."
    cut = replace(table, rows=table.rows[:MOST_ROWS], note=f"{note} {table.note or ''}")
    return _Shown(cut, "appendix", cut=True)


def _detail(table: Table) -> _Shown:
    """Pages of a curve's coordinates would tell a reader less than its picture does."""
    is_curve = table.columns[0].kind != "text" and len(table.rows) > _SHORT_ROWS
    return _Shown(table, "elsewhere") if is_curve else _result(table)
