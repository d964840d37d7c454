"""The best choice from a table whose losses add up, on any engine.

Each question is scaled into a knapsack. What the engine returns is checked outside it, and ties
are settled by asking the other question, unless the engine has shown that there are none.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from schemas.progress import Progress
from schemas.searches import EngineName
from solvers.arrays import Ints
from solvers.control import Control
from solvers.knapsack.engines import METHODS, MIDDLE, engine_named, native
from solvers.knapsack.found import NO_DESIGN, SAME_LOSS, SAME_SYSTEM, Found, tie_broken, verify
from solvers.knapsack.model import GRID, Knapsack
from solvers.knapsack.scaling import Scaled, cost_knapsack, loss_knapsack, removable_loss
from solvers.knapsack.table import Choice, OptionTable

_RIVAL_SECONDS = 1.0

Gap = Callable[[float], float]
"""From a design's cost or loss, how far below it the bound may stay."""


@dataclass
class TableSolver:
    """Both searches keep within all of the table's limits, and stop at the control's `max_gap`."""

    engine: EngineName
    method: str = ""
    """How the most demanding of the searches so far was made."""
    breaks_ties: bool = True
    """A caller that wants only the optimum's value saves a second search without this."""

    def __post_init__(self) -> None:
        self.method = METHODS[self.engine]

    def best(self, table: OptionTable, max_loss: float | None, control: Control) -> Found:
        """Find the least cost for `max_loss`, or without one the least loss."""
        if max_loss is None:
            return self.least_loss(table, control)
        return self.least_cost(table, max_loss, control)

    def least_cost(self, table: OptionTable, max_loss: float, control: Control) -> Found:
        scaled = cost_knapsack(table, max_loss * (1 + SAME_LOSS))
        found = self._ask(scaled, control)
        if found.choice is None:
            return found
        if (cost := table.total_cost(found.choice)) > table.limits[0]:
            beyond = found.proven or found.bound > table.scale.amount(int(table.limits[0]))
            if control.max_gap and not (beyond or control.expired):
                # The budget lies within the gap, and a design may yet meet it.
                return self.least_cost(table, max_loss, replace(control, max_gap=0))
            return replace(found, choice=None, stop="proven" if beyond else found.stop)

        def most_reliable(start: Choice, control: Control) -> Found:
            equals = self._equals(scaled, start)
            return self._least_loss(table.with_budget(cost), control, start, equals)[0]

        found = tie_broken(found, most_reliable, control) if self.breaks_ties else found
        assert found.choice is not None
        verify(table.total_cost(found.choice) == cost and table.within_limits(found.choice))
        verify(table.total_loss(found.choice) <= max_loss * (1 + 2 * SAME_LOSS))
        return found

    def least_loss(self, table: OptionTable, control: Control, gap: Gap | None = None) -> Found:
        """Give `gap` where `max_gap` is a share of something else than the loss."""
        found, scaled = self._least_loss(table, control, gap=gap)

        def cheapest(start: Choice, control: Control) -> Found:
            # Equal is judged on the part of the loss that spares can remove, or a spare that is
            # slight beside one hopeless element would never be bought; but what does not show in
            # the whole loss is worth no money.
            excess = replace(table, loss=removable_loss(table))
            least = excess.total_loss(start)
            allowed = least + max(least * SAME_LOSS, table.total_loss(start) * SAME_SYSTEM)
            equals = self._equals(scaled, start)
            tie = self._ask(cost_knapsack(excess, allowed, start, equals), control)
            verify(tie.choice is None or excess.total_loss(tie.choice) <= allowed * (1 + SAME_LOSS))
            return tie

        found = tie_broken(found, cheapest, control) if self.breaks_ties else found
        verify(found.choice is None or table.within_limits(found.choice))
        return found

    def _equals(self, scaled: Scaled | None, choice: Choice) -> Ints | None:
        """The options that a tie-break needs. An outside solver gets them all."""
        return scaled.options_of_equals(choice) if scaled and self.engine == "native" else None

    def _least_loss(
        self,
        table: OptionTable,
        control: Control,
        start: Choice | None = None,
        among: Ints | None = None,
        gap: Gap | None = None,
    ) -> tuple[Found, Scaled | None]:
        while True:
            scaled = loss_knapsack(table, start, among, reduce=self.engine == "native")
            found = self._ask(scaled, control, gap)
            if scaled is None or found.choice is None or not found.proven:
                return found, None
            # A far better design than the one that set the scale lies too low on the grid.
            start = found.choice
            value = scaled.knapsack.value(scaled.options.searchsorted(start))
            if 10 * value >= GRID or not scaled.knapsack.values.any():
                return found, scaled

    def _ask(self, scaled: Scaled | None, control: Control, gap: Gap | None = None) -> Found:
        if scaled is None:
            return replace(NO_DESIGN, method=self.method)
        if control.max_gap:
            scaled = scaled.stopping_at(gap or (lambda amount: control.max_gap * amount))
        knapsack, floor = scaled.knapsack, scaled.knapsack.relaxation.bound
        outcome = Found(None, 0, "time_limit")
        if not control.expired:
            listening = replace(control, on_progress=_relay(scaled, control))
            listening.report("searching")
            outcome = engine_named(self.engine)(knapsack, listening)
            if outcome.choice is not None and control.on_progress:
                best = knapsack.value(outcome.choice)
                listening.report("searching", best=best, bound=outcome.bound)
        if self.engine == "native" and len(knapsack.capacities) > 1:
            self.method = max(self.method if MIDDLE in self.method else "", MIDDLE + outcome.method)
        _check(knapsack, outcome, knapsack.incumbent)
        if self.engine != "native" and (outcome.proven or not control.expired):
            # Outside solvers do, rarely, call a wrong design optimal.
            rival = native.solve(knapsack, Control(min(control.seconds_left, _RIVAL_SECONDS)))
            _check(knapsack, outcome, rival.choice)
        choice = knapsack.better(outcome.choice, knapsack.incumbent)
        if choice is None and outcome.proven:
            return replace(NO_DESIGN, method=self.method)
        bound = scaled.objective(max(outcome.bound, floor))
        chosen = None if choice is None else scaled.options[choice]
        return replace(outcome, choice=chosen, bound=bound, method=self.method)


def _relay(scaled: Scaled, control: Control) -> Callable[[Progress], None] | None:
    """Tells an engine's progress as costs or losses, neither of which ever moves back."""
    if control.on_progress is None:
        return None
    knapsack = scaled.knapsack
    best = math.inf if knapsack.incumbent is None else knapsack.value(knapsack.incumbent)
    bound = knapsack.relaxation.bound

    def relay(progress: Progress) -> None:
        nonlocal best, bound
        best = best if progress.best is None else min(best, progress.best)
        bound = min(max(bound, progress.bound or 0), best)
        control.report(
            progress.stage,
            best=scaled.objective(best) if best < math.inf else None,
            bound=scaled.objective(bound) if bound < math.inf else None,
        )

    return relay


def _check(knapsack: Knapsack, outcome: Found, known: Choice | None) -> None:
    """A design that is known to fit refutes a bound above it, and any claim that none does."""
    if outcome.choice is not None:
        elements = np.arange(len(knapsack.segments.starts))
        verify(np.array_equal(knapsack.segments.owner[outcome.choice], elements))
        verify(knapsack.fits(outcome.choice))
    if (best := knapsack.better(outcome.choice, known)) is not None:
        verify(outcome.bound < knapsack.value(best) + knapsack.step(1e-9))
        verify(outcome.choice is not None or not outcome.proven)
