"""A decision diagram cut into one layer for each module, with the modules' options beside it."""

from typing import NamedTuple

import numpy as np

from schemas.errors import AnalysisError
from solvers.allocation.searches.module_tables import ModuleTable
from solvers.arrays import Floats, Ints
from solvers.rbd import FAILED, WORKS, Diagram

MOST_NODES = 5_000_000
ROOT = 2
"""Its place in the first layer."""
BY_FAILURE, BY_SUCCESS = np.array([1.0, 0.0]), np.array([0.0, -1.0])
"""What FAILED and WORKS count for: to minimise the unreliability, or minus the reliability."""


class Layers(NamedTuple):
    """Flat arrays, for the kernels. Each layer's first two nodes are FAILED and WORKS."""

    nodes: Ints
    """Where each layer's nodes start; a last layer holds only the two ends."""
    high: Ints
    """For each node, its place in the next layer if this layer's module works."""
    low: Ints
    options: Ints
    """Where each layer's options start."""
    uses: Ints
    """[option, resource], above the module's least."""
    works: Floats
    fails: Floats
    leader: Ints
    """The first layer that builds the same element: itself, but for copies."""
    ends: Floats

    @property
    def depth(self) -> int:
        return len(self.leader)


def layered(diagram: Diagram, modules: list[ModuleTable]) -> Layers:
    """Copies of an element are one table, given several times."""
    here = np.unique([FAILED, WORKS, len(diagram) - 1])
    highs, lows, total = [], [], 0
    for level in range(len(modules)):
        asks = diagram.level[here] == level
        high, low = (np.where(asks, branch[here], here) for branch in (diagram.high, diagram.low))
        here = np.union1d(high, low)
        highs.append(here.searchsorted(high))
        lows.append(here.searchsorted(low))
        if (total := total + len(here)) > MOST_NODES:
            raise AnalysisError("The structure is too intertwined to search.")
    first: dict[int, int] = {}
    return Layers(
        nodes=np.cumsum([0, *map(len, highs), 2]),
        high=np.concatenate(highs),
        low=np.concatenate(lows),
        options=np.cumsum([0, *map(len, modules)]),
        uses=np.concatenate([module.uses.T - module.uses.min(axis=1) for module in modules]),
        works=np.concatenate([module.works for module in modules]),
        fails=np.concatenate([module.fails for module in modules]),
        leader=np.array(
            [first.setdefault(id(module), layer) for layer, module in enumerate(modules)]
        ),
        ends=BY_FAILURE,
    )
