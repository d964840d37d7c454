"""Routes for load balancers and monitors. They need no key."""

import asyncio
import logging
from typing import Literal

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import generate_latest

from schemas.base import Model
from service.api.errors import declared
from service.jobs import Store

CHECK_SECONDS = 3.0

log = logging.getLogger(__name__)
router = APIRouter(tags=["Operations"])


class Health(Model):
    status: Literal["ok"]


class Readiness:
    """Probes share a check that is under way, so a database that hangs holds only one thread."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._latest: asyncio.Task[bool] | None = None

    async def can_store_a_job(self) -> bool:
        if self._latest is None or self._latest.done():
            self._latest = asyncio.create_task(asyncio.to_thread(self._check))
        check = self._latest
        await asyncio.wait([check], timeout=CHECK_SECONDS)
        return check.done() and check.result()

    def _check(self) -> bool:
        try:
            self._store.check_writable()
        except Exception as error:  # Each driver has errors of its own.
            log.warning("The database is not ready: %s", getattr(error, "orig", error))
            return False
        return True


@router.get(
    "/readyz",
    operation_id="check_readiness",
    summary="Check readiness",
    responses=declared({503: "A job cannot be stored, or no solver can start."}),
)
async def check_readiness(http: Request) -> Health:
    """Answers 200 if a job can be taken. Jobs run without the broker, so it does not count."""
    if not await http.state.readiness.can_store_a_job():
        reason = "The database cannot store a job: it is away, locked, read-only or full."
    elif not http.state.dispatcher.can_solve:
        reason = "No solver can start."
    else:
        return Health(status="ok")
    raise HTTPException(503, f"{reason} See the service's log.", {"Retry-After": "5"})


@router.get(
    "/metrics",
    operation_id="get_metrics",
    summary="Fetch metrics",
    response_class=PlainTextResponse,
    response_description="The metrics.",
    responses=declared({}),
)
async def get_metrics(http: Request) -> Response:
    """Jobs, callbacks and requests, counted over all projects, in Prometheus's text format."""
    text = await asyncio.to_thread(generate_latest, http.state.metrics.registry)
    return Response(text, media_type="text/plain; version=0.0.4; charset=utf-8")
