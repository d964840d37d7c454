"""How a figure follows from the uncertain rates: what a diagram or a loop hands to the sampler."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from schemas.uncertainty import UncertainFigure
from solvers.arrays import Flags, Floats, Ints
from solvers.groups import Chance

CERTAIN, SEVERAL = -1, -2
"""In place of the one variable on which a value depends."""


class Joint(NamedTuple):
    """A leaf that depends on several variables, and so is computed afresh at each point."""

    variables: Ints
    chance: Callable[[Floats], Chance]
    """From the scores [variable, point] of all the variables, some of which may be `AT_MEAN`."""
    cost: int
    """Of one point, counted in steps."""


@dataclass(frozen=True)
class Recipe:
    """Values are numbered: certain failure, certain success, the leaves, and then the steps.

    The figure is the chance to fail of the value `top`.
    """

    of: UncertainFigure
    at_given_rates: float
    leaves_at: Callable[[Floats], Chance]
    """[leaf, point], with all the variables at each of some scores."""
    variable: Ints
    """For each leaf, the one on which it depends; or `CERTAIN`."""
    steps: Ints
    """Rows of (x, high, low): the value `high` where x works, and `low` where it has failed."""
    top: int
    nonlinear: Flags
    """For each variable, whether two values that depend on it alone may be multiplied."""
    describe: Callable[[], Sequence[tuple[str, list[str]]]]
    """For each variable, its name and its members."""
    coherent: bool = True
    joints: Mapping[int, Joint] = field(default_factory=dict)
    """By leaf. `leaves_at` need not give these."""
    ceiling: float = 1.0
    """The most that the figure counts as."""
    highest_score: float = 0.0
    """How far the tables must reach at least, if the figure is not bounded by 1."""
    error: float = 0.0
    """Relative, of the leaves themselves."""


def weighted_mean(
    values: Sequence[int], weights: Sequence[float], first_share: int, first_step: int
) -> tuple[list[tuple[float, float]], list[tuple[int, int, int]]]:
    """Steps whose last is the mean, with the chances to work and to fail of the certain leaves that
    they need. Those leaves and the steps are numbered from the values that are given."""
    shares, steps, mean, so_far = [], [], 1, 0.0
    for index, (value, weight) in enumerate(zip(values, weights, strict=True)):
        shares.append((so_far / (so_far + weight), weight / (so_far + weight)))
        steps.append((first_share + index, mean, value))
        mean, so_far = first_step + index, so_far + weight
    return shares, steps
