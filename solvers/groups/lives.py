"""One unit's chances to survive and to fail, at any times and with any factors on its rate.

Both follow from the cumulative hazard H = -ln R without cancellation: R = exp(-H) and
1 - R = -expm1(-H).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from scipy import special

from schemas.groups import Group, GroupPart
from schemas.lives import Life
from solvers.arrays import Flags, Floats, Ints
from solvers.groups.columns import Columns
from solvers.groups.upkeep import UPKEEP_FIELDS, Upkeep

CONSTANT, BARE, WEIBULL, GAMMA, LOGNORMAL = range(5)
INFINITE_HAZARD = 1e200
"""It is finite, so that a share of 0 of it is 0."""

Hours = Floats | float
"""The end of one mission, or a time for each point."""


class Chance(NamedTuple):
    """The chances to work and to have failed, each with all its digits."""

    works: Floats
    fails: Floats

    @classmethod
    def of_hazard(cls, hazard: Floats) -> "Chance":
        return cls(np.exp(-hazard), -np.expm1(-hazard))

    def hazard(self) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.fails < 0.5, -np.log1p(-self.fails), -np.log(self.works))


def complement(probability: float) -> float:
    """1 - p for the decimal that the user wrote; in binary, eleven nines keep five digits."""
    return float(1 - Decimal(repr(probability)))


def hazard_of_reliability(reliability: float) -> float:
    if reliability > 0.5:
        return hazard_of_unreliability(complement(reliability))
    return -math.log(reliability) if reliability else math.inf


def hazard_of_unreliability(unreliability: float) -> float:
    if unreliability > 0.5:
        return hazard_of_reliability(complement(unreliability))
    return abs(math.log1p(-unreliability))


def hazard_gap(hazard: float, share: float) -> float:
    """How much less hazard takes this share off the chance of failing."""
    return hazard + math.log1p(math.expm1(-hazard) * (1 - max(share, 1e-15)))


def _weibull(shape: Floats, scale: Floats, hours: Hours) -> Chance:
    return Chance.of_hazard(np.power(hours / scale, shape))


def _gamma(shape: Floats, scale: Floats, hours: Hours) -> Chance:
    scaled = hours / scale
    return Chance(special.gammaincc(shape, scaled), special.gammainc(shape, scaled))


def _lognormal(sigma: Floats, median: Floats, hours: Hours) -> Chance:
    score = np.log(hours / median) / sigma
    return Chance(special.ndtr(-score), special.ndtr(score))


_CHANCES: dict[int, Callable[[Floats, Floats, Hours], Chance]] = {
    CONSTANT: lambda rate, _, hours: Chance.of_hazard(rate * hours),
    BARE: lambda works, fails, _: Chance(works, fails),
    WEIBULL: _weibull,
    GAMMA: _gamma,
    LOGNORMAL: _lognormal,
}
_LOG_HAZARDS = np.arange(-40, 7, 0.125)
"""The nodes at which a mean life is integrated, as logarithms of the hazard at death."""


@dataclass(frozen=True)
class Lives:
    """Many lives as columns. Each number is [life, point], or [life, 1] if no point differs."""

    law: Ints
    first: Floats
    """The constant rate per hour, the bare chance to work, the shape, or the lognormal's sigma."""
    second: Floats
    """The bare chance to fail, or the scale or the median in hours."""
    mttr: Floats
    factor: Floats
    """What the cumulative hazard of a life that ages is multiplied by."""
    upkeep: Upkeep

    @classmethod
    def of(
        cls,
        lives: Columns[GroupPart | Group],
        groups: Columns[Group] | None = None,
        intervals: Floats | None = None,
    ) -> "Lives":
        """With the `groups` in which the units stand, the lives are in calendar hours and have
        their upkeep. `intervals` are as for `Upkeep.of`."""
        first = lives("failure_rate", np.nan)
        for field, per_hours in (("fit", 1e9), ("fpmh", 1e6), ("mtbf_hours", None)):
            if field in lives.given:
                given = lives(field, np.nan)
                first = np.fmax(first, given / per_hours if per_hours else 1 / given)
        law, second = np.full(len(first), CONSTANT), np.zeros(len(first))
        if rest := np.isnan(first).nonzero()[0].tolist():
            law[rest], first[rest], second[rest] = np.array([_law(lives.rows[r]) for r in rest]).T
        mttr = lives("mttr_hours", 0.0)
        upkeep = Upkeep.none(len(law))
        if groups and not UPKEEP_FIELDS.isdisjoint(lives.given | groups.given):
            upkeep, duty = Upkeep.of(lives, groups, intervals), groups("duty", 1.0)
            first = np.where(law == CONSTANT, first * duty, first)
            second = np.where(law >= WEIBULL, second / duty, second)
        columns = first[:, None], second[:, None], mttr[:, None], np.ones((len(law), 1))
        return cls(law, *columns, upkeep)

    def __getitem__(self, rows: Ints | list[int]) -> "Lives":
        return Lives(*(column[rows] for column in vars(self).values()))

    @property
    def points(self) -> int:
        return max(len(each.T) for each in (self.first, self.second, self.mttr, self.factor))

    def flat(self) -> "Lives":
        """Return a row for each point of each life."""
        shape, rows = (len(self.law), self.points), np.arange(len(self.law)).repeat(self.points)
        columns = self.first, self.second, self.mttr, self.factor
        first, second, mttr, factor = (np.broadcast_to(c, shape).reshape(-1, 1) for c in columns)
        return Lives(self.law[rows], first, second, mttr, factor, self.upkeep[rows])

    @property
    def repair(self) -> Floats:
        """The mean time for which a failure occupies a crew."""
        return np.asarray(self.mttr + self.upkeep.delay)

    @property
    def downtime(self) -> Floats:
        """The mean time that a failed unit is down, if it has a crew and no shelf."""
        return np.asarray(self.repair + self.upkeep.lead)

    @property
    def ages(self) -> Flags:
        return self.law >= WEIBULL

    def scaled(self, factors: Floats) -> "Lives":
        """Multiply each life by its factors [life, point]: its constant rate, its bare chance to
        fail, which stops at 1, or the cumulative hazard of a life that ages."""
        if not self.law.any():
            return replace(self, first=self.first * factors)
        first, second = self.first * factors, self.second + 0 * factors
        bare, ages = self.law == BARE, self.ages
        second[bare] = np.minimum(second[bare] * factors[bare], 1)
        first[bare] = np.where(factors[bare] == 1, self.first[bare], 1 - second[bare])
        first[ages] = self.first[ages]
        return replace(self, first=first, second=second, factor=np.where(ages[:, None], factors, 1))

    def hastened(self, factors: Floats) -> "Lives":
        """Do the same, except that a life that ages is divided by its factor."""
        ages = self.ages[:, None]
        lives = self.scaled(np.where(ages, 1, factors))
        return replace(lives, second=lives.second / np.where(ages, factors, 1))

    def at(self, hours: Hours) -> Chance:
        """Return the chances [life, point] without repair, at one time, at one for each point, or
        at times [life, point]."""
        with np.errstate(divide="ignore", over="ignore"):
            if not self.law.any():
                return Chance.of_hazard(self.first * hours)
            shape = np.broadcast_shapes(self.first.shape, self.second.shape, np.shape(hours))
            if (self.law == BARE).all():
                return Chance(
                    *(np.broadcast_to(s, shape).copy() for s in (self.first, self.second))
                )
            works, fails = np.empty((2, *shape))
            for law in np.unique(self.law).tolist():
                rows = self.law == law
                own = hours[rows] if isinstance(hours, np.ndarray) and hours.ndim > 1 else hours
                chance = _CHANCES[law](self.first[rows], self.second[rows], own)
                if law >= WEIBULL and (self.factor[rows] != 1).any():
                    hazard = np.minimum(chance.hazard(), INFINITE_HAZARD)
                    chance = Chance.of_hazard(hazard * self.factor[rows])
                works[rows], fails[rows] = chance
        return Chance(works, fails)

    def hazard(self, hours: Hours) -> Floats:
        """Return -ln of the chance to work without repair. It stays finite."""
        with np.errstate(over="ignore"):
            hazard = self.first * hours
        if self.law.any():
            hazard = np.where(self.law[:, None] == CONSTANT, hazard, self.at(hours).hazard())
        return np.minimum(hazard, INFINITE_HAZARD)

    def age_at(self, hazard: Floats | float) -> Floats:
        """Return the hours [life, point] at which the cumulative hazard reaches so much."""
        reached = hazard / self.factor
        with np.errstate(divide="ignore", over="ignore"):
            ages = reached / np.where(self.ages[:, None], 1, self.first) + 0 * self.second
            for law in np.unique(self.law[self.ages]).tolist():
                rows = self.law == law
                ages[rows] = self.second[rows] * _age_at(law, self.first[rows], reached[rows])
        return np.asarray(ages.clip(1e-100, 1e100))

    def turnover(self) -> tuple[Floats, Floats]:
        """Return a unit's failures, and its renewals at an age, for each hour that it works in
        the long run."""
        failures, renewed = self.rates, (self.upkeep.age[:, 0] > 0) & (self.law != BARE)
        if not renewed.any():
            return failures, np.zeros((len(failures), 1))
        own = self[renewed.nonzero()[0]]
        age, hazard = own.upkeep.age, own.hazard(own.upkeep.age)
        worked = age * special.exprel(-hazard)
        for law in np.unique(own.law[own.ages]).tolist():
            rows, scale = own.law == law, own.second[own.law == law]
            cut_short = _mean_life(law, own.first[rows], own.factor[rows], hazard[rows])
            worked[rows] = age[rows] * np.exp(-hazard[rows]) + scale * cut_short
        failures, renewals = failures.copy(), np.zeros_like(failures)
        failures[renewed], renewals[renewed] = -np.expm1(-hazard) / worked, np.exp(-hazard) / worked
        return failures, renewals

    @property
    def rates(self) -> Floats:
        """One over the mean life, per hour. It is 0 for a bare probability."""
        if not self.law.any():
            return self.first
        rates = np.where(self.law[:, None] == CONSTANT, self.first, 0.0) + 0 * self.second
        for law in np.unique(self.law[self.ages]).tolist():
            rows = self.law == law
            with np.errstate(over="ignore"):
                mean = _mean_life(law, self.first[rows], self.factor[rows])
            rates[rows] = 1 / (self.second[rows] * mean)
        return np.minimum(rates, INFINITE_HAZARD)


