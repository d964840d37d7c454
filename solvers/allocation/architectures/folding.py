"""Lists the unbeaten designs of many modules that have the same shape, all at once.

A module never gets worse as a member gets better. So its unbeaten designs are made of the unbeaten
designs of its independent members, and only members that share something are listed in full.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from schemas.errors import AnalysisError
from schemas.references import flat, members, with_members
from schemas.structure import Copies, Node, Parallel, Series, Vote
from solvers.allocation.options import ScenarioTable
from solvers.allocation.scenarios import Layout
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.groups import CERTAIN_FAILURE
from solvers.knapsack import Segments
from solvers.uncertainty import joined

_MOST_CELLS = 20_000_000
"""Designs that are weighed at once, times their members and scenarios."""


class TooManyDesignsError(AnalysisError):
    """A stage has more designs than can be listed."""


class Designs(NamedTuple):
    table: ScenarioTable
    """Each of its elements is a module."""
    options: Ints
    """[design, member]: rows of the elements' own table."""


def elements_in(node: Node, diagrams: Mapping[str, Node]) -> set[str]:
    names = {name for name in flat(node) if isinstance(name, str)}
    pending = [name for name in names if name in diagrams]
    for name in pending:
        new = {inner for inner in flat(diagrams[name]) if isinstance(inner, str)} - names
        pending += (inner for inner in new if inner in diagrams)
        names |= new
    return {name for name in names if name not in diagrams} if pending else names


def independent_sets(
    nodes: Sequence[Node], diagrams: Mapping[str, Node], causes: Iterable[Sequence[str]]
) -> list[list[Node]]:
    """Return the sets of nodes that share elements or common causes."""
    mate = {name: names[0] for names in causes for name in names}
    first: dict[str, int] = {}
    pairs = [
        (other, at)
        for at, node in enumerate(nodes)
        for name in elements_in(node, diagrams)
        if (other := first.setdefault(mate.get(name, name), at)) != at
    ]
    if not pairs:
        return [[node] for node in nodes]
    sets: dict[int, list[Node]] = {}
    for label, node in zip(joined(len(nodes), pairs).tolist(), nodes, strict=True):
        sets.setdefault(label, []).append(node)
    return list(sets.values())


class Folder:
    def __init__(
        self,
        table: ScenarioTable,
        shares: Floats,
        diagrams: Mapping[str, Node],
        elements: Mapping[str, Ints],
        causes: Sequence[tuple[Sequence[str], Ints]],
        control: Control,
    ) -> None:
        """One module stands for them all. For each of its `elements`, and for each of its `causes`
        with the names that it strikes, the array says which element of the `table` that is in each
        module."""
        self._table, self._shares, self._diagrams = table, shares, diagrams
        self._elements, self._causes, self._control = elements, causes, control

    def designs(self, node: Node) -> Designs:
        """The node shares no element and no common cause with the rest of its module."""
        if isinstance(node, str) and node in self._diagrams:
            return self.designs(self._diagrams[node])
        names = elements_in(node, self._diagrams)
        causes = [each for each in self._causes if each[0][0] in names]
        if isinstance(node, str) and not causes:
            return self._of_element(self._elements[node])
        inside = [member for _, member in members(node)]
        sets = independent_sets(inside, self._diagrams, [struck for struck, _ in causes])
        if isinstance(node, Series | Parallel) and (len(sets) > 1 or len(inside) == 1):
            parts = (each[0] if len(each) == 1 else with_members(node, each) for each in sets)
            pair = self._layout(with_members(node, ["0", "1"]), ["0", "1"])
            return reduce(lambda *both: self._combined(both, pair), map(self.designs, parts))
        if (isinstance(node, Vote) and len(sets) == len(inside)) or (
            isinstance(node, Copies) and not (node.shared or causes)
        ):
            marks = [str(at) for at in range(len(inside))]
            layout = self._layout(with_members(node, [*marks]), marks)
            return self._combined(list(map(self.designs, inside)), layout)
        sources = [*(self._elements[name] for name in sorted(names)), *(own for _, own in causes)]
        layout = self._layout(node, sorted(names), [struck for struck, _ in causes])
        return self._combined(list(map(self._of_element, sources)), layout)

    def _layout(self, node: Node, names: list[str], causes: Sequence[Sequence[str]] = ()) -> Layout:
        from solvers.rbd import System  # Numba is slow to import.

        if isinstance(node, Series) and node.series == names and not causes:
            return Layout(len(names))
        system = System(node, self._diagrams, names, causes, self._control)
        return Layout(len(names) + len(causes), system)

    def _of_element(self, elements: Ints) -> Designs:
        segments = self._table.segments
        owner, nth = _counted(segments.ends[elements] - segments.starts[elements])
        rows = segments.starts[elements][owner] + nth
        return Designs(replace(self._table.only(rows), segments=Segments(owner)), rows[:, None])

    def _combined(self, parts: Sequence[Designs], layout: Layout) -> Designs:
        self._control.check_time()
        tables = [part.table for part in parts]
        counts = np.array([each.segments.ends - each.segments.starts for each in tables])
        if counts.prod(axis=0, dtype=float).sum() * len(parts) * len(self._shares) > _MOST_CELLS:
            raise TooManyDesignsError
        (owner, nth), rows = _counted(counts.prod(axis=0)), []
        for table, count in zip(tables, counts, strict=True):
            nth, own = np.divmod(nth, count[owner])
            rows.append(table.segments.starts[owner] + own)
        pairs = list(zip(parts, rows, strict=True))
        losses = np.array([part.table.by_scenario[own].ravel() for part, own in pairs])
        loss = np.minimum(layout.losses(losses), CERTAIN_FAILURE).reshape(len(owner), -1)
        uses = np.sum([part.table.uses[:, own] for part, own in pairs], axis=0)
        whole = replace(self._table, segments=Segments(owner), uses=np.ascontiguousarray(uses))
        kept = (table := ScenarioTable.of(whole, loss, self._shares)).undominated()
        return Designs(table.only(kept), np.hstack([part.options[at[kept]] for part, at in pairs]))


def _counted(counts: Ints) -> tuple[Ints, Ints]:
    """Return, for so many rows of each owner, each row's owner and its number among those."""
    owner = np.arange(len(counts)).repeat(counts)
    return owner, np.arange(len(owner)) - (counts.cumsum() - counts)[owner]
