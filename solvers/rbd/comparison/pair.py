"""The difference between two diagrams' reliabilities, with a bound on its rounding error.

It is a function on the unit cube, whose axes are the parameters' ranges.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from schemas.rbd_comparison import ComparisonRequest
from solvers.arrays import Floats
from solvers.control import Control
from solvers.groups import Chance
from solvers.rbd.comparison.sources import Sources, width
from solvers.rbd.no_effect import warn_of_lone_common_causes, warn_of_structure
from solvers.rbd.system import System

LEFT, RIGHT = -1, 1

_EPSILON = float(np.finfo(float).eps)
_UNDERFLOW = 1e-290
_GAMMA_ROUNDING = 1e-13  # the incomplete gamma function loses a digit or two
_NODES_PER_ROW = 8  # filling a row of sources takes about as long as this many nodes
_FULL_EFFORT_NODES = 2_000


class Outcome(NamedTuple):
    """An entry for each point."""

    left: Chance
    right: Chance
    difference: Floats
    """Right's reliability minus left's, with its rounding noise."""
    rounding: Floats

    @classmethod
    def of(cls, left: Chance, right: Chance, rounding: float) -> "Outcome":
        """Subtract the smaller pair of chances, which has kept its digits."""
        fails, works = left.fails + right.fails, left.works + right.works
        difference = np.where(fails < works, left.fails - right.fails, right.works - left.works)
        size = np.minimum(fails, works) + _UNDERFLOW
        # exp(-H) magnifies the rounding of a hazard H-fold.
        relative = rounding + 2 * _EPSILON * (1 - np.log(size))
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

        blocks = sorted(request.blocks)
        groups = [group.blocks for group in request.common_cause]
        self._left = System(request.left, request.diagrams, blocks, groups, control)
        self._right = System(request.right, request.diagrams, blocks, groups, control)
        self.warnings = [
            *(f"Left diagram: {each}" for each in warn_of_structure(self._left, blocks)),
            *(f"Right diagram: {each}" for each in warn_of_structure(self._right, blocks)),
            *warn_of_lone_common_causes([self._left, self._right], blocks, groups),
        ]
        self._sources = Sources(request, blocks, self.names)
        self._rounding = max(self._left.rounding, self._right.rounding)
        if any(life.gamma for life in request.blocks.values()):
            self._rounding += _GAMMA_ROUNDING

    @cached_property
    def chunk(self) -> int:
        """How many points to take at once: a power of two that keeps the sources small."""
        return 1 << min(13, max(3, 21 - self._sources.rows.bit_length()))

    def affordable(self, most: int, least: int) -> int:
        """`most` for small diagrams, halved for each doubling of a large pair's cost."""
        nodes = self._left.size + self._right.size + _NODES_PER_ROW * self._sources.rows
        return max(least, most >> int(nodes // _FULL_EFFORT_NODES).bit_length())

    def value(self, axis: int, position: float) -> float:
        span = self.ranges[axis]
        value = min(float(span.start + width(span) * position), span.to)
        return span.to if position == 1 else value

    def at(self, points: Floats) -> Outcome:
        lefts, rights = [], []
        for start in range(0, points.shape[1], self.chunk):
            self._control.check_time()
            sources = self._sources.at(points[:, start : start + self.chunk])
            lefts.append(self._left.chance(sources))
            rights.append(self._right.chance(sources))
        return Outcome.of(_joined(lefts), _joined(rights), self._rounding)


def _joined(parts: list[Chance]) -> Chance:
    if len(parts) == 1:
        return parts[0]
    return Chance(*(np.concatenate(side) for side in zip(*parts, strict=True)))
