"""The sources of a repaired diagram: in the long run, and over time from new.

Blocks are repaired independently, and go on failing while the system is down. The formulas of one
block are those of `solvers.groups`.
"""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from schemas.blocks import Block
from solvers.arrays import Floats
from solvers.groups import (
    Chance,
    Schemes,
    Tested,
    availability,
    constant_rate,
    mean_hours,
    monitored_chance,
)
from solvers.rbd.blocks import Blocks, Level, put, take
from solvers.rbd.common_cause import CommonCauses

_Schedule = tuple[float, float]
"""The time of the first test, and that between tests."""


def long_run(blocks: Blocks, causes: CommonCauses, level: Level) -> tuple[Chance, Floats]:
    """The sources' chances, and how often each fails in an hour. Each is one column."""
    units = causes.split(Chance(*(side[:, None] for side in availability(blocks.lives))))
    rates = np.array([[1 / (mean_hours(life) or math.inf)] for life in blocks.lives])
    rates = causes.split_rates(rates)
    sources = Chance(*(side[: blocks.sources].copy() for side in units))
    while_up = rates[: blocks.sources].copy()
    if blocks.like:
        chance, at_risk = level.schemes.long_run(take(units, blocks.like))
        put(sources, blocks.like, chance)
        while_up[blocks.like] *= at_risk
    for row, mix in level.mixes.items():
        parts, groups = take(units, blocks.parts[row]), blocks.blocks[row].groups
        one = mix.chance(parts)
        put(sources, row, Chance.of_hazard(one.hazard() * groups))
        frequency = mix.frequency(parts, rates[blocks.parts[row]])
        while_up[row] = groups * frequency / one.works if one.works.all() else 0
    return sources, while_up * sources.works


class FromNew:
    """Follows the blocks from a start at which all work, up to the `horizon`."""

    def __init__(self, blocks: Blocks, causes: CommonCauses, horizon: float) -> None:
        self._blocks, self._causes = blocks, causes
        self.rates = np.array([constant_rate(life) or 0.0 for life in blocks.lives])
        self.mttr = np.array([life.mttr_hours or 0.0 for life in blocks.lives])
        schedules = [frozenset(_schedule(block)) for block in blocks.owners]
        # Whichever test comes first finds a common failure.
        for row, members in enumerate(causes.members, len(blocks.names)):
            schedules[row] = frozenset().union(*(schedules[member] for member in members))
        together: dict[frozenset[_Schedule], list[int]] = defaultdict(list)
        for row, schedule in enumerate(schedules):
            together[schedule].append(row)
        self._monitored = together.pop(frozenset(), [])
        times = {each: _test_times(each, horizon) for each in together}
        self._tested = [
            (rows, Tested(self.rates[rows], self.mttr[rows], times[each]))
            for each, rows in together.items()
        ]
        self.tested_rows = [row for rows in together.values() for row in rows]
        self.tests = np.unique(np.concatenate([[], *times.values()]))
        self._chained = [
            row
            for row in blocks.like
            if (blocks.blocks[row].spares_wait or blocks.blocks[row].repairs_wait)
            and not schedules[row]
        ]
        chained = [blocks.blocks[row] for row in self._chained]
        self._chains = [Schemes.of(chained, level.demand) for level in blocks.levels]

    def sources(
        self, hours: Floats, *, after_tests: bool = False
    ) -> Iterator[tuple[float, Chance]]:
        """Each level's weight and sources. At the time of a test, by default just before it."""
        units = Chance(*np.empty((2, len(self.rates), len(hours))))
        rows = self._monitored
        put(units, rows, monitored_chance(self.rates[rows, None], self.mttr[rows, None], hours))
        for rows, tested in self._tested:
            put(units, rows, tested.at(hours, after_tests=after_tests))
        self._causes.split(units)
        for level, chains in zip(self._blocks.levels, self._chains, strict=True):
            sources = self._blocks.independent(units, level)
            if rows := self._chained:
                put(sources, rows, chains.from_new(self.rates[rows], self.mttr[rows], hours))
            yield level.weight, sources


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
