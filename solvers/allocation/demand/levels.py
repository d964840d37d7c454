"""The best design of a series against a demand curve.

At each level the elements' losses add up, so the mean is a function of one sum for each level,
which `solvers.knapsack.coupled` can search. A group that is too small for a level has no finite
loss there, and is too small for every higher level as well. So the search is made once for each
level that could be the highest that a design meets, among the options that meet it.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from schemas.progress import Progress
from solvers.allocation.options import CurveTable, mean_loss
from solvers.allocation.question import Question
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.groups import CERTAIN_FAILURE, Chance
from solvers.knapsack import SAME_LOSS, Choice, Found, OptionTable, Segments, TableSolver, coupled

METHOD = "Branch and bound over the losses at each level of demand"
_FEW_ELEMENTS = 10
_TANGENTS = 4


def search(
    question: Question,
    table: CurveTable,
    shares: Floats,
    element_choice: Callable[[Choice], Choice],
    control: Control,
) -> None:
    """The table's own elements are in series. `element_choice` gives the question's from them."""

    def relay(progress: Progress) -> None:
        # One search's bound says nothing of the others' designs.
        best = None if progress.best is None else question.objective(progress.best)
        control.report(progress.stage, best=best)

    by_level, shares = _distinct(table.by_level, shares)
    bound, proven, unique, best = math.inf, True, False, None
    for met in range(len(shares), 0, -1):
        floor = float(Chance(shares[:met].sum(), shares[met:].sum()).hazard())
        most = question.value if question.allowed_loss is None else question.allowed_loss
        if floor > most * (1 + 4 * SAME_LOSS):
            break
        (options,) = (by_level[:, met - 1] < CERTAIN_FAILURE).nonzero()
        segments, uses = Segments(table.segments.owner[options]), table.uses.take(options, axis=1)
        if len(segments.starts) < len(table.segments.starts):
            continue
        if (segments.least(uses).sum(axis=1) > question.table.limits).any():
            continue
        loss = by_level[options, :met]
        limits = question.table.limits
        own = OptionTable(segments, loss[:, 0].copy(), uses, limits, table.resources, table.scales)
        if question.max_loss is not None and len(segments.starts) > _FEW_ELEMENTS:
            for choice in _by_tangents(own, loss, shares[:met], question.max_loss - floor, control):
                question.consider(element_choice(options[choice]))
        goal = coupled.Goal(question.allowed_loss, question.value)
        listening = replace(control, on_progress=relay)
        searched = coupled.search(own, _coupling(segments, loss, shares), goal, listening)
        if searched.choice is not None:
            unique = searched.unique and searched.bound < goal.known * (1 - 10 * SAME_LOSS)
            question.offer(best := element_choice(options[searched.choice]))
        least = searched.bound if question.max_loss is not None else max(searched.bound, floor)
        bound, proven = min(bound, least), proven and searched.proven
    question.take(Found(best, question.objective(min(bound, question.value)), proven, unique))


def _by_tangents(
    table: OptionTable, loss: Floats, shares: Floats, max_loss: float, control: Control
) -> Iterator[Choice]:
    """Ever cheaper designs that meet the target, which spare the search most of its branches.

    The mean's loss is concave in the levels' losses. So it lies below each of its tangents, and
    under a tangent the problem is an ordinary knapsack.
    """
    shares, at = shares / shares.sum(), np.zeros(len(shares))
    solver = TableSolver("native")
    for _ in range(_TANGENTS):
        slopes = shares * np.exp(at.min() - at)
        slopes /= slopes.sum()
        allowed = max_loss - float(mean_loss(at, shares)) + slopes @ at
        turn = Control(control.seconds_left / 10, max_gap=0.01 / len(table.segments.starts))
        flat = replace(table, loss=loss @ slopes)
        if allowed <= 0 or (choice := solver.least_cost(flat, allowed, turn).choice) is None:
            return
        yield choice
        before, at = at, loss[choice].sum(axis=0)
        if np.allclose(before, at, rtol=0, atol=1e-3):
            return


def _distinct(by_level: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """With the levels merged that no option tells apart."""
    (firsts,) = np.append(True, (by_level[:, 1:] != by_level[:, :-1]).any(axis=0)).nonzero()
    return by_level[:, firsts], np.add.reduceat(shares, firsts)


def _coupling(segments: Segments, loss: Floats, shares: Floats) -> coupled.Coupling:
    """The lowest level's loss is the table's own. Each other's sum is what it adds to that."""
    count, term = loss.shape[1] - 1, coupled.WeightedStates
    columns: Ints = np.tile(np.arange(count), (len(segments.starts), 1))
    added = np.ascontiguousarray(np.maximum(loss[:, 1:] - loss[:, :1], 0))
    states = np.array([term.NO_LOSS, *range(count), *[term.LOST] * (len(shares) - count - 1)])
    return coupled.Coupling(coupled.Sums(columns, added, count), term.fixed(shares, states))
