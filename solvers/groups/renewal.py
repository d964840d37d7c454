"""Cold standby of units that age: each working position is a renewal process.

With N failures in all during the mission, a group survives if N is at most its spares and all N
switch-overs succeed. A spare starts its life when it is switched in.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from schemas.errors import AnalysisError
from schemas.groups import Group
from schemas.lives import Life
from solvers.arrays import Floats
from solvers.groups.formulas import CERTAIN_FAILURE
from solvers.groups.lives import Chance, complement, gamma_chance

if TYPE_CHECKING:
    from solvers.groups.convolution import Law

_WORST_ERROR = 1e-4


@dataclass(frozen=True)
class Renewal:
    loss: Floats
    """By the number of spares."""
    floor: float
    """A loss that the switch leaves, however many spares there are."""
    error: float | None
    """Relative, where there is no closed form."""


def cold_group(name: str, group: Group, life: Life, hours: float, most_spares: int) -> Renewal:
    """At the end of one mission, with each number of spares."""
    position, error = _lasting(life, hours, most_spares + 1)
    error = _checked(name, group, life, error)
    switch = 1.0 if group.switch_reliability is None else group.switch_reliability
    chance, by_switch = _with_switch(
        _of_positions(Chance(position.works[:, None], position.fails[:, None]), group.needed),
        Chance(np.array([switch]), np.array([complement(switch)])),
    )
    floor = -math.log1p(-by_switch[0]) if by_switch[0] < 1 else CERTAIN_FAILURE
    return Renewal(np.minimum(chance.hazard()[:, 0], CERTAIN_FAILURE), floor, error)


def cold_curve(
    name: str, group: Group, life: Life, log_ages: Floats, spares: int, switch: Chance
) -> tuple[Floats, float | None]:
    """The loss at many times, each as ln(time / the life's scale); and its relative error."""
    error = None
    if life.gamma:
        shapes = life.gamma.shape * np.arange(1, spares + 2)[:, None]
        position = gamma_chance(shapes, 1, np.exp(np.minimum(log_ages, 700)))
    else:
        from solvers.groups.convolution import summed_lives_over_time

        position, error = summed_lives_over_time(_law(life), log_ages, spares + 1)
    error = _checked(name, group, life, error)
    chance, _ = _with_switch(_of_positions(position, group.needed), switch)
    return np.minimum(Chance(chance.works[-1], chance.fails[-1]).hazard(), CERTAIN_FAILURE), error


def scale_hours(life: Life) -> float:
    """The parameter that stretches an ageing life in time."""
    if law := life.weibull or life.gamma:
        return law.scale_hours
    assert life.lognormal
    return life.lognormal.median_hours


def _checked(name: str, group: Group, life: Life, error: float | None) -> float | None:
    """The error of the whole group, from that of one position."""
    if error is not None and not (error := error * group.needed) <= _WORST_ERROR:
        spares = "max_spares" if hasattr(group, "max_spares") else "spares"
        raise AnalysisError(
            f"Cold standby of '{name}' cannot be computed accurately: its "
            f"{life.ageing_law} life has too little scatter, or is too short for the mission. "
            f"Lower its {spares}, or give a gamma life of the same mean and variance."
        )
    return error


def _law(life: Life) -> "Law":
    # SciPy's splines are slow to import.
    from solvers.groups.convolution import LognormalLaw, WeibullLaw

    if life.weibull:
        return WeibullLaw(life.weibull.shape)
    assert life.lognormal
    return LognormalLaw(life.lognormal.sigma)


def _lasting(life: Life, hours: float, count: int) -> tuple[Chance, float | None]:
    """For s = 0, 1 ...: the chances that one position has at most s failures, and more."""
    if not hours:
        return Chance(np.ones(count), np.zeros(count)), None
    if life.gamma:
        shapes = life.gamma.shape * np.arange(1, count + 1)
        return gamma_chance(shapes, life.gamma.scale_hours, hours), None
    from solvers.groups.convolution import summed_lives

    return summed_lives(_law(life), math.log(hours) - math.log(scale_hours(life)), count)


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
