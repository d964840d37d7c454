"""Each item's losses at every stock that can matter, and its options for the engines."""

import copy
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from schemas.errors import OutOfTimeError
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.knapsack import Choice, OptionTable, Scale, Segments
from solvers.stock.fleet import Fleet, Stock
from solvers.stock.pipelines import MOST_LOSSES, tabulate
from solvers.stock.question import Question
from solvers.stock.splits import best_splits

NEGLIGIBLE = 1e-13
"""All the stock beyond the tables could remove at most this share of the loss at stake."""
_MOST_FOR_TARGET, _MOST_FOR_BUDGET = 5_200_000, 3_300_000
"""Options. Their search takes about 130 bytes for each under a target, and 220 under a budget."""
_KEPT_BYTES = 400 << 20
"""Tables past this much memory are made again whenever they are needed."""


class TooLargeError(OutOfTimeError):
    """An item's table, or the options of all the items, would take too much memory."""


class Tables:
    """Good for any stock whose backorders or unavailability are at least `stake`."""

    def __init__(self, fleet: Fleet, question: Question, stake: float, control: Control) -> None:
        self.fleet = fleet
        self.items, self.sites = fleet.own.shape
        by_availability = question.by_availability
        # A backorder takes at most one system out of service.
        backorders = NEGLIGIBLE * stake * (fleet.systems.sum() if by_availability else 1)
        self._negligible = min(backorders / fleet.floor.size, NEGLIGIBLE)
        self._quantity = fleet.quantity * by_availability
        self._kept: dict[int, tuple[Floats, Ints]] = {}
        self._changed: dict[int, tuple[Floats, Ints]] = {}
        self._room = [_KEPT_BYTES if self.sites > 1 else 0]  # One store reads a table only once.
        self.floor = fleet.floor.copy()
        """The fleet's, but with enough of each free item to make its backorders negligible."""
        for item in question.free.nonzero()[0].tolist():
            control.check_time()
            self._fill(item)

    def of(self, item: int) -> tuple[Floats, Ints]:
        """As `tabulate` gives them."""
        if (table := self._changed.get(item) or self._kept.get(item)) is None:
            table = self._tabulate(item)
            if (size := table[0].nbytes + table[1].nbytes) <= self._room[0]:
                self._kept[item] = table
                self._room[0] -= size
        return table

    def but(self, item: int, losses: Floats, spans: Ints) -> "Tables":
        """With another table for one item. The rest are shared."""
        other = copy.copy(self)
        other._changed = self._changed | {item: (losses, spans)}
        vars(other).pop("_last", None)
        return other

    @cached_property
    def _last(self) -> tuple[Ints, Floats]:
        """Each item's last split and its losses: stocks that follow each other differ in few."""
        return np.full_like(self.floor, -1), np.zeros((self.items, self.sites))

    def _tabulate(self, item: int, level: int | None = None) -> tuple[Floats, Ints]:
        """Lists every level of the depot from its floor, or just the one so far above it."""
        fleet, floor = self.fleet, self.floor[item].copy()
        floor[0] += level or 0
        pipelines = fleet.depot[item], fleet.own[item], fleet.shares, fleet.method
        installed, levels = (
            (fleet.systems, self._quantity[item]),
            MOST_LOSSES if level is None else 1,
        )
        losses, spans = tabulate(*pipelines, floor, self._negligible, *installed, levels)
        if not len(losses):
            raise TooLargeError
        return losses, spans

    def _at_level(self, item: int, level: int) -> tuple[Floats, Ints]:
        """Returns the losses, and the spans [1, site, 2] of just one level of the depot."""
        if table := self._changed.get(item) or self._kept.get(item):
            return table[0], table[1][level : level + 1]
        return self._tabulate(item, level)

    def _fill(self, item: int) -> None:
        """Raise a free item's floor to the fewest units that fill every site's row."""
        losses, spans = self._tabulate(item)
        counts = spans[:, :, 1] - spans[:, :, 0] - 1
        level = int((counts.sum(axis=1) + np.arange(len(counts))).argmin())
        self.floor[item] += np.append(level, counts[level])
        last = np.arange(self.sites)[None, :, None] + np.arange(2)
        self._kept[item] = losses[spans[level, :, 1] - 1], last

    def options(
        self,
        question: Question,
        weights: Floats,
        control: Control,
        ceiling: float = math.inf,
        levels: Ints | None = None,
    ) -> "Options":
        """Each item's best split of every total, by a weighted sum of the sites' losses.

        `levels` [item, 2] keeps the depot to a range, for a quick search that proves nothing.
        """
        counts, found, listed = np.empty(self.sites, np.int64), [], 0
        most = _MOST_FOR_BUDGET if question.max_loss is None else _MOST_FOR_TARGET
        for item in range(self.items):
            control.check_time()  # a large pipeline at many sites takes a second
            if item % 16 == 0:
                control.report("listing options", fraction=item / self.items)
            losses, spans = self.of(item)
            low, high = (0, len(spans) - 1) if levels is None else levels[item].tolist()
            found.append(best_splits(losses, spans, weights, low, high, ceiling, 0, counts))
            if (listed := listed + len(found[-1][0])) > most:
                raise TooLargeError
        units, loss, depot = (np.concatenate(column) for column in zip(*found, strict=True))
        owner = np.arange(self.items).repeat([len(each[0]) for each in found])
        del found
        return Options(self, weights, option_table(question, owner, units, loss), units, depot)

    def site_losses(self, stock: Stock) -> Floats:
        """[site], for a stock that lies within the tables."""
        above = stock - self.floor
        for item in (above != self._last[0]).any(axis=1).nonzero()[0].tolist():
            self._note(item, *self._at_level(item, above[item, 0]), above[item])
        return np.asarray(self._last[1].sum(axis=0))

    def split(self, item: int, weights: Floats, level: int, total: int) -> Ints:
        """[place]: the best split of a total, with the depot at that level."""
        (losses, spans), above = self._at_level(item, level), np.full(self.sites + 1, level)
        best_splits(losses, spans, weights, 0, 0, math.inf, total - level, above[1:])
        self._note(item, losses, spans, above)
        return above

    def _note(self, item: int, losses: Floats, spans: Ints, above: Ints) -> None:
        splits, site_losses = self._last
        splits[item], site_losses[item] = above, losses[spans[0, :, 0] + above[1:]]


