"""Studies as they are stored.

Whoever changes a study first locks its row, so posts, renames and deletions take turns. A
revision's number is counted in the transaction that adds its job: both are stored, or neither.
"""

import unicodedata
import uuid
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from schemas.errors import SparewiseError
from schemas.studies import MAX_REVISIONS, Revision, Study, StudyPage, StudySummary
from service.jobs.tables import jobs, studies

_REVISION = [*(jobs.c[field] for field in Revision.model_fields), jobs.c.error]
_WITH_LATEST = sa.select(
    studies.c.id.label("study_id"),
    studies.c.name.label("study_name"),
    studies.c.created_at.label("study_created_at"),
    jobs.c.number,
    *_REVISION,
).join_from(studies, jobs, jobs.c.number == studies.c.latest_job)


class StudyConflictError(SparewiseError):
    """The change would break a rule of studies. The message gives the mend."""


def folded(text: str) -> str:
    """Text as a search compares it. The databases' own lower case covers only some alphabets."""
    lower = unicodedata.normalize("NFC", unicodedata.normalize("NFD", text).casefold())
    # Turkish has an i with a dot and one without, each in both cases.
    return lower.replace("i\u0307", "i").replace("\u0131", "i")


def next_revision(
    db: sa.Connection, project: str, name: str, now: datetime, new_id: str | None
) -> int:
    """Count a revision, of a new study if need be. Follow with `set_latest`."""
    insert: Any = sqlite.insert if db.dialect.name == "sqlite" else postgresql.insert
    new = insert(studies).values(
        id=new_id or str(uuid.uuid4()),
        project=project,
        name=name,
        folded_name=folded(name),
        revisions=1,
        latest_job=0,
        created_at=now,
    )
    counted = {"revisions": studies.c.revisions + 1}
    db.execute(new.on_conflict_do_update(index_elements=["project", "name"], set_=counted))
    count = sa.select(studies.c.revisions).filter_by(project=project, name=name)
    revision: int = db.execute(count).scalar_one()
    if revision > MAX_REVISIONS:
        raise StudyConflictError(
            f"The study has {MAX_REVISIONS:,} revisions, which is the limit. Name a new study."
        )
    return revision


def check_base(name: str, based_on: int | None, latest: int) -> None:
    """Raises if a revision made from `based_on` would undo another. A new study's `latest` is 0."""
    if based_on in (None, latest):
        return
    if not latest:
        raise StudyConflictError(
            f"There is no study '{name}'. It may have been renamed or deleted. Give its present "
            "name, or set based_on to 0 to start it anew."
        )
    raise StudyConflictError(
        f"The study '{name}' is at revision {latest}, and this request is based on "
        f"{f'revision {based_on}' if based_on else 'none'}. Nothing was stored. Bring in the "
        f"changes of revision {latest}, then set based_on to {latest}."
    )


def set_latest(db: sa.Connection, project: str, name: str, job_number: int) -> None:
    db.execute(studies.update().filter_by(project=project, name=name).values(latest_job=job_number))


class Studies:
    """Each method sees one project's studies. Any other study does not exist for it."""

    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine

    def page(
        self, project: str, *, limit: int, search: str = "", cursor: str | None = None
    ) -> StudyPage:
        """Read along one index, which holds the names too. Only the page's jobs are looked up."""
        latest = studies.c.latest_job
        wanted = sa.select(latest).where(studies.c.project == project)
        if search := search.strip():
            position = sa.func.instr if self._engine.dialect.name == "sqlite" else sa.func.strpos
            wanted = wanted.where(position(studies.c.folded_name, folded(search)) > 0)
        if cursor:
            wanted = wanted.where(latest < int(cursor))
        wanted = wanted.order_by(latest.desc()).limit(limit + 1).correlate(None)
        query = _WITH_LATEST.where(studies.c.project == project, latest.in_(wanted))
        with self._engine.connect() as db:
            rows = db.execute(query.order_by(latest.desc())).all()
        return StudyPage(
            studies=[_summary(row) for row in rows[:limit]],
            next_cursor=str(rows[limit - 1].number) if len(rows) > limit else None,
        )

    def id_of(self, project: str, name: str) -> str | None:
        with self._engine.connect() as db:
            study_id: str | None = db.scalar(
                sa.select(studies.c.id).filter_by(project=project, name=name)
            )
        return study_id

    def get(self, project: str, study_id: str) -> Study | None:
        its_jobs = sa.and_(jobs.c.project == studies.c.project, jobs.c.study == studies.c.name)
        query = (
            sa.select(*_WITH_LATEST.selected_columns)
            .join_from(studies, jobs, its_jobs)
            .where(studies.c.project == project, studies.c.id == study_id)
            .order_by(jobs.c.revision)
        )
        with self._engine.connect() as db:
            rows = db.execute(query).all()
        if not rows:
            return None
        return Study(**dict(_summary(rows[-1])), revisions=[_revision(row) for row in rows])

    def job_before(self, job_id: str, *, solved: bool = False) -> str | None:
        """The revision before this job's or, if `solved`, the nearest one that has a result."""
        later = jobs.alias()
        query = sa.select(jobs.c.id).where(
            later.c.id == job_id,
            jobs.c.project == later.c.project,
            jobs.c.study == later.c.study,
            jobs.c.revision < later.c.revision,
            jobs.c.status == "succeeded" if solved else sa.true(),
        )
        with self._engine.connect() as db:
            found: str | None = db.scalar(query.order_by(jobs.c.revision.desc()).limit(1))
        return found

    def rename(self, project: str, study_id: str, name: str) -> Study | None:
        taken = StudyConflictError(f"Another study is called '{name}'. Choose another name.")
        holder = sa.select(studies.c.id).filter_by(project=project, name=name)
        try:
            with self._engine.begin() as db:
                if (old := _lock(db, project, study_id)) is None:
                    return None
                # Left to the unique index, two renames to each other's names would deadlock.
                if db.scalar(holder) not in (None, study_id):
                    raise taken
                renamed = studies.update().values(name=name, folded_name=folded(name))
                db.execute(renamed.where(studies.c.id == study_id))
                db.execute(jobs.update().filter_by(project=project, study=old).values(study=name))
        except sa.exc.IntegrityError:
            raise taken from None
        return self.get(project, study_id)

    def delete(self, project: str, study_id: str) -> list[str] | None:
        """Remove a study with its jobs, and give their ids."""
        with self._engine.begin() as db:
            if (name := _lock(db, project, study_id)) is None:
                return None
            job_ids = db.scalars(sa.select(jobs.c.id).filter_by(project=project, study=name)).all()
            db.execute(jobs.delete().filter_by(project=project, study=name))
            db.execute(studies.delete().where(studies.c.id == study_id))
        return list(job_ids)


def _lock(db: sa.Connection, project: str, study_id: str) -> str | None:
    """The study's name. A write that changes nothing is a lock on either database."""
    unchanged = studies.update().values(revisions=studies.c.revisions)
    db.execute(unchanged.filter_by(project=project, id=study_id))
    name: str | None = db.scalar(sa.select(studies.c.name).filter_by(project=project, id=study_id))
    return name


def _revision(row: sa.Row[Any]) -> Revision:
    fields = {field: getattr(row, field) for field in Revision.model_fields}
    return Revision(**fields | ({"headline": row.error["detail"]} if row.error else {}))


def _summary(row: sa.Row[Any]) -> StudySummary:
    return StudySummary(
        id=row.study_id,
        name=row.study_name,
        created_at=row.study_created_at,
        updated_at=row.created_at,
        latest=_revision(row),
    )
