"""Continuous-time Markov chains: over time, in the long run, and as safety figures.

A model becomes a `chain`, whose `measures` come from `transient` and `long_run`. Other packages
use:

    expand, trip_rules   a template as states and transitions; the rules of a trip system
    evolve               the matrix exponential of chains, many at once
    error_bound          on the relative error of what `evolve` gives
    EPSILON, NEGLIGIBLE  a double's precision, and the chance below which it counts as 0

The analyses are `analysis.solve`, `pfd.solve`, `sweep.solve` and `comparison.solve`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from solvers.markov.templates import expand
from solvers.markov.templates.trip import trip_rules

__all__ = ["EPSILON", "NEGLIGIBLE", "error_bound", "evolve", "expand", "trip_rules"]

if TYPE_CHECKING:
    from solvers.markov.squaring import EPSILON, NEGLIGIBLE, error_bound, evolve
else:

    def __getattr__(name: str) -> object:
        """The API process expands templates without NumPy, so the rest loads on first use."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("solvers.markov.squaring"), name)
