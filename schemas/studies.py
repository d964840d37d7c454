"""A study: the jobs that were sent under one name, as numbered revisions."""

from datetime import datetime

from pydantic import JsonValue

from schemas.base import Model, Name
from schemas.jobs import JobStatus

MAX_REVISIONS = 10_000
MAX_CHANGES = 1_000
"""Of a request, and again of a result."""


class Revision(Model):
    """A job of a study, with its answer in a sentence."""

    id: str
    """The job's `id`."""
    revision: int
    kind: str
    status: JobStatus
    name: str | None
    author: str | None
    note: str | None
    created_at: datetime
    headline: str | None
    """The answer, or why the job failed. Null while it is pending, and if it was cancelled."""


class StudySummary(Model):
    """A study with its latest revision."""

    id: str
    name: str
    created_at: datetime
    updated_at: datetime
    """When the latest revision was sent."""
    latest: Revision


class Study(StudySummary):
    """A study with all its revisions."""

    revisions: list[Revision]
    """Oldest first."""


class StudyPage(Model):
    """Studies, the one last revised first."""

    studies: list[StudySummary]
    next_cursor: str | None
    """Pass it as `cursor` for the next page. Null on the last."""


class Renaming(Model):
    """A new name for a study."""

    name: Name


class Change(Model):
    """One value that differs between two jobs."""

    place: str
    """A JSON pointer in which a name stands for an element's index: `/elements/pump/cost`."""
    before: JsonValue
    """Null if there was none. A list or object of over 1,000 values is described, as text."""
    after: JsonValue
    label: str
    """The place in plain words."""
    before_text: str
    """The value for a reader, with its unit."""
    after_text: str
    main: bool = True
    """False for a result's lesser figures, which the report and the page leave out."""


class Changes(Model):
    """What differs between two jobs. Single values come before those in tables."""

    request: list[Change]
    result: list[Change]
    unlisted_request: int = 0
    """How many more changes there are, beyond the 1,000 listed."""
    unlisted_result: int = 0
