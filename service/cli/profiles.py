"""The commands for import profiles. They work on the database, with or without a service."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from service.cli.database import DEFAULT_PROJECT, opened_database
from service.cli.exits import explained_errors
from service.cli.flags import Project

if TYPE_CHECKING:
    from schemas.profiles import Profiled
    from service.jobs import Profiles

app = typer.Typer(help="List, show and delete the profiles of imports.", no_args_is_help=True)
_Name = Annotated[str, typer.Argument(metavar="NAME")]
_Loops = Annotated[bool, typer.Option("--loops", help="Those of registers, not of parts lists.")]


def _options_class(loops: bool) -> "type[Profiled]":
    from schemas.bom import BomOptions
    from schemas.loop_sheet import LoopOptions

    return LoopOptions if loops else BomOptions


@contextmanager
def _profiles(project: str, loops: bool) -> Iterator["Profiles"]:
    from service.jobs import Profiles

    with opened_database(project) as (engine, stored_project):
        yield Profiles(engine, stored_project, _options_class(loops))


def load_profile(project: str, name: str, *, loops: bool = False) -> dict[str, Any]:
    with _profiles(project, loops) as profiles:
        return profiles.get(name)


def profiled(sent: "Profiled", name: str | None, project: str, *, loops: bool = False) -> bytes:
    """Return the options as JSON, laid over those of the profile that they or `name` choose."""
    from service.imports.forms import with_profile

    options = sent.model_dump(exclude_unset=True) | ({"profile": name} if name else {})
    load = partial(load_profile, project, loops=loops)
    return with_profile(json.dumps(options).encode(), type(sent), load)


def keep_profile(project: str, name: str, options: dict[str, Any], *, loops: bool = False) -> None:
    with _profiles(project, loops) as profiles:
        profiles.put(name, _options_class(loops).model_validate(options))
    typer.echo(f"Kept the profile {name!r}. Use it with --profile.", err=True)


@app.command("list")
def list_profiles(project: Project = DEFAULT_PROJECT, loops: _Loops = False) -> None:
    """Print each profile's name."""
    with explained_errors(), _profiles(project, loops) as profiles:
        names = profiles.names()
    typer.echo("\n".join(names) or "There are no profiles. Keep one with --save-profile NAME.")


@app.command()
def show(name: _Name, project: Project = DEFAULT_PROJECT, loops: _Loops = False) -> None:
    """Print a profile's options as JSON."""
    with explained_errors():
        typer.echo(json.dumps(load_profile(project, name, loops=loops), indent=2))


@app.command()
def delete(name: _Name, project: Project = DEFAULT_PROJECT, loops: _Loops = False) -> None:
    """Delete a profile."""
    with explained_errors(), _profiles(project, loops) as profiles:
        profiles.delete(name)
    typer.echo(f"The profile {name!r} is deleted.")
