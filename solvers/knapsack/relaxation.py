"""The linear relaxation of a multiple-choice knapsack: its prices, its bound and a design.

With one limit it is solved greedily along each element's convex hull (Sinha and Zoltners, "The
multiple-choice knapsack problem"); with several, by the dual simplex method.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Floats, Ints
from solvers.knapsack.table import Choice, Segments

ROUNDING = 1e-13
"""Bounds are computed in floating point, and lowered by this share to stay true."""


@dataclass(frozen=True)
class Relaxation:
    prices: Floats
    """The Lagrange multipliers: the value that one more unit of each capacity would save."""
    greedy: Choice | None
    """A design near the relaxation's that fits."""
    bound: float
    undominated: Ints
    """Options among which an optimum lies; with one row, by element and rising weight."""


def within(weights: Ints, capacities: Ints, choice: Choice) -> bool:
    rows = zip(weights[:, choice].tolist(), capacities.tolist(), strict=True)
    return all(sum(row) <= capacity for row, capacity in rows)


def relax(segments: Segments, values: NDArray[Any], weights: Ints, capacities: Ints) -> Relaxation:
    if len(weights) == 1:
        return _along_hulls(segments, values, weights[0], int(capacities[0]))
    return _by_simplex(segments, values.astype(float), np.ascontiguousarray(weights), capacities)


def lower_hull(
    points: Ints, owner: Ints, x: NDArray[Any], y: NDArray[Any], slack: float = 0.0
) -> tuple[Ints, Ints, Floats]:
    """Find the lower convex hull of each owner's points, which come by rising x and falling y.

    Return the points on the hulls, the places among them at which a step to the next begins, and
    each step's fall in y per rise in x. A point stays if the slope rises there by less than `slack`
    times its y.
    """
    while True:
        whose = owner[points]
        (steps,) = (whose[1:] == whose[:-1]).nonzero()
        before, after = points[steps], points[steps + 1]
        slopes = (y[before] - y[after]) / (x[after] - x[before])
        later = slopes[1:] - slack * y[before[1:]] if slack else slopes[1:]
        dents = (after[:-1] == before[1:]) & (slopes[:-1] <= later)
        if not dents.any():
            return points, steps, slopes
        points = np.delete(points, steps[1:][dents])


def _along_hulls(
    segments: Segments, values: NDArray[Any], weights: Ints, capacity: int
) -> Relaxation:
    """Only options on an element's lower convex hull count. Steps along the hulls are taken by
    falling gain per weight, and the first that does not fit gives the price."""
    undominated = _undominated(segments, values, weights)
    hull, steps, slopes = lower_hull(undominated, segments.owner, weights, values)
    owner, heavier = segments.owner[hull], weights[hull[steps + 1]] - weights[hull[steps]]

    order = (-slopes).argsort()
    # The running total may wrap around, but only after it has passed the capacity.
    (over,) = (heavier[order].cumsum() > capacity).nonzero()
    taken = order[: over[0]] if len(over) else order
    multiplier = float(slopes[order[over[0]]]) if len(over) else 0.0

    starts = owner.searchsorted(np.arange(owner[-1] + 1))
    greedy = hull[starts + np.bincount(owner[steps[taken]], minlength=len(starts))]
    room = capacity - int(weights[greedy].sum())
    total = float(values[greedy].sum(dtype=float))
    bound = max(0.0, total * (1 - ROUNDING) - multiplier * room)
    return Relaxation(np.array([multiplier]), greedy, bound, undominated)


def _by_weight(segments: Segments, weights: Ints) -> Ints:
    """Tables nearly always rise or fall with the spares, and sorting them takes longest of all."""
    owner, listed = segments.owner, np.arange(len(weights))
    rises = (weights[1:] - weights[:-1])[owner[1:] == owner[:-1]]
    if (rises >= 0).all():
        return listed
    if (rises <= 0).all():
        return (segments.starts + segments.ends - 1)[owner] - listed
    return np.lexsort((weights, owner))


def _undominated(segments: Segments, values: NDArray[Any], weights: Ints) -> Ints:
    owner, kept = segments.owner, _by_weight(segments, weights)
    while True:
        value, weight, whose = values[kept], weights[kept], owner[kept]
        neighbours = whose[1:] == whose[:-1]
        no_better = value[1:] >= value[:-1]
        beaten = np.zeros(len(kept), bool)
        beaten[1:] = neighbours & no_better
        beaten[:-1] |= neighbours & ~no_better & (weight[1:] == weight[:-1])
        if not beaten.any():
            return kept
        kept = kept[~beaten]


def _by_simplex(segments: Segments, values: Floats, weights: Ints, capacities: Ints) -> Relaxation:
    from solvers.knapsack.dual_simplex import optimal_prices  # Numba is slow to import
    from solvers.knapsack.rounding import rounded

    owner, units = np.ascontiguousarray(segments.owner), np.maximum(capacities, 1.0)
    shares, room = weights / units[:, None], capacities / units
    ceiling = float(-segments.least(-values).sum()) or 1.0

    def solved(room: Floats) -> tuple[Floats, float, Choice | None]:
        prices, keys = optimal_prices(
            owner, segments.starts, segments.ends, values, shares, room, ceiling
        )
        least, worth = float(segments.least(values + prices @ shares).sum()), float(prices @ room)
        bound = max(0.0, least - worth - ROUNDING * (least + abs(worth)))
        if bound > ceiling:
            return prices, bound, None
        return prices, bound, rounded(owner, keys, values, weights, capacities)

    prices, bound, greedy = solved(room)
    # Where no single change mends the rounding, aim ever further inside the limits.
    for cut in (0.25, 1, 4, 16):
        if greedy is None or within(weights, capacities, greedy):
            break
        over = shares[:, greedy].sum(axis=1) - room
        greedy = solved(room - cut * np.maximum(over, over.max() / 4))[2]
    else:
        greedy = greedy if greedy is not None and within(weights, capacities, greedy) else None
    return Relaxation(prices / units, greedy, bound, np.arange(len(values)))
