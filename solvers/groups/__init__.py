"""Lives, and groups of units under each redundancy scheme: how they fail and are repaired.

`Chance` and the functions on lives describe one unit; `Groups` gives the loss of groups of like
units. `solvers.groups.mixed`, for unlike units, is imported apart because it loads Numba.
"""

from solvers.groups.formulas import CERTAIN_FAILURE
from solvers.groups.groups import COLD, HOT, KINDS, WARM, Groups
from solvers.groups.lives import (
    Chance,
    Lives,
    availability,
    complement,
    constant_rate,
    gamma_chance,
    hazard,
    hazard_of_reliability,
    hazard_of_unreliability,
    lognormal_chance,
    mean_hours,
    weibull_chance,
)

__all__ = [
    "CERTAIN_FAILURE",
    "COLD",
    "HOT",
    "KINDS",
    "WARM",
    "Chance",
    "Groups",
    "Lives",
    "availability",
    "complement",
    "constant_rate",
    "gamma_chance",
    "hazard",
    "hazard_of_reliability",
    "hazard_of_unreliability",
    "lognormal_chance",
    "mean_hours",
    "weibull_chance",
]
