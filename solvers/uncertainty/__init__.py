"""Uncertain rates, and the spread that they give a figure.

Spreads             the factor on each life's rate at any percentile
UncertainRates      which lives vary together
normal_scores       scrambled Sobol points as normal scores, seeded
directions, span, BITS
                    what plain Sobol points are made of
"""

from solvers.uncertainty.rates import HIGH_SCORE, Spreads, UncertainRates, joined
from solvers.uncertainty.sobol import BITS, directions, normal_scores, span

__all__ = [
    "BITS",
    "HIGH_SCORE",
    "Spreads",
    "UncertainRates",
    "directions",
    "joined",
    "normal_scores",
    "span",
]
