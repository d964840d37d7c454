"""The best design that a search has found so far, and so what is still worth looking for."""

import math

import numpy as np

from schemas.searches import StopReason
from solvers.knapsack.found import SAME_LOSS, Found
from solvers.knapsack.table import Choice

PRECISION = 1e-11
"""An objective that is not counted in steps is proven the least to this share of itself."""


class Incumbent:
    """Keeps the design with the least objective, and among equals that with the least second."""

    def __init__(self, max_gap: float, step: float = 0, most: float = math.inf) -> None:
        """`step` is the least difference between two objectives, or 0 if they are continuous. No
        design with an objective above `most` is of interest."""
        self.step, self.most, self.max_gap = step, most, 0.999 * max_gap
        self.choice: Choice | None = None
        self.value = self.second = math.inf
        self.seeks_equals = False
        """Whether equally good designs are sought too. A lone optimum then needs no tie-break."""
        self.tied = False
        """Whether the best design is known to have an equal, or its equals were too many to see."""

    def keep(self, choice: Choice, value: float, second: float) -> bool:
        """Keep a design that is allowed, if it is the best so far. Return whether it is."""
        if value == math.inf or value > self.value * (1 + 2 * SAME_LOSS * (not self.step)):
            return False
        if value < self.value * (1 - 2 * PRECISION):
            self.tied = False
        elif self.choice is not None and not np.array_equal(choice, self.choice):
            self.tied = True
        if better := self.choice is None or (value, second) < (self.value, self.second):
            self.choice, self.value, self.second = choice, value, second
        return better

    @property
    def next_better(self) -> float:
        """The highest objective that would beat the best design."""
        better = self.value - self.step if self.step else self.value * (1 - PRECISION) - 1e-300
        return min(better, self.most)

    @property
    def within_gap(self) -> float:
        """The search may end once no design can have an objective below this."""
        return self.value * (1 - self.max_gap)

    @property
    def cutoff(self) -> float:
        """A design is of interest if its objective is at most this."""
        if self.seeks_equals and not (self.step or self.tied or self.max_gap):
            return min(self.value * (1 + 2 * SAME_LOSS), self.most)
        return min(self.next_better, self.within_gap)

    def ended(self, bound: float = math.inf, stop: StopReason = "search_ended") -> Found:
        """Return the result of a search that has closed every branch below `bound`."""
        if bound <= self.cutoff:
            return Found(self.choice, min(bound, self.value), stop)
        if self.within_gap < self.next_better:
            return Found(self.choice, self.within_gap, "max_gap")
        lone = self.seeks_equals and not (self.step or self.tied or self.max_gap)
        return Found(self.choice, self.value, "proven", tie_settled=lone)
