"""Picks one option for each subsystem, under ceilings on sums: a multiple-choice knapsack.

The engines see ceilings that are looser by a tolerance, so no design that meets them is lost. A
design that gets through only by that tolerance is cut off, and the search branches around it.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from solvers.arrays import Flags, Floats, Ints
from solvers.control import Control
from solvers.knapsack import NO_DESIGN, Choice, Found, OptionTable, Scale, Segments, TableSolver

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
        queue: list[tuple[float, float, int, Found, Flags]] = []
        order, proven, bound = itertools.count(), True, math.inf
        parts = [allowed]
        while True:
            for part in parts:
                found = self._ask(
                    part, first.figures, others, control, first.most * (1 + _TOLERANCE)
                )
                if found.choice is None and not found.proven:
                    proven, bound = False, min(bound, found.bound)
                if found.choice is not None:
                    rank = int(self.costs[found.choice].sum()), first.figures[found.choice].sum()
                    heapq.heappush(queue, (*rank, next(order), found, part))
            if not queue:
                return Found(None, bound, proven)
            # A design that is cut off takes its bound with it, as its branches have their own.
            lowest = min(bound, *(entry[3].bound for entry in queue))
            settled = proven and all(entry[3].proven for entry in queue)
            *_, found, part = heapq.heappop(queue)
            assert found.choice is not None
            if (ceiling := missed(found.choice)) is None:
                return replace(found, proven=settled, bound=lowest)
            if control.expired:
                return Found(None, lowest, proven=False)
            parts = list(self._excluding(part, ceiling.figures, found.choice))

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
        if max_loss is None:
            found = self.solver.least_loss(table, control)
        else:
            found = self.solver.least_cost(table, max_loss, control)
        return found if found.choice is None else replace(found, choice=options[found.choice])
