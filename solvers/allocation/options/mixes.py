"""The mixes of several types of part that are worth offering for one hot group, by a dynamic
program with dominance.

Mixes are built a type at a time. One is dropped as soon as it is over the limits, or another
beats it whatever is added to both: that one uses no more of anything and, for each j up to k, is
at least as likely to have j units working.
"""

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.groups.mixed import add_unit
from solvers.kernels import kernel
from solvers.knapsack.pareto_kernel import by_risk, sorted_by, unbeaten

MAX_MIXES = 20_000
_MOST_CELLS = 20_000_000


class TooManyMixesError(Exception):
    pass


@kernel
def mixes(
    works: Floats, fails: Floats, uses: Ints, room: Ints, required: int, fewest: int, most: int
) -> tuple[Ints, Floats]:
    """The undominated mixes of `fewest` to `most` units, by rising cost: their counts as
    [mix, part], and their odds against working.

    `uses` is [part, resource], and `room` is what one group may use of each resource.
    """
    parts, resources = uses.shape
    # Unless the limits stop a group first, a mix of fewer units is worth keeping for that alone.
    capped = True
    for resource in range(resources):
        capped &= room[resource] // (most + 1) >= uses[:, resource].min()
    counts = np.zeros((1, parts), np.int64)
    # Its uses; then its units, if capped, and the units that it still lacks.
    burden = np.zeros((1, resources + 2), np.int64)
    burden[0, -1] = fewest
    # The chances that fewer than j units work, and that at least j do, for j = 1 ... k.
    chances, odds = np.zeros((1, 2, required)), np.zeros((1, required))
    chances[0, 0] = 1.0
    kept = np.zeros(1, np.int64)
    for part in range(parts):
        extra = _affordable(kept, counts, burden, uses[part], room, most)
        if extra.sum() > _MOST_CELLS // (parts + resources + 3 * required):
            raise TooManyMixesError
        counts, burden, chances, odds = _extend(
            kept, counts, burden, chances, extra, part, uses[part], works[part], fails[part], capped
        )
        kept = np.arange(len(counts))
        if part == parts - 1:
            kept = kept[burden[:, -1] == 0]
            burden, odds = burden[:, :resources].copy(), odds[:, -1:].copy()
        kept = unbeaten(by_risk(kept, burden, odds), burden, odds, MAX_MIXES + 1)
        if len(kept) > MAX_MIXES:
            raise TooManyMixesError
    kept = sorted_by(kept, burden[:, 0].copy())
    return counts[kept], odds[:, 0][kept]


@kernel
def _affordable(kept: Ints, counts: Ints, burden: Ints, use: Ints, room: Ints, most: int) -> Ints:
    """How many units of one more type each of the kept mixes has room for."""
    extra = np.empty(len(kept), np.int64)
    for at, mix in enumerate(kept):
        extra[at] = most
        for part in range(counts.shape[1]):
            extra[at] -= counts[mix, part]
        for resource in range(len(use)):
            if use[resource]:
                fit = (room[resource] - burden[mix, resource]) // use[resource]
                extra[at] = max(0, min(extra[at], fit))
    return extra


@kernel(error_model="numpy")
def _extend(
    kept: Ints,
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
    """Each kept mix with 0 to `extra` units of the part, and its odds against j units working."""
    size, required = len(extra) + extra.sum(), chances.shape[2]
    new_counts = np.empty((size, counts.shape[1]), np.int64)
    new_burden = np.empty((size, burden.shape[1]), np.int64)
    new_chances, odds = np.empty((size, 2, required)), np.empty((size, required))
    row = 0
    for at, mix in enumerate(kept):
        for added in range(extra[at] + 1):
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
