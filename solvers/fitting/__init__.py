"""Lives from field records, by maximum likelihood.

    solve               from a `FitRequest` to its result
    Sample, estimate    one law's fit to arrays of records, for many parts at once
    cumulative_hazard   a fitted law's curve

docs/fitting-methods.md gives the likelihood, the bounds and the plotting positions.
"""

from solvers.fitting.estimate import estimate
from solvers.fitting.fit import solve
from solvers.fitting.laws import FAMILIES, cumulative_hazard
from solvers.fitting.sample import Sample

__all__ = ["FAMILIES", "Sample", "cumulative_hazard", "estimate", "solve"]
