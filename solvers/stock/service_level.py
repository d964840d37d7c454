"""How well a given stock serves, worked out from the model alone and apart from any search."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.arrays import Floats
from solvers.stock.fleet import Fleet, Stock
from solvers.stock.pipelines import serve

_USUAL_TAIL, _SMALL, _WHOLE_TAIL = 1e-42, 1e-24, 1e-307


@dataclass(frozen=True)
class ServiceLevel:
    fleet: Fleet
    backorders: Floats
    """[item, site]"""
    fill: Floats
    """[item, site]: the chance that a failure finds a spare on the shelf."""

    @classmethod
    def of(cls, fleet: Fleet, stock: Stock) -> "ServiceLevel":
        common = fleet.shares, fleet.method
        backorders, fill = serve(fleet.depot, fleet.own, *common, stock, _USUAL_TAIL)
        # Tiny figures come from farther out in the tails, which are slow to list for all.
        deep = np.minimum(backorders, np.where(stock[:, 1:], fill, 1)).min(axis=1) < _SMALL
        backorders[deep], fill[deep] = serve(
            fleet.depot[deep], fleet.own[deep], *common, stock[deep], _WHOLE_TAIL
        )
        return cls(fleet, backorders, np.minimum(fill, 1))

    @property
    def total_backorders(self) -> float:
        return float(self.backorders.sum())

    @cached_property
    def item_losses(self) -> Floats:
        """[item, site]: -ln of Sherbrooke's factor, which is never below 0."""
        quantity = self.fleet.quantity[:, None]
        missing = np.minimum(self.backorders / (quantity * self.fleet.systems), 1)
        with np.errstate(divide="ignore"):
            return np.asarray(-quantity * np.log1p(-missing))

    @cached_property
    def site_losses(self) -> Floats:
        """[site]: -ln of its availability."""
        return np.asarray(self.item_losses.sum(axis=0))

    def loss(self, *, by_availability: bool) -> float:
        return self.fleet.loss(self.site_losses) if by_availability else self.total_backorders

    @property
    def availability(self) -> float:
        return math.exp(-self.fleet.loss(self.site_losses))

    @property
    def unavailability(self) -> float:
        return -math.expm1(-self.fleet.loss(self.site_losses))

    def fill_rate(self, site: int | None = None) -> float | None:
        """Over the items, weighted by demand; None if nothing fails."""
        fill = self.fill @ self.fleet.shares if site is None else self.fill[:, site]
        demand = self.fleet.demand
        return min(1.0, float(demand @ fill / demand.sum())) if demand.any() else None
