"""A plant against a demand curve: one coupled knapsack for each level, searched as one.

Every level has the same tables, with losses of its own. The plant's loss is -ln of the weighted
mean of the levels' reliabilities, which is one more weighted sum over states.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers.allocation.options import ScenarioTable
from solvers.allocation.scenarios import Rule, Weighted
from solvers.allocation.searches.module_tables import ModuleTable
from solvers.allocation.searches.plant.model import Model, build_model
from solvers.allocation.searches.plant.tabulation import TooLargeError
from solvers.allocation.searches.plant.tree import Node, decompose
from solvers.allocation.searches.search import Search
from solvers.allocation.searches.stages import Listing
from solvers.arrays import Floats
from solvers.control import Control
from solvers.knapsack import Question, coupled

METHOD = "Branch and bound over the shared supplies and the channels, at every level of demand"
_SHARE = 0.6
_MOST_LEVELS = 500
_MOST_CELLS = 20_000_000
"""Options times the sums that each adds to."""


class PlantLevels(Search[Weighted]):
    @staticmethod
    def supports(rule: Rule) -> bool:
        return isinstance(rule, Weighted) and bool(rule.layout.system) and len(rule.shares) > 1

    def search(self, question: Question, table: ScenarioTable) -> None:
        """Do nothing if the plant is too large, or has too many supplies."""
        system, shares = self.rule.layout.system, self.rule.shares
        if system is None or len(shares) > _MOST_LEVELS or (tree := decompose(system)) is None:
            return
        control = question.listening(question.control.share(_SHARE))
        try:
            models = _models(question, tree, table, len(shares), control)
        except TooLargeError:
            return
        first = models[0]
        lossless = replace(first.table, loss=np.zeros(len(first.table.loss)))
        joined = replace(first, table=lossless, coupling=_coupling(models, shares))
        question.take(replace(joined.search(question, control), method=METHOD))


def _models(
    question: Question, tree: Node, table: ScenarioTable, levels: int, control: Control
) -> list[Model]:
    listing, models = Listing(table, control), []
    for level in range(levels):

        def table_of(node: Node, copies: int, last: bool, level: int = level) -> ModuleTable | None:
            module = listing.if_small(node)
            return module[level] if module else None

        model = build_model(tree, table, table_of, question.weigh, whole=True)
        cells = model.coupling.sums.amounts.size + len(model.table.loss)
        if model.coupling.links or cells * levels > _MOST_CELLS:
            raise TooLargeError
        models.append(model)
    return models


def _coupling(models: Sequence[Model], shares: Floats) -> coupled.Coupling:
    """Each level's sums in turn, with one more after them for its table's own loss."""
    columns, amounts, levels, start = [], [], [], 0
    for model in models:
        sums, end = model.coupling.sums, start + model.coupling.sums.count
        columns += [np.where(sums.columns < 0, -1, sums.columns + start)]
        columns += [np.full((len(sums.columns), 1), end)]
        amounts += [sums.amounts, model.table.loss[:, None]]
        levels.append(coupled.Total([end], [_Within(model.coupling.term, slice(start, end))]))
        start = end + 1
    mean = coupled.WeightedStates.fixed(shares, np.arange(len(shares)))
    sums = coupled.Sums(np.hstack(columns), np.hstack(amounts), start)
    return coupled.Coupling(sums, _Mean(mean, levels))


@dataclass(frozen=True)
class _Within:
    """A term of a stretch of the sums."""

    term: coupled.Term
    own: slice

    def loss(self, sums: Floats) -> Floats:
        return self.term.loss(sums[self.own])

    def plane(self, low: Floats, high: Floats, near: Floats) -> coupled.Plane:
        slopes, own = np.zeros(len(low)), self.own
        constant, slopes[own] = self.term.plane(low[own], high[own], near[own])
        return coupled.Plane(constant, slopes)


@dataclass(frozen=True)
class _Mean:
    mean: coupled.WeightedStates
    levels: Sequence[coupled.Term]

    def _of_levels(self, sums: Floats) -> Floats:
        return np.array([level.loss(sums) for level in self.levels])

    def loss(self, sums: Floats) -> Floats:
        return self.mean.loss(self._of_levels(sums))

    def plane(self, low: Floats, high: Floats, near: Floats) -> coupled.Plane:
        outer = self.mean.plane(*self._of_levels(np.column_stack([low, high, near])).T)
        return outer.through([level.plane(low, high, near) for level in self.levels])
