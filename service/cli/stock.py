"""`sparewise stock`: from a parts list to the spares to keep on the shelf."""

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

_SITE = "A site that a depot supplies, as in 'north=12,3 days'. Repeatable."
_REPAIR = "What the sites repair themselves, as in 'Oil pump=40%,3 days'. Repeatable."


@reads_a_list
def stock(
    context: typer.Context,
    file: PartsFile,
    systems: Annotated[int | None, option("N", "How many systems one store serves.")] = None,
    site: Annotated[list[str] | None, option("NAME=SYSTEMS,SHIPPING", _SITE)] = None,
    local_repair: Annotated[list[str] | None, option("ITEM=SHARE,TIME", _REPAIR)] = None,
    availability: Annotated[
        float | None, option("P", "Find the cheapest stock for this availability, such as 0.95.")
    ] = None,
    backorders: Annotated[
        float | None, option("N", "Or for so few failed units waiting, on average.")
    ] = None,
    budget: Annotated[
        float | None,
        option("C", "The most that the stock may cost, or with --keep-held its top-up."),
    ] = None,
    limit: Annotated[
        list[str] | None, option("NAME=MOST", "Another limit, such as volume=12. Repeatable.")
    ] = None,
    measure: Annotated[
        str | None,
        option("NAME", "What a budget is for: availability (the default) or backorders."),
    ] = None,
    keep_held: Annotated[
        bool, typer.Option("--keep-held", help="Keep all that is held, and only add to it.")
    ] = False,
    default_lead_time: Annotated[
        str | None, option("TIME", "For the parts that have none, such as '6 weeks'.")
    ] = None,
    repeated_stock: Annotated[
        str | None, option("HOW", "A part's stock in several rows: once, added or shelves.")
    ] = None,
    rates_repeated_stock: Annotated[str | None, option("HOW", "The same, in --rates.")] = None,
    method: Annotated[
        str | None, option("NAME", "With sites: exact (the default), metric or vari-metric.")
    ] = None,
    currency: Currency = None,
    time_limit: TimeLimit = None,
    max_gap: MaxGap = None,
    fail_if_missed: FailIfMissed = False,
    as_json: AsJson = False,
    out: Out = None,
    table: TableName = None,
    purchase_list: Annotated[
        Path | None, option("FILE", "Also save what to buy, as .xlsx or .csv.")
    ] = None,
    save_request: SaveRequest = None,
) -> None:
    """Find the spares to keep on the shelf, for a parts list with lead times.

    Give --systems or --site, and --availability, --backorders or --budget.
    """
    from service.cli.output import Output
    from service.cli.stock_parts import stock_parts

    with explained_errors():
        output = Output(as_json=as_json, file=out, table=table, must_pass=fail_if_missed)
        answered = stock_parts(file, context.params, output, purchase_list, save_request)
    raise typer.Exit(Exit.ANSWERED if answered else Exit.NO_DESIGN)
