import socket

import psutil
import pytest
import sqlalchemy as sa
from prometheus_client import generate_latest
from prometheus_client.parser import text_string_to_metric_families

from service.api.metrics import Metrics
from service.jobs import connect, database, migrate
from service.settings import Settings
from tests.service.jobs.servers import POSTGRES, postgres_database


def sample(client, name, **labels):
    families = text_string_to_metric_families(client.get("/metrics").text)
    samples = (each for family in families for each in family.samples)
    return sum(each.value for each in samples if (each.name, each.labels) == (name, labels))


def test_metrics_count_jobs_and_requests_and_hold_no_text_of_a_user(client, seven_elements):
    def counts():
        requests = "sparewise_http_request_duration_seconds_count"
        return (
            sample(client, "sparewise_jobs", status="succeeded"),
            sample(client, requests, operation="submit_allocation", status="201"),
        )

    stored, posted = counts()
    job = client.post("/v1/allocations", json=seven_elements | {"name": "hush"}).json()
    for path in ("/hush", "/v1/jobs/hush", f"/v1/jobs/{job['id']}"):
        client.get(path)
    assert counts() == (stored + 1, posted + 1)
    text = client.get("/metrics").text
    assert "hush" not in text
    assert job["id"] not in text


def test_a_working_service_is_ready(client):
    assert client.get("/readyz").json() == {"status": "ok"}


def test_metrics_tell_when_the_database_does_not_answer(tmp_path):
    engine = connect(f"sqlite:///{tmp_path}/no-tables.db")
    assert b"sparewise_database_up 0.0" in generate_latest(Metrics(engine, Settings()).registry)
    engine.dispose()


@pytest.fixture
def dead_broker():
    """With a broker, a server has no solvers to warm up."""
    pytest.importorskip("celery")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        yield {"SPAREWISE_BROKER_URL": f"redis://127.0.0.1:{deaf.getsockname()[1]}"}


@pytest.fixture
def statuses(seven_elements):
    """Those of the probe and of a submission."""

    def ask(client, **fields):
        at_once = {"Prefer": "respond-async"}
        posted = client.post("/v1/allocations", json=seven_elements | fields, headers=at_once)
        return client.get("/readyz").status_code, posted.status_code

    return ask


def test_a_service_is_ready_without_its_broker_but_not_on_a_full_disk(
    start_server, dead_broker, statuses, tmp_path
):
    server = start_server(**dead_broker)
    assert statuses(server.client) == (200, 202)
    assert "sparewise_broker_up 0.0" in server.client.get("/metrics").text
    assert len(server.client.get("/v1/jobs").json()["jobs"]) == 1
    if not hasattr(server.process, "rlimit"):
        pytest.skip("only Linux can limit the files of a running process")
    unlimited = server.process.rlimit(psutil.RLIMIT_FSIZE)
    full = (tmp_path / "jobs.db-wal").stat().st_size
    server.process.rlimit(psutil.RLIMIT_FSIZE, (full, unlimited[1]))
    assert statuses(server.client) == (503, 503)
    server.process.rlimit(psutil.RLIMIT_FSIZE, unlimited)
    assert statuses(server.client) == (200, 202)


@pytest.mark.slow
def test_a_read_only_postgresql_is_an_outage(start_server, dead_broker, statuses):
    def set_read_only(value):
        name = sa.make_url(url).database
        with admin.begin() as db:
            db.exec_driver_sql(f"ALTER DATABASE {name} SET default_transaction_read_only = {value}")
        with admin.begin() as db:
            db.exec_driver_sql(
                "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity "
                f"WHERE datname = '{name}' AND backend_type = 'client backend'"
            )

    with postgres_database() as url:
        server, admin = start_server(**dead_broker, SPAREWISE_DATABASE_URL=url), connect(POSTGRES)
        set_read_only("on")
        assert statuses(server.client) == (503, 503)
        set_read_only("off")
        assert statuses(server.client) == (200, 202)
        admin.dispose()


@pytest.mark.slow
def test_a_latin1_database_that_is_in_use_refuses_only_the_names_it_cannot_hold(
    start_server, dead_broker, statuses, seven_elements, monkeypatch
):
    with postgres_database("ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0") as url:
        monkeypatch.setattr(database, "_check_encoding", lambda *_: None, raising=False)
        migrate(url)
        client = start_server(**dead_broker, SPAREWISE_DATABASE_URL=url).client
        assert statuses(client, name="Pümpe", labels={"вузол": "насос"}) == (200, 202)
        refusal = client.post("/v1/allocations", json=seven_elements | {"name": "насос"})
        assert (refusal.status_code, "not UTF-8" in refusal.json()["detail"]) == (422, True)
