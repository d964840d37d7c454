"""Redundancy allocation: groups -> option tables -> a search -> a verified design.

`solve` answers a request, and `solvers.allocation.front.solve` traces its trade-off curve.
`lp_text` and `mps_text` write its model for other solvers.
"""

from solvers.allocation.allocate import solve
from solvers.allocation.export import lp_text, mps_text
from solvers.allocation.warming import prepare, warm_up

__all__ = ["lp_text", "mps_text", "prepare", "solve", "warm_up"]
