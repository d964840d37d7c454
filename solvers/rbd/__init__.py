"""Reliability block diagrams, solved exactly on binary decision diagrams.

A structure is expanded to gates (`gates`), split into independent modules (`modules`), compiled to
decision diagrams (`compile`, `network`) and evaluated (`system`). Other packages use:

    System              a structure, compiled once and evaluated at many points
    Model, FromNew, upkeep_of
                        a diagram with its blocks, its course from new, and what its upkeep costs
    figure_of           one exact figure of a diagram, with its upkeep
    copies_in           how many times a structure has each block
    warn_of_structure   what in a structure has no effect
    credits_of          the betas and common causes that make a result better
    Gate, bottom_up, copy_of
                        one gate of a structure's graph, a walk through that graph, and a copy
    Module, compile_modules, compile_in_order
                        a part that shares no unit with the rest, and its compilers
    Diagram, FAILED, WORKS, at_least
                        a decision diagram as arrays, its two ends, and that of a k-out-of-n vote
    production_levels, Makeup, makeup_of, PartLoadError
                        the levels of output, with weights that make them a demand curve
    uncertainty_of, chance_of, Doubt
                        what uncertain rates do to a diagram's figure, with no other measure

The analyses are `evaluation.solve` and `comparison.solve`.
"""

from solvers.rbd.caveats import credits_of
from solvers.rbd.compile import Module, compile_in_order, compile_modules
from solvers.rbd.diagram import FAILED, WORKS, Diagram, at_least
from solvers.rbd.downtime import upkeep_of
from solvers.rbd.figure import figure_of
from solvers.rbd.gates import Gate, bottom_up, copies_in, copy_of
from solvers.rbd.model import Model
from solvers.rbd.no_effect import warn_of_structure
from solvers.rbd.output.amounts import Makeup, makeup_of, production_levels
from solvers.rbd.output.ladders import PartLoadError
from solvers.rbd.repair import FromNew
from solvers.rbd.system import System
from solvers.rbd.uncertain.analysis import chance_of, uncertainty_of
from solvers.rbd.uncertain.recipe import check_tables
from solvers.uncertainty.propagation import Doubt

__all__ = [
    "FAILED",
    "WORKS",
    "Diagram",
    "Doubt",
    "FromNew",
    "Gate",
    "Makeup",
    "Model",
    "Module",
    "PartLoadError",
    "System",
    "at_least",
    "bottom_up",
    "chance_of",
    "check_tables",
    "compile_in_order",
    "compile_modules",
    "copies_in",
    "copy_of",
    "credits_of",
    "figure_of",
    "makeup_of",
    "production_levels",
    "uncertainty_of",
    "upkeep_of",
    "warn_of_structure",
]
