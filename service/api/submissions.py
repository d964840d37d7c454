"""A POST route for each analysis, and one that lists what a sweep can vary."""

from typing import Annotated

from anyio import to_thread
from fastapi import APIRouter, Header, HTTPException, Request, Response

from schemas.sweeps import PlaceList
from service.analyses import ANALYSES, Analysis
from service.api import openapi
from service.api.bodies import read_body
from service.api.errors import declared
from service.api.waiting import SUBMIT_WAIT_SECONDS, Prefer, wait_seconds
from service.callbacks import check_url
from service.jobs import Submission
from service.sweeps import KIND as SWEEP
from service.sweeps import SweptRequest, places_in
from service.workers import Dispatcher

router = APIRouter(tags=["Analyses"])

_WAITING = (
    f"The job is stored, and the answer then waits up to {SUBMIT_WAIT_SECONDS:g} s for it to end. "
    "If it is still pending, fetch it from `Location`."
)
_LOCATION = {"Location": {"description": "The job's address.", "schema": {"type": "string"}}}
_ERRORS = {
    400: "The body is not JSON.",
    409: "`based_on` is not the study's latest revision, or the study has as many as it may.",
    410: "The job was deleted before it ended.",
    413: "The body is too large.",
    415: "The body is a form, or compressed.",
    422: "The request is invalid, or its key was used for another. `errors` gives the mend.",
    429: "The queue is full. `Retry-After` says when to try again.",
}
_INVALID = {422: "The request is invalid. `errors` gives the mend."}

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        pattern="^[ -~]{1,255}$",
        description="Your own name for this submission, such as a UUID. Sending the same request "
        "with it again gives the same job.",
    ),
]


def _add_route(analysis: Analysis) -> None:
    job_model = openapi.JOB_MODELS[analysis.kind]
    content = {
        "schema": openapi.reference(analysis.request),
        "example": analysis.example,
    }

    @router.post(
        analysis.route,
        operation_id="submit_" + analysis.kind.replace("-", "_"),
        summary=analysis.summary,
        description=f"{analysis.description}\n\n{_WAITING}",
        status_code=201,
        response_model=job_model,
        responses={
            201: {"description": "The job has ended.", "headers": _LOCATION},
            202: {"description": "The job is pending.", "headers": _LOCATION, "model": job_model},
            **declared(_ERRORS),
        },
        openapi_extra={"requestBody": {"required": True, "content": {"application/json": content}}},
    )
    async def submit(http: Request, prefer: Prefer, key: IdempotencyKey = None) -> Response:
        dispatcher: Dispatcher = http.state.dispatcher
        request, body = await read_body(http, analysis.request)
        if request.callback_url:
            check_url(request.callback_url, http.state.settings)
        submission = Submission.of(analysis.kind, request, body, http.state.project, key)
        del request  # Parsed, it is many times the size of its text, and the wait may be long.
        seconds = wait_seconds(prefer, default=SUBMIT_WAIT_SECONDS)
        job = await dispatcher.submit(submission, seconds, gone=http.is_disconnected)
        if job is None:
            raise HTTPException(410, "The job was deleted before it ended. Submit it again.")
        location = f"{http.scope.get('root_path', '')}/v1/jobs/{job.summary.id}"
        status = 201 if job.summary.ended else 202
        return Response(job.to_json(), status, {"Location": location}, "application/json")


for _analysis in ANALYSES.values():
    _add_route(_analysis)


@router.post(
    "/v1/sweeps/places",
    operation_id="list_sweep_places",
    summary="List what a sweep can vary",
    description="The numbers of a request, each with its place and its label. Nothing is stored.",
    responses=declared({status: _ERRORS[status] for status in (400, 413, 415)} | _INVALID),
    openapi_extra={
        "requestBody": {
            "required": True,
            "content": {
                "application/json": {
                    "schema": SweptRequest.model_json_schema(),
                    "example": {key: ANALYSES[SWEEP].example[key] for key in ("kind", "request")},
                }
            },
        }
    },
)
async def list_places(http: Request) -> PlaceList:
    swept, body = await read_body(http, SweptRequest)
    lane = http.state.body_lanes.for_size(len(body))
    return await to_thread.run_sync(places_in, swept.request, limiter=lane)
