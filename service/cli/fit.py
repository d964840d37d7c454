"""`sparewise fit`: from a sheet of field records to lives."""

from pathlib import Path
from typing import Annotated

import typer

from service.cli.exits import explained_errors
from service.cli.flags import AsJson, Author, Note, Out, Study, TableName, TimeLimit, option

_READING = "Reading the records"
_INTO = "Print this request with the fitted lives in the blocks or elements of the same names."


def fit(
    context: typer.Context,
    file: Annotated[
        Path,
        typer.Argument(
            metavar="RECORDS_FILE", help="A spreadsheet or CSV, or - for standard input."
        ),
    ],
    hours: Annotated[
        float | None, option("H", "Also give the chance of failing by this age.")
    ] = None,
    preventive_cost: Annotated[
        float | None, option("C", "A planned renewal's cost: find the best interval.")
    ] = None,
    repair_cost: Annotated[float | None, option("C", "The whole cost of a failure.")] = None,
    confidence: Annotated[float | None, option("P", "Of the bounds. 0.9 by default.")] = None,
    law: Annotated[
        list[str] | None,
        option("NAME", "Choose only from exponential, weibull, lognormal or gamma. Repeatable."),
    ] = None,
    part: Annotated[str | None, option("NAME", "Fit only this part, or name the only one.")] = None,
    into: Annotated[Path | None, option("FILE", _INTO)] = None,
    time_limit: TimeLimit = None,
    as_json: AsJson = False,
    out: Out = None,
    table: TableName = None,
    status: Annotated[
        list[str] | None,
        option(
            "MARK=MEANING", "failed, suspended or ignored, as in 1=failed. Repeatable.", _READING
        ),
    ] = None,
    date_order: Annotated[str | None, option("ORDER", "dmy, mdy or ymd.", _READING)] = None,
    records_end: Annotated[
        str | None, option("DATE", "When the units with no removal were last seen.", _READING)
    ] = None,
    records_begin: Annotated[
        str | None, option("DATE", "Since when failures were recorded.", _READING)
    ] = None,
    hours_per_day: Annotated[
        float | None, option("H", "How long a unit runs each day. 24 by default.", _READING)
    ] = None,
    sheet: Annotated[str | None, option("NAME", "The worksheet.", _READING)] = None,
    header_row: Annotated[int | None, option("N", "The headers' row, or 0.", _READING)] = None,
    column: Annotated[
        list[str] | None, option("HEADER=ROLE", "Such as TSN=age. Repeatable.", _READING)
    ] = None,
    unit: Annotated[
        list[str] | None, option("HEADER=UNIT", "Such as Age=days. Repeatable.", _READING)
    ] = None,
    row: Annotated[
        list[str] | None, option("ROWS=KIND", "Such as 12-15=ignored. Repeatable.", _READING)
    ] = None,
    decimal: Annotated[str | None, option("MARK", "The decimal mark, . or ,", _READING)] = None,
    separator: Annotated[str | None, option("TEXT", "Between cells.", _READING)] = None,
    encoding: Annotated[str | None, option("NAME", "Such as cp1251.", _READING)] = None,
    study: Study = None,
    author: Author = None,
    note: Note = None,
) -> None:
    """Fit lives to field records, and say whether each part wears out.

    --out lives.csv saves a table that other commands take as --rates.
    """
    from service.cli.fit_records import fit_records
    from service.cli.output import Output

    with explained_errors():
        fit_records(file, context.params, Output(as_json=as_json, file=out, table=table))
