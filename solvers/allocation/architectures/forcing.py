"""For each row of a knapsack with one constraint, the best design that has that row.

At the relaxation's price, each row has a reduced value, and a design is worse than the relaxation
by at least the sum of its rows'. So only partial designs whose sum is within some margin matter.
Their Pareto curves are built from both ends, and joined across each element. A row whose best
design lies within the margin is proven, and for the others the margin is widened.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Floats
from solvers.control import Control
from solvers.knapsack import Segments, lower_hull

_MOST_STATES = 20_000_000
_ROUNDING = 1e-9


class _Curve(NamedTuple):
    weight: Floats
    """It rises, while the value falls."""
    value: Floats
    reduced: Floats


class Forced(NamedTuple):
    """The best design that was found with each row. Without one, its value is infinite."""

    value: Floats
    weight: Floats
    floor: Floats
    """No design with the row has a lower value, nor the same with a lower weight."""


class Forcing:
    def __init__(self, segments: Segments, value: Floats, weight: Floats, capacity: float) -> None:
        self._segments, self._capacity, owner = segments, capacity, segments.owner
        self._price = _price(segments, value, weight, capacity)
        priced = value + self._price * weight
        least = segments.least(priced)
        self._rows = _Curve(weight, value, priced - least[owner])
        self._bound = float(least.sum()) - self._price * capacity
        self._slack = _ROUNDING * float(least.sum())
        lightest = segments.least(weight)
        self._fits = lightest.sum() - lightest[owner] + weight <= capacity
        self._step = float(np.median(self._rows.reduced[self._rows.reduced > 0].tolist() or [1]))

    def margins(self) -> Iterable[float]:
        margin, most = self._step / 8, -float(self._segments.least(-self._rows.reduced).sum())
        while margin < most:
            yield margin
            margin *= 3
        yield np.inf

    def within(self, margin: float, wanted: Flags, control: Control) -> Forced | None:
        """Only the elements that have a `wanted` row are joined across. Return None if there is too
        little room or time."""
        segments, rows, owner = self._segments, self._rows, self._segments.owner
        near = rows.reduced <= margin
        open_ = np.bincount(owner, near) > 1
        fixed = near & ~open_[owner]
        start = _Curve(*(np.array([side[fixed].sum()]) for side in rows))
        spans = [
            slice(*each) for each in zip(segments.starts[open_], segments.ends[open_], strict=True)
        ]
        choices = [_Curve(*(side[span][near[span]] for side in rows)) for span in spans]
        after, states = [_Curve(*np.zeros((3, 1)))], 0
        for own in reversed(choices):
            after.append(_merged(after[-1], own, margin))
            if (states := states + len(after[-1].value)) > _MOST_STATES or control.expired:
                return None
        found = np.full((2, len(owner)), np.inf)
        # The rows of a settled element take the place of its one near row, in the whole curve.
        (others,) = (wanted & ~open_[owner]).nonzero()
        instead = segments.first(near)[owner[others]]
        changes = (side[others] - side[instead] for side in rows[:2])
        found[:, others] = self._joined(start, after.pop(), *changes)
        for span, own in zip(spans, choices, strict=True):
            rest = after.pop()
            if len(some := span.start + wanted[span].nonzero()[0]):
                found[:, some] = self._joined(start, rest, rows.weight[some], rows.value[some])
            start = _merged(start, own, margin)
            if control.expired:
                return None
        floor = self._bound + rows.reduced + margin - self._slack
        return Forced(found[0], found[1], np.where(self._fits, floor, np.inf))

    def _joined(self, first: _Curve, rest: _Curve, weight: Floats, value: Floats) -> Floats:
        """Return the least [(value, weight), row] that the two curves give beside some rows."""
        if len(first.value) > len(rest.value):
            first, rest = rest, first
        weights = weight[:, None] + first.weight
        at = rest.weight.searchsorted(self._capacity - weights, "right") - 1
        values = np.where(at < 0, np.inf, rest.value[at] + first.value + value[:, None])
        least = values.min(axis=1)
        weights = np.where(values == least[:, None], weights + rest.weight[at], np.inf)
        return np.array([least, weights.min(axis=1)])


def _merged(curve: _Curve, rows: _Curve, margin: float) -> _Curve:
    row, state = (rows.reduced[:, None] + curve.reduced <= margin).nonzero()
    weight = rows.weight[row] + curve.weight[state]
    order = weight.argsort(kind="stable")
    row, state = row[order], state[order]
    value = rows.value[row] + curve.value[state]
    best = np.minimum.accumulate(value)
    kept = np.ones(len(best), bool)
    kept[1:] = best[1:] < best[:-1]
    reduced = rows.reduced[row[kept]] + curve.reduced[state[kept]]
    return _Curve(weight[order[kept]], value[kept], reduced)


def _price(segments: Segments, value: Floats, weight: Floats, capacity: float) -> float:
    """Return the value that one more unit of capacity would save in the relaxation."""
    owner, points = segments.owner, np.lexsort((value, weight, segments.owner))
    while (beaten := (np.diff(owner[points]) == 0) & (np.diff(value[points]) >= 0)).any():
        points = points[np.append(True, ~beaten)]
    points, steps, slopes = lower_hull(points, owner, weight, value)
    order = np.argsort(-slopes)
    used = np.diff(weight[points])[steps][order].cumsum() + segments.least(weight).sum()
    return float(np.append(slopes[order], 0)[used.searchsorted(capacity, "right")])
