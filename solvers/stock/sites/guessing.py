"""Where the best stock of a box is expected. A good guess makes the bound tight; any is valid.

With the depots' levels held as they were last priced, the sites separate. Each then has a ladder
of what it would spend and lose at rising weights, and a small search chooses among those.
"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.knapsack import Branches
from solvers.stock.sites import grid
from solvers.stock.sites.box import Box
from solvers.stock.sites.tangents import Prices

_NEAR_RUNGS = np.exp(0.005 * np.sinh(np.linspace(-5, 5, 21)))
_FAR_RUNGS = np.append(0, np.geomspace(1e-5, 100, 40))
_CELLS = 200
_BRANCHES = 16
_CLOSE = 0.01
"""A mix of two points this close, as a share of the slack, needs no branching."""


@dataclass(frozen=True)
class Ladder:
    rungs: Floats
    """[site, rung]: a weight, the loss that it leads to, and the priced stock that this takes."""
    at_depots: float
    """The depots' priced stock."""

    def weights_at(self, losses: Floats) -> Floats:
        """For losses [site, point]."""
        return np.exp(self._at(losses, np.log(np.maximum(self.rungs[:, :, 0], 1e-300))))

    def spend_at(self, losses: Floats) -> Floats:
        return self._at(losses, self.rungs[:, :, 2])

    def _at(self, losses: Floats, values: Floats) -> Floats:
        wanted, known = (np.log(np.clip(x, 1e-300, 1e6)) for x in (losses, self.rungs[:, ::-1, 1]))
        return np.array(list(map(np.interp, wanted, known, values[:, ::-1])))


@dataclass(frozen=True)
class Guess:
    prices: Prices
    site_losses: Floats
    weights: Floats
    ladder: Ladder | None = None
    spend: float = -math.inf
    """The priced stock that it is expected to take."""

    def weights_at(self, losses: Floats) -> Floats:
        """The weights that are expected to lead to losses [site, point]."""
        if self.ladder:
            return self.ladder.weights_at(losses)
        # Backorders fall about as fast as their weight rises.
        near = np.clip(self.site_losses, 1e-300, grid.FAR)[:, None]
        return np.asarray(self.weights[:, None] * near / np.maximum(losses, near * 1e-6))

    def empty_rungs(self, box: Box) -> Floats:
        """For the next ladder, which is finest around this guess."""
        usual = self.prices.availability * box.at_stake
        near = np.maximum(self.weights, 1e-5 * usual)
        weights = np.hstack([near[:, None] * _NEAR_RUNGS, usual[:, None] * _FAR_RUNGS])
        rungs = np.zeros((*weights.shape, 3))
        rungs[:, :, 0] = np.sort(weights, axis=1)
        return rungs

    def within(self, box: Box, slack: float) -> "Guess":
        """The guess for a box, from this one's ladder."""
        if (ladder := self.ladder) is None:
            return self
        losses = grid.edges(box, self.site_losses, slack, _CELLS)
        spend, given_up = ladder.spend_at(losses), box.given_up(losses)
        # No stock has less loss than the top rung's.
        spend[losses < np.minimum(ladder.rungs[:, -1, 1], box.high)[:, None]] = math.inf
        total, price, points = _choose(spend, given_up, slack, self.prices.availability)
        at = losses[np.arange(len(losses)), points]
        beside = ladder.weights_at(at[:, None] * [1.01, 0.99])
        weights = np.clip(price * box.shares * np.exp(-at), *beside.T)
        prices = Prices(self.prices.resources, price)
        return Guess(prices, at, weights, ladder, ladder.at_depots + total)


def _choose(
    spend: Floats, given_up: Floats, slack: float, near: float
) -> tuple[float, float, Ints]:
    """The least spending that a few branches find, with its price and its points."""
    sites, branches = np.arange(len(spend)), Branches[tuple[float, Ints, Floats]]()

    def relax(spend: Floats) -> None:
        price, ends = grid.price_slack(spend, given_up, slack, near)
        left = slack - float(given_up[sites, ends[0]].sum())
        branches.add(float(spend[sites, ends[0]].sum()) - price * left, (price, ends, spend))

    relax(spend)
    for done, (bound, (price, ends, allowed)) in enumerate(branches.best_first(Control())):
        mixed = given_up[sites, ends[1]] - given_up[sites, ends[0]]
        site = int(mixed.argmax())
        if mixed[site] <= _CLOSE * slack or done > _BRANCHES + len(sites):
            return bound, price, ends[0]
        if done >= _BRANCHES:  # From here on, the search dives.
            branches.drained()
        lost = given_up[site]
        lower = lost <= lost[ends[0, site]] + mixed[site] / 2
        for kept in (~lower, lower):
            half = allowed.copy()
            half[site, ~kept] = math.inf
            relax(half)
    return math.inf, price, ends[0]
