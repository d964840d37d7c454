"""The mixes of several types of part that are worth offering for one hot group, by a dynamic
program with dominance.

Mixes are built a type at a time. One is dropped as soon as it is over the limits, or another
beats it whatever is added to both: that one uses no more of anything and, for each j up to k, is
at least as likely to have j units working.
"""

import numpy as np
from numba import njit

from solvers.arrays import Floats, Ints
from solvers.groups import Chance
from solvers.groups.mixed import add_unit
from solvers.knapsack import unbeaten

MAX_MIXES = 20_000
_MOST_CELLS = 20_000_000


class TooManyMixesError(Exception):
    pass


def mixes(
    unit: Chance, uses: Ints, room: Ints, required: int, fewest: int, most: int
) -> tuple[Ints, Floats]:
    """The undominated mixes of `fewest` to `most` units, as [mix, part] counts, and their losses.

    `uses` is [resource, part], and `room` is what one group may use of each resource.
    """
    resources, parts = uses.shape
    least = uses.min(axis=1)
    # Unless the limits stop a group first, a mix of fewer units is worth keeping for that alone.
    capped = not (room // (most + 1) < least).any()
    most_candidates = _MOST_CELLS // (parts + resources + 3 * required)
    counts = np.zeros((1, parts), np.int64)
    # Its uses; then its units, if capped, and the units that it still lacks.
    burden = np.array([[0] * (resources + 1) + [fewest]])
    # The chances that fewer than j units work, and that at least j do, for j = 1 ... k.
    chances = np.array([[[1.0] * required, [0.0] * required]])
    for part, use in enumerate(np.ascontiguousarray(uses.T)):
        extra = _affordable(counts, burden, use, room, most)
        if extra.sum() > most_candidates:
            raise TooManyMixesError
        counts, burden, chances, odds = _extend(
            counts, burden, chances, extra, part, use, unit.works[part], unit.fails[part], capped
        )
        order = np.lexsort((burden[:, 0], odds[:, -1]))
        if part == parts - 1:
            order = order[burden[order, -1] == 0]
            burden, odds = burden[:, :resources].copy(), odds[:, -1:].copy()
        kept = unbeaten(order, burden, odds, MAX_MIXES + 1)
        if len(kept) > MAX_MIXES:
            raise TooManyMixesError
        counts, burden, chances, odds = counts[kept], burden[kept], chances[kept], odds[kept]
    return counts, np.log1p(odds[:, 0])


@njit(cache=True)
def _affordable(counts: Ints, burden: Ints, use: Ints, room: Ints, most: int) -> Ints:
    """How many units of one more type each mix has room for."""
    extra = np.empty(len(counts), np.int64)
    for mix in range(len(counts)):
        extra[mix] = most
        for count in counts[mix]:
            extra[mix] -= count
        for resource in range(len(use)):
            if use[resource]:
                fit = (room[resource] - burden[mix, resource]) // use[resource]
                extra[mix] = max(0, min(extra[mix], fit))
    return extra


@njit(cache=True, error_model="numpy")
def _extend(
    counts: Ints,
    burden: Ints,
    chances: Floats,
    extra: Ints,
    part: int,
    use: Ints,
    works: float,
    fails: float,
    capped: bool,
) -> tuple[Ints, Ints, Floats, Floats]:
    """Each mix with 0 to `extra` units of the part, and its odds against j units working."""
    size, required = len(extra) + extra.sum(), chances.shape[2]
    new_counts = np.empty((size, counts.shape[1]), np.int64)
    new_burden = np.empty((size, burden.shape[1]), np.int64)
    new_chances, odds = np.empty((size, 2, required)), np.empty((size, required))
    row = 0
    for mix in range(len(extra)):
        for added in range(extra[mix] + 1):
            for other in range(counts.shape[1]):
                new_counts[row, other] = counts[mix, other]
            new_counts[row, part] = added
            for resource in range(len(use)):
                new_burden[row, resource] = burden[mix, resource] + added * use[resource]
            new_burden[row, -2] = burden[mix, -2] + added * capped
            new_burden[row, -1] = max(0, burden[mix, -1] - added)
            source = new_chances[row - 1] if added else chances[mix]
            for j in range(required):
                new_chances[row, 0, j], new_chances[row, 1, j] = source[0, j], source[1, j]
            if added:
                add_unit(new_chances[row], works, fails)
            for j in range(required):
                odds[row, j] = new_chances[row, 0, j] / new_chances[row, 1, j]
            row += 1
    return new_counts, new_burden, new_chances, odds
