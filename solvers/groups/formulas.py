"""The loss, -ln R, of a group of like units that fail independently: k at work, and s spares.

H is one working unit's cumulative hazard. The hot and cold groups of one working unit are those of
Semenets, Nasonova and Semenets, "Optimal structural reservation of technical systems",
equations 1 and 2; docs/redundancy.md derives the rest.
"""

from typing import TYPE_CHECKING

import numpy as np
from scipy.special import betainc, betaincc, gammainc, gammaincc

from solvers.arrays import Floats, Ints
from solvers.groups.lives import Chance

if TYPE_CHECKING:
    from solvers.groups.schemes import Sizes

CERTAIN_FAILURE = 1000.0
"""Stands for an infinite loss: exp(-1000) is 0 in double precision, and sums stay finite."""
_AS_GOOD_AS_COLD = 1e-20


def hot_loss(hazard: Floats, spares: Ints, rows: Ints | slice = slice(None)) -> Floats:
    """With k = 1, the group fails when every unit has: (1 - exp(-H))^(s + 1).

    `rows` says which hazard each group has, so that groups of one life share its logarithm.
    """
    with np.errstate(divide="ignore"):
        log_failure = (spares + 1) * _log_one_minus_exp(-hazard)[rows]
        return np.minimum(np.abs(_log_one_minus_exp(log_failure)), CERTAIN_FAILURE)


def cold_loss(hazard: Floats, spares: Ints) -> Floats:
    """The group fails at the (s + 1)-th failure of a Poisson process: the Erlang tail."""
    failure = gammainc(spares + 1, hazard)
    likely = failure > 0.5
    with np.errstate(divide="ignore"):
        loss: Floats = -np.log1p(-failure)
        loss[likely] = -np.log(gammaincc(spares[likely] + 1, hazard[likely]))
    return np.minimum(loss, CERTAIN_FAILURE)


def warm_loss(hazard: Floats, working: Floats, dormant: Floats, spares: Ints) -> Floats:
    """With m spares left, one is used up at the rate (k + m d) λ, for k = `working`, d = `dormant`.

    Those are the rates of k / d + m hot units that each fail at d λ, so the group fails with the
    binomial tail I_q(s + 1, k / d), q = 1 - exp(-d H). With d = 1 it is a hot k-out-of-n group.
    """
    loss = np.zeros(spares.shape)
    cold = dormant <= _AS_GOOD_AS_COLD * working
    loss[cold] = cold_loss(working[cold] * hazard[cold], spares[cold])
    warm = ~cold & (working > 0)
    unit = Chance.of_hazard(dormant[warm] * hazard[warm])
    # A probability near 1 has lost digits, so the beta function is given the lesser one.
    sound = unit.fails < 0.5
    lesser = np.where(sound, unit.fails, unit.works)
    fatal, vital = spares[warm] + 1, working[warm] / dormant[warm]
    a, b = np.where(sound, fatal, vital), np.where(sound, vital, fatal)
    below, above = betainc(a, b, lesser), betaincc(a, b, lesser)
    loss[warm] = Chance(np.where(sound, above, below), np.where(sound, below, above)).hazard()
    return np.minimum(loss, CERTAIN_FAILURE)


def hot_groups(hazard: Floats, sizes: "Sizes") -> Floats:
    """Return the losses [group, point] of k-out-of-n groups, from the hazards [row, point]."""
    loss = hot_loss(hazard, sizes.spares[:, None], sizes.row)
    if (vote := sizes.required > 1).any():
        columns = (
            hazard[sizes.row[vote]],
            1.0 * sizes.required[vote, None],
            sizes.spares[vote, None],
        )
        own, working, spares = np.broadcast_arrays(*columns)
        loss[vote] = warm_loss(own, working, np.ones_like(working), spares)
    return loss


def waiting_group_loss(
    hazard: Floats, required: Ints, spares: Ints, beta: Floats, dormant: Floats, switch: Chance
) -> Floats:
    """Cold or warm spares behind a switch, with `beta` of the hazard in one event that fails them
    all."""
    own = (1 - beta) * hazard
    # Failures that the switch would not survive are a Poisson process of their own.
    fatal = beta * hazard + required * switch.fails * own
    return fatal + warm_loss(own, required * switch.works, dormant, spares)


def _log_one_minus_exp(x: Floats) -> Floats:
    """ln(1 - e^x) for x <= 0, accurate at both ends."""
    found = np.log1p(-np.exp(x))
    near = x > -np.log(2)
    found[near] = np.log(-np.expm1(x[near]))
    return np.asarray(found)
