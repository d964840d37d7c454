"""Solve claimed jobs in a warm child, and see that each of them ends.

A runner does not know how jobs reach it; `pool` is one way.
"""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from sqlalchemy.exc import DataError, DBAPIError

from schemas.problems import Problem
from schemas.progress import Progress
from service.jobs import PART, Claim, Store, StoredJob, UnstorableTextError
from service.problems import problem
from service.sweeps import KIND as SWEEP
from service.workers.channel import Tag
from service.workers.child import COMMAND, Child, ChildDiedError
from service.workers.lease import Lease
from service.workers.points import PointSolver
from service.workers.supervision import HEARTBEAT_SECONDS, await_answer, warm_up
from service.workers.sweeps import SweepRun, run_part

STORE_SECONDS = 60.0
"""How long an answer is kept while the database is away."""


class Turn(NamedTuple):
    """A short try at a job, after which it goes back to the queue."""

    seconds: float
    last: bool
    """Whether a job that outlasts it is known to be long, and gets no other."""


class Runner:
    """Used by one thread. Others may call `interrupt` and `stop`."""

    def __init__(
        self,
        store: Store,
        command: Sequence[str] = COMMAND,
        memory_mb: float = math.inf,
        on_parts: Callable[[], object] = lambda: None,
    ) -> None:
        """`on_parts` is told when this runner has split a sweep, so that others may help."""
        self._on_parts = on_parts
        self._solvers = partial(PointSolver, child=self.warm_up, memory_mb=memory_mb)
        self._store = store
        self._command = command
        self._memory_mb = memory_mb
        self._child: Child | None = None
        self._stopped = False
        self._begun: Child | None = None
        self._lock = threading.Lock()
        self._started = math.inf
        self._headline: str | None = None
        self.job_id: str | None = None

    @property
    def warm(self) -> bool:
        return self._child is not None and self._child.alive

    @property
    def busy_seconds(self) -> float:
        """How long the present job has run."""
        return max(0, time.monotonic() - self._started)

    def warm_up(self) -> Child:
        """The child, started afresh if the last one is gone. `warming` loads the rest later."""
        if self._child and self._child.alive:
            return self._child
        self.close()
        with self._lock:
            if self._stopped:
                raise ChildDiedError("the service is stopping")
            child = self._child = Child(self._command)
        if warm_up(child, "allocation") is Tag.FAILED:
            child.kill()
            raise ChildDiedError("the solver process could not start")
        return child

    def begin(self, kind: str, request: bytes) -> None:
        """Let the child start on a job that is still being stored. Follow with `run` or `close`."""
        if self._child and self._child.alive and kind != SWEEP:
            with contextlib.suppress(ChildDiedError):  # `run` will start another.
                self._child.send(Tag.SOLVE, kind, request)
                self._begun = self._child

    def run(self, claim: Claim, turn: Turn | None = None) -> StoredJob | None:
        """The ended job, or None if it was taken away, outlasted its turn or lost its child."""
        self.job_id, self._started = claim.job.id, time.monotonic()
        try:
            if claim.job.kind == PART:
                run_part(self._store, claim, self._solvers)
                return None
            if claim.job.kind == SWEEP and not turn:
                sweep = SweepRun(self._store, claim, self._on_parts)
                outcome = sweep.run(self._solvers, self._keep_headline)
            else:
                outcome = self._supervise(claim, turn)
            if outcome is not None:
                return self._finish(claim, outcome)
            if turn:  # Nothing changes if the job was taken away instead.
                self._store.release(claim, long=turn.last)
            return None
        except ChildDiedError as death:
            if self._stopped:
                self._store.release(claim)
            else:  # Nothing changes if the child was killed to cancel the job.
                self._store.lose(claim, str(death))
            return None
        except BaseException:
            self.close()  # The child may still be solving, and would answer for the next job.
            raise
        finally:
            with self._lock:
                self.job_id, self._started = None, math.inf

    def interrupt(self, job_id: str) -> None:
        """Stop solving a cancelled or deleted job now, and not at the next heartbeat."""
        with self._lock:
            if self._child and self.job_id == job_id:
                self._child.kill()

    def stop(self) -> None:
        """Make `run` hand its job back to the queue, and start no more children."""
        with self._lock:
            self._stopped = True
            if self._child:
                self._child.kill()

    def close(self) -> None:
        self._begun = None
        if self._child:
            self._child.close()

    def _keep_headline(self, headline: str) -> None:
        self._headline = headline or None

    def _supervise(self, claim: Claim, turn: Turn | None) -> bytes | Problem | None:
        begun, self._begun = self._begun, None
        child = begun or self.warm_up()
        if not begun:
            subject = f"{claim.job.kind} {turn.seconds}" if turn else claim.job.kind
            child.send(Tag.SOLVE, subject, claim.request)
        lease, resident_mb = Lease(self._store, claim), 0.0

        def go_on(progress: Progress | None) -> bool:
            nonlocal resident_mb
            resident_mb = child.resident_mb()
            return resident_mb <= self._memory_mb and lease.renew(progress)

        outcome = await_answer(
            child, claim.time_limit_seconds, len(claim.request), go_on, self._keep_headline
        )
        if turn:  # What its copy shares with the child counts twice, so a regular runner decides.
            return outcome
        if resident_mb > self._memory_mb:
            return problem(
                422,
                f"The solver passed the memory limit of {self._memory_mb:g} MB, so it was stopped. "
                "Make the problem smaller, or raise SPAREWISE_JOB_MEMORY_MB.",
            )
        if resident_mb > self._memory_mb / 2:
            child.kill()  # What it still holds would count against the next job.
        return outcome

    def _finish(self, claim: Claim, outcome: bytes | Problem) -> StoredJob | None:
        deadline = time.monotonic() + STORE_SECONDS
        while True:
            try:
                return self._store.finish(claim, outcome, self._headline)
            except UnstorableTextError:  # The result itself is stored as bytes, in any encoding.
                return self._store.finish(claim, outcome)
            except DataError as error:  # No outage: the same answer would be refused again.
                detail = f"The database refused the result: {error.orig}. Ask for a smaller one."
                return self._store.finish(claim, problem(422, detail))
            except DBAPIError:
                if self._stopped or time.monotonic() > deadline:
                    raise
                time.sleep(HEARTBEAT_SECONDS)
