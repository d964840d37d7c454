"""The most reliable or the cheapest design of a layered diagram, by a portfolio of searches.

Depth-first search on tabulated bounds and the search on tangent planes take turns, with a beam
search and a search nearby for good designs. The bounds are made finer as the search goes on. The
cheapest design is found by closing in on the least budget that meets the target.
"""

import itertools

import numpy as np

from solvers.allocation.searches.mesh.beam import beam
from solvers.allocation.searches.mesh.branch_and_bound import BranchAndBound
from solvers.allocation.searches.mesh.depth_first import DepthFirst
from solvers.allocation.searches.mesh.layers import Layers
from solvers.allocation.searches.mesh.nearby_search import NearbySearch
from solvers.allocation.searches.mesh.rising_search import RisingSearch
from solvers.allocation.searches.mesh.tabulated_bounds import Bounds, tabulate
from solvers.allocation.searches.mesh.tangent_search import MOST_OPTIONS, TangentSearch
from solvers.arrays import Ints
from solvers.control import Control
from solvers.knapsack import SAME_LOSS, Found
from solvers.rbd import FAILED

_EFFORTS = (1e6, 3e7, 6e8, 6e9)
"""Multiplications to spend on bounds. The search gets a like share before they are refined."""
_WORK_BETWEEN_CHECKS = 10_000_000
_LEADER_TURNS, _NEARBY_TURNS = 8, 4
_EASY_TURNS = 60
"""Most proofs end within this many turns, and would only be delayed by the search nearby."""
_PACE = 5e8
"""Work in a second, on a slow machine, so that no table is begun that time would cut short."""


class Portfolio:
    """A bound here is what the layers minimise, or a cost in scaled integers above the least."""

    def __init__(self, layers: Layers) -> None:
        self.layers = layers
        self._bounds: Bounds | None = None
        self._level = 0
        self._has_tangents = layers.ends[FAILED] > 0 and layers.options[-1] <= MOST_OPTIONS

    def cost(self, options: Ints) -> int:
        return int(self.layers.uses[options, 0].sum())

    def most_reliable(
        self, room: Ints, control: Control, cutoff: float, *, first: bool = False
    ) -> Found:
        """Among designs below the cutoff. With `first`, any of them will do."""
        if (room < 0).any():
            return Found(None, cutoff, "proven")
        best, value, bound, spent = None, cutoff, float(self.layers.ends.min()), 0.0
        depth_first: BranchAndBound | None = None
        tangents: BranchAndBound | None = None
        nearby: NearbySearch | None = None
        for turn in itertools.count():
            found = None
            if depth_first is None:
                bounds = self._bounds_for(room, control)
                tree: BranchAndBound = DepthFirst(self.layers, bounds, room, cutoff)
                depth_first = tree
                found = beam(self.layers, bounds, room, cutoff) if self._level else None
            if tangents is None and self._level and self._has_tangents:
                tangents = (TangentSearch if first else RisingSearch)(self.layers, room, cutoff)
                nearby = None if first else NearbySearch(self.layers, room)
            if not found and nearby and turn > _EASY_TURNS and turn % _NEARBY_TURNS == 1:
                found = nearby.improve(value)
            if found is None:
                # Neither search suits every structure. The one with the better bound leads.
                trees = sorted(
                    filter(None, (depth_first, tangents)), key=lambda each: -each.promise()
                )
                tree = trees[-1 if turn % _LEADER_TURNS == 0 else 0]
                tree.tighten(cutoff)
                found = tree.advance(work := int(min(_WORK_BETWEEN_CHECKS, self._patience)))
                bound = max(bound, tree.bound())
                spent += work * (tree is depth_first and found is None)
            if found and found[1] < value:
                # A little above, so that each search comes upon it and its equals itself.
                best, value = found
                cutoff = min(cutoff, value + 2 * abs(value) * SAME_LOSS)
                if first:
                    break
            if tree.finished:
                return Found(best, value, "proven", tie_settled=tree.least_dropped > cutoff)
            if found:
                continue
            if control.expired:
                break
            if not first:
                control.report("searching", best=min(value, 1), bound=min(bound, 1))
            if spent >= self._patience and _EFFORTS[self._level + 1] < control.seconds_left * _PACE:
                self._level, self._bounds, depth_first, spent = self._level + 1, None, None, 0.0
        return Found(best, bound, "time_limit")

    @property
    def _patience(self) -> float:
        """How long to search on these bounds before making finer ones."""
        return _EFFORTS[self._level + 1] / 8 if self._level + 1 < len(_EFFORTS) else np.inf

    def cheapest(self, room: Ints, cutoff: float, control: Control, known: int | None) -> Found:
        """Among designs below the cutoff, by closing in on the least budget that has one. `known`
        is the cost of one, and no design is returned unless it is cheaper."""
        best, low, high = None, 0, known
        if high is None:
            found = self.most_reliable(room, control, cutoff, first=True)
            if (best := found.choice) is None:
                return Found(None, 0, found.stop)
            high = self.cost(best)
        # A known design is often the cheapest already, and one search then shows it.
        share = 0.7 if known is None else 1.0
        while low < high:
            budget = min(low + int(share * (high - low)), high - 1)
            found = self.most_reliable(np.append(budget, room[1:]), control, cutoff, first=True)
            if found.choice is not None:
                best, high, share = found.choice, self.cost(found.choice), 0.7
            elif found.proven:
                low = budget + 1
            control.report("searching", best=high, bound=low)
            if (found.choice is None and not found.proven) or control.expired:
                break
        return Found(best, low, "proven" if low >= high else "time_limit")

    def _bounds_for(self, room: Ints, control: Control) -> Bounds:
        """The last table serves, unless the budget has outgrown it or fills too little of it."""
        old = self._bounds
        if old is None or (room > old.room).any() or (2 * room < old.room).any():
            wider = (
                room if old is None else np.minimum(room + room // 4, np.maximum(old.room, room))
            )
            old = self._bounds = None  # free the memory first
            self._bounds = tabulate(self.layers, wider, _EFFORTS[self._level], control)
        assert self._bounds is not None
        return self._bounds
