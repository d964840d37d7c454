"""The commands for import profiles. They work on the database, with or without a service."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

from service.cli.database import DEFAULT_PROJECT, opened_database
from service.cli.exits import explained_errors
from service.cli.flags import Project

if TYPE_CHECKING:
    from service.jobs import Profiles

app = typer.Typer(help="List, show and delete the profiles of parts lists.", no_args_is_help=True)
_Name = Annotated[str, typer.Argument(metavar="NAME")]


@contextmanager
def _profiles(project: str) -> Iterator["Profiles"]:
    from service.jobs import Profiles

    with opened_database(project) as (engine, stored_project):
        yield Profiles(engine, stored_project)


def load_profile(project: str, name: str) -> dict[str, Any]:
    with _profiles(project) as profiles:
        return profiles.get(name)


def keep_profile(project: str, name: str, options: dict[str, Any]) -> None:
    from schemas.bom import BomOptions

    with _profiles(project) as profiles:
        profiles.put(name, BomOptions.model_validate(options))
    typer.echo(f"Kept the profile {name!r}. Use it with --profile.", err=True)


@app.command("list")
def list_profiles(project: Project = DEFAULT_PROJECT) -> None:
    """Print each profile's name."""
    with explained_errors(), _profiles(project) as profiles:
        names = profiles.names()
    typer.echo("\n".join(names) or "There are no profiles. Keep one with --save-profile NAME.")


@app.command()
def show(name: _Name, project: Project = DEFAULT_PROJECT) -> None:
    """Print a profile's options as JSON."""
    with explained_errors():
        typer.echo(json.dumps(load_profile(project, name), indent=2))


@app.command()
def delete(name: _Name, project: Project = DEFAULT_PROJECT) -> None:
    """Delete a profile."""
    with explained_errors(), _profiles(project) as profiles:
        profiles.delete(name)
    typer.echo(f"The profile {name!r} is deleted.")
