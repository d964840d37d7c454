"""A layout's two searches, for one that can answer a `Question`. Ties go to the other question."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from solvers.allocation.question import HOPELESS, Question
from solvers.control import Control
from solvers.knapsack import NO_DESIGN, Choice, Found, OptionTable, TableSolver, settling_ties


class Answering(ABC):
    method: str

    @abstractmethod
    def _answer(
        self, table: OptionTable, max_loss: float | None, start: Choice | None, control: Control
    ) -> Question:
        """`start` is a design that is known to do."""

    def least_cost(self, table: OptionTable, max_loss: float, control: Control) -> Found:
        best = self._answer(table, max_loss, None, control)
        if best.choice is None:
            return NO_DESIGN if best.proven else Found(None, best.bound, proven=False)
        if not best.proven or best.tie_settled:
            return Found(best.choice, best.bound, best.proven, best.tie_settled)
        budget = table.with_budget(table.total_cost(best.choice))
        tie = self._tie(budget, None, best.choice, control)
        best.offer(tie.choice, on_a_tie=True)
        return Found(best.choice, best.bound, proven=True, tie_settled=tie.proven)

    def least_loss(self, table: OptionTable, control: Control) -> Found:
        best = self._answer(table, None, None, control)
        bound = -math.expm1(-best.bound)
        if best.choice is None:
            return NO_DESIGN if best.proven else Found(None, bound, proven=False)
        # Where every design fails, a search's own tie-break has paid for spares that do nothing.
        if not best.proven or (best.tie_settled and best.value < HOPELESS):
            return Found(best.choice, bound, best.proven, best.tie_settled)
        tie = self._tie(table, best.value, best.choice, control)
        best.offer(tie.choice, on_a_tie=True)
        return Found(best.choice, bound, proven=True, tie_settled=tie.proven)

    def _tie(
        self, table: OptionTable, max_loss: float | None, start: Choice, control: Control
    ) -> Question:
        """The other question, among the designs that equal the best."""
        method = self.method
        tie = self._answer(table, max_loss, start, replace(settling_ties(control), max_gap=0))
        self.method = method
        return tie


def cheapest_within_limits(question: Question) -> Found:
    """Whatever its loss."""
    table = replace(question.table, loss=np.zeros(len(question.table.loss)))
    return TableSolver("native").least_cost(table, 0, replace(question.control, on_progress=None))
