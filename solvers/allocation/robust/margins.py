"""How far each element's rate may rise, alone, before a design misses its target.

The system's loss rises with every rate, so each margin is found by bisection, all at once.
"""

from collections.abc import Callable

import numpy as np

from schemas.errors import AnalysisError
from solvers.allocation.layout import Layout
from solvers.allocation.robust.candidates import Candidates
from solvers.arrays import Flags, Floats, Ints
from solvers.control import Control
from solvers.knapsack import SAME_LOSS

_DOUBLINGS = 10
"""Of the step in the factor's logarithm, from 0.2. A margin above 1e88 counts as infinite."""
_ACCURACY = 1e-11


def rate_margins(design: Candidates, layout: Layout, max_loss: float, control: Control) -> Floats:
    """By element; infinite if no rise misses the target. `layout` counts the common causes too.

    The elements of a common cause have one life, so they rise together, and with their cause.
    """
    units, given = design.units, design.given
    count, owner = len(units.request.elements), units.products.segments.owner
    causes = [np.append(np.sort(owner[rows]), count + at) for at, rows in enumerate(units.struck)]
    allowed = max_loss * (1 + SAME_LOSS)

    def as_losses(loss: Floats) -> Floats:
        return loss if loss.shape[1] > 1 else loss[:, 0]

    def at(options: Ints, factors: Floats) -> Floats:
        """From a factor for each element."""
        try:
            return design.losses(options, lambda products: factors[owner[products], None])[:, :, 0]
        except AnalysisError:
            # A convolution gives up only on a life far too short for the mission.
            if len(options) == 1:
                return np.full((1, given.shape[1]), np.inf)
            return np.vstack([at(half, factors) for half in np.array_split(options, 2)])

    def misses(elements: Ints, factors: Floats) -> Flags:
        control.check_time()
        changed, by_element = given.copy(), np.ones(count)
        by_element[elements] = factors
        struck = [each for each in causes if each[0] in elements]
        options = np.unique(np.concatenate([elements, *struck]))
        changed[options] = at(options, by_element)
        totals = layout.with_each(as_losses(given), as_losses(changed))
        for together in struck:
            loss = given.copy()
            loss[together] = changed[together]
            totals[together] = layout.total_loss(as_losses(loss))
        return np.asarray(totals[elements] > allowed)

    return _last_that_holds(misses, count)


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
