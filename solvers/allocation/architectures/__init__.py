"""Settles the choices in a structure, and sets the alternatives side by side.

A few architectures are each designed as a request of their own, by `weighing`. Many can be proven
where the choices lie in independent stages: `stages` gives each stage one table, the union of its
alternatives' unbeaten designs. Where they do not, `weighing` changes one choice at a time.
"""

from solvers.allocation.architectures.choosing import FEW, about_the_unbuilt, chosen
from solvers.allocation.architectures.parts import add_part_choices
from solvers.allocation.architectures.stages import Stages, stages_of
from solvers.allocation.architectures.weighing import MOST_ARCHITECTURES, solved_as_built

__all__ = [
    "FEW",
    "MOST_ARCHITECTURES",
    "Stages",
    "about_the_unbuilt",
    "add_part_choices",
    "chosen",
    "solved_as_built",
    "stages_of",
]
