"""The tables as they stand after the last migration."""

from datetime import UTC, datetime

import sqlalchemy as sa


class Moment(sa.TypeDecorator[datetime]):
    """A time in UTC. SQLite forgets the zone, so it is put back on reading."""

    impl = sa.DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        if value is None:
            return None
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


metadata = sa.MetaData()
_KEYED = sa.text("idempotency_key IS NOT NULL")
_IN_STUDY = sa.text("study IS NOT NULL")

jobs = sa.Table(
    "jobs",
    metadata,
    # The order of arrival, for the queue and for cursors.
    sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
    sa.Column("id", sa.String(36), nullable=False),
    sa.Column("kind", sa.String(64), nullable=False),
    sa.Column("status", sa.String(16), nullable=False),
    sa.Column("name", sa.Text),
    sa.Column("labels", sa.JSON, nullable=False),
    sa.Column("progress", sa.JSON(none_as_null=True)),
    sa.Column("error", sa.JSON(none_as_null=True)),
    sa.Column("version", sa.String(64), nullable=False),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("started_at", Moment),
    sa.Column("finished_at", Moment),
    sa.Column("time_limit_seconds", sa.Double, nullable=False),
    sa.Column("attempt", sa.Integer, nullable=False, default=0),
    # Attempts that ended in a crash. An orderly shutdown is not held against a job.
    sa.Column("lost_attempts", sa.Integer, nullable=False, default=0),
    sa.Column("lease_expires_at", Moment),
    sa.Column("project", sa.String(200), nullable=False, default=""),
    sa.Column("idempotency_key", sa.String(255)),
    # It has had its turn in the quick lane, and needed more.
    sa.Column("long", sa.Boolean, nullable=False, default=False),
    # The study's name, which a rename keeps up to date, so that reading a job needs no join.
    sa.Column("study", sa.Text),
    sa.Column("revision", sa.Integer),
    sa.Column("author", sa.Text),
    sa.Column("note", sa.Text),
    # A revision's answer in a sentence, so that listing studies reads no result.
    sa.Column("headline", sa.Text),
    sa.UniqueConstraint("id", name="uq_jobs_id"),
    sa.Index("ix_jobs_status", "status", "number"),
    # One for each way to filter a listing.
    sa.Index("ix_jobs_project", "project", "number"),
    sa.Index("ix_jobs_project_kind", "project", "kind", "number"),
    sa.Index("ix_jobs_project_status", "project", "status", "number"),
    sa.Index("ix_jobs_project_kind_status", "project", "kind", "status", "number"),
    sa.Index(
        "uq_jobs_idempotency_key",
        "project",
        "idempotency_key",
        unique=True,
        sqlite_where=_KEYED,
        postgresql_where=_KEYED,
    ),
    sa.Index(
        "uq_jobs_revision",
        "project",
        "study",
        "revision",
        unique=True,
        sqlite_where=_IN_STUDY,
        postgresql_where=_IN_STUDY,
    ),
    sqlite_autoincrement=True,
)

studies = sa.Table(
    "studies",
    metadata,
    sa.Column("id", sa.String(36), primary_key=True),
    sa.Column("project", sa.String(200), nullable=False),
    sa.Column("name", sa.Text, nullable=False),
    # The name as a search compares it.
    sa.Column("folded_name", sa.Text, nullable=False),
    sa.Column("revisions", sa.Integer, nullable=False),
    # The number of its latest revision's job, which orders a listing.
    sa.Column("latest_job", sa.BigInteger, nullable=False),
    sa.Column("created_at", Moment, nullable=False),
    sa.UniqueConstraint("project", "name", name="uq_studies_name"),
    sa.Index("ix_studies_latest", "project", "latest_job", "folded_name"),
)


def _documents(name: str) -> sa.Table:
    """UTF-8 JSON, kept apart so that heartbeats and listings never touch its megabytes."""
    job = sa.ForeignKey("jobs.id", ondelete="CASCADE", name=f"fk_{name}_job")
    return sa.Table(
        name,
        metadata,
        sa.Column("job_id", sa.String(36), job, primary_key=True),
        sa.Column("body", sa.LargeBinary, nullable=False),
    )


requests = _documents("requests")
results = _documents("results")

labels = sa.Table(
    "labels",
    metadata,
    # Of the project, the name and the value, which together can be too long for an index.
    sa.Column("digest", sa.String(64), primary_key=True),
    sa.Column(
        "job_number",
        sa.BigInteger,
        sa.ForeignKey("jobs.number", ondelete="CASCADE", name="fk_labels_job"),
        primary_key=True,
        index=True,
    ),
)

api_keys = sa.Table(
    "api_keys",
    metadata,
    sa.Column("id", sa.String(16), primary_key=True),
    sa.Column("project", sa.String(200), nullable=False),
    sa.Column("digest", sa.String(64), nullable=False),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("revoked_at", Moment),
    sa.UniqueConstraint("digest", name="uq_api_keys_digest"),
)

callbacks = sa.Table(
    "callbacks",
    metadata,
    sa.Column(
        "job_id",
        sa.String(36),
        sa.ForeignKey("jobs.id", ondelete="CASCADE", name="fk_callbacks_job"),
        primary_key=True,
    ),
    sa.Column("url", sa.Text, nullable=False),
    sa.Column("attempts", sa.Integer, nullable=False, default=0),
    # Null until the job ends, and again once there is nothing more to send.
    sa.Column("due_at", Moment, index=True),
    sa.Column("outcome", sa.Text),
)

import_profiles = sa.Table(
    "import_profiles",
    metadata,
    sa.Column("project", sa.String(200), primary_key=True),
    sa.Column("name", sa.String(200), primary_key=True),
    sa.Column("options", sa.JSON, nullable=False),
)
