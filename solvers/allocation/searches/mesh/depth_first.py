"""Depth-first branch and bound over the layers, with exact uses.

A partial design carries the chance of reaching each node of its layer. Its product with the
tabulated bounds is a bound on every option to complete it.
"""

from typing import NamedTuple

import numpy as np

from solvers.allocation.searches.mesh.branch_and_bound import BranchAndBound
from solvers.allocation.searches.mesh.layers import ROOT, Layers
from solvers.allocation.searches.mesh.tabulated_bounds import Bounds
from solvers.arrays import Floats, Ints
from solvers.kernels import kernel


class _Stack(NamedTuple):
    """By layer, or by the layers' nodes or options."""

    reach: Floats
    if_works: Floats
    """The next layer's reach, given that this layer's module works."""
    if_fails: Floats
    room: Ints
    queue: Ints
    """The options still to try, the most promising last."""
    queued_bounds: Floats
    waiting: Ints
    taken: Ints


class DepthFirst(BranchAndBound):
    def __init__(self, layers: Layers, bounds: Bounds, room: Ints, cutoff: float) -> None:
        super().__init__(cutoff)
        self.layers, self.bounds = layers, bounds
        nodes, options, depth = layers.nodes[-1], layers.options[-1], layers.depth
        self._stack = _Stack(
            np.zeros(nodes),
            np.zeros(nodes),
            np.zeros(nodes),
            np.tile(room, (depth + 1, 1)),
            np.zeros(options, np.int64),
            np.zeros(options),
            np.full(depth + 1, -1),
            np.zeros(depth, np.int64),
        )
        self._stack.reach[ROOT] = 1.0
        self._layer = 0

    def _run(self, work: int) -> tuple[float, float]:
        self._layer, value, dropped = _descend(
            self.layers, self.bounds, self._stack, self._layer, self.cutoff, work
        )
        self.finished = self._layer < 0
        return value, dropped

    def _design(self) -> Ints:
        return self._stack.taken.copy()

    def bound(self) -> float:
        stack, least = self._stack, self.cutoff
        for layer in range(self._layer + 1):
            if (waiting := stack.waiting[layer]) > 0:
                least = min(least, stack.queued_bounds[self.layers.options[layer] + waiting - 1])
        floor = float(self.layers.ends.min())
        return max(float(least), floor) if stack.waiting[0] >= 0 or self.finished else floor


@kernel
def _descend(
    layers: Layers, bounds: Bounds, stack: _Stack, layer: int, cutoff: float, work: int
) -> tuple[int, float, float]:
    """The layer to go on from, a new design's unreliability, and the least bound dropped."""
    nodes, options, uses, works, fails = (
        layers.nodes,
        layers.options,
        layers.uses,
        layers.works,
        layers.fails,
    )
    reach, if_works, if_fails, room, queue, queued_bounds, waiting, taken = stack
    table, cell_size, strides, dropped = bounds.table, bounds.cell_size, bounds.strides, np.inf
    while layer >= 0:
        first, end = nodes[layer + 1], nodes[layer + 2]
        if waiting[layer] < 0:
            for node in range(first, end):
                if_works[node] = if_fails[node] = 0.0
            for node in range(nodes[layer], first):
                if_works[first + layers.high[node]] += reach[node]
                if_fails[first + layers.low[node]] += reach[node]
            start, stop, leader = options[layer], options[layer + 1], layers.leader[layer]
            if leader != layer:
                start += taken[leader] - options[leader]
                stop = start + 1
            waiting[layer] = 0
            work -= (stop - start + 1) * (end - first + 8)
            for option in range(start, stop):
                cell, fits = 0, True
                for resource in range(len(cell_size)):
                    left = room[layer, resource] - uses[option, resource]
                    fits &= left >= 0
                    cell += left // cell_size[resource] * strides[resource]
                if not fits:
                    continue
                row = first * bounds.cells + cell * (end - first)
                bound = _dot(
                    table[row : row + end - first],
                    if_works[first:end],
                    if_fails[first:end],
                    works[option],
                    fails[option],
                )
                if bound >= cutoff:
                    dropped = min(dropped, bound)
                    continue
                at = options[layer] + waiting[layer]
                while at > options[layer] and queued_bounds[at - 1] < bound:
                    queue[at], queued_bounds[at] = queue[at - 1], queued_bounds[at - 1]
                    at -= 1
                queue[at], queued_bounds[at] = option, bound
                waiting[layer] += 1
        if work <= 0:
            break

        at = options[layer] + waiting[layer] - 1
        if waiting[layer] == 0 or queued_bounds[at] >= cutoff:
            if waiting[layer]:
                dropped = min(dropped, queued_bounds[at])
            waiting[layer] = -1
            layer -= 1
            continue
        option = taken[layer] = queue[at]
        waiting[layer] -= 1
        if layer + 1 == len(taken):
            return layer, queued_bounds[at], dropped
        for node in range(first, end):
            reach[node] = works[option] * if_works[node] + fails[option] * if_fails[node]
        for resource in range(len(cell_size)):
            room[layer + 1, resource] = room[layer, resource] - uses[option, resource]
        layer += 1
    return layer, np.inf, dropped


@kernel(fastmath={"reassoc", "contract"}, inline="always")
def _dot(values: Floats, if_works: Floats, if_fails: Floats, p: float, q: float) -> float:
    total = 0.0
    for node in range(len(values)):
        total += (p * if_works[node] + q * if_fails[node]) * values[node]
    return total
