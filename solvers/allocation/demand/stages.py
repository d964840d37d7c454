"""A structure as a series of stages, each with a table of its designs against a demand curve.

A module acts on the rest only through its loss at each level. So a design that another beats at
every level and on every resource is in no optimum.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from solvers.allocation.module_tables import (
    ModuleTable,
    combinations,
    combined,
    element_tables,
    narrows,
)
from solvers.allocation.options import CurveTable
from solvers.allocation.plant.tabulation import TooLargeError, in_parallel
from solvers.allocation.plant.tree import Node, decompose
from solvers.allocation.sizing import undominated_by_level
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


@dataclass(frozen=True)
class Listed:
    table: CurveTable
    """Its elements are the stages."""
    stages: list[ModuleTable]
    elements: int

    def element_choice(self, choice: Choice) -> Choice:
        choices = np.empty((1, self.elements), np.int64)
        for stage, option in zip(self.stages, choice - self.table.segments.starts, strict=True):
            stage.write_choices(option[None], choices)
        return np.asarray(choices[0])


class Stages:
    def __init__(self, system: System) -> None:
        self._tree = decompose(system)
        self._last: tuple[CurveTable, Listed | None] | None = None

    def of(self, table: CurveTable, control: Control) -> Listed | None:
        """None if some stage has too many designs to list."""
        if self._tree and not (self._last and narrows(table, self._last[0])):
            try:
                self._last = table, Listing(table, control).listed(self._tree)
            except TooLargeError:
                self._last = None if control.expired else (table, None)
        return self._last[1] if self._last else None


class Listing:
    def __init__(self, table: CurveTable, control: Control) -> None:
        self._table, self._control, self._cells = table, control, 0
        self._room = table.limits - table.segments.least(table.uses).sum(axis=1)
        by_level = [element_tables(replace(table, loss=loss)) for loss in table.by_level.T]
        self._small: dict[Node, _Module | None] = {}
        self._elements = [list(each) for each in zip(*by_level, strict=True)]

    def listed(self, tree: Node) -> Listed:
        modules, losses = [], []
        for node, times in _in_series(tree, 1):
            modules.append((module := self._module(node))[0])
            losses.append(times * np.column_stack([level.loss for level in module]))
        by_level = np.minimum(np.concatenate(losses), CERTAIN_FAILURE)
        table = replace(
            self._table,
            segments=Segments(np.arange(len(modules)).repeat(list(map(len, modules)))),
            loss=by_level[:, 0],
            uses=np.hstack([module.uses for module in modules]),
            by_level=by_level,
        )
        return Listed(table, modules, len(self._elements))

    def if_small(self, node: Node) -> _Module | None:
        """None where a plant's model does better to take the module apart."""
        if node not in self._small:
            self._small[node] = None
            with suppress(TooLargeError):
                if not node.stages:
                    self._small[node] = self._module(node)
        return self._small[node]

    def _module(self, node: Node) -> _Module:
        if node.element is not None:
            return self._elements[node.element]
        assert node.diagram is not None
        members = list(map(self._module, node.members))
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
        kept = undominated_by_level(lowest.uses.T, np.column_stack([each.loss for each in module]))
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
