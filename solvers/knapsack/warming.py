"""Compile or load the kernels for several limits, outside any job's time limit."""

import numpy as np

from solvers.control import Control
from solvers.knapsack.engines import native
from solvers.knapsack.model import Knapsack
from solvers.knapsack.table import Segments


def warm_up() -> None:
    # Two of the three elements can take their second option, and the relaxation takes more.
    values, weights = (
        np.array([5, 0, 6, 0, 7, 0]),
        np.array([[0, 3, 0, 4, 0, 5], [0, 5, 0, 4, 0, 3]]),
    )
    segments = Segments(np.arange(3).repeat(2))
    native.solve(
        Knapsack(segments, values, weights, np.array([10, 10]), True, tie_margin=0), Control()
    )
