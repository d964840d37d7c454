"""A good design, quickly: keep only the most promising partial designs at each layer."""

import numpy as np

from solvers.allocation.searches.mesh.layers import ROOT, Layers
from solvers.allocation.searches.mesh.tabulated_bounds import Bounds
from solvers.arrays import Floats, Ints

_WORK = 20_000_000
_WIDEST = 4000


def beam(layers: Layers, bounds: Bounds, room: Ints, cutoff: float) -> tuple[Ints, float] | None:
    """Its options and its unreliability, if that is below the cutoff."""
    work = np.diff(layers.nodes)[1:] @ np.diff(layers.options)
    width = int(np.clip(min(_WORK, work * bounds.cells // 30) // work, 1, _WIDEST))
    reach, rooms, taken = np.eye(ROOT + 1)[[ROOT]], room[None], np.empty((1, 0), np.int64)
    for layer in range(layers.depth):
        options, leader = np.arange(*layers.options[layer : layer + 2]), layers.leader[layer]
        allowed = np.asarray((layers.uses[options] <= rooms[:, None]).all(axis=2))
        if leader != layer:
            allowed &= options - options[0] == taken[:, [leader]] - layers.options[leader]
        parent, pick = allowed.nonzero()
        option, rooms = options[pick], rooms[parent] - layers.uses[options[pick]]
        if_works, if_fails = (
            _push(layers, layer, reach, to)[parent] for to in (layers.high, layers.low)
        )
        reach = layers.works[option, None] * if_works + layers.fails[option, None] * if_fails
        promise = np.einsum(
            "ij,ij->i",
            reach,
            bounds.of_layer(layers, layer + 1)[rooms // bounds.cell_size @ bounds.strides],
        )
        kept = promise.argsort(kind="stable")[: min(width, np.count_nonzero(promise < cutoff))]
        if not len(kept):
            return None
        reach, rooms, taken = (
            reach[kept],
            rooms[kept],
            np.column_stack([taken[parent[kept]], option[kept]]),
        )
    return taken[0], float(reach[0] @ layers.ends)


def _push(layers: Layers, layer: int, reach: Floats, branch: Ints) -> Floats:
    start, middle, end = layers.nodes[layer : layer + 3]
    onward = np.zeros((end - middle, len(reach)))
    np.add.at(onward, branch[start:middle], reach.T)
    return onward.T
