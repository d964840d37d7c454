"""An API and workers as processes of their own, on PostgreSQL and a real broker."""

import math
import os
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from benchmarks.stack import free_port
from schemas.errors import SparewiseError
from service.settings import Settings
from service.workers.broker import TASK, Publisher, celery_app
from tests.service.jobs.servers import BROKERS, broker_queue
from tests.service.workers.conftest import sweep_of

AT_ONCE = {"Prefer": "respond-async"}
WORKER = f"""
import sys
from service.workers import main as worker_main
from service.workers import pool, warming
from service.settings import Settings
pool.SWEEP_SECONDS = float(sys.argv[1])
warming.QUIET_SECONDS = float("inf")
worker_main.work(Settings(), [sys.executable, {str(Path(__file__).with_name("unruly_child.py"))!r}])
"""
CONSUMER = """
import logging, sys, threading
from service.settings import Settings
from service.workers.broker import celery_app, consume
logging.basicConfig(level=logging.WARNING)
consume(celery_app(Settings(broker_url=sys.argv[1])), input)  # Prints the id, and stays busy.
threading.Event().wait()
"""


@pytest.fixture
def url(postgres_url):
    return postgres_url


@pytest.fixture
def queue(request):
    with broker_queue(request.param) as queue:
        yield queue


@pytest.fixture
def variables(request, url, engine, queue):
    return {
        "SPAREWISE_DATABASE_URL": url,
        "SPAREWISE_BROKER_URL": BROKERS[request.node.callspec.params["queue"]],
        "SPAREWISE_QUEUE_NAME": queue.name,
    }


@pytest.fixture
def start_worker(variables):
    started = []

    def start(sweep_seconds=0.2):
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("SPAREWISE_")}
        worker = psutil.Popen(
            [sys.executable, "-c", WORKER, str(sweep_seconds)],
            env=inherited | variables | {"SPAREWISE_WORKERS": "1"},
            stdout=subprocess.PIPE,
        )
        started.append(worker)
        assert b"ready" in worker.stdout.readline()
        return worker

    yield start
    for worker in started:
        if worker.is_running():
            worker.kill()
        worker.communicate()


@pytest.mark.slow
@pytest.mark.parametrize("queue", BROKERS, indirect=True)
def test_a_message_alone_brings_a_job_to_a_worker(start_worker, variables, store, add, eventually):
    start_worker(sweep_seconds=600)
    publisher = Publisher(
        Settings(
            broker_url=variables["SPAREWISE_BROKER_URL"],
            queue_name=variables["SPAREWISE_QUEUE_NAME"],
        )
    )
    publisher.start()
    for _ in range(3):
        job_id = add()
        publisher.announce(job_id)
        publisher.announce(job_id)
        eventually(lambda: store.get(job_id).result, seconds=20)  # noqa: B023
    publisher.stop()


@pytest.mark.slow
@pytest.mark.parametrize("queue", ["redis"], indirect=True)
def test_jobs_outlive_a_lost_queue_a_killed_worker_and_a_drain(
    start_worker, start_server, variables, queue, store, seven_elements, eventually, is_gone
):
    def submit(name):
        reply = api.client.post(
            "/v1/allocations", json=seven_elements | {"name": name}, headers=AT_ONCE
        )
        return reply.json()["id"]

    def job(job_id):
        return store.get(job_id).summary

    def solver_of(job_id):
        """The process id that the solver reports, from a single reading of the job."""
        progress = job(job_id).progress
        return progress and progress.bound and int(progress.bound)

    api = start_server(**variables)
    stranded = submit("behave")
    assert not api.process.children()
    message = eventually(lambda: queue.get(no_ack=True))
    assert message.payload[0] == [stranded]
    first = start_worker()
    reply = api.client.get(f"/v1/jobs/{stranded}", headers={"Prefer": "wait=30"})
    assert reply.json()["status"] == "succeeded"

    long = submit("report")
    lost = eventually(lambda: solver_of(long))
    first.kill()
    second = start_worker()
    solver = psutil.Process(eventually(lambda: (pid := solver_of(long)) != lost and pid))
    assert second.pid in [each.pid for each in solver.parents()]
    api.client.post(f"/v1/jobs/{long}/cancel")
    eventually(lambda: is_gone(solver), seconds=10)

    napping = submit("nap")
    eventually(lambda: job(napping).status == "running")
    second.terminate()
    assert second.wait(30) == 0
    assert job(napping).status == "succeeded"


