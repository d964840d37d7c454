"""Where the best stock of a box is expected. A good guess makes the bound tight; any is valid."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Floats
from solvers.stock.sites import grid
from solvers.stock.sites.box import Box
from solvers.stock.sites.tangents import Prices

_STEP = 0.3
JUMP = 0.7
"""A site whose loss changes by this much has gone from being served to being given up, or back."""


@dataclass(frozen=True)
class Guess:
    prices: Prices
    site_losses: Floats

    def weights(self, box: Box) -> Floats:
        """[site]: the price of a unit of its loss."""
        return np.asarray(self.prices.availability * box.shares * np.exp(-self.within(box)))

    def towards(self, other: "Guess", box: Box) -> "Guess":
        """Go part of the way, since a relaxation's losses scatter around the true ones."""
        here, there = self.within(box), other.within(box)
        step = here + _STEP * (there - here)
        return Guess(other.prices, np.where(abs(there - here) < JUMP, step, there))

    def within(self, box: Box) -> Floats:
        return self.site_losses.clip(box.low, np.minimum(box.high, box.low + grid.FAR))
