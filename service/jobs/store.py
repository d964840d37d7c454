"""The jobs table is the truth. Each change of state is one conditional update."""

import json
import logging
from collections.abc import Collection
from datetime import UTC, datetime, timedelta
from typing import Any

import sqlalchemy as sa

from schemas.errors import SparewiseError
from schemas.jobs import PENDING, JobPage, JobStatus, JobSummary
from schemas.problems import Problem
from schemas.progress import Progress
from service import __version__
from service.jobs import listing
from service.jobs.listing import SUMMARY, label_digest, summary
from service.jobs.records import Claim, StoredJob, Submission
from service.jobs.tables import callbacks, jobs, labels, requests, results
from service.problems import problem

LEASE = timedelta(seconds=4)
MAX_LOST_ATTEMPTS = 5
"""A job cannot be told from bad luck by one death. Three come too easily when machines restart."""
EXPIRY_BATCH = 200

log = logging.getLogger(__name__)


class QueueFullError(SparewiseError):
    pass


class KeyReusedError(SparewiseError):
    """An idempotency key came again with another request."""


# Building a statement costs more than running it, so those that every job needs are built once.
_ADD_JOB, _ADD_REQUEST, _ADD_RESULT = jobs.insert(), requests.insert(), results.insert()
_QUEUED = (
    sa.select(*SUMMARY, jobs.c.attempt, jobs.c.time_limit_seconds, requests.c.body, callbacks.c.url)
    .select_from(jobs.join(requests).outerjoin(callbacks))
    .where(jobs.c.status == "queued")
    .limit(1)
    .with_for_update(of=jobs, skip_locked=True)
)
_OLDEST_QUEUED = _QUEUED.order_by(jobs.c.number)
_NEWEST_UNTRIED = _QUEUED.where(~jobs.c.long).order_by(jobs.c.number.desc())
_QUEUE_LENGTH = sa.select(sa.func.count()).where(jobs.c.status == "queued")
_GET = (
    sa.select(*SUMMARY, results.c.body)
    .outerjoin_from(jobs, results)
    .where(jobs.c.id == sa.bindparam("job_id"))
)
_STATE = sa.select(jobs.c.project, jobs.c.status).where(jobs.c.id == sa.bindparam("job_id"))
_UPDATE_IF_UNCHANGED = jobs.update().where(
    jobs.c.id == sa.bindparam("job_id"),
    jobs.c.status == sa.bindparam("old_status"),
    jobs.c.attempt == sa.bindparam("old_attempt"),
)
_REQUEUED = {"status": "queued", "started_at": None, "progress": None}


