"""The one table of file formats. The export route and `--out` follow from its rows."""

import json
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Self

from schemas.errors import InputError
from service.analyses import ANALYSES
from service.exports.changes import Side, changes_between
from service.exports.document import Document
from service.exports.requests import ALLOCATION, check_conversion, converted
from service.exports.title_block import Stamp


@dataclass(frozen=True)
class Format:
    media_type: str
    suffix: str
    writer: str
    """(Document) -> bytes, named as "module:function" and imported on first use."""
    kind: str | None = None
    """The only kind of job that it can hold, if there is just one."""
    one_table: bool = False
    one_picture: bool = False
    shows_changes: bool = False

    def write(self, document: Document) -> bytes:
        file: bytes = resolve_name(self.writer)(document)
        return file


POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; "
    "base-uri 'none'; form-action 'none'"
)
"""The content security policy of every file: it runs nothing and fetches nothing."""

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

FORMATS = {
    "csv": Format("text/csv", ".csv", "service.exports.csv_file:write", one_table=True),
    "xlsx": Format(XLSX, ".xlsx", "service.exports.workbook:write", shows_changes=True),
    "html": Format("text/html", ".html", "service.exports.html_file:write", shows_changes=True),
    "svg": Format("image/svg+xml", ".svg", "service.exports.picture:write", one_picture=True),
    "lp": Format("text/plain", ".lp", "service.exports.milp:lp", "allocation"),
    "mps": Format("text/plain", ".mps", "service.exports.milp:mps", "allocation"),
    "sections": Format("application/json", ".json", "service.exports.sections:write"),
    "purchase-list": Format(XLSX, ".xlsx", "service.exports.purchase_list:write", "stock"),
}


def formats_of(kind: str) -> dict[str, Format]:
    return {name: each for name, each in FORMATS.items() if each.kind in (None, kind)}


@dataclass(frozen=True)
class Export:
    """Which file to make of a stored job."""

    kind: str
    format: str
    table: str | None
    version: str
    picture: str | None = None
    as_kind: str | None = None
    """In place of a file in a `format`: the job as a request of this kind."""
    stamp: Stamp = field(default_factory=Stamp)
    earlier_kind: str | None = None
    """Of the revision that the job is compared with, if there is one."""

    @classmethod
    def from_json(cls, text: str) -> Self:
        fields = json.loads(text)
        return cls(**fields | {"stamp": Stamp(**fields["stamp"])})

    def __post_init__(self) -> None:
        if self.as_kind is not None:
            check_conversion(self.kind, self.as_kind)
            return
        if self.format not in (formats := formats_of(self.kind)):
            raise InputError(
                f"This job cannot be exported as {self.format[:40]!r}. "
                f"Set format to one of: {', '.join(formats)}."
            )
        if self.table and not formats[self.format].one_table:
            raise InputError("Only a CSV file holds a single table. Remove table.")
        if self.picture and not formats[self.format].one_picture:
            raise InputError("Only an SVG file holds a single picture. Remove picture.")

    @property
    def needs_result(self) -> bool:
        """A diagram becomes an allocation whether or not it has been evaluated."""
        return self.as_kind != ALLOCATION

    def write(self, request: bytes, result: bytes, *earlier: bytes) -> bytes:
        """`earlier` is the request and the result of the revision to compare with."""
        if self.as_kind is not None:
            return converted(self.as_kind, request, result)
        job, changes = Side.read(self.kind, request, result), None
        assert job.result is not None
        if self.earlier_kind:
            changes = changes_between(Side.read(self.earlier_kind, *earlier), job)
        document = Document(
            *(ANALYSES[self.kind], job.request, job.result, self.version),
            *(self.table, self.picture, self.stamp, changes),
        )
        return FORMATS[self.format].write(document)
