"""The core: the elements that have a choice within a gap of the bound, as stages in a row."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.knapsack.table import Choice, Segments

WHOLE_GAP = 2**40
"""Reduced costs become whole shares of this, rounded down."""


@dataclass(frozen=True)
class Core:
    """A stage is an element, or a bundle of identical ones that take the same option. Stages
    stand by their cheapest change, so the first have the most designs within the gap."""

    moves: Ints
    """[move, column]: the weights and the value above the stage's least, and the reduced cost.
    A stage's moves stand together, by rising reduced cost."""
    bounds: Ints
    """Where each stage's moves start, and the last one's end."""
    room: Ints
    """[column]: what the moves may add up to."""
    least_value: int
    """What the moves' values come on top of."""
    bundled: bool
    """Whether designs were left out for being the same as others but for their order."""
    _base: Choice
    _owner: Ints
    _options: Ints
    _firsts: list[list[int]]
    """For each stage, where its elements' options start in `_options`."""

    def choice(self, moves: Ints) -> Choice:
        """The design with these moves, and with its first move in every other stage."""
        choice = self._base.copy()
        stages = self.bounds.searchsorted(moves, side="right") - 1
        for stage, nth in zip(stages.tolist(), (moves - self.bounds[stages]).tolist(), strict=True):
            for first in self._firsts[stage]:
                choice[self._owner[first]] = self._options[first + nth]
        return choice


def core_within(
    gap: float, owner: Ints, reduced: Floats, amounts: Ints, limits: Ints
) -> Core | None:
    """None if plainly nothing in it fits. `amounts` is [option, column], the value being last."""
    (options,) = (reduced <= gap).nonzero()
    owner = owner[options]
    counts = np.bincount(owner)
    base, free = options[counts.cumsum() - 1], counts[owner] > 1
    options, owner = options[free], owner[free]
    options = options[np.lexsort((reduced[options], owner))]
    starts, sizes = Segments(owner).starts, counts[counts > 1]
    base[owner[starts]] = options[starts]

    own, least = amounts.take(options, axis=0), amounts.take(base, axis=0)
    least[owner[starts]] = np.minimum.reduceat(own, starts)
    totals = least.T.copy()
    # In floating point first, as a total far over its limit could overflow.
    if (totals.sum(axis=1, dtype=float) > 1.5 * limits).any():
        return None
    room = np.append(limits - totals.sum(axis=1), WHOLE_GAP)
    if (room < 0).any():
        return None
    shares = (reduced[options] * (WHOLE_GAP / gap * (1 - 1e-12))).astype(np.int64)
    moves = np.column_stack([own - least.take(owner, axis=0), shares])

    order = shares[starts + 1].argsort(kind="stable")
    starts, sizes = starts[order], sizes[order]
    firsts = [[start] for start in starts.tolist()]
    if not np.diff(shares[starts + 1]).all():
        stages = sorted(_bundles(moves, starts, sizes))
        firsts = [bundle for *_, bundle in stages]
        starts, sizes = np.array([(bundle[0], size) for _, size, bundle in stages]).T
    bounds = np.append(0, sizes.cumsum())
    moves = moves.take(np.arange(bounds[-1]) + (starts - bounds[:-1]).repeat(sizes), axis=0)
    if bundled := len(firsts) < len(order):
        # What is over the room need only stay so, and must not overflow.
        times = np.repeat(list(map(len, firsts)), sizes)[:, None]
        moves = np.minimum(moves, room // times + 1) * times
    return Core(
        moves, bounds, room, int(limits[-1] - room[-2]), bundled, base, owner, options, firsts
    )


def _bundles(moves: Ints, starts: Ints, sizes: Ints) -> Iterator[tuple[int, int, list[int]]]:
    """Each stage's rank, its number of moves, and its elements' starts.

    Of n identical elements with k options, some n/k take the same: they move as one.
    """
    alike = defaultdict(list)
    for start, size in zip(starts.tolist(), sizes.tolist(), strict=True):
        alike[size, moves[start : start + size].tobytes()].append(start)
    for (size, _), rest in alike.items():
        change = int(moves[rest[0] + 1, -1])
        while rest:
            count = math.ceil(len(rest) / size)
            # No reduced cost holds back a large bundle that is tied. It goes to the far end,
            # where it is listed first, and only what the smaller ones can make up for is kept.
            tied = count > 2 and change * count < WHOLE_GAP // 1000
            yield (
                (WHOLE_GAP * count if tied else min(change * count, WHOLE_GAP)),
                size,
                rest[-count:],
            )
            del rest[-count:]
