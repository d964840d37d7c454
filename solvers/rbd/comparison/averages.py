"""The mean advantage and each side's share, by randomised quasi-Monte Carlo.

Each scramble of the Sobol points gives an independent, unbiased estimate, so their scatter
gives a Student interval.
"""

from dataclasses import dataclass

import numpy as np

from schemas.rbd_comparison import RepairedSide, Side
from solvers.arrays import Floats
from solvers.control import Control
from solvers.rbd.comparison.pair import Outcome, Pair
from solvers.uncertainty import sobol_points

SCRAMBLES = 16
_STUDENT_99 = 2.947  # two-sided, with SCRAMBLES - 1 degrees of freedom
_UNSEEN_99 = 4.6  # a region of this many points' volume is missed once in a hundred times


@dataclass(frozen=True)
class Averages:
    samples: int
    advantage: float
    advantage_error: float
    right_share: float
    left_share: float
    tie_share: float
    share_error: float
    left: tuple[float, float]
    """Its chances to work and to have failed."""
    right: tuple[float, float]


def average(pair: Pair, spread: float, control: Control) -> Averages:
    """`spread` is the highest advantage less the lowest."""
    if not pair.names:
        return _summary(_sums(pair.at(np.empty((0, 1)))), np.zeros(4), 1)
    count = pair.affordable(1 << 17, least=1 << 8)
    estimates = []
    for seed in range(SCRAMBLES):
        control.report("sampling", fraction=seed / SCRAMBLES)
        chunks = sobol_points(len(pair.names), count, pair.chunk, seed)
        estimates.append(np.sum([_sums(pair.at(points)) for points in chunks], axis=0) / count)
    errors = _STUDENT_99 * np.std(estimates, axis=0, ddof=1) / SCRAMBLES**0.5
    samples = SCRAMBLES * count
    # The scatter says nothing of a sliver that every scramble missed.
    errors[:4] += _UNSEEN_99 / samples * np.array([spread, 1, 1, 1])
    return _summary(np.mean(estimates, axis=0), errors, samples)


def _sums(outcome: Outcome) -> Floats:
    advantage = outcome.advantage
    right, left = np.count_nonzero(advantage > 0), np.count_nonzero(advantage < 0)
    others = (each.sum() for each in (outcome.rounding, *outcome.left, *outcome.right))
    return np.array([advantage.sum(), right, left, advantage.size - right - left, *others])


def _summary(means: Floats, errors: Floats, samples: int) -> Averages:
    advantage, right, left, tie, rounding, *chances = means.tolist()
    return Averages(
        samples=samples,
        advantage=advantage,
        advantage_error=float(errors[0]) + rounding,
        right_share=right,
        left_share=left,
        tie_share=tie,
        share_error=float(errors[1:4].max()),
        left=(min(chances[0], 1.0), min(chances[1], 1.0)),
        right=(min(chances[2], 1.0), min(chances[3], 1.0)),
    )


def sides(pair: Pair, means: Averages, *, repaired: bool) -> list[Side | RepairedSide]:
    """The left diagram's figures, and the right one's."""
    both = means.left, means.right
    if repaired:
        return [RepairedSide(availability=up, unavailability=down) for up, down in both]
    found = [Side(reliability=works, unreliability=fails) for works, fails in both]
    if pair.blocks.has_curve:
        count = means.samples // SCRAMBLES or 1
        no_axes = [np.empty((0, 1))]
        chunks = sobol_points(len(pair.names), count, pair.chunk, 0) if pair.names else no_axes
        sums = np.sum([_sums(pair.at(points, highest_demand=True)) for points in chunks], axis=0)
        top = _summary(sums / count, np.zeros(4), count)
        for side, chances in zip(found, (top.left, top.right), strict=True):
            side.reliability_at_highest_demand, side.unreliability_at_highest_demand = chances
    return [*found]
