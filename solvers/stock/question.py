"""What a search for stock is asked."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from schemas.stock import StockRequest
from solvers.arrays import Flags, Floats, Ints
from solvers.groups import hazard_of_reliability, hazard_of_unreliability
from solvers.knapsack import SAME_LOSS, Scale
from solvers.stock.fleet import Fleet


def amounts_of(request: StockRequest, name: str) -> Floats:
    """[item]: the cost of a unit, or what it uses of a resource."""
    if name == "cost":
        return np.array([item.cost for item in request.items], float)
    return np.array([(item.resources or {}).get(name, 0) for item in request.items], float)


def spent(amounts: Floats, units: Ints) -> tuple[float, Floats]:
    """What so many units of each item use, in all and by item, as exact decimals."""
    amounts = np.where(units > 0, amounts, 0.0)
    scale = Scale.fitting(amounts, float(amounts @ units))
    each = scale.integers(amounts) * units
    return scale.amount(int(each.sum())), scale.amounts(each)


def difference(first: float, second: float) -> float:
    """Of two amounts, as decimals."""
    return float(Decimal(repr(first)) - Decimal(repr(second)))


@dataclass(frozen=True)
class Question:
    """The least of the first resource with a loss of at most `max_loss`; or the least loss.

    The loss is the backorders, or -ln of the fleet's availability. Only the units above the
    fleet's floor count against the limits.
    """

    by_availability: bool
    max_loss: float | None
    resources: tuple[str, ...]
    amounts: Floats
    """[resource, item]"""
    limits: Floats
    """[resource]. Infinite where there is none."""

    @classmethod
    def of(cls, request: StockRequest, fleet: Fleet) -> "Question":
        resources = ("cost", *sorted(request.limits.keys() - {"cost"}))
        amounts = np.array([amounts_of(request, name) for name in resources])
        limits = [request.limits.get("cost", math.inf)] + [
            difference(request.limits[name], spent(row, fleet.floor.sum(axis=1))[0])
            for name, row in zip(resources[1:], amounts[1:], strict=True)
        ]
        max_loss = request.max_backorders
        if request.min_availability is not None:
            max_loss = hazard_of_reliability(request.min_availability)
        elif request.max_unavailability is not None:
            max_loss = hazard_of_unreliability(request.max_unavailability)
        by_availability = request.measure == "availability"
        return cls(by_availability, max_loss, resources, amounts, np.array(limits))

    @property
    def free(self) -> Flags:
        """[item]: those that cost nothing, and use nothing that is limited."""
        return np.asarray(~self.amounts.any(axis=0))

    def figure(self, loss: float) -> float:
        """The backorders or the unavailability."""
        return -math.expm1(-loss) if self.by_availability else loss

    def meets_target(self, loss: float) -> bool:
        return self.max_loss is None or loss <= self.max_loss * (1 + SAME_LOSS)

    def with_limit(self, row: int, limit: float) -> "Question":
        limits = self.limits.copy()
        limits[row] = limit
        return replace(self, limits=limits)

    def least_of(self, row: int) -> "Question":
        """For the least of another resource, whose own limit is lifted."""
        order = [row, *(other for other in range(len(self.resources)) if other != row)]
        resources = tuple(self.resources[each] for each in order)
        limits = np.append(math.inf, self.limits[order[1:]])
        return replace(self, resources=resources, amounts=self.amounts[order], limits=limits)
