"""Cold standby of units that age: each working position is a renewal process.

With N failures in all during the mission, a group survives if N is at most its spares and all N
switch-overs succeed. A spare starts its life when it is switched in.
"""

import math
from dataclasses import dataclass

import numpy as np

from schemas.elements import Element
from schemas.errors import AnalysisError
from schemas.lives import Life
from solvers.arrays import Floats
from solvers.groups.formulas import CERTAIN_FAILURE
from solvers.groups.lives import Chance, complement, gamma_chance

_WORST_ERROR = 1e-4


@dataclass(frozen=True)
class Renewal:
    loss: Floats
    """By the number of spares."""
    floor: float
    """A loss that the switch leaves, however many spares there are."""
    error: float | None
    """Relative, where there is no closed form."""


def cold_group(element: Element, life: Life, hours: float, most_spares: int) -> Renewal:
    position, error = _lasting(life, hours, most_spares + 1)
    if error is not None and not (error := error * element.required) <= _WORST_ERROR:
        raise AnalysisError(
            f"Cold standby of '{element.name}' cannot be computed accurately: its "
            f"{life.ageing_law} life has too little scatter, or is too short for the mission. "
            "Lower its max_spares, or give a gamma life of the same mean and variance."
        )
    group = position
    for _ in range(element.required - 1):
        group = _together(group, position)

    switch = 1.0 if element.switch_reliability is None else element.switch_reliability
    # With s spares, either one of the first s switch-overs is bound to fail, or none is.
    none_bad = switch ** np.arange(most_spares + 1)
    first_bad = none_bad * complement(switch)
    by_switch = Chance(*(np.append(0, (first_bad * side).cumsum()) for side in group))
    chance = Chance(
        *(bad[:-1] + none_bad * side for bad, side in zip(by_switch, group, strict=True))
    )
    fails = by_switch.fails[-1]
    floor = -math.log1p(-fails) if fails < 1 else CERTAIN_FAILURE
    return Renewal(np.minimum(chance.hazard(), CERTAIN_FAILURE), floor, error)


def _lasting(life: Life, hours: float, count: int) -> tuple[Chance, float | None]:
    """For s = 0, 1 ...: the chances that one position has at most s failures, and more."""
    if not hours:
        return Chance(np.ones(count), np.zeros(count)), None
    if life.gamma:
        shapes = life.gamma.shape * np.arange(1, count + 1)
        return gamma_chance(shapes, life.gamma.scale_hours, hours), None
    # SciPy's splines are slow to import.
    from solvers.groups.convolution import Law, LognormalLaw, WeibullLaw, summed_lives

    law: Law
    if life.weibull:
        law, scale = WeibullLaw(life.weibull.shape), life.weibull.scale_hours
    else:
        assert life.lognormal
        law, scale = LognormalLaw(life.lognormal.sigma), life.lognormal.median_hours
    return summed_lives(law, math.log(hours) - math.log(scale), count)


def _together(one: Chance, other: Chance) -> Chance:
    """The same chances for the sum of two independent counts of failures."""
    # Each step is taken on the side where both ends are small, and so have all their digits.
    steps = np.where(
        one.works < 0.5, np.diff(one.works, prepend=0), -np.diff(one.fails, prepend=1)
    ).clip(min=0)
    count = len(steps)
    return Chance(
        np.convolve(steps, other.works)[:count], one.fails + np.convolve(steps, other.fails)[:count]
    )
