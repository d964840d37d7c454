"""The chances of a hot group of unlike units, of which k must work.

Units are added one at a time to the chances that at least j work, for each j up to k: the
recursion for k-out-of-n systems with unequal units. Both chances are sums of positive terms.
"""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.kernels import kernel


@kernel(error_model="numpy")
def add_unit(chances: Floats, works: float, fails: float) -> None:
    """`chances` is [(fewer than j work, at least j work), j - 1]."""
    for j in range(chances.shape[1] - 1, 0, -1):
        for side in range(2):
            chances[side, j] = fails * chances[side, j] + works * chances[side, j - 1]
    chances[0, 0] *= fails
    chances[1, 0] = fails * chances[1, 0] + works


@kernel(error_model="numpy")
def odds_against(
    works: Floats, fails: Floats, counts: Ints, starts: Ints, ends: Ints, required: Ints
) -> Floats:
    """Return the odds against each group, which has `counts` of the parts from start to end."""
    odds = np.empty(len(starts))
    for group in range(len(starts)):
        chances = np.zeros((2, required[group]))
        chances[0] = 1.0
        for part in range(starts[group], ends[group]):
            for _ in range(counts[part]):
                add_unit(chances, works[part], fails[part])
        odds[group] = chances[0, -1] / chances[1, -1]
    return odds
