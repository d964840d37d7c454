"""Takes a problem up the ladder of searches, until one of them proves its best design.

A plain series goes straight to a knapsack engine. For anything else, each search that supports the
rule has a turn: the exact ones for its shape, then good designs from milder problems, then bounds,
and last an enumeration. What none of them proves is returned with the best bound that any found.
"""

import math
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from schemas.searches import EngineName, StopReason
from solvers.allocation.options import ScenarioTable
from solvers.allocation.scenarios import Problem, Weighted
from solvers.allocation.searches.search import Search, Solver
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.groups import CERTAIN_FAILURE, hazard_gap
from solvers.knapsack import HOPELESS, NO_DESIGN, Choice, Found, Question, TableSolver, tie_broken

_OBVIOUS = "Bounds from each element's best and cheapest options"


class Ladder:
    def __init__(self, problem: Problem, engine: EngineName, control: Control) -> None:
        self.engine, self.problem = engine, problem
        """The problem that is searched. Its `origin` gives a design in the terms of the first."""
        if not (self.is_knapsack or self._is_plain):
            from solvers.allocation.searches.modules import with_modules_listed  # It loads Numba.

            self.problem = with_modules_listed(problem.with_like_times_merged(), control)
        self._knapsacks = TableSolver(engine)

    @property
    def _is_plain(self) -> bool:
        rule = self.problem.rule
        return isinstance(rule, Weighted) and len(rule.shares) == 1

    @property
    def is_knapsack(self) -> bool:
        """Whether a design's loss is the sum of its options' losses."""
        return self._is_plain and self.problem.rule.adds_up

    @cached_property
    def _searches(self) -> list[Search[Any]]:
        from solvers.allocation.searches.rungs import RUNGS  # They load Numba.

        rule = self.problem.rule
        return [
            each(rule, self.engine, self._at_fixed_rates) for each in RUNGS if each.supports(rule)
        ]

    def best(self, max_loss: float | None, control: Control) -> Found:
        """Find the cheapest design for `max_loss`, or without one the most reliable."""
        return self.told(self.search(self.problem.table, max_loss, control))

    def told(self, found: Found) -> Found:
        """Return the result of a `search` in the terms of the problem that was first posed."""
        problem = self.problem
        method = ". ".join(filter(None, [problem.method, found.method]))
        found = replace(found.mapped(problem.origin), method=method)
        if problem.inexact:
            stop: StopReason = "time_limit" if found.stop == "time_limit" else "search_ended"
            return replace(found, bound=math.nan, stop=stop, tie_settled=False)
        return found

    def search(
        self,
        table: ScenarioTable,
        max_loss: float | None,
        control: Control,
        start: Choice | None = None,
    ) -> Found:
        """Do as `best` does on the `problem`'s table, or on that table with lower limits.

        `start` is an allowed design. The better it is, the sooner the search ends.
        """
        if self.is_knapsack:
            return self._as_knapsack(table, max_loss, control)
        first = self._climb(table, max_loss, start, control)

        def among_equals(start: Choice, control: Control) -> Found:
            if max_loss is None:
                return self._climb(table, first.value, start, control).found
            return self._climb(
                table.with_budget(table.total_cost(start)), None, start, control
            ).found

        # Where every design fails, a search's own tie-break has paid for spares that do nothing.
        first.tie_settled &= max_loss is not None or first.value < HOPELESS
        return tie_broken(first.found, among_equals, control)

    def _as_knapsack(self, table: ScenarioTable, max_loss: float | None, control: Control) -> Found:
        """This is the log-linearised model of Semenets, Nasonova and Semenets, "Optimal structural
        reservation of technical systems"."""
        solver, plain = self._knapsacks, table.plain(table.loss)
        if max_loss is not None:
            return solver.least_cost(plain, max_loss, control)
        if table.segments.least(table.loss).max() >= CERTAIN_FAILURE:
            # Every design fails, so the cheapest is as good as any.
            found = solver.least_cost(table.plain(0 * table.loss), 0, control)
            return replace(found, bound=CERTAIN_FAILURE)
        return solver.least_loss(plain, control, partial(hazard_gap, share=control.max_gap))

    def _climb(
        self, table: ScenarioTable, max_loss: float | None, start: Choice | None, control: Control
    ) -> Question:
        def weigh(choices: Ints) -> Floats:
            return np.minimum(self.problem.rule.weigh(table, choices), HOPELESS)

        question = Question(table, max_loss, weigh, control)
        question.offer(start)
        self._try_the_obvious(question, table)
        for turn, search in enumerate(self._searches):
            # Even with no time, the first search has some design to give.
            if question.settled or (turn and control.expired):
                break
            search.search(question, table)
        return question

    def _try_the_obvious(self, question: Question, table: ScenarioTable) -> None:
        """Look at the cheapest design, and at each element's best option."""
        least, allowed = min(self.problem.rule.least(table), HOPELESS), question.allowed_loss
        cheapest = Found(
            table.cheapest(), table.scale.amount(int(question.least_uses[0])), "proven"
        )
        if not table.within_limits(table.cheapest()):
            quiet = replace(question.control, on_progress=None)
            cheapest = TableSolver("native").least_cost(table.plain(0 * table.loss), 0, quiet)
        if (cheapest.choice is None and cheapest.proven) or (
            allowed is not None and least > allowed
        ):
            question.take(NO_DESIGN)
        else:
            question.consider(cheapest.choice)
            question.consider(table.least_loss())
            question.raise_bound(least if allowed is None else cheapest.bound)
        if question.proven:
            question.method = _OBVIOUS

    def _at_fixed_rates(self, table: ScenarioTable, losses: Floats, control: Control) -> Solver:
        rule = self.problem.rule
        shares = rule.shares if losses.shape[1] > 1 else np.ones(1)
        problem = Problem(ScenarioTable.of(table, losses, shares), Weighted(rule.layout, shares))
        ladder = Ladder(problem.pruned(), self.engine, control)

        def solve(limited: ScenarioTable, max_loss: float | None, control: Control) -> Found:
            own = replace(ladder.problem.table, limits=limited.limits)
            return ladder.told(ladder.search(own, max_loss, control))

        return solve
