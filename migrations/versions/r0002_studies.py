"""Add studies. Earlier jobs belong to none."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "studies",
        sa.Column("id", sa.String(36), primary_key=True),
        sa.Column("project", sa.String(200), nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("folded_name", sa.Text, nullable=False),
        sa.Column("revisions", sa.Integer, nullable=False),
        sa.Column("latest_job", sa.BigInteger, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.UniqueConstraint("project", "name", name="uq_studies_name"),
    )
    op.create_index("ix_studies_latest", "studies", ["project", "latest_job", "folded_name"])
    # Columns that may be null are added at once, however many jobs there are.
    op.add_column("jobs", sa.Column("study", sa.Text))
    op.add_column("jobs", sa.Column("revision", sa.Integer))
    for name in ("author", "note", "headline"):
        op.add_column("jobs", sa.Column(name, sa.Text))
    in_study = sa.text("study IS NOT NULL")
    op.create_index(
        "uq_jobs_revision",
        "jobs",
        ["project", "study", "revision"],
        unique=True,
        sqlite_where=in_study,
        postgresql_where=in_study,
    )
