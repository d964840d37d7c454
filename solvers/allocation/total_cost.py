"""The least cost plus penalty × unreliability, by branch and bound over ranges of cost.

The most reliable design within a budget bounds the loss of every cheaper one, so a range of costs
has a least total. The range with the least is cut at a budget, until none could beat the best
design. That works on any layout, with limits and with a target.

In series, the least of loss + price × cost gives a line that no design lies below
(Everett, "Generalized Lagrange multiplier method for solving problems of optimum allocation of
resources"). The total is concave, so on such lines it is least at a corner. A few lines usually
prove the optimum, and budgets are needed only where a target cuts the corners off.
"""

import heapq
import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from solvers.allocation.layout import Search
from solvers.allocation.options import cost_range, least_losses, losses_of, with_more_loss
from solvers.allocation.question import HOPELESS
from solvers.arrays import Floats
from solvers.control import Control
from solvers.knapsack import SAME_LOSS, Choice, Found, OptionTable

_TIME_SHARES = (1 / 16, 1 / 3, 1.0)
"""Of the time left, for one budget. Those that are not proven in theirs get another turn."""
_MOST_FAILURES = 8
_FLATTEST = 1e-200
_FEW = 4
"""Designs in a range that is walked down from its top, and not cut in the middle."""


class _Range(NamedTuple):
    bound: float
    low: int
    high: int
    floor: float
    """No design that costs from `low` to `high` has less loss."""
    void: int = 0
    """The last distance seen without a design, near by: a guess at their spacing."""


class _Lines:
    """Lines below all the designs, in the plane of cost and loss. Costs count from the least."""

    def __init__(self) -> None:
        self._slopes, self._heights, self._corners = np.empty((3, 0))

    def add(self, slope: float, height: float) -> None:
        slopes = self._slopes = np.append(self._slopes, slope)
        heights = self._heights = np.append(self._heights, height)
        steep, flat = (slopes[:, None] > slopes).nonzero()
        costs = (heights[steep] - heights[flat]) / (slopes[steep] - slopes[flat])
        own = heights[flat] - slopes[flat] * costs
        self._corners = costs[self._at(costs) <= own + 1e-9 * heights.max()]

    def corners(self, low: int, high: int, floor: float) -> tuple[Floats, Floats]:
        """The costs and losses at which the highest of the lines and the floor bends or ends."""
        costs = np.concatenate([[low, high], self._corners, (self._heights - floor) / self._slopes])
        costs = costs[(costs >= low) & (costs <= high)]
        return costs, np.maximum(self._at(costs), floor)

    def _at(self, costs: Floats) -> Floats:
        return np.asarray((self._heights - costs[:, None] * self._slopes).max(axis=1, initial=0))


