"""The one evaluator of a group of units, for elements and blocks alike, at any times and rates.

    Columns             the fields of many lives or groups, as arrays
    Lives, Chance       one unit's chances to work and to fail, with any factors on its rate
    Units, Course       units alone: without repair, in the long run, or followed from new
    Groups, Sizes       the loss of like units under each scheme
    Repaired            their outages, upkeep and causes of downtime too
    Chained, Standby    members and trains that take over in turn, as Markov chains
    Mix, every_mix      hot groups of unlike units against levels of demand: one, or all there are
    panel_edges, mean_rule, peak
                        the mean and the peak over time
    warn_of_lives and its like, credit_warning, demand_curve_warning
                        warnings for results that flatter

`solvers.groups.mixed`, for the search among mixes, is imported apart because it loads Numba.
"""

from solvers.groups.capacity import (
    Mix,
    TooManyTotalsError,
    demand_levels,
    units_needed,
    whole_numbers,
)
from solvers.groups.capacity_mixes import every_mix
from solvers.groups.caveats import (
    SAME_FIGURE,
    credit_warning,
    demand_curve_warning,
    warn_of_ageing,
    warn_of_crews,
    warn_of_lives,
    warn_of_small_spares,
    warn_of_test_cycles,
    warn_of_trains,
)
from solvers.groups.columns import Columns
from solvers.groups.course import Course, tests_of
from solvers.groups.formulas import CERTAIN_FAILURE
from solvers.groups.groups import Groups
from solvers.groups.lives import (
    BARE,
    INFINITE_HAZARD,
    Chance,
    Hours,
    Lives,
    complement,
    hazard_gap,
    hazard_of_reliability,
    hazard_of_unreliability,
)
from solvers.groups.repair_chains import ChainTooLargeError, Solved
from solvers.groups.repaired import Repaired
from solvers.groups.schemes import COLD, HOT, KINDS, WARM, Sizes, check_mix
from solvers.groups.standby import Chained, Posed, Standby
from solvers.groups.time_average import GRID_TOLERANCE, Rule, mean_rule, panel_edges, peak
from solvers.groups.units import Units
from solvers.groups.upkeep_caveats import (
    LIFE_CYCLE_FIELDS,
    Kept,
    warn_of_unused_upkeep,
    warn_of_upkeep,
)

__all__ = [
    "BARE",
    "CERTAIN_FAILURE",
    "COLD",
    "GRID_TOLERANCE",
    "HOT",
    "INFINITE_HAZARD",
    "KINDS",
    "LIFE_CYCLE_FIELDS",
    "SAME_FIGURE",
    "WARM",
    "ChainTooLargeError",
    "Chained",
    "Chance",
    "Columns",
    "Course",
    "Groups",
    "Hours",
    "Kept",
    "Lives",
    "Mix",
    "Posed",
    "Repaired",
    "Rule",
    "Sizes",
    "Solved",
    "Standby",
    "TooManyTotalsError",
    "Units",
    "check_mix",
    "complement",
    "credit_warning",
    "demand_curve_warning",
    "demand_levels",
    "every_mix",
    "hazard_gap",
    "hazard_of_reliability",
    "hazard_of_unreliability",
    "mean_rule",
    "panel_edges",
    "peak",
    "tests_of",
    "units_needed",
    "warn_of_ageing",
    "warn_of_crews",
    "warn_of_lives",
    "warn_of_small_spares",
    "warn_of_test_cycles",
    "warn_of_trains",
    "warn_of_unused_upkeep",
    "warn_of_upkeep",
    "whole_numbers",
]
