"""Multiple-choice knapsacks: choose one option for each element, within limits.

Build an `OptionTable`, and ask a `TableSolver` for its least cost or least loss on any of four
engines. `LinearModel` writes the same problem as a file. Nothing here knows what a loss means.

Every search in Sparewise is made of the same four pieces. It keeps its open `Branches` and its
`Incumbent`, which for a table is a `Question`. It returns a `Found`, and `tie_broken` settles ties.
"""

from solvers.knapsack.amounts import Scale
from solvers.knapsack.best_first import Branches
from solvers.knapsack.files import LinearModel
from solvers.knapsack.found import NO_DESIGN, SAME_LOSS, SAME_SYSTEM, Found, tie_broken, verify
from solvers.knapsack.incumbent import Incumbent
from solvers.knapsack.pareto import unbeaten, undominated, undominated_within
from solvers.knapsack.question import HOPELESS, Question
from solvers.knapsack.relaxation import lower_hull, relax
from solvers.knapsack.table import Choice, OptionTable, Segments
from solvers.knapsack.table_solver import TableSolver
from solvers.knapsack.warming import warm_up

__all__ = [
    "HOPELESS",
    "NO_DESIGN",
    "SAME_LOSS",
    "SAME_SYSTEM",
    "Branches",
    "Choice",
    "Found",
    "Incumbent",
    "LinearModel",
    "OptionTable",
    "Question",
    "Scale",
    "Segments",
    "TableSolver",
    "lower_hull",
    "relax",
    "tie_broken",
    "unbeaten",
    "undominated",
    "undominated_within",
    "verify",
    "warm_up",
]
