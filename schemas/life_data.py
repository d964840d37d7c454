"""Turning a sheet of field records into the request of a fit."""

from typing import Annotated, Literal

from pydantic import Field

from schemas.base import Name
from schemas.imports import AS_TEXT, File, Form, Imported, SheetOptions, from_json
from schemas.questions import TableAsRead

RecordRole = Literal[
    "part",
    "serial_number",
    "status",
    "count",
    "count_failed",
    "count_suspended",
    "age",
    "age_at_failure",
    "age_at_suspension",
    "age_when_records_began",
    "age_last_working",
    "fitted_on",
    "removed_on",
    "failed_on",
    "last_working_on",
    "ignored",
]
Meaning = Literal["failed", "suspended", "ignored"]
DateOrder = Literal["dmy", "mdy", "ymd"]
IsoDate = Annotated[str, Field(max_length=40)]


class LifeDataOptions(SheetOptions):
    """How to read the records. What is left out is found from the file, or asked."""

    columns: dict[Name, RecordRole] = Field(default={}, max_length=1000)
    """What a column holds, by its header or letter, such as `{"TSN": "age"}`."""
    statuses: dict[Name, Meaning] = Field(default={}, max_length=1000)
    """What each mark means, such as `{"1": "failed", "0": "suspended"}`. `(blank)` stands for an
    empty cell, and `(other)` for every mark that is neither known nor listed."""
    date_order: DateOrder | None = None
    """The order of day, month and year. It settles a date such as `03/04/2021`."""
    records_end: IsoDate | None = None
    """The date, such as `2024-12-31`, on which the units with no removal still ran."""
    records_begin: IsoDate | None = None
    """The date from which failures were recorded, if some units were fitted before it."""
    hours_per_day: float = Field(default=24, gt=0, le=24)
    """How long a unit runs on each day between its dates."""


class LifeDataForm(Form):
    file: File
    """The records, a row for each unit or for several alike: CSV, TSV, xlsx, xls or ods."""
    options: Annotated[LifeDataOptions, from_json(LifeDataOptions), AS_TEXT] = Field(
        default_factory=LifeDataOptions
    )
    """JSON text, such as `{"date_order": "dmy", "records_end": "2024-12-31"}`."""


class ImportedLifeData(Imported):
    tables: list[TableAsRead]
    """The table's rows and columns, and what they were read as."""
