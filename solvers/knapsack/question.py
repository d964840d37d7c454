"""A question about a table of options, with the best design and bound that any search has found."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from schemas.progress import Progress
from schemas.searches import StopReason
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.knapsack.found import SAME_LOSS, Found, verify
from solvers.knapsack.incumbent import Incumbent
from solvers.knapsack.relaxation import relax
from solvers.knapsack.table import Choice, OptionTable

HOPELESS = 600.0
"""All designs with this loss or more count as equal. exp(-600) is below 1e-260."""
_WORST_LOSS = 1e6


class Question(Incumbent):
    """The least cost for `max_loss`, or without one the least loss, within the table's limits.

    Its `value` is a loss, or a cost as a scaled integer. Its `bound` and its progress are a loss,
    or a cost in money. `weigh` gives the exact losses of designs [design, element].
    """

    def __init__(
        self,
        table: OptionTable,
        max_loss: float | None,
        weigh: Callable[[Ints], Floats],
        control: Control,
    ) -> None:
        if max_loss is None:
            super().__init__(control.max_gap, 0, _WORST_LOSS)
        else:
            _, most, step = table.cost_range()
            super().__init__(control.max_gap, step, most)
        self.table, self.max_loss, self.weigh, self.control = table, max_loss, weigh, control
        self.bound, self.method, self.tie_settled = 0.0, "", False
        self.stop: StopReason = "search_ended"

    @property
    def allowed_loss(self) -> float | None:
        return None if self.max_loss is None else self.max_loss * (1 + SAME_LOSS)

    @property
    def next_better(self) -> float:
        if not self.step or self.value > self.most:
            return super().next_better
        # A design from another table may cost an amount that lies between two of this one's steps.
        return self.most - (self.most - self.value) // self.step * self.step - self.step

    @property
    def most_loss(self) -> float:
        """The most loss that a design as good as the best can have."""
        return self.value if self.max_loss is None else self.max_loss

    @property
    def best(self) -> float:
        """The objective of the best design so far."""
        return self.objective(self.value)

    @property
    def gap(self) -> float:
        return 1 - self.bound / self.best if 0 < self.best < math.inf else 1.0

    @property
    def proven(self) -> bool:
        return self.stop == "proven" or (self.choice is not None and self.bound >= self.best)

    @property
    def settled(self) -> bool:
        """Whether there is no more to ask."""
        return self.proven or (self.control.max_gap > 0 and self.gap <= self.control.max_gap)

    @cached_property
    def least_uses(self) -> Ints:
        return np.asarray(self.table.segments.least(self.table.uses).sum(axis=1))

    def objective(self, value: float) -> float:
        """Convert a `value` to the units of the bound."""
        return (
            value if self.max_loss is None or math.isinf(value) else self.table.scale.amount(value)
        )

    def consider(self, choices: Ints | None) -> bool:
        """Weigh a design, or several as [design, element]. Return whether any is allowed."""
        if choices is None:
            return False
        table, choices = self.table, np.atleast_2d(choices)
        used = table.uses[:, choices].sum(axis=2)
        fitting = (used <= table.limits[:, None]).all(axis=0)
        if not len(choices := choices[fitting]):
            return False
        losses, costs = self.weigh(choices), used[0, fitting]
        most = self.allowed_loss
        (allowed,) = (losses <= (math.inf if most is None else most)).nonzero()
        values, seconds = (losses, costs) if self.max_loss is None else (costs, losses)
        for at in allowed[np.lexsort((seconds[allowed], values[allowed]))[:2]].tolist():
            if self.keep(choices[at], values[at].item(), seconds[at].item()):
                self.report()
        return bool(len(allowed))

    def offer(self, choice: Choice | None, *, on_a_tie: bool = False) -> None:
        """Take a design that a search has found allowed. It is checked outside that search."""
        if choice is None:
            return
        table, loss = self.table, float(self.weigh(choice[None])[0])
        verify(np.array_equal(table.segments.owner[choice], np.arange(len(table.segments.starts))))
        verify(table.within_limits(choice))
        verify(self.max_loss is None or loss <= self.max_loss * (1 + 4 * SAME_LOSS) + 1e-280)
        cost = table.total_cost(choice)
        value, second = (loss, cost) if self.max_loss is None else (cost, loss)
        if (
            on_a_tie
            and self.max_loss is None
            and value <= self.value * (1 + 4 * SAME_LOSS) + 1e-280
        ):
            self.value = math.inf
        if self.keep(choice, value, second):
            self.report()

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, min(bound, self.best))
        self.report()

    def take(self, found: Found) -> None:
        """Take the end of a search of every design that could beat the best one."""
        self.offer(found.choice, on_a_tie=found.tie_settled)
        # A design that is known refutes a bound above it.
        bound = found.bound if self.max_loss is not None else min(found.bound, HOPELESS)
        verify(bound <= self.best * (1 + 1e-9) + 1e-280)
        if found.method and (found.proven or bound > self.bound or not self.method):
            self.method = found.method
        self.raise_bound(bound)
        if found.proven or (found.stop.endswith("limit") and self.stop != "time_limit"):
            self.stop = found.stop
        if found.tie_settled and found.choice is not None:
            self.tie_settled = self.choice is not None and np.array_equal(found.choice, self.choice)

    def ended(self, bound: float = math.inf, stop: StopReason = "search_ended") -> Found:
        found = super().ended(bound, stop)
        return replace(found, bound=self.objective(found.bound))

    @property
    def found(self) -> Found:
        """The result of all the searches so far."""
        stop = self.stop
        if self.proven:
            return Found(self.choice, self.best, "proven", self.tie_settled, self.method)
        if self.settled or self.control.expired:
            stop = "max_gap" if self.settled else "time_limit"
        return Found(self.choice, self.bound, stop, method=self.method)

    def listening(self, control: Control | None = None) -> Control:
        """Return a control for a search of all the designs, whose progress then counts here."""
        listener = self.report if self.control.on_progress else None
        return replace(control or self.control, on_progress=listener)

    def report(self, progress: Progress | None = None) -> None:
        """Tell the best design and bound, taking a search's own figures where they are better."""
        if not self.control.on_progress:
            return
        progress = progress or Progress(stage="searching")
        best = min(self.best, math.inf if progress.best is None else progress.best)
        bound = min(best, max(self.bound, progress.bound or 0))
        self.control.report(
            progress.stage,
            fraction=progress.fraction,
            best=best if best < math.inf else None,
            bound=bound if bound < math.inf else None,
        )

    def ceilings(self) -> tuple[float, Floats]:
        """Return the most loss, and the most uses above the least, of a design as good."""
        table = self.table
        limits = np.minimum(table.limits, -table.segments.least(-table.uses).sum(axis=1))
        if self.max_loss is not None:
            limits[0] = min(limits[0], self.value)
        return self.most_loss * (1 + 4 * SAME_LOSS), (limits - self.least_uses).astype(float)

    def width_at(self, floor: float, prices: Floats) -> float:
        """Return how far above `floor` the loss plus priced uses of a design as good may lie."""
        loss, room = self.ceilings()
        return loss + float(prices @ room) * (1 + SAME_LOSS) - floor

    def bound_at(self, floor: float, prices: Floats) -> float:
        """Return a bound for the designs whose loss plus priced uses is at least `floor`."""
        width, room = self.width_at(floor, prices), self.ceilings()[1]
        if self.max_loss is None:
            return floor - float(prices @ room) * (1 + SAME_LOSS)
        if not prices[0]:
            return 0.0
        most = float(self.least_uses[0] + room[0])
        return self.objective(min(max(most - width / prices[0], 0.0), self.value))

    def prices(self, table: OptionTable) -> Floats | None:
        """Return the price of each resource in the linear relaxation of a table whose losses add
        up, or None if even its cheapest options are too dear for a design as good as the best."""
        least = table.segments.least(table.uses)
        room = self.ceilings()[1] - (least.sum(axis=1) - self.least_uses)
        if (room < 0).any():
            return None
        uses = table.uses - least[:, table.segments.owner]
        return relax(table.segments, table.loss, uses, room.astype(np.int64)).prices

    def relaxed(self, table: OptionTable, added: float = 0.0) -> tuple[float, Ints]:
        """Bound the objective by a table whose losses add up to no more than the true ones.

        Every design has `added` loss beyond the table's. Return the bound, which is infinite if no
        design is as good as the best, and the options that a design as good could have.
        """
        if (prices := self.prices(table)) is None:
            return math.inf, np.empty(0, np.int64)
        floor, reduced = self.priced(table, prices)
        floor += added * (1 - SAME_LOSS / 10)
        width = self.width_at(floor, prices)
        (kept,) = (reduced <= width).nonzero()
        return self.bound_at(floor, prices) if width >= 0 else math.inf, kept

    def priced(self, table: OptionTable, prices: Floats) -> tuple[float, Floats]:
        """Return the least loss plus priced uses of any design, and each option's reduced cost."""
        segments, least = table.segments, table.segments.least(table.uses)
        values = table.loss + prices @ (table.uses - least[:, segments.owner])
        cheapest = segments.least(values)
        floor = float(cheapest.sum() + prices @ (least.sum(axis=1) - self.least_uses))
        return floor * (1 - SAME_LOSS / 10), values - cheapest[segments.owner]
