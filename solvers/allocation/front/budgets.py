"""The curve of any layout, from its best designs at one budget after another.

The most reliable design within a budget, and of those the cheapest, is undominated, and no other
point lies between its cost and that budget. What remains are stretches of budgets. The one that
is longest on the plot is searched next, so the points found are well spread whenever the search
stops. A stretch that seems to hold few points is walked down from its top, where no solve is
wasted; any other is cut in the middle.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from solvers.allocation.front.curve import Curve, height, improving, thin
from solvers.allocation.layout import Layout
from solvers.allocation.options import cost_range, losses_of
from solvers.control import Control
from solvers.knapsack import Choice, Found, OptionTable

_FEW = 8
"""Points in a stretch that is walked down."""
_SURPLUS = 30
"""Points found beyond those asked for, so that thinning has a choice."""
_MOST_FAILURES = 20


@dataclass(order=True)
class _Stretch:
    priority: float
    low: int
    high: int = field(compare=False)
    void: int = field(compare=False)
    """The last distance seen without a point, near by: a guess at their spacing."""
    losses: tuple[float | None, float | None] = field(compare=False)
    """Of the points on either side, where there are any yet."""


class BudgetSearch:
    def __init__(self, table: OptionTable, layout: Layout, max_points: int, max_gap: float) -> None:
        self.table, self.layout, self.max_points = table, layout, max_points
        self.max_gap = max_gap
        self.gap: float | None = None
        """The widest of the points that are not proven, if there are any."""
        self.low, self.high, self.step = cost_range(table)
        self.points: dict[int, tuple[float, Choice]] = {}
        """The loss and design, by cost."""
        self.settled: list[tuple[int, int]] = []
        """Ranges of budgets whose best design is known."""
        self.stretches: list[_Stretch] = []
        self.failed: list[_Stretch] = []
        """Single budgets at which nothing was proven."""
        self.drop = 1.0
        """The plot's height so far."""
        self.timed_out = False

    def run(self, control: Control, on_curve: Callable[[Curve], None]) -> Curve:
        """`on_curve` gets the curve so far, each time that it has doubled."""
        self._add(self.low, self.high, 0, None, None)
        told = -1
        while self._wants_more() and not control.expired and len(self.failed) < _MOST_FAILURES:
            if len(self.points) > 2 * told:
                told = len(self.points)
                on_curve(self._curve())
            control.report(f"tracing the curve: {len(self.points):,} points")
            # One hard budget must not take the time of all the others.
            self._search(heapq.heappop(self.stretches), control.seconds_left / 2)
        for stretch in sorted(self.failed, key=lambda stretch: -stretch.low):
            if not control.expired:
                self.failed.remove(stretch)
                self._search(stretch, control.seconds_left)
        self.timed_out |= control.expired
        return self._curve()

    def _rounded(self, amount: int) -> int:
        return amount - (amount - self.low) % self.step

    def _wants_more(self) -> bool:
        if not self.stretches:
            return False
        cheap_end_open = self.stretches[0].losses[0] is None
        return cheap_end_open or len(self.points) < self.max_points + _SURPLUS

    def _budget_in(self, stretch: _Stretch) -> int:
        """The curve's two ends come first."""
        low, high = stretch.low, stretch.high
        if high == self.high:
            return high
        if low == self.low:
            return low
        return high if high - low <= _FEW * stretch.void else self._rounded((low + high) // 2)

    def _search(self, stretch: _Stretch, seconds: float) -> None:
        low, high, (left, right) = stretch.low, stretch.high, stretch.losses
        budget = self._budget_in(stretch)
        control = Control(seconds, max_gap=self.max_gap)
        found = self.layout.least_loss(self.table.with_budget(budget), control)
        self.timed_out |= control.expired
        if not (found.proven and (found.choice is None or found.tie_settled)) and (
            control.expired or not self._admit(found)
        ):
            self.failed.append(_Stretch(0, budget, budget, 0, (None, None)))
            self._add(low, budget - self.step, 0, left, right)
            self._add(budget + self.step, high, 0, left, right)
            return
        cost, loss = self.low, None
        if found.choice is not None:
            cost = self.table.total_cost(found.choice)
            loss = self.layout.total_loss(losses_of(self.table, found.choice))
            if cost not in self.points or loss < self.points[cost][0]:
                self.points[cost] = loss, found.choice
            ends = [self.points[end][0] for end in (min(self.points), max(self.points))]
            self.drop = max(self.drop, float(np.ptp(height(np.array(ends)))))
        self.settled.append((cost, budget))
        void = budget - max(cost, low) + self.step
        self._add(low, cost - self.step, void, left, loss)
        self._add(budget + self.step, high, void, loss, right)

    def _admit(self, found: Found) -> bool:
        """Whether a design that is not proven is within `max_gap`. If so, its gap is noted."""
        if found.choice is None or not self.max_gap:
            return False
        fails = -math.expm1(-self.layout.total_loss(losses_of(self.table, found.choice)))
        gap = 0 if found.proven or not fails else max(0, 1 - found.bound / fails)
        if gap <= self.max_gap:
            self.gap = max(self.gap or 0, gap)
        return gap <= self.max_gap

    def _add(self, low: int, high: int, void: int, left: float | None, right: float | None) -> None:
        if low > high:
            return
        length = math.inf
        if left is not None:
            span = max(high, *self.points) - min(self.points) or 1
            drop = 0 if right is None else float(np.ptp(height(np.array([left, right]))))
            length = math.hypot((high - low) / span, drop / self.drop)
        heapq.heappush(self.stretches, _Stretch(-length, low, high, void, (left, right)))

    def _curve(self) -> Curve:
        cost = np.array(sorted(self.points), np.int64)
        loss = np.array([self.points[amount][0] for amount in cost.tolist()])
        points = improving(loss)
        shown = cost[points[thin(cost[points], loss[points], self.max_points)]]
        choices = [self.points[amount][1] for amount in shown.tolist()]
        unsettled = self._unsettled()
        total = len(points) if self.gap is None and not unsettled else None
        thinned = len(points) > self.max_points
        if thinned and not self.failed and not self._wants_more():
            # The stretches between the points were left on purpose.
            unsettled = [(a, b) for a, b in unsettled if b < cost[0] or a > cost[-1]]
        return Curve(choices, total, thinned, unsettled, self.gap)

    def _unsettled(self) -> list[tuple[int, int]]:
        unsettled, start = [], self.low
        for low, high in [*sorted(self.settled), (self.high + self.step, self.high)]:
            if start < low <= self.high + self.step:
                unsettled.append((start, low - self.step))
            start = max(start, high + self.step)
        return unsettled
