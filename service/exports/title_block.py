"""What identifies a report: whose it is, which revision, and from which job and files."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Self

from schemas.base import Request
from schemas.jobs import JobSummary
from service.analyses import Fact


@dataclass(frozen=True)
class Stamp:
    """What a report tells that its request and result do not hold."""

    date: str | None = None
    """When it was solved."""
    job_id: str | None = None
    study: str | None = None
    """The study's present name, where the request has the name at the time."""
    revision: int | None = None
    earlier_revision: int | None = None
    """The one that it is compared with."""

    @classmethod
    def of(cls, job: JobSummary, earlier: JobSummary | None = None) -> Self:
        date = _date(job.finished_at or job.created_at)
        return cls(date, job.id, job.study, job.revision, earlier.revision if earlier else None)

    @classmethod
    def now(cls) -> Self:
        return cls(_date(datetime.now(UTC)))


def _date(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def title_block(request: Request, stamp: Stamp, version: str) -> list[Fact]:
    """A line with no value stays, so that a reader sees what is missing."""
    facts = [
        Fact("Study", stamp.study or request.study),
        Fact("Revision", stamp.revision, "count"),
        Fact("Author", request.author or None),
        Fact("Date", stamp.date),
        Fact("Job", stamp.job_id or "not stored"),
        Fact("Version", f"Sparewise {version}"),
        Fact("Files imported", ", ".join(request.sources) or "none named"),
    ]
    if request.labels:
        tags = (f"{name}: {value}" for name, value in sorted(request.labels.items()))
        facts.append(Fact("Tags", "; ".join(tags)))
    return facts + ([Fact("Note", request.note)] if request.note else [])
