"""The compiled loop of `pareto`, apart because Numba is slow to import."""

import numpy as np
from numba import njit

from solvers.arrays import Floats, Ints


@njit(cache=True)
def unbeaten(order: Ints, burden: Ints, risk: Floats, enough: int) -> Ints:
    kept, count = np.empty(min(len(order), enough), np.int64), 0
    for row in order:
        beaten = False
        for rival in kept[:count][::-1]:
            beaten = True
            for column in range(burden.shape[1]):
                if burden[rival, column] > burden[row, column]:
                    beaten = False
                    break
            if beaten:
                for column in range(risk.shape[1]):
                    beaten &= risk[rival, column] <= risk[row, column]
            if beaten:
                break
        if not beaten:
            kept[count] = row
            count += 1
            if count == enough:
                break
    return kept[:count]
