import subprocess
import sys
from contextlib import nullcontext

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from schemas.errors import SparewiseError
from service.jobs.database import connect, migrate
from service.jobs.tables import metadata
from tests.service.jobs.servers import POSTGRES, postgres_database


def test_the_migrations_build_the_tables_that_the_code_uses(engine):
    with engine.connect() as db:
        assert compare_metadata(MigrationContext.configure(db), metadata) == []


def test_migrating_again_keeps_the_jobs(url, store, add):
    job_id = add()
    migrate(url)
    assert store.get(job_id).summary.status == "queued"


@pytest.mark.parametrize("url", ["sqlite"], indirect=True)
def test_a_database_from_a_later_version_is_refused(engine):
    with engine.begin() as db:
        db.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(SparewiseError, match="Upgrade Sparewise"):
        migrate(str(engine.url))


@pytest.mark.parametrize(
    "url", ["jobs.db", "sqlite://", "nothing://", "sqlite:///{file}", "sqlite:///{file}/jobs.db"]
)
def test_an_unusable_database_is_refused_with_the_mend(url, tmp_path):
    file = tmp_path / "notes.txt"
    file.write_text("not a database " * 100)
    with pytest.raises(SparewiseError, match="SPAREWISE_DATABASE_URL"):
        migrate(url.format(file=file))


@pytest.mark.slow
@pytest.mark.parametrize("on_postgresql", [False, True])
def test_processes_that_start_at_once_all_migrate(on_postgresql, tmp_path):
    script = "from service.jobs.database import migrate; print(flush=True); migrate(input())"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    file = nullcontext(f"sqlite:///{tmp_path / 'jobs.db'}")
    with postgres_database() if on_postgresql else file as url:
        starters = [subprocess.Popen([sys.executable, "-c", script], **pipes) for _ in range(3)]
        for each in starters:
            each.stdout.readline()
        for each in starters:
            print(url, file=each.stdin, flush=True)
        for each in starters:
            each.communicate()
    assert [each.returncode for each in starters] == [0, 0, 0]


def test_a_missing_driver_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    with pytest.raises(SparewiseError, match=r"\.\[postgres\]"):
        connect(POSTGRES)


@pytest.mark.parametrize("url", ["postgresql"], indirect=True)
def test_a_dropped_connection_is_replaced_unnoticed(url, store, add):
    job_id, claim, other = add(), store.claim(), connect(url)
    with other.connect() as db:
        dropped = db.exec_driver_sql(
            "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity "
            "WHERE datname = current_database() AND pid <> pg_backend_pid() "
            "AND backend_type = 'client backend'"
        ).all()
    other.dispose()
    assert dropped
    store.finish(claim, b"{}")
    assert store.get(job_id).result == b"{}"


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_a_new_database_that_is_not_utf8_is_refused_with_the_mend(encoding):
    with (
        postgres_database(f"ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0") as url,
        pytest.raises(SparewiseError, match=f"{encoding}.*UTF-8.*createdb"),
    ):
        migrate(url)
