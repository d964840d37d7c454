"""The flags that several commands take."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from service.cli.database import DEFAULT_PROJECT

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


def option(metavar: str, explanation: str, panel: str | None = None) -> Any:
    return typer.Option(metavar=metavar, help=explanation, rich_help_panel=panel)


PartsFile = Annotated[
    Path,
    typer.Argument(
        metavar="PARTS_FILE", help="A spreadsheet, CSV or PLM export, or - for standard input."
    ),
]
Currency = Annotated[str | None, option("LABEL", "For the report, such as EUR.")]
TimeLimit = Annotated[float | None, option("SECONDS", "60 by default.")]
MaxGap = Annotated[
    float | None, option("SHARE", "Stop within this share of the best, such as 0.01.")
]
SaveRequest = Annotated[
    Path | None, option("FILE", "Also save the request, as .json, for run or the workbench.")
]

Profile = Annotated[str | None, option("NAME", "Start from the answers of this profile.", _PARTS)]
SaveProfile = Annotated[str | None, option("NAME", "Keep the answers as a profile.", _PARTS)]
Project = Annotated[str, option("NAME", "The project that keeps the profiles.", _PARTS)]


def _list_flags(
    profile: Profile = None,
    save_profile: SaveProfile = None,
    project: Project = DEFAULT_PROJECT,
    headers: Annotated[
        str | None, option("any", "Use the profile though the columns have changed.", _PARTS)
    ] = None,
    sheet: Annotated[str | None, option("NAME", "The worksheet.", _PARTS)] = None,
    header_row: Annotated[int | None, option("N", "The headers' row, or 0.", _PARTS)] = None,
    column: Annotated[list[str] | None, option("HEADER=ROLE", _COLUMN, _PARTS)] = None,
    rate_unit: Annotated[str | None, option("UNIT", _RATE_UNIT, _PARTS)] = None,
    mtbf_unit: Annotated[str | None, option("UNIT", _MTBF_UNIT, _PARTS)] = None,
    unit: Annotated[
        list[str] | None,
        option("HEADER=UNIT", "A column's unit, such as MTBF=years. Repeatable.", _PARTS),
    ] = None,
    row: Annotated[
        list[str] | None,
        option("ROWS=KIND", "part or ignored, as in 12-15=ignored. Repeatable.", _PARTS),
    ] = None,
    indents: Annotated[str | None, option("MEANING", "assemblies or ignored.", _PARTS)] = None,
    mode_rates: Annotated[
        str | None, option("WHOSE", "Whose rate a failure mode's row has: part or mode.", _PARTS)
    ] = None,
    blanks: Annotated[
        str | None, option("MEANING", "What a blank position means: above or empty.", _PARTS)
    ] = None,
    totals: Annotated[
        str | None, option("ignored", "Do not check against the file's totals.", _PARTS)
    ] = None,
    quantities: Annotated[
        str | None, option("OF", "What quantities count: per_assembly or totals.", _PARTS)
    ] = None,
    for_systems: Annotated[
        int | None, option("N", "How many systems the list's quantities are for.", _PARTS)
    ] = None,
    measured: Annotated[
        str | None, option("HOW", "A quantity such as 3 m: per_measure or one_piece.", _PARTS)
    ] = None,
    decimal: Annotated[str | None, option("MARK", _DECIMAL, _PARTS)] = None,
    separator: Annotated[str | None, option("TEXT", "Between cells.", _PARTS)] = None,
    encoding: Annotated[str | None, option("NAME", "Such as cp1251.", _PARTS)] = None,
    rates: Annotated[
        list[Path] | None,
        option(
            "FILE", "A table of rates and costs. Repeat it: the first with a part counts.", _RATES
        ),
    ] = None,
    join_on: Annotated[
        str | None, option("HEADER", "The shared column, if not the part number.", _RATES)
    ] = None,
    rates_join_on: Annotated[
        str | None, option("HEADER", "Its header in this file, if that differs.", _RATES)
    ] = None,
    rates_sheet: Annotated[str | None, option("NAME", "As above.", _RATES)] = None,
    rates_headers: Annotated[str | None, option("any", "As above.", _RATES)] = None,
    rates_header_row: Annotated[int | None, option("N", "As above.", _RATES)] = None,
    rates_column: Annotated[list[str] | None, option("HEADER=ROLE", "As above.", _RATES)] = None,
    rates_rate_unit: Annotated[str | None, option("UNIT", "As above.", _RATES)] = None,
    rates_mtbf_unit: Annotated[str | None, option("UNIT", "As above.", _RATES)] = None,
    rates_unit: Annotated[list[str] | None, option("HEADER=UNIT", "As above.", _RATES)] = None,
    rates_row: Annotated[list[str] | None, option("ROWS=KIND", "As above.", _RATES)] = None,
    rates_mode_rates: Annotated[str | None, option("WHOSE", "As above.", _RATES)] = None,
    rates_decimal: Annotated[str | None, option("MARK", "As above.", _RATES)] = None,
    rates_separator: Annotated[str | None, option("TEXT", "As above.", _RATES)] = None,
    rates_encoding: Annotated[str | None, option("NAME", "As above.", _RATES)] = None,
    later_rates: Annotated[
        str | None, option("JSON", "The same for later files. A question gives the text.", _RATES)
    ] = None,
    study: Study = None,
    author: Author = None,
    note: Note = None,
) -> None:
    """Only its signature is used."""


def reads_a_list(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the flags for a parts list and a title block. They arrive in `context.params`."""
    own = inspect.signature(command).parameters

    @wraps(command)
    def with_flags(**flags: Any) -> None:
        command(**{name: flags[name] for name in own})

    every = [*own.values(), *inspect.signature(_list_flags).parameters.values()]
    with_flags.__signature__ = inspect.Signature(every)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {each.name: each.annotation for each in every}
    return with_flags
