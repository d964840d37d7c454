"""Have a child solve a sweep point by point, so that a crash or a hang costs only its point."""

import json
import math
import time
from collections.abc import Callable

from schemas.base import DEFAULT_TIME_LIMIT_SECONDS
from schemas.problems import Problem
from schemas.progress import Progress
from service.sweeps import KIND, WhatIfRequest
from service.validation import reread_request
from service.workers.channel import Tag
from service.workers.child import Child, ChildDiedError
from service.workers.supervision import HEARTBEAT_SECONDS, await_answer

TRIES = 3
"""A point has failed once it has ended this many children."""

PaceListener = Callable[[range, float], object]
"""Is told which points follow the one in hand, and about how many seconds a point takes."""


class PointSolver:
    """`child` gives a live child. The work stops once `go_on` says False or the time is over."""

    def __init__(
        self,
        request: bytes,
        go_on: Callable[[], bool],
        child: Callable[[], Child],
        memory_mb: float = math.inf,
    ) -> None:
        sweep = reread_request(request, WhatIfRequest)
        self.count, self.child = sweep.point_count, child
        self.points: dict[int, bytes] = {}
        """Those that are solved or have failed, as JSON, by their indexes."""
        self._point_seconds = sweep.request.time_limit_seconds
        self._end = time.monotonic() + sweep.time_limit_seconds
        self._request, self._go_on, self._memory_mb = request, go_on, memory_mb
        self._stopped_for = ""

    def is_wanted(self) -> bool:
        return time.monotonic() < self._end and self._go_on()

    def progress(self, done: int) -> Progress:
        stage = self._stopped_for or f"{done:,} of {self.count:,} points solved"
        return Progress(stage=stage, fraction=done / self.count)

    def solve(self, index: int, on_pace: PaceListener = lambda _rest, _seconds: None) -> bool:
        """Add the point to `points`, even if it fails. Return False if the work must stop."""
        rest, started = range(index + 1, self.count), time.monotonic()
        for _ in range(TRIES):
            if not self.is_wanted():
                return False
            child = self.child()
            try:
                point = self._try(child, index, lambda: on_pace(rest, HEARTBEAT_SECONDS))
                break
            except ChildDiedError as death:
                point = failed_point(f"There is no answer: {death}. Memory may have run out.")
        if point is None:
            return False
        self.points[index] = point
        if index:  # The first may have had to load its solver.
            on_pace(rest, time.monotonic() - started)
        return True

    def gather(self, on_headline: Callable[[str], object]) -> bytes | Problem | None:
        """Return the result of the sweep, in which a point that is missing was not solved."""
        points = b"{%s}" % b",".join(b'"%d":%s' % each for each in self.points.items())
        child, size = self.child(), len(self._request) + len(points)
        child.send(Tag.SOLVE, KIND, self._request, points)
        seconds = DEFAULT_TIME_LIMIT_SECONDS
        return await_answer(child, seconds, size, lambda _progress: self._go_on(), on_headline)

    def _try(self, child: Child, index: int, on_slow: Callable[[], object]) -> bytes | None:
        too_large = False

        def go_on(progress: Progress | None) -> bool:
            nonlocal too_large
            # A point reports no progress, so this can only be word that its clock stands still.
            self._stopped_for = progress.stage if progress else ""
            if progress:
                self._end += HEARTBEAT_SECONDS
            else:
                on_slow()
            too_large = child.resident_mb() > self._memory_mb
            return not too_large and self.is_wanted()

        child.send(Tag.POINT, str(index), self._request)
        answer = await_answer(child, self._point_seconds, len(self._request), go_on)
        self._stopped_for = ""
        if too_large:
            return failed_point(f"The solver passed the memory limit of {self._memory_mb:g} MB.")
        return failed_point(answer.detail) if isinstance(answer, Problem) else answer


def failed_point(reason: str) -> bytes:
    return json.dumps({"status": "failed", "headline": reason}).encode()
