"""What the rest of a plant makes of one module's design, at given prices on the limits.

Let the rest be designed as well as it can be around a module with the loss L. The plant's loss plus
the rest's priced uses is then concave in L, so it lies above its own secants. With those lines, a
design of the module shows by itself how far above the least any whole design that holds it must
lie. They are passed down the tree, from each module to its members.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from solvers.allocation.searches.module_tables import ModuleTable, combinations, combined
from solvers.allocation.searches.plant.tree import Node
from solvers.arrays import Floats
from solvers.groups import Chance

_POINTS = 48
"""The secants of a member pass through so many of its losses."""
_MOST_COMBINATIONS = 20_000
"""If the other members' hulls have more combinations than this, a member gets no lines."""
_ROUNDING = 1e-12


class Lines(NamedTuple):
    """A design's excess is at least its priced uses plus the lowest line at its loss."""

    constants: Floats
    slopes: Floats

    def at(self, loss: Floats) -> Floats:
        lines = self.constants[:, None] + self.slopes[:, None] * loss
        return np.asarray(lines.min(axis=0, initial=np.inf))

    def least_with(self, table: ModuleTable, prices: Floats) -> Floats:
        """[line]: the least that one of the table's designs adds along that line."""
        return np.asarray((prices @ table.uses + self.slopes[:, None] * table.loss).min(axis=1))

    def beside(self, others: Iterable[ModuleTable], prices: Floats) -> "Lines":
        """Return the lines for the part of a series that is left without these members."""
        added = sum(self.least_with(table, prices) for table in others)
        return Lines(self.constants + added, self.slopes)


def surroundings(
    tree: Node, hulls: Mapping[Node, ModuleTable | None], prices: Floats
) -> dict[Node, Lines]:
    """Return the lines of the modules whose losses simply add up, and of their members.

    `hulls` holds each node's designs that are best for some importance at these prices.
    """
    found: dict[Node, Lines] = {}
    for module, times in _in_series(tree, 1):
        if (hull := hulls.get(module)) is None or _has_copies(module):
            continue
        slope = np.array([float(times)])
        least = Lines(0 * slope, slope).least_with(hull, prices)
        pending = [(module, Lines(-least * (1 + _ROUNDING), slope))]
        while pending:
            node, found[node] = pending.pop()
            members = [table for each in node.members if (table := hulls.get(each)) is not None]
            if members and len(members) == len(node.members):
                pending += _of_members(node, found[node], members, prices)
    return found


def _in_series(node: Node, times: int) -> Iterator[tuple[Node, int]]:
    """Yield each module of a series, and how many times it stands there."""
    if not node.in_series:
        yield node, times
        return
    for at, repeats in Counter(node.inputs).items():
        yield from _in_series(node.members[at], times * repeats)


def _has_copies(node: Node) -> bool:
    """A plant's loss is not concave in that of a member with copies, so hulls prove nothing."""
    return len(node.inputs) > len(node.members) or any(map(_has_copies, node.members))


def _of_members(
    node: Node, lines: Lines, hulls: list[ModuleTable], prices: Floats
) -> list[tuple[Node, Lines]]:
    if node.in_series:
        least = np.array([lines.least_with(hull, prices) for hull in hulls])
        rests = lines.constants + least.sum(axis=0) - least
        return [(m, Lines(rest, lines.slopes)) for m, rest in zip(node.members, rests, strict=True)]
    return [
        (member, _secants(node, lines, hulls, at, prices))
        for at, member in enumerate(node.members)
        if combinations(hulls) // len(hulls[at]) <= _MOST_COMBINATIONS
    ]


def _secants(node: Node, lines: Lines, hulls: list[ModuleTable], at: int, prices: Floats) -> Lines:
    """Return the lines of one member, by trying the others' hulls at some losses of its own."""
    assert node.diagram is not None
    own = hulls[at].loss
    most = max(float(own.max()), 1e-30)
    losses = np.append(0, np.geomspace(max(float(own.min()), most * 1e-9) / 2, 2 * most, _POINTS))
    free = np.zeros((len(prices), len(losses)), np.int64)
    members = [*hulls]
    members[at] = ModuleTable(free, *Chance.of_hazard(losses), np.arange(len(losses)))
    whole = combined(members, node.diagram, node.inputs)
    excess = (prices @ whole.uses + lines.at(whole.loss)).reshape([*map(len, members)])
    least = np.moveaxis(excess, at, 0).reshape(len(losses), -1).min(axis=1)
    # Beyond the last point, all that is known is that the excess does not fall.
    slopes = np.append(np.maximum(np.diff(least), 0) / np.diff(losses), 0)
    return Lines(least - slopes * losses, slopes)
