"""Compile or load the kernels of the coupled search, outside any job's time limit."""

import numpy as np

from solvers.control import Control
from solvers.knapsack.amounts import Scale
from solvers.knapsack.coupled.coupling import Coupling, Sums
from solvers.knapsack.coupled.spatial_search import search
from solvers.knapsack.coupled.terms import Total
from solvers.knapsack.table import OptionTable, Segments


def warm_up() -> None:
    uses, loss = np.array([[0, 3, 0, 4]]), np.array([0.3, 0.1, 0.4, 0.1])
    segments = Segments(np.arange(2).repeat(2))
    table = OptionTable(segments, loss, uses, np.array([5]), ("cost",), (Scale(0),))
    sums = Sums(np.zeros((2, 1), np.int64), loss[:, None].copy(), 1)
    search(table, Coupling(sums, Total([0])), None, Control(), known=2.0)
