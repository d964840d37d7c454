"""Allocation on a plant: many redundant stages or long channels, perhaps on shared supplies.

`decompose` reads a structure as a tree, and `tabulation` lists those designs of its modules that
suit their `surroundings`. `model` makes one knapsack of those, with a coupled loss where they do
not simply add up, and `Plant` searches it.
"""

from solvers.allocation.searches.plant.plant_search import Plant
from solvers.allocation.searches.plant.tabulation import warm_up

__all__ = ["Plant", "warm_up"]
