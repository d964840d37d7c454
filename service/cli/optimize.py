"""`sparewise optimize`: from a parts list to a design."""

from pathlib import Path
from typing import Annotated, Any

import typer

from service.cli.exits import Exit, explained_errors

_PARTS, _RATES = "Reading the parts list", "Reading the file of rates and costs"
_RATE_UNIT = "per_hour, per_year, fit or fpmh, if the header does not say."
_MTBF_UNIT = "hours, days or years, if the header does not say."
_DECIMAL = "The decimal mark, . or , which settles 1,234."
_COLUMN = "What a column holds, such as Lambda=failure_rate. Repeatable."

AsJson = Annotated[bool, typer.Option("--json", help="Print the whole result as JSON.")]
Out = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="Also save the result, as its suffix says: .html, .xlsx, ..."
    ),
]
TableName = Annotated[
    str | None, typer.Option(metavar="NAME", help="The table for a .csv, if not the main one.")
]
_TITLE = "For the report's title block"
Study = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Only the service counts revisions.", rich_help_panel=_TITLE),
]
Author = Annotated[str | None, typer.Option(metavar="NAME", rich_help_panel=_TITLE)]
Note = Annotated[str | None, typer.Option(metavar="TEXT", rich_help_panel=_TITLE)]


def _option(metavar: str, explanation: str, panel: str | None = None) -> Any:
    return typer.Option(metavar=metavar, help=explanation, rich_help_panel=panel)


def optimize(
    context: typer.Context,
    file: Annotated[
        Path,
        typer.Argument(
            metavar="PARTS_FILE", help="A spreadsheet, CSV or PLM export, or - for standard input."
        ),
    ],
    hours: Annotated[float | None, _option("H", "The length of the mission.")] = None,
    target: Annotated[
        float | None, _option("P", "Find the cheapest design this reliable, such as 0.999.")
    ] = None,
    budget: Annotated[float | None, _option("C", "The most to spend, main units included.")] = None,
    limit: Annotated[
        list[str] | None, _option("NAME=MOST", "Another limit, such as weight=190. Repeatable.")
    ] = None,
    standby: Annotated[
        list[str] | None, _option("KIND", "hot (the default), warm or cold. Repeat to choose.")
    ] = None,
    dormant_factor: Annotated[
        float | None, _option("SHARE", "A warm spare's share of the rate, where the file has none.")
    ] = None,
    max_spares: Annotated[int | None, _option("N", "For one element. 10 by default.")] = None,
    measure: Annotated[
        str | None, _option("NAME", "reliability (the default), or availability from the MTTRs.")
    ] = None,
    demand: Annotated[
        list[str] | None,
        _option("LEVEL[=WEIGHT]", "What units with a capacity must deliver. Repeat for a curve."),
    ] = None,
    common_cause: Annotated[
        list[str] | None,
        _option("NAMES=BETA", "One cause for like elements, as in 'A,B=0.05'. Repeatable."),
    ] = None,
    failure_cost: Annotated[
        float | None, _option("C", "What a failure costs: find the least total cost.")
    ] = None,
    downtime_cost: Annotated[
        float | None, _option("C", "What an hour down costs: find the least total cost.")
    ] = None,
    life_hours: Annotated[float | None, _option("H", "How long downtime is paid for.")] = None,
    currency: Annotated[str | None, _option("LABEL", "For the report, such as EUR.")] = None,
    time_limit: Annotated[float | None, _option("SECONDS", "60 by default.")] = None,
    max_gap: Annotated[
        float | None, _option("SHARE", "Stop within this share of the best, such as 0.01.")
    ] = None,
    as_json: AsJson = False,
    out: Out = None,
    table: TableName = None,
    sheet: Annotated[str | None, _option("NAME", "The worksheet.", _PARTS)] = None,
    header_row: Annotated[int | None, _option("N", "The row of the headers.", _PARTS)] = None,
    column: Annotated[list[str] | None, _option("HEADER=ROLE", _COLUMN, _PARTS)] = None,
    rate_unit: Annotated[str | None, _option("UNIT", _RATE_UNIT, _PARTS)] = None,
    mtbf_unit: Annotated[str | None, _option("UNIT", _MTBF_UNIT, _PARTS)] = None,
    unit: Annotated[
        list[str] | None,
        _option("HEADER=UNIT", "A column's unit, such as MTBF=years. Repeatable.", _PARTS),
    ] = None,
    row: Annotated[
        list[str] | None,
        _option("ROWS=KIND", "part or ignored, as in 12-15=ignored. Repeatable.", _PARTS),
    ] = None,
    indents: Annotated[str | None, _option("MEANING", "assemblies or ignored.", _PARTS)] = None,
    mode_rates: Annotated[
        str | None, _option("WHOSE", "Whose rate a failure mode's row has: part or mode.", _PARTS)
    ] = None,
    blanks: Annotated[
        str | None, _option("MEANING", "What a blank position means: above or empty.", _PARTS)
    ] = None,
    totals: Annotated[
        str | None, _option("ignored", "Do not check against the file's totals.", _PARTS)
    ] = None,
    decimal: Annotated[str | None, _option("MARK", _DECIMAL, _PARTS)] = None,
    separator: Annotated[str | None, _option("TEXT", "Between cells.", _PARTS)] = None,
    encoding: Annotated[str | None, _option("NAME", "Such as cp1251.", _PARTS)] = None,
    rates: Annotated[Path | None, _option("FILE", "A table of rates and costs.", _RATES)] = None,
    join_on: Annotated[
        str | None, _option("HEADER", "The shared column, if not the part number.", _RATES)
    ] = None,
    rates_join_on: Annotated[
        str | None, _option("HEADER", "Its header in this file, if that differs.", _RATES)
    ] = None,
    rates_sheet: Annotated[str | None, _option("NAME", "As above.", _RATES)] = None,
    rates_header_row: Annotated[int | None, _option("N", "As above.", _RATES)] = None,
    rates_column: Annotated[list[str] | None, _option("HEADER=ROLE", "As above.", _RATES)] = None,
    rates_rate_unit: Annotated[str | None, _option("UNIT", "As above.", _RATES)] = None,
    rates_mtbf_unit: Annotated[str | None, _option("UNIT", "As above.", _RATES)] = None,
    rates_unit: Annotated[list[str] | None, _option("HEADER=UNIT", "As above.", _RATES)] = None,
    rates_row: Annotated[list[str] | None, _option("ROWS=KIND", "As above.", _RATES)] = None,
    rates_mode_rates: Annotated[str | None, _option("WHOSE", "As above.", _RATES)] = None,
    rates_decimal: Annotated[str | None, _option("MARK", "As above.", _RATES)] = None,
    rates_separator: Annotated[str | None, _option("TEXT", "As above.", _RATES)] = None,
    rates_encoding: Annotated[str | None, _option("NAME", "As above.", _RATES)] = None,
    study: Study = None,
    author: Author = None,
    note: Note = None,
) -> None:
    """Find the spares to buy for a parts list. Give --hours, and --target or --budget.

    For the least total cost, give --failure-cost, or --downtime-cost and --life-hours.
    """
    from service.cli.output import Output
    from service.cli.parts import optimize_parts

    with explained_errors():
        output = Output(as_json=as_json, file=out, table=table)
        answered = optimize_parts(file, rates, context.params, output)
    raise typer.Exit(Exit.ANSWERED if answered else Exit.NO_DESIGN)
