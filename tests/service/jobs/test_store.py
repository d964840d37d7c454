import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest
import sqlalchemy as sa

from service.jobs import statements
from service.jobs import store as store_module
from service.jobs.store import MAX_LOST_ATTEMPTS, KeyReusedError, QueueFullError
from service.jobs.tables import callbacks, jobs, requests, results
from service.problems import problem


@pytest.fixture
def expired_leases(monkeypatch):
    monkeypatch.setattr(store_module, "LEASE", timedelta(seconds=-1))


def test_jobs_are_claimed_oldest_first(store, add):
    ids = [add() for _ in range(3)]
    assert [store.claim().job.id for _ in ids] == ids
    assert store.claim() is None


def test_racing_workers_claim_each_job_once(store, add):
    ids = [add() for _ in range(60)]
    with ThreadPoolExecutor(6) as pool:
        batches = pool.map(lambda _: [claim.job.id for claim in iter(store.claim, None)], range(6))
    assert sorted(job_id for batch in batches for job_id in batch) == sorted(ids)


def test_a_finished_job_reads_back_as_it_was_announced(store, add):
    job_id = add(name="Pümp '; --", labels={"rev": "B"})
    announced = store.finish(store.claim(), b'{"cost": 1.10}')
    assert store.get(job_id).to_json() == announced.to_json()
    assert announced.to_json().endswith(b'"result":{"cost": 1.10}}')
    assert json.loads(announced.to_json())["finished_at"].endswith("Z")


@pytest.mark.usefixtures("expired_leases")
def test_only_the_current_attempt_stores_a_result(store, add):
    job_id = add()
    stale = store.claim()
    store.recover_expired(insist=True)
    current = store.claim()
    assert not store.renew(stale, None)
    assert store.finish(stale, b'"stale"') is None
    store.lose(stale, "it crashed")
    store.finish(current, b'"current"')
    assert store.get(job_id).result == b'"current"'


def test_a_live_lease_is_left_alone(store, add):
    job_id = add()
    store.claim()
    store.recover_expired(insist=True)
    assert store.get(job_id).summary.status == "running"


@pytest.mark.usefixtures("expired_leases")
def test_a_job_known_to_be_alive_outlasts_its_lease(store, add):
    alive, dead = add(), add()
    store.claim(), store.claim()
    store.recover_expired(alive=[alive], insist=True)
    assert [store.get(i).summary.status for i in (alive, dead)] == ["running", "queued"]


@pytest.mark.usefixtures("expired_leases")
def test_a_job_that_keeps_losing_its_lease_fails_with_a_reason(store, add):
    job_id = add()
    for _ in range(MAX_LOST_ATTEMPTS):
        assert store.claim()
        store.recover_expired(insist=True)
    job = store.get(job_id).summary
    assert job.status == "failed"
    assert "the service stopped" in job.error.detail


def test_orderly_shutdowns_do_not_use_up_attempts(store, add):
    job_id = add()
    for _ in range(MAX_LOST_ATTEMPTS + 1):
        store.release(store.claim())
    store.lose(store.claim(), "it crashed")
    assert store.get(job_id).summary.status == "queued"


def test_a_cancelled_job_is_neither_claimed_nor_finished(store, add):
    running, queued = add(), add()
    claim = store.claim()
    store.cancel(running)
    store.cancel(queued)
    assert store.claim() is None
    assert store.finish(claim, b"{}") is None
    assert store.get(running).summary.status == "cancelled"


def test_deleting_a_job_removes_its_documents(store, add, engine):
    job_id = add()
    store.finish(store.claim(), b"{}")
    assert store.delete(job_id)
    with engine.connect() as db:
        assert [db.execute(sa.select(table)).all() for table in (requests, results)] == [[], []]


def test_pages_do_not_shift_when_jobs_come_and_go(store, add):
    ids = [add() for _ in range(4)]
    first = store.page(limit=2)
    add()
    store.delete(ids[2])
    second = store.page(limit=2, cursor=first.next_cursor)
    assert [job.id for job in first.jobs + second.jobs] == ids[::-1]
    assert second.next_cursor is None


