"""The best stock so far, and so what is still worth looking for."""

import math

import numpy as np

from solvers.arrays import Floats
from solvers.knapsack import SAME_LOSS, OptionTable
from solvers.stock.fleet import Stock
from solvers.stock.question import Answer, Question, spent
from solvers.stock.tables import Tables

PRECISION = 1e-11
"""A loss is proven the least to this share."""
WORST_LOSS = 690.0
"""An availability below exp(-this) counts as none."""


class Incumbent:
    """Its value is an amount of the question's first resource if there is a target, or else a
    loss."""

    def __init__(self, question: Question, tables: Tables, table: OptionTable, gap: float) -> None:
        self.question, self.tables, self._gap = question, tables, 0.999 * gap
        self.stock: Stock | None = None
        self.site_losses: Floats | None = None
        self.value = self.loss = self.cost = math.inf
        self.enough: float | None = None
        """A loss at which the search for the least may end, and above which none matters."""
        self._most = table.scale.amount(int(table.limits[0]))
        self._step = table.scale.amount(int(np.gcd.reduce(table.cost)) or 1)

    def offer(self, stock: Stock) -> bool:
        """A stock within the limits. Returns whether it is better than the best."""
        site_losses = self.tables.site_losses(stock)
        loss = self.tables.fleet.loss(site_losses)
        cost = spent(self.question.amounts[0], (stock - self.tables.floor).sum(axis=1))[0]
        if self.question.max_loss is None:
            value, better = loss, (loss, cost) < (self.loss, self.cost)
        else:
            value, better = cost, (cost, loss) < (self.cost, self.loss)
        if better := better and self.question.meets_target(loss):
            self.stock, self.site_losses = stock, site_losses
            self.value, self.loss, self.cost = value, loss, cost
        return better

    @property
    def _next_better(self) -> float:
        if self.enough is not None:
            return -1.0 if self.value <= self.enough else self.enough
        if self.question.max_loss is None:
            return min(self.value * (1 - PRECISION), WORST_LOSS)
        return min(self.value - self._step * (1 - 1e-3), self._most)

    @property
    def cutoff(self) -> float:
        """A stock is of interest if its value is at most this."""
        if not self._gap or self.value == math.inf:
            return self._next_better
        if self.question.max_loss is None:
            within_gap = -math.log1p(math.expm1(-self.value) * (1 - self._gap))
        else:
            within_gap = self.value * (1 - self._gap)
        return min(self._next_better, within_gap)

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

    def below_cutoff(self, availability: float) -> float:
        """The loss with so much more availability than the cutoff has."""
        if availability < 0:
            return math.inf
        return self.cutoff - math.log1p(availability * math.exp(self.cutoff))

    def gap(self, bound: float) -> float:
        figure = self.question.figure if self.question.max_loss is None else float
        return 1 - figure(bound) / figure(self.value) if self.value else 0.0

    def answer(self, bound: float) -> Answer:
        """`bound` is that of the boxes still open, and infinite if there are none."""
        if bound > self.cutoff and self.cutoff == self._next_better:
            return Answer(self.stock, self.value, proven=True)
        bound = max(0.0, min(bound, self.cutoff))
        if self.question.max_loss is not None and bound < math.inf:
            bound = min(math.ceil(bound / self._step - 1e-3) * self._step, self.value)
        return Answer(self.stock, bound, proven=False)
