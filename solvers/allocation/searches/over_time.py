"""The best design of a series whose loss is a mean over times, at which the losses rise and fall.

At any time, a series is down if its first element is, or if that works and the second is down, and
so on. Let each earlier element work only as surely as the worst of its open options does. The mean
is then at least a sum over the options, which is a knapsack. That bound is exact once the options
are fixed, so branch and bound on the elements whose downtime overlaps most ends in a proof.
"""

import math
from dataclasses import replace

import numpy as np

from solvers.allocation.options import ScenarioTable
from solvers.allocation.scenarios import Rule, Weighted
from solvers.allocation.searches.search import Search
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.knapsack import Branches, Found, OptionTable, Question, Segments, TableSolver

METHOD = (
    "Branch and bound over the overlaps of the elements' downtime, with a knapsack at each step"
)
_ROOM = 50_000_000


class OverTime(Search[Weighted]):
    @staticmethod
    def supports(rule: Rule) -> bool:
        return isinstance(rule, Weighted) and rule.layout.system is None

    def search(self, question: Question, table: ScenarioTable) -> None:
        if not table.rises:
            question.take(replace(_Search(question, table, self.rule.shares).run(), method=METHOD))


class _Search:
    def __init__(self, question: Question, table: ScenarioTable, weights: Floats) -> None:
        self._question, self._table, self._weights = question, table, weights
        self._always = table.by_scenario.min(axis=1)
        """The loss that each option has at every time adds up exactly."""
        self._down = -np.expm1(self._always[:, None] - table.by_scenario)
        self._solver, self._open = TableSolver("native"), Branches[tuple[Ints, float]](_ROOM)

    def run(self) -> Found:
        question = self._question
        self._open.add(0, (np.arange(len(self._always)), 0.0))
        for bound, (options, near) in self._open.best_first(
            question.control, lambda: question.cutoff
        ):
            question.raise_bound(question.objective(min(self._open.bound, question.value)))
            self._explore(bound, options, near)
        return question.ended(self._open.bound, self._open.stop)

    def _relaxed(self, options: Ints, near: float) -> tuple[OptionTable, float]:
        """Return a knapsack and a constant whose sum is at most the loss of any design of these
        options. It is closest for those that are down for about the share `near` of the time."""
        segments, down = Segments(self._table.segments.owner[options]), self._down[options]
        worst = np.maximum.reduceat(down, segments.starts)
        doubt = (worst - np.minimum.reduceat(down, segments.starts)) @ self._weights
        before, means = self._weights.copy(), np.empty(len(options))
        for element in doubt.argsort(kind="stable").tolist():
            own = slice(segments.starts[element], segments.ends[element])
            means[own] = down[own] @ before
            before *= 1 - worst[element]
        plain = self._table.plain(self._always).only(options)
        # The loss is convex in the chance to be down, so it lies above its tangent.
        constant = -math.log1p(-near) - near / (1 - near)
        return replace(plain, loss=plain.loss + means / (1 - near)), constant

    def _explore(self, bound: float, options: Ints, near: float) -> None:
        question, count = self._question, math.inf
        while len(options) < 0.9 * count:
            plain, constant = self._relaxed(options, near)
            least, kept = question.relaxed(plain, constant)
            if least == math.inf:
                return
            count, options, plain = len(options), options[kept], plain.only(kept)
        most = None if question.max_loss is None else question.max_loss - constant
        found = self._solver.best(plain, most, Control(question.control.seconds_left))
        if found.choice is None or not found.proven:
            if not found.proven:
                self._open.give_up(bound, "time_limit")
            return
        design = options[found.choice]
        question.consider(design)
        value = (
            plain.total_loss(found.choice) + constant
            if most is None
            else plain.total_cost(found.choice)
        )
        if value > question.cutoff or len(options) == len(design):
            return
        down = self._down[design]
        near = min(float(self._weights @ (1 - np.prod(1 - down, axis=0))), 0.999)
        excess = np.maximum.reduceat(self._down[options], plain.segments.starts) - down
        overlap = (excess * (down.sum(axis=0) - down)) @ self._weights
        element = np.where(plain.segments.ends - plain.segments.starts > 1, overlap, -1).argmax()
        others, chosen = plain.segments.owner != element, options == design[element]
        for kept in (~chosen, others | chosen):
            self._open.add(max(bound, value), (options[kept], near), len(options))