@dataclass(frozen=True)
class Options:
    """An option is a number of units above the floor, split in the best way."""

    tables: Tables
    weights: Floats
    table: OptionTable
    units: Ints
    depot: Ints

    @cached_property
    def _last(self) -> tuple[Choice, Ints]:
        """The last choice, and its units above the floor."""
        return np.full(self.tables.items, -1), np.zeros_like(self.tables.floor)

    def stock(self, choice: Choice) -> Stock:
        tables, depot, units = self.tables, self.depot[choice], self.units[choice]
        if tables.sites == 1:
            return tables.floor + np.column_stack([depot, units - depot])
        last, above = self._last
        for item in (choice != last).nonzero()[0].tolist():
            above[item] = tables.split(item, self.weights, depot[item], units[item])
        last[:] = choice
        return tables.floor + above

    def asked(self, question: Question) -> "Options":
        """The same options under other limits."""
        table = option_table(question, self.table.segments.owner, self.units, self.table.loss)
        return replace(self, table=table)


def option_table(question: Question, owner: Ints, units: Ints, loss: Floats) -> OptionTable:
    segments = Segments(owner)
    most = -segments.least(-units)
    amounts = np.where(most > 0, question.amounts, 0.0)
    scales = tuple(Scale.fitting(row, float(row @ most)) for row in amounts)
    each = np.array([scale.integers(row) for scale, row in zip(scales, amounts, strict=True)])
    limits = [
        min(scale.integer_limit(limit), whole)
        for scale, limit, whole in zip(
            scales, question.limits.tolist(), (each @ most).tolist(), strict=True
        )
    ]
    uses = each.take(owner, axis=1) * units
    return OptionTable(segments, loss, uses, np.array(limits), question.resources, scales)
