"""Jobs for code on the event loop. The store is called in threads; waiting holds none."""

import asyncio
import time
import uuid
from collections.abc import Awaitable, Callable

from service.jobs import Store, StoredJob, Submission
from service.settings import Settings
from service.workers.broker import Publisher
from service.workers.pool import Pool

RECHECK_SECONDS = 1.0
"""How often a waiter asks the store, in case its job ended without a word to this process."""
FIRST_RECHECK_SECONDS = 0.01
"""With a broker no word ever comes, so a waiter asks soon, and then ever less often."""

Gone = Callable[[], Awaitable[bool]]
"""Whether the waiter has left. That ends its wait, and leaves the job as it is."""


class Dispatcher:
    def __init__(self, store: Store, settings: Settings) -> None:
        loop = asyncio.get_running_loop()
        self.store = store
        self._local: Pool | None
        self.workers: Pool | Publisher
        """Solvers of our own or, with a broker, the way to those elsewhere."""
        if settings.broker_url:
            self.workers, self._local = Publisher(settings), None
        else:
            self.workers = self._local = Pool(
                store,
                settings,
                lambda job: loop.call_soon_threadsafe(self._tell, job.summary.id, job),
            )
        self._max_queued = settings.max_queued_jobs
        self._waiters: dict[str, set[asyncio.Future[StoredJob | None]]] = {}
        self.closing = False

    async def submit(
        self,
        submission: Submission,
        wait_seconds: float,
        job_id: str = "",
        gone: Gone | None = None,
    ) -> StoredJob | None:
        """Store a job, then wait for it. None if it was deleted meanwhile."""
        job_id = job_id or str(uuid.uuid4())

        def enqueue() -> StoredJob:
            job = self.store.add(job_id, submission, self._max_queued)
            if job.id == job_id:
                self.workers.announce(job_id)
            return StoredJob(job)

        async def add() -> StoredJob:
            if self._local and (stored := self._local.offer(job_id, submission)):
                return StoredJob(await asyncio.wrap_future(stored))
            return await asyncio.to_thread(enqueue)

        if submission.idempotency_key is None:
            return await self._wait(job_id, add(), wait_seconds, gone)
        job = await asyncio.to_thread(enqueue)  # Only the store knows whether it is a repeat.
        return await self.get(job.summary.id, wait_seconds, gone)

    async def get(
        self, job_id: str, wait_seconds: float = 0, gone: Gone | None = None
    ) -> StoredJob | None:
        """The job as soon as it has ended, or as it stands after `wait_seconds`."""
        return await self._wait(job_id, self._read(job_id), wait_seconds, gone)

    async def cancel(self, job_id: str) -> StoredJob | None:
        await asyncio.to_thread(self.store.cancel, job_id)
        self._interrupt(job_id)
        return await self.get(job_id)

    async def delete(self, job_id: str) -> bool:
        found = await asyncio.to_thread(self.store.delete, job_id)
        self._interrupt(job_id)
        return found

    async def delete_study(self, project: str, study_id: str) -> bool:
        job_ids = await asyncio.to_thread(self.store.studies.delete, project, study_id)
        for job_id in job_ids or ():
            self._interrupt(job_id)
        return job_ids is not None

    @property
    def can_solve(self) -> bool:
        """Of workers elsewhere nothing is known, and their jobs can wait for them."""
        return self._local is None or self._local.can_solve

    def drain(self, seconds: float) -> None:
        if self._local:
            self._local.drain(seconds)

    def stop_waiting(self) -> None:
        """Answer every waiter with its job as it stands, so that the server can stop."""
        self.closing = True
        for job_id in self._waiters:
            self._tell(job_id, None)

    def _interrupt(self, job_id: str) -> None:
        """A worker elsewhere learns of it at its next heartbeat."""
        if self._local:
            self._local.interrupt(job_id)
        self._tell(job_id, None)

    async def _read(self, job_id: str) -> StoredJob | None:
        return await asyncio.to_thread(self.store.get, job_id)

    async def _wait(
        self, job_id: str, first: Awaitable[StoredJob | None], seconds: float, gone: Gone | None
    ) -> StoredJob | None:
        # Listen before the first look, or a quick job could end unheard.
        news: asyncio.Future[StoredJob | None] = asyncio.get_running_loop().create_future()
        waiters = self._waiters.setdefault(job_id, set())
        waiters.add(news)
        try:
            job = await first
            deadline = time.monotonic() + seconds
            pause = RECHECK_SECONDS if self._local else FIRST_RECHECK_SECONDS
            while job and not job.summary.ended and not self.closing:
                if (left := deadline - time.monotonic()) <= 0:
                    break
                await asyncio.wait([news], timeout=min(left, pause))
                pause = min(pause * 1.25, RECHECK_SECONDS)
                if news.done():
                    return news.result() or await self._read(job_id)
                if gone and await gone():
                    break
                job = await self._read(job_id)
            return job
        finally:
            waiters.remove(news)
            if not waiters:
                del self._waiters[job_id]

    def _tell(self, job_id: str, job: StoredJob | None) -> None:
        """End the waits for a job. Given None, they read it from the store."""
        for news in self._waiters.get(job_id, ()):
            if not news.done():
                news.set_result(job)
