"""The best design of a structure.

Marginal analysis gives a design at once. Two exact searches then try to prove the best: `plant`
for large structures that fall into stages or channels, and `mesh` for small or intertwined ones.
Whatever is left unproven is improved by local search.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from schemas.structure import Node
from solvers.allocation.answering import Answering, cheapest_within_limits
from solvers.allocation.local_search import LocalSearch
from solvers.allocation.mesh import Mesh
from solvers.allocation.plant import Plant
from solvers.allocation.question import HOPELESS, Question
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.groups import CERTAIN_FAILURE, Chance
from solvers.knapsack import NO_DESIGN, Choice, Found, OptionTable
from solvers.rbd import System, warn_of_structure

_HEURISTIC = "Marginal analysis and local search"
_SMALL = 40
"""Elements. Up to here `mesh` is usually the quicker, unless the structure is a series."""
_FIRST_SHARE = 0.7
"""Of the time, for the search that is tried first on a small structure."""
_BRIEFLY = 0.05
"""Of the local search's work, to give `mesh` a start."""
_ROUGHLY = 0.02
_AT_ONCE = 500


class Structure(Answering):
    """Each of the `causes`, a list of names, counts as one more element after the `names`."""

    def __init__(
        self,
        structure: Node,
        diagrams: Mapping[str, Node],
        names: list[str],
        control: Control,
        causes: Sequence[Sequence[str]] = (),
    ) -> None:
        self.system = System(structure, diagrams, names, causes, control)
        counts = Counter(unit.source for unit in self.system.units)
        self.copies = [counts[element] for element in range(len(names))] + [1] * len(causes)
        self.warnings = warn_of_structure(self.system, names)
        self.method = _HEURISTIC
        self._mesh = Mesh(self.system, self.copies)
        self._loss = np.empty(0)

    @cached_property
    def _plant(self) -> Plant | None:
        return Plant.of(self.system, self._weigh)

    def total_loss(self, loss: Floats) -> float:
        return float(self.losses(loss[:, None])[0])

    def with_each(self, loss: Floats, changed: Floats) -> Floats:
        totals, before, after = [], Chance.of_hazard(loss), Chance.of_hazard(changed)
        for some in np.array_split(np.arange(len(loss)), 1 + len(loss) // _AT_ONCE):
            chances = Chance(*(np.repeat(side[:, None], len(some), axis=1) for side in before))
            for side, new in zip(chances, after, strict=True):
                side[some, np.arange(len(some))] = new[some]
            totals.append(self.system.chance(chances).hazard())
        return np.minimum(np.concatenate(totals), CERTAIN_FAILURE)

    def losses(self, losses: Floats) -> Floats:
        """Of each design, from its elements' losses [element, design]."""
        return np.minimum(self.system.chance(Chance.of_hazard(losses)).hazard(), CERTAIN_FAILURE)

    def _weigh(self, choices: Ints) -> Floats:
        return np.minimum(self.losses(self._loss[choices.T]), HOPELESS)

    def _answer(
        self, table: OptionTable, max_loss: float | None, start: Choice | None, control: Control
    ) -> Question:
        self._loss = table.loss
        question = Question(table, max_loss, self._weigh, control)
        local = LocalSearch(self.system, table, max_loss)
        question.rough_prices = lambda: local.prices(question.choice)
        question.offer(start)
        if self._plain_answer(question):
            return question
        question.offer(local.marginal_analysis())
        if question.choice is None and not self._find_any(question):
            return question
        if question.choice is None and not self._meet_target(question):
            return question

        listening = replace(control, on_progress=question.report)
        searches = self._searches(table, listening)
        for turn, search in enumerate(searches, 1):
            if question.settled or control.expired:
                break
            if search is self._mesh:
                question.offer(local.improved(question.choice, listening, _BRIEFLY))
            shared = len(self.copies) <= _SMALL and turn < len(searches)
            bound = question.bound
            search.search(question, listening.share(_FIRST_SHARE) if shared else listening)
            if question.proven or question.bound > bound:
                self.method = search.method or self.method
        if not question.settled:
            question.offer(local.improved(question.choice, listening))
        return question

    def _meet_target(self, question: Question) -> bool:
        """Whether the most reliable design within the limits does. It is then the first known."""
        allowed = question.allowed_loss or 0
        start = None
        for max_gap in (_ROUGHLY, 0):
            quiet = replace(question.control, on_progress=None, max_gap=max_gap)
            best = self._answer(question.table, None, start, quiet)
            start = best.choice
            if best.value <= allowed:
                question.offer(best.choice)
                return True
            if best.bound > allowed or best.proven:
                question.take(NO_DESIGN)
                break
        return False

    def _searches(self, table: OptionTable, control: Control) -> list[Plant | Mesh]:
        if self._plant is None:
            return [self._mesh]
        if len(self.copies) > _SMALL or self._plant.splits(table, control):
            return [self._plant, self._mesh]
        # The plant search may give up at once, and the time is then not to be lost.
        return [self._mesh, self._plant, self._mesh]

    def _plain_answer(self, question: Question) -> bool:
        """Whether it is enough to look at the most reliable design, or at the cheapest."""
        table, allowed = question.table, question.allowed_loss
        best, cheapest = table.least_loss(), table.cheapest()
        least, most = self._weigh(np.array([best, cheapest])).tolist()
        if allowed is None:
            question.bound = least
            if table.within_limits(best):
                question.take(Found(best, least, proven=True))
        else:
            question.bound = question.objective(table.total_cost(cheapest))
            if least > allowed:
                question.take(NO_DESIGN)
            elif most <= allowed and table.within_limits(cheapest):
                question.take(Found(cheapest, question.bound, proven=True))
        if question.proven:
            self.method = "Each element's best or cheapest option, which no other design can beat"
        return question.proven

    def _find_any(self, question: Question) -> bool:
        """False if no design keeps the limits, whatever its loss; or time ran out looking."""
        found = cheapest_within_limits(question)
        if found.choice is None:
            question.proven = found.proven
        elif question.max_loss is None:
            question.offer(found.choice)
        return found.choice is not None
