"""The search on tangent planes, for a mesh whose proof may not end in time.

A depth-first search proves no useful bound until it ends. So after a while this one starts again
under a low ceiling, and shows that no design lies below that. It then raises the ceiling, so that
each pass takes a few times the work of the last (Korf, "Depth-first iterative-deepening: an optimal
admissible tree search").
"""

import math

from solvers.allocation.searches.mesh.layers import Layers
from solvers.allocation.searches.mesh.tangent_search import TangentSearch
from solvers.arrays import Ints

_PATIENCE = 200_000_000
"""The work of the first pass, which has no ceiling."""
_GROWTH = 3.0
_FIRST_STEP, _LEAST_STEP = 0.2, 0.01
"""The ceiling's logarithm rises by a step."""


class RisingSearch(TangentSearch):
    def __init__(self, layers: Layers, room: Ints, cutoff: float) -> None:
        super().__init__(layers, room, cutoff)
        self._floor, self._step = 0.0, _FIRST_STEP
        self._first_bound: float | None = None
        self._work, self._last_work, self._dropped = 0, math.inf, math.inf

    def bound(self) -> float:
        return min(max(self._floor, min(super().bound(), self._ceiling)), self.cutoff)

    def promise(self) -> float:
        return self.bound() if self._first_bound is None else self._first_bound

    def _run(self, work: int) -> tuple[float, float]:
        value, dropped = super()._run(work)
        self._work, self._dropped = self._work + work, min(self._dropped, dropped)
        stuck = not self.finished and value == math.inf
        if self.finished and self._ceiling < min(self.cutoff, value):
            growth = max(math.log(self._work / min(self._last_work, self._work)), 1e-9)
            change = min(max(math.log(_GROWTH) / growth, 0.5), 1.3)
            self._step, self._last_work = max(self._step * change, _LEAST_STEP), self._work
            self._start_above(self._ceiling)
        elif self._first_bound is None and self._work > _PATIENCE and stuck:
            self._first_bound = self.bound()
            self._start_above(self._first_bound)
        # What a pass dropped under a lower ceiling says nothing about ties with the best design.
        return value, self._dropped if self.finished else math.inf

    def _start_above(self, floor: float) -> None:
        ceiling = max(floor, self.cutoff / 100) * math.exp(self._step)
        is_last = ceiling * math.exp(self._step) >= self.cutoff
        self._floor, self._ceiling = floor, math.inf if is_last else ceiling
        self._work, self._dropped = 0, math.inf
        self._start()
