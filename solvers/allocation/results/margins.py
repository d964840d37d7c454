"""How far each element's rate may rise, alone, before a design misses its target.

The system's loss rises with every rate, so each margin is found by bisection, all at once.
"""

from collections.abc import Callable

import numpy as np

from schemas.errors import AnalysisError, OutOfTimeError
from solvers.allocation.options import Options
from solvers.allocation.results.design import AnyStudy
from solvers.arrays import Flags, Floats, Ints
from solvers.control import Control
from solvers.groups import Units
from solvers.knapsack import SAME_LOSS

_DOUBLINGS = 10
"""The step in a factor's logarithm doubles so often from 0.2. A margin above 1e88 is infinite."""
_ACCURACY = 1e-11


def rate_margins(study: AnyStudy, design: Options, max_loss: float, control: Control) -> Floats:
    """Return each element's margin, which is infinite if no rise misses the target.

    The elements of a common cause have one life, so they rise together, and with their cause.
    """
    catalog, given, owner = study.catalog, design.table.by_scenario, study.catalog.segments.owner
    tied = np.isin(np.arange(len(given)), [each for members in catalog.causes for each in members])
    together: list[list[int]] = [
        *catalog.causes,
        *([each] for each in np.flatnonzero(catalog.assembled & ~tied).tolist()),
    ]
    tied |= catalog.assembled

    def at(elements: Ints, factors: Floats) -> Floats:
        try:
            losses = design.losses(
                elements,
                lambda rows: catalog.lives[rows].hastened(factors[owner[rows], None]),
                control,
            )
        except OutOfTimeError:
            raise
        except AnalysisError:
            # A convolution gives up only on a life far too short for the mission.
            if len(elements) == 1:
                return np.full((1, given.shape[1]), np.inf)
            return np.vstack([at(half, factors) for half in np.array_split(elements, 2)])
        return losses[:, :, 0]

    def misses(elements: Ints, factors: Floats) -> Flags:
        changed, by_element = given.copy(), np.ones(len(given))
        by_element[elements] = factors
        if len(alone := elements[~tied[elements]]):
            changed[alone] = at(alone, by_element)
        totals = study.plain.with_each(given, changed)
        for members in (each for each in together if each[0] in elements):
            own, loss, rising = (
                np.ones(len(given)),
                given.copy(),
                np.unique(catalog.holder[members]),
            )
            own[members] = by_element[members[0]]
            loss[rising] = at(rising, own)
            totals[members] = study.plain.total(loss)
        return np.asarray(totals[elements] > max_loss * (1 + SAME_LOSS))

    return _last_that_holds(misses, catalog.count)


def high_rate_factors(study: AnyStudy) -> Floats:
    """Return the factor at each product's 95th percentile, or 0 if its rate is certain.

    It is on the basis of a margin: for a life that ages, it is the factor by which that life must
    be divided to have the same hazard.
    """
    catalog, factors = study.catalog, study.rates.high * study.rates.spreads.uncertain
    (ageing,) = (catalog.lives.ages & (factors > 0)).nonzero()
    lives, course = catalog.lives[ageing], catalog.units.course
    hours = course.horizon if course else catalog.units.hours
    high = Units(lives.scaled(factors[ageing, None]), hours).hazard()

    def passes_it(rows: Ints, tried: Floats) -> Flags:
        return np.asarray(Units(lives[rows].hastened(tried[:, None]), hours).hazard() > high[rows])[
            :, 0
        ]

    if len(ageing):
        factors[ageing] = _last_that_holds(passes_it, len(ageing))
    return np.asarray(factors)


def _last_that_holds(misses: Callable[[Ints, Floats], Flags], count: int) -> Floats:
    """Steps that double bracket each factor's logarithm, and the safe end is returned."""
    rows, low, high = np.arange(count), np.full(count, -np.inf), np.full(count, np.inf)

    def narrow(tried: Floats) -> None:
        missed = misses(rows, np.exp(tried))
        high[rows[missed]], low[rows[~missed]] = tried[missed], tried[~missed]

    narrow(np.zeros(count))
    for step in 0.2 * 2.0 ** np.arange(_DOUBLINGS):
        if len(rows := np.isinf(high - low).nonzero()[0]):
            narrow(np.where(np.isinf(high[rows]), low[rows] + step, high[rows] - step))
    while len(rows := (np.isfinite(high - low) & (high - low > _ACCURACY)).nonzero()[0]):
        narrow((low[rows] + high[rows]) / 2)
    return np.where(np.isinf(high), np.inf, np.exp(low))
