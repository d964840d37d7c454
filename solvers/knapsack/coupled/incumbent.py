"""The best design that a coupled search has found, and so what is still worth looking for."""

import math

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.knapsack.coupled.coupling import Coupling
from solvers.knapsack.coupled.goal import Goal, Searched
from solvers.knapsack.found import SAME_LOSS
from solvers.knapsack.table import Choice, OptionTable

PRECISION = 1e-11
"""A loss is proven the least to this share."""
_WORST_LOSS = 1e6


class Incumbent:
    def __init__(self, table: OptionTable, coupling: Coupling, goal: Goal, max_gap: float) -> None:
        self._table, self._coupling, self._max_loss = table, coupling, goal.max_loss
        segments = table.segments
        above_least = table.cost - segments.least(table.cost)[segments.owner]
        self._step = 0 if goal.max_loss is None else int(np.gcd.reduce(above_least)) or 1
        self._most_cost = float(min(-segments.least(-table.cost).sum(), table.limits[0]))
        self.gap = 0.999 * max_gap
        self.value = goal.known
        self.choice: Choice | None = None
        self.prices: Floats | None = None
        self.tied = False
        """Whether its equals are no longer sought: one was found, or they were too many."""

    @property
    def cutoff(self) -> float:
        """A design is of interest if its value is at most this."""
        within_gap = self.value * (1 - self.gap)
        if self._max_loss is not None:
            return min(self.value - self._step, within_gap, self._most_cost)
        if self.tied or self.gap:
            return min(self.value * (1 - PRECISION) - 1e-300, within_gap, _WORST_LOSS)
        # Its equals are sought too, so that a lone optimum needs no second search for a cheaper.
        return min(self.value * (1 + 2 * SAME_LOSS), _WORST_LOSS)

    def weigh(self, choices: Ints, prices: Floats | None) -> None:
        """Keep the best of some designs [design, element], by their exact uses and losses."""
        table = self._table
        used = table.uses[:, choices].sum(axis=2)
        fitting = (used <= table.limits[:, None]).all(axis=0)
        if not len(choices := choices[fitting]):
            return
        values = losses = self._coupling.losses(choices, table.loss[choices].sum(axis=1))
        if self._max_loss is not None:
            values = np.where(losses <= self._max_loss, used[0, fitting], np.inf)
        for at in np.lexsort((losses, values))[:2].tolist():
            value = float(values[at])
            if value == math.inf or value > self.value * (1 + 2 * SAME_LOSS):
                break
            if value < self.value * (1 - 2 * PRECISION):
                self.tied = False
            elif self.choice is not None and (choices[at] != self.choice).any():
                self.tied = True
            if value < self.value or self.choice is None:
                self.choice, self.value = choices[at], value
                self.prices = self.prices if prices is None else prices

    def outcome(self, bound: float | None) -> Searched:
        """`bound` is that of the branches that are left, if any are."""
        if bound is not None:
            return Searched(self.choice, bound, proven=False, prices=self.prices)
        within_gap = self.value * (1 - self.gap)
        if within_gap < self.value - self._step:
            return Searched(self.choice, within_gap, proven=False, prices=self.prices)
        unique = self._max_loss is None and not self.tied
        return Searched(self.choice, self.value, True, unique, self.prices)
