"""Lives, and groups of units under each redundancy scheme: how they fail and are repaired.

    Chance, Lives and the functions on lives
                        one unit
    Groups              the loss of groups of like units, with any number of spares, for a design
    Columns             the fields of many lives or groups, as arrays
    Schemes             the same for groups whose spares are chosen, at many times or rates
    Mix, units_needed   a hot group of capacities against a demand
    every_mix, one_mix  such groups against all the levels of a demand curve, for a design
    standby_chance      unlike members that take over in turn
    cold_group, cold_curve
                        cold standby of units that age
    monitored_chance, Tested
                        one repaired unit over time, its failures seen at once or found by tests
    warn_of_lives and its like, credit_warning, demand_curve_warning
                        warnings for results that flatter, for elements and blocks alike

`solvers.groups.mixed`, for the search among mixes, is imported apart because it loads Numba.
"""

from solvers.groups.capacity import Mix, demand_levels, units_needed, whole_numbers
from solvers.groups.capacity_mixes import TooManyTotalsError, every_mix, one_mix
from solvers.groups.caveats import (
    SAME_FIGURE,
    credit_warning,
    demand_curve_warning,
    warn_of_ageing,
    warn_of_crews,
    warn_of_lives,
    warn_of_small_spares,
    warn_of_test_cycles,
)
from solvers.groups.columns import Columns
from solvers.groups.formulas import CERTAIN_FAILURE, INFINITE_HAZARD
from solvers.groups.groups import COLD, HOT, KINDS, WARM, Groups
from solvers.groups.lives import (
    Chance,
    Lives,
    availability,
    complement,
    constant_rate,
    gamma_chance,
    hazard,
    hazard_gap,
    hazard_of_reliability,
    hazard_of_unreliability,
    hazards,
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
    "INFINITE_HAZARD",
    "KINDS",
    "SAME_FIGURE",
    "WARM",
    "Chance",
    "Columns",
    "Groups",
    "Lives",
    "Mix",
    "Schemes",
    "Tested",
    "TooManyTotalsError",
    "availability",
    "cold_curve",
    "cold_group",
    "complement",
    "constant_rate",
    "credit_warning",
    "demand_curve_warning",
    "demand_levels",
    "every_mix",
    "gamma_chance",
    "hazard",
    "hazard_gap",
    "hazard_of_reliability",
    "hazard_of_unreliability",
    "hazards",
    "lognormal_chance",
    "mean_hours",
    "monitored_chance",
    "one_mix",
    "scale_hours",
    "standby_chance",
    "units_needed",
    "warn_of_ageing",
    "warn_of_crews",
    "warn_of_lives",
    "warn_of_small_spares",
    "warn_of_test_cycles",
    "weibull_chance",
    "whole_numbers",
]
