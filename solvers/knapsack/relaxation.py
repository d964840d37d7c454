"""The linear relaxation of a multiple-choice knapsack: its prices, its bound and a design.

With one limit it is solved greedily along each element's convex hull (Sinha and Zoltners, "The
multiple-choice knapsack problem"); with several, by Dantzig and Wolfe's column generation.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.arrays import Floats, Ints
from solvers.knapsack.table import Choice, Segments

ROUNDING = 1e-13
"""Bounds are computed in floating point, and lowered by this share to stay true."""
_MOST_ROUNDS = 150
_PENALTY = 1e6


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


def relax(
    segments: Segments,
    values: NDArray[Any],
    weights: Ints,
    capacities: Ints,
    *,
    roughly: bool = False,
) -> Relaxation:
    if len(weights) == 1:
        return _along_hulls(segments, values, weights[0], int(capacities[0]))
    # The gap between the relaxation and the optimum shrinks about as the square of the size.
    tolerance = 0.3 if roughly else max(1e-9, 0.1 / len(segments.starts) ** 2)
    return _by_columns(segments, values.astype(float), weights, capacities, tolerance)


def _along_hulls(
    segments: Segments, values: NDArray[Any], weights: Ints, capacity: int
) -> Relaxation:
    """Only options on an element's lower convex hull count. Steps along the hulls are taken by
    falling gain per weight, and the first that does not fit gives the price."""
    undominated = hull = _undominated(segments, values, weights)
    while True:
        owner = segments.owner[hull]
        (steps,) = (owner[1:] == owner[:-1]).nonzero()
        before, after = hull[steps], hull[steps + 1]
        heavier = weights[after] - weights[before]
        slopes = (values[before] - values[after]) / heavier
        dents = (after[:-1] == before[1:]) & (slopes[:-1] <= slopes[1:])
        if not dents.any():
            break
        hull = np.delete(hull, steps[1:][dents])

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


def _by_columns(
    segments: Segments, values: Floats, weights: Ints, capacities: Ints, tolerance: float
) -> Relaxation:
    """Dantzig and Wolfe's method: mix whole designs, and price the rows for the next design.

    Any prices give a true bound, so the small program that finds them need not be trusted.
    """
    units = np.maximum(capacities, 1.0)
    shares, room = weights / units[:, None], capacities / units
    ceiling = float(-segments.least(-values).sum()) or 1.0

    def cheapest_at(prices: Floats) -> Choice:
        priced = values + prices @ shares
        return segments.first(priced == segments.least(priced)[segments.owner])

    prices = best_prices = np.zeros(len(units))
    bound, mixed, columns = 0.0, np.inf, []
    for _ in range(_MOST_ROUNDS):
        choice = cheapest_at(prices)
        value, excess = values[choice].sum(), shares[:, choice].sum(axis=1) - room
        found = value + prices @ excess - ROUNDING * (value + prices @ (excess + 2 * room))
        if found > bound:
            bound, best_prices = found, prices
        if bound > ceiling or mixed - bound <= tolerance * bound or mixed < 1e-250:
            break
        if not value and (excess <= 0).all():
            break
        columns.append(np.append(value, excess))
        mixed, following = _mix(np.array(columns), unit := min(mixed, ceiling))
        if np.allclose(following, prices, rtol=1e-12, atol=0) and mixed > unit / 2:
            break
        prices = following

    # Raise the prices of the rows that overflow, ever faster, until a design fits.
    prices, greedy = best_prices, None
    for rise in np.sqrt(tolerance) / 4 * 1.4 ** np.arange(60 if bound <= ceiling else 0):
        choice = cheapest_at(prices)
        if within(weights, capacities, choice):
            greedy = choice
            break
        over = shares[:, choice].sum(axis=1) > room
        prices = prices + over * rise * (prices.max() or ceiling * 1e-20)
    return Relaxation(best_prices / units, greedy, float(bound), np.arange(len(values)))


def _mix(columns: Floats, unit: float) -> tuple[float, Floats]:
    """The least value of a mixture of designs, given each one's value and excesses; and prices."""
    import highspy  # here, as a single limit needs none of it

    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.silent()
    highs.setOptionValue("presolve", "off")
    # Solved as its dual: the most of z, with z - prices . excess <= value for each design.
    count, size = columns.shape
    highs.addVars(
        size, np.append(-np.inf, np.zeros(size - 1)), np.append(np.inf, np.full(size - 1, _PENALTY))
    )
    highs.changeColCost(0, -1.0)
    matrix = np.column_stack([np.ones(count), -columns[:, 1:]])
    highs.addRows(
        count,
        np.full(count, -np.inf),
        np.minimum(columns[:, 0], 1e3 * _PENALTY * unit) / unit,
        matrix.size,
        np.arange(0, matrix.size, size, dtype=np.int32),
        np.tile(np.arange(size, dtype=np.int32), count),
        matrix.ravel(),
    )
    highs.run()
    solution = np.maximum(highs.getSolution().col_value, 0.0) * unit
    return max(float(solution[0]), 1e-7 * unit), solution[1:]
