"""A cheap design whose percentile over the uncertain rates meets the target. Nothing is proven.

A percentile is no sum over the elements. So designs are proposed by tables that are sums, and each
is judged on one set of samples. The first tables set every rate at one percentile, or take means
that stress the tail. Later ones hold what each option near the best design does to its percentile.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from solvers.allocation.options import with_losses
from solvers.allocation.robust.judged import unbeaten_options
from solvers.allocation.robust.sampled import Sampled
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.knapsack import Choice, OptionTable, TableSolver

_NODES = np.arange(-2.5, 5, 0.6)
_TRIES = 9
"""Targets for one table."""
_MOST_IMPROVED = 150
"""Elements. With more, the options' effects would be fitted to the samples' own noise."""
_NEAR, _PROPOSALS, _ROUNDS = 3, 25, 10


class ConfidenceSearch:
    """With no `max_loss`, it looks for the least percentile within the limits."""

    def __init__(self, sampled: Sampled, max_loss: float | None, confidence: float) -> None:
        self._sampled, self._max_loss, self._confidence = sampled, max_loss, confidence
        self._candidates, self._layout = sampled.candidates, sampled.layout
        self._table = self._candidates.table
        self._seen: dict[bytes, tuple[Choice, Floats]] = {}
        self._tables: list[tuple[OptionTable, Ints]] = []
        self._chance = confidence
        self.best: Choice | None = None
        self.nearest: Choice | None = None
        """The design with the least percentile, whether it meets the target or not."""

    def run(self, chance: float, control: Control) -> Choice | None:
        """For the percentile at `chance`, which may be above the confidence to allow for error."""
        self._chance, self.best = chance, None
        self._rank, self._lowest = (math.inf, math.inf), math.inf
        for choice, _ in list(self._seen.values()):
            self._consider(choice)
        if not self._tables:
            self._tables = [unbeaten_options(each) for each in self._first_tables(control)]
        for turn, (table, options) in enumerate(self._tables):
            if self.best is None or not control.expired:
                share = control.seconds_left / (len(self._tables) + 1 - turn)
                self._follow(table, options, Control(share))
        for _ in range(_ROUNDS * (len(self._layout.copies) <= _MOST_IMPROVED)):
            before = self._rank
            if (start := self.nearest if self.best is None else self.best) is not None:
                self._improve(start, control)
            if self._rank == before or control.expired:
                break
        return self.best

    def chance_of(self, choice: Choice) -> float:
        """Of meeting the target, on the search's own samples."""
        return float((self._sampled.system(choice) <= (self._max_loss or 0)).mean())

    def _consider(self, choice: Choice) -> float:
        """Keeps a design if it is the best so far, and returns its percentile."""
        if (key := choice.tobytes()) not in self._seen:
            worst = np.sort(self._sampled.system(choice))[::-1]
            self._seen[key] = choice, worst[: int(len(worst) * (1 - self._confidence)) + 1].copy()
        loss = float(self._seen[key][1][int(self._sampled.count * (1 - self._chance))])
        if self._table.within_limits(choice):
            cost = self._table.total_cost(choice)
            rank = (loss, cost) if self._max_loss is None else (cost, loss)
            if loss < self._lowest:
                self.nearest, self._lowest = choice, loss
            if rank < self._rank and (self._max_loss is None or loss <= self._max_loss):
                self.best, self._rank = choice, rank
        return loss

    def _first_tables(self, control: Control) -> Iterator[OptionTable]:
        candidates, score = self._candidates, float(special.ndtri(self._confidence))
        options = np.arange(len(candidates.given))
        scores = np.array([score, score + 1, score / 2, *_NODES])
        at_scores = candidates.varied(options, candidates.units.at_scores(scores))
        losses, at_nodes = list(np.moveaxis(at_scores[:, :, :3], 2, 0)), at_scores[:, :, 3:]
        weights = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()
        if candidates.units.request.structure is not None:
            losses.append(np.minimum(at_nodes, 3) @ weights)
        else:
            # How far past the target a sample lies does not matter, so losses are cut off there.
            if (most := self._max_loss) is None:
                first = with_losses(self._table, losses[0], candidates.shares)
                self._follow(*unbeaten_options(first), Control(control.seconds_left / 5))
                most = min(max(self._lowest, 1e-300), 1e3)
            shares = np.minimum(at_nodes, most) / most
            for stress in (1.0, 5.0):
                losses.insert(0, np.log1p(np.expm1(stress * shares) @ weights) / stress * most)
        for loss in losses:
            yield with_losses(self._table, loss, candidates.shares)

    def _follow(self, table: OptionTable, options: Ints, control: Control) -> None:
        """Tightens or eases the table's target until the percentile is just met."""

        def turn(parts: int) -> Control:
            return Control(control.seconds_left / parts, max_gap=0.01 / len(self._layout.copies))

        # The most reliable design is the answer, or else the likeliest first one to pass.
        wanted = self._max_loss is None or self.best is None
        if wanted and (choice := self._layout.least_loss(table, turn(3)).choice) is not None:
            self._consider(options[choice])
        if self._max_loss is None:
            return
        allowed, low, high = self._max_loss, 0.0, math.inf
        for left in range(_TRIES, 0, -1):
            choice = self._layout.least_cost(table, allowed, turn(min(left, 4))).choice
            loss = 0.0 if choice is None else self._consider(options[choice])
            if loss <= self._max_loss:
                low = allowed
            elif self._table.total_cost(options[choice]) >= self._rank[0]:
                return  # A tighter target would only cost more.
            else:
                high = allowed
            if control.expired or high < low * 1.001:
                return
            allowed *= min(max(self._max_loss / max(loss, 1e-300), 0.1), 10)
            if not low * 1.0005 < allowed < high / 1.0005:
                allowed = (
                    math.sqrt(low * high)
                    if 0 < low * high < math.inf
                    else allowed * (1.01 if low else 0.99)
                )

    def _improve(self, start: Choice, control: Control) -> None:
        """Tries the designs that would be better if the effects of single changes added up."""
        near = self._near(start)
        level = self._sampled.smooth_percentile(self._sampled.system(start), self._chance)
        effects, (others,) = np.full(len(near), level), (~np.isin(near, start)).nonzero()
        for at, losses in zip(others, self._sampled.with_each(start, near[others]), strict=True):
            if control.expired:
                return
            effects[at] = self._sampled.smooth_percentile(losses, self._chance)
        table = self._table.only(near)
        least = table.segments.least(effects)
        table = with_losses(table, effects - least[table.segments.owner], np.ones(1))
        own, solver = table.total_loss(near.searchsorted(start)), TableSolver("native")
        if self._max_loss is None:
            if (choice := solver.least_loss(table, control).choice) is not None:
                self._consider(near[choice])
            return
        allowed = own + 1.15 * self._max_loss - level
        for _ in range(_PROPOSALS):
            choice = solver.least_cost(table, allowed, control).choice
            if choice is None or table.total_cost(choice) >= self._rank[0] or control.expired:
                return
            if self._consider(near[choice]) <= self._max_loss:
                return
            allowed = min(table.total_loss(choice) * (1 - 1e-9), allowed - 0.01 * self._max_loss)

    def _near(self, start: Choice) -> Ints:
        """Each element's options that are next in cost, among those that some table would take."""
        offered = np.unique(np.concatenate([start, *(options for _, options in self._tables)]))
        owner, cost = self._table.segments.owner[offered], self._table.cost[offered]
        place = np.lexsort((cost, owner)).argsort()
        away = np.abs(place - place[offered.searchsorted(start)][owner])
        return np.asarray(offered[away <= _NEAR])
