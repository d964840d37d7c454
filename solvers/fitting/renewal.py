"""The age at which it is cheapest to renew a unit with a Weibull life (Barlow and Proschan).

A cycle ends in a failure or in a planned renewal. In the long run, the cost of an hour is the mean
cost of a cycle over its mean length.
"""

import math
from collections.abc import Mapping
from typing import Any

from scipy import optimize, special

from schemas.fits import Renewal

_HOURS_A_YEAR = 8760
_LAST_HAZARD = 14.0
"""Fewer than one unit in a million gets this far, so a later renewal is as good as none."""


def renewals(
    lives: Mapping[Any, tuple[float, float]], planned: float, failure: float
) -> list[Renewal]:
    """`lives` has the shape and the scale of the `fitted` life, and of those at its bounds."""

    def best_age(shape: float, scale: float) -> float | None:
        def slope(level: float) -> float:
            """It has the sign of the cost's slope, at the age where the hazard is e ** level."""
            hazard = math.exp(level)
            worn: float = shape * hazard ** (1 - 1 / shape) * _mean_cycle(shape, hazard)
            return (worn + math.expm1(-hazard)) * (failure - planned) - planned

        if shape <= 1 or failure <= planned or slope(last := math.log(_LAST_HAZARD)) <= 0:
            return None
        return scale * math.exp(optimize.brentq(slope, -100, last, xtol=1e-13) / shape)

    def yearly(shape: float, scale: float, age: float | None) -> float:
        hazard = math.exp(min(shape * math.log(age / scale), 700)) if age else math.inf
        cycle = scale * _mean_cycle(shape, hazard) if hazard > 1e-17 or not age else age
        return _HOURS_A_YEAR * (planned * math.exp(-hazard) - failure * math.expm1(-hazard)) / cycle

    ages = {at: best_age(*life) for at, life in lives.items()}
    return [
        Renewal(
            at=at,
            shape=shape,
            scale_hours=scale,
            preventive_hours=ages[at],
            cost_per_year=yearly(shape, scale, ages[at]),
            cost_per_year_as_fitted=yearly(shape, scale, ages["fitted"]),
            cost_per_year_unrenewed=yearly(shape, scale, None),
        )
        for at, (shape, scale) in lives.items()
    ]


def _mean_cycle(shape: float, hazard: float) -> float:
    """Return the mean time in service, in scales, if a unit is renewed at this hazard."""
    return math.gamma(1 + 1 / shape) * float(special.gammainc(1 / shape, hazard))
