"""The best design under any rule, by going through the designs of a small problem.

Depth-first branch and bound takes the elements in turn. Each that is undecided counts with the
least losses that the rest of the budget could buy it, so most designs are never completed.
"""

from dataclasses import replace

import numpy as np

from solvers.allocation.options import ScenarioTable
from solvers.allocation.scenarios import Rule
from solvers.allocation.searches.search import Search
from solvers.allocation.searches.structure import Structure
from solvers.arrays import Ints
from solvers.knapsack import HOPELESS, Question

METHOD = "Depth-first branch and bound over the elements"
MOST_ELEMENTS = 40
_VALUES_AT_ONCE = 500_000
_SECONDS_AT_ONCE = 0.1


class Enumeration(Search[Rule]):
    @staticmethod
    def supports(rule: Rule) -> bool:
        # A structure in one scenario has a quicker enumeration of its own.
        small = len(rule.layout.copies) <= MOST_ELEMENTS
        return small and rule.tabulated and not Structure.supports(rule)

    def search(self, question: Question, table: ScenarioTable) -> None:
        if _DepthFirst(question, table, self.rule).ends():
            question.take(replace(question.ended(), method=METHOD))


class _DepthFirst:
    def __init__(self, question: Question, table: ScenarioTable, rule: Rule) -> None:
        self.question, self.table, self.rule = question, table, rule
        segments = table.segments
        self.extra = (table.uses - segments.least(table.uses)[:, segments.owner]).T
        spans = zip(segments.starts.tolist(), segments.ends.tolist(), strict=True)
        self.options = [a + self.extra[a:b, 0].argsort(kind="stable") for a, b in spans]
        self.best = [np.minimum.accumulate(table.by_scenario[own]) for own in self.options]
        """For each element, the least losses [option, scenario] of its options up to each, by
        rising cost."""
        dearest = segments.least(-self.extra[:, 0])
        self.order = dearest.argsort(kind="stable").tolist()
        self.most = max(1, _VALUES_AT_ONCE // (len(self.order) * table.by_scenario.shape[1]))

    def ends(self) -> bool:
        """Return whether the search came to its end in time."""
        question, control, at_once = self.question, self.question.control, 1
        stack = [self._extended(np.empty((1, 0), np.int64))]
        while stack:
            if not (left := min(control.seconds_left, 1e6)):
                return False
            if len(designs := stack.pop()) > at_once:
                stack += [designs[at_once:], designs[:at_once]]
                continue
            full, designs = 2 * len(designs) > at_once, self._hopeful(designs)
            # The batches grow for as long as they stay quick, so that the clock is watched.
            if full and left - min(control.seconds_left, 1e6) < _SECONDS_AT_ONCE:
                at_once = min(2 * at_once, self.most)
            if len(designs) and designs.shape[1] == len(self.order):
                costs = self.extra[designs, 0].sum(axis=1) * (question.max_loss is not None)
                question.offer(designs[costs.argmin()][np.argsort(self.order)])
            elif len(designs):
                count = max(1, at_once // len(self.options[self.order[designs.shape[1]]]))
                stack += [designs[count:], self._extended(designs[:count])]
        return True

    def _extended(self, designs: Ints) -> Ints:
        """Return each design with each option of the next element."""
        own = self.options[self.order[designs.shape[1]]]
        return np.column_stack([designs.repeat(len(own), axis=0), np.tile(own, len(designs))])

    def _hopeful(self, designs: Ints) -> Ints:
        """Return those that could be completed to a better design, by rising bound on the loss."""
        question, limits, most = self.question, self.table.limits.copy(), self.question.allowed_loss
        if most is not None:
            limits[0] = min(limits[0], int(question.cutoff))
        room = limits - question.least_uses - self.extra[designs].sum(axis=1)
        designs, room = designs[(room >= 0).all(axis=1)], room[(room >= 0).all(axis=1), 0]
        if not len(designs):
            return np.asarray(designs)
        losses = np.empty((len(self.order), len(designs), self.table.by_scenario.shape[1]))
        for depth, element in enumerate(self.order):
            if depth < designs.shape[1]:
                losses[element] = self.table.by_scenario[designs[:, depth]]
            else:
                costs = self.extra[self.options[element], 0]
                losses[element] = self.best[element][costs.searchsorted(room, "right") - 1]
        bounds = np.minimum(self.rule.of(losses), HOPELESS)
        kept = bounds <= (question.cutoff if most is None else most)
        return np.asarray(designs[kept][bounds[kept].argsort(kind="stable")])
