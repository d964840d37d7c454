"""Picks one option for each subsystem, under ceilings on sums: a multiple-choice knapsack.

The engines see ceilings that are looser by a tolerance, so no design that meets them is lost. A
design that gets through only by that tolerance is cut off, and the search branches around it.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from solvers.arrays import Flags, Floats, Ints
from solvers.control import Control
from solvers.knapsack import (
    NO_DESIGN,
    Branches,
    Choice,
    Found,
    Incumbent,
    OptionTable,
    Scale,
    Segments,
    TableSolver,
)

_LARGEST_INTEGER = 10**13
_SHARES = 2**40
_TOLERANCE = 1e-12


@dataclass(frozen=True)
class Ceiling:
    figures: Floats
    """Of each option."""
    most: float


@dataclass(frozen=True)
class Money(Scale):
    """A step that need not be a decimal: a test every three years costs thirds."""

    step: Fraction = Fraction(1)

    @classmethod
    def counting(cls, costs: Sequence[Fraction], subsystems: int) -> tuple["Money", Ints]:
        """The costs in the largest step that divides them all, or else rounded to a fine one."""
        denominator = math.lcm(*{cost.denominator for cost in costs})
        common = math.gcd(*(cost.numerator for cost in costs)) or 1
        step, finest = Fraction(common, denominator), max(costs) * subsystems / _LARGEST_INTEGER
        money = cls(0, exact=step >= finest, step=max(step, finest))
        return money, np.array([round(cost / money.step) for cost in costs], np.int64)

    def amount(self, scaled: float) -> float:
        return float(Fraction(scaled) * self.step)


@dataclass(frozen=True)
class Selection:
    owner: Ints
    """The subsystem of each option, never falling."""
    costs: Ints
    money: Money
    solver: TableSolver

    def cheapest(
        self,
        allowed: Flags,
        ceilings: Sequence[Ceiling],
        missed: Callable[[Choice], Ceiling | None],
        control: Control,
    ) -> Found:
        """`missed` has the last word on a design. Ties go to the least of the first figure."""
        first, *others = ceilings
        most, best, branches = first.most * (1 + _TOLERANCE), Incumbent(0), Branches[Flags]()
        branches.add(0.0, allowed)
        settled = True
        # The knapsacks watch the clock, and each gives a first design even with no time.
        for bound, part in branches.best_first(Control(), lambda: best.value):
            found = self._ask(part, first.figures, others, control, most)
            ceiling = None if found.choice is None else missed(found.choice)
            if found.choice is not None and ceiling and not control.expired:
                for smaller in self._excluding(part, ceiling.figures, found.choice):
                    branches.add(max(bound, found.bound), smaller)
            elif ceiling or not found.proven:
                branches.give_up(max(bound, found.bound), "time_limit" if ceiling else found.stop)
            if found.choice is not None and ceiling is None:
                cost = self.money.amount(int(self.costs[found.choice].sum()))
                best.keep(found.choice, cost, first.figures[found.choice].sum())
                settled &= found.tie_settled
        if branches.bound <= best.value and branches.bound < math.inf:
            return Found(best.choice, branches.bound, branches.stop)
        return Found(best.choice, best.value, "proven", settled)

    def least(
        self, allowed: Flags, figures: Floats, ceilings: Sequence[Ceiling], control: Control
    ) -> Choice | None:
        """The design with the least of a figure, under the ceilings to within the tolerance."""
        return self._ask(allowed, figures, ceilings, control).choice

    def _excluding(self, allowed: Flags, figures: Floats, choice: Choice) -> Iterator[Flags]:
        """Disjoint sets of the designs that beat one that missed, in at least one subsystem."""
        better = figures < figures[choice][self.owner]
        for subsystem in range(len(choice)):
            here = self.owner == subsystem
            yield allowed & (better | ~here)
            allowed = allowed & ~(better & here)

    def _ask(
        self,
        allowed: Flags,
        loss: Floats,
        ceilings: Sequence[Ceiling],
        control: Control,
        max_loss: float | None = None,
    ) -> Found:
        for ceiling in ceilings:
            allowed = allowed & (ceiling.figures <= ceiling.most * (1 + _TOLERANCE))
        (options,) = allowed.nonzero()
        segments = Segments(self.owner[options])
        if len(segments.starts) < self.owner[-1] + 1:
            return NO_DESIGN
        shares = [each.figures[options] / (each.most or 1) * _SHARES for each in ceilings]
        table = OptionTable(
            segments,
            loss[options],
            np.array([self.costs[options], *(row.astype(np.int64) for row in shares)]),
            np.array([2 * _LARGEST_INTEGER, *[int(_SHARES * (1 + _TOLERANCE))] * len(shares)]),
            ("cost", *(f"ceiling {row}" for row in range(len(shares)))),
            (self.money, *[Scale(0)] * len(shares)),
        )
        return self.solver.best(table, max_loss, control).mapped(options.__getitem__)
