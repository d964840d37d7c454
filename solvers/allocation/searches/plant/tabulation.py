"""The table of each module of a plant that is small enough to have one.

Whole tables hold every undominated design. Where those would be too large, the limits are priced
down the tree, and a module keeps only a band of designs: those for which no other would lower the
system's loss plus its priced uses by more than the band's width.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from solvers.allocation.searches.module_tables import (
    ModuleTable,
    combinations,
    combined,
    element_tables,
)
from solvers.allocation.searches.plant.tree import Node
from solvers.arrays import Flags, Floats, Ints
from solvers.control import Control
from solvers.knapsack import OptionTable, lower_hull
from solvers.rbd import Diagram, at_least

_LONGEST_TRAIN = 40
"""Elements. A longer series is better kept as a sum than listed whole; a band may be twice that."""
_AT_ONCE = 1024
"""Combinations of a series that are made in one step."""
_MOST_WHOLE, _MOST_BANDED = 150_000, 30_000_000
"""Combinations in one module."""
_MOST_SUPPLIED = 20_000
"""Combinations of stages on shared supplies. Beyond this the stages are listed one by one."""
_MOST_DESIGNS = 4000
_CHUNK = 1 << 16
_MARGIN = 8
"""How many times too high the prices of `Hulls` may be."""


class TooLargeError(Exception):
    """Whole tables would be too large, or a model cannot be made at all."""


@dataclass(frozen=True)
class Band:
    prices: Floats
    """[resource]: the loss that one unit of it is worth."""
    width: float

    def filter(self, table: ModuleTable, copies: int) -> ModuleTable:
        """The system's loss rises with the module's, at most once for each of its copies."""
        loss, priced = table.loss, _priced(table, self.prices)
        order = loss.argsort()
        loss, priced = loss[order], priced[order]
        by_worse = self._near_least((priced + copies * loss)[::-1])[::-1]
        return table.at(order[self._near_least(priced) & by_worse])

    def _near_least(self, column: Floats) -> Flags:
        return np.asarray(column <= np.minimum.accumulate(column) * (1 + 1e-13) + self.width)


@dataclass(frozen=True)
class Hulls:
    """Only the designs that would be best for some importance of the module, at one of these
    prices. They are few, and enough to find better prices, but they prove nothing."""

    prices: Sequence[Floats]

    def filter(self, table: ModuleTable, copies: int) -> ModuleTable:
        loss = table.loss
        order, kept = loss.argsort(), np.zeros(len(table), bool)
        for prices in self.prices:
            priced = _priced(table, prices)
            least = np.minimum.accumulate(priced[order])
            hull = order[np.append(True, least[1:] < least[:-1])]
            with np.errstate(divide="ignore", over="ignore"):
                hull = lower_hull(hull, np.zeros_like(order), loss, priced)[0]
            # No module is so important that designs beyond this one could pay.
            kept[hull[(priced + _MARGIN * copies * loss)[hull].argmin() :]] = True
        return table.at(kept)


def _priced(table: ModuleTable, prices: Floats) -> Floats:
    return np.asarray(prices @ (table.uses - table.uses.min(axis=1, keepdims=True)))


class Tabulation:
    def __init__(self, table: OptionTable, band: Band | Hulls | None, control: Control) -> None:
        self._band, self._control = band, control
        self._room = table.limits - table.segments.least(table.uses).sum(axis=1)
        self._elements = element_tables(table)
        self._tables: dict[Node, ModuleTable | None] = {}

    def of(self, node: Node, copies: int, last: bool = False) -> ModuleTable | None:
        """None if it has too many designs. A `last` table goes into no other, so it may be larger,
        and the knapsack's relaxation will thin it sooner than a search for dominated designs."""
        if node not in self._tables:
            self._tables[node] = self._made(node, copies, last)
        return self._tables[node]

    def _made(self, node: Node, copies: int, last: bool) -> ModuleTable | None:
        if node.element is not None:
            table = self._elements[node.element]
            if self._band:
                return self._band.filter(table.within(self._room), copies)
            return table.within(self._room).undominated() if len(table) > 12 else table
        if node.in_series and node.size > _LONGEST_TRAIN * (2 if self._band else 1):
            return None
        if self._control.expired:
            raise TooLargeError
        times = Counter(node.inputs)
        found = [self.of(member, copies * times[at]) for at, member in enumerate(node.members)]
        members = [table for table in found if table is not None]
        if len(members) < len(found):
            return None
        if node.in_series or in_parallel(node):
            return self._one_by_one(
                members, [times[at] for at in range(len(members))], node, copies, last
            )
        if node.stages and combinations(members) > _MOST_SUPPLIED:
            return None
        assert node.diagram is not None
        return self._listed(members, node.diagram, node.inputs, copies, last)

    def _one_by_one(
        self, members: list[ModuleTable], times: list[int], node: Node, copies: int, last: bool
    ) -> ModuleTable | None:
        """A part of a series or a parallel is a module too, so it can be thinned on the way."""
        pending = list(zip(members, times, strict=True))
        while True:
            count = 2
            while (
                count < len(pending)
                and combinations([t for t, _ in pending[: count + 1]]) <= _AT_ONCE
            ):
                count += 1
            some, pending = pending[:count], pending[count:]
            inputs = [at for at, (_, repeats) in enumerate(some) for _ in range(repeats)]
            diagram = _vote(len(inputs) if node.in_series else 1, len(inputs))
            table = self._listed(
                [t for t, _ in some], diagram, inputs, copies, last and not pending
            )
            if table is None or not pending:
                return table
            pending.insert(0, (table, 1))

    def _listed(
        self,
        members: Sequence[ModuleTable],
        diagram: Diagram,
        inputs: list[int],
        copies: int,
        last: bool,
    ) -> ModuleTable | None:
        count = combinations(members)
        work = count * max(1, len(diagram) // 20)
        if self._band is None:
            if work > _MOST_WHOLE:
                raise TooLargeError
            table = combined(members, diagram, inputs).within(self._room)
            if not last and len(table := table.undominated()) > _MOST_DESIGNS:
                raise TooLargeError
            return table
        # With many members, it is sooner done by branching on each of them.
        if work > (_MOST_BANDED if len(members) <= 5 else _MOST_WHOLE):
            return None
        # Nothing is dropped here for being over a limit: a band's proof needs those designs too.
        kept: Ints = np.empty(0, np.int64)
        for start in range(0, count, _CHUNK):
            origins = np.append(kept, np.arange(start, min(start + _CHUNK, count)))
            table = self._band.filter(combined(members, diagram, inputs, origins), copies)
            if len(kept := table.origins) > _MOST_WHOLE:
                return None
            if self._control.expired:
                raise TooLargeError
        return table if last or len(table := table.undominated()) <= _MOST_DESIGNS else None


def in_parallel(node: Node) -> bool:
    assert node.diagram is not None
    vote = _vote(1, len(node.inputs))
    pairs = (node.diagram.high, vote.high), (node.diagram.low, vote.low)
    return all(np.array_equal(*pair) for pair in pairs)


_vote = lru_cache(at_least)
