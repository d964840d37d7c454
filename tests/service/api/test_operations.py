import asyncio
import socket

from prometheus_client import generate_latest
from prometheus_client.parser import text_string_to_metric_families

from service.api.metrics import Metrics
from service.api.operations import Readiness
from service.jobs import connect, migrate
from service.settings import Settings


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


def test_readiness_and_metrics_tell_what_does_not_answer(tmp_path):
    engine = connect(url := f"sqlite:///{tmp_path}/jobs.db")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        settings = Settings(broker_url=f"redis://127.0.0.1:{deaf.getsockname()[1]}")
        assert asyncio.run(Readiness(engine, settings).failing()) == ["database", "broker"]
        assert b"sparewise_database_up 0.0" in generate_latest(Metrics(engine).registry)
        migrate(url)
        assert asyncio.run(Readiness(engine, settings).failing()) == ["broker"]
    engine.dispose()
