"""Planes below what each site spends, from a Lagrangian decomposition in which the sites separate.

Only the depot's levels tie the sites together. So each site may choose those levels for itself,
if the sites' charges for them add up to their price. At a low availability that alone is a poor
bound, since a site that is served would fill the depot while one that is given up would empty it.
So the sites must also agree on the depot's size D, which is the worth of all its stock.

With a weight v on the site's loss L, and a rent r on the depot's size, the items separate too.
What the site spends is then at least a plane, total - v L - r D.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Floats
from solvers.control import Control
from solvers.kernels import kernel
from solvers.stock.sites.box import Box
from solvers.stock.sites.guessing import Guess
from solvers.stock.sites.incumbent import BestStock
from solvers.stock.sites.pricing import price_levels, price_sites
from solvers.stock.tables import Tables

_NEAR_STEPS = np.linspace(-1, 1, 13)
_FAR_WEIGHTS = np.append(0, np.exp(0.4 * np.sinh(np.linspace(-4, 3.2, 21)) - 0.2))
_RENTS = 0.006 * np.sinh(0.19 * np.arange(-28, 36))
"""These are shares of an item's price. One of them is 0."""
_SERVED, _UNDECIDED = 1.0, 1.5
"""A site is undecided if its losses start below the first and range wider than the second."""
_FLAT, _FLAT_DECIDED = 0.65, 0.2
"""An undecided site pays so much of its charges at a flat rate, and any other at most the second.
Charges by benefit are exact at the guess, but a site that strays from it could gain by choosing
the items that it pays least for."""
_SURCHARGE = 0.15
"""So much of each reduced cost is shared out by the availability that the sites give up. No stock
gives up more than the slack, so the surcharges, less their rebates, add up to at most 0."""


@dataclass(frozen=True)
class Planes:
    guess: Guess
    """They are priced for this, and are tight near it."""
    weights: Floats
    """[site, weight], rising from 0."""
    firsts: Floats
    """[site, weight]: the least loss at which its planes hold."""
    rents: Floats
    totals: Floats
    """[site, weight, rent]"""
    premium: float
    """On each unit of the depot's size. It is in the totals, and `spend` pays it back."""
    least: float
    """The priced amount at the guess's weights, from which the totals count."""
    usual_size: float
    """The depot's size at the guess's weights."""
    largest_size: float

    @classmethod
    def priced(
        cls,
        best: BestStock,
        tables: Tables,
        box: Box,
        guess: Guess,
        sizes: Floats,
        control: Control,
    ) -> "Planes":
        """`sizes` [item] is what a unit adds to the depot's size. If all are 0, no rent is paid."""
        prices, reference = guess.prices.resources @ best.question.amounts, guess.weights(box)
        rents = _RENTS * (prices.sum() / sizes.sum()) if sizes.any() else np.zeros(1)
        width = box.high - box.low
        undecided = (box.low < _SERVED) & (width > _UNDECIDED)
        wide, undecided = bool(sizes.any() or undecided.any()), undecided & sizes.any()

        highest = (guess.prices.availability * box.at_stake)[:, None] + 1e-300
        near = np.maximum(reference[:, None], 1e-5 * highest)
        fine = np.clip(width / 4, 0.001, 0.15)[:, None]
        around = near * np.exp(fine * np.sinh(_NEAR_STEPS * np.arcsinh(0.7 / fine)))
        weights = np.sort(np.hstack([around, highest * _FAR_WEIGHTS]))

        shares = near[:, 0] / near.sum()
        flats = np.where(undecided, _FLAT, _FLAT_DECIDED * np.minimum(2 * width, 1) * sizes.any())
        rest = shares * (1 - flats)
        terms = np.column_stack([flats, shares, rest / rest.sum()])
        # A low weight matters only at a high loss, where the site gives up much.
        kept = np.minimum(1.5 * weights / highest + 0.1, 1)
        firsts = box.low[:, None] - np.log(kept) * undecided[:, None]
        taken = box.given_up(firsts) / box.slack(best.max_loss)
        surcharges = _SURCHARGE * undecided.any() * (taken - shares[:, None])

        premium = _premium(tables, prices, reference, sizes, rents, box.depot, control)
        totals = np.zeros((*weights.shape, len(rents)))
        least, usual, largest = [], 0.0, 0.0
        for item, (price, size) in enumerate(zip(prices.tolist(), sizes.tolist(), strict=True)):
            control.check_time()
            losses, spans = tables.of(item)
            asked = reference, terms, wide, weights, surcharges, rents * size
            amount, level = price_sites(losses, spans, price, premium * size, *asked, totals)
            least.append(amount)
            usual, largest = usual + size * level, largest + size * (len(spans) - 1)
        return cls(guess, weights, firsts, rents, totals, premium, math.fsum(least), usual, largest)

    @property
    def nbytes(self) -> int:
        return self.totals.nbytes

    def without_rents(self) -> "Planes":
        free = self.rents == 0
        totals = np.ascontiguousarray(self.totals[:, :, free])
        return replace(self, rents=self.rents[free], totals=totals)

    def spend(self, edges: Floats, low: float, high: float) -> tuple[Floats, float]:
        """The least spending [2, site, point] with the depot's size at `low` and at `high`.

        The points are the two ends of each cell between `edges` [site, edge]. Also returns the
        magnitude of the terms, for an allowance against rounding.
        """
        rents = self.rents + self.premium / len(edges)
        return _spend(self.totals, self.weights, self.firsts, rents, edges, low, high)