def _law(life: Life) -> tuple[int, float, float]:
    """Return a life's law and its two numbers."""
    if life.weibull:
        return WEIBULL, life.weibull.shape, life.weibull.scale_hours
    if life.gamma:
        return GAMMA, life.gamma.shape, life.gamma.scale_hours
    if life.lognormal:
        return LOGNORMAL, life.lognormal.sigma, life.lognormal.median_hours
    if life.reliability is not None:
        return BARE, life.reliability, complement(life.reliability)
    if life.unreliability is not None:
        return BARE, complement(life.unreliability), life.unreliability
    return CONSTANT, life.constant_rate or 0.0, 0.0


def _age_at(law: int, shape: Floats, hazard: Floats) -> Floats:
    """Return the age, in units of the scale, at which a life that ages has so much hazard."""
    if law == WEIBULL:
        return np.asarray(hazard ** (1 / shape))
    if law == LOGNORMAL:
        return np.asarray(np.exp(-shape * special.ndtri_exp(-hazard)))
    early = special.gammaincinv(shape, -np.expm1(-np.minimum(hazard, 1)))
    late = special.gammainccinv(shape, np.exp(-np.minimum(hazard, 700)))
    return np.asarray(np.where(hazard < 1, early, late + np.maximum(hazard - 700, 0)))


