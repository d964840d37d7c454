"""Branch and bound on tangent planes, for meshes, where the tabulated bounds are weak.

A branch is a set of options per module. Its bound rules some out, and the module that promises most
is then split into its more and its less reliable options.
"""

from typing import NamedTuple

import numpy as np

from solvers.allocation.searches.mesh.branch_and_bound import BranchAndBound
from solvers.allocation.searches.mesh.layers import Layers
from solvers.allocation.searches.mesh.tangent_planes import Model, Plane, improve, price, touch
from solvers.arrays import Flags, Floats, Ints
from solvers.kernels import kernel

MOST_OPTIONS = 20_000
_STEPS, _ROOT_STEPS = 6, 100


class _Branches(NamedTuple):
    """A stack of those still to be searched."""

    alive: Flags
    """[branch, option]"""
    points: Floats
    """[branch, layer, (ln p, ln q)]: where its tangent starts."""
    prices: Floats
    bounds: Floats


class TangentSearch(BranchAndBound):
    def __init__(self, layers: Layers, room: Ints, cutoff: float) -> None:
        super().__init__(cutoff)
        depth, nodes, options = layers.depth, layers.nodes[-1], layers.options[-1]
        layer_of = np.repeat(np.arange(depth), np.diff(layers.options))
        uses = layers.uses * np.bincount(layers.leader, minlength=depth)[layer_of, None]
        logs = np.log(np.column_stack([layers.works, layers.fails]).clip(1e-300))
        self._model = Model(layers, logs, uses, room, uses / np.maximum(room, 1))
        self._plane = Plane(
            np.zeros(options, np.int64),
            np.zeros(depth + 1, np.int64),
            np.zeros(options),
            np.zeros(options, np.int64),
            np.zeros((depth, 2)),
            np.zeros(depth),
            np.zeros(nodes),
            np.zeros(nodes),
        )
        # Each split takes an option from both halves, so no more than this many wait at once.
        most = options + 2
        self._branches = _Branches(
            np.zeros((most, options), bool),
            np.zeros((most, depth, 2)),
            np.ones((most, len(room))),
            np.zeros(most),
        )
        self._branches.alive[0] = layers.leader[layer_of] == layer_of
        self._count = 1

    def _run(self, work: int) -> tuple[float, float]:
        self._count, value, dropped = _search(
            self._model, self._plane, self._branches, self._count, self.cutoff, work
        )
        self.finished = not self._count
        return value, dropped

    def _design(self) -> Ints:
        layers = self._model.layers
        taken = self._plane.alive[self._plane.starts[layers.leader]] - layers.options[layers.leader]
        return np.asarray(layers.options[:-1] + taken)

    def bound(self) -> float:
        return float(self._branches.bounds[: self._count].min(initial=self.cutoff))


@kernel
def _search(
    model: Model, plane: Plane, branches: _Branches, count: int, cutoff: float, work: int
) -> tuple[int, float, float]:
    """The branches left, a new design's unreliability, and the least bound dropped."""
    dropped, starts, modules = np.inf, plane.starts, 0
    for layer in range(len(plane.split_gain)):
        modules += layer == model.layers.leader[layer]
    while count and work > 0:
        count -= 1
        alive, point, prices = branches.alive[count], branches.points[count], branches.prices[count]
        bound = branches.bounds[count]
        steps = _STEPS if bound else _ROOT_STEPS
        for step in range(steps + 1):
            if bound >= cutoff:
                break
            lost = 1
            while lost > 0:
                lost = _gather(model, plane, alive, point)
            if lost < 0:
                bound = np.inf
                break
            if step == steps and starts[-1] > modules:
                break
            work -= 8 * len(plane.fails) + 50 * starts[-1]
            level, value = touch(model, plane, point)
            if starts[-1] == modules:
                if value < cutoff:
                    return count, value, dropped
                bound = value
                break
            level += price(model, plane, prices)
            bound, allowed = max(bound, np.exp(level)), np.log(cutoff) - level
            for at in range(starts[-1]):
                if plane.priced[at] >= allowed:
                    alive[plane.alive[at]] = False
                    dropped = min(dropped, np.exp(min(level + plane.priced[at], 1.0)))
            if bound < cutoff:
                improve(model, plane, point, prices)
            if steps == _STEPS and step and 2 * (cutoff - value) > cutoff - bound:
                steps = step + 1  # the bound will not get there
        if bound >= cutoff:
            dropped = min(dropped, bound)
            continue
        branches.bounds[count] = max(bound, 1e-308)
        _split(model, plane, branches, count)
        count += 2
    return count, np.inf, dropped


@kernel
def _gather(model: Model, plane: Plane, alive: Flags, point: Floats) -> int:
    """List the options that are alive and could fit, and bring the point among them.

    Returns how many it ruled out for not fitting, or -1 if some module has none.
    """
    options, uses, listed, starts = model.layers.options, model.uses, plane.alive, plane.starts
    depth, resources, count = len(point), len(model.room), 0
    least, room = np.zeros((depth, resources), np.int64), model.room.copy()
    for layer in range(depth):
        for option in range(options[layer], options[layer + 1]):
            if alive[option]:
                for resource in range(resources):
                    if count == starts[layer] or uses[option, resource] < least[layer, resource]:
                        least[layer, resource] = uses[option, resource]
                listed[count] = option
                count += 1
        starts[layer + 1] = count
        if count == starts[layer] and model.layers.leader[layer] == layer:
            return -1
        for resource in range(resources):
            room[resource] -= least[layer, resource]
    lost = 0
    for layer in range(depth):
        for at in range(starts[layer], starts[layer + 1]):
            for resource in range(resources):
                if uses[listed[at], resource] - least[layer, resource] > room[resource]:
                    alive[listed[at]] = False
                    lost += 1
        if starts[layer] < starts[layer + 1]:
            best, worst = listed[starts[layer]], listed[starts[layer + 1] - 1]
            if not model.logs[best, 1] < point[layer, 1] < model.logs[worst, 1]:
                nearest = best if point[layer, 1] <= model.logs[best, 1] else worst
                point[layer, 0], point[layer, 1] = model.logs[nearest, 0], model.logs[nearest, 1]
    return lost


@kernel
def _split(model: Model, plane: Plane, branches: _Branches, top: int) -> None:
    """Divide the top branch in two, with the half nearer the point above."""
    listed, starts, logs, chosen = plane.alive, plane.starts, model.logs, -1
    for layer in range(len(plane.split_gain)):
        if starts[layer + 1] - starts[layer] > 1 and (
            chosen < 0 or plane.split_gain[layer] > plane.split_gain[chosen]
        ):
            chosen = layer
    y, cut = branches.points[top, chosen, 1], starts[chosen] + 1
    while cut < starts[chosen + 1] - 1 and logs[listed[cut], 1] < y:
        cut += 1
    better_first = y - logs[listed[cut - 1], 1] < logs[listed[cut], 1] - y
    # Loops, as Numba takes seconds to compile the assignment of a slice.
    for option in range(len(logs)):
        branches.alive[top + 1, option] = branches.alive[top, option]
    for layer in range(len(plane.split_gain)):
        for side in range(2):
            branches.points[top + 1, layer, side] = branches.points[top, layer, side]
    for resource in range(len(model.room)):
        branches.prices[top + 1, resource] = branches.prices[top, resource]
    branches.bounds[top + 1] = branches.bounds[top]
    for at in range(starts[chosen], starts[chosen + 1]):
        branches.alive[top + ((at < cut) != better_first), listed[at]] = False
