"""The trade-off curve: what each step in cost buys."""

from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from schemas.allocation import AllocationProblem, Design, EngineName, Status
from schemas.base import Model, Whole
from schemas.elements import Standby
from schemas.errors import InputError
from schemas.searches import SearchResult

DEFAULT_POINTS = 500
MAX_POINTS = 10_000
MAX_RESULT_BYTES = 30_000_000


class FrontRequest(AllocationProblem):
    """An allocation without its objective and target. `limits.cost` ends the curve."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "mission_hours": 10000,
                    "limits": {"cost": 250},
                    "elements": [
                        {"name": "pump", "failure_rate": 2e-5, "cost": 40},
                        {"name": "valve", "failure_rate": 9e-6, "cost": 12},
                        {"name": "controller", "failure_rate": 3e-6, "cost": 55},
                    ],
                }
            ]
        }
    )

    max_points: Annotated[int, Field(ge=2, le=MAX_POINTS), Whole] | None = None
    """A curve with more points is thinned to this many. 500 by default, and fewer for a system
    so large that the result would pass 30 MB."""

    @property
    def points_wanted(self) -> int:
        return self.max_points or min(DEFAULT_POINTS, self._points_that_fit())

    def _points_that_fit(self) -> int:
        design_bytes = sum(
            55 + len(element.name) + sum(5 + len(product.name) for product in element.products)
            for element in self.elements
        )
        return max(2, MAX_RESULT_BYTES // design_bytes)

    @model_validator(mode="after")
    def _result_fits(self) -> Self:
        if self.max_points and self.max_points > (most := self._points_that_fit()):
            raise InputError(
                f"Each point carries a design of {len(self.elements):,} elements, so a result "
                f"has room for {most:,} points. Lower max_points.",
                "max_points",
            )
        return self


# A plain dataclass, since a result may hold 400,000.
@dataclass(slots=True)
class PointElement:
    """One element with its spares."""

    name: str
    standby: Standby
    spares: int
    units: dict[str, int]
    """How many to buy in all, main units included, by part."""
    stock: int = 0
    preventive_hours: float | None = None


class Point(Model):
    """A design that no other beats. The figures of the other measure are null."""

    cost: float
    reliability: float | None = None
    unreliability: float | None = None
    availability: float | None = None
    unavailability: float | None = None
    reliability_at_highest_demand: float | None = None
    """A mission with a demand curve has this reliability against the highest level alone."""
    unreliability_at_highest_demand: float | None = None
    judged_unreliability: float | None = None
    """The figure that `design_for` names, by which no other design beats this one."""
    judged_unavailability: float | None = None
    sampling_error: float | None = None
    """Of a simulated figure. It is absolute, at 99% confidence."""
    upper_bound: bool = False
    """Whether too few failures were simulated, so that the figure is a bound."""
    spares_cost: float
    stock_cost: float = 0
    upkeep_cost: float = 0
    """Repairs and renewals over `life_hours`. No design beats a point on `cost` plus this."""
    resources: dict[str, float]
    """Totals other than cost."""
    architecture: dict[str, str] = {}
    """The alternative that each choice in the structure builds."""
    elements: list[PointElement]
    """Those that are built, in the request's order."""


class CostRange(Model):
    """Both ends included."""

    from_cost: float
    to_cost: float


class FrontResult(SearchResult):
    """The curve. Unless `max_gap` allows less, each of its points is proven undominated."""

    status: Status
    """`optimal`: the whole curve, thinned if need be. `infeasible`: no design is within the
    limits. When time ran out: `feasible` with some of the points, or `unknown` with none.
    Also `feasible` if `max_gap` left a point unproven."""
    engine: EngineName
    simulated: bool = False
    """Whether the figures come from simulation, because no exact method fits."""
    points: list[Point]
    """By rising cost."""
    thinned: bool
    """Whether points were left out to keep within `max_points`."""
    total_points: int | None
    """How many points the whole curve has, where that is known."""
    missing: list[CostRange]
    """Where points may be lacking because the search ended early."""
    gap: float = 0
    """No design at a point's cost has an unreliability lower by more than this share. It is 1
    where nothing is proven, as for a confidence."""
    reason: str | None = None
    """Why there are no points."""
    closest: Design | None = None
    """When infeasible, the cheapest design."""
