"""Poses a table whose only scenarios are the levels of demand."""

import numpy as np

from solvers.allocation.options import ScenarioTable
from solvers.allocation.scenarios.layout import Layout
from solvers.allocation.scenarios.rules import Modular, Module, Problem, Weighted
from solvers.arrays import Floats
from solvers.control import Control


def at_fixed_rates(table: ScenarioTable, layout: Layout, shares: Floats) -> Problem:
    """`shares` are the levels' weights. Each standby node becomes a module."""
    if not layout.standbys:
        return Problem(table, Weighted(layout, shares))
    from solvers.allocation.scenarios.regions import split  # Numba is slow to import.

    regions, alone, rest = split(layout, [], Control())
    modules = [Module(each.elements, Weighted(each.layout, shares).by_level, 0) for each in regions]
    columns = np.arange(len(shares))
    return Problem(table, Modular(layout, shares, modules, alone, columns, Weighted(rest, shares)))
