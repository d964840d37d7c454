"""Pareto dominance: which options no other beats, by a scan in sorted order."""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.knapsack.table import Segments


def undominated(uses: Ints, loss: Floats) -> Ints:
    """Indices by rising loss, given uses [resource, option]. Of equal options, the first stays."""
    order = np.lexsort((*uses[::-1], loss))
    return unbeaten(order, uses.T.copy(), loss[:, None].copy(), len(loss))


def undominated_within(segments: Segments, uses: Ints, loss: Floats) -> Ints:
    """Each element's undominated options, by their rising use of the first resource."""
    from solvers.knapsack import pareto_kernel

    kept: Ints = pareto_kernel.undominated_within(
        segments.starts, segments.ends, uses.T.copy(), loss[:, None].copy()
    )
    return kept


def unbeaten(order: Ints, burden: Ints, risk: Floats, enough: int) -> Ints:
    """The first `enough` rows, in `order`, that no earlier one matches in every column."""
    from solvers.knapsack import pareto_kernel

    kept: Ints = pareto_kernel.unbeaten(order, burden, risk, enough)
    return kept
