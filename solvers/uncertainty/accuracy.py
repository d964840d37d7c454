"""Chooses how fine the tables are, and measures what reading between their nodes costs.

The measure is the difference from tables that are half as fine. A smooth table is about sixteen
times better than those. One with a corner, where a probability is capped, is only two times
better at a point and four in the mean, so no more than that is assumed.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.arrays import Floats
from solvers.uncertainty.draws import Sampler
from solvers.uncertainty.figure import Figure, first_grid
from solvers.uncertainty.recipe import Recipe
from solvers.uncertainty.tables import TINY

_FINEST, _MOST_ENTRIES = 1024, 1 << 22
_PROBES, _STREAM = 64, 0
_LEAST_PROBES, _MOST_PROBES, _PROBING_WORK = 1 << 10, 1 << 13, 1e6
_NEAR = 0.05
_ROUNDING = 1e-8
"""Relative. It covers the scores beyond the grid too."""


@dataclass(frozen=True)
class Tabulated:
    figure: Figure
    coarse: Figure
    sampler: Sampler
    mean_error: float
    point_error: float
    """Both are relative."""

    def error_near(self, value: float) -> float:
        """Relative. A corner is too narrow for the few probes of `point_error` to find."""
        if self.figure.cost * _LEAST_PROBES > _PROBING_WORK:
            return 0.0  # So many tables smooth out the corner of one.
        fine, coarse = self._readings
        near = np.abs(fine - value) <= _NEAR * value
        return float(np.abs(coarse - fine)[near].max(initial=0)) / max(value, TINY)

    @cached_property
    def _readings(self) -> tuple[Floats, Floats]:
        figure = self.figure
        probes = 1 << int(min(_PROBING_WORK / figure.cost, _MOST_PROBES)).bit_length() - 1
        scores = self.sampler.scores(_STREAM, figure.by_importance, figure.variables, probes)
        return figure.at(scores), self.coarse.at(scores)


def tabulate(recipe: Recipe, sampler: Sampler) -> Tabulated:
    """As fine as leaves most of the wanted error to the sampling."""
    grid, wanted = first_grid(recipe), sampler.sampling.relative_error
    clock = sampler.within(0.2).control
    while True:
        figure = Figure(recipe, grid)
        coarse = figure.coarser()
        errors = _mean_error(figure, coarse), _point_error(figure, coarse, sampler)
        full = grid.per_unit >= _FINEST or figure.tables.values.size > _MOST_ENTRIES
        if (errors[0] <= wanted / 5 and errors[1] <= wanted / 2) or full or clock.expired:
            mean_error, point_error = (error + recipe.error + _ROUNDING for error in errors)
            return Tabulated(figure, coarse, sampler, mean_error, point_error)
        grid = grid.finer()


def _mean_error(figure: Figure, coarse: Figure) -> float:
    """Each table's error, times the figure's slope with it."""
    mean, slopes = figure.anchor
    between, weights = figure.grid.scores[3:-3:2], 2 * figure.grid.weights[3:-3:2]
    errors = np.zeros(len(slopes))
    for fine, rough in ((figure.tables, coarse.tables), (figure.complements, coarse.complements)):
        if fine and rough:
            values = fine.values[:, 3:-3:2]
            off = np.abs(rough.along(between) - values)
            error = off @ weights
            # Where a table is multiplied by itself, its tail counts for more.
            at = figure.nonlinear[fine.variable]
            tail = (values[at] / (values[at].max(axis=1, keepdims=True) + TINY)) ** 2 * weights
            share = (tail * off[at]).sum(axis=1) / ((tail * values[at]).sum(axis=1) + TINY)
            error[at] = np.maximum(error[at], share * fine.means[at])
            errors += error
    return float(errors @ np.abs(slopes)) / max(mean, TINY) / 3


def _point_error(figure: Figure, coarse: Figure, sampler: Sampler) -> float:
    """The worst at some points, but for the outermost, which lie beyond the percentiles."""
    probes = _PROBES * (4 if figure.cost < 1000 else 1)
    scores = sampler.scores(_STREAM, figure.by_importance, figure.variables, probes)
    fine = figure.at(scores)
    errors = np.abs(coarse.at(scores) - fine) / np.maximum(fine, TINY)
    return float(errors[fine.argsort()][probes // 32 : -probes // 32].max()) / 2
