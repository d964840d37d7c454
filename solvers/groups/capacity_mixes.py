"""Hot groups of unlike units, against several levels of demand at once.

What a group delivers has the distribution of a sum, built a unit at a time as in the universal
generating function. To weigh every mix, the parts are split in two halves. Only each half's mixes
get a distribution, and the chances of all the pairs are one product of matrices.

`sizes` and `levels` are whole numbers (see `whole_numbers`), and the levels rise.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.groups.capacity import TooManyTotalsError
from solvers.groups.lives import Chance

_MOST_CELLS = 30_000_000
_MOST_PRODUCTS = 2e10


class _Half(NamedTuple):
    counts: Ints
    """[mix, part], by rising number of units."""
    totals: Ints
    """What may be delivered, rising. All that is over the highest level counts as that level."""
    chances: Floats
    """[mix, total]"""


def every_mix(
    sizes: Ints, unit: Chance, most: int, levels: Ints, weights: Floats | None = None
) -> tuple[Ints, Chance]:
    """All mixes of 1 to `most` units: their counts [mix, part], and chances [mix, level].

    With `weights`, they and `unit` are [part, case]: all of a part's units are in one of its cases.
    """
    cases = np.stack([*unit, np.ones(len(sizes)) if weights is None else weights], axis=1)
    cases = cases.reshape(len(sizes), 3, -1)
    first, second = (
        _half(sizes[parts], cases[parts], most, levels[-1])
        for parts in (slice(len(sizes) // 2), slice(len(sizes) // 2, None))
    )
    if math.comb(len(sizes) + most, most) * len(first.totals) * len(levels) > _MOST_PRODUCTS:
        raise TooManyTotalsError
    starts = first.counts.sum(axis=1).searchsorted(np.arange(most + 2)).tolist()
    fitting = second.counts.sum(axis=1).searchsorted(most - np.arange(most + 1), "right").tolist()
    blocks = [(slice(starts[n], starts[n + 1]), fitting[n]) for n in range(most + 1)]
    partners = np.repeat(fitting, np.diff(starts))
    own = np.arange(len(partners)).repeat(partners)
    partner = np.arange(len(own)) - (partners.cumsum() - partners)[own]

    # The chances that the second half delivers at least each of its totals, and less.
    at_least, less = np.zeros((2, len(second.totals) + 1, len(second.counts)))
    at_least[:-1] = second.chances.T[::-1].cumsum(axis=0)[::-1]
    less[1:] = second.chances.T.cumsum(axis=0)
    sides = np.empty((2, len(own), len(levels)))
    for at, level in enumerate(levels):
        lacking = second.totals.searchsorted(level - first.totals)
        for side, other in zip(sides, (at_least[lacking], less[lacking]), strict=True):
            side[:, at] = np.hstack([(first.chances[r] @ other[:, :n]).ravel() for r, n in blocks])
    # The first pair has no units.
    counts = np.hstack([first.counts[own[1:]], second.counts[partner[1:]]])
    return counts, Chance(*sides[:, 1:])


def _half(sizes: Ints, cases: Floats, most: int, top: int) -> _Half:
    """`cases` is [part, (works, fails, weight), case]."""
    totals, mixes = np.zeros(1, sizes.dtype), math.comb(len(sizes) + most, most)
    for _ in range(most):
        known, totals = len(totals), np.union1d(totals, np.minimum(totals[:, None] + sizes, top))
        if mixes * len(totals) * cases.shape[2] > _MOST_CELLS:
            raise TooManyTotalsError
        if len(totals) == known:
            break
    counts, chances = np.zeros((1, len(sizes)), np.int16), np.eye(1, len(totals))
    for part, size in enumerate(sizes):
        # A total that only a full group can reach is never added to, so it may lead anywhere.
        after = totals.searchsorted(totals + size).clip(max=len(totals) - 1)
        targets, sources = np.unique(after, return_index=True)
        found, by_case = [(counts, chances)], chances[:, :, None]
        works, fails, weights = cases[part]
        while (room := counts.sum(axis=1) < most).any():
            counts, before = counts[room], by_case[room]
            counts[:, part] += 1
            by_case = before * fails
            by_case[:, targets] += np.add.reduceat(before, sources, axis=1) * works
            found.append((counts, by_case @ weights))
        counts, chances = map(np.concatenate, zip(*found, strict=True))
    order = counts.sum(axis=1).argsort(kind="stable")
    return _Half(counts[order], totals, chances[order])
