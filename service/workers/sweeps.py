"""Share the points of a sweep among the workers.

The worker that claims a sweep begins on its points. Unless it will soon be done, it queues the rest
as parts, which any idle worker takes. It solves parts too, and at last gathers them all. A killed
worker only puts off the part in hand, which its lease brings back.
"""

import math
import time
from collections.abc import Callable

from schemas.problems import Problem
from schemas.progress import Progress
from service.jobs import Claim, Store, points_of
from service.workers.lease import kept
from service.workers.points import PointSolver, failed_point

PART_SECONDS = 0.25
"""A part holds about this much work, and a sweep with less is not split."""
FEWEST_PARTS, MOST_PARTS = 8, 500
POLL_SECONDS = 0.2

Solvers = Callable[[bytes, Callable[[], bool]], PointSolver]
"""Makes a solver from a sweep's request and a function that says whether to go on."""


def run_part(store: Store, part: Claim, solvers: Solvers) -> None:
    """Solve a part of a sweep that another runner holds."""
    with kept(store, part) as is_held:
        if request := store.request_of(part.job.name or ""):
            _solve_part(store, part, solvers(request, is_held))


def _solve_part(store: Store, part: Claim, solver: PointSolver) -> None:
    """Store the part's points, one to a line, or else hand it back."""
    indexes, finished = points_of(part.request), None
    try:
        if all(map(solver.solve, indexes)):
            finished = store.finish(part, b"\n".join(solver.points[each] for each in indexes))
    finally:
        if not finished:
            store.release(part)


class SweepRun:
    """One attempt at a sweep. `on_parts` is told when it has queued parts."""

    def __init__(self, store: Store, claim: Claim, on_parts: Callable[[], object]) -> None:
        self._store, self._claim, self._on_parts = store, claim, on_parts
        self._id = claim.job.id
        self._solver: PointSolver | None = None
        # An earlier attempt may have split it. The points before its parts are this runner's own.
        self._first_shared = min((p.points.start for p in store.parts.of(self._id)), default=None)

    def run(self, solvers: Solvers, on_headline: Callable[[str], object]) -> bytes | Problem | None:
        """Return the result, or None if the sweep was taken away."""
        with kept(self._store, self._claim, self._progress) as is_held:
            solver = self._solver = solvers(self._claim.request, is_held)
            for index in range(solver.count):
                if index == self._first_shared or not solver.solve(index, self._split):
                    break
            if self._first_shared:
                self._work_through_parts(solver)
            return solver.gather(on_headline) if is_held() else None

    def _progress(self) -> Progress | None:
        if self._solver is None:
            return None
        done = {i for part in self._store.parts.of(self._id) if part.ended for i in part.points}
        return self._solver.progress(len(done.union(list(self._solver.points))))

    def _split(self, rest: range, seconds_each: float) -> None:
        if self._first_shared or len(rest) * seconds_each < PART_SECONDS:
            return
        size = min(math.ceil(PART_SECONDS / seconds_each), len(rest) // FEWEST_PARTS)
        size = max(size, math.ceil(len(rest) / MOST_PARTS))
        ranges = [rest[start : start + size] for start in range(0, len(rest), size)]
        if self._store.parts.add(self._claim, ranges):
            self._first_shared = rest.start
            self._on_parts()

    def _work_through_parts(self, solver: PointSolver) -> None:
        store, pause = self._store, 0.002
        while solver.is_wanted():
            if part := store.claim("parts", of=self._id):
                with kept(store, part):
                    _solve_part(store, part, solver)
            elif all(each.ended for each in store.parts.of(self._id)):
                break
            else:
                solver.child()  # This raises once the service is stopping.
                time.sleep(pause := min(1.25 * pause, POLL_SECONDS))
        for each in store.parts.of(self._id, with_results=True):
            if each.result:
                solver.points.update(zip(each.points, each.result.split(b"\n"), strict=True))
            elif each.error:
                solver.points.update(dict.fromkeys(each.points, failed_point(each.error)))
