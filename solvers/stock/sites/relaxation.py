"""A bound for a box of site losses, by a Lagrangian decomposition in which the sites separate.

Give each site a reference weight, and price every item. The sites are then tied together only by
the depot's levels, each of which has a reduced cost. Each site may choose those levels for itself
if it pays a part of their reduced costs, and the parts add up to at most 1. Some of each part is
fixed beforehand. The rest is the site's share of the slack, which is the availability that the
target lets go: a site that is given up takes much of it, and so pays much.

For any weight v, what a site then spends is at least a line, total - v L. So the bound is a sum of
functions of one L each, under one constraint, which is priced too. Those functions are concave
between the points of a grid, so their least values lie on the grid.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.knapsack import verify
from solvers.stock.sites import grid
from solvers.stock.sites.box import Box
from solvers.stock.sites.guessing import Guess, Ladder
from solvers.stock.sites.incumbent import BestStock
from solvers.stock.sites.pricing import price_sites
from solvers.stock.sites.tangents import Prices
from solvers.stock.tables import Tables

ROUNDING = 1e-13
"""Bounds are computed in floating point, and eased by this share of their terms."""
_GROUPS, _CELLS = 14, 8
"""A site's grid has so many groups of so many cells, and each group has lines of its own."""
_NEAR_POWERS, _FAR_FACTORS = (0.08, 0.3, 1), (0, 0.5, 1)
_FIRST_EDGES = np.append(np.tile(np.arange(_GROUPS), len(_NEAR_POWERS)), _GROUPS) * _CELLS
"""[line]: where it starts to hold. The last has no weight, for a site that is given up."""


@dataclass(frozen=True)
class Relaxed:
    room: float
    """The priced amount that the limits leave. Below 0, the box has no stock of interest."""
    losses: Floats
    """[site, point]: the two ends of each cell of the grid."""
    reduced: Floats
    """[site, point]: what a stock with that loss takes of the room, at the least."""
    ends: Floats
    """[2, site]: the losses between which the relaxation's solution lies."""
    price: float
    """Of availability."""
    ladder: Ladder
    levels: Ints
    """[item, 2]: the depot's levels that come near the best."""

    def narrowed(self, box: Box) -> Box:
        """To the cells in which a stock could stay within the room."""
        least = np.minimum(self.reduced[:, ::2], self.reduced[:, 1::2])
        alive = (least <= self.room).repeat(2, axis=1)
        low = np.where(alive, self.losses, math.inf).min(axis=1)
        return Box(box.shares, low, np.where(alive, self.losses, 0).max(axis=1))


def priced_limits(prices: Prices, limits: Floats) -> float:
    priced = prices.resources > 0
    return float(prices.resources[priced] @ limits[priced])


def relax(
    best: BestStock, tables: Tables, box: Box, guess: Guess, fixed: float, control: Control
) -> Relaxed:
    """`fixed` is how much of the reduced costs is shared out beforehand."""
    slack = box.slack(best.max_loss)
    edges = grid.edges(box, guess.site_losses, slack, _GROUPS * _CELLS)
    lines = np.zeros((len(edges), len(_FIRST_EDGES), 3))
    lines[:, :-1, 0] = _line_weights(guess, edges)
    lines[:, :, 1] = (1 - fixed) * np.minimum(box.given_up(edges[:, _FIRST_EDGES]) / slack, 1)
    claims = np.sqrt(box.at_stake) / np.sqrt(box.at_stake).sum()
    rungs = guess.empty_rungs(box)

    prices = guess.prices.resources @ best.question.amounts
    least, levels = np.empty(tables.items), np.empty((tables.items, 3), np.int64)
    for item, price in enumerate(prices.tolist()):
        control.check_time()
        table, out = tables.of(item), levels[item]
        least[item] = price_sites(*table, price, guess.weights, fixed, claims, lines, rungs, out)

    losses, spend = _cells(edges, lines, guess.weights)
    given_up = box.given_up(losses)
    price, ends = grid.price_slack(spend, given_up, slack, guess.prices.availability)
    priced = spend + price * given_up
    lowest = priced.min(axis=1)
    terms = [math.fsum(least.tolist()), float(lowest.sum()), -price * slack]
    size = sum(map(abs, terms)) + float(np.abs(lines[:, :, 2]).max(axis=1).sum())
    room = priced_limits(guess.prices, best.limits) - sum(terms) + ROUNDING * size
    verify(math.isfinite(room))
    ladder = Ladder(rungs, float(prices @ levels[:, 2]))
    solution = losses[np.arange(len(edges)), ends]
    return Relaxed(room, losses, priced - lowest[:, None], solution, price, ladder, levels[:, :2])


def _line_weights(guess: Guess, edges: Floats) -> Floats:
    """[site, line]. A site that may move the depots' levels answers a change of weight more
    strongly than its ladder says, so near the guess the weights stay closer to the reference."""
    starts, reference = edges[:, :-2:_CELLS], guess.weights[:, None]
    expected = guess.weights_at(edges[:, _CELLS // 2 : -1 : _CELLS])
    far = (starts > np.maximum(5 * guess.site_losses[:, None], 0.5)) | (reference < expected / 20)
    return np.hstack(
        [
            np.where(far, expected * factor, expected**power * reference ** (1 - power))
            for power, factor in zip(_NEAR_POWERS, _FAR_FACTORS, strict=True)
        ]
    )


def _cells(edges: Floats, lines: Floats, reference: Floats) -> tuple[Floats, Floats]:
    """At both ends of each cell [site, point]: the loss, and the least spending.

    A line holds from its own first edge on, and the reference's line holds everywhere.
    """
    weights = np.column_stack([lines[:, :, 0], reference])
    totals = np.column_stack([lines[:, :, 2], np.zeros(len(edges))])
    middles = np.minimum((edges[:, :-1] + edges[:, 1:]) / 2, 1e300)
    with np.errstate(over="ignore"):
        heights = totals[:, None, :] - weights[:, None, :] * middles[:, :, None]
    firsts = np.append(_FIRST_EDGES, 0)
    heights[:, np.arange(middles.shape[1])[:, None] < firsts] = -math.inf
    chosen = heights.argmax(axis=2)
    chosen[np.isinf(edges[:, -1]), -1] = len(_FIRST_EDGES) - 1
    chosen = chosen.repeat(2, axis=1)
    losses = edges.repeat(2, axis=1)[:, 1:-1]
    slopes, totals = (np.take_along_axis(each, chosen, axis=1) for each in (weights, totals))
    return losses, totals - slopes * np.where(slopes > 0, losses, 0)
