"""For each row of a table, the best design that has that row, found for all the rows at once.

A design is told by its totals: of the figure to make least, of the one that is limited, and of any
others that are only carried along.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Floats, Ints
from solvers.control import Control
from solvers.kernels import kernel
from solvers.knapsack import Segments, lower_hull

_MOST_STATES = 10_000_000
_ROUNDING = 1e-9
_REDUCED, _VALUE, _WEIGHT = range(3)
"""The first columns of a curve. Down its rows the weight rises, while the value falls."""


class Forced(NamedTuple):
    totals: Floats
    """[row, column]: of the best design found with the row. Without one, they are infinite."""
    floor: Floats
    """No design with the row has a lower value, nor the same with a lower weight."""


class Forcing:
    """The knapsack with one constraint.

    At the relaxation's price, each row has a reduced value, and a design is worse than the
    relaxation by at least the sum of its rows'. So only partial designs whose sum is within some
    margin matter. Their Pareto curves are built from both ends, and joined across each element. A
    row whose best design lies within the margin is proven, and for the others it is widened.
    """

    def __init__(self, segments: Segments, columns: Floats, capacity: float) -> None:
        """`columns` [row, column] has the value first, and then the weight."""
        self._segments, self._capacity, owner = segments, float(capacity), segments.owner
        value, weight = columns[:, 0], columns[:, 1]
        before, after, slopes = _steps(owner, weight, value)[1:]
        lightest = segments.least(weight)
        used = (weight[after] - weight[before]).cumsum() + lightest.sum()
        price = float(np.append(slopes, 0)[used.searchsorted(capacity, "right")])
        least = segments.least(priced := value + price * weight)
        self._reduced = reduced = priced - least[owner]
        self._rows = np.column_stack([reduced, columns])
        self._bound = float(least.sum()) * (1 - _ROUNDING) - price * capacity
        self._fits = lightest.sum() - lightest[owner] + weight <= capacity
        self._step = float(np.median(reduced[reduced > 0])) if reduced.any() else 1.0

    def margins(self) -> Iterable[float]:
        margin, most = self._step / 8, -float(self._segments.least(-self._reduced).sum())
        while margin < most:
            yield margin
            margin *= 3
        yield np.inf

    def within(self, margin: float, wanted: Flags, control: Control) -> Forced | None:
        """Only the `wanted` rows are weighed. Return None if there is too little room or time."""
        segments, rows, owner = self._segments, self._rows, self._segments.owner
        near, capacity = self._reduced <= margin, self._capacity
        open_ = np.bincount(owner, near) > 1
        start = rows[near & ~open_[owner]].sum(axis=0, keepdims=True)
        ends = segments.starts[open_].tolist(), segments.ends[open_].tolist()
        spans = list(map(slice, *ends))
        after, states = [np.zeros_like(start)], 0
        for span in reversed(spans):
            after.append(_merged(after[-1], rows[span], margin))
            if (states := states + len(after[-1])) > _MOST_STATES or control.expired:
                return None
        found = np.full(rows.shape, np.inf)
        # The rows of a settled element take the place of its one near row, in the whole curve.
        changes = rows - rows[segments.first(near)[owner]]
        _join(start, after.pop(), changes, wanted & ~open_[owner], capacity, found)
        for span in spans:
            _join(start, after.pop(), rows[span], wanted[span], capacity, found[span])
            start = _merged(start, rows[span], margin)
            if control.expired:
                return None
        floor = np.where(self._fits, self._bound + self._reduced + margin, np.inf)
        return Forced(found[:, _VALUE:], floor)


@kernel
def _merged(curve: Floats, rows: Floats, margin: float) -> Floats:
    """Return the curve of the designs that have one of the rows beside one of the curve's."""
    found = curve[:0]
    for row in range(len(rows)):
        if rows[row, _REDUCED] > margin:
            continue
        both, count, old, at = np.empty((len(found) + len(curve), rows.shape[1])), 0, 0, 0
        while old < len(found) or at < len(curve):
            if at == len(curve) or (
                old < len(found) and found[old, _WEIGHT] <= curve[at, _WEIGHT] + rows[row, _WEIGHT]
            ):
                for column in range(rows.shape[1]):
                    both[count, column] = found[old, column]
                old += 1
            else:
                for column in range(rows.shape[1]):
                    both[count, column] = curve[at, column] + rows[row, column]
                at += 1
            gains = not count or both[count, _VALUE] < both[count - 1, _VALUE]
            count += gains and both[count, _REDUCED] <= margin
        found = both[:count]
    return found.copy()


@kernel
def _join(
    first: Floats, rest: Floats, rows: Floats, wanted: Flags, capacity: float, found: Floats
) -> None:
    """Write into `found` the best design that the two curves give beside each wanted row."""
    for row in range(len(rows)):
        at = len(rest) - 1
        for own in range(len(first) * wanted[row]):
            weight = first[own, _WEIGHT] + rows[row, _WEIGHT]
            while at >= 0 and weight + rest[at, _WEIGHT] > capacity:
                at -= 1
            if at < 0:
                break
            value = first[own, _VALUE] + rest[at, _VALUE] + rows[row, _VALUE]
            lighter = weight + rest[at, _WEIGHT] < found[row, _WEIGHT]
            if value < found[row, _VALUE] or (value == found[row, _VALUE] and lighter):
                for column in range(rows.shape[1]):
                    found[row, column] = first[own, column] + rest[at, column] + rows[row, column]


def least_totals(segments: Segments, columns: Floats, penalty: float) -> Iterator[Floats]:
    """Yield, for each element, the totals [row, column] of the designs with the least cost plus
    penalty × unreliability. `columns` has the cost first, and then the loss.

    That sum is concave, so the other elements are at a corner of their designs' convex hull.
    """
    owner = segments.owner
    points, before, after, _ = _steps(owner, columns[:, 0], columns[:, 1])
    best = columns[points[np.append(np.diff(owner[points]) > 0, True)]]
    # The corners go from the most reliable down, so that no loss comes of a subtraction.
    steps, whose = (columns[before] - columns[after])[::-1], owner[before][::-1]
    for element, span in enumerate(map(slice, segments.starts, segments.ends)):
        first = best[:element].sum(axis=0) + best[element + 1 :].sum(axis=0)
        corners, own = np.vstack([first, steps[whose != element]]).cumsum(axis=0), columns[span]
        alone = corners[:, 0] - penalty * np.expm1(-corners[:, 1])
        with_own = np.outer(-penalty * np.expm1(-own[:, 1]), np.exp(-corners[:, 1])) + alone
        yield own + corners[with_own.argmin(axis=1)]


def _steps(owner: Ints, x: Floats, y: Floats) -> tuple[Ints, Ints, Ints, Floats]:
    """Return the rows on each owner's lower convex hull. Then come the rows before and after each
    step along a hull, and its fall in y per rise in x, with the steepest step first."""
    points = np.lexsort((y, x, owner))
    while (beaten := (np.diff(owner[points]) == 0) & (np.diff(y[points]) >= 0)).any():
        points = points[np.append(True, ~beaten)]
    points, steps, slopes = lower_hull(points, owner, x, y)
    order = np.argsort(-slopes)
    return points, points[steps[order]], points[steps[order] + 1], slopes[order]


def warm_up() -> None:
    Forcing(Segments(np.zeros(2, np.int64)), np.eye(2), 1).within(1.0, np.ones(2, bool), Control())
