"""A bound for a box of site losses, from the planes below what each site spends.

Each site's range of losses is divided into cells, and the range of the depot's size into stretches.
One plane serves a cell on a stretch. The bound is then a sum of functions of one loss each, under
one constraint, which is priced. It is concave within a cell and a stretch, so its least value lies
at their ends.
"""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.arrays import Floats
from solvers.knapsack import verify
from solvers.stock.sites import grid
from solvers.stock.sites.box import Box
from solvers.stock.sites.guessing import Guess
from solvers.stock.sites.incumbent import BestStock
from solvers.stock.sites.planes import Planes
from solvers.stock.sites.tangents import Prices

ROUNDING = 1e-13
"""Bounds are computed in floating point, and eased by this share of their terms."""
_CELLS = 160
_STRETCHES, _HALVINGS = 10, 10
"""The depot's size starts as so many stretches, and the weakest is halved so many times."""
NEAR_SIZE = 0.005
"""The stretches are shortest within this share of the largest size from the usual one."""
_HELP = 1.1
"""Rents pay for their time if the room is this many times as large without them."""


@dataclass(frozen=True)
class Relaxed:
    room: float
    """The priced amount that the limits leave. Below 0, the box has no stock of interest."""
    price: float
    """Of availability."""
    ends: Floats
    """[2, site]: the losses between which the relaxation's solution lies."""
    edges: Floats
    """[site, edge] of the cells."""
    bounds: Floats
    """[site, cell]: the bound on the stocks in which the site has such a loss."""
    depot: tuple[float, float]
    """The depot's sizes at which some room is left."""
    rents_help: bool = False
    size: float = 0.0
    """The depot's size in the relaxation's solution."""

    @cached_property
    def bound(self) -> float:
        return float(self.bounds.min(axis=1).max())

    def bound_of(self, part: Box) -> float:
        """The bound on a part of the box."""
        met = (self.edges[:, :-1] <= part.high[:, None]) & (self.edges[:, 1:] >= part.low[:, None])
        return float(np.where(met, self.bounds, math.inf).min(axis=1).max())

    def narrowed(self, box: Box, cutoff: float) -> Box:
        """The box without the cells whose bound is above the cutoff."""
        alive = self.bounds <= cutoff
        low = np.where(alive, self.edges[:, :-1], math.inf).min(axis=1)
        return Box(box.shares, low, np.where(alive, self.edges[:, 1:], 0).max(axis=1), self.depot)


def priced_limits(prices: Prices, limits: Floats) -> float:
    priced = prices.resources > 0
    return float(prices.resources[priced] @ limits[priced])


def relax(best: BestStock, box: Box, planes: Planes) -> Relaxed:
    """The planes are those of this box, or of one around it."""
    cells = _Cells(best, box, planes.guess)
    low, high = box.depot[0], max(box.depot[0], min(box.depot[1], planes.largest_size))
    ends = (low, high) if planes.premium else (0.0, 0.0)
    free = replace(cells.relax(planes.without_rents(), *ends), depot=box.depot)
    if free.room < 0 or not planes.largest_size:
        return free
    usual, scale = planes.usual_size, NEAR_SIZE * planes.largest_size

    def stretches(low: float, high: float, count: int) -> list[Relaxed]:
        reach = np.arcsinh((np.array([low, high]) - usual) / scale)
        inner = usual + scale * np.sinh(np.linspace(reach[0], reach[1], count + 1)[1:-1])
        sizes = [low, *inner.clip(low, high).tolist(), high]
        return [cells.relax(planes, *ends) for ends in itertools.pairwise(sizes)]

    found = stretches(low, high, _STRETCHES)
    for _ in range(_HALVINGS):
        found.sort(key=_strength, reverse=True)
        if found[-1].room >= 0:
            found += stretches(*found.pop().depot, 2)
    agreed = _any_of(found)
    return replace(
        max(agreed, free, key=_strength),
        bounds=np.maximum(agreed.bounds, free.bounds),
        depot=agreed.depot,
        size=agreed.size,
        rents_help=bool(planes.premium) or free.room > _HELP * agreed.room,
    )


def _strength(relaxed: Relaxed) -> tuple[bool, float]:
    return relaxed.room < 0, relaxed.bound


def _any_of(cases: list[Relaxed]) -> Relaxed:
    """What holds for the stocks of all the cases together."""
    sizes = [size for case in cases if case.room >= 0 for size in case.depot] or [0.0]
    bounds = np.minimum.reduce([case.bounds for case in cases])
    return replace(min(cases, key=_strength), bounds=bounds, depot=(min(sizes), max(sizes)))


class _Cells:
    def __init__(self, best: BestStock, box: Box, guess: Guess) -> None:
        self.best, self.near = best, guess.prices.availability
        self.slack = box.slack(best.max_loss)
        self.limit = priced_limits(guess.prices, best.limits)
        self.edges = grid.edges(box, guess.site_losses, self.slack, _CELLS)
        self.losses = self.edges.repeat(2, axis=1)[:, 1:-1]
        """[site, point]: the two ends of each cell."""
        self.given_up = box.given_up(self.losses)

    def relax(self, planes: Planes, low: float, high: float) -> Relaxed:
        """The relaxation on one stretch of the depot's size."""
        best, ends = self.best, []
        spends, magnitude = planes.spend(self.edges, low, high)
        for spend, size in zip(spends, sorted({low, high}), strict=False):
            price, points = grid.price_slack(spend, self.given_up, self.slack, self.near)
            priced = spend + price * self.given_up
            lowest = priced.min(axis=1)
            terms = [planes.least, float(lowest.sum()), -price * self.slack]
            room = self.limit - sum(terms) + ROUNDING * (magnitude + sum(map(abs, terms)))
            verify(math.isfinite(room))
            rooms = room - (np.minimum(priced[:, ::2], priced[:, 1::2]) - lowest[:, None])
            if best.question.max_loss is None:
                bounds = best.below_cutoff(rooms / price)
            else:
                bounds = best.cutoff - rooms
            solution = self.losses[np.arange(len(spend)), points]
            ends.append(Relaxed(room, price, solution, self.edges, bounds, (low, high), size=size))
        return _any_of(ends)
