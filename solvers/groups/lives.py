"""One unit's chance to survive and to fail, from the closed form of its life distribution.

Both follow from the cumulative hazard H = -ln R without cancellation: R = exp(-H) and
1 - R = -expm1(-H).
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from schemas.lives import Life
from solvers.arrays import Floats
from solvers.groups.columns import Columns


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


def constant_rate(life: Life) -> float | None:
    """Failures per hour, if the life is exponential."""
    return life.constant_rate


def hazard(life: Life, hours: float | None) -> float:
    """The cumulative hazard after `hours`, which only a bare probability can do without."""
    if life.reliability is not None:
        return hazard_of_reliability(life.reliability)
    if life.unreliability is not None:
        return hazard_of_unreliability(life.unreliability)
    assert hours is not None
    if (rate := constant_rate(life)) is not None:
        return rate * hours
    law, parameters = _law(life)
    return float(law(*parameters, hours).hazard())


def hazards(lives: Columns[Life], hours: float | None) -> Floats:
    """`hazard` of many lives. Constant rates, which most have, are taken together."""
    rates = lives("failure_rate", np.nan)
    for field, per_hours in (("fit", 1e9), ("fpmh", 1e6), ("mtbf_hours", None)):
        if (lacking := np.isnan(rates)).any():
            given = lives(field, np.nan)
            rates[lacking] = (given / per_hours if per_hours else 1 / given)[lacking]
    found: Floats = rates * (hours or 0)
    for row in np.isnan(rates).nonzero()[0].tolist():
        found[row] = hazard(lives.rows[row], hours)
    return found


def weibull_chance(shape: ArrayLike, scale: ArrayLike, hours: ArrayLike) -> Chance:
    with np.errstate(over="ignore"):
        return Chance.of_hazard(np.power(np.divide(hours, scale), shape))


def gamma_chance(shape: ArrayLike, scale: ArrayLike, hours: ArrayLike) -> Chance:
    with np.errstate(over="ignore"):
        scaled = np.divide(hours, scale)
    return Chance(special.gammaincc(shape, scaled), special.gammainc(shape, scaled))


def lognormal_chance(median: ArrayLike, sigma: ArrayLike, hours: ArrayLike) -> Chance:
    with np.errstate(divide="ignore", over="ignore"):
        score = np.log(np.divide(hours, median)) / sigma
    return Chance(special.ndtr(-score), special.ndtr(score))


def _exponential_chance(rate: Floats, hours: Floats) -> Chance:
    with np.errstate(over="ignore"):
        return Chance.of_hazard(rate * hours)


def _constant_chance(works: Floats, fails: Floats, hours: Floats) -> Chance:
    return Chance(works, fails)


def _law(life: Life) -> tuple[Callable[..., Chance], tuple[float, ...]]:
    if life.weibull:
        return weibull_chance, (life.weibull.shape, life.weibull.scale_hours)
    if life.gamma:
        return gamma_chance, (life.gamma.shape, life.gamma.scale_hours)
    if life.lognormal:
        return lognormal_chance, (life.lognormal.median_hours, life.lognormal.sigma)
    if (rate := constant_rate(life)) is not None:
        return _exponential_chance, (rate,)
    if life.reliability is not None:
        return _constant_chance, (life.reliability, complement(life.reliability))
    assert life.unreliability is not None
    return _constant_chance, (complement(life.unreliability), life.unreliability)


class Lives:
    """Many lives, gathered by their law so that each law is computed once."""

    def __init__(self, lives: Sequence[Life]) -> None:
        self._count = len(lives)
        laws: dict[Callable[..., Chance], dict[int, tuple[float, ...]]] = defaultdict(dict)
        for row, (law, parameters) in enumerate(map(_law, lives)):
            laws[law][row] = parameters
        self._laws = [
            (law, np.array(list(rows)), np.array(list(rows.values()), float).T[:, :, None])
            for law, rows in laws.items()
        ]

    def at(self, hours: Floats) -> Chance:
        """A row for each life, and a column for each time."""
        works, fails = np.empty((2, self._count, len(hours)))
        for law, rows, parameters in self._laws:
            works[rows], fails[rows] = law(*parameters, hours)
        return Chance(works, fails)


def mean_hours(life: Life) -> float | None:
    """The mean life. A bare probability has none, unless it says that the unit never fails."""
    if life.weibull:
        return life.weibull.scale_hours * math.gamma(1 + 1 / life.weibull.shape)
    if life.gamma:
        return life.gamma.shape * life.gamma.scale_hours
    if life.lognormal:
        return life.lognormal.median_hours * math.exp(life.lognormal.sigma**2 / 2)
    if rate := constant_rate(life):
        return 1 / rate
    return math.inf if life.never_fails else None


def availability(lives: Sequence[Life]) -> Chance:
    """In the long run, each with its own crew: MTTF / (MTTF + MTTR), whatever the law."""
    odds = np.array([(life.mttr_hours or 0) / (mean_hours(life) or math.inf) for life in lives])
    return Chance(1 / (1 + odds), odds / (1 + odds))
