"""The curve of cost against the measure, and where marginal analysis would stop.

Marginal analysis always buys what removes the most loss for its price, and so follows the lower
convex hull of the items' options. Where the loss adds up, no stock has less loss than a point of
that hull without costing more (Everett, "Generalized Lagrange multiplier method for solving
problems of optimum allocation of resources"). It misses the best stocks between those points.
"""

import bisect
import math
from functools import cached_property

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.knapsack import Choice, Segments, lower_hull
from solvers.stock.fleet import Stock
from solvers.stock.question import Question
from solvers.stock.tables import Options

_POINTS = 24
_ABOVE, _BELOW = 300.0, 30.0
"""The curve runs from so many times the chosen stock's loss to so many times less."""
_LOW_AVAILABILITY = 3.0
_ROUNDING = 1e-12
"""Far below its pipeline an item's loss is a straight line, and so small a dent in it is none."""


class Hull:
    """The purchases of marginal analysis, in their order."""

    def __init__(self, question: Question, options: Options) -> None:
        self.question, self.options = question, options
        table = options.table
        owner, every = table.segments.owner, np.arange(len(table.loss))
        hull, steps, slopes = lower_hull(every, owner, options.units, table.loss, _ROUNDING)
        before, after = hull[steps], hull[steps + 1]
        gains = table.loss[before] - table.loss[after]
        with np.errstate(divide="ignore", over="ignore"):
            order = (-slopes / question.amounts[0, owner[after]]).argsort(kind="stable")
        # Where rounding has swapped an item's purchases, each waits for the one before it.
        turns = order.argsort() + owner[after] * len(order)
        order = (np.maximum.accumulate(turns) - owner[after] * len(order)).argsort(kind="stable")
        self._free = int((question.amounts[0, owner[after]] == 0).sum())
        self._hull, self._starts = hull, Segments(owner[hull]).starts
        self._before, self._after, self._gains = before[order], after[order], gains[order]

    @cached_property
    def _losses(self) -> Floats:
        """After 0, 1, ... purchases. Added from the end, so that small ones keep their digits."""
        table = self.options.table
        last = table.loss[table.segments.ends - 1].sum()
        return np.asarray(np.append(self._gains, last)[::-1].cumsum()[::-1])

    def _affordable(self, first_row: int) -> int:
        """How many of the points keep within the limits, from that one on."""
        table, count = self.options.table, len(self._losses)
        for uses, limit in zip(table.uses[first_row:], table.limits[first_row:], strict=True):
            added = uses[self._after] - uses[self._before]
            totals = np.append(uses[table.segments.starts].sum(), added).cumsum()
            count = min(count, int(totals.searchsorted(limit, side="right")))
        return count

    def _reaching(self, losses: Floats) -> Ints:
        """For each, the first point with no more loss."""
        return np.asarray((-self._losses).searchsorted(-losses))

    def _choice(self, purchases: int) -> Choice:
        owner = self.options.table.segments.owner[self._after[:purchases]]
        return np.asarray(
            self._hull[self._starts + np.bincount(owner, minlength=len(self._starts))]
        )

    def stock(self, purchases: int) -> Stock:
        return self.options.stock(self._choice(purchases))

    def stop(self, control: Control, *, coupled: bool) -> Stock | None:
        """At the target, or before the first purchase that breaks a limit."""
        count, target, tables = self._affordable(0), self.question.max_loss, self.options.tables
        if target is None:
            return self.stock(count - 1) if count else None
        end = int(self._reaching(np.array([target * (1 + 1e-12)]))[0])
        if coupled:
            # A fleet does better than the mean of its sites' losses, but not much.
            def met(purchases: int) -> bool:
                control.check_time()
                loss = tables.fleet.loss(tables.site_losses(self.stock(purchases)))
                return self.question.meets_target(loss)

            back = 1
            while back <= end and met(end - back):
                back *= 2
            end = bisect.bisect_left(range(end), True, lo=max(0, end - back + 1), key=met)
        return self.stock(end) if end < count else None

    def points(self, loss: float) -> list[int]:
        """Numbers of purchases around a loss, within all limits but that on cost."""
        count, losses = self._affordable(1), self._losses
        top = min(losses[0], loss * _ABOVE)
        if self.question.by_availability:
            top = min(top, max(_LOW_AVAILABILITY, 2 * loss))
        bottom = min(loss, top, 1.0) / _BELOW
        first, last = self._reaching(np.array([top, bottom])).tolist()
        # Free units come first, and a stock that lacks some is not the best for its cost.
        first = max(self._free, min(first, count) - 1)
        last = min(max(first, last), count - 1)
        if last - first <= _POINTS:
            return list(range(first, last + 1))
        least = max(bottom, losses[last], math.ulp(0))
        wanted = np.geomspace(max(top, least), least, _POINTS)
        return sorted(set(self._reaching(wanted).clip(first, last).tolist()))
