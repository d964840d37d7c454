"""A bound for a box in whole units, from the knapsack under the sites' secants.

Within a box, what a site gives up lies above its secant. Under the secants the loss adds up over
the items, so the native engine finds the best stock exactly, and none in the box does better
(Falk and Soland, "An algorithm for separable nonconvex programming problems").
"""

import math
from dataclasses import replace

from solvers.arrays import Floats
from solvers.control import Control
from solvers.knapsack import SAME_LOSS, TableSolver
from solvers.stock.sites.box import Box
from solvers.stock.sites.incumbent import BestStock
from solvers.stock.tables import Tables

_SECONDS = 1.0


def under_secants(
    best: BestStock, tables: Tables, box: Box, control: Control
) -> tuple[float, Floats | None]:
    """The bound, and the sites' losses in the stock that has it."""
    question, weights = replace(best.question, limits=best.limits), box.secants
    options = tables.options(question, weights, replace(control, on_progress=None))
    allowed = box.slack(best.max_loss) + float(weights @ box.low)
    solver, brief = TableSolver("native"), Control(min(control.seconds_left, _SECONDS))
    if question.max_loss is not None:
        found = solver.least_cost(options.table, allowed, brief)
        bound = math.inf if found.proven and found.choice is None else found.bound
    else:
        found = solver.least_loss(options.table, brief)
        bound = float(best.below_cutoff(allowed - found.bound * (1 - SAME_LOSS)))
    if found.choice is None:
        return bound, None
    stock = options.stock(found.choice)
    best.offer(stock)
    return bound, best.tables.site_losses(stock)
