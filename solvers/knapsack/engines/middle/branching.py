"""Split a knapsack in two on an element that the relaxation takes only a part of.

Where one element's step dwarfs the others, the bound is poor, and nearly every design of the
small ones lies within the gap. With that step settled, the prices fit the rest.
"""

from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Flags, Ints
from solvers.knapsack.engines.middle.widening import Widening
from solvers.knapsack.model import Knapsack
from solvers.knapsack.table import Segments

_TRIALS = 3
WORTHWHILE = 1.3
"""The most work that the branches may promise, as a share of the whole's."""


@dataclass(frozen=True)
class Branch:
    knapsack: Knapsack
    options: Ints
    """Where its options stand in the knapsack that it came from."""


def narrowed(knapsack: Knapsack, options: Ints) -> Branch | None:
    """The knapsack with only these options; None if plainly nothing fits."""
    while True:
        segments = Segments(knapsack.segments.owner[options])
        if len(segments.starts) < len(knapsack.segments.starts):
            return None
        weights = knapsack.weights.take(options, axis=1)
        least = segments.least(weights)
        if (least.sum(axis=1, dtype=float) > 1.5 * knapsack.capacities).any():
            return None
        weights -= least.take(segments.owner, axis=1)
        capacities = knapsack.capacities - least.sum(axis=1)
        if (fitting := (weights <= capacities[:, None]).all(axis=0)).all():
            break
        options = options[fitting]
    fewer = replace(
        knapsack,
        segments=segments,
        values=knapsack.values[options],
        weights=weights,
        capacities=capacities,
        start=None,
        tie_margin=None,
    )
    return Branch(fewer, options)


def branches(search: Widening) -> list[Branch] | None:
    """Parts that hold every better design between them; None if no split is worth its while."""
    knapsack, useful = search.knapsack, search.useful
    segments, values = knapsack.segments, knapsack.values
    gap = min(search.value - search.floor, 2 * search.next_gap)
    tied = search.reduced <= 1e-6 * gap + 10 * search.noise
    low = segments.least(np.where(tied, values, values.max()))
    high = -segments.least(np.where(tied, -values, 0))

    best, least_work = None, WORTHWHILE
    for element in (low - high).argsort(kind="stable")[:_TRIALS].tolist():
        if low[element] == high[element]:
            break
        # Of identical elements, either half or more are below the middle or the rest are above.
        below, alike = (
            values <= (low[element] + high[element]) // 2,
            _alike(knapsack, useful, element),
        )
        half = (len(alike) + 1) // 2
        sides = (alike[:half], below), (alike[half - 1 :], ~below)
        kept = (useful & (side | ~np.isin(segments.owner, some)) for some, side in sides)
        parts = [part for each in kept if (part := narrowed(knapsack, each.nonzero()[0]))]
        lifts = [(part.knapsack.relaxation.bound - search.floor) / gap for part in parts]
        # The lists grow about as the fourth power of the gap.
        if (work := sum(max(0.0, 1 - lift) ** 4 for lift in lifts)) < least_work:
            best, least_work = parts, work
        if least_work < 0.5:
            break
    return best


def _alike(knapsack: Knapsack, useful: Flags, element: int) -> list[int]:
    """The elements whose useful options are the same as this one's, itself among them."""
    segments = knapsack.segments

    def table(each: int) -> bytes:
        own = (
            segments.starts[each] + useful[segments.starts[each] : segments.ends[each]].nonzero()[0]
        )
        return np.vstack([knapsack.values[own], knapsack.weights[:, own]]).tobytes()

    sums, wanted = np.add.reduceat(knapsack.values * useful, segments.starts), table(element)
    return [
        each for each in np.flatnonzero(sums == sums[element]).tolist() if table(each) == wanted
    ]
