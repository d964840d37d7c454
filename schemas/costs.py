"""What costs are counted in, and what it costs when the system fails."""

import math
from typing import Annotated

from pydantic import Field

from schemas.base import Model, Name
from schemas.errors import InputError
from schemas.life_cycle import HOURS_PER_YEAR, DiscountRate

Currency = Annotated[Name, Field(max_length=20)]

_PRICES = {
    "reliability": ("failure_cost",),
    "availability": ("downtime_cost_per_hour", "life_hours"),
}


class ServiceLife(Model):
    """The time over which downtime and upkeep are paid for."""

    life_hours: float | None = Field(default=None, gt=0, le=1e9)
    """How long downtime, repairs and renewals are paid for, and the span of a mean from new."""
    discount_rate: DiscountRate | None = None
    """A year (0). A cost after t hours counts (1 + rate)^(-t / 8,760) times."""

    @property
    def hourly_discount(self) -> float:
        """The continuous rate for an hour."""
        return math.log1p(self.discount_rate or 0) / HOURS_PER_YEAR

    @property
    def priced_hours(self) -> float:
        """What a cost of 1 an hour comes to over the life."""
        hours, rate = self.life_hours or 0.0, self.hourly_discount
        return -math.expm1(-rate * hours) / rate if rate else hours


class Penalty(ServiceLife):
    """The price of failing, for the objective `min_total_cost`."""

    failure_cost: float | None = Field(default=None, ge=0, le=1e18)
    """What a failure within the mission costs, where the measure is reliability."""
    downtime_cost_per_hour: float | None = Field(default=None, ge=0, le=1e12)
    """What an hour down costs, where the measure is availability."""

    @property
    def penalty(self) -> float:
        """What an unreliability or unavailability of 1 would cost."""
        return self.failure_cost or (self.downtime_cost_per_hour or 0) * self.priced_hours

    @property
    def prices_given(self) -> list[str]:
        fields = ("failure_cost", "downtime_cost_per_hour", "life_hours")
        return [field for field in fields if getattr(self, field) is not None]

    def _check_penalty(self, measure: str) -> None:
        needed, given = _PRICES[measure], self.prices_given
        other = "availability" if measure == "reliability" else "reliability"
        for field in (field for field in given if field not in needed):
            raise InputError(
                f"{field} does not go with the measure {measure}. Set `measure` to {other}, or "
                f"give {' and '.join(needed)} instead.",
                field,
            )
        if lacking := [field for field in needed if field not in given]:
            raise InputError(
                f"min_total_cost needs the price of failing. Add {' and '.join(lacking)}.",
                lacking[0],
            )