def _mean_life(law: int, shape: Floats, factor: Floats, up_to: Floats | None = None) -> Floats:
    """Return the mean, in units of the scale, of lives whose hazard is multiplied by a factor.
    A life that outlasts the hazard `up_to` counts as 0."""
    if law == WEIBULL:
        whole = special.gamma(1 + 1 / shape) * factor ** (-1 / shape)
        return np.asarray(
            whole if up_to is None else whole * special.gammainc(1 + 1 / shape, up_to)
        )
    shape, factor, most = np.broadcast_arrays(shape, factor, 1e9 if up_to is None else up_to)
    mean = shape.copy() if law == GAMMA else np.exp(shape**2 / 2)
    if up_to is not None and law == GAMMA:
        mean *= special.gammainc(shape + 1, _age_at(law, shape, most))
    elif up_to is not None:
        mean *= special.ndtr(-special.ndtri_exp(-most) - shape)
    # A unit dies when its cumulative hazard reaches an exponential variable. The mean over that is
    # by the trapezoidal rule in the logarithm of a variable that runs on where the hazard ends.
    for at in np.argwhere((factor != 1) & (most > 0)).tolist():
        end = np.inf if up_to is None else min(most[*at], 1e9)
        free = np.exp(_LOG_HAZARDS) * min(end, 1)
        hazards = free * special.exprel(-free / end)
        weights = free * np.exp(-hazards - free / end) / 8
        ages = _age_at(law, shape[*at], hazards[weights > 0] / factor[*at])
        mean[*at] = ages @ weights[weights > 0]
    return np.asarray(mean)
