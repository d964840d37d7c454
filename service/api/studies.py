"""The routes of studies, and what changed between two jobs."""

import asyncio
import contextlib
import re
import uuid
from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Path, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy.exc import IntegrityError

from schemas.base import Text
from schemas.problems import Problem
from schemas.studies import Changes, Renaming, Study, StudyPage
from service.access.keys import DEFAULT_PROJECT
from service.api import openapi
from service.api.bodies import read_body
from service.api.disconnects import while_connected
from service.api.errors import declared, respond
from service.api.jobs import EXAMPLE_ID, JobId, TheDispatcher, own_job, sample_job
from service.api.stored import documents_of, outline_of
from service.api.waiting import SUBMIT_WAIT_SECONDS
from service.workers import Dispatcher

router = APIRouter(prefix="/v1", tags=["Studies"])

_MISSING = {404: "There is no such study."}


def _no_such_study() -> HTTPException:
    return HTTPException(404, "There is no study with this id. It may have been deleted.")


async def _study_id(
    http: Request,
    dispatcher: TheDispatcher,
    study_id: Annotated[
        str,
        Path(
            alias="id",
            description=f"The study's `id`. `{EXAMPLE_ID}` is a sample study, safe to try any "
            "route on: it is made afresh whenever it is missing.",
            openapi_examples={"sample": {"summary": "The sample study", "value": EXAMPLE_ID}},
        ),
    ],
) -> str:
    if study_id == EXAMPLE_ID:
        return await _example(dispatcher, http.state.project)
    if not re.fullmatch("[a-z0-9-]{36}", study_id):  # PostgreSQL would choke on a NUL.
        raise _no_such_study()
    return study_id


async def _example(dispatcher: Dispatcher, project: str) -> str:
    """Each project has its own. Its name is one that no user's study will have."""
    study_id = str(uuid.uuid5(uuid.NAMESPACE_URL, project))
    if await asyncio.to_thread(dispatcher.store.studies.get, project, study_id) is None:
        sample = sample_job(project, study=f"Example {uuid.uuid4().hex[:8]}")
        with contextlib.suppress(IntegrityError):  # Someone else asked at the same moment.
            await dispatcher.submit(replace(sample, study_id=study_id), SUBMIT_WAIT_SECONDS)
    return study_id


StudyId = Annotated[str, Depends(_study_id)]


class Project(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    name: str | None
    """The project of the key that was sent. It is null while the service has no keys."""


@router.get(
    "/project",
    operation_id="get_project",
    summary="Name the project",
    response_description="The project.",
)
async def get_project(http: Request) -> Project:
    """Says whose studies and jobs the other routes show."""
    keys_exist, _ = await http.state.keys.standing("")
    return Project(name=(http.state.project or DEFAULT_PROJECT) if keys_exist else None)


class StudyListing(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    search: Text = ""
    """Only studies whose name holds this text, in either case. No character is a wildcard."""
    limit: int = Field(default=50, ge=1, le=500)
    """The most studies on a page."""
    cursor: str | None = Field(default=None, pattern="^[0-9]{1,18}$")
    """The `next_cursor` of the page before."""


@router.get(
    "/studies",
    operation_id="list_studies",
    summary="List studies",
    response_description="A page of studies.",
    responses=declared({422: "A parameter is invalid."}),
)
async def list_studies(
    http: Request, dispatcher: TheDispatcher, listing: Annotated[StudyListing, Query()]
) -> StudyPage:
    """The one last revised first, each with its latest answer.

    A study is made by the first request that names it in `study`.
    """
    return await asyncio.to_thread(
        dispatcher.store.studies.page, http.state.project, **listing.model_dump()
    )


@router.get(
    "/studies/{id}",
    operation_id="get_study",
    summary="Fetch a study",
    response_description="The study.",
    responses=declared(_MISSING),
)
async def get_study(http: Request, dispatcher: TheDispatcher, study_id: StudyId) -> Study:
    """The study with every revision."""
    study = await asyncio.to_thread(dispatcher.store.studies.get, http.state.project, study_id)
    if study is None:
        raise _no_such_study()
    return study


@router.patch(
    "/studies/{id}",
    operation_id="rename_study",
    summary="Rename a study",
    response_description="The study.",
    responses=declared(
        _MISSING
        | {
            400: "The body is not JSON.",
            409: "Another study has this name.",
            415: "The body is a form, or compressed.",
            422: "The name is invalid.",
        }
    ),
    openapi_extra={
        "requestBody": {
            "required": True,
            "content": {
                "application/json": {
                    "schema": openapi.reference(Renaming),
                    "example": {"name": "Example, renamed"},
                }
            },
        }
    },
)
async def rename_study(http: Request, dispatcher: TheDispatcher, study_id: StudyId) -> Study:
    """Its jobs take the new name. A later request with the old name starts another study."""
    renaming, _ = await read_body(http, Renaming)
    study = await asyncio.to_thread(
        dispatcher.store.studies.rename, http.state.project, study_id, renaming.name
    )
    if study is None:
        raise _no_such_study()
    return study


@router.delete(
    "/studies/{id}",
    operation_id="delete_study",
    summary="Delete a study",
    status_code=204,
    response_description="The study is gone.",
    responses=declared(_MISSING),
)
async def delete_study(http: Request, dispatcher: TheDispatcher, study_id: StudyId) -> None:
    """Removes the study and all its jobs for good. A running solver is stopped."""
    if not await dispatcher.delete_study(http.state.project, study_id):
        raise _no_such_study()


@router.get(
    "/jobs/{id}/changes",
    operation_id="get_job_changes",
    summary="See what changed",
    response_model=Changes,
    response_description="The changes.",
    responses=declared({404: "There is no such job.", 422: "`since` is needed."}),
)
async def get_job_changes(
    http: Request,
    dispatcher: TheDispatcher,
    job_id: JobId,
    since: Annotated[
        str | None,
        Query(
            description="The `id` of the job to compare with. By default the revision before.",
            openapi_examples={"sample": {"summary": "The sample job", "value": EXAMPLE_ID}},
        ),
    ] = None,
) -> Response:
    """What differs between any two jobs, in their requests and in their results.

    Elements are matched by name, so their order is no change. Nor is a default that is written
    out, or the study, the author, the note or the callback's address.
    """
    store = dispatcher.store
    if since is not None:
        other = await own_job(dispatcher, http.state.project, since)
        if other is None:
            raise HTTPException(404, "`since` names no job. It may have expired or been deleted.")
    elif (other := await asyncio.to_thread(store.studies.job_before, job_id)) is None:
        raise HTTPException(
            422, "This job has no revision before it. Add ?since= and the id of another job."
        )
    before, before_bytes = await outline_of(dispatcher, other)
    after, after_bytes = await outline_of(dispatcher, job_id)
    changes = await while_connected(
        http,
        http.state.converter.compare(
            (before.kind, after.kind),
            before_bytes + after_bytes,
            lambda: documents_of(store, other, job_id),
        ),
    )
    if isinstance(changes, Problem):
        return respond(changes)
    return Response(changes, media_type="application/json")
