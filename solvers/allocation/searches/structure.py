"""The best design of a structure in one scenario.

Marginal analysis gives a design at once. Two exact searches then try to prove the best: `plant`
for large structures that fall into stages or channels, and `mesh` for small or intertwined ones.
Whatever is left unproven is improved by local search.
"""

from dataclasses import replace
from functools import cached_property

from solvers.allocation.options import ScenarioTable
from solvers.allocation.scenarios import Rule, Weighted
from solvers.allocation.searches.local_search import LocalSearch
from solvers.allocation.searches.mesh import Mesh
from solvers.allocation.searches.plant import Plant
from solvers.allocation.searches.search import Search
from solvers.control import Control
from solvers.knapsack import NO_DESIGN, Found, Question
from solvers.rbd import System

_HEURISTIC = "Marginal analysis and local search"
_SMALL = 40
"""Up to so many elements `mesh` is usually the quicker, unless the structure is a series."""
_FIRST_SHARE = 0.7
"""The share of the time for the search that is tried first on a small structure."""
_BRIEFLY = 0.05
"""The share of the local search's work that is spent to give `mesh` a start."""
_ROUGHLY = 0.02


class Structure(Search[Weighted]):
    @staticmethod
    def supports(rule: Rule) -> bool:
        return isinstance(rule, Weighted) and bool(rule.layout.system) and len(rule.shares) == 1

    @property
    def _system(self) -> System:
        assert self.rule.layout.system
        return self.rule.layout.system

    @cached_property
    def _mesh(self) -> Mesh:
        return Mesh(self._system, self.rule.layout.copies)

    @cached_property
    def _plant(self) -> Plant | None:
        return Plant.of(self._system)

    def search(self, question: Question, table: ScenarioTable) -> None:
        local, control = LocalSearch(self._system, table, question.max_loss), question.listening()
        question.method = _HEURISTIC
        question.offer(local.marginal_analysis())
        if question.choice is None and not self._meets_target(question, table):
            return
        searches = self._searches(question, control)
        for turn, search in enumerate(searches, 1):
            if question.settled or control.expired:
                break
            shared = len(self.rule.layout.copies) <= _SMALL and turn < len(searches)
            if isinstance(search, Mesh):
                question.offer(local.improved(question.choice, control, _BRIEFLY))
                search.search(question, control.share(_FIRST_SHARE) if shared else control)
            else:
                search.search(question, local, control.share(_FIRST_SHARE) if shared else control)
        if not question.settled:
            question.take(Found(local.improved(question.choice, control), 0, "memory_limit"))

    def _meets_target(self, question: Question, table: ScenarioTable) -> bool:
        """Say whether the most reliable design within the limits does, and keep it if so."""
        if (allowed := question.allowed_loss) is None:
            return False
        start = None
        for max_gap in (_ROUGHLY, 0):
            quiet = replace(question.control, on_progress=None, max_gap=max_gap)
            best = Question(table, None, question.weigh, quiet)
            best.consider(table.cheapest() if start is None else start)
            self.search(best, table)
            start = best.choice
            if best.value <= allowed:
                question.offer(best.choice)
                return True
            if best.bound > allowed or best.proven:
                question.take(NO_DESIGN)
                return False
        question.take(Found(None, 0, best.found.stop))
        return False

    def _searches(self, question: Question, control: Control) -> list[Plant | Mesh]:
        if self._plant is None:
            return [self._mesh]
        if len(self.rule.layout.copies) > _SMALL or self._plant.splits(question, control):
            return [self._plant, self._mesh]
        # The plant search may give up at once, and the time is then not to be lost.
        return [self._mesh, self._plant, self._mesh]