def _premium(
    tables: Tables,
    prices: Floats,
    weights: Floats,
    sizes: Floats,
    rents: Floats,
    depot: tuple[float, float],
    control: Control,
) -> float:
    """The least change to the depot's prices that brings its best size within that range."""
    if not sizes.any() or depot == (0, math.inf):
        return 0.0
    reached = np.zeros(len(rents))
    for item, (price, size) in enumerate(zip(prices.tolist(), sizes.tolist(), strict=True)):
        control.check_time()
        reduced = price_levels(*tables.of(item), price, weights)[1]
        reached += size * (reduced + np.outer(rents * size, np.arange(len(reduced)))).argmin(1)
    usual = reached[rents == 0][0]
    if depot[0] <= usual <= depot[1]:
        return 0.0
    return float(np.interp(-np.clip(usual, *depot), -reached, rents))


@kernel
def _spend(
    totals: Floats,
    weights: Floats,
    firsts: Floats,
    rents: Floats,
    edges: Floats,
    low: float,
    high: float,
) -> tuple[Floats, float]:
    """Each cell takes the plane that is highest at its middle. An endless one takes no weight."""
    sites, rungs = weights.shape
    spend, magnitude = np.empty((2, sites, 2 * edges.shape[1] - 2)), 0.0
    heights, columns = np.empty(rungs), np.zeros(rungs, np.int64)
    for site in range(sites):
        for rung in range(rungs):
            heights[rung] = -math.inf
            for column in range(len(rents)):
                height = totals[site, rung, column] - rents[column] * (low + high) / 2
                if height > heights[rung]:
                    heights[rung], columns[rung] = height, column
        largest = 0.0
        for cell in range(edges.shape[1] - 1):
            middle, chosen, highest = (edges[site, cell] + edges[site, cell + 1]) / 2, 0, -math.inf
            for rung in range(rungs):
                height = heights[rung] - weights[site, rung] * middle
                if height > highest and firsts[site, rung] <= edges[site, cell]:
                    chosen, highest = rung, height
            total, rent = totals[site, chosen, columns[chosen]], rents[columns[chosen]]
            largest = max(largest, abs(total) + abs(rent) * high)
            for end in range(2):
                left = total - weights[site, chosen] * edges[site, cell + end] if chosen else total
                spend[0, site, 2 * cell + end] = left - rent * low
                spend[1, site, 2 * cell + end] = left - rent * high
        magnitude += largest
    return spend, magnitude
