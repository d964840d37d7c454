"""One question about a structure, with the best design and bound that any search has found."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from schemas.progress import Progress
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.knapsack import SAME_LOSS, Choice, Found, OptionTable, verify

HOPELESS = 600.0
"""All designs with this loss or more count as equal: their reliability is below 1e-260."""


@dataclass
class Question:
    """The least cost for `max_loss`, or without one the least loss, within the table's limits.

    A `value` is a loss, or a cost as a scaled integer. An objective is a loss, or a cost in money.
    """

    table: OptionTable
    max_loss: float | None
    weigh: Callable[[Ints], Floats]
    """The exact losses of choices [design, element], on the whole diagram."""
    control: Control
    rough_prices: Callable[[], Floats] = field(init=False)
    """[resource]: about the loss that one more unit of each would save."""
    choice: Choice | None = None
    value: float = math.inf
    bound: float = 0.0
    proven: bool = False
    tie_settled: bool = False

    @property
    def allowed_loss(self) -> float | None:
        return None if self.max_loss is None else self.max_loss * (1 + SAME_LOSS)

    @property
    def settled(self) -> bool:
        """Whether there is no more to ask."""
        return self.proven or (self.control.max_gap > 0 and self.gap <= self.control.max_gap)

    @property
    def best(self) -> float:
        """The objective of the best design so far."""
        return self.objective(self.value)

    @property
    def gap(self) -> float:
        return 1 - self.bound / self.best if 0 < self.best < math.inf else 1.0

    @property
    def most_loss(self) -> float:
        """In a design as good as the best."""
        return self.value if self.max_loss is None else self.max_loss

    @property
    def least_uses(self) -> Ints:
        return np.asarray(self.table.segments.least(self.table.uses).sum(axis=1))

    def objective(self, value: float) -> float:
        return (
            value if self.max_loss is None or math.isinf(value) else self.table.scale.amount(value)
        )

    def offer(self, choice: Choice | None, *, on_a_tie: bool = False) -> None:
        """Keep a design if it is better. It is checked here, outside the search that found it."""
        if choice is None:
            return
        table, loss = self.table, float(self.weigh(choice[None])[0])
        verify(np.array_equal(table.segments.owner[choice], np.arange(len(table.segments.starts))))
        verify(table.within_limits(choice))
        verify(self.max_loss is None or loss <= self.max_loss * (1 + 4 * SAME_LOSS) + 1e-280)
        value = loss if self.max_loss is None else table.total_cost(choice)
        equal = self.value * (1 + 4 * SAME_LOSS) + 1e-280 if self.max_loss is None else self.value
        if value < self.value or (on_a_tie and value <= equal):
            self.choice, self.value = choice, value
            self.report(Progress(stage="searching"))

    def consider(self, choice: Choice | None) -> bool:
        """Offer a design, if it keeps the limits and meets the target. Returns whether it does."""
        if choice is None or not self.table.within_limits(choice):
            return False
        if self.allowed_loss is not None and self.weigh(choice[None])[0] > self.allowed_loss:
            return False
        self.offer(choice)
        return True

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self.report(Progress(stage="searching"))

    def take(self, found: Found) -> None:
        """The end of a search of every design that could beat the best one."""
        self.offer(found.choice, on_a_tie=found.tie_settled)
        # A design that is known refutes a bound above it.
        bound = found.bound if self.max_loss is not None else min(found.bound, HOPELESS)
        verify(bound <= self.best * (1 + 1e-9) + 1e-280)
        self.raise_bound(bound)
        self.proven = found.proven
        self.tie_settled = found.tie_settled and found.choice is self.choice

    def report(self, progress: Progress) -> None:
        """Pass on a search's own figures where they are better, with losses as unreliabilities."""
        best = min(self.best, math.inf if progress.best is None else progress.best)
        figures = [best, min(best, max(self.bound, progress.bound or 0))]
        if self.max_loss is None:
            figures = [-math.expm1(-loss) for loss in figures]
        self.control.report(
            progress.stage,
            fraction=progress.fraction,
            best=figures[0] if best < math.inf else None,
            bound=figures[1] if figures[1] < math.inf else None,
        )

    def ceilings(self) -> tuple[float, Floats]:
        """The most loss, and the most of each resource above its least, in a design as good."""
        table = self.table
        limits = np.minimum(table.limits, -table.segments.least(-table.uses).sum(axis=1))
        if self.max_loss is not None:
            limits[0] = min(limits[0], self.value)
        return self.most_loss * (1 + 4 * SAME_LOSS), (limits - self.least_uses).astype(float)

    def width_at(self, floor: float, prices: Floats) -> float:
        """How far above `floor` the loss plus the priced uses of a design as good may lie."""
        loss, room = self.ceilings()
        return loss + float(prices @ room) * (1 + SAME_LOSS) - floor

    def bound_at(self, floor: float, prices: Floats) -> float:
        """On the objective of the designs whose loss plus priced uses is at least `floor`."""
        width = self.width_at(floor, prices)
        if self.max_loss is None:
            return self.value - width
        if not prices[0]:
            return 0.0
        most = float(self.least_uses[0] + self.ceilings()[1][0])
        return self.objective(min(max(most - width / prices[0], 0.0), self.value))
