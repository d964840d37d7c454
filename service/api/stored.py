"""Load stored jobs for the child process that exports or compares them."""

import asyncio
from dataclasses import replace

from fastapi import HTTPException, Request

from schemas.errors import InputError
from schemas.jobs import JobSummary
from schemas.problems import Problem
from service.api.disconnects import while_connected
from service.exports.formats import FORMATS, Export
from service.exports.title_block import Stamp
from service.jobs import Store
from service.workers import Dispatcher


def no_such_job() -> HTTPException:
    return HTTPException(404, "There is no job with this id. It may have expired or been deleted.")


async def outline_of(dispatcher: Dispatcher, job_id: str) -> tuple[JobSummary, int]:
    if (outline := await asyncio.to_thread(dispatcher.store.outline, job_id)) is None:
        raise no_such_job()
    return outline


def documents_of(store: Store, *job_ids: str) -> list[bytes]:
    """Each job's request and result."""
    documents: list[bytes] = []
    for job_id in job_ids:
        if (found := store.documents(job_id)) is None:  # Deleted meanwhile.
            raise no_such_job()
        documents += found
    return documents


async def exported(
    http: Request,
    job: JobSummary,
    size: int,
    file_format: str,
    table: str | None,
    *,
    picture: str | None = None,
    as_kind: str | None = None,
) -> bytes | Problem:
    try:
        wanted = Export(job.kind, file_format, table, job.version, picture, as_kind, Stamp.of(job))
    except InputError as error:
        raise HTTPException(422, str(error)) from None
    if wanted.needs_result and job.status != "succeeded":
        mend = "Submit it again." if job.ended else "Wait for it to end."
        raise HTTPException(
            409, f"The job has no result to export: its status is {job.status}. {mend}"
        )
    dispatcher: Dispatcher = http.state.dispatcher
    store, job_ids = dispatcher.store, [job.id]
    compared = job.study and as_kind is None and FORMATS[file_format].shows_changes
    if compared and (
        other := await asyncio.to_thread(store.studies.job_before, job.id, solved=True)
    ):
        earlier, its_size = await outline_of(dispatcher, other)
        wanted = replace(wanted, stamp=Stamp.of(job, earlier), earlier_kind=earlier.kind)
        job_ids, size = [job.id, other], size + its_size
    file: bytes | Problem = await while_connected(
        http, http.state.converter.export(wanted, size, lambda: documents_of(store, *job_ids))
    )
    return file
