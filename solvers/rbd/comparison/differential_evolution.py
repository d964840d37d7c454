"""Finds the highest value of a function in a box of the unit cube, by differential evolution.

Scattered probes start several populations, which evolve as in Storn and Price, "Differential
Evolution: A Simple and Efficient Heuristic for Global Optimization over Continuous Spaces".
Reliability problems hide their features next to the ends of a range, so probes and steps are
taken on a logarithmic scale as well as on a linear one. Nothing here is a proof.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats
from solvers.rbd.comparison.pair import Pair

Score = Callable[[Floats], Floats]

NEAREST_START, NEAREST_END = 1e-30, 2.0**-53
"""How close to the ends a position gets without being on them."""

_PARENTS = 8
_CHILDREN = 48
_MOST_ROUNDS = 300
_PATIENCE = 12


class Box(NamedTuple):
    """Its corners, as columns."""

    low: Floats
    high: Floats

    @classmethod
    def whole(cls, dimensions: int) -> "Box":
        return cls(np.zeros((dimensions, 1)), np.ones((dimensions, 1)))

    def beyond(self, axis: int, position: float, direction: int) -> "Box":
        box = Box(self.low.copy(), self.high.copy())
        (box.low if direction > 0 else box.high)[axis] = position
        return box


class Optimiser:
    """Seeded, so that a request always gets the same answer."""

    def __init__(self, pair: Pair) -> None:
        self.pair = pair
        self.whole = Box.whole(len(pair.names))
        self._random = np.random.default_rng(0)
        self._islands = pair.affordable(8, least=2)

    def probes(self, box: Box, most: int) -> Floats:
        """Each coordinate is anywhere, near an end or on one, in a mix that varies by point."""
        count = self.pair.affordable(most, least=512)
        even, depth, kind, end = self._random.random((4, len(box.low), count))
        near = np.where(end < 0.5, NEAREST_START**depth**2, 1 - NEAREST_END**depth**2)
        odd = self._random.random(count)
        unit = np.where(kind > odd, even, np.where(kind > odd / 3, near, end >= 0.5))
        points: Floats = np.clip(box.low + (box.high - box.low) * unit, box.low, box.high)
        return points

    def climb(
        self, score: Score, points: Floats, scores: Floats, box: Box, enough: float = np.inf
    ) -> Floats:
        """The best point, as a column, that separate populations reach from the best `points`."""
        dealt = np.resize(np.arange(len(scores)), (-(-len(scores) // self._islands), self._islands))
        points, scores = _survivors(points[:, dealt.T], scores[dealt.T])
        record, stalled = scores.max(), 0
        for _ in range(_MOST_ROUNDS):
            if record >= enough or stalled >= _PATIENCE:
                break
            children = np.clip(self._breed(points), box.low[..., None], box.high[..., None])
            child_scores = score(children.reshape(len(children), -1)).reshape(children.shape[1:])
            points, scores = _survivors(
                np.concatenate([points, children], axis=2), np.hstack([scores, child_scores])
            )
            best = scores.max()
            stalled = 0 if best > record + 1e-10 * abs(best) else stalled + 1
            record = best
        return points[:, [scores[:, 0].argmax()], 0]

    def win(self, side: int, box: Box) -> Floats | None:
        """A point of the box at which `side` wins, if one is found."""

        def lead(points: Floats) -> Floats:
            # Ties are plateaus that would trap the search, so the narrowest loss ranks above them.
            leads = side * self.pair.at(points).lead
            return np.where(np.abs(leads) > 1, leads, -1e300)

        probes = self.probes(box, 1 << 13)
        point = self.climb(lead, probes, lead(probes), box, enough=1)
        return point if lead(point)[0] > 1 else None

    def _breed(self, parents: Floats) -> Floats:
        """Axes: coordinate, island, member. Half the children step in log-odds."""
        random, half = self._random, _CHILDREN // 2
        shape = (*parents.shape[:2], _CHILDREN)
        inside = np.clip(parents, NEAREST_START, 1 - NEAREST_END)
        both = np.concatenate([parents, np.log(inside / (1 - inside))], axis=2)
        picks = random.integers(parents.shape[2], size=(3, _CHILDREN))
        picks[0, ::2] = 0
        picks[:, half:] += parents.shape[2]
        base, one, other = (both[:, :, pick] for pick in picks)

        stride, scale = random.random((2, *shape[1:]))
        scale = 1e-7**scale**2
        scale[:, half:] *= 10
        mutation = random.standard_normal(shape) * (random.random(shape) * (len(parents) + 1) < 1)
        children: Floats = base + 1.5 * stride * (one - other) + scale * mutation
        children[:, :, half:] = 1 / (1 + np.exp(-children[:, :, half:].clip(-100, 100)))
        return children


def _survivors(points: Floats, scores: Floats) -> tuple[Floats, Floats]:
    """Each island's best, in order."""
    order = np.argsort(-scores, axis=1, kind="stable")[:, :_PARENTS]
    islands = np.arange(len(scores))[:, None]
    return points[:, islands, order], scores[islands, order]
