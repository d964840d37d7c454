"""The routes that all jobs share, and the workbook from which a job can start."""

import asyncio
import contextlib
import json
import re
import uuid
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Path, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy.exc import IntegrityError

from schemas.jobs import JobPage, JobStatus
from schemas.problems import Problem
from service.analyses import ANALYSES
from service.api import openapi
from service.api.downloads import FILE, SECTIONS, download
from service.api.errors import declared, respond
from service.api.stored import exported, no_such_job, outline_of
from service.api.waiting import SUBMIT_WAIT_SECONDS, Prefer, wait_seconds
from service.exports.formats import FORMATS, POLICY
from service.jobs import StoredJob, Submission
from service.validation import read_request
from service.workers import Dispatcher

EXAMPLE_ID = "example"

router = APIRouter(prefix="/v1/jobs", tags=["Jobs"])

_ID = re.compile("[a-z0-9-]{1,36}")
_MISSING = {404: "There is no such job."}


async def _dispatcher(http: Request) -> Dispatcher:
    dispatcher: Dispatcher = http.state.dispatcher
    return dispatcher


TheDispatcher = Annotated[Dispatcher, Depends(_dispatcher)]


async def _job_id(
    http: Request,
    dispatcher: TheDispatcher,
    job_id: Annotated[
        str,
        Path(
            alias="id",
            description=f"The job's `id`. `{EXAMPLE_ID}` is a sample job, safe to try any route "
            "on: it is solved afresh whenever it is missing.",
            openapi_examples={"sample": {"summary": "The sample job", "value": EXAMPLE_ID}},
        ),
    ],
) -> str:
    if (found := await own_job(dispatcher, http.state.project, job_id)) is None:
        raise no_such_job()
    return found


async def own_job(dispatcher: Dispatcher, project: str, job_id: str) -> str | None:
    """The id of a job in the caller's project. Any other job does not exist for the caller."""
    if job_id == EXAMPLE_ID:
        return await _example(dispatcher, project)
    if not _ID.fullmatch(job_id):  # PostgreSQL would choke on a NUL.
        return None
    return job_id if await asyncio.to_thread(dispatcher.store.belongs_to, job_id, project) else None


async def _example(dispatcher: Dispatcher, project: str) -> str:
    """Each project has a sample job of its own."""
    job_id = str(uuid.uuid5(uuid.NAMESPACE_OID, project)) if project else EXAMPLE_ID
    if await dispatcher.get(job_id, SUBMIT_WAIT_SECONDS) is None:
        with contextlib.suppress(IntegrityError):  # Someone else asked at the same moment.
            await dispatcher.submit(sample_job(project), SUBMIT_WAIT_SECONDS, job_id)
    return job_id


def sample_job(project: str, **fields: str) -> Submission:
    analysis = ANALYSES["allocation"]
    body = json.dumps({"name": "Example"} | analysis.example | fields).encode()
    return Submission.of(analysis.kind, read_request(body, analysis.request), body, project)


JobId = Annotated[str, Depends(_job_id)]


class Listing(BaseModel):
    # A misspelt filter that was ignored would list the wrong jobs.
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    kind: Literal[*ANALYSES] | None = None  # type: ignore[valid-type]
    """Only jobs of this analysis."""
    status: JobStatus | None = None
    """Only jobs in this state."""
    label: list[Annotated[str, Field(pattern="^.+=", max_length=701)]] = Field(
        default=[], max_length=10
    )
    """Only jobs with this label, written `name=value`. Repeat it to require several."""
    in_study: bool | None = None
    """Only the jobs that are revisions of a study, or only the others."""
    limit: int = Field(default=50, ge=1, le=500)
    """The most jobs on a page."""
    cursor: str | None = Field(default=None, pattern="^[0-9]{1,18}$")
    """The `next_cursor` of the page before."""


@router.get(
    "",
    operation_id="list_jobs",
    summary="List jobs",
    response_description="A page of jobs.",
    responses=declared({422: "A parameter is invalid."}),
)
async def list_jobs(
    http: Request, dispatcher: TheDispatcher, listing: Annotated[Listing, Query()]
) -> JobPage:
    """Newest first, without results. Jobs that arrive meanwhile do not shift the pages."""
    return await asyncio.to_thread(
        dispatcher.store.page, project=http.state.project, **listing.model_dump()
    )


@router.get(
    "/{id}",
    operation_id="get_job",
    summary="Fetch a job",
    response_model=openapi.ANY_JOB,
    response_description="The job.",
    responses=declared(_MISSING),
)
async def get_job(
    http: Request, dispatcher: TheDispatcher, job_id: JobId, prefer: Prefer
) -> Response:
    """The job with its progress, result or error. It answers at once unless asked to wait."""
    seconds = wait_seconds(prefer, default=0)
    return _job_response(await dispatcher.get(job_id, seconds, http.is_disconnected))