class Store:
    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine

    def add(self, job_id: str, submission: Submission, max_queued: int | None = None) -> JobSummary:
        """Queue a job. For a repeat of an idempotency key, the earlier job in its place."""
        if earlier := self._earlier(submission):
            return earlier
        try:
            with self._engine.begin() as db:
                if max_queued and db.execute(_QUEUE_LENGTH).scalar_one() >= max_queued:
                    raise QueueFullError(
                        f"The queue is full, with {max_queued:,} jobs waiting. Try again shortly."
                    )
                return _insert(db, job_id, submission, {"status": "queued"})
        except (sa.exc.IntegrityError, QueueFullError):
            if earlier := self._earlier(submission):  # It won a race for the key.
                return earlier
            raise

    def add_claimed(self, job_id: str, submission: Submission) -> Claim:
        """`add` and `claim` in one transaction, for an idle worker and a job without a key."""
        with self._engine.begin() as db:
            job = _insert(db, job_id, submission, _running(db, attempt=1))
        seconds = submission.time_limit_seconds
        return Claim(job, 1, seconds, submission.body, bool(submission.callback_url))

    def get(self, job_id: str) -> StoredJob | None:
        with self._engine.connect() as db:
            row = db.execute(_GET, {"job_id": job_id}).first()
        return None if row is None else StoredJob(summary(row._mapping), row.body)

    def belongs_to(self, job_id: str, project: str) -> bool:
        with self._engine.connect() as db:
            row = db.execute(_STATE, {"job_id": job_id}).first()
        return row is not None and row.project == project

    def is_queued(self, job_id: str) -> bool:
        with self._engine.connect() as db:
            row = db.execute(_STATE, {"job_id": job_id}).first()
        return row is not None and row.status == "queued"

    def request_of(self, job_id: str) -> bytes | None:
        query = sa.select(requests.c.body).where(requests.c.job_id == job_id)
        with self._engine.connect() as db:
            body: bytes | None = db.scalar(query)
        return body

    def page(self, **filters: Any) -> JobPage:
        with self._engine.connect() as db:
            return listing.page(db, **filters)

    def cancel(self, job_id: str) -> None:
        """A job that has ended stays as it is."""
        pending = jobs.update().where(jobs.c.id == job_id, jobs.c.status.in_(PENDING))
        with self._engine.begin() as db:
            if db.execute(pending.values(_ended(db, "cancelled"))).rowcount:
                _call_back(db, job_id)
                log.info("The job was cancelled.", extra={"job_id": job_id})

    def delete(self, job_id: str) -> bool:
        with self._engine.begin() as db:
            return db.execute(jobs.delete().where(jobs.c.id == job_id)).rowcount == 1

    def claim(self, *, quick: bool = False) -> Claim | None:
        """Take the oldest queued job or, if `quick`, the newest that is not known to be long.

        Of several who try at once, exactly one gets it.
        """
        while True:
            with self._engine.begin() as db:
                row = db.execute(_NEWEST_UNTRIED if quick else _OLDEST_QUEUED).first()
                if row is None:
                    return None
                seen = {"job_id": row.id, "old_status": "queued", "old_attempt": row.attempt}
                running = _running(db, attempt=row.attempt + 1)
                if db.execute(_UPDATE_IF_UNCHANGED, seen | running).rowcount:
                    job = summary({**row._mapping, **running})
                    return Claim(
                        job, row.attempt + 1, row.time_limit_seconds, row.body, bool(row.url)
                    )

    def renew(self, claim: Claim, progress: Progress | None) -> bool:
        """Extend the lease. False if the job was cancelled, deleted or given to another."""
        with self._engine.begin() as db:
            values = {
                "lease_expires_at": _now(db) + LEASE,
                "progress": progress and progress.model_dump(),
            }
            return _update(db, claim, values)

    def finish(self, claim: Claim, outcome: bytes | Problem) -> StoredJob | None:
        """Store a result or an error. None, and nothing stored, if the claim has lapsed."""
        error, result = (outcome, None) if isinstance(outcome, Problem) else (None, outcome)
        with self._engine.begin() as db:
            values = _ended(db, "failed" if error else "succeeded")
            if not _update(db, claim, values | {"error": error and error.model_dump()}):
                return None
            if result is not None:
                db.execute(_ADD_RESULT, {"job_id": claim.job.id, "body": result})
            if claim.has_callback:
                _call_back(db, claim.job.id)
        return StoredJob(claim.job.model_copy(update=values | {"error": error}), result)

    def release(self, claim: Claim, *, long: bool = False) -> None:
        """Queue the job again, through no fault of its own. `long` bars it from the quick lane."""
        with self._engine.begin() as db:
            _update(db, claim, _REQUEUED | ({"long": True} if long else {}))

    def lose(self, claim: Claim, reason: str) -> None:
        """Queue the job again after a crash, or fail it after too many."""
        self._lose(claim.job.id, jobs.c.attempt == claim.attempt, reason)

    def recover_expired(self, *, alive: Collection[str] = ()) -> None:
        """Count expired leases as crashes, but for the jobs known to be `alive`."""
        with self._engine.connect() as db:  # Look first: an idle service takes no write lock.
            expired = jobs.c.lease_expires_at < _now(db)
            found = set(db.scalars(sa.select(jobs.c.id).where(jobs.c.status == "running", expired)))
        for job_id in found.difference(alive):
            self._lose(job_id, expired, "the service stopped while solving it")

    def expire(self, age: timedelta) -> int:
        """Delete a batch of jobs that ended over `age` ago and owe no callback. Says how many."""
        owed = sa.exists().where(callbacks.c.job_id == jobs.c.id, callbacks.c.due_at.is_not(None))
        with self._engine.begin() as db:
            old = sa.select(jobs.c.number).where(jobs.c.finished_at < _now(db) - age, ~owed)
            batch = old.limit(EXPIRY_BATCH).with_for_update(of=jobs, skip_locked=True)
            if numbers := db.scalars(batch).all():
                db.execute(jobs.delete().where(jobs.c.number.in_(numbers)))
        return len(numbers)

    def _earlier(self, submission: Submission) -> JobSummary | None:
        if submission.idempotency_key is None:
            return None
        query = (
            sa.select(*SUMMARY, requests.c.body)
            .join_from(jobs, requests)
            .where(
                jobs.c.project == submission.project,
                jobs.c.idempotency_key == submission.idempotency_key,
            )
        )
        with self._engine.connect() as db:
            row = db.execute(query).first()
        if row is None:
            return None
        if row.kind != submission.kind or not _same_json(row.body, submission.body):
            raise KeyReusedError(
                f"This Idempotency-Key belongs to job {row.id}, whose request was different. "
                "Use a new key for a new request."
            )
        return summary(row._mapping)

    def _lose(self, job_id: str, still: sa.ColumnElement[bool], reason: str) -> None:
        error = problem(
            500,
            f"The job was given up after {MAX_LOST_ATTEMPTS} attempts; on the last, {reason}. "
            "Check the service's log and the machine's memory, then submit it again.",
        )
        lost = jobs.c.lost_attempts + 1
        held = jobs.update().where(jobs.c.id == job_id, jobs.c.status == "running", still)
        update = held.values(lost_attempts=lost)
        with self._engine.begin() as db:
            given_up = _ended(db, "failed") | {"error": error.model_dump()}
            if db.execute(update.where(lost < MAX_LOST_ATTEMPTS).values(_REQUEUED)).rowcount:
                log.warning("The job is queued again: %s.", reason, extra={"job_id": job_id})
            elif db.execute(update.values(given_up)).rowcount:
                _call_back(db, job_id)
                log.error("The job is given up: %s.", reason, extra={"job_id": job_id})


