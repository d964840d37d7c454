"""Follows repaired units from a start at which all are new, each as if it had a crew of its own.

A constant rate has a closed form, whether its failures are seen at once or found by tests. Other
lives go to `ageing`. After a renewal by the calendar, a unit's curve starts again.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from schemas.errors import NoFormulaError
from schemas.groups import Group
from solvers.arrays import Floats, Ints
from solvers.groups.lives import BARE, Chance, Lives
from solvers.groups.repair import Tested, monitored_chance, supplied_chance

if TYPE_CHECKING:
    from solvers.groups.ageing import Ageing

Tests = frozenset[tuple[float, float]]
"""The schedules that find a unit's failures: the time of the first test, and that between tests."""

_NO_TESTS: Tests = frozenset()
MAX_RENEWALS = 100_000
_MOMENT = 1e-13
"""This share of a time is the difference between just before it and just after."""
_NARROW, _MOST_PANELS = 0.15, 2000


def tests_of(group: Group) -> Tests:
    interval = group.proof_test_hours
    return frozenset([(group.first_test, interval)]) if interval else _NO_TESTS


@dataclass(frozen=True)
class Course:
    """The `lives` have a row for each kind of unit. Chances are [row, point × time]."""

    lives: Lives
    schedules: Sequence[Tests]
    names: Sequence[str]
    horizon: float
    discount: float = 0.0
    """The continuous rate for an hour."""

    def of(self, lives: Lives, rows: Ints | None = None) -> "Course":
        """Return the course of other lives, which stand for some of the `rows` or for all."""
        if rows is None:
            return replace(self, lives=lives)
        schedules, names = (
            [each[r] for r in rows.tolist()] for each in (self.schedules, self.names)
        )
        return replace(self, lives=lives, schedules=schedules, names=names)

    @cached_property
    def without_shelves(self) -> "Course":
        return self.of(replace(self.lives, upkeep=self.lives.upkeep.for_common_causes(slice(None))))

    @cached_property
    def _flat(self) -> Lives:
        return self.lives.flat()

    def _flat_rows(self, rows: Ints) -> Ints:
        return (rows[:, None] * self.lives.points + np.arange(self.lives.points)).ravel()

    @cached_property
    def _tested(self) -> list[tuple[Ints, Floats, Tested]]:
        together: dict[Tests, list[int]] = defaultdict(list)
        for row, schedule in enumerate(self.schedules):
            if schedule:
                together[schedule].append(row)
        found = []
        for schedule, rows in together.items():
            own, times = self._flat[self._flat_rows(np.array(rows))], self._test_times(schedule)
            upkeep = own.upkeep.renewed | (own.upkeep.lead[:, 0] > 0)
            for at in (own.ages | upkeep).nonzero()[0].tolist():
                raise NoFormulaError(
                    f"'{self.names[rows[at // self.lives.points]]}' has proof tests, and it also "
                    "ages, is renewed or waits for a spare."
                )
            found.append((np.array(rows), times, Tested(own.rates[:, 0], own.repair[:, 0], times)))
        return found

    def _test_times(self, schedules: Tests) -> Floats:
        # They are rounded, so that the third test at intervals of 0.1 is 0.3, as a user writes it.
        times = [
            float(f"{first + count * interval:.15g}")
            for first, interval in schedules
            for count in range(math.floor(max(self.horizon - first, 0) / interval) + 2)
        ]
        return np.unique([time for time in times if time <= self.horizon])

    @cached_property
    def _place(self) -> Ints:
        """Each flat row's place in `_ageing`, or -1 if it has a closed form."""
        lives = self._flat
        ages = lives.ages | ((lives.upkeep.age[:, 0] > 0) & (lives.law != BARE))
        return np.where(ages, ages.cumsum() - 1, -1)

    @cached_property
    def _ageing(self) -> "Ageing | None":
        if not len(rows := (self._place >= 0).nonzero()[0]):
            return None
        from solvers.groups.ageing import Ageing  # It loads Numba.

        own = self._flat[rows]
        every, first = own.upkeep.every[:, 0], own.upkeep.first[:, 0]
        spans = np.minimum(np.where(every > 0, every + first.clip(0), np.inf), self.horizon)
        names = [self.names[row] for row in (rows // self.lives.points).tolist()]
        return Ageing(own, spans, self.discount, names)

    @property
    def error(self) -> float:
        """The relative error of a unit's mean chance to be down, or 0 if none has needed a grid."""
        return max(float(self._ageing.errors.max()), 1e-6) if self._ageing else 0.0

    def at(self, hours: Floats, *, after: bool = False) -> tuple[Chance, Floats | None]:
        """Return the chances that a failure has each unit down, and the hazard that its renewals at
        an age add. At a test or a renewal they are those just before it, or just `after`."""
        rows = np.arange(len(self.schedules))
        tested = [(own, each.at(hours, after_tests=after)) for own, _, each in self._tested]
        first = np.where(
            self.lives.upkeep.first < 0, self.lives.upkeep.every, self.lives.upkeep.first
        )
        failed, planned = self.in_turn(rows, first, hours, after=after)
        for own, chance in tested:
            failed.works[own], failed.fails[own] = (side.reshape(len(own), -1) for side in chance)
        renewed = self.lives.upkeep.age > 0
        if not renewed.any():
            return failed, None
        return failed, -np.log1p(
            -(renewed * planned / failed.works.clip(1e-300)).clip(0, 1 - 1e-16)
        )

    def in_turn(
        self, rows: Ints, first: Floats, hours: Floats, *, after: bool = False
    ) -> tuple[Chance, Floats]:
        """Return the chances to be down by a failure, and the chance to be down for a renewal, of
        some units whose renewals by the calendar begin at the times `first` [unit, 1]."""
        flat = self._flat_rows(rows)
        lives, planned = self._flat[flat], np.zeros((len(flat), len(hours)))
        ages, every = hours[None], lives.upkeep.every
        if every.any() or lives.upkeep.age.any():
            moved, first = (
                ages * (1 + (_MOMENT if after else -_MOMENT)),
                first.repeat(self.lives.points, 0),
            )
            begun = (every > 0) & ((moved > first) | (after & (moved == first)))
            since = (moved - first) % np.where(every > 0, every, 1) - lives.upkeep.pause
            planned, ages = 1.0 * (begun & (since < 0)), np.where(begun, since.clip(0), moved)
        failed = monitored_chance(lives.rates, lives.repair, ages)
        place, ages = self._place[flat], np.broadcast_to(ages, planned.shape)
        if (own := (lives.upkeep.lead[:, 0] > 0) & (place < 0)).any():
            times = lives.rates[own], lives.repair[own], lives.upkeep.lead[own], ages[own]
            failed.works[own], failed.fails[own] = supplied_chance(*times)
        if self._ageing and (own := place >= 0).any():
            fails, at_age = self._ageing.at(place[own], ages[own])
            failed.works[own], failed.fails[own] = 1 - fails, fails
            planned[own] += at_age
        shape = len(rows), -1
        return Chance(*(side.reshape(shape) for side in failed)), planned.reshape(shape)

    def renewal_times(self, row: int, first: float) -> Floats:
        """Return when a unit's renewals by the calendar begin."""
        every = float(self.lives.upkeep.every[row, 0])
        if (self.horizon - first) / every > MAX_RENEWALS:
            raise NoFormulaError(
                f"A unit of '{self.names[row]}' has over {MAX_RENEWALS:,} renewals, the limit."
            )
        return np.arange(first, self.horizon * (1 - _MOMENT), every)

    def events(self, row: int, first: float, hours: Floats, weights: Floats) -> tuple[float, float]:
        """Return a unit's failures and renewals up to the horizon, discounted. The `weights` are
        the discounted hours that each time stands for. The lives have one point."""
        upkeep, place = self.lives.upkeep[[row]], int(self._place[row])
        begins = self.renewal_times(row, first) if upkeep.every.any() else np.empty(0)
        renewals = float(np.exp(-self.discount * begins).sum())
        if self._ageing and place >= 0:
            starts = np.append(0, begins + upkeep.pause.item())
            spans = (np.append(begins, self.horizon) - starts).clip(0)
            failures = self._ageing.failures(place, spans) @ np.exp(-self.discount * starts)
            return float(failures), renewals + float(self._ageing.renewals[place])
        failed, planned = self.in_turn(np.array([row]), np.array([[first]]), hours)
        for rows, _, tested in self._tested:
            if row in rows:
                failed = Chance(*(side[rows == row] for side in tested.at(hours)))
        return float(self._flat.rates[row, 0] * (failed.works - planned)[0] @ weights), renewals

    @property
    def tests(self) -> Floats:
        return np.unique(np.concatenate([[], *(times for _, times, _ in self._tested)]))

    def breaks(self) -> Floats:
        """Return the times at which a unit's chances jump, but for its turns in the calendar."""
        return np.union1d(self.tests, self._ageing.breaks() if self._ageing else [])

    def marks(self) -> Floats:
        """Return times so close that no peak of a life with little scatter lies between two."""
        if not self._ageing:
            return np.empty(0)
        scatter, median = (
            self._ageing.scatter,
            self._flat[(self._place >= 0).nonzero()[0]].age_at(0.69),
        )
        step = 4 * scatter[scatter < _NARROW * median[:, 0]].min(initial=np.inf)
        return np.linspace(0, self.horizon, int(min(self.horizon / step, _MOST_PANELS)))
