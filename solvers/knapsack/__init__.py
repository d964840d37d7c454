"""Multiple-choice knapsacks: choose one option for each element, within limits.

Build an `OptionTable`, and ask a `TableSolver` for its least cost or least loss on any of four
engines. `LinearModel` writes the same problem as a file. Nothing here knows what a loss means.
"""

from solvers.knapsack.amounts import Scale
from solvers.knapsack.files import LinearModel
from solvers.knapsack.found import NO_DESIGN, SAME_LOSS, SAME_SYSTEM, Found, settling_ties, verify
from solvers.knapsack.pareto import unbeaten, undominated, undominated_within
from solvers.knapsack.relaxation import relax
from solvers.knapsack.table import Choice, OptionTable, Segments
from solvers.knapsack.table_solver import TableSolver
from solvers.knapsack.warming import warm_up

__all__ = [
    "NO_DESIGN",
    "SAME_LOSS",
    "SAME_SYSTEM",
    "Choice",
    "Found",
    "LinearModel",
    "OptionTable",
    "Scale",
    "Segments",
    "TableSolver",
    "relax",
    "settling_ties",
    "unbeaten",
    "undominated",
    "undominated_within",
    "verify",
    "warm_up",
]
