"""Deliveries to mocks on loopback."""

import asyncio
import base64
import hmac
import json
import threading
import time
import uuid
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from service.callbacks import courier, outbox
from service.callbacks.outbox import Outbox
from service.jobs import connect, migrate
from service.jobs.tables import callbacks, jobs
from service.settings import Settings

SECRET = bytes(range(32))
SETTINGS = Settings(
    callback_hosts=["127.0.0.1"], callback_secret="whsec_" + base64.b64encode(SECRET).decode()
)
HANG = 0


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["content-length"]))
        got, answers = self.server.got, self.server.answers
        got.append((self.path, self.headers, body))
        status = answers[min(len(got), len(answers)) - 1]
        if status == HANG:
            self.server.over.wait(30)
            return
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.send_header("Content-Length", str(10**12))  # A sender that read the body would fail.
        self.end_headers()

    def log_message(self, *_):
        pass


class Receiver(ThreadingHTTPServer):
    request_queue_size = 64

    def __init__(self, answers):
        super().__init__(("127.0.0.1", 0), Handler)
        self.answers, self.got, self.over = answers, [], threading.Event()
        self.url = f"http://127.0.0.1:{self.server_port}/hook?token=hunter2"
        threading.Thread(target=self.serve_forever, args=(0.01,)).start()


@pytest.fixture
def receiver():
    """Starts mocks that give these answers in turn, and the last from then on."""
    started = []

    def start(*answers):
        started.append(Receiver(answers))
        return started[-1]

    yield start
    for mock in started:
        mock.over.set()
        mock.shutdown()
        mock.server_close()


@pytest.fixture
def engine(tmp_path, monkeypatch):
    monkeypatch.setattr(courier, "POLL_SECONDS", 0.01)
    monkeypatch.setattr(courier, "RETRY_SECONDS", (0.01, 0.01))
    migrate(url := f"sqlite:///{tmp_path}/jobs.db")
    engine = connect(url)
    yield engine
    engine.dispose()


def end_job(engine, url):
    job_id, now = str(uuid.uuid4()), datetime.now(UTC)
    job = {"id": job_id, "kind": "allocation", "status": "failed", "labels": {}, "version": "1"}
    with engine.begin() as db:
        db.execute(
            jobs.insert().values(**job, created_at=now, finished_at=now, time_limit_seconds=1)
        )
        db.execute(callbacks.insert().values(job_id=job_id, url=url, due_at=now))
    return job_id


def outcomes(engine):
    with engine.connect() as db:
        return [row.outcome for row in db.execute(callbacks.select()) if row.outcome]


def deliver(engine, until=None, settings=SETTINGS):
    async def run():
        deadline = time.monotonic() + 9  # Less than a delivery's timeout.
        async with courier.delivering(Outbox(engine), settings):
            while not (until() if until else outcomes(engine)):
                assert time.monotonic() < deadline, "it never happened"
                await asyncio.sleep(0.01)

    asyncio.run(run())


def test_retries_are_signed_keep_their_id_and_follow_no_redirect_or_proxy(
    engine, receiver, monkeypatch, caplog
):
    mock, proxy = receiver(500, 307, 200), receiver(200)
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{proxy.server_port}")
    monkeypatch.setenv("no_proxy", "")
    job_id = end_job(engine, mock.url)
    deliver(engine)
    assert (outcomes(engine), proxy.got) == (["delivered"], [])
    assert [path for path, _, _ in mock.got] == ["/hook?token=hunter2"] * 3
    assert len({headers["webhook-id"] for _, headers, _ in mock.got}) == 1
    for _, headers, body in mock.got:
        signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
        signature = base64.b64encode(hmac.digest(SECRET, signed, "sha256")).decode()
        assert headers["webhook-signature"] == f"v1,{signature}"
        event = json.loads(body)
        assert (event["type"], event["data"]["location"]) == ("job.failed", f"/v1/jobs/{job_id}")
    ours = [record for record in caplog.records if record.name == courier.__name__]
    assert {record.job_id for record in ours} == {job_id}
    assert "hunter2" not in str([vars(record) for record in ours])


@pytest.mark.parametrize(("answer", "attempts"), [(500, 3), (410, 1), (HANG, 3)])
def test_a_hopeless_callback_is_abandoned(engine, receiver, monkeypatch, answer, attempts):
    if answer == HANG:
        monkeypatch.setattr(courier, "TIMEOUT_SECONDS", 0.1)
    end_job(engine, receiver(answer).url)
    deliver(engine)
    with engine.connect() as db:
        row = db.execute(callbacks.select()).one()
    assert (row.outcome, row.attempts, row.due_at) == ("abandoned", attempts, None)


def test_a_host_taken_off_the_list_gets_nothing(engine, receiver):
    mock = receiver(200)
    end_job(engine, mock.url)
    deliver(engine, settings=SETTINGS.model_copy(update={"callback_hosts": []}))
    assert (outcomes(engine), mock.got) == (["refused"], [])


def test_a_delivery_cut_off_by_a_stop_is_made_after_the_next_start(engine, receiver):
    mock = receiver(HANG, 200)
    end_job(engine, mock.url)
    deliver(engine, until=lambda: mock.got)
    assert outcomes(engine) == []
    deliver(engine)
    assert (outcomes(engine), len(mock.got)) == (["delivered"], 2)


def test_the_backlog_of_a_slow_receiver_holds_up_no_other(engine, receiver):
    slow, quick = receiver(HANG), receiver(200)
    for _ in range(courier.AT_ONCE + 1):
        end_job(engine, slow.url)
    end_job(engine, quick.url)
    deliver(engine)
    assert len(quick.got) == 1
    assert len(slow.got) <= outbox.PER_RECEIVER


def test_each_callback_goes_to_one_of_many_claimants(engine):
    due = [end_job(engine, "http://plm.example") for _ in range(40)]
    with ThreadPoolExecutor(8) as pool:
        claims = list(pool.map(Outbox(engine).claim, [Counter()] * 60))
    assert sorted(claim.job_id for claim in claims if claim) == sorted(due)


def test_the_claim_of_a_dead_sender_lapses(engine, monkeypatch):
    monkeypatch.setattr(outbox, "LEASE", timedelta(0))
    end_job(engine, "http://plm.example")
    box = Outbox(engine)
    first, second = box.claim(Counter()), box.claim(Counter())
    box.close(first, "abandoned")
    box.close(second, "delivered")
    box.retry(first, 0)
    assert (outcomes(engine), box.claim(Counter())) == (["delivered"], None)


@pytest.mark.slow
def test_a_job_posted_with_a_callback_url_is_announced(
    start_server, receiver, seven_elements, eventually
):
    mock = receiver(200)
    secret = SETTINGS.callback_secret.get_secret_value()
    client = start_server(
        SPAREWISE_CALLBACK_HOSTS="127.0.0.1", SPAREWISE_CALLBACK_SECRET=secret
    ).client
    job = client.post("/v1/allocations", json=seven_elements | {"callback_url": mock.url}).json()
    event = json.loads(eventually(lambda: mock.got)[0][2])
    assert event["type"] == "job.succeeded"
    assert client.get(event["data"]["location"]).json() == job
