"""The undominated designs of each small module, by enumerating its members' and merging.

A module shares no unit with the rest, so a design that is dominated within it is in no optimum.
"""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.groups import Chance
from solvers.knapsack import OptionTable, undominated
from solvers.rbd import Diagram, Gate, Module, at_least

_MOST_COMBINATIONS = 100_000
_MOST_DESIGNS = 1500


@dataclass(frozen=True)
class ModuleTable:
    """The options of one unit, or one module."""

    uses: Ints
    """[resource, option]"""
    works: Floats
    fails: Floats
    choices: Ints
    """[option, element]: what it chooses for each element within it."""
    copy_of: int | None = None
    """The element, if it is built more than once. All its copies must take the same option."""

    def __len__(self) -> int:
        return len(self.fails)


def element_table(table: OptionTable, element: int, copies: int) -> ModuleTable:
    options = np.arange(table.segments.starts[element], table.segments.ends[element])
    options = options[undominated(table.uses[:, options], table.loss[options])]
    works, fails = Chance.of_hazard(table.loss[options])
    copy_of = element if copies > 1 else None
    return ModuleTable(table.uses[:, options] // copies, works, fails, options[:, None], copy_of)


def merge_modules(
    modules: list[Module], tables: dict[Gate, ModuleTable], room: Ints, control: Control
) -> None:
    """Add a table for each module that is small enough. `room` is what spares may use in all."""
    for module in modules:
        inputs = [tables.get(gate) for gate in module.inputs]
        inside = [own for own in inputs if own is not None and own.copy_of is None]
        if len(inside) < len(inputs) or control.expired:
            continue
        try:
            if module.gate.kind and set(module.inputs) == set(module.gate.inputs):
                pair = at_least(1 if module.gate.kind == "any" else 2, 2)
                merged = reduce(lambda a, b, pair=pair: _merge([a, b], pair, room), inside)  # type: ignore[misc]
            else:
                merged = _merge(inside, module.diagram, room)
        except _TooLargeError:
            continue
        tables[module.gate] = merged


class _TooLargeError(Exception):
    pass


def _merge(tables: list[ModuleTable], diagram: Diagram, room: Ints) -> ModuleTable:
    sizes = [len(own) for own in tables]
    if math.prod(sizes) * max(1, len(diagram) // 50) > _MOST_COMBINATIONS or len(tables) > 30:
        raise _TooLargeError
    options = np.indices(sizes).reshape(len(tables), -1)
    uses = np.sum(
        [own.uses[:, option] for own, option in zip(tables, options, strict=True)], axis=0
    )
    fitting = (uses - uses.min(axis=1, keepdims=True) <= room[:, None]).all(axis=0)
    if fitting.any():
        options, uses = options[:, fitting], uses[:, fitting]
    chances = [np.array([[0.0], [1.0]]), np.array([[1.0], [0.0]])]
    for level, high, low in zip(diagram.level[2:], diagram.high[2:], diagram.low[2:], strict=True):
        own, option = tables[level], options[level]
        chances.append(own.works[option] * chances[high] + own.fails[option] * chances[low])
    works, fails = chances[-1]
    kept = undominated(uses, Chance(works, fails).hazard())
    if len(kept) > _MOST_DESIGNS:
        raise _TooLargeError
    choices = np.hstack(
        [own.choices[option[kept]] for own, option in zip(tables, options, strict=True)]
    )
    return ModuleTable(uses[:, kept], works[kept], fails[kept], choices)
