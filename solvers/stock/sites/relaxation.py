"""A bound for a box of site losses, by a Lagrangian decomposition in which the sites separate.

Give each site a reference weight, and price every item. The sites are then tied together only by
the depot's levels, each of which has a reduced cost. A stock that meets the target gives up no
more availability than the slack, so the sites' parts of the slack add up to at most 1. Each site
may therefore choose the depot's levels for itself, if it pays that part of their reduced costs.

For any weight v, what a site then spends is at least a line, total - v L. So the bound is a sum of
functions of one L each, under one constraint, which is priced too. Those functions are concave
between the points of a grid, so their least values lie on the grid.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Flags, Floats, Ints
from solvers.control import Control
from solvers.stock.sites.box import Box
from solvers.stock.sites.incumbent import Incumbent
from solvers.stock.sites.pricing import price_sites
from solvers.stock.sites.tangents import Prices

ROUNDING = 1e-13
"""Bounds are computed in floating point, and eased by this share of their terms."""
_LINES, _CELLS = 20, 6
"""For each site, and for each line."""
_FAR = 20.0
"""So far above a site's least loss, next to nothing is left of its availability."""
_RUNGS = np.exp(0.01 * np.sinh(np.linspace(-7.6, 7.0, 41)))


@dataclass(frozen=True)
class Guess:
    """Where the best stock of a box is expected. It makes the bound tight, but any is valid."""

    prices: Prices
    site_losses: Floats
    weights: Floats
    ladder: Floats | None = None
    """[site, rung]: rising weights, each with the loss that it leads to."""


@dataclass(frozen=True)
class Relaxed:
    room: float
    """The priced amount that the limits leave. Below 0, the box has no stock of interest."""
    losses: Floats
    """[site, point]: the two ends of each cell of the grid."""
    reduced: Floats
    """[site, point]: what a stock with that loss takes of the room, at the least."""
    ends: Ints
    """[2, site]: the points between which the relaxation's solution lies."""
    guess: Guess
    levels: Ints
    """[item, 2]: the depot's levels that come near the best."""

    def narrowed(self, box: Box, room: float) -> Box:
        """To the cells in which a stock could stay within `room`."""
        alive = self.alive(room)
        low = np.where(alive, self.losses, math.inf).min(axis=1)
        return Box(box.shares, low, np.where(alive, self.losses, 0).max(axis=1))

    def alive(self, room: float) -> Flags:
        least = np.minimum(self.reduced[:, ::2], self.reduced[:, 1::2])
        return (least <= room).repeat(2, axis=1)


def priced_limits(prices: Prices, limits: Floats) -> float:
    priced = prices.resources > 0
    return float(prices.resources[priced] @ limits[priced])


