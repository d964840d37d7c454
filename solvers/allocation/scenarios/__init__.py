"""Which scenarios a request needs, and the rule that makes one figure of them.

A level of demand, a time, a node of an uncertain rate and a set of high rates are all scenarios:
each option has a loss in each, and within one the groups fail independently. A `Problem` is a table
of those losses with its `Rule`, and the `Layout` says how the elements make a system.

A `Study` lists a request's options, and poses them at the given rates, for the mean, for high rates
or for a confidence.
"""

from solvers.allocation.scenarios.layout import Layout
from solvers.allocation.scenarios.rules import Modular, Module, Problem, Rule, Weighted
from solvers.allocation.scenarios.series_rules import SharedMean, WorstCase, WorstOfSeries
from solvers.allocation.scenarios.study import Study

__all__ = [
    "Layout",
    "Modular",
    "Module",
    "Problem",
    "Rule",
    "SharedMean",
    "Study",
    "Weighted",
    "WorstCase",
    "WorstOfSeries",
]
