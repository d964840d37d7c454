"""`sparewise mtbf`: from a parts list to its failure rate."""

from typing import Annotated

import typer

from service.cli.exits import explained_errors
from service.cli.flags import AsJson, Out, PartsFile, TableName, TimeLimit, option, reads_a_list


@reads_a_list
def mtbf(
    context: typer.Context,
    file: PartsFile,
    hours: Annotated[
        float | None, option("H", "The mission for the reliability. A year by default.")
    ] = None,
    uncertainty: Annotated[
        bool,
        typer.Option("--uncertainty", help="Give the reliability's spread over uncertain rates."),
    ] = False,
    time_limit: TimeLimit = None,
    as_json: AsJson = False,
    out: Out = None,
    table: TableName = None,
) -> None:
    """Find the MTBF of a parts list and of each assembly, and the parts that lead."""
    from service.analyses import ANALYSES
    from service.cli.asking import Asker, common_fields
    from service.cli.output import Output
    from service.cli.parts_list import rates_files, read_list

    flags, analysis = context.params, ANALYSES["rbd-evaluation"]
    with explained_errors():
        output = Output(as_json=as_json, file=out, table=table)
        output.check(analysis.kind, file, *rates_files(flags))
        fields = read_list(file, flags, request="diagram").request | common_fields(file, flags)
        asker = Asker(analysis, {"mission_hours": "--hours", "uncertainty": "--uncertainty"})
        if uncertainty:
            fields["measures"] = [*fields.get("measures", ()), "uncertainty"]
        body, request = asker.read(fields if hours is None else fields | {"mission_hours": hours})
        asker.deliver(request, asker.solve(body, request), output)
