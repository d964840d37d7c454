"""The searches, in the order in which a ladder tries those that support a rule."""

from typing import Any

from solvers.allocation.searches.bounds import Bounds
from solvers.allocation.searches.enumeration import Enumeration
from solvers.allocation.searches.levels import Levels
from solvers.allocation.searches.over_time import OverTime
from solvers.allocation.searches.plant_levels import PlantLevels
from solvers.allocation.searches.proposals import Proposals
from solvers.allocation.searches.search import Search
from solvers.allocation.searches.shared_mean import SharedRates
from solvers.allocation.searches.structure import Structure
from solvers.allocation.searches.worst_case import HighRates

RUNGS: tuple[type[Search[Any]], ...] = (
    Structure,
    Levels,
    OverTime,
    SharedRates,
    HighRates,
    Proposals,
    PlantLevels,
    Bounds,
    Enumeration,
)
