"""A hot group that works while the capacities of its working units add up to a demand.

The distribution of what it delivers is built a unit at a time, as in the universal generating
function of multi-state systems. Capacities are added as the decimals that the user wrote, so three
units of 0.7 meet a demand of 2.1. A vote among unlike units is the case of capacities of 1.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

import numpy as np

from schemas.groups import Demand
from solvers.arrays import Floats
from solvers.groups.lives import Chance

_VALUES_AT_ONCE = 1 << 21


class TooManyTotalsError(Exception):
    """The units of a group can deliver too many different totals to follow."""


def demand_levels(demand: Demand) -> list[tuple[float, float]]:
    """Each level, with its share of the weight."""
    if not isinstance(demand, list):
        return [(demand, 1.0)]
    total = math.fsum(step.weight for step in demand)
    return [(step.level, step.weight / total) for step in demand]


def units_needed(capacity: float, level: float) -> int:
    """The fewest like units that meet the level."""
    return math.ceil(_exact(level) / _exact(capacity))


def whole_numbers(amounts: Sequence[float]) -> list[int]:
    """The amounts in one unit, in which each is whole."""
    exact = {amount: _exact(amount) for amount in set(amounts)}
    scale = math.lcm(*(each.denominator for each in exact.values()))
    whole = {key: each.numerator * (scale // each.denominator) for key, each in exact.items()}
    return [whole[amount] for amount in amounts]


class Mix:
    """A group of `counts` units of each part. The parts' `sizes` and the `levels` of demand, which
    rise, are in one unit in which they are whole (see `whole_numbers`)."""

    def __init__(
        self, sizes: Sequence[int], counts: Sequence[int], levels: Sequence[int], most: int
    ) -> None:
        """Raise `TooManyTotalsError` if more than `most` totals fall short of the highest level."""
        demand = levels[-1]
        totals = {0} if demand else set()
        for size, count in zip(sizes, counts, strict=True):
            new = totals
            for _ in range(count):
                new = {total + size for total in new if total + size < demand} - totals
                totals = totals | new
                if len(totals) > most:
                    raise TooManyTotalsError
        # There is a state for each total that falls short, by rising total, and one for enough.
        short = sorted(totals)
        state = {total: index for index, total in enumerate(short)}
        self._counts, self._states = counts, len(short) + 1
        self._moves = [
            np.array([(state[t], state[t + size]) for t in short if t + size in state], int)
            .reshape(-1, 2)
            .T
            for size in sizes
        ]
        self._near = [bisect_left(short, demand - size) for size in sizes]
        """For each part, the first state from which one more of its units is enough."""
        self._meets = np.arange(self._states) >= [[bisect_left(short, each)] for each in levels]

    def chance(self, unit: Chance) -> Chance:
        """Return the group's chances [level, point], from its parts' chances [part, point]."""
        at_once = max(1, _VALUES_AT_ONCE // self._states)
        sides = []
        for start in range(0, unit.works.shape[1], at_once):
            some = Chance(*(side[:, start : start + at_once] for side in unit))
            delivered = self._delivered(some, self._counts)
            sides.append((self._meets @ delivered, ~self._meets @ delivered))
        return Chance(*np.concatenate(sides, axis=2))

    def frequency(self, unit: Chance, rates: Floats) -> Floats:
        """Return how often in an hour the group falls below the highest level, if each part's
        units fail at `rates` while they work."""
        total = np.zeros(unit.works.shape[1])
        for part, count in enumerate(self._counts):
            others = [each - (index == part) for index, each in enumerate(self._counts)]
            if count:
                decisive = self._delivered(unit, others)[self._near[part] : -1].sum(axis=0)
                total += count * rates[part] * unit.works[part] * decisive
        return total

    def _delivered(self, unit: Chance, counts: Sequence[int]) -> Floats:
        chances = np.zeros((self._states, unit.works.shape[1]))
        chances[0] = 1
        for part, count in enumerate(counts):
            before, after = self._moves[part]
            for _ in range(count):
                adding = chances[:-1] * unit.works[part]
                chances[:-1] *= unit.fails[part]
                chances[after] += adding[before]
                chances[-1] += adding[self._near[part] :].sum(axis=0)
        return chances


@lru_cache(maxsize=4096)
def _exact(number: float) -> Fraction:
    return Fraction(repr(number))
