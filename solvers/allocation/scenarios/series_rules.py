"""The rules for uncertain rates in a series, where the losses of one scenario add up."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from solvers.allocation.options import ScenarioTable, mean_loss
from solvers.allocation.scenarios.layout import Layout
from solvers.allocation.scenarios.rules import Rule
from solvers.arrays import Flags, Floats, Ints
from solvers.uncertainty import joined


class _InSeries(Rule):
    adds_up, shares = True, np.ones(1)

    def __init__(self, rates: Ints) -> None:
        self.layout = Layout(len(rates))
        self.rates = rates
        """[element, place]: the rates that each element's options follow, and -1 for none. An
        element has several if its parts do, but each option follows at most one."""

    def by_rate(self, amounts: Floats) -> Floats:
        """Add up amounts [element, place, ...] for each rate. The last sum is for no rate."""
        order, starts, rates = self._runs
        sums = np.zeros((self.rates.max() + 2, *amounts.shape[2:]))
        sums[rates] = np.add.reduceat(amounts.reshape(-1, *amounts.shape[2:])[order], starts)
        sums[-1] = 0
        return sums

    @cached_property
    def _runs(self) -> tuple[Ints, Ints, Ints]:
        order = self.rates.argsort(axis=None, kind="stable")
        rates, starts = np.unique(self.rates.ravel()[order], return_index=True)
        return order, starts, rates

    @cached_property
    def clusters(self) -> list[Ints]:
        """The sets of several elements that are linked by the rates that they share."""
        count, (elements, places) = len(self.rates), (self.rates >= 0).nonzero()
        pairs = np.column_stack([elements, count + self.rates[elements, places]]).tolist()
        cluster = joined(count + int(self.rates.max()) + 1, pairs)[:count]
        members = np.split(cluster.argsort(kind="stable"), np.bincount(cluster).cumsum()[:-1])
        return [each for each in members if len(each) > 1]


class SharedMean(_InSeries):
    """The mean over rates that several elements share. The scenarios are [place, node].

    At each node of a rate's quadrature, the losses that follow the rate add up to some L. The rate
    then adds -ln E[exp(-L)] to the loss of the series.
    """

    def __init__(self, rates: Ints, weights: Floats) -> None:
        """`weights` is [rate, node]."""
        super().__init__(rates)
        self.weights = np.vstack([weights[: rates.max() + 1], weights[:1]])

    def parts(self, losses: Floats) -> tuple[Floats, Floats]:
        """Split losses [..., scenario] into their least, and what each [place, node] adds to it."""
        own = losses.min(axis=-1)
        return own, (losses - own[..., None]).reshape(*own.shape, self.rates.shape[1], -1)

    def of(self, losses: Floats) -> Floats:
        own, added = self.parts(losses)
        sums = self.by_rate(added.swapaxes(1, 2))
        return np.asarray(own.sum(axis=0) + mean_loss(sums, self.weights[:, None]).sum(axis=0))


class WorstOfSeries(_InSeries):
    """The worst case in which `count` rates stand high. The first scenario has none high.

    A case is told as flags [element, scenario]. An option's loss in it is its highest flagged one.
    """

    def __init__(self, rates: Ints, count: int) -> None:
        super().__init__(rates)
        self.count = count

    @abstractmethod
    def case(self, loss: Floats) -> Flags:
        """Return the worst case of one design, from its losses [element, scenario]."""

    @abstractmethod
    def safe(self, table: ScenarioTable, design: Floats) -> tuple[Floats, float]:
        """Return a loss for each option and a constant, whose sum is at least any design's worst
        case. It is close for designs like the one whose losses are given."""

    @abstractmethod
    def relaxed(self, table: ScenarioTable, case: Flags) -> tuple["WorstCase", Floats]:
        """Return a milder rule that still has this case, and the options' two losses under it. Each
        element has a rate of its own there."""

    def worst_losses(self, table: ScenarioTable, design: Floats) -> Floats:
        return self.in_case(table, self.case(design))[:, None]

    @staticmethod
    def in_case(table: ScenarioTable, case: Flags) -> Floats:
        return np.asarray((table.by_scenario * case[table.segments.owner]).max(axis=1))


class WorstCase(WorstOfSeries):
    """Each further scenario is that of one place, with its rate high."""

    @classmethod
    def apart(cls, elements: int, count: int) -> "WorstCase":
        return cls(np.arange(elements)[:, None], count)

    def _extras(self, losses: Floats) -> Floats:
        """Return what each rate adds to a design by standing high, as [rate, ...]."""
        return self.by_rate(np.moveaxis(losses[..., 1:] - losses[..., :1], -1, 1))

    def of(self, losses: Floats) -> Floats:
        worst = np.sort(self._extras(losses), axis=0)[::-1][: self.count]
        return np.asarray(self.layout.losses(losses[:, :, 0]) + worst.sum(axis=0))

    def case(self, loss: Floats) -> Flags:
        extras = self._extras(loss)
        high = np.isin(np.arange(len(extras)), np.argsort(-extras, kind="stable")[: self.count])
        return np.column_stack([np.ones(len(loss), bool), (high & (extras > 0))[self.rates]])

    def safe(self, table: ScenarioTable, design: Floats) -> tuple[Floats, float]:
        # A shared rate's threshold is divided among its elements as their extra losses are.
        extras, loss = self._extras(design), table.by_scenario
        threshold = float(np.sort(extras)[-min(max(self.count, 1), len(extras))])
        users = self.by_rate(np.ones(self.rates.shape))[self.rates]
        shares = (design[:, 1:] - design[:, :1]) / np.maximum(extras[self.rates], 1e-300)
        capped = loss[:, 1:] - threshold * np.where(users > 1, shares, 1)[table.segments.owner]
        return np.maximum(capped.max(axis=1), loss[:, 0]), self.count * threshold

    def relaxed(self, table: ScenarioTable, case: Flags) -> tuple["WorstCase", Floats]:
        # The case's shared rates stay high. Any other element may rise, as if it shared nothing.
        fixed = case[:, 1:] & (self.by_rate(np.ones(self.rates.shape))[self.rates] > 1)
        given = self.in_case(table, np.column_stack([case[:, 0], fixed]))
        milder = WorstCase.apart(len(case), self.count - len(np.unique(self.rates[fixed])))
        return milder, np.column_stack([given, table.by_scenario.max(axis=1)])


class WorstOfStages(WorstOfSeries):
    """Each element is a stage with its own rates. Scenario j is its worst with j of them high."""

    def __init__(self, elements: int, count: int) -> None:
        super().__init__(np.arange(elements)[:, None], count)

    def _worst_so_far(self, losses: Floats) -> list[Floats]:
        """Return the worst loss [design, j] with j rates high, before each stage and after all."""
        worst = [np.zeros((losses.shape[1], self.count + 1))]
        for stage in losses:
            after = worst[-1] + stage[:, :1]
            for j in range(1, stage.shape[1]):
                np.maximum(after[:, j:], worst[-1][:, :-j] + stage[:, j, None], out=after[:, j:])
            worst.append(after)
        return worst

    def of(self, losses: Floats) -> Floats:
        return self._worst_so_far(losses)[-1][:, -1]

    def case(self, loss: Floats) -> Flags:
        case, left = np.zeros(loss.shape, bool), self.count
        for stage, before in reversed(list(enumerate(self._worst_so_far(loss[:, None])[:-1]))):
            counts = np.arange(min(left + 1, loss.shape[1]))
            high = int((before[0, left - counts] + loss[stage, counts]).argmax())
            case[stage, high], left = True, left - high
        return case

    def safe(self, table: ScenarioTable, design: Floats) -> tuple[Floats, float]:
        counts = np.arange(design.shape[1])
        tried = np.unique((design - design[:, :1])[:, 1:] / counts[1:])
        sums = (design - tried[:, None, None] * counts).max(axis=2).sum(axis=1) + self.count * tried
        threshold = float(tried[sums.argmin()])
        return (table.by_scenario - threshold * counts).max(axis=1), self.count * threshold

    def relaxed(self, table: ScenarioTable, case: Flags) -> tuple["WorstCase", Floats]:
        # The case's largest share of the count may go to any stage. The others stay as they are.
        high = case.argmax(axis=1)
        share = max(int(high.max()), 1)
        fixed = np.where(high == share, 0, high)
        columns = np.column_stack([fixed, np.where(fixed, fixed, share)])[table.segments.owner]
        milder = WorstCase.apart(len(case), (self.count - int(fixed.sum())) // share)
        return milder, np.take_along_axis(table.by_scenario, columns, axis=1)
