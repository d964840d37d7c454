"""Kinds of unit at some points: without repair, in the long run, or followed from new."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.groups.course import Course
from solvers.groups.lives import INFINITE_HAZARD, Chance, Hours, Lives


@dataclass(frozen=True)
class Units:
    """Each unit is taken alone, with a crew of its own and no shelf. Figures are [row, point]."""

    lives: Lives
    hours: Hours | None
    """The end of a mission without repair; None for the long run; or the times of the `course`."""
    course: Course | None = None
    share: Floats | None = None
    """The share of each unit's rate that is its own, beside that of a common cause."""
    after: bool = False
    """Whether the time of a test or a renewal means just after it."""

    @property
    def repaired(self) -> bool:
        return self.hours is None or self.course is not None

    @property
    def times(self) -> Floats:
        return np.atleast_1d(np.asarray(self.hours, float))

    def only(self, rows: Ints) -> "Units":
        lives, share = self.lives[rows], None if self.share is None else self.share[rows]
        return replace(
            self, lives=lives, course=self.course and self.course.of(lives, rows), share=share
        )

    def failed(self) -> Chance:
        """Return the chances that a failure has a unit down, whatever its cause."""
        if self.repaired:
            return Chance(*(side.copy() for side in self._down[0]))
        assert self.hours is not None
        return self.lives.at(self.hours)

    def hazard(self) -> Floats:
        """Return the same as a hazard, and only its own `share`."""
        if self.hours is not None and not self.course:
            hazard = self.lives.hazard(self.hours)
        elif self.course or self.planned is not None:
            hazard = np.minimum(self._down[0].hazard(), INFINITE_HAZARD)
        else:
            hazard = np.log1p(self.lives.downtime * self.turnover[0])
        return hazard if self.share is None else hazard * self.share

    @property
    def planned(self) -> Floats | None:
        """The hazard that renewals at an age add, if any unit has them."""
        return self._down[1] if self.repaired and self.lives.upkeep.age.any() else None

    def with_planned(self, hazard: Floats, rows: Ints | slice = slice(None)) -> Floats:
        return hazard if self.planned is None else hazard + self.planned[rows]

    @cached_property
    def turnover(self) -> tuple[Floats, Floats]:
        return self.lives.turnover()

    @cached_property
    def _down(self) -> tuple[Chance, Floats | None]:
        if self.course:
            return self.course.at(self.times, after=self.after)
        failed, planned = (
            self.turnover[0] * self.lives.downtime,
            self.turnover[1] * self.lives.upkeep.pause,
        )
        whole = 1 + failed + planned
        return Chance((1 + planned) / whole, failed / whole), np.log1p(planned)

    def without_shelves(self) -> "Units":
        """Return the units as common events, which wait for no spare and stop for no renewal."""
        if self.course:
            return replace(
                self, lives=self.course.without_shelves.lives, course=self.course.without_shelves
            )
        upkeep = self.lives.upkeep.for_common_causes(slice(None))
        return replace(self, lives=replace(self.lives, upkeep=upkeep))

    def stops(self) -> tuple[Floats, Floats]:
        """Return how often a working unit stops in an hour of the long run: by its own failure,
        and for a renewal that takes time."""
        failures, renewals = self.turnover
        own = failures if self.share is None else failures * self.share
        return own, renewals * (self.lives.upkeep.pause > 0)

    def upkeep(self, rows: Ints, weights: Floats, first: Floats | None = None) -> Floats:
        """Return the cost [(of repairs, of renewals), row] of one unit of some rows, at one point.

        The `weights` are the discounted hours that each time, or the long run, stands for.
        `first` is when each unit's renewals by the calendar begin, or else that is after one turn.
        """
        upkeep = self.lives.upkeep[rows]
        if self.course:
            starts = upkeep.every[:, 0] if first is None else first
            pairs = zip(rows.tolist(), starts.tolist(), strict=True)
            counts = np.reshape(
                [self.course.events(*each, self.times, weights) for each in pairs], (-1, 2)
            ).T
        else:
            works = np.exp(-self.with_planned(self._down[0].hazard()))
            counts = np.array([(each * works)[rows, 0] for each in self.turnover]) * weights.sum()
        return np.asarray(counts * np.hstack([upkeep.repair_cost, upkeep.renewal_cost]).T)
