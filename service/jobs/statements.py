"""The SQL that the store's transactions share."""

from datetime import UTC, datetime, timedelta
from typing import Any

import sqlalchemy as sa

from schemas.jobs import JobStatus, JobSummary
from service import __version__
from service.jobs.listing import SUMMARY, label_digest, summary
from service.jobs.records import PARTS_PROJECT, Claim, Submission
from service.jobs.studies import check_base, next_revision, set_latest
from service.jobs.tables import callbacks, jobs, labels, requests, results

# Building a statement costs more than running it, so those that every job needs are built once.
ADD_JOB, ADD_REQUEST, ADD_RESULT = jobs.insert(), requests.insert(), results.insert()
_QUEUED = (
    sa.select(*SUMMARY, jobs.c.attempt, jobs.c.time_limit_seconds, requests.c.body, callbacks.c.url)
    .select_from(jobs.join(requests).outerjoin(callbacks))
    .where(jobs.c.status == "queued")
    .limit(1)
    .with_for_update(of=jobs, skip_locked=True)
)
_IS_PART = jobs.c.project == PARTS_PROJECT
NEXT = {
    (among, newest): query.order_by(jobs.c.number.desc() if newest else jobs.c.number)
    for among, query in {
        "all": _QUEUED.where(~_IS_PART),
        "untried": _QUEUED.where(~_IS_PART, jobs.c.attempt == 0),
        "not long": _QUEUED.where(~_IS_PART, ~jobs.c.long),
        "parts": _QUEUED.where(_IS_PART),
    }.items()
    for newest in (False, True)
}
QUEUE_LENGTH = sa.select(sa.func.count()).where(jobs.c.status == "queued", ~_IS_PART)
GET = (
    sa.select(*SUMMARY, results.c.body)
    .outerjoin_from(jobs, results)
    .where(jobs.c.id == sa.bindparam("job_id"))
)
STATE = sa.select(jobs.c.project, jobs.c.status).where(jobs.c.id == sa.bindparam("job_id"))
UPDATE_IF_UNCHANGED = jobs.update().where(
    jobs.c.id == sa.bindparam("job_id"),
    jobs.c.status == sa.bindparam("old_status"),
    jobs.c.attempt == sa.bindparam("old_attempt"),
)
REQUEUED = {"status": "queued", "started_at": None, "progress": None}


def insert_job(
    db: sa.Connection, job_id: str, submission: Submission, state: dict[str, Any]
) -> JobSummary:
    row: dict[str, Any] = {
        "id": job_id,
        "kind": submission.kind,
        "name": submission.name,
        "labels": submission.labels,
        "project": submission.project,
        "idempotency_key": submission.idempotency_key,
        "time_limit_seconds": submission.time_limit_seconds,
        "version": __version__,
        "created_at": state.get("started_at") or clock(db),
        "author": submission.author,
        "note": submission.note,
        **state,
    }
    if study := submission.study:
        revision = next_revision(
            db, submission.project, study, row["created_at"], submission.study_id
        )
        check_base(study, submission.based_on, latest=revision - 1)
        # The time is read again with the study locked, so that later revisions have later dates.
        row |= {"study": study, "revision": revision, "created_at": clock(db)}
        if "started_at" in state:
            row["started_at"] = row["created_at"]
    added = db.execute(ADD_JOB, row)
    assert added.inserted_primary_key
    number = added.inserted_primary_key[0]
    if study:
        set_latest(db, submission.project, study, number)
    db.execute(ADD_REQUEST, {"job_id": job_id, "body": submission.body})
    if submission.labels:
        digests = {
            label_digest(submission.project, f"{name}={value}")
            for name, value in submission.labels.items()
        }
        db.execute(labels.insert(), [{"digest": each, "job_number": number} for each in digests])
    if submission.callback_url:
        db.execute(callbacks.insert(), {"job_id": job_id, "url": submission.callback_url})
    return summary(row)


def clock(db: sa.Connection) -> datetime:
    """The database's clock, since those of several machines may differ by more than a lease."""
    if db.dialect.name == "sqlite":
        return datetime.now(UTC)
    now: datetime = db.exec_driver_sql("SELECT clock_timestamp()").scalar_one()
    return now.astimezone(UTC)


def running_state(db: sa.Connection, attempt: int, lease: timedelta) -> dict[str, Any]:
    now = clock(db)
    return {
        "status": "running",
        "attempt": attempt,
        "started_at": now,
        "lease_expires_at": now + lease,
        "version": __version__,
    }


def ended_state(db: sa.Connection, status: JobStatus) -> dict[str, Any]:
    return {"status": status, "finished_at": clock(db), "progress": None}


def call_back(db: sa.Connection, job_id: str) -> None:
    db.execute(callbacks.update().where(callbacks.c.job_id == job_id).values(due_at=clock(db)))


def update_claimed(db: sa.Connection, claim: Claim, values: dict[str, Any]) -> bool:
    held = {"job_id": claim.job.id, "old_status": "running", "old_attempt": claim.attempt}
    return db.execute(UPDATE_IF_UNCHANGED, held | values).rowcount == 1
