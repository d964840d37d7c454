"""Where to divide a branch: across a sum's range, or among one element's options."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Floats
from solvers.knapsack.coupled.branch import Branch, Relaxed
from solvers.knapsack.coupled.coupling import Coupling
from solvers.knapsack.table import Choice

_SATURATED = 3.0


class PlaneError(NamedTuple):
    size: float
    """About how far the loss lies above the plane."""
    column: int
    """The sum that is most to blame."""
    at: float
    """Where to divide its range."""


def plane_error(coupling: Coupling, relaxed: Relaxed, point: Floats | None = None) -> PlaneError:
    """Over the whole box; or at a point, so that dividing there makes the plane exact."""
    (low, high, _), plane = relaxed.branch.box, relaxed.plane
    if not (high > low).any():
        return PlaneError(0.0, -1, 0.0)
    count, middle = len(low), (low + high) / 2 if point is None else point.clip(low, high)
    far = high if point is None else middle
    moved = np.eye(count, dtype=bool)
    moves = (far, low), (middle, low), (middle, high)
    points = [np.where(moved, to[:, None], start[:, None]) for start, to in moves]
    tried = np.column_stack([*points, far, middle])
    above = coupling.term.loss(tried) - plane.slopes @ tried - plane.constant
    lowered, before, after = above[:-2].reshape(3, count)
    blame = np.maximum(np.abs(above[-2] - lowered), above[-1] - (before + after) / 2)
    blame = np.where(high > low, np.maximum(blame, 0), -1)
    # A product's factors share its error. One element's own sum goes first, as it is soon settled;
    # and then the one with the widest relative range.
    spread = (high - low) / (low + 1e-3 * high + 1e-300)
    alone = np.bincount(coupling.sums.columns.ravel() + 1, minlength=count + 1)[1:] == 1
    column = int(np.where(blame >= 0.3 * blame.max(), spread + 1e4 * alone, -1).argmax())
    start, end = low[column], high[column]
    # A loss of a few is as good as infinite, so the rest of a wider range needs no dividing.
    at = min(math.sqrt(max(start, end / 16) * end), 2 * start + _SATURATED)
    if point is not None and 0.02 < (middle[column] - start) / (end - start) < 0.98:
        at = middle[column]
    return PlaneError(float(max(above[-2], above[-1])), column, at)


def by_sum(coupling: Coupling, branch: Branch, error: PlaneError) -> list[Branch]:
    (elements, _) = (coupling.sums.columns == error.column).nonzero()
    if len(elements) > 1:
        return branch.halves(error.column, error.at)
    # One element's own sum: part its worst options from the rest.
    amounts = coupling.sums.column(error.column, branch.subset)
    own = branch.subset.segments.owner == elements
    levels = np.unique(amounts[own])
    worse = amounts >= levels[3 * len(levels) // 4]
    return by_options(branch, [~own | worse, ~own | ~worse])


def by_element(relaxed: Relaxed, branch: Branch, gap: float) -> list[Branch]:
    """Part an element's cheapest option from the others, where that should move the bound most."""
    priced, owner = relaxed.priced, branch.subset.segments.owner
    cheapest = priced.cheapest[owner]
    chosen = np.arange(len(owner)) == cheapest
    change = np.abs(priced.rows - priced.rows[cheapest]) @ priced.prices
    ease = (change + 1e-300) / (priced.reduced + 0.1 * gap + 1e-300)
    own = owner == owner[np.where(chosen, -1, ease).argmax()]
    return by_options(branch, [~own | chosen, ~own | ~chosen])


def apart_from(branch: Branch, choice: Choice) -> list[Branch]:
    """Return branches that hold every design but one, each by where it first differs from it
    (Murty, "An algorithm for ranking all the assignments in order of increasing cost")."""
    segments, peeled = branch.subset.segments, replace(branch, crowded=False, peeled=True)
    sizes = segments.ends - segments.starts
    turn = (-sizes).argsort().argsort()[segments.owner]
    chosen = np.isin(np.arange(len(turn)), choice)
    turns = range(np.count_nonzero(sizes > 1))
    return by_options(peeled, [(turn > at) | (chosen == (turn < at)) for at in turns])


def by_options(branch: Branch, sides: list[Flags]) -> list[Branch]:
    return [child for side in sides if (child := branch.where(side))]
