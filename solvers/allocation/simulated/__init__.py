"""Designs that no table of options can weigh, and the simulation of those that one has.

    designs     the designs of a request, their neighbours and what they use
    stand_in    a plainer request that the exact searches can solve, for designs to start from
    judge       a design's figures: exact if it has a formula, and otherwise simulated
    race        the search, in which designs share their luck
    verdict     the winner's figures, from fresh histories
    answer      the whole story for an allocation; `curve` is that for a trade-off
    check       simulates a design that an exact model chose

Importing this loads Numba.
"""

from solvers.allocation.simulated.answer import design
from solvers.allocation.simulated.check import add_simulation
from solvers.allocation.simulated.curve import trace

__all__ = ["add_simulation", "design", "trace"]
