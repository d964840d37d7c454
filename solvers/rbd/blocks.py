"""The chances of a diagram's blocks, from those of their units.

A block with spares is one source of the decision diagram, with its group's formula from
`solvers.groups`. Against a demand curve there is a set of sources for each level, with its weight.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from schemas.blocks import Block
from schemas.errors import AnalysisError
from schemas.groups import Demand
from solvers.groups import (
    INFINITE_HAZARD,
    KINDS,
    Chance,
    Columns,
    Groups,
    Hours,
    Lives,
    Mix,
    Sizes,
    TooManyTotalsError,
    demand_levels,
    units_needed,
    whole_numbers,
)

MAX_TOTALS = 10_000


class Level(NamedTuple):
    """The blocks as they stand against one level of demand."""

    demand: float
    weight: float
    sizes: Sizes
    """The groups of `Blocks.like`."""
    mixes: dict[int, Mix]
    """The blocks with parts, by row."""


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
        like = [self.blocks[row] for row in self.like]
        self.units = Lives.of(Columns(self.lives))
        """A copy with other `units` or `groups` is the same blocks at other rates or shares."""
        spares = np.array([block.spares for block in like], int)
        self.groups = Groups.of(Columns(like), [self.names[row] for row in self.like], spares)
        sized = demand is not None and any(block.has_capacity for block in self.blocks)
        levels = demand_levels(demand) if demand and sized else [(0.0, 1.0)]
        self.levels = [self._level(*each) for each in levels]
        self.highest_demand = max(level.demand for level in self.levels)
        self.has_curve = any(level.demand < self.highest_demand for level in self.levels)

    def _level(self, demand: float, weight: float) -> Level:
        mixes = {}
        for row in self.parts:
            block, parts = self.blocks[row], self.blocks[row].parts or ()
            wanted = demand if block.has_capacity else block.needed
            level, *sizes = whole_numbers([wanted, *(part.capacity or 1 for part in parts)])
            try:
                mixes[row] = Mix(sizes, [part.units for part in parts], [level], MAX_TOTALS)
            except TooManyTotalsError:
                raise AnalysisError(
                    f"The units of '{self.names[row]}' can deliver over {MAX_TOTALS:,} different "
                    "totals below the demand, which is the limit. Round their capacities."
                ) from None
        like = [self.blocks[row] for row in self.like]
        needed = [
            min(units_needed(b.capacity, demand), b.size + 1) if b.capacity else b.needed
            for b in like
        ]
        columns = [KINDS.index(b.standby) for b in like], needed, [b.size for b in like]
        kind, required, size = np.array(columns, int)
        return Level(
            demand, weight, Sizes(np.arange(len(like)), kind, required, size - required), mixes
        )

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
        level, ones = (
            max(self.levels, key=lambda level: level.demand),
            np.ones((len(self.lives), 1)),
        )
        works = self.sources_at(level, Chance(ones, 0 * ones), None).works[: len(self.names), 0]
        return [self.names[row] for row in (works == 0).nonzero()[0].tolist()]

    def sources_at(self, level: Level, units: Chance, hours: Hours | None) -> Chance:
        """Return the sources' chances [row, point], from those of their `units`.

        With no `hours`, the units are repaired and their chances are those of the long run.
        """
        if not self.like and not self.parts:
            return take(units, slice(self.sources))
        sources = Chance(*(side[: self.sources].copy() for side in units))
        for row, mix in level.mixes.items():
            one = mix.chance(take(units, self.parts[row])).hazard()
            put(sources, [row], Chance.of_hazard(one * self.blocks[row].groups))
        if self.like:
            hazard = np.minimum(take(units, self.like).hazard(), INFINITE_HAZARD)
            lives = self.units[self.like] if self.ageing else None
            loss = self.groups.loss(level.sizes, hazard, hours, lives)
            put(sources, self.like, Chance.of_hazard(loss))
        return sources

    def by_level(self, units: Chance, hours: Hours | None) -> Iterator[tuple[float, Chance]]:
        """Yield each level's weight and its `sources_at`."""
        return ((level.weight, self.sources_at(level, units, hours)) for level in self.levels)


def take(chance: Chance, rows: list[int] | slice) -> Chance:
    return Chance(chance.works[rows], chance.fails[rows])


def put(chance: Chance, rows: list[int], values: Chance) -> None:
    chance.works[rows], chance.fails[rows] = values
