"""A series or a structure, weighed at each level of a demand curve."""

from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from solvers.allocation.answering import Answering, cheapest_within_limits
from solvers.allocation.demand import levels
from solvers.allocation.options import CurveTable, least_losses, mean_loss
from solvers.allocation.question import HOPELESS, Question
from solvers.allocation.series import Series
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.knapsack import NO_DESIGN, Choice, Found, OptionTable

if TYPE_CHECKING:
    from solvers.allocation.demand.stages import Stages
    from solvers.allocation.structure import Structure


class DemandCurve(Answering):
    """Losses are [element, level]. With a single column, they are those of one level alone."""

    def __init__(self, plain: "Series | Structure", shares: Floats) -> None:
        self._plain, self._shares = plain, shares
        self.copies, self.warnings = plain.copies, plain.warnings
        self.method = levels.METHOD

    @cached_property
    def _stages(self) -> "Stages":
        from solvers.allocation.demand.stages import Stages

        assert not isinstance(self._plain, Series)
        return Stages(self._plain.system)

    def total_loss(self, loss: Floats) -> float:
        totals = np.array([self._plain.total_loss(column) for column in loss.T])
        return float(mean_loss(totals, self._shares) if len(totals) > 1 else totals[0])

    def with_each(self, loss: Floats, changed: Floats) -> Floats:
        totals = np.column_stack(list(map(self._plain.with_each, loss.T, changed.T)))
        return mean_loss(totals, self._shares)

    def losses(self, losses: Floats) -> Floats:
        """Of each design, from losses [element, design, level]."""
        totals = self._plain.losses(losses.reshape(len(losses), -1)).reshape(losses.shape[1:])
        return np.minimum(mean_loss(totals, self._shares), HOPELESS)

    def _weigh(self, table: CurveTable, choices: Ints) -> Floats:
        return self.losses(table.by_level[choices.T])

    def _answer(
        self, table: OptionTable, max_loss: float | None, start: Choice | None, control: Control
    ) -> Question:
        assert isinstance(table, CurveTable)
        question = Question(table, max_loss, partial(self._weigh, table), control)
        question.offer(start)
        if self._plain_answer(question):
            return question
        plain, listening = self._plain, replace(control, on_progress=question.report)
        if isinstance(plain, Series):
            levels.search(question, table, self._shares, lambda choice: choice, listening)
        elif stages := self._stages.of(table, control):
            self.method = f"Undominated designs of each module. {levels.METHOD}"
            levels.search(question, stages.table, self._shares, stages.element_choice, listening)
        else:
            from solvers.allocation.demand import intertwined

            self.method = intertwined.search(question, table, self._shares, plain, self.losses)
        return question

    def _plain_answer(self, question: Question) -> bool:
        """Whether it is enough to look at the cheapest design, and at each element's best."""
        table, allowed = question.table, question.allowed_loss
        least = float(self.losses(least_losses(table)[:, None])[0])
        cheapest = Found(table.cheapest(), table.scale.amount(int(question.least_uses[0])), True)
        if not table.within_limits(table.cheapest()):
            cheapest = cheapest_within_limits(question)
        if (cheapest.choice is None and cheapest.proven) or (
            allowed is not None and least > allowed
        ):
            question.take(NO_DESIGN)
            return True
        question.bound = least if allowed is None else cheapest.bound
        if question.consider(cheapest.choice) and allowed is not None and cheapest.proven:
            question.take(replace(cheapest, tie_settled=False))
        question.consider(table.least_loss())
        return question.proven
