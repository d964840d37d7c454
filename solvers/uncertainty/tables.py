"""Functions of one score, known on an even grid and read between its nodes.

Their logarithms are nearly straight, so those are interpolated, by the cubic through four nodes.
Means are by the trapezoid rule, which under the normal density converges faster than any power.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from solvers.arrays import Floats, Ints
from solvers.uncertainty.compiled import look_up

AT_MEAN = np.nan
"""As a score, it reads each table's mean."""
TINY = 1e-300

_JUMP = 0.25
_TO_CUBIC = np.linalg.inv(np.vander([-1, 0, 1, 2], increasing=True)).T


@dataclass(frozen=True)
class Grid:
    low: int
    high: int
    per_unit: int

    @cached_property
    def scores(self) -> Floats:
        """With two more at each end, for the cubics of this grid and of one half as fine."""
        return (
            np.arange(self.low * self.per_unit - 2, self.high * self.per_unit + 3) / self.per_unit
        )

    @cached_property
    def weights(self) -> Floats:
        density = np.exp(-(self.scores**2) / 2)
        return np.asarray(density / density.sum())

    def finer(self, times: int = 2) -> "Grid":
        return Grid(self.low, self.high, times * self.per_unit)


class Tables:
    """`values` is [table, node], and `variable` says whose score each table reads."""

    def __init__(self, grid: Grid, values: Floats, variable: Ints, stride: int = 1) -> None:
        """A `stride` of 2 interpolates from every other node, to measure the error."""
        self.grid, self.values, self.variable = grid, values, variable
        self.means: Floats = values @ grid.weights
        logs = np.log(np.maximum(values[:, ::stride], TINY))
        self._start, self._per_unit = float(grid.scores[stride]), grid.per_unit / stride
        self._cubics = np.zeros((len(values), logs.shape[1] - 2, 4))
        self._cubics[:, :-1] = sliding_window_view(logs, 4, axis=1) @ _TO_CUBIC
        # At a jump, such as to a chance of 0, a cubic would swing far out. A line does not.
        if (jumps := np.abs(self._cubics[:, :, 3]) > _JUMP).any():
            table, cell = jumps.nonzero()
            self._cubics[jumps, 1] = logs[table, cell + 2] - logs[table, cell + 1]
            self._cubics[jumps, 2:] = 0
        self._cubics[:, -1, 0] = np.log(np.maximum(self.means, TINY))

    def read(self, scores: Floats, first: int, out: Floats) -> Floats:
        """Fills [table, point] from the scores [variable, point], beginning at the `first`."""
        look_up(self._cubics, self.variable, scores, first, self._start, self._per_unit, out)
        return np.exp(out, out=out)

    def at(self, scores: Floats) -> Floats:
        return self.read(scores, 0, np.empty((len(self.values), scores.shape[1])))

    def along(self, scores: Floats) -> Floats:
        """[table, point], with every variable at the same score."""
        out, same = np.empty((len(self.values), len(scores))), np.zeros_like(self.variable)
        look_up(self._cubics, same, scores[None].copy(), 0, self._start, self._per_unit, out)
        return np.exp(out, out=out)
