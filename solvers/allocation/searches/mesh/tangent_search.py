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
_LEAST_STEPS, _STEPS, _ROOT_STEPS = 5, 26, 100
_NEWEST = 0.35
"""The weight of the newest tangent in the mean."""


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
        self._model = Model(layers, np.hstack([logs, uses / np.maximum(room, 1)]), uses, room)
        self._plane = Plane(
            np.zeros(options, np.int64),
            np.zeros(depth + 1, np.int64),
            np.zeros((2 + len(room), options)),
            np.zeros(options),
            np.zeros(depth, np.int64),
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
        self._leaders = layers.leader[layer_of] == layer_of
        self._ceiling = np.inf
        """Only designs below this are sought, even if the cutoff is higher."""
        self._start()

    def _start(self) -> None:
        self._branches.alive[0], self._branches.bounds[0], self._count = self._leaders, 0, 1
        self.finished = False

    def _run(self, work: int) -> tuple[float, float]:
        cutoff = min(self.cutoff, self._ceiling)
        self._count, value, dropped = _search(
            self._model, self._plane, self._branches, self._count, cutoff, work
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
        steps, gone = _STEPS if bound else _ROOT_STEPS, len(alive)
        mean_level, mean_slopes, mean_prices = 0.0, np.zeros(point.shape), np.zeros(len(prices))
        for step in range(steps + 1):
            if bound >= cutoff:
                break
            if 4 * gone > starts[-1] or (gone and step == steps):
                gone = 1
                while gone > 0:
                    gone = _gather(model, plane, alive, point)
                    work -= 3 * len(alive)
                if gone < 0:
                    bound = np.inf
                    break
            if step == steps and starts[-1] > modules:
                break
            work -= 8 * len(plane.fails) + 12 * starts[-1]
            level, value = touch(model, plane, point)
            if starts[-1] == modules:
                if value < cutoff:
                    return count, value, dropped
                bound = value
                break
            weight = max(_NEWEST, 1 / (step + 1)) if mean_level > -np.inf else 1.0
            mean_level = level if weight == 1 else (1 - weight) * mean_level + weight * level
            _blend(mean_slopes.ravel(), plane.slopes.ravel(), weight)
            _blend(mean_prices, prices, weight)
            level = mean_level + price(model, plane, mean_slopes, mean_prices)
            bound = max(bound, np.exp(level))
            if bound >= cutoff:
                break
            lost, nearest = _rule_out(plane, alive, np.log(cutoff) - level)
            gone += lost
            dropped = min(dropped, np.exp(min(level + nearest, 1.0))) if lost else dropped
            improve(model, plane, point, prices, step)
            if steps == _STEPS and step >= _LEAST_STEPS and 3.5 * (cutoff - value) > cutoff - bound:
                steps = step + 1  # The bound will not get there.
        if bound >= cutoff:
            dropped = min(dropped, bound)
            continue
        branches.bounds[count] = max(bound, 1e-308)
        _split(model, plane, branches, count)
        count += 2
    return count, np.inf, dropped


@kernel
def _blend(mean: Floats, newest: Floats, weight: float) -> None:
    for at in range(len(mean)):
        mean[at] = (1 - weight) * mean[at] + weight * newest[at]


@kernel
def _rule_out(plane: Plane, alive: Flags, allowed: float) -> tuple[int, float]:
    """Rule out the options that exceed their module's cheapest by too much.

    Returns how many they were, and the least such excess.
    """
    listed, priced, lost, nearest = plane.alive, plane.priced, 0, np.inf
    for layer in range(len(plane.cheapest)):
        least = priced[plane.cheapest[layer]]
        for at in range(plane.starts[layer], plane.starts[layer + 1]):
            if priced[at] - least >= allowed and alive[listed[at]]:
                alive[listed[at]] = False
                lost, nearest = lost + 1, min(nearest, priced[at] - least)
    return lost, nearest


@kernel
def _gather(model: Model, plane: Plane, alive: Flags, point: Floats) -> int:
    """List the options that are alive and could fit, and bring the point among them.

    Returns how many it ruled out for not fitting, or -1 if some module has none.
    """
    options, uses, listed, starts = model.layers.options, model.uses, plane.alive, plane.starts
    depth, resources, count, terms = len(point), len(model.room), 0, plane.terms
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
            for term in range(2 + resources):
                terms[term, at] = model.terms[listed[at], term]
            for resource in range(resources):
                if uses[listed[at], resource] - least[layer, resource] > room[resource]:
                    alive[listed[at]] = False
                    lost += 1
        if starts[layer] < starts[layer + 1]:
            best, worst = starts[layer], starts[layer + 1] - 1
            if not terms[1, best] < point[layer, 1] < terms[1, worst]:
                nearest = best if point[layer, 1] <= terms[1, best] else worst
                point[layer, 0], point[layer, 1] = terms[0, nearest], terms[1, nearest]
    return lost


@kernel
def _split(model: Model, plane: Plane, branches: _Branches, top: int) -> None:
    """Divide the top branch in two, with the half nearer the point above."""
    listed, starts, logs, chosen = plane.alive, plane.starts, model.terms, -1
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
