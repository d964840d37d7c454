"""Fitting lives to field records."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from schemas.base import Model, Name, NoPercentage, PositiveHours, Request, Result, Whole
from schemas.errors import InputError

MAX_RECORDS = 250_000
MAX_PARTS = 5_000
MAX_AGE_HOURS = 1e12
MAX_COUNT = 10**9
FAR_BEYOND = 1.5
"""An age over this many times that of the oldest unit draws a warning."""

Law = Literal["exponential", "weibull", "lognormal", "gamma"]
LAWS: tuple[Law, ...] = ("exponential", "weibull", "lognormal", "gamma")
Age = Annotated[float, Field(ge=0, le=MAX_AGE_HOURS)]
Cost = Annotated[float, Field(ge=1e-6, le=1e15)]
Bounds = tuple[float | None, float | None]
"""The lower and the upper. One that the records do not give is null."""


class Record(Model):
    """One unit, or several with the same history."""

    hours: Age
    """Its age when it failed, was found failed, or was last known to work."""
    failed: bool
    """False for a suspension: a unit that still runs, or was removed while it worked."""
    count: Annotated[int, Field(ge=1, le=MAX_COUNT), Whole] = 1
    """How many units have this history."""
    part: Name | None = None
    """Each part is fitted on its own."""
    from_hours: Age = 0
    """Its age when the records began."""
    last_working_hours: Age | None = None
    """It failed between this age and `hours`, as between two inspections."""

    @model_validator(mode="after")
    def _ages_are_in_order(self) -> Self:
        if self.from_hours > self.hours:
            raise InputError(
                f"The record ends at {self.hours:g} hours, before it begins at "
                f"{self.from_hours:g}. Both count from new, so from_hours is the lesser.",
                "from_hours",
            )
        last = self.last_working_hours
        if last is not None and not self.from_hours <= last <= self.hours:
            raise InputError(
                f"The unit was watched from {self.from_hours:g} to {self.hours:g} hours, so "
                "last_working_hours lies between the two. Correct it.",
                "last_working_hours",
            )
        return self


class FitRequest(Request):
    """The ages at which units failed, and the ages that the others reached."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "records": [
                        {"hours": 6100, "failed": True},
                        {"hours": 9400, "failed": True},
                        {"hours": 11800, "failed": True},
                        {"hours": 13100, "failed": True},
                        {"hours": 15600, "failed": True},
                        {"hours": 16900, "failed": True},
                        {"hours": 18200, "failed": True},
                        {"hours": 21500, "failed": True},
                        {"hours": 8000, "failed": False, "count": 6},
                        {"hours": 22000, "failed": False, "count": 4},
                    ],
                    "mission_hours": 8760,
                    "preventive_cost": 400,
                    "repair_cost": 5000,
                }
            ]
        }
    )

    records: list[Record] = Field(min_length=1, max_length=MAX_RECORDS)
    confidence: Annotated[float, Field(ge=0.5, le=0.9999), NoPercentage] = 0.9
    """The chance that a pair of bounds holds the true value."""
    laws: list[Law] = Field(default=list(LAWS), min_length=1, max_length=4)
    """Those from which `best` is chosen. The exponential and the Weibull are always fitted."""
    mission_hours: PositiveHours | None = None
    """Gives each law's chance of failing by this age."""
    preventive_cost: Cost | None = None
    """The cost of a planned renewal. With `repair_cost`, it gives the best renewal interval."""
    repair_cost: Cost | None = None
    """The whole cost of a failure, with the new unit and the lost output."""

    @model_validator(mode="after")
    def _parts_are_named(self) -> Self:
        names = {record.part for record in self.records}
        if len(names) > 1 and None in names:
            index = next(i for i, record in enumerate(self.records) if record.part is None)
            message = "Other records name their part, and this one does not. Name it."
            raise InputError(message, "records", index, "part")
        if len(names) > MAX_PARTS:
            message = f"There are {len(names):,} parts, and the limit is {MAX_PARTS:,}. Send fewer."
            raise InputError(message, "records")
        return self

    @model_validator(mode="after")
    def _has_both_costs(self) -> Self:
        if (self.preventive_cost is None) != (self.repair_cost is None):
            raise InputError(
                "A renewal interval needs both preventive_cost and repair_cost. Add the other.",
                "repair_cost" if self.preventive_cost else "preventive_cost",
            )
        return self


class Fitted(Model):
    """What every law has beside its parameters."""

    log_likelihood: float
    aicc: float | None
    """The least is best. It is null where there are too few units."""
    b10_hours: float | None
    """The age by which a tenth of the units have failed."""
    reliability: float | None = None
    """At `mission_hours`."""
    unreliability: float | None = None
    bounds: dict[str, Bounds]
    """On each parameter, `b10_hours` and `unreliability`, two-sided at the `confidence`."""


class ExponentialFit(Fitted):
    failure_rate: float
    mtbf_hours: float | None


class ShapedFit(Fitted):
    shape: float
    scale_hours: float


class LognormalFit(Fitted):
    median_hours: float
    sigma: float


class Laws(Model):
    """A law is null where the records cannot support it."""

    exponential: ExponentialFit | None = None
    weibull: ShapedFit | None = None
    lognormal: LognormalFit | None = None
    gamma: ShapedFit | None = None


class Plot(Model):
    """The share that had failed by each age, from the records alone. It has at most 100 points."""

    hours: list[float]
    unreliability: list[float]


class Renewal(Model):
    """The cheapest age at which to renew a unit, under one Weibull life."""

    at: Literal["lower", "fitted", "upper"]
    """Which shape this is: the fitted one, or one of its bounds."""
    shape: float
    scale_hours: float
    """The likeliest with this shape."""
    preventive_hours: float | None
    """Null where it is cheapest to run to failure."""
    cost_per_year: float
    """For one unit, in the long run."""
    cost_per_year_as_fitted: float
    """The same, when the unit is renewed at the interval of the fitted shape."""
    cost_per_year_unrenewed: float
    """The same, when the unit runs to failure."""


class FittedPart(Model):
    name: str | None
    units: int
    failures: int
    oldest_hours: float
    """The greatest age in its records."""
    laws: Laws
    best: Law | None
    """The law with the least AICc. It is null if no unit has any time in service."""
    life: dict[str, Any] | None
    """That law and its uncertainty, as the fields of a block or an element."""
    ageing: Literal["wears_out", "early_failures", "constant", "unknown"]
    """What the bounds on the Weibull shape show."""
    finding: str
    """The same in a sentence."""
    plot: Plot
    renewal: list[Renewal] | None = None
    """Given with both costs, if there is a Weibull fit."""


class FitResult(Result):
    parts: list[FittedPart]
    """In the order in which the records first name them."""
