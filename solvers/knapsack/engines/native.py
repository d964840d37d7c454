"""The native engine: Lagrangian reduction, then an exact search in whole numbers."""

import math

from solvers.control import Control
from solvers.knapsack.engines import core_sweep
from solvers.knapsack.found import Found
from solvers.knapsack.model import Knapsack

PRECISION = 1e-12


def solve(knapsack: Knapsack, control: Control) -> Found:
    step, known = knapsack.step(PRECISION), knapsack.incumbent
    if known is not None and knapsack.relaxation.bound > knapsack.value(known) - step:
        return Found(known, knapsack.value(known), "proven")
    bound = math.floor(knapsack.relaxation.bound)
    if known is not None and (best := knapsack.value(known)) - bound <= knapsack.shortfall(best):
        return Found(known, bound, "max_gap")
    if len(knapsack.capacities) == 1:
        return core_sweep.solve(knapsack, step, control)
    from solvers.knapsack.engines import middle  # here, as Numba is slow to import

    return middle.solve(knapsack, step, control)
