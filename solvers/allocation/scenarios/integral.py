"""The mean of a region's chances over the uncertain rates that its units share.

The region's decision diagram is built so that it asks about the units of one rate one after
another. Between those units, each node's chance is a function of that rate alone, and above them it
is its mean. So the work is that of one rate, however many there are.

A rate is taken outside the diagram if its units lie too far apart for that, or if it meets another
rate within a mix or an assembly. The diagram is then evaluated at each combination of the nodes
of the rates outside.
"""

import numpy as np

from solvers.allocation.scenarios.layout import Layout
from solvers.allocation.scenarios.quadrature import TooManyNodesError
from solvers.arrays import Flags, Floats, Ints
from solvers.control import Control
from solvers.groups import CERTAIN_FAILURE, Chance
from solvers.kernels import kernel
from solvers.rbd import Gate, bottom_up, compile_in_order

_MOST_OUTSIDE = 3
_COMPILING_WORK, _WORK_PER_UNIT = 100_000, 200
_VALUES_AT_ONCE = 1 << 19
_GATHERING = 15
"""Preparing one unit's chances takes as long as this many nodes of the diagram."""


class Integral:
    def __init__(self, layout: Layout, rates: Ints, joint: Flags, control: Control) -> None:
        """`rates` is [element, place]. The loss of a `joint` element depends on all its rates at
        once. Raise `TooManyNodesError` if too many rates must be taken outside."""
        assert layout.system
        self._layout, self._rates, self._joint = layout, rates, joint
        self._clock = control.with_grace()
        # An element's units can stand beside those of only one rate.
        forced = rates[joint]
        self._outside = np.setdiff1d(np.append(forced, rates[:, 1:]), -1).tolist()
        units = [gate for gate in bottom_up(layout.system.top) if not gate.inputs]
        used = rates[[unit.source for unit in units], 0]
        spans = {
            rate: np.ptp((used == rate).nonzero()[0]) for rate in np.setdiff1d(used, -1).tolist()
        }
        widest = sorted(spans.keys() - self._outside, key=lambda rate: (-spans[rate], rate))
        while len(self._outside) <= _MOST_OUTSIDE:
            if self._compile(units, control):
                return
            self._outside.append(widest.pop(0))
        raise TooManyNodesError

    def _compile(self, units: list[Gate], control: Control) -> bool:
        """Return whether the diagram could be built with the units of each rate together."""
        system = self._layout.system
        assert system
        self._inside = np.where(np.isin(self._rates[:, 0], self._outside), -1, self._rates[:, 0])
        self._steps = system.steps
        if (self._inside < 0).all():
            return True
        blocks: dict[int, list[Gate]] = {}
        for unit in units:
            rate = int(self._inside[unit.source])
            blocks.setdefault(rate if rate >= 0 else -1 - unit.source, []).append(unit)
        order = [unit for block in blocks.values() for unit in block]
        module = compile_in_order(
            system.top, order, _COMPILING_WORK + _WORK_PER_UNIT * len(units), control
        )
        if module:
            diagram, sources = module.diagram, np.array([unit.source for unit in module.inputs])
            self._steps = np.column_stack(
                [sources[diagram.level[2:]], diagram.high[2:], diagram.low[2:]]
            )
        return module is not None

    def work(self, nodes: int, levels: int) -> float:
        """Return about how many arithmetic steps one design takes."""
        points = nodes ** (len(self._outside) + int((self._inside >= 0).any())) * levels
        return float(points * (len(self._steps) + _GATHERING * len(self._rates)))

    def losses(self, losses: Floats, weights: Floats) -> Floats:
        """Return the losses [design, level] of the mean chances. `weights` is [rate, node].

        `losses` is [element, design, level, place, node]. For a joint element, the first place has
        every combination of the nodes of its rates.
        """
        losses, shape = losses.reshape(len(losses), -1, *losses.shape[3:]), losses.shape[1:3]
        nodes = weights.shape[1]
        inner = nodes if (self._inside >= 0).any() else 1
        combinations, mean = nodes ** len(self._outside), np.zeros((2, losses.shape[1]))
        at_once = max(1, _VALUES_AT_ONCE // (len(losses) * inner))
        for first in range(0, combinations, at_once):
            some = np.arange(first, min(first + at_once, combinations))
            node = {rate: some // nodes**at % nodes for at, rate in enumerate(self._outside)}
            weight = np.prod(
                [np.ones(len(some)), *(weights[r, n] for r, n in node.items())], axis=0
            )
            for start in range(0, losses.shape[1], rows := max(1, at_once // len(some))):
                self._clock.check_time()
                own = self._gathered(
                    losses[:, start : start + rows], node, nodes, (len(some), inner)
                )
                chances = self._chances(own.reshape(len(own), -1, inner), weights)
                mean[:, start : start + rows] += chances.reshape(2, -1, len(some)) @ weight
        return np.minimum(np.abs(Chance(*mean).hazard()), CERTAIN_FAILURE).reshape(shape)

    def _gathered(
        self, losses: Floats, node: dict[int, Ints], nodes: int, shape: tuple[int, int]
    ) -> Floats:
        """Return losses [element, row, combination outside, node inside]."""
        found = np.zeros((*losses.shape[:2], *shape))
        for own, given, rates, joint in zip(
            found, losses, self._rates.tolist(), self._joint, strict=True
        ):
            if joint:
                at = sum(node[rate] * nodes**place for place, rate in enumerate(rates) if rate >= 0)
                own[:] = given[:, 0, at, None]
                continue
            for place, rate in enumerate(rates):
                if rate in node:
                    np.maximum(own, given[:, place, node[rate], None], out=own)
                elif rate >= 0 or not place:
                    np.maximum(own, given[:, place, None, : shape[1]], out=own)
        return found

    def _chances(self, losses: Floats, weights: Floats) -> Floats:
        """Return [(works, fails), point], from losses [element, point, node inside]."""
        if (self._inside < 0).all():
            return np.array(Chance.of_hazard(self._layout.losses(losses[:, :, 0])))
        return _mean_chances(self._steps, self._inside, weights, *Chance.of_hazard(losses))


@kernel(fastmath={"reassoc", "contract"})
def _mean_chances(steps: Ints, rate: Ints, weights: Floats, works: Floats, fails: Floats) -> Floats:
    """Each step is an element and two earlier rows. Rows 0 and 1 are failure and success."""
    rows, nodes = 2 + len(steps), works.shape[2]
    # Each row has its chances at each node of its rate, and after those their means at every node.
    w, f = np.zeros((2 * rows, nodes)), np.zeros((2 * rows, nodes))
    for node in range(nodes):
        f[rows, node] = w[rows + 1, node] = 1.0
    own = np.full(rows, -1)
    for step in range(len(steps)):
        own[2 + step] = rate[steps[step, 0]]
    found = np.empty((2, works.shape[1]))
    for point in range(works.shape[1]):
        for step in range(len(steps)):
            x, high, low, row = steps[step, 0], steps[step, 1], steps[step, 2], 2 + step
            high += rows * (own[row] < 0 or own[high] != own[row])
            low += rows * (own[row] < 0 or own[low] != own[row])
            up = down = 0.0
            for node in range(nodes if own[row] >= 0 else 1):
                p, q = works[x, point, node], fails[x, point, node]
                w[row, node] = p * w[high, node] + q * w[low, node]
                f[row, node] = p * f[high, node] + q * f[low, node]
                weight = weights[own[row], node] if own[row] >= 0 else 1.0
                up, down = up + weight * w[row, node], down + weight * f[row, node]
            for node in range(nodes):
                w[rows + row, node], f[rows + row, node] = up, down
        found[0, point], found[1, point] = w[-1, 0], f[-1, 0]
    return found
