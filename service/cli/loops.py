"""`sparewise loops` and `sparewise import loops`: a register of safety loops from a spreadsheet."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from service.cli.database import DEFAULT_PROJECT
from service.cli.exits import FailIfMissed, explained_errors
from service.cli.files import names_of, read_import
from service.cli.flags import AsJson, Author, Note, Out, Study, TableName, option
from service.cli.imports import named_as_typed, print_imported, with_choices
from service.cli.profiles import keep_profile, profiled

if TYPE_CHECKING:
    from schemas.imports import Imported

_KIND = "safety-register"
_File = Annotated[
    Path, typer.Argument(metavar="FILE", help="A workbook or CSV with a row for each subsystem.")
]
_Devices = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The table of devices, if FILE lacks it.")
]
_Options = Annotated[
    str | None,
    typer.Option(metavar="JSON", help='How to read them, such as {"units": {"TI": "months"}}.'),
]
_Profile = Annotated[str | None, option("NAME", "Start from the answers of this profile.")]
_SaveProfile = Annotated[str | None, option("NAME", "Keep the answers as a profile.")]
_Project = Annotated[str, option("NAME", "The project that keeps the profiles.")]


def loops(
    file: _File,
    devices: _Devices = None,
    options: _Options = None,
    profile: _Profile = None,
    save_profile: _SaveProfile = None,
    project: _Project = DEFAULT_PROJECT,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", min=0.001, max=86_400, help="The most to spend.")
    ] = 60,
    fail_if_missed: FailIfMissed = False,
    as_json: AsJson = False,
    out: Out = None,
    table: TableName = None,
    study: Study = None,
    author: Author = None,
    note: Note = None,
) -> None:
    """Verify all the safety loops in a spreadsheet, and list those that fail."""
    from schemas.safety_register import RegisterRequest
    from service.cli.output import Output
    from service.cli.run import run_request
    from service.validation import read_request

    with explained_errors():
        output = Output(as_json=as_json, file=out, table=table, must_pass=fail_if_missed)
        output.check(_KIND, file, devices)
        imported = _imported(file, devices, options, profile, save_profile, project)
        for each in imported.notes:
            typer.echo(f"Note: {each}", err=True)
        more = {"time_limit_seconds": time_limit, "sources": names_of(devices) if devices else []}
        body = json.dumps(imported.request | more).encode()
        about = {"study": study, "author": author, "note": note}
        run_request(_KIND, body, read_request(body, RegisterRequest), file, output, about)


def print_loops(
    file: _File,
    devices: _Devices = None,
    options: _Options = None,
    profile: _Profile = None,
    save_profile: _SaveProfile = None,
    project: _Project = DEFAULT_PROJECT,
) -> None:
    """Print a spreadsheet of safety loops as a register's request. Notes go to standard error."""
    with explained_errors():
        print_imported(_imported(file, devices, options, profile, save_profile, project))


def _imported(
    file: Path,
    devices: Path | None,
    options: str | None,
    profile: str | None,
    save_profile: str | None,
    project: str,
) -> "Imported":
    from schemas.loop_sheet import LoopsForm
    from service.imports.forms import read_form
    from service.imports.loops import import_loops

    files = {"file": file} | ({"devices": devices} if devices else {})
    parts = {name: read_import(path) for name, path in files.items()}
    parts["options"] = os.fsencode(options or "")
    with named_as_typed({"devices": file} | files), with_choices():
        sent = read_form(parts, LoopsForm).options
        parts["options"] = profiled(sent, profile, project, loops=True)
        imported = import_loops(read_form(parts, LoopsForm))
    if save_profile:
        keep_profile(project, save_profile, imported.profile, loops=True)
    return imported
