"""The loss of a module that has no table, as a function of its members' losses.

The module works with A + B exp(-L) for a member of loss L, where A and B are not negative. So its
own loss rises with L and is concave in it, which is what the coupled search needs.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats
from solvers.groups import CERTAIN_FAILURE, Chance
from solvers.knapsack.coupled import Plane, Term, least_at_corners
from solvers.rbd import Diagram

MOST_INPUTS = 12
"""A plane is checked at every corner of a box with a side for each. With more it is level."""


@dataclass(frozen=True)
class Junction:
    diagram: Diagram
    inputs: list[int]
    """Which member each level of the diagram asks about."""
    members: Sequence[Term]

    def _of_inputs(self, losses: Floats) -> Floats:
        unit, diagram = Chance.of_hazard(losses), self.diagram
        chances = [np.array([[0.0], [1.0]]), np.array([[1.0], [0.0]])]
        for at, high, low in zip(diagram.level[2:], diagram.high[2:], diagram.low[2:], strict=True):
            chances.append(unit.works[at] * chances[high] + unit.fails[at] * chances[low])
        return np.minimum(Chance(*chances[-1]).hazard(), CERTAIN_FAILURE)

    def _input_losses(self, sums: Floats) -> Floats:
        return np.array([member.loss(sums) for member in self.members])[self.inputs]

    def loss(self, sums: Floats) -> Floats:
        return self._of_inputs(self._input_losses(sums))

    def plane(self, low: Floats, high: Floats, near: Floats) -> Plane:
        least, most = self._input_losses(np.column_stack([low, high])).T
        (free,) = (most > least).nonzero()

        def of_free(losses: Floats) -> Floats:
            inputs = least[:, None].repeat(losses.shape[1], axis=1)
            inputs[free] = losses
            return self._of_inputs(inputs)

        if not 0 < len(free) <= MOST_INPUTS:
            return Plane(float(self._of_inputs(least[:, None])[0]) * (1 - 1e-13), 0 * low)
        outer = least_at_corners(of_free, least[free], most[free])
        weights = np.bincount(np.take(self.inputs, free), outer.slopes, len(self.members))
        inner = [member.plane(low, high, near) for member in self.members]
        return Plane(outer.constant, weights.astype(float)).through(inner)


@dataclass(frozen=True)
class Repeated:
    """Copies of a term, in series."""

    term: Term
    times: int

    def loss(self, sums: Floats) -> Floats:
        return self.times * self.term.loss(sums)

    def plane(self, low: Floats, high: Floats, near: Floats) -> Plane:
        constant, slopes = self.term.plane(low, high, near)
        return Plane(self.times * constant, self.times * slopes)
