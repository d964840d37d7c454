"""What goes into the store and what comes out of it."""

from dataclasses import dataclass
from typing import Self

from schemas.base import Request
from schemas.jobs import JobSummary

PART = "sweep-part"
"""The kind of the jobs that a long sweep is split into."""
PARTS_PROJECT = "(parts)"
"""They are stored under this project, whose name no key can have."""


@dataclass(frozen=True)
class Submission:
    """What the store keeps of a valid request."""

    kind: str
    name: str | None
    labels: dict[str, str]
    time_limit_seconds: float
    body: bytes
    callback_url: str | None = None
    project: str = ""
    idempotency_key: str | None = None
    study: str | None = None
    author: str | None = None
    note: str | None = None
    based_on: int | None = None
    study_id: str | None = None
    """For the study, should it be new. By default a random one."""

    @classmethod
    def of(
        cls, kind: str, request: Request, body: bytes, project: str = "", key: str | None = None
    ) -> Self:
        seconds, callback = request.time_limit_seconds, request.callback_url
        about = {key: getattr(request, key) for key in ("study", "author", "note", "based_on")}
        return cls(
            kind, request.name, request.labels, seconds, body, callback, project, key, **about
        )


@dataclass(frozen=True)
class StoredJob:
    summary: JobSummary
    result: bytes | None = None
    """JSON, just as the solver wrote it."""

    def to_json(self) -> bytes:
        """Splice the result in: it may be far too large to parse for each reader."""
        head = self.summary.model_dump_json().encode().removesuffix(b"}")
        return b"".join((head, b',"result":', self.result or b"null", b"}"))


@dataclass(frozen=True)
class Claim:
    """The right to solve a job, for as long as `attempt` is its current attempt."""

    job: JobSummary
    attempt: int
    time_limit_seconds: float
    request: bytes
    has_callback: bool
