"""The best design of a series against a demand curve.

At each level the elements' losses add up, so the mean is a function of one sum for each level,
which `solvers.knapsack.coupled` can search. A group that is too small for a level has no finite
loss there, and is too small for every higher level as well. So the search is made once for each
level that could be the highest that a design meets, among the options that meet it.
"""

import math
from dataclasses import replace

import numpy as np

from schemas.progress import Progress
from solvers.allocation.options import ScenarioTable
from solvers.allocation.scenarios import Rule, SharedMean, Weighted
from solvers.allocation.searches.search import Search
from solvers.allocation.searches.tangents import tangent_designs
from solvers.arrays import Floats, Ints
from solvers.groups import CERTAIN_FAILURE, Chance
from solvers.knapsack import SAME_LOSS, Found, Question, coupled

METHOD = "Branch and bound over the losses at each level of demand"
_FEW_ELEMENTS = 10


class Levels(Search[Weighted]):
    @staticmethod
    def supports(rule: Rule) -> bool:
        return isinstance(rule, Weighted) and rule.layout.system is None

    def search(self, question: Question, table: ScenarioTable) -> None:
        if not table.rises:
            return
        by_level, shares = _distinct(table.by_scenario, self.rule.shares)
        count, whole = len(table.segments.starts), Found(None, math.inf, "proven", method=METHOD)

        def relay(progress: Progress) -> None:
            # One search's bound says nothing of the others' designs.
            question.report(progress.model_copy(update={"bound": None}))

        control = replace(question.control, on_progress=question.control.on_progress and relay)
        for met in range(len(shares), 0, -1):
            floor = float(Chance(shares[:met].sum(), shares[met:].sum()).hazard())
            if floor > question.most_loss * (1 + 4 * SAME_LOSS):
                break
            (options,) = (by_level[:, met - 1] < CERTAIN_FAILURE).nonzero()
            if met < len(shares) and (by_level[options, met] < CERTAIN_FAILURE).all():
                continue  # These designs all meet the next level too.
            if len(np.unique(table.segments.owner[options])) < count:
                continue
            own = ScenarioTable.of(table.plain(table.loss).only(options), by_level[options, :met])
            if (own.segments.least(own.uses).sum(axis=1) > own.limits).any():
                continue
            if question.max_loss is not None and count > _FEW_ELEMENTS:
                # Good designs spare the search most of its branches.
                mean = SharedMean(
                    np.zeros((count, 1), np.int64), shares[None, :met] / shares[:met].sum()
                )
                for choice, _ in tangent_designs(own, mean, question.max_loss - floor, control):
                    question.consider(options[choice])
            if control.expired and question.choice is not None:
                whole = replace(whole, bound=0, stop="time_limit")
                break
            known, plain = question.value, own.plain(own.by_scenario[:, 0].copy())
            found = coupled.search(plain, _coupling(own, shares), question.max_loss, control, known)
            if found.choice is not None:
                lone = found.tie_settled and found.bound < known * (1 - 10 * SAME_LOSS)
                whole = replace(whole, choice=options[found.choice], tie_settled=lone)
                question.offer(whole.choice)
            bound = found.bound if question.max_loss is not None else max(found.bound, floor)
            whole = replace(
                whole,
                bound=min(whole.bound, bound),
                stop=found.stop if whole.proven else whole.stop,
            )
        question.take(replace(whole, bound=min(whole.bound, question.best)))


def _distinct(by_level: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """Merge the levels that no option tells apart."""
    (firsts,) = np.append(True, (by_level[:, 1:] != by_level[:, :-1]).any(axis=0)).nonzero()
    return by_level[:, firsts], np.add.reduceat(shares, firsts)


def _coupling(table: ScenarioTable, shares: Floats) -> coupled.Coupling:
    """The lowest level's loss is the table's own. Each other's sum is what it adds to that."""
    loss, term = table.by_scenario, coupled.WeightedStates
    count = loss.shape[1] - 1
    columns: Ints = np.tile(np.arange(count), (len(table.segments.starts), 1))
    added = np.ascontiguousarray(np.maximum(loss[:, 1:] - loss[:, :1], 0))
    states = np.array([term.NO_LOSS, *range(count), *[term.LOST] * (len(shares) - count - 1)])
    return coupled.Coupling(coupled.Sums(columns, added, count), term.fixed(shares, states))
