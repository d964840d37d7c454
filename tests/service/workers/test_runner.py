"""Real child processes, with a solver that misbehaves on request."""

import json
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
from sqlalchemy.exc import DataError, OperationalError

from service.jobs.tables import jobs
from service.workers import supervision
from service.workers.channel import Tag
from service.workers.runner import Runner
from tests.service.workers.conftest import UNRULY


@pytest.fixture
def url(request, tmp_path):
    """Children are slow to start, and seldom care for the kind of database."""
    if getattr(request, "param", None) == "postgresql":
        return request.getfixturevalue("postgres_url")
    return f"sqlite:///{tmp_path / 'jobs.db'}"


@pytest.fixture
def runner(store):
    runner = Runner(store, UNRULY, memory_mb=300)
    yield runner
    runner.close()


@pytest.fixture
def run(runner, store, add):
    def solve(name, **fields):
        add(name=name, **fields)
        return json.loads(runner.run(store.claim()).to_json())

    return solve


def test_one_warm_child_serves_job_after_job_whatever_it_prints(run):
    assert run("print")["result"] == run("behave")["result"] is not None


def test_a_solvers_errors_fail_the_job_with_a_problem_document(run, capfd):
    refused, given_up, bug = run("refuse"), run("give up"), run("bug")
    assert {job["status"] for job in (refused, given_up, bug)} == {"failed"}
    assert refused["error"]["errors"][0]["element"] == "E3"
    assert given_up["error"]["detail"] == "Too hard."
    assert bug["error"]["status"] == 500
    assert "a private detail" not in bug["error"]["detail"]
    assert "KeyError: 'a private detail'" in capfd.readouterr().err


@pytest.mark.slow
def test_at_the_deadline_a_job_gets_its_fallback_or_fails(run, monkeypatch):
    monkeypatch.setattr(supervision, "GRACE_SECONDS", 0.7)
    rescued = run("hang with a fallback", time_limit_seconds=0.1)
    assert (rescued["status"], rescued["result"]["method"]) == ("succeeded", "fallback")
    lost = run("hang", time_limit_seconds=0.1)
    assert lost["status"] == "failed"
    assert "Raise time_limit_seconds" in lost["error"]["detail"]


@pytest.mark.slow
def test_a_crashing_job_fails_after_its_attempts_and_the_next_one_runs(
    runner, store, add, run, monkeypatch
):
    monkeypatch.setattr("service.jobs.store.MAX_LOST_ATTEMPTS", 2)
    job_id = add(name="crash")
    for _ in range(2):
        assert runner.run(store.claim()) is None
    assert "signal 9" in store.get(job_id).summary.error.detail
    assert run("behave")["status"] == "succeeded"


@pytest.mark.slow
def test_progress_is_stored_and_a_cancel_in_the_table_alone_stops_the_child(
    runner, store, add, eventually
):
    job_id, child = add(name="report"), runner.warm_up()
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(runner.run, store.claim())
        progress = eventually(lambda: store.get(job_id).summary.progress)
        store.cancel(job_id)
    assert (progress.stage, progress.best) == ("Searching", 7.0)
    assert running.result() is None
    assert not child.alive


@pytest.mark.slow
def test_a_child_that_holds_the_gil_ends_when_its_parent_is_killed(
    seven_elements, eventually, is_gone
):
    body = json.dumps(seven_elements | {"name": "hang with a fallback"}).encode()
    script = f"""
from service.workers.child import Child, Tag
child = Child({UNRULY!r})
child.send(Tag.SOLVE, "allocation", {body!r})
print(child.reply(60)[0].name, flush=True)
child.reply(60)
"""
    with psutil.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline() == b"FALLBACK\n"
        family = parent.children(recursive=True)
        (child,) = parent.children()
        folder = Path(child.cmdline()[-1])
        assert folder.is_dir()
        parent.kill()
    eventually(lambda: all(map(is_gone, family)))
    assert not folder.exists()


@pytest.mark.slow
def test_the_memory_cap_counts_what_a_grandchild_holds_but_not_address_space(run):
    assert run("reserve")["status"] == "succeeded"
    assert "memory limit of 300 MB" in run("hog")["error"]["detail"]


@pytest.mark.slow
def test_an_answer_is_kept_while_the_database_is_away(run, store, monkeypatch):
    def fail_once(name):
        def failing(*_):
            monkeypatch.setattr(store, name, working)
            raise OperationalError(None, None, OSError("the connection dropped"))

        working = getattr(store, name)
        monkeypatch.setattr(store, name, failing)

    fail_once("renew")
    fail_once("finish")
    assert run("nap")["status"] == "succeeded"


@pytest.mark.slow
@pytest.mark.parametrize("url", ["sqlite", "postgresql"], indirect=True)
def test_a_locked_database_neither_fails_a_job_nor_lifts_its_limits(
    runner, store, engine, add, tmp_path, monkeypatch, eventually
):
    def blocked_renewal(*arguments):
        renewing.set()
        return renew(*arguments)

    def run_while_locked(name, seconds, meanwhile):
        add(name=name, time_limit_seconds=seconds, labels={"file": str(tmp_path / "go")})
        claim, child = store.claim(), runner.warm_up()
        with ThreadPoolExecutor(1) as pool, engine.begin() as lock:
            lock.execute(jobs.update().values(long=False))
            running = pool.submit(runner.run, claim)
            meanwhile(child)
        return running.result().summary

    def let_it_answer(_child):
        assert renewing.wait(60)
        (tmp_path / "go").touch()
        assert storing.wait(20), "the answer was left waiting"

    def finishing(*arguments):
        storing.set()
        return finish(*arguments)

    renewing, storing = threading.Event(), threading.Event()
    renew, finish = store.renew, store.finish
    monkeypatch.setattr(store, "renew", blocked_renewal)
    monkeypatch.setattr(store, "finish", finishing)
    job = run_while_locked("await a file", 10, let_it_answer)
    assert job.status == "succeeded"
    job = run_while_locked("hog", 600, lambda child: eventually(lambda: not child.alive))
    assert "memory limit" in job.error.detail


def test_an_answer_that_waits_is_read_even_past_the_deadline(runner, seven_elements, monkeypatch):
    monkeypatch.setattr(supervision, "GRACE_SECONDS", -1)
    child = runner.warm_up()
    child.send(Tag.SOLVE, "allocation", json.dumps(seven_elements).encode())
    assert child._channel.ready(60)
    assert isinstance(supervision.await_answer(child, 0.1, 0, lambda _: True), bytes)


def test_a_result_over_the_limit_fails_its_job_at_the_first_attempt(run):
    error = run("flood")["error"]  # A gigabyte of text, from a child that may hold 300 MB.
    assert (error["status"], "limit of 256 MB" in error["detail"]) == (422, True)


def test_a_result_that_the_database_refuses_is_not_retried(run, store, monkeypatch):
    def finish(claim, outcome, _headline=None):
        if isinstance(outcome, bytes):
            refusals.append(claim)
            assert len(refusals) == 1
            raise DataError(None, None, ValueError("string or blob too big"))
        return working(claim, outcome)

    working, refusals = store.finish, []
    monkeypatch.setattr(store, "finish", finish)
    assert "too big" in run("behave")["error"]["detail"]
