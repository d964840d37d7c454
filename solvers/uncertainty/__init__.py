"""Uncertain rates, and the spread that they give a figure.

Spreads             the factor on each life's rate at any percentile
UncertainRates      which lives vary together
"""

from solvers.uncertainty.rates import HIGH_SCORE, Spreads, UncertainRates, joined

__all__ = ["HIGH_SCORE", "Spreads", "UncertainRates", "joined"]
