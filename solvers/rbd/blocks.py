"""The chances of a diagram's blocks, from those of their units.

A block with spares is one source of the decision diagram, with its group's formula from
`solvers.groups`. Against a demand curve there is a set of sources for each level, with its weight.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from schemas.blocks import Block
from schemas.groups import Demand
from solvers.arrays import Floats
from solvers.groups import (
    Chance,
    Mix,
    Schemes,
    cold_curve,
    cold_group,
    complement,
    demand_levels,
    scale_hours,
)

Varied = Mapping[tuple[int, str], Floats]
"""The numbers that differ from point to point, by a block's row and the name of the field."""


class Level(NamedTuple):
    """The blocks as they stand against one level of demand."""

    demand: float
    weight: float
    schemes: Schemes
    """For `Blocks.like`."""
    mixes: dict[int, Mix]
    """By row, for the blocks with parts."""


class Blocks:
    """Rows are the blocks by name, then the common causes; together these are the sources.

    Arrays for units go on with a row for each part. A common cause starts from its blocks' life.
    """

    def __init__(
        self, blocks: Mapping[str, Block], causes: Sequence[Sequence[str]], demand: Demand | None
    ) -> None:
        self.names = sorted(blocks)
        self.rows = {name: row for row, name in enumerate(self.names)}
        self.blocks = [blocks[name] for name in self.names]
        self.owners = [*self.blocks, *(blocks[names[0]] for names in causes)]
        """The block behind each row of units."""
        self.lives = [block.lives[0] for block in self.owners]
        self.sources = len(self.lives)
        self.like: list[int] = []
        """The rows of the groups of like units."""
        self.parts: dict[int, slice] = {}
        for row, block in enumerate(self.blocks):
            if block.parts:
                self.parts[row] = slice(len(self.lives), len(self.lives) + len(block.parts))
                self.lives += block.parts
                self.owners += [block] * len(block.parts)
            elif not block.is_one_unit:
                self.like.append(row)
        self.ageing = [
            row for row in self.like if self.blocks[row].spares_wait and self.lives[row].ageing_law
        ]
        self.errors: dict[str, float] = {}
        """The relative error so far of each block that needs a numerical convolution."""
        sized = demand is not None and any(block.has_capacity for block in self.blocks)
        levels = demand_levels(demand) if demand and sized else [(0.0, 1.0)]
        self.levels = [self._level(*each) for each in levels]
        self.highest_demand = max(level.demand for level in self.levels)
        self.has_curve = any(level.demand < self.highest_demand for level in self.levels)

    def _level(self, demand: float, weight: float) -> Level:
        mixes = {}
        for row in self.parts:
            block = self.blocks[row]
            sizes = [part.capacity or 1 for part in block.parts or ()]
            counts = [part.units for part in block.parts or ()]
            wanted = demand if block.has_capacity else block.needed
            mixes[row] = Mix(self.names[row], sizes, counts, wanted)
        schemes = Schemes.of([self.blocks[row] for row in self.like], demand)
        return Level(demand, weight, schemes, mixes)

    def at_highest_demand(self, levels: Iterable[tuple[object, Chance]]) -> Chance:
        """Picks the sources of the highest level, from the weight and sources of each."""
        pairs = zip(self.levels, levels, strict=True)
        return next(sources for level, (_, sources) in pairs if level.demand == self.highest_demand)

    def convolutions(self) -> int:
        """How many are needed at each time. Lives that differ only in scale share one."""
        blocks = [self.blocks[row] for row in self.ageing]
        shapes = {(b.weibull.shape, b.spares) for b in blocks if b.weibull}
        return len(shapes) + len({(b.lognormal.sigma, b.spares) for b in blocks if b.lognormal})

    def too_small(self) -> list[str]:
        """The blocks that cannot meet the highest demand even with every unit working."""
        level = max(self.levels, key=lambda level: level.demand)
        ones = np.ones((len(self.lives), 1))
        works = self.independent(Chance(ones, 0 * ones), level).works[: len(self.names), 0]
        return [self.names[row] for row in (works == 0).nonzero()[0].tolist()]

    def independent(self, units: Chance, level: Level) -> Chance:
        """The sources, where no unit's state bears on another's but through its standby scheme."""
        if not self.like and not self.parts:
            return take(units, slice(self.sources))
        sources = self.mixed(units, level)
        if self.like:
            put(sources, self.like, level.schemes.unrepaired(take(units, self.like)))
        return sources

    def mixed(self, units: Chance, level: Level) -> Chance:
        """The sources, but with one unit in place of each group of like ones."""
        sources = Chance(*(side[: self.sources].copy() for side in units))
        for row, mix in level.mixes.items():
            one = mix.chance(take(units, self.parts[row]))
            put(sources, row, Chance.of_hazard(one.hazard() * self.blocks[row].groups))
        return sources

    def unrepaired(
        self, units: Chance, hours: Floats, varied: Varied, *, one_mission: bool = False
    ) -> Iterator[tuple[float, Chance]]:
        """Each level's weight and sources. `one_mission` convolves just as a design does."""
        aged = {row: self._aged(row, hours, varied, one_mission) for row in self.ageing}
        for level in self.levels:
            schemes = self._varied(level.schemes, varied, units.works.shape[1])
            sources = self.independent(units, level._replace(schemes=schemes))
            for row, chance in aged.items():
                put(sources, row, chance)
            yield level.weight, sources

    def long_run(self, units: Chance, varied: Varied) -> Iterator[tuple[float, Chance]]:
        """Each level's weight and sources, from the units' availabilities [row, point]."""
        points = units.works.shape[1]
        for level in self.levels:
            sources = self.mixed(units, level)
            if self.like:
                schemes = _row_for_each_point(self._varied(level.schemes, varied, points), points)
                like = Chance(*(side.reshape(-1, 1) for side in take(units, self.like)))
                groups, _ = schemes.long_run(like)
                put(sources, self.like, Chance(*(side.reshape(-1, points) for side in groups)))
            yield level.weight, sources

    def _varied(self, schemes: Schemes, varied: Varied, points: int) -> Schemes:
        if not varied or not self.like:
            return schemes
        beta, dormant, works, fails = (
            column.repeat(points, axis=1)
            for column in (schemes.beta, schemes.dormant, *schemes.switch)
        )
        for index, row in enumerate(self.like):
            beta[index] = varied.get((row, "beta"), beta[index])
            if self.blocks[row].standby == "warm":
                dormant[index] = varied.get((row, "dormant_factor"), dormant[index])
            if (switch := varied.get((row, "switch_reliability"))) is not None:
                works[index], fails[index] = switch, 1 - switch
        return replace(schemes, beta=beta, dormant=dormant, switch=Chance(works, fails))

    def _aged(self, row: int, hours: Floats, varied: Varied, one_mission: bool) -> Chance:
        name, block = self.names[row], self.blocks[row]
        if one_mission:
            renewal = cold_group(name, block, block, float(hours[0]), block.spares)
            loss, error = renewal.loss[-1:], renewal.error
        else:
            given = 1.0 if block.switch_reliability is None else block.switch_reliability
            switch = Chance(np.array([given]), np.array([complement(given)]))
            if (values := varied.get((row, "switch_reliability"))) is not None:
                switch = Chance(values, 1 - values)
            with np.errstate(divide="ignore"):
                ages = np.log(hours) - np.log(varied.get((row, "scale"), scale_hours(block)))
            loss, error = cold_curve(name, block, block, ages, block.spares, switch)
        if error:
            self.errors[name] = max(error, self.errors.get(name, 0))
        return Chance.of_hazard(loss * block.groups)


def _row_for_each_point(schemes: Schemes, points: int) -> Schemes:
    def rows(column: np.ndarray) -> np.ndarray:
        return np.broadcast_to(column, (len(column), points)).reshape(-1, 1)

    columns = {name: rows(each) for name, each in vars(schemes).items() if name != "switch"}
    return Schemes(switch=Chance(*map(rows, schemes.switch)), **columns)


def take(chance: Chance, rows: list[int] | slice) -> Chance:
    return Chance(chance.works[rows], chance.fails[rows])


def put(chance: Chance, rows: list[int] | int, values: Chance) -> None:
    chance.works[rows], chance.fails[rows] = values
