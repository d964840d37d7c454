"""The sources of a repaired diagram: in the long run, and over time from new.

Blocks are repaired independently, and go on failing while the system is down. The formulas of one
block are those of `solvers.groups`.
"""

import copy
import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from schemas.blocks import Block
from solvers.arrays import Floats
from solvers.groups import Chance, Tested, monitored_chance
from solvers.rbd.blocks import Blocks, Level, put, take
from solvers.rbd.common_cause import CommonCauses

_Schedule = tuple[float, float]
"""The time of the first test, and that between tests."""


def long_run(blocks: Blocks, causes: CommonCauses, level: Level) -> tuple[Chance, Floats]:
    """The sources' chances, and how often each fails in an hour. Each is one column."""
    units, rates = causes.split(blocks.units.long_run()), causes.split_rates(blocks.units.rates)
    sources, while_up = blocks.sources_at(level, units, None), rates[: blocks.sources].copy()
    if blocks.like:
        while_up[blocks.like] *= blocks.groups.at_risk(
            level.sizes, take(units, blocks.like).hazard()
        )
    for row, mix in level.mixes.items():
        parts, groups = take(units, blocks.parts[row]), blocks.blocks[row].groups
        one = mix.chance(parts)
        frequency = mix.frequency(parts, rates[blocks.parts[row]])
        while_up[row] = groups * frequency / one.works if one.works.all() else 0
    return sources, while_up * sources.works


class FromNew:
    """Follows the blocks from a start at which all work, up to the `horizon`."""

    def __init__(self, blocks: Blocks, causes: CommonCauses, horizon: float) -> None:
        self._blocks, self._causes = blocks, causes
        self.rates = blocks.units.rates
        """[row, point], with one point unless it is `scaled`."""
        self.mttr = blocks.units.mttr[:, 0]
        schedules = [frozenset(_schedule(block)) for block in blocks.owners]
        # Whichever test comes first finds a common failure.
        for row, members in enumerate(causes.members, len(blocks.names)):
            schedules[row] = frozenset().union(*(schedules[member] for member in members))
        together: dict[frozenset[_Schedule], list[int]] = defaultdict(list)
        for row, schedule in enumerate(schedules):
            together[schedule].append(row)
        self._monitored = together.pop(frozenset(), [])
        times = {each: _test_times(each, horizon) for each in together}
        self._schedules = [(rows, times[each]) for each, rows in together.items()]
        self.tested_rows = [row for rows in together.values() for row in rows]
        self.tests = np.unique(np.concatenate([[], *times.values()]))
        self._chained = [
            row
            for row in blocks.like
            if (blocks.blocks[row].spares_wait or blocks.blocks[row].repairs_wait)
            and not schedules[row]
        ]
        self._prepare()

    def scaled(self, factors: Floats) -> "FromNew":
        """With factors [row, point] on the rates. Its columns are each point at each time."""
        other = copy.copy(self)
        other.rates = self.rates * factors
        other._prepare()
        return other

    def _prepare(self) -> None:
        self._tested = [(rows, Tested(*self._flat(rows), times)) for rows, times in self._schedules]
        chained = np.searchsorted(self._blocks.like, self._chained).repeat(self.rates.shape[1])
        self._chains = [level.sizes.at(chained) for level in self._blocks.levels]

    def _flat(self, rows: list[int]) -> tuple[Floats, Floats]:
        """The rates and repair times of some rows, with an entry for each point."""
        return self.rates[rows].ravel(), self.mttr[rows].repeat(self.rates.shape[1])

    def sources(
        self, hours: Floats, *, after_tests: bool = False
    ) -> Iterator[tuple[float, Chance]]:
        """Each level's weight and sources. At the time of a test, by default just before it."""
        return self.sources_of(self.units(hours, after_tests=after_tests), hours)

    def units(self, hours: Floats, *, after_tests: bool = False) -> Chance:
        units = Chance(*np.empty((2, len(self.rates), self.rates.shape[1] * len(hours))))
        rates, mttr = self._flat(self._monitored)
        _put_flat(units, self._monitored, monitored_chance(rates[:, None], mttr[:, None], hours))
        for rows, tested in self._tested:
            _put_flat(units, rows, tested.at(hours, after_tests=after_tests))
        return self._causes.split(units)

    def sources_of(self, units: Chance, hours: Floats) -> Iterator[tuple[float, Chance]]:
        for level, chains in zip(self._blocks.levels, self._chains, strict=True):
            # Hot units with a crew each are independent, as they are without repair.
            sources = self._blocks.sources_at(level, units, 0.0)
            if rows := self._chained:
                loss = self._blocks.groups.from_new(chains, *self._flat(rows), hours)
                _put_flat(sources, rows, Chance.of_hazard(loss))
            yield level.weight, sources


def _put_flat(chance: Chance, rows: list[int], values: Chance) -> None:
    put(chance, rows, Chance(*(side.reshape(len(rows), chance.works.shape[1]) for side in values)))


def _schedule(block: Block) -> list[_Schedule]:
    return [(block.first_test, block.proof_test_hours)] if block.proof_test_hours else []


def _test_times(schedules: frozenset[_Schedule], horizon: float) -> Floats:
    # Rounded, so that the third test at intervals of 0.1 is the 0.3 that a user would write.
    times = [
        float(f"{first + count * interval:.15g}")
        for first, interval in schedules
        for count in range(math.floor(max(horizon - first, 0) / interval) + 2)
    ]
    return np.unique([time for time in times if time <= horizon])
