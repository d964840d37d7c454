"""Cold standby of units that age: each working position is a renewal process.

With N failures in all during the mission, a group survives if N is at most its spares and all N
switch-overs succeed. A spare starts its life when it is switched in.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import special

from schemas.errors import NoFormulaError
from solvers.arrays import Floats
from solvers.groups.formulas import CERTAIN_FAILURE
from solvers.groups.lives import GAMMA, LOGNORMAL, WEIBULL, Chance, Hours, Lives

if TYPE_CHECKING:
    from solvers.groups.convolution import Law

_WORST_ERROR = 1e-4
_NAMES = {WEIBULL: "weibull", GAMMA: "gamma", LOGNORMAL: "lognormal"}


class Renewal(NamedTuple):
    loss: Floats
    """[spares, point]"""
    floor: Floats
    """[point]: a loss that the switch leaves, however many spares there are."""
    error: float
    """The relative error of the convolution, or 0 where there is a closed form."""


def cold_group(
    name: str, life: Lives, hours: Hours, required: int, most_spares: int, switch: Chance
) -> Renewal:
    """Evaluate a group of one `life` with each number of spares. `name` is for an error."""
    position, error = _lasting(life, hours, most_spares + 1)
    if not (error := error * required) <= _WORST_ERROR:
        raise NoFormulaError(
            f"Cold standby of '{name}' cannot be computed accurately: its {_NAMES[life.law[0]]} "
            "life has too little scatter, or is too short for the mission. Lower its spares or "
            "max_spares, or give a gamma life of the same mean and variance."
        )
    chance, by_switch = _with_switch(_of_positions(position, required), switch)
    loss, switched = chance.hazard(), Chance(1 - by_switch, by_switch).hazard()
    return Renewal(np.minimum(loss, CERTAIN_FAILURE), np.minimum(switched, CERTAIN_FAILURE), error)


def _lasting(life: Lives, hours: Hours, count: int) -> tuple[Chance, float]:
    """Return the chances [s, point] that one position has at most s failures, and their error."""
    law, shape, factor = int(life.law[0]), float(life.first[0, 0]), life.factor[0]
    with np.errstate(divide="ignore"):
        ages = np.log(hours) - np.log(life.second[0])
        if law == WEIBULL:  # A factor on its hazard only changes its scale.
            ages, factor = ages + np.log(factor) / shape, np.ones(1)
    if law == GAMMA and (factor == 1).all():
        shapes, scaled = shape * np.arange(1, count + 1)[:, None], np.exp(np.minimum(ages, 700))
        return Chance(special.gammaincc(shapes, scaled), special.gammainc(shapes, scaled)), 0.0
    from solvers.groups import convolution  # SciPy's splines are slow to import.

    plain: Law = convolution.WeibullLaw(shape)
    if law != WEIBULL:
        plain = convolution.GammaLaw(shape) if law == GAMMA else convolution.LognormalLaw(shape)
    if (factor != 1).any():
        found = [
            convolution.summed_lives_over_time(convolution.Scaled(plain, each), age[None], count)
            for each, age in zip(factor.tolist(), ages + 0 * factor, strict=True)
        ]
        return Chance(*np.concatenate([c for c, _ in found], axis=2)), max(e for _, e in found)
    if np.ndim(hours) or len(ages) > 1 or not math.isfinite(ages[0]):
        return convolution.summed_lives_over_time(plain, ages, count)
    (works, fails), error = convolution.summed_lives(plain, float(ages[0]), count)
    return Chance(works[:, None], fails[:, None]), error


def _of_positions(position: Chance, count: int) -> Chance:
    """The same chances, as [s, time], for the failures of `count` positions together."""
    if count == 1:
        return position
    half = _of_positions(position, count // 2)
    both = _together(half, half)
    return _together(both, position) if count % 2 else both


def _together(one: Chance, other: Chance) -> Chance:
    """For the sum of two independent counts of failures."""
    # Each step is taken on the side where both ends are small, and so have all their digits.
    steps = np.where(
        one.works < 0.5,
        np.diff(one.works, axis=0, prepend=0),
        -np.diff(one.fails, axis=0, prepend=1),
    ).clip(min=0)
    works, fails = np.zeros_like(steps), one.fails.copy()
    for failures in np.flatnonzero(steps.any(axis=1)).tolist():
        works[failures:] += steps[failures] * other.works[: len(steps) - failures]
        fails[failures:] += steps[failures] * other.fails[: len(steps) - failures]
    return Chance(works, fails)


def _with_switch(group: Chance, switch: Chance) -> tuple[Chance, Floats]:
    """The chances behind a switch; and the part of the last chance to fail that is the switch's."""
    # With s spares, either one of the first s switch-overs is bound to fail, or none is.
    none_bad = switch.works ** np.arange(len(group.works))[:, None]
    first_bad = none_bad * switch.fails
    works, fails = (np.pad((first_bad * side).cumsum(axis=0), ((1, 0), (0, 0))) for side in group)
    chance = Chance(works[:-1] + none_bad * group.works, fails[:-1] + none_bad * group.fails)
    return chance, fails[-1]
