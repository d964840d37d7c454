"""Pages of jobs, read along an index so that their cost does not grow with the table."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

import sqlalchemy as sa

from schemas.jobs import JobPage, JobStatus, JobSummary
from service.jobs.tables import jobs, labels

SUMMARY = [jobs.c[field] for field in JobSummary.model_fields]
_BATCH = 200


def summary(row: Mapping[Any, Any]) -> JobSummary:
    return JobSummary.model_validate({column.name: row.get(column.name) for column in SUMMARY})


def label_digest(project: str, label: str) -> str:
    """`label` is written `name=value`."""
    return hashlib.sha256(f"{project}\0{label}".encode()).hexdigest()


def page(
    db: sa.Connection,
    *,
    limit: int,
    project: str = "",
    cursor: str | None = None,
    kind: str | None = None,
    status: JobStatus | None = None,
    label: Sequence[str] = (),
    in_study: bool | None = None,
) -> JobPage:
    wanted = {"project": project, "kind": kind, "status": status}
    filters: list[sa.Select[Any]] = [
        sa.select(jobs.c.number).filter_by(**{k: v for k, v in wanted.items() if v is not None})
    ]
    if in_study is not None:
        filters[0] = filters[0].where(
            jobs.c.study.is_not(None) if in_study else jobs.c.study.is_(None)
        )
    filters += [
        sa.select(labels.c.job_number).filter_by(digest=label_digest(project, each))
        for each in set(label)
    ]
    if cursor:
        filters = [each.where(each.selected_columns[0] < int(cursor)) for each in filters]
    numbers = _newest_in_all(db, filters, limit + 1)
    found = sa.select(*SUMMARY).where(jobs.c.number.in_(numbers[:limit]))
    rows = db.execute(found.order_by(jobs.c.number.desc()))
    return JobPage(
        # A job may have moved on between the two queries.
        jobs=[summary(row._mapping) for row in rows if status in (None, row.status)],
        next_cursor=str(numbers[limit - 1]) if len(numbers) > limit else None,
    )


def _newest_in_all(db: sa.Connection, filters: list[sa.Select[Any]], count: int) -> list[int]:
    """Intersect indexes a batch at a time, skipping to wherever the rarest filter next matches.

    Left to the planner, a common label with a rare status reads every job of that label.
    """
    size = count if len(filters) == 1 else max(count, _BATCH)
    found: list[int] = []
    ceiling = 2**63 - 1
    while len(found) < count:
        batches = [_newest(db, each, ceiling, size) for each in filters]
        found += sorted(set.intersection(*map(set, batches)), reverse=True)
        # Down to the highest of the full batches' ends, every filter has been read in full.
        floor = max((batch[-1] for batch in batches if len(batch) == size), default=0)
        ceiling = min(
            floor - 1, *(next((n for n in b if n < floor), _rest(b, size)) for b in batches)
        )
        if ceiling <= 0:
            break
    return found[:count]


def _rest(batch: list[int], size: int) -> int:
    """The highest number that the filter may match beyond its batch."""
    return batch[-1] - 1 if len(batch) == size else 0


def _newest(db: sa.Connection, query: sa.Select[Any], ceiling: int, size: int) -> list[int]:
    number = query.selected_columns[0]
    return list(db.scalars(query.where(number <= ceiling).order_by(number.desc()).limit(size)))
