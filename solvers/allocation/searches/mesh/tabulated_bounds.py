"""Lower bounds on the unreliability, from each node with each remaining budget.

They are the best that could be had if each choice could depend on which earlier modules had failed:
U(node, b) = least over options of p U(high, b - use) + q U(low, b - use). Budgets lie on a grid,
with uses rounded down, so that no design is lost.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.allocation.searches.mesh.layers import Layers
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.kernels import kernel

NO_FIT = 1e30
"""In place of infinity, which a chance of 0 would turn into NaN."""
_MOST_ENTRIES = 100_000_000


class Bounds(NamedTuple):
    room: Ints
    """The largest budget."""
    cell_size: Ints
    """The size of a cell, by resource."""
    strides: Ints
    cells: int
    table: Floats
    """For each layer in turn: [cell, node]."""

    def of_layer(self, layers: Layers, layer: int) -> Floats:
        start, end = layers.nodes[layer : layer + 2] * self.cells
        return self.table[start:end].reshape(self.cells, -1)


def tabulate(layers: Layers, room: Ints, work: float, control: Control) -> Bounds:
    """On as fine a grid as about `work` multiplications allow."""
    widths = np.diff(layers.nodes)
    most = np.maximum.reduceat(layers.uses, layers.options[:-1]).sum(axis=0)
    cells = min(work / (widths[:-1] @ np.diff(layers.options)), _MOST_ENTRIES / layers.nodes[-1])
    units = np.maximum(np.gcd.reduce(layers.uses), 1)
    cell_size, binding = np.full(len(room), 2**62), np.flatnonzero(most > room)
    for done, resource in enumerate(binding[np.argsort((room // units)[binding])]):
        side = max(1, int(cells ** (1 / (len(binding) - done))))
        cell_size[resource] = units[resource] * math.ceil(
            (room[resource] // units[resource] + 1) / side
        )
        cells /= room[resource] // cell_size[resource] + 1
    shape = room // cell_size + 1
    strides = np.append(np.cumprod(shape[:0:-1])[::-1], 1)
    count = int(shape.prod())
    bounds = Bounds(room, cell_size, strides, count, np.empty(layers.nodes[-1] * count))

    below = np.repeat(layers.ends[:, None], count, axis=1)
    bounds.of_layer(layers, layers.depth)[:] = below.T
    for layer in reversed(range(layers.depth)):
        nodes, options = (
            slice(*layers.nodes[layer : layer + 2]),
            slice(*layers.options[layer : layer + 2]),
        )
        below = _back_up(
            below,
            layers.high[nodes],
            layers.low[nodes],
            layers.uses[options] // cell_size,
            layers.works[options],
            layers.fails[options],
            shape,
        )
        bounds.of_layer(layers, layer)[:] = below.T
        control.report("tabulating bounds", fraction=1 - layer / layers.depth)
    return bounds


@kernel
def _back_up(
    below: Floats, high: Ints, low: Ints, steps: Ints, works: Floats, fails: Floats, shape: Ints
) -> Floats:
    """[node, cell] for a layer, from the same for the next."""
    cells, length = below.shape[1], shape[-1]
    here = np.full((len(high), cells), NO_FIT)
    for row in range(0, cells, length):
        for option in range(len(steps)):
            source, rest, stride, count = 0, row // length, length, length - steps[option, -1]
            for axis in range(len(shape) - 2, -1, -1):
                left = rest % shape[axis] - steps[option, axis]
                count = count if left >= 0 else 0
                source, rest, stride = (
                    source + left * stride,
                    rest // shape[axis],
                    stride * shape[axis],
                )
            if count <= 0:
                continue
            p, q = works[option], fails[option]
            for node in range(len(high)):
                target = here[node, row + length - count : row + length]
                if_works = below[high[node], source : source + count]
                if_fails = below[low[node], source : source + count]
                for cell in range(count):
                    value = p * if_works[cell] + q * if_fails[cell]
                    target[cell] = value if value < target[cell] else target[cell]
    return here
