"""The chances of a diagram's blocks, with a factor on each rate.

A figure is a weighted mean of the system's chance over columns: one for each level of demand, and
for a mean over time also for each of a few times.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats
from solvers.groups import Units
from solvers.rbd.model import Model
from solvers.rbd.repair import FromNew

_VALUES_AT_ONCE = 1 << 21


class Columns(NamedTuple):
    at: Callable[[Floats], Floats]
    """From the factors [row, point] to [(works, fails), level, time, row, point]. The rows are
    the sources, and then the units of the parts."""
    units: Callable[[], Units]
    """Gives the units at the given rates, at those times."""
    times: Floats = np.ones(1)
    """The weight of each."""
    error: float = 0.0
    """Relative, of the mean over time."""


def _stacked(model: Model, given: Units) -> Floats:
    """[(works, fails), level, row, column]"""
    own = model.own(given)
    sources = [each for _, each in model.blocks.by_level(own, given)]
    units = model.blocks.with_planned(own, given)
    found, count = np.empty((2, len(sources), *units.works.shape)), len(sources[0].works)
    found[0, :, count:], found[1, :, count:] = units.works[count:], units.fails[count:]
    for level, chance in enumerate(sources):
        found[0, level, :count], found[1, level, :count] = chance
    return found


def at_one_time(model: Model, hours: float | None) -> Columns:
    """Give the chances at the end of a mission, or with no `hours` in the long run."""

    def at(factors: Floats) -> Floats:
        scaled = model.scaled(factors)
        return _stacked(scaled, scaled.units(hours))[:, :, None]

    return Columns(at, lambda: model.units(hours))


def from_new(course: FromNew, hours: Floats, weights: Floats, error: float) -> Columns:
    def at(factors: Floats) -> Floats:
        parts = []
        for some in in_batches(
            factors, len(hours) + len(course.course.tests) + 1000 * bool(course.course.error)
        ):
            scaled = course.scaled(some)
            found = _stacked(scaled.model, scaled.units(hours))
            parts.append(found.reshape(*found.shape[:3], -1, len(hours)).transpose(0, 1, 4, 2, 3))
        return np.concatenate(parts, axis=-1)

    return Columns(at, lambda: course.units(hours), weights, error)


def in_batches(factors: Floats, times: int) -> list[Floats]:
    """As many points at once as keep the arrays small, with so many times for each."""
    at_once = max(1, _VALUES_AT_ONCE // (len(factors) * times))
    return [factors[:, first : first + at_once] for first in range(0, factors.shape[1], at_once)]
