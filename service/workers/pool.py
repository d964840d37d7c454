"""Threads that feed runners from the store, and one that recovers and expires jobs."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from datetime import timedelta
from queue import SimpleQueue
from typing import NamedTuple

from sqlalchemy.exc import OperationalError

from schemas.jobs import JobSummary
from service.jobs import EXPIRY_BATCH, LEASE, Claim, Store, StoredJob, Submission
from service.settings import Settings
from service.workers.child import COMMAND, ChildDiedError
from service.workers.quick_lane import QuickLane
from service.workers.runner import Runner, Turn
from service.workers.warming import Warming

SWEEP_SECONDS = 1.0
"""How often to look for expired leases, and for jobs that were queued unannounced."""
EXPIRY_SECONDS = 60.0
BLOCKED_SECONDS = 1.0
"""The quick lane opens when every other runner has spent this long on its job, or when for this
long they have found a job waiting each time that they looked."""
HOLD_SECONDS = 5.0
"""The longest that a broker's message is held. Its connection has heartbeats to answer."""


class _Offer(NamedTuple):
    job_id: str
    submission: Submission
    stored: Future[JobSummary]


Inbox = SimpleQueue[_Offer | None]
"""Where an idle worker waits for a job, or for None: the word to look around."""

log = logging.getLogger(__name__)


