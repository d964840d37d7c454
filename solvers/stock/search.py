"""The best stock for a question: tables that hide no better answer, and an engine on them.

Backorders add up over the items, and so does -ln of one site's availability. Those questions are
multiple-choice knapsacks. The availability of several sites goes on to `solvers.stock.sites`.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from schemas.errors import OutOfTimeError
from schemas.searches import EngineName
from solvers.control import Control
from solvers.groups import hazard_gap
from solvers.knapsack import NO_DESIGN, Found, TableSolver
from solvers.stock.fleet import Fleet
from solvers.stock.question import Question
from solvers.stock.tables import NEGLIGIBLE, Options, Tables, TooLargeError

LEAST_STAKE = 1e-280
"""Backorders or unavailability below this are near the end of a double, and count as none."""
_FIRST_STAKE = 1e-5
_HEADROOM = 1e6
"""Options with this many times the loss of a known stock are not listed."""
_ROUGH_GAP = 0.5


@dataclass
class Search:
    fleet: Fleet
    engine: EngineName
    options: Options | None = None
    """Those of the last question, for its curve."""

    def answer(self, question: Question, control: Control) -> Found:
        """The choice is a stock. The bound is on the loss, or on the cost above the floor."""
        if (question.limits < 0).any():
            return NO_DESIGN
        self._known = Found(None if question.max_loss else self.fleet.floor, 0.0, "time_limit")
        try:
            if (target := question.max_loss) is None:
                return self._least_loss(question, control)
            options = self._list(question, question.figure(target), target * _HEADROOM, control)
            return self._solve(question, options, target, control)
        except TooLargeError:
            return replace(self._known, stop="memory_limit")
        except OutOfTimeError:
            return self._known

    def _least_loss(self, question: Question, control: Control) -> Found:
        """How far the tables must reach depends on the least loss, so they grow until they do."""
        stake, ceiling = _FIRST_STAKE, math.inf
        while True:
            options = self._list(question, stake, ceiling, control)
            rough = Control(control.seconds_left, max_gap=_ROUGH_GAP)
            found, loss = TableSolver("native").least_loss(options.table, rough), math.inf
            if found.choice is not None:
                loss = options.table.total_loss(found.choice)
                self._known = replace(self._known, choice=options.stock(found.choice))
            ceiling = (loss + NEGLIGIBLE * stake) * _HEADROOM
            if found.bound >= stake or stake == LEAST_STAKE:
                answer = self._solve(question, options, loss, control)
                if answer.choice is None:
                    # Every stock within the limits has an availability of 0, or time ran out.
                    return replace(answer, choice=self._known.choice, tie_settled=True)
                if not answer.proven:
                    return replace(answer, bound=max(0, answer.bound - NEGLIGIBLE * stake))
                if answer.bound >= stake / 2 or stake == LEAST_STAKE:
                    return answer
            # Where the limits buy all that is listed, the exponent doubles.
            lower = min(loss, stake) * (stake if loss < stake * 1e-9 else 1e-3)
            stake = max(lower, LEAST_STAKE)

    def couples(self, question: Question, loss: float = math.inf) -> bool:
        """Whether the loss fails to add up. A tiny one does, since exp(-L) is then 1 - L."""
        shares = self.fleet.shares
        return question.by_availability and len(shares) > 1 and loss > NEGLIGIBLE * shares.min()

    def _list(self, question: Question, stake: float, ceiling: float, control: Control) -> Options:
        self.options = None
        tables = Tables(self.fleet, question, stake, control)
        weights = self.fleet.shares if question.by_availability else np.ones(tables.sites)
        self.options = tables.options(question, weights, control, ceiling)
        return self.options

    def _solve(self, question: Question, options: Options, loss: float, control: Control) -> Found:
        """The answer has at most that `loss`."""
        if self.couples(question, loss):
            from solvers.stock import sites  # here, as its kernels take time to load

            return replace(sites.search(question, options, control), method=sites.METHOD)
        solver = TableSolver(self.engine)
        if question.max_loss is not None:
            found = solver.least_cost(options.table, question.max_loss, control)
        elif question.by_availability:
            gap = partial(hazard_gap, share=control.max_gap)
            found = solver.least_loss(options.table, control, gap)
        else:
            found = solver.least_loss(options.table, control)
        return found.mapped(options.stock)
