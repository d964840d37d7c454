"""Spares on the shelf: the best stock for one store, or for a depot and its sites.

    solve      from a `StockRequest` to its result
    warm_up    compiles or loads the kernels

docs/stock-methods.md gives the model, the search, and why `optimal` is a proof.
"""

from solvers.stock.plan import solve
from solvers.stock.warming import warm_up

__all__ = ["solve", "warm_up"]
