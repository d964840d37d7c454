"""`sparewise import`: print the request that another tool's file amounts to."""

import json
import os
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from schemas.errors import InputError
from service.cli.database import DEFAULT_PROJECT
from service.cli.exits import explained_errors
from service.cli.files import read_import
from service.cli.flags import Profile, Project, SaveProfile
from service.cli.profiles import keep_profile, profiled

if TYPE_CHECKING:
    from schemas.imports import Imported
    from schemas.questions import Question

app = typer.Typer(help="Turn another tool's file into a request.", no_args_is_help=True)


@app.command()
def bom(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The parts list, or - for standard input.")
    ],
    rates: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A table of rates and costs. Repeatable, in order."),
    ] = None,
    options: Annotated[
        str | None,
        typer.Option(metavar="JSON", help='How to read them, such as {"rate_unit": "fit"}.'),
    ] = None,
    profile: Profile = None,
    save_profile: SaveProfile = None,
    project: Project = DEFAULT_PROJECT,
) -> None:
    """Print a parts list as a request's elements, items or blocks. Notes go to standard error."""
    from schemas.bom import BomForm
    from schemas.imports import Upload
    from service.imports.bom import import_bom
    from service.imports.forms import read_form

    files = {"file": file} | {f"rates{index or ''}": path for index, path in enumerate(rates or ())}
    with explained_errors():
        parts: dict[str, bytes | list[Upload]] = {"file": read_import(file)}
        parts["rates"] = [Upload(path.name, read_import(path)) for path in rates or ()]
        parts["options"] = os.fsencode(options or "")
        with named_as_typed(files), with_choices():
            parts["options"] = profiled(read_form(parts, BomForm).options, profile, project)
            imported = import_bom(read_form(parts, BomForm))
        if save_profile:
            keep_profile(project, save_profile, imported.profile)
        print_imported(imported, compact=len(parts["file"]) > 1 << 20)
        for column in imported.columns:
            if column.role != "ignored":
                unit = f" ({column.unit})" if column.unit else ""
                typer.echo(f"Column {column.header!r}: {column.role}{unit}", err=True)


@app.command("life-data")
def life_data(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The records, or - for standard input.")
    ],
    options: Annotated[
        str | None,
        typer.Option(metavar="JSON", help='How to read them, such as {"date_order": "dmy"}.'),
    ] = None,
) -> None:
    """Print field records as the request of a fit. Notes go to standard error."""
    from schemas.life_data import LifeDataForm
    from service.imports.forms import read_form
    from service.imports.life_data import import_life_data

    with explained_errors():
        parts = {"file": read_import(file), "options": os.fsencode(options or "")}
        with named_as_typed({"file": file}), with_choices():
            imported = import_life_data(read_form(parts, LifeDataForm))
        print_imported(imported, compact=len(parts["file"]) > 1 << 20)


@app.command("open-psa")
def open_psa(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="The model's files, or - for standard input."),
    ],
    top: Annotated[
        str | None, typer.Option(metavar="GATE", help="The gate to evaluate, if several are tops.")
    ] = None,
    mission_hours: Annotated[
        str | None, typer.Option(metavar="HOURS", help="The value of system-mission-time.")
    ] = None,
    histogram_bins: Annotated[
        str | None,
        typer.Option(metavar="HOW", help="weights, as in SCRAM, or values, as in the standard."),
    ] = None,
) -> None:
    """Print an Open-PSA fault tree as a request. Notes go to standard error."""
    from schemas.imports import OpenPsaForm, Upload
    from service.imports.forms import read_form
    from service.imports.open_psa import import_open_psa

    options = {"top": top, "mission_hours": mission_hours, "histogram_bins": histogram_bins}
    with explained_errors():
        parts = {name: os.fsencode(text) for name, text in options.items() if text}
        uploads = [Upload(str(file), read_import(file)) for file in files]
        # Where there are several, an error names its own file.
        with named_as_typed({"file": files[0] if len(files) == 1 else None}):
            imported = import_open_psa(read_form({**parts, "file": uploads}, OpenPsaForm))
        print_imported(imported)
        if len(tops := imported.top_gates or []) > 1:
            typer.echo(f"Top gates: {', '.join(tops)}", err=True)


@app.command()
def prism(
    transitions: Annotated[Path, typer.Argument(metavar="TRANSITIONS", help="The .tra file.")],
    labels: Annotated[
        Path | None, typer.Argument(metavar="LABELS", help="The .lab file. It is needed.")
    ] = None,
    time_unit: Annotated[
        str | None,
        typer.Option(metavar="UNIT", help="seconds, minutes, hours (the default), days or years."),
    ] = None,
) -> None:
    """Print a PRISM or Storm Markov chain as a request. Notes go to standard error."""
    from schemas.imports import PrismForm
    from service.imports.forms import read_form
    from service.imports.other_formats import refuse_other_format
    from service.imports.prism import import_prism

    with explained_errors():
        if labels is None:
            content = read_import(transitions)
            with named_as_typed({"transitions": transitions}):
                refuse_other_format(content, "transitions")
            raise InputError("Give the .lab file too, after the .tra file.")
        files = {"transitions": transitions, "labels": labels}
        parts = {name: read_import(file) for name, file in files.items()}
        parts["time_unit"] = os.fsencode(time_unit or "")
        with named_as_typed(files):
            imported = import_prism(read_form(parts, PrismForm))
        # Indenting would take a large chain past the limit on a request's size.
        print_imported(imported, compact=sum(map(len, parts.values())) > 1 << 20)


def rows_asked(question: "Question") -> list[str]:
    """Return a line for each row that a question names."""
    rows = question.table.rows if question.table else []
    return [f"Row {r.row}: {' | '.join(r.cells)}"[:300] for r in rows if r.row in question.rows]


@contextmanager
def with_choices() -> Iterator[None]:
    """End a question with the flag for each of its answers."""
    from schemas.questions import AmbiguousError

    try:
        yield
    except AmbiguousError as error:
        choices = (
            f"  {choice.label}: --options {shlex.quote(json.dumps(choice.options))}"
            for choice in error.question.choices
        )
        rows = (f"  {row}" for row in rows_asked(error.question))
        raise InputError("\n".join([str(error), *rows, *choices]), *error.place) from None


@contextmanager
def named_as_typed(files: Mapping[str, Path | None]) -> Iterator[None]:
    """Start an error with the file or the flag that its form field came from."""
    try:
        yield
    except InputError as error:
        # A second file of rates is `rates1`.
        field = "".join(map(str, error.place[: 2 if error.place[0] == "rates" else 1]))
        if field in files and files[field] is None:
            raise
        place = repr(str(files[field])) if field in files else "--" + field.replace("_", "-")
        raise InputError(f"{place}: {error}") from None


def print_imported(imported: "Imported", *, compact: bool = False) -> None:
    indent, separators = (None, (",", ":")) if compact else (2, None)
    text = json.dumps(imported.request, indent=indent, separators=separators, ensure_ascii=False)
    typer.echo(text.encode())
    for note in imported.notes:
        typer.echo(f"Note: {note}", err=True)
