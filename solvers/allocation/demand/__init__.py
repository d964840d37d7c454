"""Allocation against a demand curve: the weighted mean of the chances to meet its levels.

`DemandCurve` is the layout. `levels` proves the best design of a series, and `stages` makes a
structure one where its modules can be listed. Any other structure is left to `intertwined`.

This package loads Numba.
"""

from solvers.allocation.demand.layout import DemandCurve

__all__ = ["DemandCurve"]
