"""The one evaluator of a group of units, for elements and blocks alike, at any times and rates.

    Columns             the fields of many lives or groups, as arrays
    Lives, Chance       one unit's chances to work and to fail, with any factors on its rate
    Groups, Sizes       the loss of like units under each scheme, with repair or without
    Mix, every_mix      hot groups of unlike units against levels of demand: one, or all there are
    standby_chance      unlike members that take over in turn
    monitored_chance, Tested
                        one repaired unit over time, its failures seen at once or found by tests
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
)
from solvers.groups.columns import Columns
from solvers.groups.formulas import CERTAIN_FAILURE
from solvers.groups.groups import COLD, HOT, KINDS, WARM, Groups, Sizes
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
from solvers.groups.repair import Tested, monitored_chance
from solvers.groups.standby import standby_chance

__all__ = [
    "BARE",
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
    "Hours",
    "Lives",
    "Mix",
    "Sizes",
    "Tested",
    "TooManyTotalsError",
    "complement",
    "credit_warning",
    "demand_curve_warning",
    "demand_levels",
    "every_mix",
    "hazard_gap",
    "hazard_of_reliability",
    "hazard_of_unreliability",
    "monitored_chance",
    "standby_chance",
    "units_needed",
    "warn_of_ageing",
    "warn_of_crews",
    "warn_of_lives",
    "warn_of_small_spares",
    "warn_of_test_cycles",
    "whole_numbers",
]
