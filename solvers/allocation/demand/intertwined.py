"""The best design against a demand curve, for a structure whose modules are too large to list.

The searches for one demand give the first designs. Depth-first branch and bound then takes the
elements in turn, with each undecided one at the least loss that the rest of the budget could buy
it. If that does not end, `plant_levels` tries; and then the bound is raised to that of each level
designed for by itself.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solvers.allocation.demand import plant_levels
from solvers.allocation.options import CurveTable
from solvers.allocation.plant.tree import decompose
from solvers.allocation.question import HOPELESS, Question
from solvers.allocation.structure import Structure
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.knapsack import NO_DESIGN, SAME_LOSS, Found, OptionTable

_MOST_ELEMENTS = 40
_VALUES_AT_ONCE = 500_000
_ROUGH_GAP = 1e-3
_CORRECTIONS = 4
_MOST_BOUNDS = 8


def search(
    question: Question,
    table: CurveTable,
    shares: Floats,
    structure: Structure,
    mean: Callable[[Floats], Floats],
) -> str:
    """Returns the method. `mean` weighs designs from their losses [element, design, level]."""
    _first_designs(question, table, structure)
    small = len(table.segments.starts) <= _MOST_ELEMENTS
    if small and _DepthFirst(question, table, mean).ends(_turn(question, 0.35)):
        return "Depth-first branch and bound over the elements, at every level of demand"
    if tree := decompose(structure.system):
        turn = replace(_turn(question, 0.75), max_gap=question.control.max_gap)
        plant_levels.search(question, tree, table, shares, turn)
        if question.settled:
            return plant_levels.METHOD
    if not question.settled:
        _bound_by_levels(question, table, shares, structure)
    return "The best designs for single levels of demand, and their bounds"


def _turn(question: Question, share: float) -> Control:
    return Control(question.control.seconds_left * share, max_gap=_ROUGH_GAP)


def _at_level(table: CurveTable, level: int) -> OptionTable:
    return replace(table, loss=table.by_level[:, level].copy())


def _first_designs(question: Question, table: CurveTable, structure: Structure) -> None:
    """For each element's own mean loss, and for the highest level."""
    for flat in (table, _at_level(table, -1)):
        if (target := question.max_loss) is None:
            question.consider(structure.least_loss(flat, _turn(question, 0.05)).choice)
            continue
        for _ in range(_CORRECTIONS):
            choice = structure.least_cost(flat, target, _turn(question, 0.03)).choice
            question.consider(choice)
            if choice is None or not (loss := float(question.weigh(choice[None])[0])):
                break
            # The next try allows for how far this one's true loss was from what it seemed.
            seeming = structure.total_loss(flat.loss[choice])
            before, target = target, seeming * (question.max_loss or 0) / loss
            if 0.99 * before < target <= before and loss <= (question.max_loss or 0):
                break


def _bound_by_levels(
    question: Question, table: CurveTable, shares: Floats, structure: Structure
) -> None:
    """A design that fails one level fails all the higher ones."""
    count = min(len(shares), _MOST_BOUNDS)
    fails = np.zeros(len(shares))
    for done, level in enumerate(np.linspace(len(shares) - 1, 0, count).astype(int).tolist()):
        flat, turn = _at_level(table, level), _turn(question, 1 / (count - done))
        if question.allowed_loss is None:
            found = structure.least_loss(flat, turn)
            question.consider(found.choice)
            fails[level:] = np.maximum(fails[level:], min(found.bound, 1))
            bound = -math.log1p(-min(float(shares @ fails), 1) * (1 - 1e-9))
        elif (most := -math.expm1(-question.allowed_loss) / shares[level:].sum()) < 1:
            found = structure.least_cost(flat, min(-math.log1p(-most), HOPELESS), turn)
            if found.choice is None and found.proven:
                question.take(NO_DESIGN)
                return
            question.consider(found.choice)
            bound = found.bound
        else:
            continue
        question.raise_bound(min(bound, question.objective(question.value)))
    question.proven = question.choice is not None and question.gap <= 0


class _DepthFirst:
    def __init__(
        self, question: Question, table: CurveTable, mean: Callable[[Floats], Floats]
    ) -> None:
        self.question, self.table, self.mean = question, table, mean
        segments = table.segments
        self.extra = (table.uses - segments.least(table.uses)[:, segments.owner]).T
        spans = zip(segments.starts.tolist(), segments.ends.tolist(), strict=True)
        self.options = [a + self.extra[a:b, 0].argsort(kind="stable") for a, b in spans]
        self.best = [np.minimum.accumulate(table.by_level[own]) for own in self.options]
        """By element: [option, level], the least loss of the options up to each, by rising cost."""
        dearest = segments.least(-self.extra[:, 0])
        self.order = dearest.argsort(kind="stable").tolist()
        self.at_once = max(1, _VALUES_AT_ONCE // (len(self.order) * table.by_level.shape[1]))

    def ends(self, control: Control) -> bool:
        """Whether the search came to its end in time."""
        question, stack = self.question, [self._extended(np.empty((1, 0), np.int64))]
        while stack:
            if control.expired:
                return False
            if len(designs := stack.pop()) > self.at_once:
                stack += [designs[self.at_once :], designs[: self.at_once]]
            elif not len(designs := self._hopeful(designs)):
                continue
            elif designs.shape[1] == len(self.order):
                costs = self.extra[designs, 0].sum(axis=1) * (question.max_loss is not None)
                question.offer(designs[costs.argmin()][np.argsort(self.order)])
            else:
                count = max(1, self.at_once // len(self.options[self.order[designs.shape[1]]]))
                stack += [designs[count:], self._extended(designs[:count])]
        gap = question.control.max_gap
        bound = question.objective(question.value) * (1 - 0.999 * gap)
        question.take(Found(None, bound, proven=not gap or question.choice is None))
        return True

    def _extended(self, designs: Ints) -> Ints:
        """Each with each option of the next element."""
        own = self.options[self.order[designs.shape[1]]]
        return np.column_stack([designs.repeat(len(own), axis=0), np.tile(own, len(designs))])

    def _hopeful(self, designs: Ints) -> Ints:
        """Those that could be completed to a better design, by rising bound on their loss."""
        question, limits = self.question, self.table.limits.copy()
        wanted, most = (
            question.value * (1 - 0.999 * question.control.max_gap),
            question.allowed_loss,
        )
        if most is not None and question.choice is not None:
            limits[0] = min(limits[0], int(question.value) - 1)
            limits[0] = min(limits[0], int(wanted)) if question.control.max_gap else limits[0]
        room = limits - question.least_uses - self.extra[designs].sum(axis=1)
        designs, room = designs[(room >= 0).all(axis=1)], room[(room >= 0).all(axis=1), 0]
        if not len(designs):
            return np.asarray(designs)
        losses = np.empty((len(self.order), len(designs), self.table.by_level.shape[1]))
        for depth, element in enumerate(self.order):
            if depth < designs.shape[1]:
                losses[element] = self.table.by_level[designs[:, depth]]
            else:
                costs = self.extra[self.options[element], 0]
                losses[element] = self.best[element][costs.searchsorted(room, "right") - 1]
        bounds = self.mean(losses)
        kept = bounds < wanted * (1 - SAME_LOSS) if most is None else bounds <= most
        return np.asarray(designs[kept][bounds[kept].argsort(kind="stable")])