def relax(best: Incumbent, box: Box, guess: Guess, control: Control) -> Relaxed:
    tables, slack = best.tables, box.slack(best.max_loss)
    edges = _edges(box, guess.site_losses, slack)
    starts = edges[:, :-2:_CELLS]
    lines = np.zeros((len(edges), _LINES + 1, 3))
    lines[:, :-1, 0] = _weights_at(guess, box, edges[:, _CELLS // 2 : -1 : _CELLS])
    starts = np.column_stack([starts, edges[:, -2]])
    lines[:, :, 1] = np.minimum(box.given_up(starts) / slack, 1)
    ladder = np.zeros((len(edges), len(_RUNGS), 2))
    usual = guess.prices.availability * box.at_stake
    ladder[:, :, 0] = np.maximum(guess.weights, 0.01 * usual)[:, None] * _RUNGS

    least, levels = np.empty(tables.items), np.empty((tables.items, 2), np.int64)
    for item, price in enumerate((guess.prices.resources @ best.question.amounts).tolist()):
        if item % 16 == 0:
            tables.check_time(control)
        found = price_sites(*tables.of(item), price, guess.weights, lines, ladder)
        least[item], levels[item, 0], levels[item, 1] = found

    losses, spend, slopes = _cells(edges, lines, guess.weights)
    given_up = box.given_up(losses)
    price, ends = _price_of_availability(spend, given_up, slack, guess.prices.availability)
    priced, sites = spend + price * given_up, np.arange(len(edges))
    lowest = priced.min(axis=1)
    terms = [math.fsum(least.tolist()), float(lowest.sum()), -price * slack]
    size = sum(map(abs, terms)) + float(np.abs(lines[:, :, 2]).max(axis=1).sum())
    room = priced_limits(guess.prices, best.limits) - sum(terms) + ROUNDING * size

    # At the solution, a site's weight is the slope of what it spends.
    at = losses[sites, ends[0]]
    beside = slopes[sites[:, None], np.clip(ends[0][:, None] + [1, -1], 0, slopes.shape[1] - 1)]
    weights = np.clip(price * box.shares * np.exp(-at), beside.min(axis=1), beside.max(axis=1))
    prices = Prices(guess.prices.resources, price)
    reduced = priced - lowest[:, None]
    return Relaxed(room, losses, reduced, ends, Guess(prices, at, weights, ladder), levels)


def _edges(box: Box, near: Floats, slack: float) -> Floats:
    """[site, edge]: closest together where the loss is expected. The last cell runs from where a
    site has next to no availability to the end of the box, and may be empty."""
    top = np.minimum(box.high, box.low + _FAR)
    near = np.clip(near, np.maximum(box.low, np.minimum(top, slack) * 0.01), top)
    bottom = np.maximum(box.low, np.minimum(near, 1) / 8)
    reach = np.arcsinh(np.log(np.maximum([bottom, top], 1e-300) / np.maximum(near, 1e-300)) / 0.1)
    steps = np.linspace(reach[0], reach[1], _LINES * _CELLS + 1).T
    edges = np.clip(near[:, None] * np.exp(0.1 * np.sinh(steps)), box.low[:, None], top[:, None])
    edges[:, 0], edges[:, -1] = box.low, top
    return np.column_stack([edges, box.high])


def _weights_at(guess: Guess, box: Box, losses: Floats) -> Floats:
    """The weights that are expected to lead to losses [site, line]."""
    losses = np.maximum(losses, 1e-300)
    if guess.ladder is None:
        # Backorders fall about as fast as their weight rises.
        near = np.clip(guess.site_losses, 1e-300, _FAR)
        return np.asarray(guess.weights[:, None] * np.minimum(near[:, None] / losses, 1e6))
    ladder = np.log(np.clip(guess.ladder[:, ::-1], 1e-300, 1e300))
    rows = zip(np.log(losses), ladder, strict=True)
    return np.exp([np.interp(at, rungs[:, 1], rungs[:, 0]) for at, rungs in rows])


def _cells(edges: Floats, lines: Floats, reference: Floats) -> tuple[Floats, Floats, Floats]:
    """At both ends of each cell [site, point]: the loss, the spending, and its line's weight.

    A line holds from its own first edge on, and the reference's line holds everywhere.
    """
    weights = np.column_stack([lines[:, :, 0], reference])
    totals = np.column_stack([lines[:, :, 2], np.zeros(len(edges))])
    middles = np.minimum((edges[:, :-1] + edges[:, 1:]) / 2, 1e300)
    with np.errstate(over="ignore"):
        heights = totals[:, None, :] - weights[:, None, :] * middles[:, :, None]
    firsts = np.append(np.arange(_LINES + 1) * _CELLS, 0)
    heights[:, np.arange(middles.shape[1])[:, None] < firsts] = -math.inf
    chosen = heights.argmax(axis=2)
    chosen[np.isinf(edges[:, -1]), -1] = _LINES
    chosen = chosen.repeat(2, axis=1)
    losses = edges.repeat(2, axis=1)[:, 1:-1]
    slopes, totals = (np.take_along_axis(each, chosen, axis=1) for each in (weights, totals))
    return losses, totals - slopes * np.where(slopes > 0, losses, 0), slopes


def _price_of_availability(
    spend: Floats, given_up: Floats, slack: float, near: float
) -> tuple[float, Ints]:
    """By bisection; with each site's cheapest point just above that price, and just below."""
    sites, low, high = np.arange(len(spend)), -30.0, 30.0

    def points(exponent: float) -> Ints:
        return np.asarray((spend + near * math.exp(exponent) * given_up).argmin(axis=1))

    for _ in range(36):
        middle = (low + high) / 2
        if given_up[sites, points(middle)].sum() > slack:
            low = middle
        else:
            high = middle
    return near * math.exp(high), np.array([points(high), points(low)])
