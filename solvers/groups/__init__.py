"""Lives, and groups of units under each redundancy scheme: how they fail and are repaired.

    Chance, Lives and the functions on lives
                        one unit
    Groups              the loss of groups of like units, with any number of spares, for a design
    Columns             the fields of many lives or groups, as arrays
    Schemes             the same for groups whose spares are chosen, at many times or rates
    Mix, units_needed   a hot group of capacities against a demand
    standby_chance      unlike members that take over in turn
    cold_group, cold_curve
                        cold standby of units that age
    monitored_chance, Tested
                        one repaired unit over time, its failures seen at once or found by tests

`solvers.groups.mixed`, for the search among mixes, is imported apart because it loads Numba.
"""

from solvers.groups.capacity import Mix, demand_levels, units_needed
from solvers.groups.columns import Columns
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
from solvers.groups.renewal import cold_curve, cold_group, scale_hours
from solvers.groups.repair import Tested, monitored_chance
from solvers.groups.schemes import Schemes
from solvers.groups.standby import standby_chance

__all__ = [
    "CERTAIN_FAILURE",
    "COLD",
    "HOT",
    "KINDS",
    "WARM",
    "Chance",
    "Columns",
    "Groups",
    "Lives",
    "Mix",
    "Schemes",
    "Tested",
    "availability",
    "cold_curve",
    "cold_group",
    "complement",
    "constant_rate",
    "demand_levels",
    "gamma_chance",
    "hazard",
    "hazard_of_reliability",
    "hazard_of_unreliability",
    "lognormal_chance",
    "mean_hours",
    "monitored_chance",
    "scale_hours",
    "standby_chance",
    "units_needed",
    "weibull_chance",
]