def _insert(
    db: sa.Connection, job_id: str, submission: Submission, state: dict[str, Any]
) -> JobSummary:
    row = {
        "id": job_id,
        "kind": submission.kind,
        "name": submission.name,
        "labels": submission.labels,
        "project": submission.project,
        "idempotency_key": submission.idempotency_key,
        "time_limit_seconds": submission.time_limit_seconds,
        "version": __version__,
        "created_at": state.get("started_at") or _now(db),
        **state,
    }
    added = db.execute(_ADD_JOB, row)
    db.execute(_ADD_REQUEST, {"job_id": job_id, "body": submission.body})
    if submission.labels:
        assert added.inserted_primary_key
        number = added.inserted_primary_key[0]
        digests = {
            label_digest(submission.project, f"{name}={value}")
            for name, value in submission.labels.items()
        }
        db.execute(labels.insert(), [{"digest": each, "job_number": number} for each in digests])
    if submission.callback_url:
        db.execute(callbacks.insert(), {"job_id": job_id, "url": submission.callback_url})
    return summary(row)


def _same_json(first: bytes, second: bytes) -> bool:
    """A client that retries may order or space its fields differently."""
    return first == second or json.loads(first) == json.loads(second)


def _now(db: sa.Connection) -> datetime:
    """The database's clock, since those of several machines may differ by more than a lease."""
    if db.dialect.name == "sqlite":
        return datetime.now(UTC)
    now: datetime = db.exec_driver_sql("SELECT clock_timestamp()").scalar_one()
    return now.astimezone(UTC)


def _running(db: sa.Connection, attempt: int) -> dict[str, Any]:
    now = _now(db)
    return {
        "status": "running",
        "attempt": attempt,
        "started_at": now,
        "lease_expires_at": now + LEASE,
        "version": __version__,
    }


def _ended(db: sa.Connection, status: JobStatus) -> dict[str, Any]:
    return {"status": status, "finished_at": _now(db), "progress": None}


def _call_back(db: sa.Connection, job_id: str) -> None:
    db.execute(callbacks.update().where(callbacks.c.job_id == job_id).values(due_at=_now(db)))


def _update(db: sa.Connection, claim: Claim, values: dict[str, Any]) -> bool:
    held = {"job_id": claim.job.id, "old_status": "running", "old_attempt": claim.attempt}
    return db.execute(_UPDATE_IF_UNCHANGED, held | values).rowcount == 1
