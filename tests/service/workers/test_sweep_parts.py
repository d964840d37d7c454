"""A sweep's points are shared among workers, and outlive crashes, hangs and kills."""

import json
import os
import queue
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from service.api.metrics import Metrics
from service.jobs import Submission
from service.settings import Settings
from service.workers import supervision
from service.workers.pool import Pool
from service.workers.runner import Runner
from tests.service.workers.conftest import UNRULY, sweep_of


def add_sweep(store, request):
    store.add("sweep", Submission("sweep", None, {}, 60.0, json.dumps(request).encode()))
    return store.claim()


def rows_of(store):
    return json.loads(store.get("sweep").result)["rows"]


@pytest.mark.slow
@pytest.mark.parametrize("url", ["sqlite"], indirect=True)
def test_a_point_that_crashes_hangs_or_has_a_bug_is_a_row(store, monkeypatch):
    monkeypatch.setattr(supervision, "GRACE_SECONDS", 0.5)
    request = sweep_of("at some hours", range(1, 7))
    request["request"]["time_limit_seconds"] = 0.5
    with closing(Runner(store, UNRULY)) as runner:
        runner.run(add_sweep(store, request))
    rows = rows_of(store)
    assert [row["status"] for row in rows] == ["optimal", *["failed"] * 3, "optimal", "optimal"]
    for row, words in zip(rows[1:], ("signal 9", "time limit", "KeyError"), strict=False):
        assert words in row["headline"]


@pytest.mark.slow
def test_workers_share_the_points_unseen_and_a_killed_solver_loses_none(
    store, eventually, tmp_path
):
    def solvers():
        return {int(path.suffix[1:]) for path in tmp_path.glob("began.*")}

    ended = queue.SimpleQueue()
    store.release(add_sweep(store, sweep_of("await a file", range(1, 21), tmp_path)))
    workers = Pool(store, Settings(workers=2), ended.put, UNRULY)
    workers.start()
    try:
        eventually(lambda: len(solvers()) >= 2 and store.parts.of("sweep"))
        assert [job.id for job in store.page(limit=50).jobs] == ["sweep"]
        assert eventually(lambda: store.get("sweep").summary.progress).fraction == 0
        os.kill(min(solvers()), signal.SIGKILL)
        (tmp_path / "go").touch()
        assert ended.get(timeout=120).summary.id == "sweep"
        eventually(lambda: not store.parts.of("sweep"))
    finally:
        workers.stop()
    assert [row["figures"]["cost"] for row in rows_of(store)] == [10] * 20
    assert len({row["figures"]["reliability"] for row in rows_of(store)}) == 20


def test_parts_wait_for_other_jobs_fill_no_queue_and_go_with_their_sweep(store, add):
    sweep = add_sweep(store, sweep_of("", [1]))
    assert store.parts.add(sweep, [range(1, 3), range(3, 5)])
    later = add(max_queued=1)
    assert store.claim("untried").job.id == later
    assert store.claim() is store.claim("parts", of=later) is None
    part = store.claim("parts", of="sweep")
    store.parts.clear()
    assert store.renew(part, None)
    store.cancel("sweep")
    store.parts.clear()
    assert not store.renew(part, None)
    assert not store.parts.add(sweep, [range(1, 3)])
    assert store.parts.of("sweep") == []


@pytest.mark.slow
@pytest.mark.parametrize("url", ["sqlite"], indirect=True)
def test_a_sweep_ends_at_its_time_limit_or_when_cancelled(store, eventually, tmp_path):
    request = sweep_of("await a file", range(1, 4), tmp_path)
    with closing(Runner(store, UNRULY)) as runner, ThreadPoolExecutor(1) as thread:
        runner.run(add_sweep(store, request | {"time_limit_seconds": 1}))
        assert [row["status"] for row in rows_of(store)] == ["not_solved"] * 3
        store.delete("sweep")
        store.parts.clear()
        child = runner.warm_up()
        running = thread.submit(runner.run, add_sweep(store, request))
        eventually(lambda: store.parts.of("sweep"))
        store.cancel("sweep")
        assert running.result(60) is None
        assert not child.alive


@pytest.mark.parametrize("url", ["sqlite"], indirect=True)
def test_the_metrics_count_a_sweep_once(store):
    assert store.parts.add(add_sweep(store, sweep_of("at some hours", [1, 2])), [range(1, 2)])
    read = Metrics(store._engine, Settings()).registry.get_sample_value
    assert [read("sparewise_jobs", {"status": each}) for each in ("running", "queued")] == [1, 0]
    assert read("sparewise_oldest_queued_job_age_seconds") == 0
