"""A structure as a series of stages, each with a table of its designs against a demand curve.

A module acts on the rest only through its loss at each level. So a design that another beats at
every level and on every resource is in no optimum.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from solvers.allocation.options import ScenarioTable, undominated_rows
from solvers.allocation.searches.module_tables import (
    ModuleTable,
    combinations,
    combined,
    element_choices,
    element_tables,
)
from solvers.allocation.searches.plant.tabulation import TooLargeError, in_parallel
from solvers.allocation.searches.plant.tree import Node, decompose
from solvers.control import Control
from solvers.groups import CERTAIN_FAILURE
from solvers.knapsack import Choice, Segments
from solvers.rbd import Diagram, System, at_least

_MOST_WORK = 1_500_000
"""Combinations times levels, in one module."""
_MOST_CELLS = 20_000_000
"""Designs times levels, over all the tables."""

_Module = list[ModuleTable]
"""The same designs at each level."""


def as_stages(
    table: ScenarioTable, system: System, control: Control
) -> tuple[ScenarioTable, Callable[[Choice], Choice]]:
    """Return a table whose elements are the stages, and what turns its designs into the elements'.

    Raise `TooLargeError` if some stage has too many designs to list.
    """
    if (tree := decompose(system)) is None:
        raise TooLargeError
    listing, modules, losses = Listing(table, control), [], []
    for node, times in _in_series(tree, 1):
        modules.append((module := listing.of(node))[0])
        losses.append(times * np.column_stack([level.loss for level in module]))
    segments = Segments(np.arange(len(modules)).repeat(list(map(len, modules))))
    stages = replace(table, segments=segments, uses=np.hstack([each.uses for each in modules]))

    def origin(choice: Choice) -> Choice:
        return np.asarray(
            element_choices(modules, segments, len(table.segments.starts), choice[None])[0]
        )

    return ScenarioTable.of(stages, np.minimum(np.concatenate(losses), CERTAIN_FAILURE)), origin


class Listing:
    def __init__(self, table: ScenarioTable, control: Control) -> None:
        self._table, self._control, self._cells = table, control, 0
        self._room = table.limits - table.segments.least(table.uses).sum(axis=1)
        by_level = [element_tables(table.plain(loss)) for loss in table.by_scenario.T]
        self._small: dict[Node, _Module | None] = {}
        self._elements = [list(each) for each in zip(*by_level, strict=True)]

    def if_small(self, node: Node) -> _Module | None:
        """None where a plant's model does better to take the module apart."""
        if node not in self._small:
            self._small[node] = None
            with suppress(TooLargeError):
                if not node.stages:
                    self._small[node] = self.of(node)
        return self._small[node]

    def of(self, node: Node) -> _Module:
        if node.element is not None:
            return self._elements[node.element]
        assert node.diagram is not None
        members = list(map(self.of, node.members))
        if len(members) == 1 or not (node.in_series or in_parallel(node)):
            return self._combined(members, node.diagram, node.inputs)
        # A part of a series or a parallel is a module too, so it can be thinned on the way.
        times = Counter(node.inputs)
        so_far, inputs = members[0], [0] * times[0]
        for at in range(1, len(members)):
            inputs += [1] * times[at]
            vote = at_least(len(inputs) if node.in_series else 1, len(inputs))
            so_far, inputs = self._combined([so_far, members[at]], vote, inputs), [0]
        return so_far

    def _combined(self, members: Sequence[_Module], diagram: Diagram, inputs: list[int]) -> _Module:
        levels = list(zip(*members, strict=True))
        work = combinations(levels[0]) * len(levels) * max(1, len(diagram) // 20)
        if work > _MOST_WORK or self._cells > _MOST_CELLS or self._control.expired:
            raise TooLargeError
        lowest = combined(levels[0], diagram, inputs).within(self._room)
        module = [lowest, *(combined(each, diagram, inputs, lowest.origins) for each in levels[1:])]
        kept = undominated_rows(lowest.uses.T, np.column_stack([each.loss for each in module]))
        self._cells += len(kept) * len(levels)
        return [each.at(kept) for each in module]


def _in_series(node: Node, times: int) -> Iterator[tuple[Node, int]]:
    """The stages, and how many times each stands in the series."""
    if not node.in_series:
        yield node, times
        return
    repeats = Counter(node.inputs)
    for at, member in enumerate(node.members):
        yield from _in_series(member, times * repeats[at])
