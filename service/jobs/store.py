"""The jobs table is the truth. Each change of state is one conditional update."""

import json
import logging
import os
import time
import uuid
from collections.abc import Collection
from datetime import timedelta
from typing import Any, Literal

import sqlalchemy as sa

from schemas.errors import SparewiseError
from schemas.jobs import PENDING, JobPage, JobSummary
from schemas.problems import Problem
from schemas.progress import Progress
from service.jobs import listing
from service.jobs import statements as sql
from service.jobs.listing import SUMMARY, summary
from service.jobs.parts import Parts
from service.jobs.records import Claim, StoredJob, Submission
from service.jobs.studies import Studies, StudyConflictError
from service.jobs.tables import callbacks, jobs, requests, results
from service.problems import problem

LEASE = timedelta(seconds=4)
MAX_LOST_ATTEMPTS = 5
"""A job cannot be told from bad luck by one death. Three come too easily when machines restart."""
EXPIRY_BATCH = 200
LOCK_WAIT_SECONDS = 0.25
"""A longer wait for a write lock means that others were kept from writing too."""

log = logging.getLogger(__name__)


class QueueFullError(SparewiseError):
    pass


class KeyReusedError(SparewiseError):
    """An idempotency key came again with another request."""


_TRIAL_BYTES = 16_000  # More than a page, and random so that it is not compressed into one.


