"""The chances of a hot group of unlike units, of which k must work, for the search among mixes.

Units are added one at a time to the chances that at least j work, for each j up to k: the
recursion for k-out-of-n systems with unequal units. Both chances are sums of positive terms.
"""

from solvers.arrays import Floats
from solvers.kernels import kernel


@kernel
def add_unit(chances: Floats, works: float, fails: float) -> None:
    """`chances` is [(fewer than j work, at least j work), j - 1]."""
    for j in range(chances.shape[1] - 1, 0, -1):
        for side in range(2):
            chances[side, j] = fails * chances[side, j] + works * chances[side, j - 1]
    chances[0, 0] *= fails
    chances[1, 0] = fails * chances[1, 0] + works
