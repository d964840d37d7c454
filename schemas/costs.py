"""What costs are counted in, and what it costs when the system fails."""

from typing import Annotated

from pydantic import Field

from schemas.base import Model, Name
from schemas.errors import InputError

Currency = Annotated[Name, Field(max_length=20)]

_PRICES = {
    "reliability": ("failure_cost",),
    "availability": ("downtime_cost_per_hour", "life_hours"),
}


class Penalty(Model):
    """The price of failing, for the objective `min_total_cost`."""

    failure_cost: float | None = Field(default=None, ge=0, le=1e18)
    """What a failure within the mission costs, where the measure is reliability."""
    downtime_cost_per_hour: float | None = Field(default=None, ge=0, le=1e12)
    """What an hour down costs, where the measure is availability."""
    life_hours: float | None = Field(default=None, gt=0, le=1e9)
    """How long downtime is paid for. Nothing is discounted."""

    @property
    def penalty(self) -> float:
        """What an unreliability or unavailability of 1 would cost."""
        return self.failure_cost or (self.downtime_cost_per_hour or 0) * (self.life_hours or 0)

    @property
    def prices_given(self) -> list[str]:
        return [field for field in Penalty.model_fields if getattr(self, field) is not None]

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
