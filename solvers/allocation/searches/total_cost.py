"""The least cost plus penalty × unreliability, by branch and bound over ranges of cost.

The most reliable design within a budget bounds the loss of every cheaper one, so a range of costs
has a least total. The range with the least is cut at a budget, until none could beat the best
design. That works on any layout, with limits and with a target.

In series, the least of loss + price × cost gives a line that no design lies below
(Everett, "Generalized Lagrange multiplier method for solving problems of optimum allocation of
resources"). The total is concave, so on such lines it is least at a corner. A few lines usually
prove the optimum, and budgets are needed only where a target cuts the corners off.
"""

import math
from bisect import bisect_left
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from schemas.searches import StopReason
from solvers.allocation.options import ScenarioTable
from solvers.allocation.searches.ladder import Ladder
from solvers.arrays import Floats
from solvers.control import Control
from solvers.knapsack import HOPELESS, SAME_LOSS, Branches, Choice, Found, Incumbent

_TIME_SHARES = (1 / 16, 1 / 3, 1.0)
"""Of the time left, for one budget. Those that are not proven in theirs get another turn."""
_MOST_FAILURES = 8
_FLATTEST = 1e-200
_FEW = 4
"""Designs in a range that is walked down from its top, and not cut in the middle."""


class _Range(NamedTuple):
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


def least_total_cost(
    ladder: Ladder, penalty: float, max_loss: float | None, control: Control
) -> Found:
    """With a design, the bound is a total cost."""
    return ladder.told(_TotalCost(ladder, penalty, max_loss, control).run())


