"""The test plays another process: it writes the jobs' rows itself."""

import asyncio
import json
import uuid
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace
from unittest.mock import AsyncMock

from schemas.jobs import JobSummary
from service.access.keys import Keys
from service.api import events as route
from service.jobs import connect
from service.jobs.tables import jobs


def events(reply):
    lines = filter(None, reply.iter_lines())
    for line in lines:
        if line.startswith("event: "):
            yield line.removeprefix("event: "), json.loads(next(lines).removeprefix("data: "))


def test_an_ended_job_gives_one_event_with_no_result(client):
    reply = client.get("/v1/jobs/example/events")
    job = client.get("/v1/jobs/example").json()
    del job["result"]
    assert reply.headers["content-type"].startswith("text/event-stream")
    assert list(events(reply)) == [("end", job)]
    assert client.get("/v1/jobs/missing/events").status_code == 404


def test_a_stream_follows_the_store_until_an_end_a_deletion_a_revocation_or_a_stop(
    start_server, tmp_path
):
    server, engine = start_server(), connect(f"sqlite:///{tmp_path / 'jobs.db'}")
    keys = Keys(engine)
    _, key = keys.create("default")

    def write(statement):
        with engine.begin() as db:
            db.execute(statement)

    @contextmanager
    def following(key):
        job_id, now = str(uuid.uuid4()), datetime.now(UTC)
        job = {"id": job_id, "kind": "allocation", "status": "running", "labels": {}}
        times = {"created_at": now, "lease_expires_at": now + timedelta(hours=1)}
        write(jobs.insert().values(**job, **times, version="1", time_limit_seconds=1))
        headers = {"Authorization": f"Bearer {key}"}
        with server.client.stream("GET", f"/v1/jobs/{job_id}/events", headers=headers) as reply:
            stream = events(reply)
            name, data = next(stream)
            assert (name, data["id"], data["status"]) == ("progress", job_id, "running")
            yield jobs.c.id == job_id, stream

    with following(key) as (job, stream):
        write(jobs.update().where(job).values(started_at=datetime.now(UTC)))
        name, data = next(stream)
        assert (name, bool(data["started_at"])) == ("progress", True)
        write(jobs.update().where(job).values(status="cancelled"))
        assert [(name, data["status"]) for name, data in stream] == [("end", "cancelled")]
    with following(key) as (job, stream):
        write(jobs.delete().where(job))
        assert [name for name, _ in stream] == ["deleted"]
    with following(key) as (_, stream):
        keys.revoke(key)
        assert list(stream) == []
    with following(keys.create("default")[1]) as (_, stream):
        server.process.terminate()
        assert list(stream) == []  # A stream that was cut off would raise.
    engine.dispose()


def test_a_silent_job_is_kept_alive_with_comments(client, monkeypatch):
    monkeypatch.setattr(route, "POLL_SECONDS", 0)
    monkeypatch.setattr(route, "KEEP_ALIVE_SECONDS", 0)
    ((_, ended),) = events(client.get("/v1/jobs/example/events"))
    queued = JobSummary.model_validate_json(json.dumps(ended | {"status": "queued"}))
    dispatcher = SimpleNamespace(
        closing=False, get=AsyncMock(return_value=SimpleNamespace(summary=queued))
    )
    keys = SimpleNamespace(standing=AsyncMock(return_value=(False, None)))
    http = SimpleNamespace(headers={}, state=SimpleNamespace(keys=keys))

    async def first_three():
        stream = (await route.follow_job(http, dispatcher, queued.id)).body_iterator
        return [await anext(stream) for _ in range(3)]

    first, *rest = asyncio.run(first_three())
    assert first.startswith("event: progress")
    assert rest == [": keep-alive\n\n"] * 2
