"""Allocation on a plant: many redundant stages or long channels, perhaps on shared supplies.

`decompose` reads a structure as a tree, `tabulation` lists its modules' designs, `model` makes one
knapsack of those, with a coupled loss where they do not simply add up, and `Plant` searches it.
"""

from solvers.allocation.searches.plant.plant_search import Plant

__all__ = ["Plant"]
