"""Points on a curve of cost against loss: which are undominated, and which to show."""

from dataclasses import dataclass, field

import numpy as np

from schemas.searches import StopReason
from solvers.arrays import Floats, Ints
from solvers.groups import CERTAIN_FAILURE
from solvers.knapsack import SAME_LOSS, Choice


@dataclass(frozen=True)
class Curve:
    choices: list[Choice]
    """The designs, by rising cost."""
    losses: list[float]
    total: int | None
    """How many undominated points there are, if all were found."""
    thinned: bool = False
    missing: list[tuple[int, int]] = field(default_factory=list)
    """Ranges of cost, as scaled integers, that were to be searched and were not."""
    gap: float | None = None
    """None if every point is proven undominated, or else the widest gap of any."""
    stop: StopReason = "proven"
    method: str = ""


def improving(loss: Floats) -> Ints:
    """Of designs by strictly rising cost, those more reliable than every cheaper one."""
    loss = np.minimum(loss, CERTAIN_FAILURE)
    best_before = np.minimum.accumulate(np.append(np.inf, loss))[:-1]
    return np.flatnonzero(loss < best_before * (1 - SAME_LOSS))


def height(loss: Floats) -> Floats:
    """The logarithm of the unreliability. A design that cannot fail is drawn at the next best."""
    unreliability = -np.expm1(-loss)
    least = unreliability[unreliability > 0].min(initial=1)
    return np.asarray(np.log(np.maximum(unreliability, least)))


def thin(cost: Ints, loss: Floats, count: int) -> Ints:
    """`count` of the points, both ends among them, spread evenly along the curve as it is drawn
    in a square plot of log-unreliability against cost."""
    if len(cost) <= count:
        return np.arange(len(cost))
    x, y = (np.diff(axis) / (np.ptp(axis) or 1) for axis in (cost, height(loss)))
    steps = np.hypot(x, y)
    # A step longer than the spacing has no points to offer, so it counts as just one spacing.
    longest = np.sort(steps)[::-1]
    spacings = longest[::-1].cumsum()[::-1][: count - 1] / np.arange(count - 1, 0, -1)
    along = np.append(0, np.minimum(steps, spacings.min()).cumsum())
    marks = np.linspace(0, along[-1], count)
    nearest = ((along[1:] + along[:-1]) / 2).searchsorted(marks)
    # Rounding may still send two marks to one point.
    rank = np.arange(count)
    picked = np.minimum(np.maximum.accumulate(nearest - rank), len(cost) - count) + rank
    picked[-1] = len(cost) - 1
    return np.asarray(picked)
