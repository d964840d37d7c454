"""The worst case of high rates, where the groups that share a rate rise together and count as one.

A few such groups are listed as one element. For the rest, any one case, a set of rates that stand
high, is a limit that every design must keep. The search begins with none, and adds the worst case
of each design that it finds, until one keeps them all (Kelley, "The cutting-plane method for
solving convex programs").
"""

from dataclasses import replace

import numpy as np

from solvers.allocation.options import CurveTable
from solvers.allocation.question import Question
from solvers.allocation.robust.clusters import Merged, clusters_of, with_one_more
from solvers.allocation.robust.high_rates import HighRates, largest, nth_largest
from solvers.allocation.series import Series
from solvers.allocation.sizing import undominated_by_level
from solvers.arrays import Flags, Floats, Ints
from solvers.knapsack import SAME_LOSS, Choice, Found, OptionTable

_MOST_DESIGNS = 4000
"""Undominated ones, of the elements that are listed as one."""
_WHOLE = 2**40
"""What a case's limit is scaled to."""
_BETTER = 1 - 1e-9


class SharedHighRates(HighRates):
    """After its two losses, an option has one for each of its element's places in `rates`."""

    def __init__(self, series: Series, count: int, rates: Ints) -> None:
        """`rates` is [element, place], with -1 for none."""
        super().__init__(series, count)
        self._rates, self._shared = rates, int(rates.max()) + 1
        self._rate = np.column_stack([self._shared + np.arange(len(rates)), rates])
        """[element, high loss]: the shared rates are numbered first, and then the elements' own."""

    def _extras(self, loss: Floats) -> Floats:
        """By rate, what it adds to a design's loss by standing high. The last stands for none."""
        used, extra = self._rate >= 0, loss[:, 1:] - loss[:, :1]
        return np.append(np.bincount(self._rate[used], extra[used]), 0.0)

    def _worst_case(self, loss: Floats) -> Flags:
        extras = self._extras(loss)
        return np.isin(np.arange(len(extras)), largest(extras, self._count))

    def raised(self, loss: Floats) -> Ints:
        high = self._worst_case(loss)[self._rate] & (loss[:, 1:] > loss[:, :1])
        return np.flatnonzero(high.any(axis=1))

    def _threshold(self, table: OptionTable, loss: Floats, choice: Choice) -> tuple[float, Floats]:
        """A shared rate's θ is divided among its elements as their extra losses are."""
        extras, own = self._extras(loss[choice]), loss[choice, 1:] - loss[choice, :1]
        shares = own / np.maximum(extras[self._rate], 1e-300)
        shares[:, 0] = 1
        by_option = shares[table.segments.owner, loss[:, 1:].argmax(axis=1)]
        return nth_largest(extras, self._count), by_option

    def search(self, question: Question, loss: Floats) -> None:
        table = question.table
        listed = [self._listed(question, loss, each) for each in clusters_of(self._rates)]
        designs = [each for each in listed if each is not None]
        if not all(map(len, designs)):
            question.take(Found(None, question.best, proven=True))
            return
        losses = [loss[each].sum(axis=1) for each in designs]
        for each in losses:
            each[:, 1], each[:, 2:] = each.max(axis=1), each[:, :1]
        merged = Merged.of(table, loss, designs, losses)
        assert isinstance(merged.table, CurveTable)
        rates = self._rates[np.unique(table.segments.owner[merged.alone])]
        rates = np.pad(rates, ((0, len(designs)), (0, 0)), constant_values=-1)
        inner = SharedHighRates(self._series, self._count, rates)
        rest = inner.question(merged.table, question.max_loss, question.control)
        rest.value = question.value
        if (rates >= 0).any():
            self.method = "Cutting planes over the cases of high rates"
            inner._by_cases(rest, merged.table)
        else:
            HighRates.search(inner, rest, merged.table.by_level)
        question.offer(merged.for_elements(rest.choice))
        question.take(Found(None, min(rest.bound, question.best), rest.proven))

    def _listed(self, question: Question, loss: Floats, members: Ints) -> Ints | None:
        """The undominated designs of elements that rise as one, unless there are too many."""
        table, most = question.table, question.most_loss * (1 + 4 * SAME_LOSS)
        own = loss[np.isin(table.segments.owner, members)]
        if (self._rates[members, 1:] >= 0).any() or (own[:, 1] > own[:, 0]).any():
            return None
        designs, both = np.zeros((1, 0), np.int64), loss[:, [0, 2]]
        for element in members.tolist():
            designs = with_one_more(designs, table.segments, element)
            sums = both[designs].sum(axis=1)
            designs, sums = designs[sums[:, 1] <= most], sums[sums[:, 1] <= most]
            if not len(designs):
                break
            designs = designs[undominated_by_level(table.uses[:, designs].sum(axis=2).T, sums)]
            if len(designs) > _MOST_DESIGNS or question.control.expired:
                return None
        return designs

    def _by_cases(self, question: Question, table: CurveTable) -> None:
        cases: list[Flags] = []
        case = self._worst_case(table.by_level[table.least_loss()])
        enough = _BETTER if question.max_loss is None else 1
        while not question.settled:
            found, before = self._relaxed(question, table, case, cases), question.value
            question.consider(found.choice)
            bound = min(found.bound, question.best)
            question.take(Found(None, bound, proven=bound >= question.best * enough))
            if found.choice is None or question.control.expired:
                return
            case = self._worst_case(table.by_level[found.choice])
            if not any(np.array_equal(case, known) for known in cases):
                cases.append(case)
            elif question.value == before:
                return  # It misses a limit by no more than the rounding of that limit.

    def _relaxed(
        self, question: Question, table: CurveTable, latest: Flags, cases: list[Flags]
    ) -> Question:
        """The shared rates of the `latest` case stand high, and any elements up to the count. A
        design must keep each of the `cases`, and beat the best."""
        shared = latest & (np.arange(len(latest)) < self._shared)
        losses = np.column_stack([self._in_case(table, shared), table.by_level.max(axis=1)])
        most = question.most_loss * (_BETTER if question.max_loss is None else 1 + SAME_LOSS)
        shares = [np.minimum(self._in_case(table, case) / max(most, 1e-300), 2) for case in cases]
        limited = replace(
            table,
            uses=np.vstack([table.uses, *((each * _WHOLE).astype(np.int64) for each in shares)]),
            limits=np.append(table.limits, np.full(len(cases), _WHOLE)),
            by_level=losses,
        )
        plain = HighRates(self._series, self._count - int(shared.sum()))
        found = plain.question(
            limited, question.max_loss, replace(question.control, on_progress=None)
        )
        found.value = question.value
        plain.guess(found, losses)
        plain.search(found, losses)
        return found

    def _in_case(self, table: CurveTable, case: Flags) -> Floats:
        high, loss = case[self._rate][table.segments.owner], table.by_level
        return np.asarray(np.where(high, loss[:, 1:], loss[:, :1]).max(axis=1))
