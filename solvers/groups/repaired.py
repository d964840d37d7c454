"""Groups under repair, in the long run or from new: their downtime, outages and upkeep.

Hot units with a crew each and no shelf are independent, whatever their lives. Any other group is a
Markov chain, which needs constant rates. A beta is one more unit in series.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from solvers.arrays import Flags, Floats, Ints
from solvers.groups import formulas, repair
from solvers.groups.lives import INFINITE_HAZARD, Chance
from solvers.groups.repair_chains import Solved
from solvers.groups.schemes import Schemes, Sizes
from solvers.groups.standby import Chained
from solvers.groups.units import Units


class Repaired:
    """Some groups at the points of the `units`. Each figure is [group, point], for all of a group's
    positions. `hazard` [row, point] is that of one unit's own failures."""

    def __init__(self, schemes: Schemes, sizes: Sizes, hazard: Floats, units: Units) -> None:
        self._schemes, self._sizes, self._hazard, self._units = schemes, sizes, hazard, units
        row = sizes.row
        self._unit, self._quantity = schemes.unit[row], schemes.quantity[row, None]
        self._upkeep = upkeep = units.lives.upkeep[self._unit]
        self._beta = schemes.beta[row] * (sizes.units > 1)[:, None]
        self._shelved = (schemes.stock[row] > 0) & (upkeep.lead[:, 0] > 0)
        self._queues = schemes.crews[row] < sizes.units
        if units.course and self._queues.any():  # A repair that takes no time needs no queue.
            self._queues &= units.lives.downtime[self._unit].any(axis=1)
        self._chained = sizes.waits | self._queues | self._shelved
        self._by_calendar = (upkeep.every[:, 0] > 0) & bool(units.course)
        self._check()

    def _check(self) -> None:
        schemes, sizes, units, row = self._schemes, self._sizes, self._units, self._sizes.row
        renewed = self._upkeep.renewed
        if units.course:
            tested = np.array([bool(units.course.schedules[unit]) for unit in self._unit.tolist()])
            schemes.lack_formula(row[tested & self._chained], "{} has proof tests and few crews.")
        # In the long run, a queue for crews depends only on the mean life.
        ages = units.lives.ages[self._unit]
        apart = (self._quantity[:, 0] > 1) & (sizes.waits | self._queues)
        for flags, cause in (
            (schemes.pooled_crews[row], "{} takes its crew from a pool."),
            (schemes.patient[row] & renewed, "The renewals of {} wait for the other units."),
            (ages & sizes.waits, "The units of {} age, and some wait as cold or warm spares."),
            (ages & self._shelved, "The units of {} age, and are replaced from a shelf."),
            (ages & self._queues & bool(units.course), "The units of {} age, and queue for crews."),
            (renewed & sizes.waits, "{} is renewed, and some units wait as cold or warm spares."),
            (renewed & self._shelved, "{} is renewed, and its units are replaced from a shelf."),
            (renewed & self._queues, "{} is renewed, and its units queue for crews."),
            (
                self._shelved & ((schemes.copies[row] > 1) | apart),
                "Several groups of {} share a shelf.",
            ),
        ):
            if flags.any():
                schemes.lack_formula(row[flags], cause)

    def loss(self) -> Floats:
        """Return -ln of the chance that all the positions work."""
        sizes, free = self._sizes, ~(self._chained | self._by_calendar)
        if free.all() and not self._beta.any() and self._units.planned is None:
            return np.asarray(formulas.hot_groups(self._hazard, sizes) * self._quantity)
        loss = self._common + 0 * self._own
        each = sizes.at(free)._replace(row=np.arange(free.sum()))
        loss[free] += formulas.hot_groups(self._own[free], each)
        for group in (self._by_calendar & ~self._chained).nonzero()[0].tolist():
            loss[group] += self._in_turn(group)[0].hazard()
        if self._queued.any():
            loss[self._queued] += self._births(self._queued).loss
        for own, solved in self._solved:
            positions = solved.plan.shapes[0].positions
            loss[own] += solved.chance.hazard().reshape(len(own), -1) / positions
        loss[self._chained & ~self._units.lives.downtime[self._unit].any(axis=1)] = 0
        return np.asarray(loss * self._quantity)

    @cached_property
    def _own(self) -> Floats:
        """The hazard of one unit alone, with its renewals at an age."""
        own = self._hazard[self._sizes.row] * (1 - self._beta)
        return self._units.with_planned(own, self._unit)

    @cached_property
    def _common(self) -> Floats:
        """The hazard of one position's common event."""
        if (self._beta * (self._upkeep.lead + self._upkeep.pause)).any():
            return self._beta * self._units.without_shelves().hazard()[self._unit]
        return self._beta * self._hazard[self._sizes.row]

    @cached_property
    def _queued(self) -> Flags:
        """Which groups are birth-and-death chains. Their long run is a sum, at any size."""
        schemes, sizes = self._schemes, self._sizes
        risky = (schemes.start.fails[sizes.row] + schemes.switch.fails[sizes.row]).any(axis=1)
        plain = ~(sizes.waits & (risky | (sizes.running > sizes.required)))
        unsupplied = (self._upkeep.lead[:, 0] == 0) & (not self._units.course)
        return np.asarray(self._chained & plain & unsupplied)

    def _births(self, groups: Flags) -> repair.LongRun:
        sizes, unit, units = self._sizes.at(groups), self._unit[groups], self._units
        odds = units.stops()[0][unit] * units.lives.repair[unit] * (1 - self._beta[groups])
        odds = np.where(self._chained[groups, None], odds, np.expm1(self._own[groups]))
        dormant = np.where(sizes.waits[:, None], self._schemes.dormant_factors(sizes), 1)
        scheme = sizes.required[:, None], dormant, sizes.spares[:, None]
        columns = np.broadcast_arrays(odds, *scheme, self._schemes.crews[sizes.row, None])
        found = repair.long_run(*(column.ravel() for column in columns))
        return repair.LongRun(*(each.reshape(columns[0].shape) for each in found))

    @cached_property
    def _solved(self) -> list[tuple[Ints, Solved]]:
        return list(self._chains(self._chained & ~self._queued))

    def _chains(self, groups: Flags) -> Iterator[tuple[Ints, Solved]]:
        if len(some := groups.nonzero()[0]):
            schemes, sizes = self._schemes, self._sizes.at(some)
            chained = Chained(schemes, sizes, self._units, self._units.turnover[0])
            yield from ((some[own], solved) for own, solved in chained.groups())

    def first_renewals(self, group: int, *, all_copies: bool = False) -> Floats:
        """Return when each unit of a group is first renewed by the calendar."""
        row, size = self._sizes.row[group], self._sizes.units[group]
        every, first = self._upkeep.every[group, 0], self._upkeep.first[group, 0]
        count, start = size * self._schemes.copies[row], size * self._schemes.turn[row]
        times = (every / count if first < 0 else first) + every / count * np.arange(count)
        return np.asarray(times if all_copies else times[start : start + size])

    def breaks(self) -> Floats:
        """Return the times at which a unit begins or ends a renewal by the calendar."""
        course = self._units.course
        assert course
        found = [
            course.renewal_times(self._unit[group], first) + pause
            for group in np.flatnonzero(
                self._by_calendar & (self._schemes.turn[self._sizes.row] == 0)
            ).tolist()
            for first in self.first_renewals(group, all_copies=True).tolist()
            for pause in (0, self._upkeep.pause[group, 0])
        ]
        return np.unique(np.concatenate([[], *found]))

    def _in_turn(self, group: int) -> tuple[Chance, Floats]:
        """Return the chances of a group whose units take turns, and how many are being renewed."""
        units, unit, spares = self._units, self._unit[group], self._sizes.spares[group]
        assert units.course
        first = self.first_renewals(group)[:, None]
        failed, planned = units.course.in_turn(
            np.full(len(first), unit), first, units.times, after=units.after
        )
        share = (1 - self._beta[group]) * (1 if units.share is None else units.share[unit])
        own = Chance.of_hazard(np.minimum(failed.hazard(), INFINITE_HAZARD) * share)
        # These are the chances that so many units are down. The last is for more than the spares.
        down = np.zeros((spares + 2, planned.shape[1]))
        down[0] = 1
        for works, fails in zip(
            own.works * (1 - planned), np.maximum(own.fails, planned), strict=True
        ):
            moved = down[:-1] * fails
            down[:-1] *= works
            down[1:] += moved
        return Chance(down[:-1].sum(axis=0), down[-1]), planned.sum(axis=0)

    def outages(self) -> Floats:
        """Return how often a group goes down in an hour that it is up, in the long run."""
        (failures, renewals), simple = self._units.stops(), ~self._chained | self._queued
        rate = failures[self._unit] * (1 - self._beta) + renewals[self._unit]
        found = failures[self._unit] * self._beta
        if simple.any():
            found[simple] += rate[simple] * self._births(simple).at_risk
        for own, solved in self._solved:
            up = solved.chance.works * solved.plan.shapes[0].positions
            found[own] += (solved.outages() / up.clip(1e-300)).reshape(len(own), -1)
        return np.asarray(found * self._quantity)

    def causes(self) -> Floats:
        """Return the shares [(waiting for a spare, planned), group, point] of the downtime. Each
        unit that is down bears a like part, and the rest is repair."""
        lives, own = self._units.lives[self._unit], self._own
        planned = 0 * own if self._units.planned is None else self._units.planned[self._unit]
        planned = np.exp(planned - own) * np.expm1(-planned) / np.minimum(np.expm1(-own), -1e-300)
        for group in self._by_calendar.nonzero()[0].tolist():
            renewing = self._in_turn(group)[1]
            planned[group] = renewing / np.maximum(renewing, self._sizes.spares[group] + 1)
        waiting = (1 - planned) * lives.upkeep.lead / np.maximum(lives.downtime, 1e-300)
        for some, solved in self._solved:
            down, waits = solved.downtime([0])
            waiting[some] = (waits / down.clip(1e-300)).reshape(len(some), -1)
        common = self._common * self._quantity / np.maximum(self.loss(), 1e-300)
        return np.asarray(np.array([waiting, planned]) * (1 - common).clip(0, 1))

    def upkeep(self, weights: Floats) -> Floats:
        """Return the costs [(of repairs, of renewals), group] at one point, as `Units.upkeep` does.
        A unit that a common event strikes is repaired at the usual cost."""
        units, upkeep, size = self._units, self._upkeep, self._sizes.units
        costs, priced = (
            np.zeros((2, len(size))),
            (upkeep.repair_cost + upkeep.renewal_cost)[:, 0] > 0,
        )
        rows, back = np.unique(self._unit[own := priced & ~self._by_calendar], return_inverse=True)
        costs[:, own] = units.upkeep(rows, weights)[:, back] * size[own]
        for group in (priced & self._by_calendar).nonzero()[0].tolist():
            first = self.first_renewals(group)
            costs[:, group] = units.upkeep(
                np.full(len(first), self._unit[group]), weights, first
            ).sum(axis=1)
        share = (
            1 - self._beta[:, 0]
            if units.share is None
            else (1 - self._beta[:, 0]) * units.share[self._unit, 0]
        )
        for some, solved in self._chains(priced & self._chained & (share > 0)):
            failures = solved.failures(0) @ weights / solved.plan.shapes[0].positions / share[some]
            costs[0, some] = failures * upkeep.repair_cost[some, 0]
            running = np.where(self._sizes.waits, self._sizes.running, size) / size
            costs[1, some] *= running[some]
        return np.asarray(costs * self._quantity[:, 0])
