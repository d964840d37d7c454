"""A job as one HTML file for a reviewer, which runs nothing and fetches nothing."""

from base64 import b64encode
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup, escape

from service.analyses import Column, Table, show
from service.exports.document import Document, slug
from service.exports.formats import POLICY
from service.exports.inputs import inputs_of

MOST_ROWS = 10_000
"""Of a result's table. Inputs are always printed whole."""
_SHORT_ROWS = 40
"""A longer table goes to the appendix."""
_BLOCK_ROWS = 250
"""A browser lays out only the blocks in view."""
_MOST_COLUMNS = 9


@dataclass(frozen=True)
class _Shown:
    table: Table
    place: str = "here"
    """`here`, `appendix`, or `elsewhere` for one that is only named."""
    cut: bool = False


def write(document: Document) -> bytes:
    report, request, result = document.report, document.request, document.result
    inputs = inputs_of(request)
    results = [_result(table) for table in report.tables if table.title != "Assumptions"]
    results += map(_detail, report.details)
    given = list(map(_placed, inputs.tables))
    pictures = [
        (picture.caption, b64encode(picture.draw().encode()).decode())
        for picture in document.pictures.values()
    ]
    page = _template().render(
        document=document,
        report=report,
        policy=POLICY,
        facts=[fact for fact in report.facts if fact.value is not None],
        proof=document.analysis.proof(request, result),
        assumptions=list(document.analysis.assumptions(request, result)),
        pictures=pictures,
        inputs=inputs,
        results=results,
        given=given,
        appendix=[each for each in (*results, *given) if each.place == "appendix"],
    )
    return page.encode()


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader(__package__, ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"show": show, "slug": slug, "blocks": _blocks}
    return environment.get_template("report.html")


def _placed(table: Table) -> _Shown:
    return _Shown(table, "appendix" if len(table.rows) > _SHORT_ROWS else "here")


def _result(table: Table) -> _Shown:
    if len(table.rows) <= MOST_ROWS:
        return _placed(table)
    note = f"The first {MOST_ROWS:,} of {len(table.rows):,} rows. The xlsx export has them all."
    cut = replace(table, rows=table.rows[:MOST_ROWS], note=f"{note} {table.note or ''}")
    return _Shown(cut, "appendix", cut=True)


def _detail(table: Table) -> _Shown:
    """Pages of a curve's coordinates would tell a reader less than its picture does."""
    is_curve = table.columns[0].kind != "text" and len(table.rows) > _SHORT_ROWS
    return _Shown(table, "elsewhere") if is_curve else _result(table)


def _blocks(table: Table) -> Iterator[tuple[Sequence[Column], list[Markup]]]:
    """The table in pieces that fit the page, each with its columns and its rows' cells."""
    for indices in _column_groups(table):
        columns = [table.columns[index] for index in indices]
        starts = ["<td>" if column.kind == "text" else '<td class="n">' for column in columns]
        for first in range(0, len(table.rows), _BLOCK_ROWS):
            rows = [
                "".join(
                    f"{start}{escape(show(row[index], column.kind))}</td>"
                    for index, column, start in zip(indices, columns, starts, strict=True)
                )
                for row in table.rows[first : first + _BLOCK_ROWS]
            ]
            yield columns, list(map(Markup, rows))


def _column_groups(table: Table) -> list[list[int]]:
    """A column with no value is dropped. A wide table is split, and repeats its first columns."""
    used = [
        index
        for index in range(len(table.columns))
        if any(row[index] is not None for row in table.rows)
    ]
    if len(used) <= _MOST_COLUMNS:
        return [used]
    keys = 2 if table.columns[0].heading == "of" else 1
    rest = used[keys:]
    count = -(-len(rest) // (_MOST_COLUMNS - keys))
    size = -(-len(rest) // count)
    return [used[:keys] + rest[start : start + size] for start in range(0, len(rest), size)]
