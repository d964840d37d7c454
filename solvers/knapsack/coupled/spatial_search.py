"""The best design under a coupled loss, by spatial branch and bound.

A branch is a set of options and a box for the sums. On the box the loss lies above a plane, and
under that plane the problem is an ordinary multiple-choice knapsack (Falk and Soland, "An algorithm
for separable nonconvex programming problems"). Its relaxation bounds the branch and rules options
out, which narrows the box and so improves the plane. Then the designs that are nearest the bound
are listed and weighed exactly. If all that could beat the best design have been, the branch is
closed. If not, its box is split, or else the options of one element.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solvers.arrays import Flags, Floats, Ints
from solvers.control import Control
from solvers.knapsack.coupled.branch import LOSS, Branch, Relaxed, Relaxer
from solvers.knapsack.coupled.coupling import Box, Coupling, Subset
from solvers.knapsack.coupled.goal import Goal, Searched
from solvers.knapsack.coupled.near_designs import near_designs
from solvers.knapsack.found import SAME_LOSS
from solvers.knapsack.table import Choice, OptionTable

PRECISION = 1e-11
"""A loss is proven the least to this share."""
_GLANCE, _THOROUGH = 4_000, 3_000_000
"""Designs in a half's list: where the plane is still rough, and where it is not."""
_WIDENING = 1.4
_CORE, _CORE_BRANCHES = 30, 100
"""Options of an element, and branches, in the first search for a good design."""
_MOST_WAITING = 100_000_000
"""Options, over all the branches that wait."""
_WORST_LOSS = 1e6


def search(table: OptionTable, coupling: Coupling, goal: Goal, control: Control) -> Searched:
    """Within the table's limits. Progress is told in the units of `Goal.known`."""
    return _Search(table, coupling, goal, control).run()


