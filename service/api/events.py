"""A job's progress as server-sent events. They come from the store, whoever runs the job."""

import asyncio
import json
import logging
import sqlite3
import time
from collections.abc import AsyncIterator

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import StreamingResponse
from sqlalchemy.exc import SQLAlchemyError

from schemas.jobs import JobSummary
from service.api.errors import declared
from service.api.guard import presented_key
from service.api.jobs import JobId, TheDispatcher
from service.workers import Dispatcher

POLL_SECONDS = 0.5
KEEP_ALIVE_SECONDS = 10.0
MEDIA_TYPE = "text/event-stream"

log = logging.getLogger(__name__)
router = APIRouter(prefix="/v1/jobs", tags=["Jobs"])


@router.get(
    "/{id}/events",
    operation_id="follow_job",
    summary="Follow a job",
    response_class=StreamingResponse,
    responses={
        200: {"description": "The events.", "content": {MEDIA_TYPE: {"schema": {}}}},
        **declared({404: "There is no such job."}),
    },
)
async def follow_job(http: Request, dispatcher: TheDispatcher, job_id: JobId) -> StreamingResponse:
    """Server-sent events: `progress` whenever a pending job changes, and then one `end`.

    The data of each is the job without its result, as JSON. If the job is deleted meanwhile, the
    last event is `deleted`. If the stream closes with neither, connect again.
    """
    job = await dispatcher.get(job_id)
    if job is None:
        raise HTTPException(
            404, "There is no job with this id. It may have expired or been deleted."
        )
    # The second header keeps nginx from holding events back.
    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    return StreamingResponse(
        _events(http, dispatcher, job_id, job.summary), 200, headers, MEDIA_TYPE
    )


async def _events(
    http: Request, dispatcher: Dispatcher, job_id: str, job: JobSummary
) -> AsyncIterator[str]:
    key = presented_key(http.headers)
    told, told_at = None, 0.0
    while not job.ended:
        if job != told:
            yield _event("progress", job.model_dump_json())
            told, told_at = job, time.monotonic()
        elif time.monotonic() - told_at >= KEEP_ALIVE_SECONDS:
            yield ": keep-alive\n\n"
            told_at = time.monotonic()
        if dispatcher.closing:
            return
        await asyncio.sleep(POLL_SECONDS)
        try:
            latest = await dispatcher.get(job_id)
            keys_exist, project = await http.state.keys.standing(key)
        except (SQLAlchemyError, sqlite3.Error) as error:
            reason = getattr(error, "orig", error)
            log.error("The database failed: %s", reason, extra={"job_id": job.id})
            return
        if keys_exist and project is None:
            return
        if latest is None:
            yield _event("deleted", json.dumps({"id": job.id}))
            return
        job = latest.summary
    yield _event("end", job.model_dump_json())


def _event(name: str, data: str) -> str:
    return f"event: {name}\ndata: {data}\n\n"
