"""What a report shows of the changes since the revision before."""

import re
from collections.abc import Sequence

from schemas.studies import Change
from service.analyses import Cell, Column, Kind, Table
from service.exports.document import Document
from service.labels import unit, with_unit

_VERDICT = re.compile("/loops/[^/]+/meets_target")


def change_tables(document: Document, *, as_numbers: bool = False) -> list[Table]:
    """`as_numbers` suits a spreadsheet: a number stays one, and its unit goes with its label."""
    if (changes := document.changes) is None:
        return []
    revisions = document.stamp.earlier_revision, document.stamp.revision
    kind: Kind = "amount" if as_numbers else "text"
    columns = [Column("What"), *(Column(f"Revision {each}", kind) for each in revisions)]
    currency = getattr(document.request, "currency", None)

    def table(title: str, rows: list[Change], unlisted: int) -> Table:
        note = f"The list is cut short, and up to {unlisted:,} more changes follow."
        cells = [
            _numbers(row, currency) if as_numbers else (row.label, row.before_text, row.after_text)
            for row in rows
        ]
        return Table(title, columns, cells, note if unlisted else None)

    main = [row for row in changes.result if row.main and not _VERDICT.fullmatch(row.place)]
    verdicts = [row for row in changes.result if _VERDICT.fullmatch(row.place)]
    return [
        *([table("Verdicts that changed", verdicts, 0)] if verdicts else []),
        table("Changes of the inputs", changes.request, changes.unlisted_request),
        table("Changes of the main results", main, changes.unlisted_result),
    ]


def _numbers(row: Change, currency: str | None) -> Sequence[Cell]:
    its_unit = unit(row.place.rpartition("/")[2], currency)
    cells = [
        # A cost in the earlier revision's other currency stays text, with that currency.
        value
        if isinstance(value, int | float)
        and not isinstance(value, bool)
        and text.endswith(its_unit or "")
        and not text.endswith("%")
        else text
        for value, text in ((row.before, row.before_text), (row.after, row.after_text))
    ]
    return with_unit(row.label, its_unit), *cells
