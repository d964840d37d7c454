"""`sparewise optimize`: from a parts list to a design."""

from pathlib import Path
from typing import Annotated

import typer

from service.cli.exits import Exit, FailIfMissed, explained_errors
from service.cli.flags import (
    AsJson,
    Currency,
    MaxGap,
    Out,
    PartsFile,
    SaveRequest,
    TableName,
    TimeLimit,
    option,
    reads_a_list,
)

_UNCERTAIN, _LIFE = "Uncertain rates", "The life cycle"
_MEASURE = (
    "reliability (the default), availability or production. mean-availability and "
    "mean-production are the means from new over --life-hours."
)
_LIFE_CYCLE = (
    "Read the list's lead times, call-outs, repair costs and renewals. --max-stock, "
    "--discount-rate, --crews, production and the means from new imply it."
)


@reads_a_list
def optimize(
    context: typer.Context,
    file: PartsFile,
    hours: Annotated[str | None, option("H", "The mission, in hours or such as '5 years'.")] = None,
    target: Annotated[
        float | None, option("P", "Find the cheapest design this reliable, such as 0.999.")
    ] = None,
    budget: Annotated[float | None, option("C", "The most to spend, main units included.")] = None,
    limit: Annotated[
        list[str] | None, option("NAME=MOST", "Another limit, such as weight=190. Repeatable.")
    ] = None,
    structure: Annotated[
        Path | None,
        option("FILE", "How the rows are joined, as JSON or YAML. By default they are in series."),
    ] = None,
    standby: Annotated[
        list[str] | None, option("KIND", "hot (the default), warm or cold. Repeat to choose.")
    ] = None,
    dormant_factor: Annotated[
        float | None, option("SHARE", "A warm spare's share of the rate, where the file has none.")
    ] = None,
    max_spares: Annotated[
        int | None, option("N", "For one element: by default 10, or 3 from new.")
    ] = None,
    measure: Annotated[str | None, option("NAME", _MEASURE)] = None,
    demand: Annotated[
        list[str] | None,
        option("LEVEL[=WEIGHT]", "What units with a capacity must deliver. Repeat for a curve."),
    ] = None,
    common_cause: Annotated[
        list[str] | None,
        option("NAMES=BETA", "One cause for like elements, as in 'A,B=0.05'. Repeatable."),
    ] = None,
    compare_parts: Annotated[
        bool, typer.Option("--compare-parts", help="Show the best design with each part on offer.")
    ] = False,
    failure_cost: Annotated[
        float | None, option("C", "What a failure costs: find the least total cost.")
    ] = None,
    downtime_cost: Annotated[
        float | None, option("C", "What an hour down costs: find the least total cost.")
    ] = None,
    life_cycle: Annotated[
        bool, typer.Option("--life-cycle", help=_LIFE_CYCLE, rich_help_panel=_LIFE)
    ] = False,
    life_hours: Annotated[
        str | None, option("H", "The service life, in hours or such as '20 years'.", _LIFE)
    ] = None,
    discount_rate: Annotated[float | None, option("SHARE", "A year, such as 0.07.", _LIFE)] = None,
    max_stock: Annotated[
        int | None,
        option(
            "N", "The most on the shelf of a part with a lead time, where the file has none.", _LIFE
        ),
    ] = None,
    running: Annotated[
        list[str] | None,
        option("NAME", "A resource that cold spares and the shelf do not use. Repeatable.", _LIFE),
    ] = None,
    crews: Annotated[
        list[str] | None,
        option("NAME=N", "The size of a pool that the file names. Repeatable.", _LIFE),
    ] = None,
    simulate: Annotated[
        bool,
        typer.Option("--simulate", help="Check the design by simulation.", rich_help_panel=_LIFE),
    ] = False,
    error_factor: Annotated[
        float | None,
        option("F", "How far off a rate may be, such as 3, where the file has none.", _UNCERTAIN),
    ] = None,
    design_for: Annotated[
        str | None,
        option("RULE", "What must meet the target: given-rates (the default) or mean.", _UNCERTAIN),
    ] = None,
    high_rates: Annotated[
        int | None, option("N", "Design for any N rates at their 95th percentile.", _UNCERTAIN)
    ] = None,
    confidence: Annotated[
        float | None, option("P", "Design to meet the target with this chance.", _UNCERTAIN)
    ] = None,
    margins: Annotated[
        bool,
        typer.Option(
            "--margins", help="Say how far each rate may rise.", rich_help_panel=_UNCERTAIN
        ),
    ] = False,
    seed: Annotated[
        int | None, option("N", "Draw other samples, for a second opinion.", _UNCERTAIN)
    ] = None,
    currency: Currency = None,
    time_limit: TimeLimit = None,
    max_gap: MaxGap = None,
    fail_if_missed: FailIfMissed = False,
    as_json: AsJson = False,
    out: Out = None,
    table: TableName = None,
    save_request: SaveRequest = None,
) -> None:
    """Find the spares to buy for a parts list. Give --hours, and --target or --budget.

    For the least total cost, give --failure-cost, or --downtime-cost and --life-hours.
    """
    from service.cli.output import Output
    from service.cli.parts import optimize_parts

    with explained_errors():
        output = Output(as_json=as_json, file=out, table=table, must_pass=fail_if_missed)
        answered = optimize_parts(file, context.params, output, structure, save_request)
    raise typer.Exit(Exit.ANSWERED if answered else Exit.NO_DESIGN)