@pytest.mark.slow
@pytest.mark.parametrize("queue", BROKERS, indirect=True)
def test_a_sweep_is_spread_over_workers_and_outlives_the_one_that_holds_it(
    start_worker, start_server, variables, store, eventually, tmp_path
):
    def ended_points():
        return {i + 1 for part in store.parts.of(job_id) if part.ended for i in part.points}

    def is_solving(worker):
        return any((tmp_path / f"began.{each.pid}").exists() for each in worker.children())

    request = sweep_of("await a file", range(1, 31), tmp_path)
    request["request"]["labels"]["free hours"] = "15"
    api, first = start_server(**variables), start_worker()
    job_id = api.client.post("/v1/sweeps", json=request, headers=AT_ONCE).json()["id"]
    kept = eventually(ended_points)
    second = start_worker()
    eventually(lambda: is_solving(first) and is_solving(second))
    first.kill()
    (tmp_path / "go").touch()
    job = api.client.get(f"/v1/jobs/{job_id}", headers={"Prefer": "wait=100"}).json()
    found = [row["figures"]["reliability"] for row in job["result"]["rows"]]
    assert found == pytest.approx([math.exp(-1e-4 * hours) for hours in range(1, 31)], rel=1e-12)
    solved = (tmp_path / "solved").read_text().split()
    assert all(solved.count(str(hours)) == 1 for hours in kept)


@pytest.mark.slow
@pytest.mark.parametrize("queue", ["redis"], indirect=True)
def test_jobs_are_accepted_and_solved_while_the_broker_is_down(
    start_worker, start_server, variables, seven_elements
):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        variables["SPAREWISE_BROKER_URL"] = f"redis://127.0.0.1:{unheard.getsockname()[1]}"
        api = start_server(**variables, SPAREWISE_MAX_QUEUED_JOBS="1")
        accepted, refused = (
            api.client.post("/v1/allocations", json=seven_elements, headers=AT_ONCE) for _ in "12"
        )
        assert (accepted.status_code, refused.status_code) == (202, 429)
        assert int(refused.headers["Retry-After"]) > 0
        worker = start_worker()
        reply = api.client.get(accepted.headers["Location"], headers={"Prefer": "wait=30"})
        assert reply.json()["status"] == "succeeded"
        worker.terminate()
        assert worker.wait(30) == 0
        api.process.kill()


def test_a_worker_that_is_busy_while_redis_restarts_takes_the_next_message(tmp_path, eventually):
    pytest.importorskip("celery")
    if not shutil.which("redis-server"):
        pytest.skip("redis-server is not installed")

    def start_redis():
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
        redis = processes.enter_context(psutil.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE))
        processes.callback(lambda: redis.is_running() and redis.kill())
        assert any(b"Ready to accept" in line for line in redis.stdout)
        return redis

    def deliver(job_id):
        with celery_app(Settings(broker_url=address)) as app:
            app.send_task(TASK, [job_id], ignore_result=True)
        eventually(lambda: job_id in heard.read_text(), seconds=40)

    port, heard, log = free_port(), tmp_path / "heard", tmp_path / "log"
    address = f"redis://127.0.0.1:{port}"
    with ExitStack() as processes, heard.open("w") as out, log.open("w") as errors:
        redis = start_redis()
        command = [sys.executable, "-c", CONSUMER, address]
        worker = psutil.Popen(command, stdin=subprocess.PIPE, stdout=out, stderr=errors, bufsize=0)
        processes.enter_context(worker)
        processes.callback(worker.kill)
        deliver("first")
        redis.kill()
        redis.wait()
        logged = log.stat().st_size
        worker.stdin.write(b"\n")
        eventually(lambda: log.stat().st_size > logged)  # It has noticed.
        start_redis()
        deliver("second")


@pytest.mark.parametrize("address", [None, "sqla+sqlite:///x", "redis://u:hidden@localhost:port"])
def test_an_unusable_broker_is_refused_with_the_mend(address):
    with pytest.raises(SparewiseError, match="SPAREWISE_BROKER_URL") as refusal:
        celery_app(Settings(broker_url=address))
    assert "hidden" not in str(refusal.value)


def test_a_missing_celery_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "celery", None)
    with pytest.raises(SparewiseError, match=r"\.\[celery\]"):
        celery_app(Settings(broker_url=BROKERS["redis"]))