class Store:
    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine
        self.studies = Studies(engine)
        self.parts = Parts(engine)

    def add(self, job_id: str, submission: Submission, max_queued: int | None = None) -> JobSummary:
        """Queue a job. For a repeat of an idempotency key, the earlier job in its place."""
        if earlier := self._earlier(submission):
            return earlier
        try:
            with self._engine.begin() as db:
                if max_queued and db.execute(sql.QUEUE_LENGTH).scalar_one() >= max_queued:
                    raise QueueFullError(
                        f"The queue is full, with {max_queued:,} jobs waiting. Try again shortly."
                    )
                return sql.insert_job(db, job_id, submission, {"status": "queued"})
        except (sa.exc.IntegrityError, QueueFullError, StudyConflictError):
            if earlier := self._earlier(submission):  # It won a race for the key.
                return earlier
            raise

    def add_claimed(self, job_id: str, submission: Submission) -> Claim:
        """`add` and `claim` in one transaction, for an idle worker and a job without a key."""
        with self._engine.begin() as db:
            job = sql.insert_job(db, job_id, submission, sql.running_state(db, 1, LEASE))
        seconds = submission.time_limit_seconds
        return Claim(job, 1, seconds, submission.body, bool(submission.callback_url))

    def check_writable(self) -> None:
        """Raise unless a job can be added. One is added and deleted, unseen by any other.

        The transaction is committed, since only then does a full disk show.
        """
        job_id = str(uuid.uuid4())
        trial = Submission("trial", None, {}, 1.0, os.urandom(_TRIAL_BYTES))
        with self._engine.begin() as db:
            sql.insert_job(db, job_id, trial, {"status": "queued"})
            db.execute(jobs.delete().where(jobs.c.id == job_id))

    def get(self, job_id: str) -> StoredJob | None:
        with self._engine.connect() as db:
            row = db.execute(sql.GET, {"job_id": job_id}).first()
        return None if row is None else StoredJob(summary(row._mapping), row.body)

    def outline(self, job_id: str) -> tuple[JobSummary, int] | None:
        """The job without its documents, and how many bytes those have."""
        size = sa.func.length(requests.c.body) + sa.func.coalesce(sa.func.length(results.c.body), 0)
        query = sa.select(*SUMMARY, size).select_from(jobs.join(requests).outerjoin(results))
        with self._engine.connect() as db:
            row = db.execute(query.where(jobs.c.id == job_id)).first()
        return None if row is None else (summary(row._mapping), row[-1])

    def belongs_to(self, job_id: str, project: str) -> bool:
        with self._engine.connect() as db:
            row = db.execute(sql.STATE, {"job_id": job_id}).first()
        return row is not None and row.project == project

    def is_queued(self, job_id: str) -> bool:
        with self._engine.connect() as db:
            row = db.execute(sql.STATE, {"job_id": job_id}).first()
        return row is not None and row.status == "queued"

    def request_of(self, job_id: str) -> bytes | None:
        query = sa.select(requests.c.body).where(requests.c.job_id == job_id)
        with self._engine.connect() as db:
            body: bytes | None = db.scalar(query)
        return body

    def documents(self, job_id: str) -> tuple[bytes, bytes] | None:
        """The request and the result, which is empty if there is none."""
        query = sa.select(requests.c.body, results.c.body).outerjoin_from(
            requests, results, requests.c.job_id == results.c.job_id
        )
        with self._engine.connect() as db:
            row = db.execute(query.where(requests.c.job_id == job_id)).first()
        return None if row is None else (row[0], row[1] or b"")

    def page(self, **filters: Any) -> JobPage:
        with self._engine.connect() as db:
            return listing.page(db, **filters)

    def cancel(self, job_id: str) -> None:
        """A job that has ended stays as it is."""
        pending = jobs.update().where(jobs.c.id == job_id, jobs.c.status.in_(PENDING))
        with self._engine.begin() as db:
            if db.execute(pending.values(sql.ended_state(db, "cancelled"))).rowcount:
                sql.call_back(db, job_id)
                log.info("The job was cancelled.", extra={"job_id": job_id})

    def delete(self, job_id: str) -> bool:
        """A revision is refused: a signed report may cite its number, and no number may be void."""
        this = jobs.c.id == job_id
        with self._engine.begin() as db:
            if db.execute(jobs.delete().where(this, jobs.c.study.is_(None))).rowcount:
                return True
            if kept := db.execute(sa.select(jobs.c.study, jobs.c.revision).where(this)).first():
                raise StudyConflictError(
                    f"This job is revision {kept.revision} of the study '{kept.study}', which "
                    "keeps every revision. Send a new revision, or delete the whole study."
                )
        return False

    def claim(
        self,
        among: Literal["all", "untried", "not long", "parts"] = "all",
        *,
        newest: bool = False,
        of: str | None = None,
    ) -> Claim | None:
        """Take the oldest of these queued jobs, or the newest.

        Of several who try at once, exactly one gets it. Only "parts" takes the parts of sweeps,
        and `of` keeps to those of the sweep with that id.
        """
        query = sql.NEXT[among, newest]
        if of:
            query = query.where(jobs.c.name == of)
        while True:
            with self._engine.begin() as db:
                row = db.execute(query).first()
                if row is None:
                    return None
                seen = {"job_id": row.id, "old_status": "queued", "old_attempt": row.attempt}
                running = sql.running_state(db, row.attempt + 1, LEASE)
                if db.execute(sql.UPDATE_IF_UNCHANGED, seen | running).rowcount:
                    job = summary({**row._mapping, **running})
                    return Claim(
                        job, row.attempt + 1, row.time_limit_seconds, row.body, bool(row.url)
                    )

    def renew(self, claim: Claim, progress: Progress | None) -> bool:
        """Extend the lease. False if the job was cancelled, deleted or given to another."""
        with self._engine.begin() as db:
            values = {
                "lease_expires_at": sql.clock(db) + LEASE,
                "progress": progress and progress.model_dump(),
            }
            return sql.update_claimed(db, claim, values)

    def finish(
        self, claim: Claim, outcome: bytes | Problem, headline: str | None = None
    ) -> StoredJob | None:
        """Store a result or an error. None, and nothing stored, if the claim has lapsed."""
        error, result = (outcome, None) if isinstance(outcome, Problem) else (None, outcome)
        with self._engine.begin() as db:
            values = sql.ended_state(db, "failed" if error else "succeeded")
            told = {"error": error and error.model_dump(), "headline": None if error else headline}
            if not sql.update_claimed(db, claim, values | told):
                return None
            if result is not None:
                db.execute(sql.ADD_RESULT, {"job_id": claim.job.id, "body": result})
            if claim.has_callback:
                sql.call_back(db, claim.job.id)
        return StoredJob(claim.job.model_copy(update=values | {"error": error}), result)

    def release(self, claim: Claim, *, long: bool = False) -> None:
        """Queue the job again, through no fault of its own. `long` bars it from the quick lane."""
        with self._engine.begin() as db:
            sql.update_claimed(db, claim, sql.REQUEUED | ({"long": True} if long else {}))

    def lose(self, claim: Claim, reason: str) -> None:
        """Queue the job again after a crash, or fail it after too many."""
        self._lose(claim.job.id, jobs.c.attempt == claim.attempt, reason)

    def recover_expired(self, *, alive: Collection[str] = (), insist: bool = False) -> bool:
        """Count expired leases as crashes, but for the jobs known to be `alive`.

        False, with nothing done, if the database kept us waiting, since then nobody could renew
        either. `insist` once they have had time to: a database may also be slow for good.
        """
        started = time.monotonic()
        with self._engine.begin() as db:  # Look first: an idle service takes no write lock.
            expired = sa.and_(jobs.c.status == "running", jobs.c.lease_expires_at < sql.clock(db))
            found = set(db.scalars(sa.select(jobs.c.id).where(expired))).difference(alive)
            if found:  # A write that changes nothing, to learn whether one has to wait.
                db.execute(jobs.update().where(expired).values(attempt=jobs.c.attempt))
            if not insist and time.monotonic() - started > LOCK_WAIT_SECONDS:
                return False
        for job_id in found:
            self._lose(job_id, expired, "the service stopped while solving it")
        return True

    def expire(self, age: timedelta) -> int:
        """Delete a batch of jobs that ended over `age` ago. Says how many.

        Those of a study stay, and so do those that owe a callback.
        """
        owed = sa.exists().where(callbacks.c.job_id == jobs.c.id, callbacks.c.due_at.is_not(None))
        with self._engine.begin() as db:
            old = sa.select(jobs.c.number).where(jobs.c.finished_at < sql.clock(db) - age, ~owed)
            loose = old.where(jobs.c.study.is_(None))
            batch = loose.limit(EXPIRY_BATCH).with_for_update(of=jobs, skip_locked=True)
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
            given_up = sql.ended_state(db, "failed") | {"error": error.model_dump()}
            if db.execute(update.where(lost < MAX_LOST_ATTEMPTS).values(sql.REQUEUED)).rowcount:
                log.warning("The job is queued again: %s.", reason, extra={"job_id": job_id})
            elif db.execute(update.values(given_up)).rowcount:
                sql.call_back(db, job_id)
                log.error("The job is given up: %s.", reason, extra={"job_id": job_id})


def _same_json(first: bytes, second: bytes) -> bool:
    """A client that retries may order or space its fields differently."""
    return first == second or json.loads(first) == json.loads(second)
