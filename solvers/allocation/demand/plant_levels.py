"""A plant against a demand curve: one coupled knapsack for each level, searched as one.

Every level has the same tables, with losses of its own. The plant's loss is -ln of the weighted
mean of the levels' reliabilities, which is one more weighted sum over states.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from schemas.progress import Progress
from solvers.allocation.demand.stages import Listing
from solvers.allocation.module_tables import ModuleTable
from solvers.allocation.options import CurveTable
from solvers.allocation.plant.model import Model, build_model
from solvers.allocation.plant.tabulation import TooLargeError
from solvers.allocation.plant.tree import Node
from solvers.allocation.question import Question
from solvers.arrays import Floats
from solvers.control import Control
from solvers.knapsack import Found, coupled

METHOD = "Branch and bound over the shared supplies and the channels, at every level of demand"
_MOST_CELLS = 20_000_000
"""Options times the sums that each adds to."""


def search(
    question: Question, tree: Node, table: CurveTable, shares: Floats, control: Control
) -> None:
    """Does nothing if the plant is too large, or has too many supplies."""

    def relay(progress: Progress) -> None:
        figures = progress.best, progress.bound
        best, bound = (None if value is None else question.objective(value) for value in figures)
        question.report(Progress(stage=progress.stage, best=best, bound=bound))

    try:
        models = _models(question, tree, table, len(shares), control)
    except TooLargeError:
        return
    goal, first = coupled.Goal(question.allowed_loss, question.value), models[0]
    joined = replace(first.table, loss=np.zeros(len(first.table.loss)))
    found = coupled.search(
        joined, _coupling(models, shares), goal, replace(control, on_progress=relay)
    )
    choice = None if found.choice is None else first.element_choices(found.choice[None])[0]
    question.take(Found(choice, question.objective(found.bound), found.proven, found.unique))


def _models(
    question: Question, tree: Node, table: CurveTable, levels: int, control: Control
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
