"""The worst case in which any Γ elements of a series stand at their 95th percentile.

With d an option's extra loss at its high rate, the Γ largest of a design's add up to the least,
over θ, of Γθ + Σ max(d - θ, 0), and that least is at 0 or at one of the d (Bertsimas and Sim,
"Robust discrete optimization and network flows"). For one θ the problem is an ordinary knapsack.
A whole range of θ, from a to b, is bounded by the knapsack with Γa + Σ max(d - b, 0). Its
relaxation also rules options out, and their d need no longer be tried.
"""

import heapq
import itertools
import math
from dataclasses import replace
from functools import partial

import numpy as np

from solvers.allocation.answering import Answering
from solvers.allocation.options import CurveTable
from solvers.allocation.question import HOPELESS, Question
from solvers.allocation.robust.pricing import priced
from solvers.allocation.series import Series
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.knapsack import SAME_LOSS, Choice, Found, OptionTable

_GUESSES = 8


class HighRates(Answering):
    """An option has two losses: at its given rate, and at its high one."""

    def __init__(self, series: Series, count: int) -> None:
        self._series, self._count = series, count
        self.copies, self.warnings = series.copies, series.warnings
        self.method = "Branch and bound over the threshold of Bertsimas and Sim"

    def raised(self, loss: Floats) -> Ints:
        """The elements that stand high in a design's worst case."""
        return largest(loss[:, 1] - loss[:, 0], self._count)

    def total_loss(self, loss: Floats) -> float:
        worst, raised = loss[:, 0].copy(), self.raised(loss)
        worst[raised] = loss[raised].max(axis=1)
        return math.fsum(worst.tolist())

    def question(self, table: CurveTable, max_loss: float | None, control: Control) -> Question:
        return Question(table, max_loss, partial(self._weigh, table), control)

    def _weigh(self, table: CurveTable, choices: Ints) -> Floats:
        return np.minimum([self.total_loss(table.by_level[each]) for each in choices], HOPELESS)

    def _answer(
        self, table: OptionTable, max_loss: float | None, start: Choice | None, control: Control
    ) -> Question:
        assert isinstance(table, CurveTable)
        question = self.question(table, max_loss, control)
        question.offer(start)
        if start is None:
            self.guess(question, table.by_level)
        self.search(question, table.by_level)
        return question

    def guess(self, question: Question, loss: Floats) -> None:
        """Each design gives the θ for the next. That of 0, with every rate high, is the first."""
        extra, threshold, shares = loss.max(axis=1) - loss[:, 0], 0.0, np.ones(len(loss))
        for turn in range(_GUESSES):
            capped = loss[:, 0] + np.maximum(extra - threshold * shares, 0)
            table, before = replace(question.table, loss=capped), question.value
            choice = self._knapsack(question, table, self._count * threshold, Control(0)).choice
            question.consider(choice)
            if question.control.expired or (turn and question.value >= before):
                return
            choice = table.least_loss() if choice is None else choice
            threshold, shares = self._threshold(table, loss, choice)

    def _threshold(self, table: OptionTable, loss: Floats, choice: Choice) -> tuple[float, Floats]:
        """The θ that is best for a design, and each option's share of it."""
        return nth_largest(loss[choice, 1] - loss[choice, 0], self._count), np.ones(len(loss))

    def search(self, question: Question, loss: Floats) -> None:
        """The range of θ with the least bound goes first."""
        given, extra, count = loss[:, 0], (loss[:, 1] - loss[:, 0]) * bool(self._count), self._count
        control, order = replace(question.control, on_progress=None), itertools.count(1)
        highest = question.most_loss * (1 + 4 * SAME_LOSS) / max(count, 1)
        ranges = [(0.0, 0, 0.0, highest, np.arange(len(loss)))]
        unsolved, equal = math.inf, 1 - SAME_LOSS * (question.max_loss is None)
        while ranges and ranges[0][0] < question.best * equal * (1 - control.max_gap):
            if ranges[0][1] and control.expired:
                break
            bound, _, low, high, options = heapq.heappop(ranges)
            question.raise_bound(min(bound, unsolved))
            thresholds = np.append(0, extra[options])
            if not len(thresholds := thresholds[(thresholds >= low) & (thresholds <= high)]):
                continue
            low, high = float(thresholds.min()), float(thresholds.max())
            capped = given[options] + np.maximum(extra[options] - high, 0)
            table = replace(question.table.only(options), loss=capped)
            least, kept = priced(question, table, count * low)
            if (bound := max(bound, least)) >= question.best * equal:
                continue
            if low < high:
                middle = min((low + high) / 2, math.nextafter(high, 0))
                for ends in ((low, middle), (math.nextafter(middle, high), high)):
                    heapq.heappush(ranges, (bound, next(order), *ends, options[kept]))
                continue
            found = self._knapsack(question, table.only(kept), count * low, control)
            question.consider(None if found.choice is None else options[kept][found.choice])
            if not found.proven:
                added = count * low if question.max_loss is None else 0
                unsolved = min(unsolved, max(bound, found.bound + added))
        bound = min([unsolved, question.best, *(each[0] for each in ranges)])
        question.take(Found(None, bound, proven=bound >= question.best * equal))

    def _knapsack(
        self, question: Question, table: OptionTable, added: float, control: Control
    ) -> Found:
        """A design that might beat the best, if every design has `added` loss."""
        if question.max_loss is None:
            return self._series.solver.least_loss(table, control)
        cheaper = table.with_budget(int(min(table.limits[0], question.value - 1)))
        return self._series.solver.least_cost(cheaper, question.max_loss - added, control)


def largest(extra: Floats, count: int) -> Ints:
    """The places of the largest of those that are above 0."""
    worst = np.argsort(-extra, kind="stable")[:count]
    return np.asarray(worst[extra[worst] > 0])


def nth_largest(extra: Floats, count: int) -> float:
    return float(np.sort(extra)[-max(count, 1)]) if count < len(extra) else 0.0
