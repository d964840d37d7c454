"""The seam between what is chosen and the engines: each element is a table of options."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Flags, Floats, Ints
from solvers.knapsack.amounts import Scale

Choice = Ints
"""A design: for each element, the index of its option."""

_Number = TypeVar("_Number", np.int64, np.float64)


@dataclass(frozen=True)
class Segments:
    """Which options belong to which element. An element's options stand together."""

    owner: Ints
    """The element of each option, never falling."""

    @cached_property
    def starts(self) -> Ints:
        """Each element's first option."""
        first = np.ones(len(self.owner), bool)
        first[1:] = self.owner[1:] != self.owner[:-1]
        return first.nonzero()[0]

    @cached_property
    def ends(self) -> Ints:
        return np.append(self.starts[1:], len(self.owner))

    def least(self, column: NDArray[_Number]) -> NDArray[_Number]:
        return np.minimum.reduceat(column, self.starts, axis=-1)

    def first(self, flags: Flags) -> Choice:
        """Each element's first flagged option; every element must have one."""
        (flagged,) = flags.nonzero()
        return flagged[flagged.searchsorted(self.starts)]

    def best(self, column: NDArray[Any], then: NDArray[Any]) -> Choice:
        """Each element's least option by one column, with ties settled by another."""
        tied = column == self.least(column)[self.owner]
        second = np.where(tied, then, then.max())
        return self.first(tied & (second == self.least(second)[self.owner]))


@dataclass(frozen=True)
class OptionTable:
    """Uses add up over the elements, and in a knapsack so does the loss."""

    segments: Segments
    loss: Floats
    """What is to be kept small, such as -ln R. Never negative."""
    uses: Ints
    """[resource, option], as scaled integers. Cost is first, and then the limited resources."""
    limits: Ints
    """[resource], scaled alike. Where the user sets none on cost, it is above any design's."""
    resources: tuple[str, ...]
    scales: tuple[Scale, ...]

    @property
    def cost(self) -> Ints:
        return np.asarray(self.uses[0])

    @property
    def scale(self) -> Scale:
        """That of cost."""
        return self.scales[0]

    def total_loss(self, choice: Choice) -> float:
        return math.fsum(self.loss[choice].tolist())

    def total_cost(self, choice: Choice) -> int:
        return int(self.cost[choice].sum())

    def within_limits(self, choice: Choice) -> bool:
        return bool((self.uses[:, choice].sum(axis=1) <= self.limits).all())

    def cost_range(self) -> tuple[int, int, int]:
        """Return the least cost, the most within the budget, and the step between two costs."""
        segments, least = self.segments, self.segments.least(self.cost)
        low, step = int(least.sum()), int(np.gcd.reduce(self.cost - least[segments.owner])) or 1
        high = min(int(self.limits[0]), -int(segments.least(-self.cost).sum()))
        return low, high - (high - low) % step, step

    def with_budget(self, budget: int) -> Self:
        return replace(self, limits=np.append(budget, self.limits[1:]))

    def only(self, options: Ints) -> Self:
        """With just these options, of which every element has some."""
        segments, uses = Segments(self.segments.owner[options]), self.uses.take(options, axis=1)
        return replace(self, segments=segments, loss=self.loss[options], uses=uses)

    def cheapest(self) -> Choice:
        return self.segments.best(self.cost, then=self.loss)

    def least_loss(self) -> Choice:
        return self.segments.best(self.loss, then=self.cost)
