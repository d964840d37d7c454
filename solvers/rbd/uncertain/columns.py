"""The chances of a diagram's blocks, with a factor on each rate.

A figure is a weighted mean of the system's chance over columns: one for each level of demand, and
for a mean over time also for each of a few times.
"""

from collections.abc import Callable, Iterable
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from solvers.arrays import Floats
from solvers.groups import Chance, Lives, Schemes, availability, constant_rate
from solvers.rbd.blocks import put, take
from solvers.rbd.model import Model
from solvers.rbd.repair import FromNew
from solvers.rbd.uncertain.variables import Variables

_VALUES_AT_ONCE = 1 << 21


class Columns(NamedTuple):
    at: Callable[[Floats], Floats]
    """From the factors [row, point] to [(works, fails), level, time, row, point]. The rows are
    the sources, and then the units of the parts."""
    times: Floats = np.ones(1)
    """The weight of each."""
    error: float = 0.0
    """Relative, of the mean over time."""


def _stacked(units: Chance, levels: Iterable[Chance]) -> Floats:
    """[(works, fails), level, row, column]"""
    sources = list(levels)
    found, count = np.empty((2, len(sources), *units.works.shape)), len(sources[0].works)
    found[0, :, count:], found[1, :, count:] = units.works[count:], units.fails[count:]
    for level, chance in enumerate(sources):
        found[0, level, :count], found[1, level, :count] = chance
    return found


def unrepaired(model: Model, variables: Variables) -> Columns:
    blocks, hours = model.blocks, np.array([model.request.mission_hours or 0.0])
    given, rows = Lives(blocks.lives).at(hours), (variables.of_row >= 0).nonzero()[0].tolist()
    bare = [row for row in rows if blocks.lives[row].unreliability]
    rated = [row for row in rows if not blocks.lives[row].unreliability]
    rates = np.array([constant_rate(blocks.lives[row]) for row in rated], float)[:, None]
    waiting = {blocks.rows[n] for node in model.standbys.found for m in node.members for n in m}
    members = [(at, row) for at, row in enumerate(rated) if row in waiting]

    def at(factors: Floats) -> Floats:
        units = Chance(*(side.repeat(factors.shape[1], axis=1) for side in given))
        drawn, capped = rates * factors[rated], np.minimum(given.fails[bare] * factors[bare], 1)
        put(units, rated, Chance.of_hazard(drawn * hours))
        put(units, bare, Chance(1 - capped, capped))
        varied = {(row, "rate"): drawn[at] for at, row in members}
        levels = blocks.unrepaired(model.causes.split(units), hours, {}, one_mission=True)
        sources = (model.standbys.added(each, hours, varied) for _, each in levels)
        return _stacked(units, sources)[:, :, None]

    return Columns(at)


def long_run(model: Model) -> Columns:
    blocks = model.blocks
    given = availability(blocks.lives)

    def at(factors: Floats) -> Floats:
        odds = (given.fails / given.works)[:, None] * factors
        units, levels = model.causes.split(Chance(1 / (1 + odds), odds / (1 + odds))), []
        for level in blocks.levels:
            sources = blocks.mixed(units, level)
            if blocks.like:
                one_column = Chance(*(side.reshape(-1, 1) for side in take(units, blocks.like)))
                groups, _ = _repeated(level.schemes, odds.shape[1]).long_run(one_column)
                put(sources, blocks.like, Chance(*(s.reshape(-1, odds.shape[1]) for s in groups)))
            levels.append(sources)
        return _stacked(units, levels)[:, :, None]

    return Columns(at)


def _repeated(schemes: Schemes, times: int) -> Schemes:
    """Each group so many times in a row."""
    columns: dict[str, Any] = {
        field.name: np.repeat(getattr(schemes, field.name), times, axis=-2)
        for field in fields(schemes)
    }
    columns["switch"] = Chance(*columns["switch"])
    return Schemes(**columns)


def from_new(course: FromNew, hours: Floats, weights: Floats, error: float) -> Columns:
    def at(factors: Floats) -> Floats:
        parts = []
        for some in in_batches(factors, len(hours) + len(course.tests)):
            scaled = course.scaled(some)
            units = scaled.units(hours)
            found = _stacked(units, (sources for _, sources in scaled.sources_of(units, hours)))
            parts.append(found.reshape(*found.shape[:3], -1, len(hours)).transpose(0, 1, 4, 2, 3))
        return np.concatenate(parts, axis=-1)

    return Columns(at, weights, error)


def in_batches(factors: Floats, times: int) -> list[Floats]:
    """As many points at once as keep the arrays small, with so many times for each."""
    at_once = max(1, _VALUES_AT_ONCE // (len(factors) * times))
    return [factors[:, first : first + at_once] for first in range(0, factors.shape[1], at_once)]
