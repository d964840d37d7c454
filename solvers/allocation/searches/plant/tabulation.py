"""The table of each module of a plant that is small enough to have one.

Whole tables hold every undominated design. Where those would be too large, the limits are priced
down the tree, and a module keeps only a band of designs: those for which no other would lower the
system's loss plus its priced uses by more than the band's width.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from solvers.allocation.searches.module_tables import (
    ModuleTable,
    combinations,
    combined,
    element_tables,
)
from solvers.allocation.searches.plant.surroundings import Lines
from solvers.allocation.searches.plant.tree import Node
from solvers.arrays import Flags, Floats, Ints
from solvers.control import Control
from solvers.kernels import kernel
from solvers.knapsack import OptionTable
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
    lines: Mapping[Node, Lines] = field(default_factory=dict)
    """The surroundings of those modules for which they are known."""

    def filter(self, table: ModuleTable, copies: int, lines: Lines | None) -> ModuleTable:
        """Without lines, all that is known is that the system's loss rises with the module's, at
        most once for each of its copies."""
        if lines is not None:
            return table.at(self.prices @ table.uses + lines.at(table.loss) <= self.width)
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

    def filter(self, table: ModuleTable, copies: int, lines: Lines | None) -> ModuleTable:
        loss = table.loss
        priced = np.array(self.prices) @ (table.uses - table.uses.min(axis=1, keepdims=True))
        return table.at(_on_hulls(loss.argsort(), loss, priced, float(_MARGIN * copies)))


@kernel
def _on_hulls(order: Ints, loss: Floats, priced: Floats, steepest: float) -> Flags:
    """Flag the designs on the lower hull of any row of `priced`. `order` is by rising loss."""
    kept, hull = np.zeros(len(loss), np.bool_), np.empty(len(loss), np.int64)
    for cost in priced:
        size = 0
        for design in order:
            if size and cost[design] >= cost[hull[size - 1]]:
                continue
            while size:
                last = hull[size - 1]
                saving, rise = cost[last] - cost[design], loss[design] - loss[last]
                if size == 1:
                    # No module is so important that a steeper step could pay.
                    stays = saving <= steepest * rise
                else:
                    before = hull[size - 2]
                    saved, risen = cost[before] - cost[last], loss[last] - loss[before]
                    stays = saving * risen < saved * rise
                if stays:
                    break
                size -= 1
            hull[size] = design
            size += 1
        for at in range(size):
            kept[hull[at]] = True
    return kept


def _priced(table: ModuleTable, prices: Floats) -> Floats:
    return np.asarray(prices @ (table.uses - table.uses.min(axis=1, keepdims=True)))


class Tabulation:
    def __init__(self, table: OptionTable, band: Band | Hulls | None, control: Control) -> None:
        self.band, self._control = band, control
        self._room = table.limits - table.segments.least(table.uses).sum(axis=1)
        self._elements = element_tables(table)
        self.tables: dict[Node, ModuleTable | None] = {}

    def of(self, node: Node, copies: int, last: bool = False) -> ModuleTable | None:
        """None if it has too many designs. A `last` table goes into no other, so it may be larger,
        and the knapsack's relaxation will thin it sooner than a search for dominated designs."""
        if node not in self.tables:
            self.tables[node] = self._made(node, copies, last)
        return self.tables[node]

    def _made(self, node: Node, copies: int, last: bool) -> ModuleTable | None:
        if node.element is not None:
            table = self._elements[node.element]
            if self.band:
                return self.band.filter(table.within(self._room), copies, self._lines(node))
            return table.within(self._room).undominated() if len(table) > 12 else table
        if node.in_series and node.size > _LONGEST_TRAIN * (2 if self.band else 1):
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
        return self._listed(members, node.diagram, node.inputs, copies, last, self._lines(node))

    def _lines(self, node: Node, without: Sequence[ModuleTable] = ()) -> Lines | None:
        """Return the lines of a module, or of what is left of it without some members."""
        if not isinstance(self.band, Band) or node not in self.band.lines:
            return None
        if without and not node.in_series:
            return None
        return self.band.lines[node].beside(without, self.band.prices)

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
            lines = self._lines(node, [t for t, _ in pending])
            table = self._listed(
                [t for t, _ in some], diagram, inputs, copies, last and not pending, lines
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
        lines: Lines | None,
    ) -> ModuleTable | None:
        count = combinations(members)
        work = count * max(1, len(diagram) // 20)
        if self.band is None:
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
            table = self.band.filter(combined(members, diagram, inputs, origins), copies, lines)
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


def warm_up() -> None:
    """Only a large plant needs hulls, so their kernel is compiled here."""
    _on_hulls(np.arange(1), np.zeros(1), np.zeros((1, 1)), 1.0)


_vote = lru_cache(at_least)
