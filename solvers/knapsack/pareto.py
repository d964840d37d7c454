"""Pareto dominance: which options no other beats, by a scan in sorted order."""

import numpy as np

from solvers.arrays import Floats, Ints


def undominated(uses: Ints, loss: Floats) -> Ints:
    """Indices by rising loss, given uses [resource, option]. Of equal options, the first stays."""
    order = np.lexsort((*uses[::-1], loss))
    return unbeaten(order, uses.T.copy(), loss[:, None].copy(), len(loss))


def unbeaten(order: Ints, burden: Ints, risk: Floats, enough: int) -> Ints:
    """The first `enough` rows, in `order`, that no earlier one matches in every column."""
    from solvers.knapsack import pareto_kernel

    kept: Ints = pareto_kernel.unbeaten(order, burden, risk, enough)
    return kept