def test_pages_filter_on_kind_and_status(store, add):
    cancelled, _ = add(), add()
    store.cancel(cancelled)
    assert [job.id for job in store.page(limit=9, status="cancelled").jobs] == [cancelled]
    assert store.page(limit=9, kind="another").jobs == []


def test_racing_submissions_with_one_key_give_one_job(store, add):
    with ThreadPoolExecutor(6) as pool:
        ids = set(pool.map(lambda n: add(key=str(n // 6)), range(60)))
    assert len(ids) == len(store.page(limit=99).jobs) == 10


def test_a_key_is_bound_to_its_request_within_its_project(add):
    first = add(key="k", name="A", labels={})
    assert add(key="k", labels={}, name="A") == first
    assert add(key="k", name="B", project="another") != first
    with pytest.raises(KeyReusedError, match=first):
        add(key="k", name="B")


def test_a_full_queue_refuses_new_jobs_but_not_repeats(store, add):
    first = add(key="k", max_queued=1)
    with pytest.raises(QueueFullError):
        add(max_queued=1)
    assert add(key="k", max_queued=1) == first
    store.claim()
    assert add(max_queued=1)


@pytest.mark.parametrize("ending", ["succeed", "fail", "cancel", "give up"])
def test_a_callback_falls_due_however_its_job_ends(store, add, engine, ending):
    def due_at():
        with engine.connect() as db:
            return db.execute(sa.select(callbacks.c.due_at)).scalar_one()

    job_id = add(callback_url="http://127.0.0.1/hook")
    for _ in range(MAX_LOST_ATTEMPTS - 1):
        store.lose(store.claim(), "it crashed")
    claim = store.claim()
    assert due_at() is None
    if ending == "cancel":
        store.cancel(job_id)
    elif ending == "give up":
        store.lose(claim, "it crashed")
    else:
        store.finish(claim, b"{}" if ending == "succeed" else problem(422, "No."))
    due = due_at()
    store.cancel(job_id)
    assert due_at() == due is not None


def test_only_old_ended_jobs_that_owe_no_callback_expire(store, add):
    ended, owing, queued = add(), add(callback_url="http://127.0.0.1/hook"), add()
    store.cancel(ended)
    store.cancel(owing)
    assert store.expire(timedelta(hours=1)) == 0
    assert store.expire(timedelta(0)) == 1
    assert [job.id for job in store.page(limit=9).jobs] == [queued, owing]


@pytest.mark.parametrize("url", ["postgresql"], indirect=True)
def test_a_machine_whose_clock_runs_ahead_takes_no_live_lease(store, add, monkeypatch):
    class Ahead(datetime):
        @classmethod
        def now(cls, tz):
            return datetime.now(tz) + timedelta(hours=1)

    job_id = add()
    store.claim()
    monkeypatch.setattr(statements, "datetime", Ahead)
    store.recover_expired(insist=True)
    assert store.get(job_id).summary.status == "running"


def test_a_lease_that_ran_out_under_a_lock_is_not_taken_for_a_crash(
    store, engine, add, monkeypatch
):
    monkeypatch.setattr(store_module, "LEASE", timedelta(seconds=-1))
    monkeypatch.setattr(store_module, "LOCK_WAIT_SECONDS", 0.01, raising=False)
    job_id, writing = add(), threading.Event()
    store.claim()
    with ThreadPoolExecutor(1) as pool, engine.begin() as lock:
        lock.execute(jobs.update().values(long=False))
        sa.event.listen(
            engine,
            "before_cursor_execute",
            lambda _db, _cursor, text, *_: text.startswith("UPDATE") and writing.set(),
        )
        recovery = pool.submit(store.recover_expired)
        assert writing.wait(60)
        time.sleep(0.05)
    assert store.get(job_id).summary.status == "running"
    assert recovery.result() is False
    monkeypatch.setattr(store_module, "LOCK_WAIT_SECONDS", 0)
    store.recover_expired(insist=True)
    assert store.get(job_id).summary.status == "queued"
