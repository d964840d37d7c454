"""A stock request as arrays: each item's demand, and its pipelines at the depot and the sites.

By Palm's theorem a pipeline, the number of units in repair or on the way, is Poisson with mean
demand × delay (Sherbrooke, "Optimal Inventory Modeling of Systems"). One store is treated as a
single site whose depot is never late.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from schemas.stock import StockRequest
from solvers.arrays import Floats, Ints
from solvers.stock.pipelines import EXACT, METRIC, VARI_METRIC

Stock = Ints
"""[item, place]: the depot is place 0, and the sites follow."""

_METHODS = {"exact": EXACT, "metric": METRIC, "vari-metric": VARI_METRIC}


@dataclass(frozen=True)
class Fleet:
    systems: Floats
    """[site]"""
    quantity: Floats
    """[item]: installed in a system."""
    demand: Floats
    """[item]: failures per hour in the whole fleet."""
    depot: Floats
    """[item]: the mean pipeline of the depot."""
    own: Floats
    """[item, site]: the mean pipeline of local repair and shipping."""
    method: int
    held: Stock
    floor: Stock
    """What must be kept."""

    @classmethod
    def of(cls, request: StockRequest) -> "Fleet":
        items, sites = request.items, request.sites or []
        systems = np.array([site.systems for site in sites] or [request.fleet], float)
        quantity = np.array([item.quantity for item in items], float)
        rate = np.array([item.constant_rate for item in items], float) * quantity
        resupply = np.array([item.resupply_hours for item in items], float)
        held = np.zeros((len(items), len(systems) + 1), np.int64)
        held[:, 0 if sites else 1] = [item.held or 0 for item in items]
        delay, depot = resupply[:, None], np.zeros(len(items))
        if sites:
            repairs = [item.local_repair for item in items]
            share, hours = np.array([(r.share, r.hours) if r else (0.0, 0.0) for r in repairs]).T
            special = np.array([item.shipping_hours for item in items], float)[:, None]
            shipping = np.where(np.isnan(special), [s.shipping_hours for s in sites], special)
            delay = (share * hours)[:, None] + (1 - share)[:, None] * shipping
            depot = rate * systems.sum() * (1 - share) * resupply
            for row, item in enumerate(items):
                if item.site_held:
                    held[row, 1:] = [item.site_held.get(site.name, 0) for site in sites]
        own = rate[:, None] * systems * delay
        floor = held if request.keep_held else np.zeros_like(held)
        method = _METHODS[request.method]
        return cls(systems, quantity, rate * systems.sum(), depot, own, method, held, floor)

    @cached_property
    def shares(self) -> Floats:
        """[site]: of the systems, and so of every item's demand."""
        return np.asarray(self.systems / self.systems.sum())

    @cached_property
    def pipeline(self) -> Floats:
        """[item]: the mean at all places together."""
        return np.asarray(self.depot + self.own.sum(axis=1))

    def loss(self, site_losses: Floats) -> float:
        """-ln of the fleet's availability, from -ln of each site's."""
        lost = float(self.shares @ -np.expm1(-site_losses))
        if lost < 0.5:
            return float(-np.log1p(-lost))
        return float(-np.logaddexp.reduce(np.log(self.shares) - site_losses))
