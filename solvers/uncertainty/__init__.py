"""Uncertain rates, and the spread that they give a figure.

    Spreads             the factor on each life's rate at any percentile
    UncertainRates      which lives vary together
    sobol_points, normal_scores
                        seeded points that fill a cube evenly, and the same as normal scores
    Recipe, Joint, weighted_mean, CERTAIN, SEVERAL
                        how a figure follows from the rates
    described, about_labels
                        what to call each rate, and warnings about `varies_with`

`solvers.uncertainty.propagation` takes a recipe, and is imported apart because it loads Numba. It
makes a `figure` of `tables` to some `accuracy`, and takes its `moments` (by a `proposal`) and its
`samples` from the `draws`.
"""

from solvers.uncertainty.advice import about_labels, described
from solvers.uncertainty.rates import HIGH_SCORE, Spreads, UncertainRates, joined
from solvers.uncertainty.recipe import CERTAIN, SEVERAL, Joint, Recipe, weighted_mean
from solvers.uncertainty.sobol import normal_scores, sobol_points

__all__ = [
    "CERTAIN",
    "HIGH_SCORE",
    "SEVERAL",
    "Joint",
    "Recipe",
    "Spreads",
    "UncertainRates",
    "about_labels",
    "described",
    "joined",
    "normal_scores",
    "sobol_points",
    "weighted_mean",
]
