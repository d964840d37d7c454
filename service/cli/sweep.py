"""`sparewise sweep`: solve a request file at several values of its numbers."""

import json
import re
from pathlib import Path
from typing import Annotated, Any

import typer

from schemas.errors import InputError
from service.cli.exits import Exit, explained_errors
from service.cli.flag_values import number, pairs
from service.cli.flags import AsJson, Author, Note, Out, Study, TableName, option

_RANGE = re.compile(r"(.+?)\.\.(.+):(\d{1,9})")
_LISTS = {"--vary": "values", "--scale": "factors"}


def sweep(
    kind: Annotated[str, typer.Argument(metavar="KIND", help="The analysis, as for run.")],
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="Its request as JSON or YAML, or - for standard input."
        ),
    ],
    vary: Annotated[
        list[str] | None,
        option(
            "PLACE=VALUES",
            "Such as /min_reliability=0.99,0.999, or /limits/cost=100..500:9 for nine even steps. "
            "Repeatable.",
        ),
    ] = None,
    scale: Annotated[
        list[str] | None,
        option("PLACE=FACTORS", "Such as '/elements/*/failure_rate=0.5,1,2'. Repeatable."),
    ] = None,
    one_at_a_time: Annotated[
        bool,
        typer.Option("--one-at-a-time", help="Vary each place alone, and rank the places."),
    ] = False,
    time_limit: Annotated[
        float | None, option("SECONDS", "For the whole sweep, 3600 by default.")
    ] = None,
    as_json: AsJson = False,
    out: Out = None,
    table: TableName = None,
    study: Study = None,
    author: Author = None,
    note: Note = None,
) -> None:
    """Ask what if: solve a request file at several values of any of its numbers."""
    from service.analyses import ANALYSES
    from service.cli.output import Output
    from service.cli.run import read_request_file, with_title_block
    from service.cli.solving import solve
    from service.cli.terminal import progress_line
    from service.sweeps import KIND, WhatIfRequest, analyses
    from service.validation import RequestError, read_request

    with explained_errors():
        if kind not in analyses():
            raise InputError(f"There is no analysis {kind!r}. Use one of: {', '.join(analyses())}.")
        flagged = [*_variations("--vary", vary), *_variations("--scale", scale)]
        if not flagged:
            raise InputError("Say what to vary, as in --vary /mission_hours=1000,5000,10000.")
        output = Output(as_json=as_json, file=out, table=table)
        output.check(KIND, file)
        fields = {
            "kind": kind,
            "request": json.loads(read_request_file(kind, file)[0]),
            "vary": [variation for _, variation in flagged],
            "one_at_a_time": one_at_a_time,
        } | ({} if time_limit is None else {"time_limit_seconds": time_limit})
        body = json.dumps(fields).encode()
        try:
            request = read_request(body, WhatIfRequest)
        except RequestError as error:
            flags = {f"/vary/{index}": flag for index, (flag, _) in enumerate(flagged)}
            flags["/time_limit_seconds"] = "--time-limit"
            first = error.mistakes[0]
            flag = flags.get("/".join(first.pointer.split("/")[:3]))
            raise InputError(f"{flag}: {first.message}" if flag else first.message) from None
        titled = with_title_block(request, file, {"study": study, "author": author, "note": note})
        with progress_line() as on_progress:
            answer = solve(KIND, body, request.time_limit_seconds, on_progress)
        analysis = ANALYSES[KIND]
        answered = output.deliver(analysis, titled, analysis.result.model_validate_json(answer))
    raise typer.Exit(Exit.ANSWERED if answered else Exit.NO_DESIGN)


def _variations(flag: str, texts: list[str] | None) -> list[tuple[str, dict[str, Any]]]:
    """Return each variation with the words that point to it in a message."""
    return [
        (f"{flag} {place}", {"place": place, _LISTS[flag]: _numbers(text, f"{flag} {place}")})
        for place, text in pairs(texts, flag, "/mission_hours=1,2").items()
    ]


def _numbers(text: str, flag: str) -> list[float]:
    from schemas.sweeps import MAX_POINTS  # here, to keep the command line's start quick

    if stepped := _RANGE.fullmatch(text):
        first, last, count = number(stepped[1], flag), number(stepped[2], flag), int(stepped[3])
        if not 2 <= count <= MAX_POINTS:
            raise InputError(f"{flag}: A range takes from 2 to {MAX_POINTS:,} steps.")
        return [float(f"{first + (last - first) * i / (count - 1):.14g}") for i in range(count)]
    if re.search(r",0\d", text):
        raise InputError(f"{flag}: Commas separate the numbers, so write 1,000 as 1000.")
    return [number(each, flag) for each in text.split(",")]
