"""The best stock so far, and so what is still worth looking for."""

import math
from dataclasses import replace

import numpy as np

from schemas.searches import StopReason
from solvers.arrays import Floats
from solvers.knapsack import SAME_LOSS, Found, Incumbent, OptionTable
from solvers.stock.fleet import Stock
from solvers.stock.question import Question, spent
from solvers.stock.tables import Tables

WORST_LOSS = 690.0
"""An availability below exp(-this) counts as none."""


class BestStock(Incumbent):
    """Its value is an amount of the question's first resource if there is a target, or else a
    loss."""

    def __init__(self, question: Question, tables: Tables, table: OptionTable, gap: float) -> None:
        self.question, self.tables = question, tables
        self._unit = table.scale.amount(int(np.gcd.reduce(table.cost)) or 1)
        if question.max_loss is None:
            super().__init__(gap, most=WORST_LOSS)
        else:
            super().__init__(gap, self._unit * (1 - 1e-3), table.scale.amount(int(table.limits[0])))
        self.loss = self.cost = math.inf
        self.enough: float | None = None
        """A loss at which the search for the least may end, and above which none matters."""

    def offer(self, stock: Stock) -> None:
        """Keep a stock that is within the limits, if it is the best so far."""
        loss = self.tables.fleet.loss(self.tables.site_losses(stock))
        cost = spent(self.question.amounts[0], (stock - self.tables.floor).sum(axis=1))[0]
        rank = (min(loss, 2 * WORST_LOSS), cost) if self.question.max_loss is None else (cost, loss)
        if self.question.meets_target(loss) and self.keep(stock, *rank):
            self.loss, self.cost = loss, cost

    @property
    def next_better(self) -> float:
        if self.enough is None:
            return super().next_better
        return -1.0 if self.value <= self.enough else self.enough

    @property
    def within_gap(self) -> float:
        if self.question.max_loss is not None or self.value == math.inf or not self.max_gap:
            return super().within_gap
        return -math.log1p(math.expm1(-self.value) * (1 - self.max_gap))

    @property
    def max_loss(self) -> float:
        """Of a stock that is of interest."""
        target = self.question.max_loss
        return self.cutoff if target is None else target * (1 + SAME_LOSS)

    @property
    def limits(self) -> Floats:
        """[resource]: on a stock that is of interest."""
        limits = self.question.limits
        return limits if self.question.max_loss is None else np.append(self.cutoff, limits[1:])

    def below_cutoff(self, availability: Floats | float) -> Floats:
        """The loss with so much more availability than the cutoff has, or infinity with less."""
        with np.errstate(over="ignore"):
            gained = np.log1p(np.maximum(availability, 0) * math.exp(self.cutoff))
        return np.where(np.less(availability, 0), math.inf, self.cutoff - gained)

    def gap(self, bound: float) -> float:
        figure = self.question.figure if self.question.max_loss is None else float
        return 1 - figure(bound) / figure(self.value) if self.value else 0.0

    def ended(self, bound: float = math.inf, stop: StopReason = "search_ended") -> Found:
        found = super().ended(bound, stop)
        if found.proven or self.question.max_loss is None:
            return found
        whole = math.ceil(found.bound / self._unit - 1e-3) * self._unit
        return replace(found, bound=min(whole, self.value))
