"""Real child processes, with a solver that misbehaves on request."""

import json
import queue
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
from sqlalchemy.exc import IntegrityError, OperationalError

from service.jobs import Submission
from service.jobs.store import MAX_LOST_ATTEMPTS
from service.settings import Settings
from service.workers import pool as pool_module
from service.workers import supervision
from service.workers.pool import Pool
from service.workers.runner import Runner

UNRULY = (sys.executable, str(Path(__file__).with_name("unruly_child.py")))


@pytest.fixture
def url(tmp_path):
    """Children are slow to start, and care nothing for the kind of database."""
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


def test_at_the_deadline_a_job_gets_its_fallback_or_fails(run, monkeypatch):
    monkeypatch.setattr(supervision, "GRACE_SECONDS", 0.7)
    rescued = run("hang with a fallback", time_limit_seconds=0.1)
    assert (rescued["status"], rescued["result"]["method"]) == ("succeeded", "fallback")
    lost = run("hang", time_limit_seconds=0.1)
    assert lost["status"] == "failed"
    assert "Raise time_limit_seconds" in lost["error"]["detail"]


def test_a_crashing_job_fails_after_its_attempts_and_the_next_one_runs(runner, store, add, run):
    job_id = add(name="crash")
    for _ in range(MAX_LOST_ATTEMPTS):
        assert runner.run(store.claim()) is None
    assert "signal 9" in store.get(job_id).summary.error.detail
    assert run("behave")["status"] == "succeeded"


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


def test_stopping_the_workers_queues_their_job_again(store, add, eventually):
    job_id = add(name="hang")
    workers = Pool(store, Settings(workers=1), queue.SimpleQueue().put, UNRULY)
    workers.start()
    eventually(lambda: store.get(job_id).summary.status == "running")
    workers.stop()
    assert store.get(job_id).summary.status == "queued"


def test_an_offer_that_cannot_be_stored_never_answers_for_the_next_job(
    store, add, seven_elements, eventually
):
    def offer(job_id, name):
        body = json.dumps(seven_elements | {"name": name}).encode()
        submission = Submission("allocation", name, {}, 60.0, body)
        return eventually(lambda: workers.offer(job_id, submission))

    taken, ended = add(), queue.SimpleQueue()
    store.cancel(taken)
    workers = Pool(store, Settings(workers=1), ended.put, UNRULY)
    workers.start()
    refused = offer(taken, "give up")
    offer("next", "behave")
    job = ended.get(timeout=60).summary
    workers.stop()
    assert isinstance(refused.exception(), IntegrityError)
    assert (job.id, job.status) == ("next", "succeeded")


def test_jobs_fail_with_a_reason_when_no_child_can_start(store, add, eventually, monkeypatch):
    monkeypatch.setattr(pool_module, "SWEEP_SECONDS", 0.01)
    job_id = add()
    workers = Pool(
        store, Settings(workers=1), queue.SimpleQueue().put, (sys.executable, "-c", "exit(3)")
    )
    workers.start()
    error = eventually(lambda: store.get(job_id).summary.error)
    workers.stop()
    assert "the solver process ended" in error.detail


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
        folder = Path(family[0].cmdline()[-1])
        assert folder.is_dir()
        parent.kill()
    eventually(lambda: all(map(is_gone, family)))
    assert not folder.exists()


def test_the_memory_cap_counts_what_a_grandchild_holds_but_not_address_space(run):
    assert run("reserve")["status"] == "succeeded"
    assert "memory limit of 300 MB" in run("hog")["error"]["detail"]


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


def test_a_short_job_passes_long_ones_with_the_same_time_limit(store, add, eventually, monkeypatch):
    monkeypatch.setattr(pool_module, "BLOCKED_SECONDS", 0.1)
    monkeypatch.setattr(pool_module, "QUICK_TURN_SECONDS", 0.1)
    ids = [add(name=name) for name in ("hang", "hang", "behave", "hang")]
    workers = Pool(store, Settings(workers=1), queue.SimpleQueue().put, UNRULY)
    workers.start()
    try:
        eventually(lambda: store.get(ids[2]).result, seconds=30)
        assert [store.get(i).summary.status for i in (ids[0], ids[3])] == ["running", "queued"]
    finally:
        workers.stop()


def test_the_workers_expire_old_jobs_if_told_to(store, add, eventually, monkeypatch):
    monkeypatch.setattr(pool_module, "SWEEP_SECONDS", 0.01)
    store.cancel(job_id := add())
    settings = Settings(workers=1, keep_jobs_days=1e-9)
    workers = Pool(store, settings, queue.SimpleQueue().put, UNRULY)
    workers.start()
    eventually(lambda: store.get(job_id) is None)
    workers.stop()
