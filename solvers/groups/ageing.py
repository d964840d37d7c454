"""Units that age, are repaired and may be renewed at an age, followed from new.

Each is an alternating renewal process. Its first failure, and the renewals before it, are followed
on a table of ages that is fine near 0, where a life's density may be infinite. All that comes later
is smoother. It solves the renewal equation on an even grid, by Fourier transforms of masses that
are shared between neighbouring nodes so that every mean is kept. The grid is doubled until the
result stands still, and the last change is its error.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import exprel

from schemas.errors import NoFormulaError
from solvers.arrays import Floats, Ints
from solvers.groups.kernels import DEPTH, down_at, still_down
from solvers.groups.lives import Lives

MAX_STEPS = 1 << 17
_CELLS, _FIRST_STEPS = 384, 64
_WANTED, _WORST = 3e-5, 1e-3
_DEAD = 28.0
"""No unit outlives this hazard."""
_DAMPING = 24.0
"""The transforms wrap round, and what comes round is damped by exp(-24)."""
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
_VALUES_AT_ONCE = 1 << 18


class _Later(NamedTuple):
    """What follows the first failure of some units, on an even grid up to their horizons."""

    curves: Floats
    """[unit, (failed, planned, more failures), node]. The failures are discounted, and are those
    beyond the chance of a first one."""
    renewals: Floats
    """[unit]: how many begin before the horizon, discounted."""


class Ageing:
    """The `lives` have one point each. `discount` is the continuous rate for an hour."""

    def __init__(self, lives: Lives, horizons: Floats, discount: float, names: list[str]) -> None:
        self._lives, self._discount, upkeep = lives, discount, lives.upkeep
        self._horizons = horizons = np.maximum(horizons, 1e-9)[:, None]
        self._age = age = np.where(upkeep.age < horizons, upkeep.age, 0)
        self._period, self._hazard = age + upkeep.pause, np.minimum(lives.hazard(age), _DEAD * 30)
        self._windows = np.minimum(
            (horizons + upkeep.pause) // np.where(age > 0, self._period, np.inf),
            _DEAD // np.maximum(self._hazard, 1e-9),
        )[:, 0].astype(np.int64)
        """How many renewals may come before the first failure."""
        end = np.minimum(np.where(age > 0, age, horizons), lives.age_at(_DEAD))
        quartiles = lives.age_at(np.array([0.29, 1.39]))
        self.scatter: Floats = np.minimum(np.diff(quartiles), quartiles[:, 1:])[:, 0]
        """The hours within which each life changes much."""
        means, weights = _phases(lives.repair, upkeep.lead)
        self._facts = np.hstack([horizons, end, age, self._period, self._hazard, means, weights])
        self._first = self._first_failures(end, means)
        self.errors = np.zeros(len(horizons))
        """The relative error of each unit's mean chance to be down."""
        curves, self.renewals = self._refined(names)
        self._starts = np.cumsum([0, *(each.shape[1] for each in curves)])
        self._later = np.ascontiguousarray(np.hstack(curves))

    def at(self, units: Ints, hours: Floats) -> Floats:
        """Return the chances [(failed, planned), unit, time], at `hours` [unit, time]."""
        hours = np.array(np.broadcast_to(hours, (len(units), hours.shape[-1])), float, order="C")
        return down_at(units, hours, self._facts, self._first, self._starts, self._later)

    def failures(self, unit: int, hours: Floats) -> Floats:
        """Return how often a unit is expected to fail up to some times, discounted."""
        more = self._later[2, self._starts[unit] : self._starts[unit + 1]]
        grid = np.linspace(0, self._horizons[unit, 0], len(more))
        once = self._failed_once(np.array([unit]), hours[None])[0]
        return np.asarray(once + np.interp(hours, grid, more))

    def breaks(self) -> Floats:
        """Return the times at which units that have never failed begin or end a renewal. Those of
        a unit that is unlikely to get so far are left out."""
        (units,) = (self._lives.upkeep.pause[:, 0] > 0).nonzero()
        unit, times, chances = self._renewals(units)
        times, unit = times[chances > 1e-7], units[unit[chances > 1e-7]]
        return np.append(times, times + self._lives.upkeep.pause[unit, 0])

    def _first_failures(self, end: Floats, means: Floats) -> Floats:
        ages, nudge = end * np.exp(-DEPTH * np.linspace(1, 0, _CELLS + 1) ** 2), 1e-6
        hazard = self._lives.hazard(ages)
        rate = (self._lives.hazard(ages * (1 + nudge)) - self._lives.hazard(ages * (1 - nudge))) / 2
        steps = np.diff(hazard, prepend=0)
        masses = np.exp(steps - hazard) * -np.expm1(-steps)
        return still_down(ages, masses, np.exp(-hazard) * rate / (ages * nudge), means)

    def _failed_once(self, units: Ints, hours: Floats) -> Floats:
        age = np.where(self._age[units] > 0, self._age[units], np.inf)
        cycles, since = np.divmod(hours, np.where(age < np.inf, self._period[units], np.inf))
        hazard = self._lives[units].hazard(np.minimum(since, age))
        return np.asarray(-np.expm1(-hazard - cycles * self._hazard[units]))

    def _renewals(self, units: Ints) -> tuple[Ints, Floats, Floats]:
        """Return each renewal before the first failure: its unit's place, its time and chance."""
        counts = self._windows[units]
        place = np.arange(len(units)).repeat(counts)
        nth, unit = np.arange(len(place)) - (counts.cumsum() - counts)[place], units[place]
        times = nth * self._period[unit, 0] + self._age[unit, 0]
        return place, times, np.exp(-(nth + 1) * self._hazard[unit, 0])

    def _refined(self, names: list[str]) -> tuple[list[Floats], Floats]:
        count, horizons = len(self._horizons), self._horizons[:, 0]
        finest = np.minimum(self.scatter, np.where(self._age > 0, self._age, np.inf)[:, 0])
        fewest = np.maximum(horizons / finest, _FIRST_STEPS)
        curves, renewals, before = [np.empty(0)] * count, np.zeros(count), np.full((2, count), -1.0)
        self.errors[:], steps = np.inf, _FIRST_STEPS
        while steps <= MAX_STEPS and (self.errors > _WANTED).any():
            (due,) = ((self.errors > _WANTED) & (fewest <= steps)).nonzero()
            for units in filter(len, np.array_split(due, 1 + len(due) * steps // _VALUES_AT_ONCE)):
                later = self._solved(units, steps)
                moments = self._moments(units, later.curves)
                change = np.abs(moments - before[:, units]) / np.maximum(moments, 1e-300)
                self.errors[units], before[:, units] = np.max(change / [[1], [4]], axis=0), moments
                renewals[units] = later.renewals
                for unit, own in zip(units.tolist(), later.curves, strict=True):
                    curves[unit] = own
            steps *= 2
        if self.errors.max() > _WORST:
            raise NoFormulaError(
                f"The life of '{names[self.errors.argmax()]}' is too short or too even to be "
                f"followed over this time on a grid of {MAX_STEPS:,} steps, which is the limit."
            )
        return curves, renewals

    def _moments(self, units: Ints, curves: Floats) -> Floats:
        """Return about the mean of each unit's chance to be down, and of its square. The part
        before a second failure is exact, and only sets the scale."""
        horizons, later = self._horizons[units], curves[:, 0] + curves[:, 1]
        once = (self._failed_once(units, horizons) * self._lives[units].downtime / horizons)[:, 0]
        means = [np.trapezoid(each, dx=1 / (later.shape[1] - 1)) for each in (later, later**2)]
        return np.array([once + means[0], once * (once + 2 * means[0]) + means[1]])

    def _solved(self, units: Ints, steps: int) -> _Later:
        lives, step, nodes = self._lives[units], self._horizons[units] / steps, np.arange(steps + 1)
        width = 4 * steps
        damped = np.exp(-_DAMPING / width * nodes)
        z = np.exp(-(_DAMPING + 2j * np.pi * np.arange(width // 2 + 1)) / width)

        def forth(masses: Floats) -> np.ndarray:
            return np.fft.rfft(masses * damped, width)

        def back(transform: np.ndarray) -> Floats:
            return np.asarray(np.fft.irfft(transform, width)[:, : steps + 1] / damped)

        def exponential(mean: Floats) -> np.ndarray:
            ratio = step / np.maximum(mean, 1e-200)
            return np.asarray(1 - (1 - z) * exprel(-ratio) / (1 - np.exp(-ratio) * z))

        def up_to(masses: Floats) -> Floats:
            return np.asarray(
                np.append(0 * masses[:, :1], (masses.cumsum(1) - masses / 2)[:, 1:], 1)
            )

        by_cell = sum(self._failed_once(units, (nodes + at) * step) for at in _GAUSS) / 2
        fails = forth(first := np.diff(by_cell, prepend=0))
        arrives = exponential(lives.upkeep.lead) if lives.upkeep.lead.any() else 1.0
        returns = arrives * exponential(lives.repair)
        starts = fails * returns / (1 - fails * returns)
        again, discount = starts * fails, np.exp(-self._discount * nodes * step)
        curves, renewals = np.zeros((len(units), 3, steps + 1)), np.zeros(len(units))
        curves[:, 0] = back(again * (lives.upkeep.lead * arrives + lives.repair * returns)) / step
        curves[:, 2] = up_to((discount - 1) * first + discount * back(again))
        if self._windows[units].any():
            place, times, chances = self._renewals(units)
            node, part = np.divmod(times / step[place, 0], 1)
            due = np.zeros((len(units), steps + 2))
            for side, share in enumerate((1 - part, part)):
                np.add.at(due, (place, node.astype(int) + side), chances * share)
            begun = starts * forth(due[:, :-1])
            # A renewal's share of each node is the second difference of a ramp that it ends.
            pause, edges = lives.upkeep.pause / step, np.arange(-1, steps + 2).clip(0)
            area = np.minimum(edges, pause) ** 2 / 2 + pause * np.maximum(edges - pause, 0)
            curves[:, 1] = back(begun * forth(np.diff(area, 2)))
            own = chances * np.exp(-self._discount * times) * (node < steps)
            renewals = np.bincount(place, own, len(units)) + up_to(discount * back(begun))[:, -1]
        curves[:, :2, 0] = 0
        return _Later(curves, renewals)


def _phases(repair: Floats, lead: Floats) -> tuple[Floats, Floats]:
    """Return two means, and weights with which their exponentials add up to the chance that a lead
    time and a repair have not both passed. Equal means are moved apart in their fourth digit."""
    close = np.abs(repair - lead) < 1e-4 * (repair + lead)
    middle = (repair + lead) / 2
    means = np.where(close, middle * [1 + 1e-4, 1 - 1e-4], np.hstack([repair, lead]))
    gap = means - means[:, ::-1]
    return means, np.divide(means, gap, out=np.zeros_like(means), where=gap != 0)
