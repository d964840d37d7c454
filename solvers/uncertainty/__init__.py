"""Uncertain rates, and the spread that they give a figure.

Spreads             the factor on each life's rate at any percentile
UncertainRates      which lives vary together
normal_scores       scrambled Sobol points as normal scores, seeded
directions, span, BITS
                    what plain Sobol points are made of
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
from solvers.uncertainty.sobol import BITS, directions, normal_scores, span

__all__ = [
    "BITS",
    "CERTAIN",
    "HIGH_SCORE",
    "SEVERAL",
    "Joint",
    "Recipe",
    "Spreads",
    "UncertainRates",
    "about_labels",
    "described",
    "directions",
    "joined",
    "normal_scores",
    "span",
    "weighted_mean",
]
