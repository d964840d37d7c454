"""A repaired diagram's sources: how often they fail in the long run, and their course from new.

Blocks are repaired independently, and go on failing while the system is down. The formulas of one
block are those of `solvers.groups`.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from schemas.errors import NoFormulaError
from schemas.life_cycle import HOURS_PER_YEAR
from solvers.arrays import Floats
from solvers.groups import Chance, Course, Lives, Units, panel_edges, tests_of
from solvers.rbd.blocks import Level
from solvers.rbd.model import Model

MAX_BLOCK_BREAKS = 2_000_000


def long_run(model: Model, level: Level) -> tuple[Chance, Floats]:
    """Return the sources' chances, and how often each fails in an hour. Each is one column."""
    blocks, units = model.blocks, model.units(None)
    own, rates = model.own(units), np.add(*units.stops())
    sources, while_up = blocks.sources_at(level, own, units), rates[: blocks.sources].copy()
    if blocks.like:
        needed = (level.sizes.required > 0)[:, None]
        while_up[blocks.like] = blocks.repaired(level, own, units).outages() * needed
    for row, mix in level.mixes.items():
        while_up[row] = blocks.mix_outages(row, mix, own, units)
    frequencies, rows = while_up * sources.works, np.array([*blocks.nodes.values()])
    for some, solved, _ in blocks.chains(level, units).solved if blocks.nodes else ():
        frequencies[rows[some]] = solved.outages()
    if blocks.ladders and blocks.ladders.rungs:
        blocks.ladders.fill_frequencies(frequencies, sources, blocks, own, units)
    return sources, frequencies


class FromNew:
    """Follows the blocks from a start at which all are new, up to the `horizon`."""

    def __init__(self, model: Model, horizon: float) -> None:
        self.model, blocks = model, model.blocks
        schedules = list(map(tests_of, blocks.owners))
        # Whichever test comes first finds a common failure.
        for row, members in enumerate(model.causes.members, len(blocks.names)):
            schedules[row] = frozenset().union(*(schedules[member] for member in members))
        names = {id(block): name for name, block in blocks.named}
        discount = math.log1p(model.request.discount_rate or 0) / HOURS_PER_YEAR
        owners = [names.get(id(block), "") for block in blocks.owners]
        self.course = Course(blocks.units, schedules, owners, horizon, discount)

    def scaled(self, factors: Floats) -> "FromNew":
        """Put factors [row, point] on the rates. Its columns are then each point at each time."""
        return FromNew(self.model.scaled(factors), self.course.horizon)

    def units(self, hours: Floats, *, after: bool = False) -> Units:
        return replace(self.model.units(hours), course=self.course, after=after)

    def sources(self, hours: Floats, *, after: bool = False) -> Iterator[tuple[float, Chance]]:
        """Yield each level's weight and sources. At a break, by default it is just before it."""
        units = self.units(hours, after=after)
        return self.model.blocks.by_level(self.model.own(units), units)

    @cached_property
    def breaks(self) -> Floats:
        """The times of tests, and those at which renewals begin and end."""
        blocks, breaks = self.model.blocks, self.course.breaks()
        if blocks.turns:
            units = self.units(np.zeros(1))
            breaks = np.union1d(
                breaks, blocks.repaired(blocks.highest, self.model.own(units), units).breaks()
            )
        if (len(breaks) - len(self.course.tests)) * len(blocks.lives) > MAX_BLOCK_BREAKS:
            raise NoFormulaError(
                f"The {len(breaks):,} times at which renewals begin and end, times the blocks, are "
                f"over the limit of {MAX_BLOCK_BREAKS:,}."
            )
        return breaks

    def edges(self, mission: float, quickest: Lives | None = None) -> Floats:
        """Return the edges of panels for the mean over a mission, at rates up to the `quickest`."""
        blocks, copies = self.model.blocks, Counter(unit.source for unit in self.model.system.units)
        counts = np.array([block.size * block.groups for block in blocks.owners], float)
        counts[: len(blocks.names)] *= [max(copies[row], 1) for row in range(len(blocks.names))]
        return panel_edges(
            self.course, self.breaks, mission, counts @ (quickest or blocks.units).rates
        )
