"""The native engine: Lagrangian reduction, then an exact search in whole numbers."""

import math

from solvers.control import Control
from solvers.knapsack.engines import core_sweep
from solvers.knapsack.model import Knapsack, Outcome

PRECISION = 1e-12


def solve(knapsack: Knapsack, control: Control) -> Outcome:
    step, known = knapsack.step(PRECISION), knapsack.incumbent
    if known is not None and knapsack.relaxation.bound > knapsack.value(known) - step:
        return Outcome(known, knapsack.value(known), proven=True)
    bound = math.floor(knapsack.relaxation.bound)
    if known is not None and (best := knapsack.value(known)) - bound <= knapsack.shortfall(best):
        return Outcome(known, bound, proven=False)
    if len(knapsack.capacities) == 1:
        return core_sweep.solve(knapsack, step, control)
    from solvers.knapsack.engines import middle  # here, as Numba is slow to import

    return middle.solve(knapsack, step, control)
