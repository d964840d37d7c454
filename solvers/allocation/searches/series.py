"""Elements in series. Their losses add up, so the best design is a multiple-choice knapsack.

That is the log-linearised model of Semenets, Nasonova and Semenets, "Optimal structural
reservation of technical systems".
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from schemas.progress import Progress
from solvers.arrays import Floats
from solvers.control import Control
from solvers.groups import CERTAIN_FAILURE, hazard_gap
from solvers.knapsack import Found, OptionTable, TableSolver


@dataclass
class Series:
    copies: list[int]
    solver: TableSolver
    warnings: tuple[str, ...] = ()

    @property
    def method(self) -> str:
        return self.solver.method

    def total_loss(self, loss: Floats) -> float:
        return math.fsum(loss.tolist())

    def losses(self, losses: Floats) -> Floats:
        """Of each design, from its elements' losses [element, design]."""
        return np.asarray(losses.sum(axis=0))

    def with_each(self, loss: Floats, changed: Floats) -> Floats:
        # Summed from both ends, since the total less a dominant element would cancel.
        totals = changed.copy()
        totals[1:] += loss[:-1].cumsum()
        totals[:-1] += loss[:0:-1].cumsum()[::-1]
        return totals

    def least_cost(self, table: OptionTable, max_loss: float, control: Control) -> Found:
        return self.solver.least_cost(table, max_loss, control)

    def least_loss(self, table: OptionTable, control: Control) -> Found:
        if table.segments.least(table.loss).max() >= CERTAIN_FAILURE:
            # Every design fails, so the cheapest is as good as any.
            found = self.least_cost(replace(table, loss=np.zeros(len(table.loss))), 0, control)
            return replace(found, bound=1.0)

        def relay(progress: Progress) -> None:
            losses = progress.best, progress.bound
            best, bound = (None if loss is None else -math.expm1(-loss) for loss in losses)
            control.report(progress.stage, best=best, bound=bound)

        gap = partial(hazard_gap, share=control.max_gap)
        listening = replace(control, on_progress=relay if control.on_progress else None)
        found = self.solver.least_loss(table, listening, gap)
        return replace(found, bound=-math.expm1(-found.bound))
