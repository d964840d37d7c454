"""Good designs under any rule, with no proof.

Designs are proposed by problems at fixed rates that stand in for the rule, and each is judged by
the rule itself. A stand-in's target is tightened or eased until its design just passes. Then a
local search measures what each option near the best design does, and adds those effects up.
"""

import math
from dataclasses import replace

import numpy as np

from solvers.allocation.options import ScenarioTable
from solvers.allocation.scenarios import Rule
from solvers.allocation.searches.enumeration import Enumeration
from solvers.allocation.searches.search import Search, Solver
from solvers.allocation.searches.structure import Structure
from solvers.arrays import Ints
from solvers.control import Control
from solvers.knapsack import Choice, Found, Question, TableSolver

METHOD = "The best designs at several fixed sets of rates and demands, improved by local search"
_FEW_DESIGNS = 5000
"""An enumeration of so few needs no start."""
_SHARE = 0.3
"""This search takes so much of the time, if an exact one may follow."""
_TRIES = 9
"""So many targets are tried for one stand-in."""
_MOST_IMPROVED = 150
"""With more elements, the local search is too slow, and samples' own noise would steer it."""
_NEAR, _PROPOSALS, _ROUNDS = 3, 25, 10


class Proposals(Search[Rule]):
    _solvers: list[Solver] | None = None

    @staticmethod
    def supports(rule: Rule) -> bool:
        return not Structure.supports(rule)

    def search(self, question: Question, table: ScenarioTable) -> None:
        counts = table.segments.ends - table.segments.starts
        if Enumeration.supports(self.rule) and math.prod(counts.tolist()) <= _FEW_DESIGNS:
            return
        control = replace(
            question.control.share(_SHARE if self.rule.tabulated else 1), on_progress=None
        )
        question.method = question.method or METHOD
        if self._solvers is None:
            most_loss = min(max(question.most_loss, 1e-300), 1e3)
            if question.max_loss is None and not self.rule.tabulated:
                most_loss = min(most_loss, self._first_loss(question, table, control))
            stand_ins = self.rule.stand_ins(table, most_loss)
            self._solvers = [self.at_fixed_rates(table, each, control) for each in stand_ins]
        for turn, solver in enumerate(self._solvers):
            if not (turn and control.expired):
                self._follow(
                    question, table, solver, control.share(1 / (len(self._solvers) + 1 - turn))
                )
        for _ in range(_ROUNDS * (len(counts) <= _MOST_IMPROVED)):
            if (start := question.choice) is None or control.expired:
                break
            self._improve(question, table, start, control)
            if question.choice is start:
                break
        if control.expired:
            question.take(Found(None, 0, "time_limit"))

    def _first_loss(self, question: Question, table: ScenarioTable, control: Control) -> float:
        """Return the loss of a good design within the limits, which sets the stand-ins' scale."""
        solver = self.at_fixed_rates(table, self.rule.stand_ins(table, 1.0)[-1], control)
        self._follow(question, table, solver, control.share(0.2))
        return max(question.value, 1e-300)

    def _follow(
        self, question: Question, table: ScenarioTable, solver: Solver, control: Control
    ) -> None:
        """Tighten or ease a stand-in's target until its design just meets the real one."""

        def turn(parts: int) -> Control:
            return Control(control.seconds_left / parts, max_gap=0.01 / len(table.segments.starts))

        # The most reliable design is the answer, or else the likeliest first one to pass.
        if question.max_loss is None or question.choice is None:
            question.consider(solver(table, None, turn(3)).choice)
        if (target := question.max_loss) is None:
            return
        allowed, low, high, losses = target, 0.0, math.inf, dict[bytes, float]()
        for left in range(_TRIES, 0, -1):
            choice, loss = solver(table, allowed, turn(min(left, 4))).choice, 0.0
            if choice is not None and (loss := losses.get(choice.tobytes(), -1)) < 0:
                loss = losses[choice.tobytes()] = float(question.weigh(choice[None])[0])
                question.consider(choice if loss <= target else None)
            if choice is None or loss <= target:
                low = allowed
            elif table.total_cost(choice) >= question.value:
                return  # A tighter target would only cost more.
            else:
                high = allowed
            if control.expired or high < low * 1.001:
                return
            allowed *= min(max(target / max(loss, 1e-300), 0.1), 10)
            if not low * 1.0005 < allowed < high / 1.0005:
                between = 0 < low * high < math.inf
                allowed = math.sqrt(low * high) if between else allowed * (1.01 if low else 0.99)

    def _improve(
        self, question: Question, table: ScenarioTable, start: Choice, control: Control
    ) -> None:
        """Try the designs that would be better if the effects of single changes added up."""
        near, effects = _near(table, start), []
        for option, element in zip(near.tolist(), table.segments.owner[near].tolist(), strict=True):
            if control.expired:
                return
            effects.append(
                question.weigh(np.where(np.arange(len(start)) == element, option, start)[None])[0]
            )
        plain, own = table.plain(table.loss).only(near), near.searchsorted(start)
        level, least = effects[own[0]], plain.segments.least(np.array(effects))
        plain, solver = (
            replace(plain, loss=effects - least[plain.segments.owner]),
            TableSolver("native"),
        )
        if (target := question.max_loss) is None:
            question.consider(solver.least_loss(plain, control).mapped(near.take).choice)
            return
        allowed = plain.total_loss(own) + 1.15 * target - level
        for _ in range(_PROPOSALS):
            choice = solver.least_cost(plain, allowed, control).choice
            if choice is None or plain.total_cost(choice) >= question.value or control.expired:
                return
            if question.consider(near[choice]):
                return
            allowed = min(plain.total_loss(choice) * (1 - 1e-9), allowed - 0.01 * target)


def _near(table: ScenarioTable, start: Choice) -> Ints:
    """Return each element's options that are next in cost to its option in a design."""
    owner = table.segments.owner
    place = np.lexsort((table.cost, owner)).argsort()
    return np.flatnonzero(np.abs(place - place[start][owner]) <= _NEAR)
