"""The designs of a module as a table, by combining its members' tables.

A module shares no unit with the rest of a structure, and acts on it only through its loss. So a
design that another beats on loss and on every resource is in no optimum.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Flags, Floats, Ints
from solvers.groups import CERTAIN_FAILURE, Chance
from solvers.kernels import kernel
from solvers.knapsack import OptionTable, Segments, undominated
from solvers.rbd import Diagram

UP, DOWN = -1, -2
"""In place of a member, for an input whose state is given."""


@dataclass(frozen=True)
class ModuleTable:
    """The options of one element, or of one module."""

    uses: Ints
    """[resource, option]"""
    works: Floats
    fails: Floats
    origins: Ints
    """Of an element: each option's place in the option table. Of a module: its number among all
    the combinations of its members' options, where the last member changes fastest."""
    members: "Sequence[ModuleTable]" = ()
    element: int | None = None

    def __len__(self) -> int:
        return len(self.origins)

    @property
    def loss(self) -> Floats:
        return np.minimum(Chance(self.works, self.fails).hazard(), CERTAIN_FAILURE)

    def at(self, options: Ints | Flags | slice) -> "ModuleTable":
        columns = self.uses[:, options], self.works[options], self.fails[options]
        return ModuleTable(*columns, self.origins[options], self.members, self.element)

    def undominated(self) -> "ModuleTable":
        """By rising loss."""
        return self.at(undominated(self.uses, self.loss))

    def within(self, room: Ints) -> "ModuleTable":
        """`room` is what the whole system may use above its least. Never empty."""
        fitting = (self.uses - self.uses.min(axis=1, keepdims=True) <= room[:, None]).all(axis=0)
        return self if fitting.all() or not fitting.any() else self.at(fitting)

    def write_choices(self, options: Ints, choices: Ints) -> None:
        """Put what some of its options choose for each element into choices [design, element]."""
        pending = [(self, options)]
        while pending:
            table, options = pending.pop()
            origins = table.origins[options]
            if table.element is not None:
                choices[:, table.element] = origins
            for member in reversed(table.members):
                origins, own = np.divmod(origins, len(member))
                pending.append((member, own))


def element_tables(table: OptionTable) -> list[ModuleTable]:
    """The uses are those of all an element's copies."""
    whole = ModuleTable(table.uses, *Chance.of_hazard(table.loss), np.arange(len(table.loss)))
    spans = zip(table.segments.starts.tolist(), table.segments.ends.tolist(), strict=True)
    return [replace(whole.at(slice(*span)), element=element) for element, span in enumerate(spans)]


def element_choices(
    modules: Sequence[ModuleTable], segments: Segments, count: int, own: Ints
) -> Ints:
    """Turn designs [design, module] of a table of modules into those of their `count` elements."""
    choices = np.empty((len(own), count), np.int64)
    for module, options in zip(modules, (own - segments.starts).T, strict=True):
        module.write_choices(options, choices)
    return choices


def narrows(table: OptionTable, earlier: OptionTable) -> bool:
    """Whether modules' tables that were made for the earlier one still serve."""
    same = table.uses is earlier.uses and table.loss is earlier.loss
    return same and bool((table.limits <= earlier.limits).all())


def combinations(members: Sequence[ModuleTable]) -> int:
    return math.prod(map(len, members))


def combined(
    members: Sequence[ModuleTable],
    diagram: Diagram,
    inputs: Sequence[int],
    origins: Ints | None = None,
    resources: int = 0,
) -> ModuleTable:
    """Some of the combinations, or all. `inputs` says which member each level of the diagram asks
    about; copies are one member. `resources` is how many there are, in case there is no member."""
    origins = np.arange(combinations(members)) if origins is None else origins
    nothing = np.zeros((resources or len(members[0].uses), 0), np.int64)
    uses, works, fails = _combine(
        origins,
        np.array([0, *map(len, members)]).cumsum(),
        np.ascontiguousarray(np.hstack([nothing, *(member.uses for member in members)])),
        np.concatenate([[], *(member.works for member in members)]),
        np.concatenate([[], *(member.fails for member in members)]),
        np.array(inputs)[diagram.level[2:]],
        diagram.high,
        diagram.low,
    )
    return ModuleTable(uses, works, fails, origins, members)


@kernel
def _combine(
    origins: Ints,
    starts: Ints,
    uses: Ints,
    works: Floats,
    fails: Floats,
    asked: Ints,
    high: Ints,
    low: Ints,
) -> tuple[Ints, Floats, Floats]:
    count, last = len(starts) - 1, len(high) - 1
    used = np.zeros((len(uses), len(origins)), np.int64)
    whole_works, whole_fails = np.empty(len(origins)), np.empty(len(origins))
    # Each member's chances, and after them those of DOWN and UP.
    p, q = np.zeros(count + 2), np.zeros(count + 2)
    p[UP] = q[DOWN] = 1.0
    w, f = np.zeros(len(high)), np.zeros(len(high))
    f[0] = w[1] = 1.0
    for at in range(len(origins)):
        rest = np.uint32(origins[at])
        for member in range(count - 1, -1, -1):
            size = np.uint32(starts[member + 1] - starts[member])
            option, rest = starts[member] + np.uint32(rest % size), np.uint32(rest // size)
            p[member], q[member] = works[option], fails[option]
            for resource in range(len(uses)):
                used[resource, at] += uses[resource, option]
        for node in range(2, len(high)):
            x = asked[node - 2]
            w[node] = p[x] * w[high[node]] + q[x] * w[low[node]]
            f[node] = p[x] * f[high[node]] + q[x] * f[low[node]]
        whole_works[at], whole_fails[at] = w[last], f[last]
    return used, whole_works, whole_fails
