"""The commands. Each imports what it needs when it runs, which keeps the start quick."""

import atexit
import gc
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import schemas
from service import __version__
from service.cli import imports, keys, profiles, studies
from service.cli.exits import Exit, FailIfMissed, explained_errors
from service.cli.fit import fit
from service.cli.flags import AsJson, Author, Note, Out, Study, TableName
from service.cli.loops import loops, print_loops
from service.cli.mtbf import mtbf
from service.cli.optimize import optimize
from service.cli.stock import stock
from service.cli.sweep import sweep

_OTHER_CODES = "1 failed, 2 bad input, 3 no design or stock was found"
_EXIT_CODES = (
    "Exit codes: 0 answered, even where the answer is that a target is missed, "
    f"{_OTHER_CODES}, 4 not a Pass under --fail-if-missed, 130 interrupted."
)

app = typer.Typer(
    help="Sparewise tells you which spares to buy.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.add_typer(imports.app, name="import")
app.add_typer(keys.app, name="keys")
app.add_typer(profiles.app, name="profiles")
app.add_typer(studies.app, name="studies")
app.command(epilog=_EXIT_CODES)(optimize)
app.command(epilog=_EXIT_CODES)(stock)
app.command(epilog=_EXIT_CODES)(loops)
imports.app.command("loops")(print_loops)
app.command()(mtbf)
app.command()(fit)
app.command(epilog=f"Exit codes: 0 answered, {_OTHER_CODES}, 130 interrupted.")(sweep)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"sparewise {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    if context.invoked_subcommand not in ("serve", "worker"):
        schemas.ONE_REQUEST = True
        gc.set_threshold(50_000)  # Starting makes many objects and no garbage.
        atexit.register(gc.freeze)  # Python need not search them for cycles as it ends.


@app.command()
def serve(
    host: Annotated[
        str, typer.Option(help="The address to listen on. The default admits this machine only.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")] = 8000,
) -> None:
    """Run the HTTP service and, unless a broker is set, its solvers."""
    from service.api.server import serve as serve_http
    from service.cli.settings import read_settings

    with explained_errors():
        serve_http(read_settings(), host, port)


@app.command()
def worker() -> None:
    """Solve jobs for a service that has SPAREWISE_BROKER_URL set."""
    from service.cli.settings import read_settings
    from service.workers import work

    with explained_errors():
        work(read_settings())


@app.command()
def migrate() -> None:
    """Create or upgrade the database's tables, as serve does at its start."""
    from service import jobs
    from service.cli.settings import read_settings

    with explained_errors():
        jobs.migrate(read_settings().database_url)
    typer.echo("The database is up to date.")


@app.command()
def template(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", help="The new workbook: parts.xlsx, or loops.xlsx."),
    ] = None,
    of_loops: Annotated[
        bool, typer.Option("--loops", help="Write a register of safety loops instead.")
    ] = False,
) -> None:
    """Write a parts list to fill in, for optimize."""
    from service.cli.output import save_template

    with explained_errors():
        save_template(file or Path("loops.xlsx" if of_loops else "parts.xlsx"), of_loops=of_loops)


class _ListingKinds(TyperCommand):
    """Loads the table of analyses only when help is asked for."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        from service.cli.run import kinds

        super().format_help(ctx, formatter)
        typer.echo(f"KIND is one of:{kinds()}")


@app.command(epilog=_EXIT_CODES, cls=_ListingKinds)
def run(
    kind: Annotated[
        str | None, typer.Argument(metavar="KIND", help="The analysis, from the list below.")
    ] = None,
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="FILE", help="The request as JSON or YAML, or - for standard input."
        ),
    ] = None,
    fail_if_missed: FailIfMissed = False,
    as_json: AsJson = False,
    out: Out = None,
    table: TableName = None,
    study: Study = None,
    author: Author = None,
    note: Note = None,
) -> None:
    """Solve a request file, with no server or database."""
    from service.cli.output import Output
    from service.cli.run import run_file

    with explained_errors():
        output = Output(as_json=as_json, file=out, table=table, must_pass=fail_if_missed)
        answered = run_file(kind, file, output, study=study, author=author, note=note)
    raise typer.Exit(Exit.ANSWERED if answered else Exit.NO_DESIGN)


@app.command(epilog=f"Exit codes: 0 printed, {_OTHER_CODES}, 130 interrupted.")
def convert(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="The request as JSON or YAML, or - for standard input."
        ),
    ],
    as_kind: Annotated[
        str,
        typer.Option(
            "--as",
            metavar="KIND",
            help="rbd-evaluation solves an allocation and prints its design as a diagram. "
            "allocation prints a diagram as an allocation that lacks its costs and its target.",
        ),
    ],
) -> None:
    """Turn an allocation's design into a block diagram, or a diagram into an allocation."""
    from service.cli.convert import convert_file

    with explained_errors():
        printed = convert_file(file, as_kind)
    raise typer.Exit(Exit.ANSWERED if printed else Exit.NO_DESIGN)
