"""What a coupled search is asked, and what it answers."""

import math
from dataclasses import dataclass

from solvers.arrays import Floats
from solvers.knapsack.table import Choice


@dataclass(frozen=True)
class Goal:
    """The least cost with a loss of at most `max_loss`; without one, the least loss."""

    max_loss: float | None = None
    known: float = math.inf
    """The value of a design that is known already: a loss, or a cost as a scaled integer."""
    most_branches: float = math.inf


@dataclass(frozen=True)
class Searched:
    choice: Choice | None
    """The best design found that is no worse than the known one."""
    bound: float
    """No design is below this, in the units of `Goal.known`."""
    proven: bool
    unique: bool = False
    """Whether no other design has the same loss."""
    prices: Floats | None = None
    """[resource]: the loss that one more unit of each would save, near the best design."""
