"""Which job is solved when, with real child processes."""

import json
import queue
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from typing import get_args

import psutil
import pytest
from sqlalchemy.exc import IntegrityError

from schemas.allocation import AllocationRequest
from service.analyses import ANALYSES
from service.jobs import Submission
from service.settings import Settings
from service.workers import pool as pool_module
from service.workers.pool import Pool
from service.workers.quick_lane import QuickLane
from service.workers.runner import Runner, Turn
from tests.service.workers.conftest import UNRULY


@pytest.fixture
def url(tmp_path):
    return f"sqlite:///{tmp_path / 'jobs.db'}"


def test_stopping_the_workers_queues_their_job_again(store, add, eventually):
    job_id = add(name="hang")
    workers = Pool(store, Settings(workers=1), queue.SimpleQueue().put, UNRULY)
    workers.start()
    eventually(lambda: store.get(job_id).summary.status == "running")
    workers.stop()
    assert store.get(job_id).summary.status == "queued"


@pytest.mark.slow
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
    assert not workers.can_solve


def test_the_workers_expire_old_jobs_if_told_to(store, add, eventually, monkeypatch):
    monkeypatch.setattr(pool_module, "SWEEP_SECONDS", 0.01)
    store.cancel(job_id := add())
    settings = Settings(workers=1, keep_jobs_days=1e-9)
    workers = Pool(store, settings, queue.SimpleQueue().put, UNRULY)
    workers.start()
    eventually(lambda: store.get(job_id) is None)
    workers.stop()


@pytest.fixture
def claims(store, monkeypatch):
    """Starts one worker, and gives the ids of the jobs that are claimed, in order."""

    def claim(*arguments, **options):
        if taken := working(*arguments, **options):
            ids.append(taken.job.id)
        return taken

    def start():
        pool.start()
        return ids

    working, ids = store.claim, []
    monkeypatch.setattr(store, "claim", claim)
    monkeypatch.setattr(pool_module, "BLOCKED_SECONDS", 0.1)
    pool = Pool(store, Settings(workers=1), queue.SimpleQueue().put, UNRULY)
    yield start
    pool.stop()


@pytest.mark.slow
def test_a_short_job_does_not_wait_for_long_ones_posted_after_it(store, add, claims, eventually):
    first, short, *_ = (add(name=name) for name in ("hang", "behave", *["hang"] * 4))
    ids = claims()
    eventually(lambda: len(ids) >= 2)
    assert ids[:2] == [first, short]
    eventually(lambda: store.get(short).result)


@pytest.mark.slow
def test_a_short_job_passes_a_backlog_of_jobs_that_are_not_long(
    store, add, claims, eventually, monkeypatch
):
    monkeypatch.setattr(Runner, "busy_seconds", 0)  # However slow this machine is.
    backlog, short = [add(name="nap") for _ in range(100)], add(name="behave")
    ids = claims()
    eventually(lambda: store.get(short).result, seconds=40)
    assert backlog[-1] not in ids[: ids.index(short)]


def test_the_quick_lane_tries_both_ends_and_gives_every_first_turn_before_a_second(store, add):
    ids, lane, turns = [add() for _ in range(3)], QuickLane(store), []
    while taken := lane.claim():
        claim, turn = taken
        turns.append((ids.index(claim.job.id), turn.seconds))
        store.release(claim, long=turn.last)
    assert turns == [(0, 1), (2, 1), (1, 1), (2, 3), (0, 3), (1, 3)]
    assert store.claim().job.id == ids[0]


@pytest.mark.slow
def test_a_turn_ends_the_solver_and_what_it_started_but_keeps_the_child_warm(
    store, add, eventually, is_gone
):
    with closing(Runner(store, UNRULY)) as runner, ThreadPoolExecutor(1) as thread:
        child = runner.warm_up()
        process = psutil.Process(child._process.pid)
        for name in ("hang", "crash", "call a program"):
            job_id, family = add(name=name), set(process.children())
            turn = thread.submit(runner.run, store.claim("not long"), Turn(0.4, last=True))
            while not wait([turn], 0.02).done:
                family.update(process.children(recursive=True))
            assert (turn.result(), store.get(job_id).summary.status) == (None, "queued")
            eventually(lambda: sum(not is_gone(each) for each in family) == 1)  # noqa: B023
            assert child.alive  # The one that is left is its watchdog.


@pytest.mark.slow
def test_every_analysis_and_engine_answers_in_a_turn(store, seven_elements):
    """Each library must still work after a fork of the warm child."""
    requests = [(kind, analysis.example) for kind, analysis in ANALYSES.items()]
    engines = get_args(AllocationRequest.model_fields["engine"].annotation)
    requests += [("allocation", seven_elements | {"engine": engine}) for engine in engines]
    assert engines
    with closing(Runner(store)) as runner:
        for number, (kind, request) in enumerate(requests):
            store.add(str(number), Submission(kind, None, {}, 60.0, json.dumps(request).encode()))
            assert runner.run(store.claim(), Turn(60, last=True)).result, request
