"""The mean of a series in which several groups share an uncertain rate.

At each node of that rate's quadrature the groups' losses add up to some L, and the rate's share of
the mean's loss is -ln E[exp(-L)]. That is concave in L. So it lies below its tangents, which give
good designs, and by Hölder's inequality above a sum over the groups, which gives a bound and rules
options out. What is left is listed, rate by rate, or else searched by `solvers.knapsack.coupled`.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from solvers.allocation.answering import Answering
from solvers.allocation.options import CurveTable, mean_loss
from solvers.allocation.question import HOPELESS, Question
from solvers.allocation.robust.clusters import Merged, clusters_of, with_one_more
from solvers.allocation.robust.pricing import priced
from solvers.allocation.series import Series
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.groups import Chance
from solvers.knapsack import NO_DESIGN, Choice, Found, OptionTable, coupled, undominated

_TANGENTS = 5
_MOST_LISTED = 2_000_000
"""Designs of the elements that share a rate."""
_MOST_SUMS, _MOST_CELLS = 700, 50_000_000
_LOST = 40.0
"""A loss that leaves nothing that a double could add to 1."""


class SharedMean(Answering):
    """An option's first loss is its own. It is followed by that plus its loss at each node, for
    each of its element's places in `rates`."""

    def __init__(self, series: Series, rates: Ints, weights: Floats) -> None:
        """`rates` is [element, place], with -1 for none; `weights` is [rate, node]."""
        self._solver, self._rates, self._weights = series.solver, rates, weights
        self._clusters = clusters_of(rates)
        self.copies, self.warnings = series.copies, series.warnings
        self.method = "Bounds by tangents and by Hölder's inequality"

    def total_loss(self, loss: Floats) -> float:
        shared = map(mean_loss, self._sums(self._at_nodes(loss)), self._weights)
        return math.fsum([*loss[:, 0].tolist(), *map(float, shared)])

    def _at_nodes(self, loss: Floats) -> Floats:
        """[row, place, node]"""
        return np.maximum(loss[:, 1:] - loss[:, :1], 0).reshape(len(loss), self._rates.shape[1], -1)

    def _sums(self, at_nodes: Floats) -> Floats:
        """[rate, node], of one design."""
        sums, used = np.zeros_like(self._weights), self._rates >= 0
        np.add.at(sums, self._rates[used], at_nodes[used])
        return sums

    def _weigh(self, table: CurveTable, choices: Ints) -> Floats:
        return np.minimum([self.total_loss(table.by_level[each]) for each in choices], HOPELESS)

    def _answer(
        self, table: OptionTable, max_loss: float | None, start: Choice | None, control: Control
    ) -> Question:
        assert isinstance(table, CurveTable)
        question = Question(table, max_loss, partial(self._weigh, table), control)
        question.offer(start)
        quiet = replace(control, on_progress=None)
        own, at_nodes = table.by_level[:, 0].copy(), self._at_nodes(table.by_level)
        self._by_tangents(question, own, at_nodes, quiet)
        least = replace(table, loss=own + self._below(question, at_nodes))
        found = self._solve(least, max_loss, quiet)
        if found.choice is None and found.proven:
            question.take(NO_DESIGN)
            return question
        question.consider(found.choice)
        question.raise_bound(min(found.bound, question.best))
        if not (question.settled or control.expired):
            kept = priced(question, least).kept
            kept = np.union1d(
                kept, least.cheapest() if question.choice is None else question.choice
            )
            left = replace(table.only(kept), loss=own[kept])
            if closed := self._close(question, left, at_nodes[kept]):
                choice = None if closed.choice is None else kept[closed.choice]
                question.take(
                    replace(closed, choice=choice, bound=min(closed.bound, question.best))
                )
        return question

    def _solve(self, table: OptionTable, max_loss: float | None, control: Control) -> Found:
        if max_loss is None:
            return self._solver.least_loss(table, control)
        return self._solver.least_cost(table, max_loss, control)

    def _by_tangents(
        self, question: Question, own: Floats, at_nodes: Floats, control: Control
    ) -> None:
        """The first design takes each group's own mean, which errs on the safe side."""
        table, max_loss = question.table, question.max_loss
        rates = self._rates[table.segments.owner]
        loss, constant = _mean_losses(at_nodes, self._weights[rates]).sum(axis=1), 0.0
        choice = None
        for _ in range(_TANGENTS):
            turn = Control(control.seconds_left / 10, max_gap=0.01 / len(self._rates))
            allowed = None if max_loss is None else max(max_loss - constant, 0)
            found = self._solve(replace(table, loss=own + loss), allowed, turn).choice
            if found is not None and choice is not None and np.array_equal(found, choice):
                return
            question.consider(choice := table.least_loss() if found is None else found)
            sums = self._sums(at_nodes[choice])
            slopes = self._weights * np.exp(sums.min(axis=1, keepdims=True) - sums) + 1e-300
            slopes /= slopes.sum(axis=1, keepdims=True)
            loss = (at_nodes * slopes[rates]).sum(axis=(1, 2))
            constant = float(_mean_losses(sums, self._weights).sum() - loss[choice].sum())

    def _below(self, question: Question, at_nodes: Floats) -> Floats:
        """Hölder's bound: with shares a that add up to 1, at least the sum of a × (the mean's loss
        for l / a). It is tight where the shares are those of the groups' losses l."""
        table, used = question.table, self._rates >= 0
        choice = table.least_loss() if question.choice is None else question.choice
        shares = _mean_losses(at_nodes[choice], self._weights[self._rates]) * used
        totals, counts = (np.bincount(self._rates[used], by) for by in (shares[used], None))
        shares = (shares + 1e-300) / (totals + 1e-300 * counts)[self._rates]
        shares = ((shares + 1 / counts[self._rates]) / 2)[table.segments.owner]
        weights = self._weights[self._rates[table.segments.owner]]
        losses = _mean_losses(at_nodes / shares[:, :, None], weights)
        return np.asarray((shares * losses).sum(axis=1) * (1 - 1e-12))

    def _close(self, question: Question, table: OptionTable, at_nodes: Floats) -> Found | None:
        """The best of these options, unless there is no room to search them."""
        control = replace(question.control, on_progress=None)
        if merged := self._merged(table, at_nodes, control):
            found = self._solve(merged.table, question.max_loss, control)
            self.method = f"Elements that share a rate are taken as one. {self._solver.method}"
            return replace(found, choice=merged.for_elements(found.choice))
        count, nodes = self._weights.shape
        if (
            count * nodes > _MOST_SUMS
            or count * nodes * at_nodes[0].size * len(self._rates) > _MOST_CELLS
        ):
            return None
        self.method = "Branch and bound over the losses at each node of a shared rate"
        sums = np.arange(count * nodes).reshape(count, nodes)
        columns = np.where(self._rates[:, :, None] >= 0, sums[self._rates], -1)
        amounts = np.minimum(at_nodes, _LOST).reshape(len(at_nodes), -1)
        coupling = coupled.Coupling(
            coupled.Sums(columns.reshape(len(columns), -1), amounts, sums.size),
            coupled.Total([], list(map(coupled.WeightedStates.fixed, self._weights, sums))),
        )
        searched = coupled.search(
            table, coupling, coupled.Goal(question.allowed_loss, question.value), control
        )
        bound = question.objective(searched.bound)
        return Found(searched.choice, bound, searched.proven)

    def _merged(self, table: OptionTable, at_nodes: Floats, control: Control) -> Merged | None:
        """With each cluster's undominated designs, unless it has too many to list."""
        counts, designs, losses = table.segments.ends - table.segments.starts, [], []
        if any(math.prod(counts[each].tolist()) > _MOST_LISTED for each in self._clusters):
            return None
        for members in self._clusters:
            if control.expired:
                return None
            halves = [np.zeros((1, 0), np.int64)] * 2
            for turn, element in enumerate(members[counts[members].argsort()].tolist()):
                halves[turn % 2] = with_one_more(halves[turn % 2], table.segments, element)
            first, second = halves
            loss = self._joined(table, at_nodes, first, second).ravel()
            one, other = (table.uses[:, half].sum(axis=2) for half in halves)
            kept = undominated((one[:, :, None] + other[:, None]).reshape(len(one), -1), loss)[::-1]
            designs.append(np.hstack([first[kept // len(second)], second[kept % len(second)]]))
            losses.append(loss[kept])
        return Merged.of(table, table.loss, designs, losses)

    def _joined(self, table: OptionTable, at_nodes: Floats, first: Ints, second: Ints) -> Floats:
        """The loss of each design [design, element] of some elements with each of the others'."""
        loss = table.loss[first].sum(axis=1)[:, None] + table.loss[second].sum(axis=1)
        halves = [(half, self._rates[table.segments.owner[half[0]]]) for half in (first, second)]
        for rate in np.setdiff1d(np.concatenate([rates for _, rates in halves]), -1).tolist():
            one, other = (
                Chance.of_hazard(at_nodes[half[:, at[0]], at[1]].sum(axis=1))
                for half, at in ((half, (rates == rate).nonzero()) for half, rates in halves)
            )
            weights = self._weights[rate]
            works = one.works * weights
            fails = (one.fails @ weights)[:, None] + works @ other.fails.T
            loss += np.minimum(np.abs(Chance(works @ other.works.T, fails).hazard()), HOPELESS)
        return np.asarray(loss)


def _mean_losses(losses: Floats, weights: Floats) -> Floats:
    works, fails = Chance.of_hazard(losses)
    mean = Chance((works * weights).sum(axis=-1), (fails * weights).sum(axis=-1))
    return np.minimum(np.abs(mean.hazard()), HOPELESS)
