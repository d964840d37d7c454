"""Finds the smallest parts of a structure that hold all the elements which belong together.

Elements belong together if they share an uncertain rate. Such a part, a region, acts on the rest
only through its own loss. So it can be evaluated alone, and then stand as one element of a smaller
structure.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from solvers.allocation.scenarios.layout import Layout
from solvers.arrays import Ints
from solvers.control import Control
from solvers.rbd import Gate, System, bottom_up, copy_of
from solvers.uncertainty import joined


class Region(NamedTuple):
    elements: Ints
    layout: Layout
    """The region as a system of its own, whose elements are numbered as in `elements`."""
    places: list[list[Gate]]
    """Where it stands in the whole. The gates of each list together become one unit."""


def split(
    layout: Layout, ties: Sequence[Sequence[int]], control: Control, *, in_stages: bool = False
) -> tuple[list[Region], Ints, Layout]:
    """Return the regions, the elements that are in none, and the layout of those and the regions.

    Each of the `ties` lists elements whose units, in all their copies, belong in one region.
    `in_stages` makes the regions so large that the layout which is left is a series.
    """
    tree = _Tree(layout, control)
    regions = tree.regions([*ties, *(tree.stages() if in_stages else ())])
    taken = {element for region in regions for element in region.elements.tolist()}
    alone = np.array([each for each in range(len(layout.copies)) if each not in taken], np.int64)
    return regions, alone, tree.reduced(alone, regions)


class _Tree:
    """A structure's independent modules, with its units in the order of a walk through them."""

    def __init__(self, layout: Layout, control: Control) -> None:
        self.layout, self.control, self.count = layout, control, len(layout.copies)
        system = layout.system
        if system is None:
            units = [Gate([], source=element) for element in range(self.count)]
            system = System.of_gates(Gate(units, len(units)), self.count, control)
        self.top, self.below = system.top, {each.gate: each.inputs for each in system.modules}
        self.above = {member: gate for gate, members in self.below.items() for member in members}
        self.units: list[Gate] = []
        self.span: dict[Gate, tuple[int, int]] = {}
        for gate in bottom_up(self.top, lambda gate: self.below.get(gate, ())):
            if members := self.below.get(gate):
                self.span[gate] = self.span[members[0]][0], self.span[members[-1]][1]
            else:
                self.span[gate] = len(self.units), len(self.units) + 1
                self.units.append(gate)
        self.sources = np.array([unit.source for unit in self.units])
        self._starts = cache(self._find_starts)

    def _find_starts(self, gate: Gate) -> Ints | None:
        """Return where each member's units start, if the gate's members may be regrouped freely."""
        members = self.below.get(gate, ())
        if not gate.kind or set(members) != set(gate.inputs):
            return None
        return np.array([self.span[member][0] for member in members])

    def _inside(self, gates: Sequence[Gate]) -> list[int]:
        sources = [self.sources[slice(*self.span[gate])] for gate in gates]
        return list(np.unique(np.concatenate(sources)).tolist())

    def stages(self) -> list[list[int]]:
        """Return the elements of each stage of the series at the top, but for single units."""
        in_series = self.top.kind == "all" and self._starts(self.top) is not None
        stages = self.below[self.top] if in_series else [self.top]
        copied = {element for element, copies in enumerate(self.layout.copies) if copies > 1}
        wanted = [each for each in stages if each.inputs or each.source in copied]
        return [self._inside([stage]) for stage in wanted]

    def regions(self, ties: Sequence[Sequence[int]]) -> list[Region]:
        """A region must hold every unit of its elements, so the regions grow until they do."""
        groups = list(ties)
        label, firsts = self._labels(groups), [tie[0] for tie in ties]
        while True:
            own, by_unit = np.unique(label[firsts]).tolist(), label[self.sources]
            found = [self._smallest((by_unit == each).nonzero()[0]) for each in own]
            groups += [self._inside(members) for _, members in found]
            before, label = label, self._labels(groups)
            if label.max() == before.max():
                return [
                    self.region(top, (label == each).nonzero()[0], [members])
                    for each, (top, members) in zip(own, found, strict=True)
                ]

    def _labels(self, groups: Sequence[Sequence[int]]) -> Ints:
        return joined(self.count, [(group[0], each) for group in groups for each in group[1:]])

    def _smallest(self, units: Ints) -> tuple[Gate, list[Gate]]:
        """Return a gate over the fewest modules that hold these units, and those modules."""
        gate = self.units[units[0]]
        while self.span[gate][1] <= units[-1]:
            gate = self.above[gate]
        if (starts := self._starts(gate)) is not None:
            held = np.unique(starts.searchsorted(units, "right") - 1).tolist()
            if len(held) < len(starts):
                members = [self.below[gate][at] for at in held]
                return gate.alike(members), members
        return gate, [gate]

    def region(self, top: Gate, elements: Ints, places: list[list[Gate]]) -> Region:
        number = {element: at for at, element in enumerate(elements.tolist())}
        top = copy_of(
            top, lambda gate: None if gate.inputs else Gate([], source=number[gate.source])
        )
        system = System.of_gates(top, len(number), self.control)
        return Region(elements, Layout(len(number), system), places)

    def reduced(self, alone: Ints, regions: Sequence[Region]) -> Layout:
        number = {element: at for at, element in enumerate(alone.tolist())}
        leaves = {u: Gate([], source=number[u.source]) for u in self.units if u.source in number}
        for source, region in enumerate(regions, len(alone)):
            for gates in region.places:
                leaves |= dict.fromkeys(gates, Gate([], source=source))
        top, count = copy_of(self.top, leaves.get), len(alone) + len(regions)
        for gate in bottom_up(top):
            if gate.kind:
                gate.regroup(list(dict.fromkeys(gate.inputs)))
        stages = top.inputs if top.kind == "all" else [top]
        if len(stages) == count and not any(stage.inputs for stage in stages):
            return Layout(count)
        return Layout(count, System.of_gates(top, count, self.control))
