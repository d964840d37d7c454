"""What the two branch-and-bound searches share."""

import math
from abc import ABC, abstractmethod

from solvers.arrays import Ints
from solvers.knapsack import SAME_LOSS


class BranchAndBound(ABC):
    """Looks for the most reliable design below a cutoff. It can be run a little at a time."""

    def __init__(self, cutoff: float) -> None:
        self.cutoff = cutoff
        """The unreliability to get below. It falls with each design found."""
        self.least_dropped = math.inf
        """Of the designs dealt with, none but the last one found is below this."""
        self.finished = False
        self._found = False

    def advance(self, work: int) -> tuple[Ints, float] | None:
        """Go on for about `work` multiplications, or to a better design and its unreliability."""
        value, dropped = self._run(work)
        self.least_dropped = min(self.least_dropped, dropped)
        if value >= self.cutoff:
            return None
        if self._found:
            self.least_dropped = min(self.least_dropped, self.cutoff)
        self._found, self.cutoff = True, value - abs(value) * SAME_LOSS
        return self._design(), value

    def tighten(self, cutoff: float) -> None:
        if cutoff < self.cutoff:
            self._found, self.cutoff = False, cutoff

    def promise(self) -> float:
        """Say how well this search suits the structure. Higher is better."""
        return self.bound()

    @abstractmethod
    def bound(self) -> float:
        """No design is below this."""

    @abstractmethod
    def _run(self, work: int) -> tuple[float, float]:
        """A new design's unreliability, or infinity; and the least bound of what was dropped."""

    @abstractmethod
    def _design(self) -> Ints:
        """The options of the design just found."""