@router.get(
    "/{id}/request",
    operation_id="get_job_request",
    summary="Fetch what was asked",
    responses={
        200: {
            "description": "The request.",
            "content": {
                "application/json": {
                    "schema": {"anyOf": [openapi.reference(a.request) for a in ANALYSES.values()]}
                }
            },
        },
        **declared(
            _MISSING
            | {409: "The allocation has no result.", 422: "The job cannot be given as that kind."}
        ),
    },
)
async def get_job_request(
    http: Request,
    dispatcher: TheDispatcher,
    job_id: JobId,
    as_kind: Annotated[
        str | None,
        Query(
            alias="as",
            max_length=100,
            description="`rbd-evaluation` gives an allocation's design as a diagram, ready to "
            "post. `allocation` gives a diagram as an allocation that lacks only its costs and "
            "its target.",
        ),
    ] = None,
) -> Response:
    """The request just as it was sent, ready to edit and submit again; or as another kind."""
    if as_kind is not None:
        job, size = await outline_of(dispatcher, job_id)
        if as_kind != job.kind:
            body = await exported(http, job, size, "json", None, as_kind=as_kind)
            if isinstance(body, Problem):
                return respond(body)
            return Response(body, media_type="application/json")
    return Response(await _request_of(dispatcher, job_id), media_type="application/json")


@router.get(
    "/{id}/export",
    operation_id="export_job",
    summary="Export a job",
    response_class=Response,
    responses={
        200: {
            "description": "The file.",
            "content": {each.media_type: {"schema": FILE} for each in FORMATS.values()}
            | {"application/json": {"schema": SECTIONS}},
        },
        **declared(
            _MISSING
            | {409: "The job has no result.", 422: "There is no such format, table or picture."}
        ),
    },
)
async def export_job(
    http: Request,
    dispatcher: TheDispatcher,
    job_id: JobId,
    file_format: Annotated[
        str,
        Query(
            alias="format",
            description="The type of file.",
            json_schema_extra={"enum": [*FORMATS]},
            openapi_examples={name: {"value": name} for name in FORMATS},
        ),
    ],
    table: Annotated[
        str | None,
        Query(
            max_length=300,
            description="For `csv`: a table other than the main one, such as `summary`. "
            "A wrong name gets the list.",
        ),
    ] = None,
    picture: Annotated[
        str | None,
        Query(
            max_length=300,
            description="For `svg`: a picture other than the main one, such as `states`. "
            "A wrong name gets the list.",
        ),
    ] = None,
) -> Response:
    """A succeeded job as a file.

    `html` is a self-contained report to print, and `svg` is the main picture.
    `xlsx` is a workbook with a summary and every table. `csv` is the main table, which for an
    allocation is the bill of materials, and for a stock the purchase list; for a job that found no
    design it is the summary. `purchase-list` is a stock's workbook for a buyer.
    `lp` and `mps` hold an allocation's model, for any MILP solver. `sections` is the report as a
    JSON list of pieces of HTML, each with a `name`, as the page shows them.
    """
    job, size = await outline_of(dispatcher, job_id)
    file = await exported(http, job, size, file_format, table, picture=picture)
    if isinstance(file, Problem):
        return respond(file)
    chosen = FORMATS[file_format]
    # A table's name can hold a user's text, so only its plain letters and digits go in a header.
    words = re.findall("[a-z0-9]+", (table or picture or "").lower()[:60])
    name = "-".join((job.kind, job.id, *words)) + chosen.suffix
    response = download(file, name, chosen.media_type)
    response.headers["Content-Security-Policy"] = POLICY
    response.headers["X-Content-Type-Options"] = "nosniff"
    return response


@router.post(
    "/{id}/cancel",
    operation_id="cancel_job",
    summary="Cancel a job",
    response_model=openapi.ANY_JOB,
    response_description="The job, which has now ended.",
    responses=declared(_MISSING),
)
async def cancel_job(dispatcher: TheDispatcher, job_id: JobId) -> Response:
    """Stops the solver at once. A job that had already ended keeps its status and its result."""
    return _job_response(await dispatcher.cancel(job_id))


@router.delete(
    "/{id}",
    operation_id="delete_job",
    summary="Delete a job",
    status_code=204,
    response_description="The job is gone.",
    responses=declared(_MISSING | {409: "The job is a revision, which only goes with its study."}),
)
async def delete_job(dispatcher: TheDispatcher, job_id: JobId) -> None:
    """Removes the job, its request and its result for good. A running solver is stopped."""
    if not await dispatcher.delete(job_id):
        raise no_such_job()


async def _request_of(dispatcher: Dispatcher, job_id: str) -> bytes:
    request = await asyncio.to_thread(dispatcher.store.request_of, job_id)
    if request is None:
        raise no_such_job()
    return request


def _job_response(job: StoredJob | None) -> Response:
    if job is None:
        raise no_such_job()
    return Response(job.to_json(), media_type="application/json")
