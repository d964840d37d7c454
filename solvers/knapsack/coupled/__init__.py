"""Knapsacks whose loss is not a plain sum, but a function of a few sums over the options.

Describe the loss as a `Coupling`: what each option adds to the `Sums`, and a `Term` of those,
such as `WeightedStates`. Hand it to `search`.

This package is imported apart because it loads Numba.
"""

from solvers.knapsack.coupled.branch import row_prices
from solvers.knapsack.coupled.coupling import Box, Coupling, Links, Subset, Sums
from solvers.knapsack.coupled.spatial_search import search
from solvers.knapsack.coupled.terms import (
    Plane,
    Term,
    Total,
    WeightedStates,
    corners,
    least_at_corners,
    tangent,
)
from solvers.knapsack.coupled.warming import warm_up

__all__ = [
    "Box",
    "Coupling",
    "Links",
    "Plane",
    "Subset",
    "Sums",
    "Term",
    "Total",
    "WeightedStates",
    "corners",
    "least_at_corners",
    "row_prices",
    "search",
    "tangent",
    "warm_up",
]
