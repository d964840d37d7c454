"""Prometheus metrics. Every label comes from a short fixed list, never from a user."""

import contextlib
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import get_args

import sqlalchemy as sa
from prometheus_client import CollectorRegistry, Gauge, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy.exc import SQLAlchemyError
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from schemas.jobs import JobStatus
from service.api.guard import PROBES
from service.jobs.records import PARTS_PROJECT
from service.jobs.tables import callbacks, jobs
from service.settings import Settings
from service.workers import broker_answers

_BUCKETS = (0.005, 0.025, 0.1, 0.5, 2.5, 15, 60, 600)


class Metrics:
    def __init__(self, engine: sa.Engine, settings: Settings) -> None:
        self.registry = CollectorRegistry()
        if settings.broker_url:
            up = Gauge("sparewise_broker_up", "1 if it answered.", registry=self.registry)
            up.set_function(lambda: broker_answers(settings))
        self.registry.register(_Stored(engine))
        ProcessCollector(registry=self.registry)
        self.requests = Histogram(
            "sparewise_http_request_duration_seconds",
            "The time until this process began its answer, with any wait for a job.",
            ["operation", "status"],
            buckets=_BUCKETS,
            registry=self.registry,
        )


class Timing:
    """Middleware that counts and times every request but the probes."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["path"] in PROBES:
            return await self._app(scope, receive, send)
        started, answered = time.perf_counter(), False

        def observe(status: int) -> None:
            operation = getattr(scope.get("route"), "operation_id", None) or "other"
            series = scope["state"]["metrics"].requests.labels(operation, status)
            series.observe(time.perf_counter() - started)

        async def watch(message: Message) -> None:
            nonlocal answered
            if message["type"] == "http.response.start":
                answered = True
                observe(message["status"])
            await send(message)

        try:
            await self._app(scope, receive, watch)
        except Exception:
            if not answered:
                observe(500)
            raise


class _Stored(Collector):
    """Read from the database at each scrape, so that every process tells the same."""

    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine

    def collect(self) -> Iterator[GaugeMetricFamily]:
        gauges: list[GaugeMetricFamily] = []
        with contextlib.suppress(SQLAlchemyError), self._engine.connect() as db:
            gauges = [*_job_gauges(db), _callback_gauge(db)]
        yield GaugeMetricFamily("sparewise_database_up", "1 if it answered.", int(bool(gauges)))
        yield from gauges


def _job_gauges(db: sa.Connection) -> Iterator[GaugeMetricFamily]:
    is_seen = jobs.c.project != PARTS_PROJECT  # The parts of a sweep are no jobs to a client.
    by_status = sa.select(jobs.c.status, sa.func.count()).where(is_seen).group_by(jobs.c.status)
    counts = {row[0]: row[1] for row in db.execute(by_status)}
    gauge = GaugeMetricFamily("sparewise_jobs", "Stored jobs.", labels=["status"])
    for status in get_args(JobStatus):
        gauge.add_metric([status], counts.get(status, 0))
    yield gauge

    queued = sa.select(jobs.c.created_at).where(is_seen, jobs.c.status == "queued")
    oldest = db.scalar(queued.order_by(jobs.c.number).limit(1))
    yield GaugeMetricFamily(
        "sparewise_oldest_queued_job_age_seconds",
        "How long ago the oldest queued job was accepted.",
        (datetime.now(UTC) - oldest).total_seconds() if oldest else 0,
    )


def _callback_gauge(db: sa.Connection) -> GaugeMetricFamily:
    by_outcome = sa.select(callbacks.c.outcome, sa.func.count()).group_by(callbacks.c.outcome)
    counts = {row[0] or "pending": row[1] for row in db.execute(by_outcome)}
    gauge = GaugeMetricFamily("sparewise_callbacks", "Those of stored jobs.", labels=["outcome"])
    for outcome in ("pending", "delivered", "refused", "abandoned"):
        gauge.add_metric([outcome], counts.get(outcome, 0))
    return gauge
