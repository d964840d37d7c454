"""The loss of a hot group of unlike units, of which k must work.

Units are added one at a time to the chances that at least j work, for each j up to k: the
recursion for k-out-of-n systems with unequal units. Both chances are sums of positive terms.
"""

import numpy as np
from numba import njit

from solvers.arrays import Floats, Ints
from solvers.groups.lives import Chance


def mix_loss(unit: Chance, counts: Ints, required: int) -> float:
    chances = np.array([[1.0] * required, [0.0] * required])
    for part in np.arange(len(counts)).repeat(counts):
        add_unit(chances, unit.works[part], unit.fails[part])
    fewer, enough = chances[:, -1].tolist()
    return float(np.log1p(fewer / enough)) if enough else np.inf


@njit(cache=True)
def add_unit(chances: Floats, works: float, fails: float) -> None:
    """`chances` is [(fewer than j work, at least j work), j - 1]."""
    for j in range(chances.shape[1] - 1, 0, -1):
        for side in range(2):
            chances[side, j] = fails * chances[side, j] + works * chances[side, j - 1]
    chances[0, 0] *= fails
    chances[1, 0] = fails * chances[1, 0] + works
