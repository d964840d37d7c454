"""What an engine is asked: a multiple-choice knapsack in whole numbers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from solvers.arrays import Ints
from solvers.control import Control
from solvers.knapsack.found import Found
from solvers.knapsack.relaxation import Relaxation, relax, within
from solvers.knapsack.table import Choice, Segments

GRID = 2**60
"""Losses become whole shares of this. Three such totals still fit in 64 bits."""


@dataclass(frozen=True)
class Knapsack:
    """Choose an option per element, of least total value, with each row's weight within capacity.

    Nothing is negative, and no weight exceeds its capacity. With a single row, each element has
    a weightless option.
    """

    segments: Segments
    values: Ints
    weights: Ints
    """[row, option]"""
    capacities: Ints
    exact_values: bool
    """True for costs, where every unit counts; false for losses on the grid."""
    start: Choice | None = None
    """A choice known to fit."""
    allowed_gap: Callable[[float], float] | None = None
    """From a design's value, how far below it the bound may stay. It rises with the value."""
    tie_margin: int | None = None
    """Values this close are equal. Given, an engine may say that the best design has no equal."""

    @cached_property
    def relaxation(self) -> Relaxation:
        return relax(self.segments, self.values, self.weights, self.capacities)

    @cached_property
    def incumbent(self) -> Choice | None:
        """The best choice known before any search. With a single row there always is one."""
        return self.better(self.start, self.relaxation.greedy)

    def better(self, *choices: Choice | None) -> Choice | None:
        return min((each for each in choices if each is not None), key=self.value, default=None)

    def value(self, choice: Choice) -> int:
        return sum(self.values[choice].tolist())

    def fits(self, choice: Choice) -> bool:
        return within(self.weights, self.capacities, choice)

    def shortfall(self, value: float) -> int:
        """The search may end, unproven, with its bound this far below a design of that value."""
        return max(0, int(self.allowed_gap(value))) if self.allowed_gap else 0

    def step(self, precision: float) -> int:
        """The least improvement that an engine of this relative precision must not miss."""
        return 1 if self.exact_values else int(precision * GRID)


class Engine(Protocol):
    """An engine's bound is a whole value. It settles a tie by showing that every other choice that
    fits is worse by more than the tie margin."""

    def __call__(self, knapsack: Knapsack, control: Control) -> Found: ...