class Pool:
    def __init__(
        self,
        store: Store,
        settings: Settings,
        on_end: Callable[[StoredJob], object],
        command: Sequence[str] = COMMAND,
    ) -> None:
        self._store = store
        self._on_end = on_end
        self._keep_days = settings.keep_jobs_days
        self._runners = [
            Runner(store, command, settings.job_memory_mb, self._wake)
            for _ in range(settings.workers + 1)
        ]
        self._quick, *self._regular = self._runners
        self._lock = threading.Lock()
        self._idle: list[Inbox] = []
        self._backlog = True  # The store may hold queued jobs.
        self._backlog_since = math.inf
        self._vacancy = threading.Event()  # Set while a runner is idle.
        self.can_solve = True
        """False while the latest child that was started has failed to warm up."""
        self._drain_until = math.inf
        self._unlogged = SimpleQueue[JobSummary]()
        self._warming = Warming(Runner(store, command))
        self._stopping = threading.Event()
        self._threads = [
            threading.Thread(target=self._sweep, daemon=True),
            threading.Thread(target=self._work_quick_lane, daemon=True),
            *(threading.Thread(target=self._work, args=[r], daemon=True) for r in self._regular),
        ]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    @property
    def draining(self) -> bool:
        return self._drain_until < math.inf

    def drain(self, seconds: float) -> None:
        """Start no more jobs, and have `stop` wait this long for the rest. Safe in a signal."""
        self._drain_until = min(self._drain_until, time.monotonic() + seconds)

    def stop(self) -> None:
        """Wait out a drain, then kill the children and queue their jobs again."""
        if not self.draining:
            self.drain(0)
        while time.monotonic() < self._drain_until and self._job_ids():
            time.sleep(0.02)
        self._stopping.set()
        for runner in self._runners:
            runner.stop()
        self._wake()
        for thread in self._threads:
            thread.join()
        self._warming.stop()
        self._log_endings()

    def offer(self, job_id: str, submission: Submission) -> Future[JobSummary] | None:
        """Have an idle worker store a job while its child solves it. None if all are busy."""
        with self._lock:
            if not self._idle or self.draining:
                return None
            stored: Future[JobSummary] = Future()
            stored.set_running_or_notify_cancel()  # Too late to cancel from here on.
            self._idle.pop().put(_Offer(job_id, submission, stored))
            if not self._idle:
                self._vacancy.clear()
            return stored

    def announce(self, _job_id: str) -> None:
        """A job was queued by this process."""
        self._wake()

    def await_vacancy(self, job_id: str) -> None:
        """A broker told of a job. Block while all are busy, so that the next goes elsewhere."""
        deadline = time.monotonic() + HOLD_SECONDS
        while time.monotonic() < deadline and self._store.is_queued(job_id):
            if self._vacancy.wait(0.25):
                break
        self._wake()

    def interrupt(self, job_id: str) -> None:
        """A job was cancelled or deleted."""
        for runner in self._runners:
            runner.interrupt(job_id)

    def _job_ids(self) -> list[str]:
        return [job_id for runner in self._runners if (job_id := runner.job_id)]

    def _wake(self) -> None:
        with self._lock:
            self._vacancy.clear()
            self._backlog = True
            while self._idle:
                self._idle.pop().put(None)

    def _next(self, runner: Runner, inbox: Inbox) -> Claim | None:
        with self._lock:
            search, self._backlog = self._backlog, False
            if self.draining:
                return None
            if not search:
                self._idle.append(inbox)
                self._vacancy.set()
        if not search:
            offer = inbox.get()
            return None if offer is None else self._accept(runner, offer)
        # Helping with a sweep comes last, so that it holds up no other job.
        if claim := self._store.claim() or self._store.claim("parts"):
            self._backlog_since = min(self._backlog_since, time.monotonic())
            self._wake()  # There may be more.
        else:
            self._backlog_since = math.inf
        return claim

    def _accept(self, runner: Runner, offer: _Offer) -> Claim | None:
        try:
            if not runner.warm:  # Its child died idle. A lease would run out while the next warms.
                offer.stored.set_result(self._store.add(offer.job_id, offer.submission))
                self._wake()
                return None
            runner.begin(offer.submission.kind, offer.submission.body)
            claim = self._store.add_claimed(offer.job_id, offer.submission)
        except Exception as error:
            offer.stored.set_exception(error)
            runner.close()
            return None
        offer.stored.set_result(claim.job)
        return claim

    def _work(self, runner: Runner) -> None:
        inbox = Inbox()
        while not self.draining:
            with self._logging_failures():
                self._warm_up(runner)
                if self._backlog or not (self.can_solve and self._warming.step(runner)):
                    self._run(runner, self._next(runner, inbox))
        runner.close()

    def _work_quick_lane(self) -> None:
        lane, taken = QuickLane(self._store), None
        while not self._stopping.wait(0 if taken else 0.1) and not self.draining:
            taken = None
            with self._logging_failures():
                if self._blocked():
                    self._quick.warm_up()
                    if not self.draining and self._blocked() and (taken := lane.claim()):
                        self._run(self._quick, *taken)
                if not taken and self.can_solve:
                    self._warming.step(self._quick)
        self._quick.close()

    def _blocked(self) -> bool:
        if time.monotonic() - self._backlog_since > BLOCKED_SECONDS:
            return any(runner.job_id for runner in self._regular)
        return all(runner.busy_seconds > BLOCKED_SECONDS for runner in self._regular)

    def _run(self, runner: Runner, claim: Claim | None, turn: Turn | None = None) -> None:
        if claim is None:
            return
        self._warming.note_job()
        if job := runner.run(claim, turn):
            self._on_end(job)
            self._unlogged.put(job.summary)
        else:
            self._wake()  # It may be back in the queue.

    def _log_endings(self) -> None:
        """Left to the sweep, since a line written at once slows a quick job by a tenth."""
        while not self._unlogged.empty():
            job = self._unlogged.get()
            log.info("The %s job %s.", job.kind, job.status, extra={"job_id": job.id})

    @contextmanager
    def _logging_failures(self) -> Iterator[None]:
        """Outlast a full disk or a lost database. The lease will bring the job back."""
        try:
            yield
        except Exception as error:
            if not self._stopping.is_set():
                _log_failure("A worker failed, and will try again", error)
                self._stopping.wait(SWEEP_SECONDS)

    def _warm_up(self, runner: Runner) -> None:
        """Without a child, jobs are still claimed: to fail with a reason beats waiting for ever."""
        try:
            runner.warm_up()
            self.can_solve = True
        except ChildDiedError as death:
            self.can_solve = False
            if not self._stopping.wait(SWEEP_SECONDS):
                log.error("No solver is ready: %s.", death)

    def _sweep(self) -> None:
        recover_at = expire_at = 0.0
        put_off = False
        while not self._stopping.wait(SWEEP_SECONDS):
            self._log_endings()
            try:
                if time.monotonic() >= recover_at:
                    # Our own leases can expire with nothing lost, as when a laptop sleeps.
                    done = self._store.recover_expired(alive=self._job_ids(), insist=put_off)
                    if put_off := not done:
                        recover_at = time.monotonic() + LEASE.total_seconds()
                self._store.parts.clear()  # This also tells whether the database is back.
                if self._keep_days and time.monotonic() >= expire_at:
                    more = self._store.expire(timedelta(days=self._keep_days)) == EXPIRY_BATCH
                    expire_at = time.monotonic() + (0 if more else EXPIRY_SECONDS)
            except Exception as error:
                _log_failure("The jobs could not be swept", error)
                # Nobody could renew either. Give the living a lease's time to do so.
                recover_at, put_off = time.monotonic() + LEASE.total_seconds(), False
            self._wake()


def _log_failure(what: str, error: Exception) -> None:
    if isinstance(error, OperationalError):
        log.error("%s: %s", what, error.orig)
    else:
        log.error("%s.", what, exc_info=error)
