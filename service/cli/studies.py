"""The commands for a service's studies. They work on its database, whether or not it runs."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

from schemas.errors import InputError
from service.cli.database import DEFAULT_PROJECT, opened_database
from service.cli.exits import explained_errors

if TYPE_CHECKING:
    from schemas.studies import Revision, Study
    from service.jobs import Store

app = typer.Typer(
    help="Find, compare, rename and delete the service's studies.", no_args_is_help=True
)

Name = Annotated[str, typer.Argument(metavar="STUDY", help="The study's name.")]
Project = Annotated[str, typer.Option(metavar="NAME", help="The project, if the service has keys.")]


@contextmanager
def _opened(project: str) -> Iterator[tuple["Store", str]]:
    """The store, and the project as it is stored."""
    from service.jobs import Store

    with explained_errors(), opened_database(project) as (engine, stored_project):
        yield Store(engine), stored_project


def _study(store: "Store", project: str, name: str) -> "Study":
    study = store.studies.get(project, store.studies.id_of(project, name) or "")
    if study is None:
        raise InputError(f"There is no study {name!r}. `sparewise studies list` lists them.")
    return study


def _revision(study: "Study", number: int) -> "Revision":
    if not 1 <= number <= len(study.revisions):
        raise InputError(
            f"The study has no revision {number}. Its latest is {len(study.revisions)}."
        )
    return study.revisions[number - 1]


def _print(title: str, headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    from service.analyses import Column, Table
    from service.cli.terminal import print_table

    print_table(Table(title, list(map(Column, headings)), rows))


def _cells(each: "Revision") -> tuple[Any, ...]:
    return each.revision, f"{each.created_at:%Y-%m-%d}", each.author, each.headline or each.status


@app.command("list")
def list_studies(
    search: Annotated[str, typer.Argument(metavar="[TEXT]", help="Part of a name.")] = "",
    project: Project = DEFAULT_PROJECT,
) -> None:
    """Show the 100 studies last revised, each with its latest answer."""
    with _opened(project) as (store, stored_project):
        page = store.studies.page(stored_project, limit=100, search=search)
    if not page.studies:
        typer.echo("No study was found. A request to the service makes one by naming it.")
        return
    rows = [(each.name, *_cells(each.latest)) for each in page.studies]
    _print("Studies", ("Study", "Revision", "Date", "Author", "Answer"), rows)
    if page.next_cursor:
        typer.echo("There are more. Give part of a name to find one.")


@app.command()
def show(name: Name, project: Project = DEFAULT_PROJECT) -> None:
    """Show a study's revisions."""
    with _opened(project) as (store, stored_project):
        study = _study(store, stored_project, name)
    rows = [(*_cells(each), each.note) for each in study.revisions]
    _print(study.name, ("Revision", "Date", "Author", "Answer", "Note"), rows)


@app.command()
def request(
    name: Name,
    revision: Annotated[
        int | None, typer.Option(metavar="N", help="By default the latest.")
    ] = None,
    project: Project = DEFAULT_PROJECT,
) -> None:
    """Print a revision's request, to edit and post. It is refused if the study has moved on."""
    import json

    with _opened(project) as (store, stored_project):
        study = _study(store, stored_project, name)
        base = study.latest if revision is None else _revision(study, revision)
        body = json.loads(store.request_of(base.id) or b"{}")
    body.pop("note", None)
    body |= {"study": study.name, "based_on": base.revision}
    typer.echo(json.dumps(body, indent=2, ensure_ascii=False))


@app.command()
def changes(
    name: Name,
    revision: Annotated[
        int | None, typer.Option(metavar="N", help="By default the latest.")
    ] = None,
    since: Annotated[
        int | None, typer.Option(metavar="N", help="By default the one before.")
    ] = None,
    project: Project = DEFAULT_PROJECT,
) -> None:
    """Show what changed between two revisions."""
    from service.exports.changes import Side, changes_between

    with _opened(project) as (store, stored_project):
        study = _study(store, stored_project, name)
        after = study.latest if revision is None else _revision(study, revision)
        if since is None and after.revision == 1:
            raise InputError("Revision 1 has none before it to compare with.")
        before = _revision(study, after.revision - 1 if since is None else since)
        sides = [
            Side.read(each.kind, *(store.documents(each.id) or (b"", b"")))
            for each in (before, after)
        ]
    found = changes_between(*sides)
    headings = ("What", f"Revision {before.revision}", f"Revision {after.revision}")
    for title, rows, more in (
        ("Inputs", found.request, found.unlisted_request),
        ("Results", found.result, found.unlisted_result),
    ):
        if rows:
            _print(title, headings, [(r.label, r.before_text, r.after_text) for r in rows])
        else:
            typer.echo(f"\n{title}: no change.")
        if more:
            typer.echo(f"{more:,} more changes are not listed.")


@app.command()
def rename(
    name: Name,
    new_name: Annotated[str, typer.Argument(metavar="NEW_NAME")],
    project: Project = DEFAULT_PROJECT,
) -> None:
    """Give a study another name."""
    import json

    from schemas.studies import Renaming
    from service.jobs import StudyConflictError
    from service.validation import RequestError, read_request

    with _opened(project) as (store, stored_project):
        try:
            read_request(json.dumps({"name": new_name}).encode(), Renaming)
            store.studies.rename(stored_project, _study(store, stored_project, name).id, new_name)
        except (RequestError, StudyConflictError) as error:
            raise InputError(str(error)) from None
    typer.echo(f"The study is called {new_name!r}.")


@app.command()
def delete(
    name: Name,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False,
    project: Project = DEFAULT_PROJECT,
) -> None:
    """Remove a study and all its revisions for good."""
    with _opened(project) as (store, stored_project):
        study = _study(store, stored_project, name)
        if not yes:
            question = f"Delete {name!r}, up to its revision {study.latest.revision}?"
            typer.confirm(question, abort=True)
        store.studies.delete(stored_project, study.id)
    typer.echo(f"The study {name!r} is deleted.")