class _TotalCost:
    def __init__(
        self, ladder: Ladder, penalty: float, max_loss: float | None, control: Control
    ) -> None:
        self.ladder, self.penalty, self.max_loss, self.control = ladder, penalty, max_loss, control
        self.table, self.rule = ladder.problem.table, ladder.problem.rule
        self.by_lines = self.rule.adds_up and penalty > 0
        self.least, self.most, self.step = self.table.cost_range()
        self.unit, self.best, self.method = (
            self.table.scale.amount(1),
            Incumbent(control.max_gap),
            "",
        )
        self.lines = _Lines()
        self.hull: dict[int, float] = {}
        """The loss of the designs between which lines are tried, by their cost."""
        self.slopes: set[float] = set()
        self.open = Branches[_Range]()
        self.stuck: list[tuple[_Range, StopReason]] = []
        """The ranges whose budget was not proven in its turn, and why."""

    def run(self) -> Found:
        table, low = self.table, self.least
        if self.max_loss is not None:
            first = self._search(table, self.max_loss, 0.5)
            if first.choice is None and (first.proven or self.control.expired):
                return first
            if first.choice is not None:
                cost, _ = self._offer(first.choice)
                least = min(cost, table.scale.integer_limit(float(first.bound)))
                low = cost if first.proven else max(low, self._rounded(least))
        self.hull = dict(map(self._offer, (table.least_loss(), table.cheapest())))
        self._add(_Range(low, self.most, self.rule.least(table)))
        if self.open and self.by_lines:
            self._draw(min(max(self.unit / self.penalty, _FLATTEST), HOPELESS), _TIME_SHARES[0])
        elif self.open and self.control.expired:
            self._cut(self.open.drained()[0], 0)  # Even with no time, there is some design to give.
        for share in _TIME_SHARES:
            # A search that ended for another reason than time would only end so again.
            again = [each for each, stop in self.stuck if stop == "time_limit"]
            self.stuck = [(each, stop) for each, stop in self.stuck if stop != "time_limit"]
            for each in again:
                self._add(each)
            self._close(share)
        left = [(each, self.open.stop) for each in self.open.drained()] + self.stuck
        bound, stop = min(
            ((self._bound(each)[0], stop) for each, stop in left),
            default=(math.inf, self.open.stop),
        )
        found = self.best.ended(bound, "time_limit" if self.control.expired else stop)
        if not left or bound > self.best.next_better:
            found = replace(found, bound=self.best.value, stop="proven")
        method = f"Branch and bound over ranges of cost. Each step: {self.method}"
        return replace(
            found, tie_settled=True, method=method if self.method else method.split(".")[0]
        )

    def _close(self, share: float) -> None:
        best = self.best
        for _, old in self.open.best_first(self.control, lambda: best.cutoff):
            stuck = [self._bound(each)[0] for each, _ in self.stuck]
            if sum(each <= best.cutoff for each in stuck) >= _MOST_FAILURES:
                self._add(old)
                self.open.stop = self.stuck[-1][1]
                return
            value = best.value if best.choice is not None else None
            self.control.report("searching", best=value, bound=min([self.open.bound, *stuck]))
            bound, cost = self._bound(old)
            if bound > best.next_better:
                continue
            if bound > self.open.next_bound:
                self._add(old)
            elif self.by_lines and (slope := self._chord(cost)):
                self._draw(slope, share)
                self._add(old)
            else:
                self._cut(self._trimmed(old), share)

    def _search(self, table: ScenarioTable, max_loss: float | None, share: float) -> Found:
        turn = Control(self.control.seconds_left * share, max_gap=self.control.max_gap / 2)
        found = self.ladder.search(table, max_loss, turn)
        self.method = max(self.method, found.method, key=len)
        return found

    def _rounded(self, cost: int) -> int:
        return cost - (cost - self.least) % self.step

    def _offer(self, choice: Choice) -> tuple[int, float]:
        """Keep a design that is allowed and better. Return its cost and loss."""
        cost, loss = self.table.total_cost(choice), self.ladder.problem.loss(choice)
        if self._meets_target(loss) and self.table.within_limits(choice):
            self.best.keep(choice, cost * self.unit - self.penalty * math.expm1(-loss), loss)
        return cost, loss

    def _meets_target(self, loss: float) -> bool:
        return self.max_loss is None or loss <= self.max_loss * (1 + 4 * SAME_LOSS)

    def _bound(self, span: _Range) -> tuple[float, float]:
        """Return the least total in a range, and the cost at which it might be had."""
        costs, losses = self.lines.corners(
            span.low - self.least, span.high - self.least, span.floor
        )
        totals = (costs + self.least) * self.unit - self.penalty * np.expm1(-losses)
        return float(totals.min()), float(costs[totals.argmin()]) + self.least

    def _add(self, span: _Range, stuck: StopReason | None = None) -> None:
        if span.low > span.high or not self._meets_target(span.floor):
            return
        if stuck:
            self.stuck.append((span, stuck))
        else:
            self.open.add(self._bound(span)[0], span)

    def _trimmed(self, old: _Range) -> _Range:
        """Return the range without the costs at either end at which no design could be better."""

        def hopeful(low: int, high: int) -> bool:
            return self._bound(_Range(low, high, old.floor))[0] <= self.best.next_better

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
        priced = table.with_more_loss(slope * extra)
        found = self._search(priced, None, share)
        if found.choice is None:
            self.by_lines = False
            return
        cost, loss = self._offer(found.choice)
        self.hull[cost] = loss
        height = self.rule.total(priced.by_scenario[found.choice]) if found.proven else found.bound
        self.lines.add(slope, min(height, HOPELESS) * (1 - SAME_LOSS / 10))

    def _cut(self, old: _Range, share: float) -> None:
        """Solve at one budget, and keep the ranges on either side of the design found."""
        low, high, floor, void = old
        budget = high if high - low <= _FEW * void else self._rounded((low + high) // 2)
        found = self._search(self.table.with_budget(budget), None, share)
        cost, loss = (low, math.inf) if found.choice is None else self._offer(found.choice)
        if not found.proven:
            loss = max(floor, found.bound)
            self._add(_Range(max(cost, low), budget, loss, budget - low), found.stop)
        void = budget - max(cost, low) + self.step
        self._add(_Range(low, cost - self.step, max(floor, loss), void))
        self._add(_Range(budget + self.step, high, floor, void))
