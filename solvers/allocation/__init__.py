"""Redundancy allocation. `allocate.solve` tells the whole story, which passes through four rooms:

    options/     what each element could be: parts, spares, sizes
    scenarios/   which scenarios a request needs, and the rule that makes one figure of them
    searches/    the ladder of searches, each of which says what it supports
    results/     the design, why there is none, its margins and its warnings

Where the options have no formula, `simulated/` judges whole designs instead.

`architectures/` stands above them, and settles the choices in a structure.
`front.solve` traces the trade-off curve through the same rooms. `lp_text` and `mps_text` write a
request's model for other solvers.
"""

from solvers.allocation.allocate import solve
from solvers.allocation.results import lp_text, mps_text
from solvers.allocation.warming import warm_up

__all__ = ["lp_text", "mps_text", "solve", "warm_up"]