class TotalCost:
    """`in_series`: whether what is added to an element's loss is added to the system's."""

    def __init__(
        self,
        table: OptionTable,
        layout: Search,
        penalty: float,
        max_loss: float | None,
        control: Control,
        *,
        in_series: bool,
    ) -> None:
        self.table, self.layout, self.penalty, self.max_loss = table, layout, penalty, max_loss
        self.by_lines, self.control = in_series and penalty > 0, control
        self.least, self.most, self.step = cost_range(table)
        self.unit = table.scale.amount(1)
        self.best: Choice | None = None
        self.value = math.inf
        self.lines = _Lines()
        self.hull: dict[int, float] = {}
        """The loss of the designs between which lines are tried, by their cost."""
        self.slopes: set[float] = set()
        self.open: list[_Range] = []
        self.stuck: list[_Range] = []

    def run(self) -> Found:
        """With a design, the bound is a total cost."""
        table, low = self.table, self.least
        if self.max_loss is not None:
            first = self.layout.least_cost(table, self.max_loss, self._turn(0.5))
            if first.choice is None and (first.proven or self.control.expired):
                return first
            if first.choice is not None:
                cost, _ = self._offer(first.choice)
                least = min(cost, table.scale.integer_limit(float(first.bound)))
                low = cost if first.proven else max(low, self._rounded(least))
        self.hull = dict(map(self._offer, (table.least_loss(), table.cheapest())))
        self._add(low, self.most, self.layout.total_loss(least_losses(table)))
        if self.open and self.by_lines:
            self._draw(min(max(self.unit / self.penalty, _FLATTEST), HOPELESS), _TIME_SHARES[0])
        elif self.open and self.control.expired:
            self._cut(self.open.pop(), 0)  # even with no time, a layout has some design to give
        for share in _TIME_SHARES:
            self.open, self.stuck = sorted(self.open + self.stuck), []
            self._close(share)
        left = [self._bound(*each[1:4])[0] for each in self.open + self.stuck]
        bound = min([self.value, *left])
        return Found(self.best, bound, all(map(self._beaten, left)), tie_settled=True)

    def _close(self, share: float) -> None:
        enough = 1 - self.control.max_gap
        while self.open and self.open[0].bound < self.value * enough and not self.control.expired:
            failures = [each.bound for each in self.stuck if each.bound < self.value * enough]
            if len(failures) >= _MOST_FAILURES:
                return
            bound = min([self.open[0].bound, *(each.bound for each in self.stuck)])
            best = self.value if self.best is not None else None
            self.control.report("searching", best=best, bound=bound)
            old = heapq.heappop(self.open)
            bound, cost = self._bound(old.low, old.high, old.floor)
            if self._beaten(bound):
                continue
            if self.open and bound > self.open[0].bound:
                heapq.heappush(self.open, old._replace(bound=bound))
            elif self.by_lines and (slope := self._chord(cost)):
                self._draw(slope, share)
                heapq.heappush(self.open, old._replace(bound=bound))
            else:
                self._cut(self._trimmed(old), share)

    def _turn(self, share: float) -> Control:
        return Control(self.control.seconds_left * share, max_gap=self.control.max_gap / 2)

    def _beaten(self, bound: float) -> bool:
        return bound >= self.value * (1 - SAME_LOSS)

    def _rounded(self, cost: int) -> int:
        return cost - (cost - self.least) % self.step

    def _offer(self, choice: Choice) -> tuple[int, float]:
        """Keeps a design that is allowed and better. Returns its cost and loss."""
        table = self.table
        cost, loss = table.total_cost(choice), self.layout.total_loss(losses_of(table, choice))
        total = cost * self.unit - self.penalty * math.expm1(-loss)
        meets = self.max_loss is None or loss <= self.max_loss * (1 + 4 * SAME_LOSS)
        if meets and total < self.value and table.within_limits(choice):
            self.best, self.value = choice, total
        return cost, loss

    def _bound(self, low: int, high: int, floor: float) -> tuple[float, float]:
        """The least total in a range, and the cost at which it might be had."""
        costs, losses = self.lines.corners(low - self.least, high - self.least, floor)
        totals = (costs + self.least) * self.unit - self.penalty * np.expm1(-losses)
        return float(totals.min()), float(costs[totals.argmin()]) + self.least

    def _add(self, low: int, high: int, floor: float, void: int = 0, stuck: bool = False) -> None:
        if low <= high and (self.max_loss is None or floor <= self.max_loss * (1 + 4 * SAME_LOSS)):
            new = _Range(self._bound(low, high, floor)[0], low, high, floor, void)
            heapq.heappush(self.stuck if stuck else self.open, new)

    def _trimmed(self, old: _Range) -> _Range:
        """Without the costs at either end at which no design could be better."""

        def hopeful(low: int, high: int) -> bool:
            return not self._beaten(self._bound(low, high, old.floor)[0])

        costs = range(old.low, old.high + 1, self.step)
        first = bisect_left(costs, True, hi=len(costs) - 1, key=lambda c: hopeful(old.low, c))
        last = bisect_left(costs, True, lo=first + 1, key=lambda c: not hopeful(c, old.high))
        return old._replace(low=costs[first], high=costs[last - 1])

    def _chord(self, cost: float) -> float | None:
        """The slope between the designs on either side of a cost, unless it has been tried."""
        left = max((each for each in self.hull if each <= cost), default=None)
        right = min((each for each in self.hull if each > cost), default=None)
        if left is None or right is None:
            return None
        slope = (self.hull[left] - self.hull[right]) / (right - left)
        return slope if slope > _FLATTEST and slope not in self.slopes else None

    def _draw(self, slope: float, share: float) -> None:
        """Adds the highest line of this slope that no design lies below."""
        table, segments = self.table, self.table.segments
        self.slopes.add(slope)
        extra = table.cost - segments.least(table.cost)[segments.owner]
        priced = with_more_loss(table, slope * extra)
        found = self.layout.least_loss(priced, self._turn(share))
        if found.choice is None:
            self.by_lines = False
            return
        cost, loss = self._offer(found.choice)
        self.hull[cost] = loss
        height = min(self.layout.total_loss(losses_of(priced, found.choice)), HOPELESS)
        self.lines.add(slope, (height if found.proven else _loss(found)) * (1 - SAME_LOSS / 10))

    def _cut(self, old: _Range, share: float) -> None:
        """Solves at one budget, and keeps the ranges on either side of the design found."""
        _, low, high, floor, void = old
        budget = high if high - low <= _FEW * void else self._rounded((low + high) // 2)
        found = self.layout.least_loss(self.table.with_budget(budget), self._turn(share))
        cost, loss = (low, math.inf) if found.choice is None else self._offer(found.choice)
        if not found.proven:
            loss = max(floor, _loss(found))
            self._add(max(cost, low), budget, loss, budget - low, stuck=True)
        void = budget - max(cost, low) + self.step
        self._add(low, cost - self.step, max(floor, loss), void)
        self._add(budget + self.step, high, floor, void)


def _loss(found: Found) -> float:
    """Its bound, which is an unreliability, as a loss. Near 1 that has few digits."""
    return -math.log1p(-min(found.bound, 1 - 1e-6))
