"""A range for each site's loss L, which is -ln of its availability."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Floats, Ints

Parting = tuple[int, float]
"""A site, and the loss at which to divide its range."""


def spare_availability(shares: Floats, site_losses: Floats, max_loss: float) -> float:
    """The fleet's availability less the least that is allowed, exp(-max_loss)."""
    if max_loss < math.log(2):
        return -math.expm1(-max_loss) - float(shares @ -np.expm1(-site_losses))
    return float(shares @ np.exp(-site_losses)) - math.exp(-max_loss)


@dataclass(frozen=True)
class Box:
    shares: Floats
    low: Floats
    high: Floats
    """Infinite where the site may be left without availability."""
    depot: tuple[float, float] = (0.0, math.inf)
    """The range of the depot's size, as `planes` defines it."""

    @classmethod
    def whole(cls, shares: Floats) -> "Box":
        return cls(shares, np.zeros(len(shares)), np.full(len(shares), math.inf))

    @property
    def at_stake(self) -> Floats:
        """[site]: what it adds to the fleet's availability, at best."""
        return np.asarray(self.shares * np.exp(-self.low))

    def slack(self, max_loss: float) -> float:
        """The availability that may be given up from the best corner, eased against rounding."""
        least = math.exp(-max_loss)
        ease = 1e-14 * (1 - least if least > 0.5 else float(self.at_stake.sum()))
        ease += 1e-14 * max_loss if least > 0.5 else 0
        return spare_availability(self.shares, self.low, max_loss) + ease

    def given_up(self, losses: Floats) -> Floats:
        """The fleet's availability that is lost at losses [site, point], from the best corner."""
        return np.asarray(self.at_stake[:, None] * -np.expm1(self.low[:, None] - losses))

    @property
    def secants(self) -> Floats:
        """[site]: within the box, at least this much is given up per unit of loss."""
        width = np.maximum(self.high - self.low, 1e-300)
        return np.asarray(self.at_stake * (-np.expm1(-width) / width))

    @property
    def middle(self) -> Floats:
        """[site]: where half of what its range can lose is lost."""
        return np.asarray(self.low - np.log1p(np.expm1(self.low - self.high) / 2))

    @property
    def secant_errors(self) -> Floats:
        """[site]: about the most by which its secant understates what is given up."""
        middle = self.middle
        return np.asarray(self.given_up(middle[:, None])[:, 0] - self.secants * (middle - self.low))

    def worst_at(self, losses: Floats) -> Parting | None:
        """The site whose secant errs most at these losses, and where to divide its range."""
        at = np.clip(losses, self.low, np.minimum(self.high, self.low + 30))
        errors = self.given_up(at[:, None])[:, 0] - self.secants * (at - self.low)
        site = int(errors.argmax())
        if errors[site] <= 0:
            return None
        return site, float(at[site] + (self.middle[site] - at[site]) / 10)

    def fitted(self, max_loss: float, twins: list[Ints]) -> "Box | None":
        """Without what cannot meet the target; None if nothing can.

        Twin sites can swap their stocks, so their losses may be taken to rise in order.
        """
        low, high = self.low.copy(), self.high.copy()
        for sites in twins:
            low[sites] = np.maximum.accumulate(low[sites])
        box = replace(self, low=low, high=high)
        if (slack := box.slack(max_loss)) <= 0:
            return None
        with np.errstate(divide="ignore", over="ignore"):
            room = -np.log1p(-np.minimum(slack / box.at_stake, 1))
        np.minimum(high, (low + room) * (1 + 1e-14), out=high)
        for sites in twins:
            high[sites] = np.minimum.accumulate(high[sites][::-1])[::-1]
        return box if (low <= high).all() else None

    def halves(self, site: int, at: float) -> tuple["Box", "Box"]:
        moved = np.arange(len(self.low)) == site
        return (
            replace(self, high=np.where(moved, at, self.high)),
            replace(self, low=np.where(moved, at, self.low)),
        )
