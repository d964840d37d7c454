"""The parts of a long sweep: jobs that each hold a range of its points, so that workers share them.

A part is claimed, leased and recovered as any job is. It belongs to a project that no key can
have, so no client sees it, and its name is the id of its sweep.
"""

import json
import uuid
from collections.abc import Sequence
from typing import NamedTuple

import sqlalchemy as sa

from schemas.jobs import PENDING
from service import __version__
from service.jobs import statements as sql
from service.jobs.records import PART, PARTS_PROJECT, Claim
from service.jobs.tables import jobs, requests, results

_IS_PART = jobs.c.project == PARTS_PROJECT


class Part(NamedTuple):
    points: range
    ended: bool
    result: bytes | None
    error: str | None


def points_of(request: bytes) -> range:
    """Read the request of a part."""
    return range(*json.loads(request))


class Parts:
    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine

    def add(self, sweep: Claim, ranges: Sequence[range]) -> bool:
        """Queue a part for each range. Return False, with none added, if the claim has lapsed."""
        ids = [str(uuid.uuid4()) for _ in ranges]
        with self._engine.begin() as db:
            if not sql.update_claimed(db, sweep, {"attempt": sweep.attempt}):
                return False
            alike = {
                "kind": PART,
                "project": PARTS_PROJECT,
                "name": sweep.job.id,
                "status": "queued",
                "labels": {},
                "version": __version__,
                "created_at": sql.clock(db),
                "time_limit_seconds": sweep.time_limit_seconds,
            }
            db.execute(sql.ADD_JOB, [alike | {"id": each} for each in ids])
            bodies = (json.dumps([each.start, each.stop]).encode() for each in ranges)
            rows = [{"job_id": i, "body": body} for i, body in zip(ids, bodies, strict=True)]
            db.execute(sql.ADD_REQUEST, rows)
        return True

    def of(self, sweep_id: str, *, with_results: bool = False) -> list[Part]:
        result = results.c.body if with_results else sa.null()
        query = sa.select(requests.c.body, jobs.c.status, result, jobs.c.error)
        query = query.select_from(jobs.join(requests).outerjoin(results))
        with self._engine.connect() as db:
            rows = db.execute(query.where(_IS_PART, jobs.c.name == sweep_id)).all()
        return [
            Part(points_of(body), status not in PENDING, answer, error and error["detail"])
            for body, status, answer, error in rows
        ]

    def clear(self) -> None:
        """Delete the parts of sweeps that have ended or are gone. That stops their solvers."""
        sweep = jobs.alias()
        is_wanted = sa.exists().where(sweep.c.id == jobs.c.name, sweep.c.status.in_(PENDING))
        spent = sa.select(jobs.c.number).where(_IS_PART, ~is_wanted)
        with self._engine.begin() as db:  # It looks first, so an idle service takes no write lock.
            if numbers := db.scalars(spent.with_for_update(of=jobs, skip_locked=True)).all():
                db.execute(jobs.delete().where(jobs.c.number.in_(numbers)))
