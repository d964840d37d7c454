"""Whole servers, with real solvers, stopped and killed."""

import contextlib
import random
import socket
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from schemas.errors import SparewiseError
from service.api.server import serve
from service.jobs import Store, connect
from service.settings import Settings

AT_ONCE = {"Prefer": "respond-async"}


@pytest.fixture(scope="module")
def slow_for_cbc():
    """Costs that follow rates leave a branch-and-bound little to prune."""
    rng = random.Random(1)
    rates = [rng.uniform(1e-6, 3e-5) for _ in range(1500)]
    return {
        "engine": "cbc",
        "min_reliability": 0.99,
        "mission_hours": 10000,
        "time_limit_seconds": 600,
        "elements": [
            {"name": f"E{i}", "failure_rate": rate, "cost": round(10 + rate * 3e6, 2)}
            for i, rate in enumerate(rates)
        ],
    }


def cbc_under(server):
    with contextlib.suppress(psutil.NoSuchProcess):
        return next((p for p in server.process.children(recursive=True) if "cbc" in p.name()), None)


def test_cancel_ends_cbc_and_answers_those_who_wait(
    server, client, slow_for_cbc, seven_elements, eventually, is_gone
):
    address = client.post("/v1/allocations", json=slow_for_cbc, headers=AT_ONCE).headers["Location"]
    with ThreadPoolExecutor(1) as pool:
        waiter = pool.submit(client.get, address, headers={"Prefer": "wait=100"})
        cbc = eventually(lambda: cbc_under(server))
        assert client.post("/v1/allocations", json=seven_elements).json()["result"]["cost"] == 533
        assert client.get(address + "/export?format=lp").status_code == 409
        assert client.post(address + "/cancel").json()["status"] == "cancelled"
    assert waiter.result().json()["status"] == "cancelled"
    eventually(lambda: is_gone(cbc), seconds=20)
    eventually(lambda: not list(server.temporary_folder.glob("*/*.mps")))


@pytest.mark.slow
def test_jobs_resume_after_kill_9_and_a_stop_answers_those_who_wait(
    start_server, slow_for_cbc, seven_elements, eventually, is_gone
):
    first = start_server(workers=1)
    running, queued = (
        first.client.post("/v1/allocations", json=request, headers=AT_ONCE).headers["Location"]
        for request in (slow_for_cbc, seven_elements)
    )
    eventually(lambda: cbc_under(first))
    family = first.process.children(recursive=True)
    first.process.kill()
    eventually(lambda: all(map(is_gone, family)), seconds=20)
    assert not list(first.temporary_folder.iterdir())

    second = start_server(workers=2)
    assert second.client.get(queued, headers={"Prefer": "wait=60"}).json()["result"]["cost"] == 533
    cbc = eventually(lambda: cbc_under(second))
    assert second.client.get(running).json()["status"] == "running"
    assert second.client.delete(running).status_code == 204
    eventually(lambda: is_gone(cbc), seconds=20)

    with ThreadPoolExecutor(1) as pool:
        reply = pool.submit(
            second.client.post, "/v1/allocations", json=slow_for_cbc, headers={"Prefer": "wait=100"}
        )
        eventually(lambda: second.client.get("/v1/jobs?status=running").json()["jobs"])
        second.process.terminate()
    assert reply.result().status_code == 202
    second.process.wait(30)
    assert not list(second.temporary_folder.iterdir())


@pytest.mark.slow
def test_sigterm_lets_a_running_job_end(start_server, slow_for_cbc, eventually, tmp_path):
    server = start_server(SPAREWISE_DRAIN_SECONDS="25")
    request = slow_for_cbc | {"time_limit_seconds": 1}
    job_id = server.client.post("/v1/allocations", json=request, headers=AT_ONCE).json()["id"]
    eventually(lambda: server.client.get(f"/v1/jobs/{job_id}").json()["status"] == "running")
    server.stop()
    engine = connect(f"sqlite:///{tmp_path / 'jobs.db'}")
    assert Store(engine).get(job_id).summary.ended
    engine.dispose()


def test_a_taken_port_is_told_with_the_mend(tmp_path):
    settings = Settings(database_url=f"sqlite:///{tmp_path / 'jobs.db'}")
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(SparewiseError, match=r"is taken.*--port"),
    ):
        serve(settings, "127.0.0.1", taken.getsockname()[1])
