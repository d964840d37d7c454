"""The curve of any layout, from its best designs at one budget after another.

The most reliable design within a budget, and of those the cheapest, is undominated, and no other
point lies between its cost and that budget. What remains are stretches of budgets. The one that
is longest on the plot is searched next, so the points found are well spread whenever the search
stops. A stretch that seems to hold few points is walked down from its top, where no solve is
wasted; any other is cut in the middle.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from schemas.searches import StopReason
from solvers.allocation.front.curve import Curve, height, improving, thin
from solvers.allocation.searches import Ladder
from solvers.control import Control
from solvers.knapsack import Branches, Choice, Found

_FEW = 8
"""Points in a stretch that is walked down."""
_SURPLUS = 30
"""Points found beyond those asked for, so that thinning has a choice."""
_MOST_FAILURES = 20


class _Stretch(NamedTuple):
    low: int
    high: int
    void: int = 0
    """The last distance seen without a point, near by. It is a guess at their spacing."""
    left: float | None = None
    right: float | None = None
    """The losses of the points on either side, where there are any yet."""


class BudgetSearch:
    def __init__(self, ladder: Ladder, max_points: int, max_gap: float) -> None:
        self.ladder, self.max_points, self.max_gap = ladder, max_points, max_gap
        self.table, self.method = ladder.problem.table, ""
        self.gap: float | None = None
        """The widest gap of the points that are not proven, if there are any."""
        self.low, self.high, self.step = self.table.cost_range()
        self.points: dict[int, tuple[float, Choice]] = {}
        """The loss and design, by cost."""
        self.settled: list[tuple[int, int]] = []
        """The ranges of budgets whose best design is known."""
        self.stretches = Branches[_Stretch]()
        self.failed: dict[int, StopReason] = {}
        """The budgets at which nothing was proven, and why."""
        self.drop = 1.0
        """The plot's height so far."""

    def run(self, control: Control, on_curve: Callable[[Curve], None]) -> Curve:
        """`on_curve` gets the curve so far, each time that it has doubled."""
        self._add(_Stretch(self.low, self.high))
        told = -1
        for _, stretch in self.stretches.best_first(control, self._least_length):
            if len(self.points) > 2 * told:
                told = len(self.points)
                on_curve(self._curve(control))
            control.report(f"tracing the curve: {len(self.points):,} points")
            # One hard budget must not take the time of all the others.
            self._search(stretch, control.seconds_left / 2)
            if len(self.failed) >= _MOST_FAILURES:
                break
        for budget in sorted(self.failed, reverse=True):
            if not control.expired:
                del self.failed[budget]
                self._search(_Stretch(budget, budget), control.seconds_left)
        return self._curve(control)

    def _rounded(self, amount: int) -> int:
        return amount - (amount - self.low) % self.step

    def _least_length(self) -> float:
        """Once there are enough points, only a stretch at the curve's cheap end is searched."""
        return math.inf if len(self.points) < self.max_points + _SURPLUS else -math.inf

    def _budget_in(self, stretch: _Stretch) -> int:
        """The curve's two ends come first."""
        low, high = stretch.low, stretch.high
        if high == self.high:
            return high
        if low == self.low:
            return low
        return high if high - low <= _FEW * stretch.void else self._rounded((low + high) // 2)

    def _search(self, stretch: _Stretch, seconds: float) -> None:
        (low, high, _, left, right), budget = stretch, self._budget_in(stretch)
        control = Control(seconds, max_gap=self.max_gap)
        nearest = max((cost for cost in self.points if cost <= budget), default=None)
        start = None if nearest is None else self.points[nearest][1]
        found = self.ladder.search(self.table.with_budget(budget), None, control, start)
        self.method = max(self.method, found.method, key=len)
        cost, loss = self.low, None
        if found.choice is not None:
            cost, loss = self.table.total_cost(found.choice), self.ladder.problem.loss(found.choice)
        proven = found.proven and (found.choice is None or found.tie_settled)
        if not proven and (control.expired or loss is None or not self._admit(found, loss)):
            self.failed[budget] = "time_limit" if control.expired or found.proven else found.stop
            self._add(_Stretch(low, budget - self.step, 0, left, right))
            self._add(_Stretch(budget + self.step, high, 0, left, right))
            return
        if found.choice is not None and loss is not None:
            if cost not in self.points or loss < self.points[cost][0]:
                self.points[cost] = loss, found.choice
            ends = [self.points[end][0] for end in (min(self.points), max(self.points))]
            self.drop = max(self.drop, float(np.ptp(height(np.array(ends)))))
        self.settled.append((cost, budget))
        void = budget - max(cost, low) + self.step
        self._add(_Stretch(low, cost - self.step, void, left, loss))
        self._add(_Stretch(budget + self.step, high, void, loss, right))

    def _admit(self, found: Found, loss: float) -> bool:
        """Say whether a design that is not proven is as good as more time could make it, or as
        `max_gap` asks. If so, its gap is noted."""
        gap = (
            0
            if found.proven or not loss
            else max(0, 1 - math.expm1(-found.bound) / math.expm1(-loss))
        )
        if admitted := found.stop == "search_ended" or (self.max_gap > 0 and gap <= self.max_gap):
            self.gap = max(self.gap or 0, gap)
        return admitted

    def _add(self, stretch: _Stretch) -> None:
        (low, high, _, left, right), length = stretch, math.inf
        if low > high:
            return
        if left is not None:
            span = max(high, *self.points) - min(self.points) or 1
            drop = 0 if right is None else float(np.ptp(height(np.array([left, right]))))
            length = math.hypot((high - low) / span, drop / self.drop)
        self.stretches.add(-length, stretch)

    def _curve(self, control: Control) -> Curve:
        cost = np.array(sorted(self.points), np.int64)
        loss = np.array([self.points[amount][0] for amount in cost.tolist()])
        points = improving(loss)
        shown = points[thin(cost[points], loss[points], self.max_points)]
        unsettled, thinned = self._unsettled(), len(points) > self.max_points
        total = len(points) if self.gap is None and not unsettled else None
        if thinned and not self.failed and self.stretches.next_bound > self._least_length():
            # The stretches between the points were left on purpose.
            unsettled = [(a, b) for a, b in unsettled if b < cost[0] or a > cost[-1]]
        stop: StopReason = "proven"
        if unsettled:
            stop = (
                "time_limit" if control.expired else max(self.failed.values(), default="time_limit")
            )
        elif self.gap is not None:
            stop = "max_gap" if self.gap <= self.max_gap and self.max_gap else "search_ended"
        choices = [self.points[amount][1] for amount in cost[shown].tolist()]
        method = f"The best design at one budget after another. {self.method}".rstrip(". ")
        return Curve(
            choices, loss[shown].tolist(), total, thinned, unsettled, self.gap, stop, method
        )

    def _unsettled(self) -> list[tuple[int, int]]:
        unsettled, start = [], self.low
        for low, high in [*sorted(self.settled), (self.high + self.step, self.high)]:
            if start < low <= self.high + self.step:
                unsettled.append((start, low - self.step))
            start = max(start, high + self.step)
        return unsettled
