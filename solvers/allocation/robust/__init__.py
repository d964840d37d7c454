"""Allocation with uncertain rates: designs that allow for them, margins, and a design's spread.

`listing` gives every option as `candidates`, whose losses can be had at any rates. `mean` and
`worst_case` turn those into a table that a layout can prove, and `confidence` searches them by
sampling. `spread` sends a design through `solvers.rbd`, which knows nothing of those searches.

This package loads Numba.
"""

from solvers.allocation.robust.answer import solve

__all__ = ["solve"]