class _Search:
    def __init__(
        self, table: OptionTable, coupling: Coupling, goal: Goal, control: Control
    ) -> None:
        self.table, self.coupling, self.goal, self.control = table, coupling, goal, control
        self.relaxer = Relaxer(table, coupling, goal.max_loss)
        self.by_cost = goal.max_loss is not None
        self.step = int(np.gcd.reduce(self.relaxer.uses[:, 0].astype(np.int64))) or 1
        if self.relaxer.uses[:, 0].max() > 2**52:
            self.step = 1  # floating point has lost the last digits
        dearest = -int(table.segments.least(-table.cost).sum())
        self.most_cost = float(min(dearest, table.limits[0]))
        self.gap = 0.999 * control.max_gap
        self.value = goal.known
        self.best: Choice | None = None
        self.prices: Floats | None = None
        self.tied = False
        """Whether two designs have been seen to share the least loss."""

    @property
    def cutoff(self) -> float:
        """A design is of interest if its value is at most this."""
        within_gap = self.value * (1 - self.gap)
        if self.by_cost:
            return min(self.value - self.step, within_gap, self.most_cost)
        if self.tied or self.gap:
            return min(self.value * (1 - PRECISION) - 1e-300, within_gap, _WORST_LOSS)
        # Its equals are sought too, so that a lone optimum needs no second search for a cheaper.
        return min(self.value * (1 + 2 * SAME_LOSS), _WORST_LOSS)

    def run(self) -> Searched:
        count, segments = self.coupling.sums.count, self.table.segments
        box = Box(np.zeros(count), np.full(count, np.inf), np.zeros(count))
        root = Branch(Subset(np.arange(len(segments.owner)), segments), box)
        if len(segments.owner) > 4 * _CORE * len(segments.starts):
            if (relaxed := self.relaxer.relax(root, self.cutoff)) is None:
                return self._ended()
            self._report(relaxed.floor)
            self._search_core(relaxed)
            if (left := relaxed.narrowed(self.cutoff)) is None:
                return self._ended()
            root = left
        bound = self._branch_and_bound(root, self.goal.most_branches, self._report)
        return (
            self._ended()
            if bound is None
            else Searched(self.best, bound, False, prices=self.prices)
        )

    def _search_core(self, relaxed: Relaxed) -> None:
        """Find a good design among each element's cheapest options. With it, most others go."""
        segments, reduced = relaxed.branch.subset.segments, relaxed.priced.reduced
        kept = np.ones(len(reduced), bool)
        for start, end in zip(segments.starts.tolist(), segments.ends.tolist(), strict=True):
            if end - start > _CORE:
                own = reduced[start:end]
                kept[start:end] = own <= np.partition(own, _CORE)[_CORE]
        if core := relaxed.branch.where(kept):
            gap, self.gap = self.gap, max(self.gap, 0.2 / len(segments.starts))
            self._branch_and_bound(core, _CORE_BRANCHES, lambda _: self._report(relaxed.floor))
            self.gap = gap

    def _branch_and_bound(
        self, root: Branch, most_branches: float, report: Callable[[float], None]
    ) -> float | None:
        """The branch with the least bound goes first. Returns that bound, unless none is left."""
        order, queue, waiting = itertools.count(1), [(root.bound, 0, root)], 0
        while queue and queue[0][0] <= self.cutoff:
            if self.control.expired or most_branches <= 0 or waiting > _MOST_WAITING:
                return queue[0][0]
            bound, _, branch = heapq.heappop(queue)
            waiting, most_branches = waiting - len(branch.subset.options), most_branches - 1
            report(bound)
            for child in self._explore(branch):
                heapq.heappush(queue, (child.bound, -next(order), child))
                waiting += len(child.subset.options)
        return None

    def _ended(self) -> Searched:
        within_gap = self.value * (1 - self.gap)
        proven = within_gap >= self.value - self.step * self.by_cost
        unique = proven and not (self.by_cost or self.tied)
        return Searched(
            self.best, self.value if proven else within_gap, proven, unique, self.prices
        )

    def _report(self, bound: float) -> None:
        best = self.value if self.value < math.inf else None
        self.control.report("searching", best=best, bound=bound)

    def _explore(self, branch: Branch) -> list[Branch]:
        """What is left of the branch."""
        while True:
            value = self.value
            if (relaxed := self._narrow(branch)) is None:
                return []
            if self.prices is None:
                self._keep_prices(relaxed)
            error, column = self._plane_error(relaxed)
            # In the units of the objective, and against what is left to close.
            rough = error * relaxed.branch.prices[LOSS] > 0.2 * (self.cutoff - relaxed.floor)
            rough |= error > 0.01 * (self.goal.max_loss or math.inf)
            links = self.coupling.links
            split = links and links.split(relaxed.branch.subset, relaxed.priced.reduced)
            reached = self._weigh_nearest(relaxed, thorough=not (rough or split))
            if reached >= self.cutoff - relaxed.floor or relaxed.branch.bound > self.cutoff:
                return []
            branch = replace(
                relaxed.branch, bound=max(relaxed.branch.bound, relaxed.floor + reached)
            )
            if self.control.expired:
                return [branch]
            if self.value - relaxed.floor >= 0.7 * (value - relaxed.floor):
                break  # a much better design would be worth narrowing again
            if (narrower := relaxed.narrowed(self.cutoff)) is None:
                return []
            branch = replace(narrower, bound=branch.bound)
        if not rough and split:
            sides = split
        elif not (rough or error * branch.prices[LOSS] > 0.01 * (self.cutoff - branch.bound)):
            sides = self._split_element(relaxed)
        elif (parted := self._split_own_sum(branch, column)) is not None:
            sides = parted
        else:
            low, high = branch.box.low[column], branch.box.high[column]
            return branch.halves(column, math.sqrt(max(low, high / 16) * high))
        useful = relaxed.priced.reduced <= self.cutoff - relaxed.floor
        return [child for side in sides if (child := branch.where(side & useful))]

    def _narrow(self, branch: Branch) -> Relaxed | None:
        """Relax the branch and drop options, for as long as that closes the gap."""
        while (relaxed := self.relaxer.relax(branch, self.cutoff)) is not None:
            gap, before = self.cutoff - relaxed.floor, self.cutoff - branch.bound
            shrinks = (relaxed.priced.reduced <= gap).mean() < 0.7
            if self.control.expired or not (shrinks or gap < 0.7 * before):
                return relaxed
            if (narrower := relaxed.narrowed(self.cutoff)) is None:
                break
            branch = narrower
        return None

    def _weigh_nearest(self, relaxed: Relaxed, *, thorough: bool) -> float:
        """Weigh designs by their distance from the bound. Returns how far that has got."""
        priced, reached, pages = relaxed.priced, -1.0, 20 if thorough else 1
        positive = priced.reduced[priced.reduced > 0]
        rank = min(len(positive) - 1, 8)
        gap = float(np.partition(positive, rank)[rank]) if len(positive) else math.inf
        gap = max(gap, (self.cutoff - relaxed.floor) * 1e-7)
        while pages and reached < (left := self.cutoff - relaxed.floor):
            gap = left if gap * _WIDENING > left else gap
            found = near_designs(
                priced, reached * (1 - 1e-10), gap, _THOROUGH if thorough else _GLANCE
            )
            if found is None or self.control.expired:
                break
            value, (designs, complete) = self.value, found
            if len(designs):
                self._weigh(relaxed.branch.subset.options[designs], relaxed)
            if complete < gap:
                pages -= self.value >= value
            else:
                gap *= _WIDENING
            reached = max(reached, complete)
        return reached

    def _weigh(self, choices: Ints, relaxed: Relaxed) -> None:
        table = self.table
        used = table.uses[:, choices].sum(axis=2)
        fitting = (used <= table.limits[:, None]).all(axis=0)
        choices, costs = choices[fitting], used[0, fitting]
        if not len(choices):
            return
        losses = self.coupling.losses(choices, table.loss[choices].sum(axis=1))
        values = np.where(losses <= self.goal.max_loss, costs, np.inf) if self.by_cost else losses  # type: ignore[operator]
        for at in np.lexsort((losses, values))[:2].tolist():
            value, other = float(values[at]), not np.array_equal(choices[at], self.best)  # type: ignore[arg-type]
            if value == math.inf or value > self.value * (1 + 2 * SAME_LOSS):
                break
            if value < self.value * (1 - 2 * SAME_LOSS):
                self.tied = False
            elif other and self.best is not None:
                self.tied = True
            if value < self.value or self.best is None:
                self.best, self.value = choices[at], value
                self._keep_prices(relaxed)

    def _keep_prices(self, relaxed: Relaxed) -> None:
        prices = relaxed.branch.prices
        if prices[LOSS] > 0:
            uses = [prices.get(("use", row), 0.0) for row in range(len(self.table.limits))]
            self.prices = np.array(uses) / prices[LOSS]

    def _plane_error(self, relaxed: Relaxed) -> tuple[float, int]:
        """About how far the loss may lie above the plane, and the sum that is most to blame."""
        (low, high, _), plane = relaxed.branch.box, relaxed.plane
        count, middle = len(low), (low + high) / 2
        if not count or not (high > low).any():
            return 0.0, -1
        moved = np.eye(count, dtype=bool)
        starts = [(high, low), (middle, low), (middle, high)]
        points = [np.where(moved, to[:, None], start[:, None]) for start, to in starts]
        at = np.column_stack([*points, high, middle])
        above = self.coupling.term.loss(at) - plane.slopes @ at - plane.constant
        lowered, before, after = above[:-2].reshape(3, count)
        blame = np.maximum(np.abs(above[-2] - lowered), above[-1] - (before + after) / 2)
        blame = np.where(high > low, np.maximum(blame, 0), -1)
        # A product's factors share its error. The one with the widest relative range goes first.
        spread = (high - low) / (low + 1e-3 * high + 1e-300)
        alone = (self.coupling.sums.columns == np.arange(count)[:, None, None]).sum(
            axis=(1, 2)
        ) == 1
        ranks = np.where(blame >= 0.3 * blame.max(), spread + 1e4 * alone, -1)
        return float(max(above[-2], above[-1])), int(ranks.argmax())

    def _split_own_sum(self, branch: Branch, column: int) -> list[Flags] | None:
        """If only one element adds to the sum, part its worst options from the rest."""
        sums = self.coupling.sums
        (elements, _) = (sums.columns == column).nonzero()
        if len(elements) > 1:
            return None
        amounts, own = sums.column(column, branch.subset), branch.subset.segments.owner == elements
        levels = np.unique(amounts[own])
        worse = amounts >= levels[3 * len(levels) // 4]
        return [~own | worse, ~own | ~worse]

    def _split_element(self, relaxed: Relaxed) -> list[Flags]:
        """Part the cheapest option from the others, where that is likely to move the bound most."""
        priced, (options, segments) = relaxed.priced, relaxed.branch.subset
        cheapest = priced.cheapest[segments.owner]
        chosen = np.arange(len(options)) == cheapest
        if chosen.all():
            self._weigh(options[None], relaxed)
            return []
        change = np.abs(priced.rows - priced.rows[cheapest]) @ priced.prices
        ease = (change + 1e-300) / (priced.reduced + 0.1 * (self.cutoff - relaxed.floor) + 1e-300)
        own = segments.owner == segments.owner[np.where(chosen, -1, ease).argmax()]
        return [~own | chosen, ~own | ~chosen]
