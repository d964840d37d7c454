"""A job: one request, kept with its state and its answer."""

from datetime import datetime
from typing import Literal

from schemas.base import Model
from schemas.problems import Problem
from schemas.progress import Progress

JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]
PENDING: tuple[JobStatus, ...] = ("queued", "running")


class JobSummary(Model):
    """A job without its result."""

    id: str
    kind: str
    """Which analysis it is."""
    status: JobStatus
    """`succeeded` means that there is a result, which may say that no design is feasible."""
    name: str | None
    labels: dict[str, str]
    progress: Progress | None
    """The solver's latest report, while it runs."""
    error: Problem | None
    """Why the job failed."""
    version: str
    """The version of Sparewise that solved the job or, until then, accepted it."""
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    study: str | None = None
    """The present name of its study, if it has one."""
    revision: int | None = None
    """Its number in the study, from 1."""
    author: str | None = None
    note: str | None = None

    @property
    def ended(self) -> bool:
        return self.status not in PENDING


class JobPage(Model):
    """Jobs, newest first."""

    jobs: list[JobSummary]
    next_cursor: str | None
    """Pass it as `cursor` for the next page. Null on the last."""
