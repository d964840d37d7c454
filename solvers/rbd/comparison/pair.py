"""The difference between two diagrams' reliabilities or availabilities, and its rounding error.

It is a function on the unit cube, whose axes are the parameters' ranges.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from schemas.rbd_comparison import ComparisonRequest
from solvers.arrays import Floats
from solvers.control import Control
from solvers.groups import Chance, Units
from solvers.rbd import advice
from solvers.rbd.blocks import Blocks
from solvers.rbd.comparison.parameters import Parameters, width
from solvers.rbd.model import Levels
from solvers.rbd.no_effect import (
    warn_of_lone_common_causes,
    warn_of_structure,
    warn_of_unshared_betas,
)
from solvers.rbd.system import System

LEFT, RIGHT = -1, 1

_EPSILON = float(np.finfo(float).eps)
_UNDERFLOW = 1e-290
_GAMMA_ROUNDING = 1e-13  # the incomplete gamma function loses a digit or two
_GROUP_ROUNDING = 1e-12  # and the formula of a group raises its units' rounding to a power
_NODES_PER_GROUP, _NODES_PER_STATE = 500, 2_000
_NODES_PER_ROW = 8  # filling a row of sources takes about as long as this many nodes
_FULL_EFFORT_NODES = 2_000


class Outcome(NamedTuple):
    """An entry for each point."""

    left: Chance
    right: Chance
    difference: Floats
    """Right's chance of working minus left's, with its rounding noise."""
    rounding: Floats

    @classmethod
    def of(cls, left: Chance, right: Chance, rounding: float) -> "Outcome":
        """Subtract the smaller pair of chances, which has kept its digits."""
        fails, works = left.fails + right.fails, left.works + right.works
        difference = np.where(fails < works, left.fails - right.fails, right.works - left.works)
        size = np.minimum(fails, works) + _UNDERFLOW
        # exp(-H) magnifies the rounding of a hazard H-fold.
        relative = (rounding + 2 * _EPSILON) - 2 * _EPSILON * np.log(size)
        return cls(left, right, difference, size * relative + _UNDERFLOW)

    @property
    def advantage(self) -> Floats:
        """The difference, or zero for a tie."""
        return np.where(np.abs(self.difference) > self.rounding, self.difference, 0.0)

    @property
    def lead(self) -> Floats:
        """The difference in rounding errors: beyond ±1 a side wins. It does not fade, as the
        advantage does, where both diagrams are nearly sure to work or to fail."""
        return self.difference / self.rounding


class Pair:
    """Points are columns, with a row for each of `names`."""

    def __init__(self, request: ComparisonRequest, control: Control) -> None:
        self._control = control
        self.names = sorted(request.parameters)
        self.ranges = [request.parameters[name] for name in self.names]

        groups = [group.blocks for group in request.common_cause]
        sides, diagrams = (request.left, request.right), request.diagrams
        self.blocks = blocks = Blocks(
            request.highest_blocks(), groups, request.demand, sides, diagrams
        )
        self.systems = systems = [
            System(
                side, diagrams, blocks.names, groups, control, None, blocks.apart, blocks.ladders
            )
            for side in sides
        ]
        self.warnings = [
            *(
                f"{side} diagram: {each}"
                for side, system in zip(("Left", "Right"), systems, strict=True)
                for each in warn_of_structure(system, blocks.labels)
            ),
            *warn_of_lone_common_causes(systems, blocks, groups),
            *warn_of_unshared_betas(systems, blocks, groups),
            *advice.about_blocks(blocks, request.demand, repaired=request.repaired),
        ]
        self._parameters = Parameters(request, blocks, self.names)
        self._rounding = max(system.rounding for system in systems)
        if any(life.gamma or (request.repaired and life.ageing_law) for life in blocks.lives):
            self._rounding += _GAMMA_ROUNDING
        if blocks.like or blocks.parts:
            self._rounding += _GROUP_ROUNDING

        states = sum(
            2 ** len(each.names)
            if each.node.dormant_factor or request.repaired
            else len(each.names) + 1
            for each in blocks.nodes
        )
        units = sum(blocks.blocks[row].size for row in blocks.parts)
        if request.repaired:  # A repaired group's chain is summed a state at a time.
            units += sum(blocks.blocks[row].size for row in blocks.like)
        self._effort = len(blocks.levels) * (
            sum(system.size for system in systems)
            + _NODES_PER_ROW * (len(self.blocks.lives) + units)
            + _NODES_PER_GROUP * len(blocks.like)
            + _NODES_PER_STATE * states
        )
        """What one point costs, in nodes of a decision diagram."""

    @cached_property
    def chunk(self) -> int:
        """How many points to take at once: a power of two that keeps the sources small."""
        return 1 << min(13, max(3, 21 - len(self.blocks.lives).bit_length()))

    def affordable(self, most: int, least: int) -> int:
        """`most` for small diagrams, halved for each doubling of a large pair's cost."""
        return max(least, most >> int(self._effort // _FULL_EFFORT_NODES).bit_length())

    def value(self, axis: int, position: float) -> float:
        span = self.ranges[axis]
        value = min(float(span.start + width(span) * position), span.to)
        return span.to if position == 1 else value

    def at(self, points: Floats, *, highest_demand: bool = False) -> Outcome:
        """Against a demand curve it is the weighted mean, or that of the `highest_demand` alone."""
        parts = []
        for start in range(0, points.shape[1], self.chunk):
            self._control.check_time()
            parts.append(self._chances(points[:, start : start + self.chunk], highest_demand))
        left, right = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=2)
        rounding = self._rounding + max(self.blocks.groups.errors.values(), default=0)
        return Outcome.of(Chance(*left), Chance(*right), rounding)

    def _chances(self, points: Floats, highest_demand: bool) -> Floats:
        """[side, (works, fails), point]"""
        blocks, causes, hours = self._parameters.at(points)
        units = Units(blocks.units, hours, share=causes.shares() if blocks.like else None)
        levels: Levels = blocks.by_level(causes.split(units.failed()), units)
        if highest_demand:
            levels = [(1.0, blocks.at_highest_demand(levels))]
        total = None
        for weight, sources in levels:
            both = [system.chance(sources) for system in self.systems]
            found = np.array(both) if weight == 1 else weight * np.array(both)
            total = found if total is None else total + found
        return np.asarray(total)
