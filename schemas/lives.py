"""How long one unit lasts."""

import math
from collections.abc import Mapping
from decimal import Decimal
from operator import attrgetter
from typing import Annotated, ClassVar, Self

from pydantic import AfterValidator, BaseModel, Field, model_validator

from schemas.base import Hours, Model, Name, PositiveHours, Probability
from schemas.errors import InputError

Shape = Annotated[float, Field(ge=0.05, le=1000)]


def _at_least_one(error_factor: float) -> float:
    if error_factor < 1:
        raise InputError(
            "An error factor is the 95th percentile over the median, so it is at least 1. "
            "Write 1 for a rate that is known exactly, or 3 for one good to a factor of three."
        )
    return error_factor


def _some_hours(hours: float) -> float:
    if hours < 1e-3:
        raise InputError(
            "Failures give a rate only with the time in which they were seen. Give the hours in "
            "service, summed over all the units that were watched."
        )
    return hours


ErrorFactor = Annotated[
    float, Field(le=1000, json_schema_extra={"minimum": 1}), AfterValidator(_at_least_one)
]


class Weibull(Model):
    """R(t) = exp(-(t / scale)^shape)"""

    shape: Shape
    """Above 1 the unit wears out, and below 1 it fails early."""
    scale_hours: PositiveHours
    """The age by which 63.2% of the units have failed."""


class Gamma(Model):
    """The mean life is shape × scale."""

    shape: Shape
    """Above 1 the unit wears out, and below 1 it fails early."""
    scale_hours: PositiveHours
    """The mean life divided by the shape."""


class Lognormal(Model):
    """The logarithm of the life is normal, with standard deviation `sigma`."""

    median_hours: PositiveHours
    """The age by which half the units have failed."""
    sigma: float = Field(ge=0.001, le=10)
    """The standard deviation of the natural logarithm of the life."""


class FieldData(Model):
    """Failures seen in service. The rate is gamma, with the mean (failures + 0.5) / hours."""

    failures: float = Field(ge=0, le=1e9)
    """How many failures were seen. It may be 0."""
    hours: Annotated[
        float, Field(le=1e18, json_schema_extra={"minimum": 1e-3}), AfterValidator(_some_hours)
    ]
    """In service, summed over all the units that were watched."""


class Life(Model):
    """Exactly one way of saying how likely a unit is to fail."""

    LIFE_FIELDS: ClassVar[tuple[str, ...]] = (
        "failure_rate",
        "fit",
        "fpmh",
        "mtbf_hours",
        "reliability",
        "unreliability",
        "weibull",
        "gamma",
        "lognormal",
        "field_data",
    )
    SPREAD_FIELDS: ClassVar[tuple[str, ...]] = ("error_factor", "uncertainty_shape", "varies_with")

    failure_rate: float | None = Field(default=None, ge=0, le=1e9)
    """Failures per hour."""
    fit: float | None = Field(default=None, ge=0, le=1e18)
    """Failures per 10^9 hours."""
    fpmh: float | None = Field(default=None, ge=0, le=1e15)
    """Failures per 10^6 hours."""
    mtbf_hours: PositiveHours | None = None
    """Mean time to failure of a unit with a constant failure rate."""
    reliability: Probability | None = None
    """The chance of surviving the mission."""
    unreliability: Probability | None = None
    """The chance of failing during the mission."""
    weibull: Weibull | None = None
    gamma: Gamma | None = None
    lognormal: Lognormal | None = None
    field_data: FieldData | None = None
    """A constant rate that is uncertain, from the failures seen in so many hours."""
    error_factor: ErrorFactor | None = None
    """Makes a constant rate, an `unreliability`, or the cumulative hazard of a life that ages,
    uncertain: lognormal, with the given figure as its mean, and its 95th percentile this many
    times its median."""
    uncertainty_shape: float | None = Field(default=None, ge=0.01, le=1e9)
    """In place of `error_factor`: gamma, with this shape and the given figure as its mean."""
    varies_with: Name | None = None
    """Uncertain lives with the same label stand at the same percentile."""
    mttr_hours: Hours | None = None
    """Mean time to repair, for availability."""

    @property
    def is_uncertain(self) -> bool:
        spread = (self.error_factor or 1) > 1 or self.uncertainty_shape or self.field_data
        return bool(spread) and not self.never_fails

    @property
    def ageing_law(self) -> str | None:
        """The field that gives the life, if its failure rate changes with age."""
        if self.weibull:
            return "weibull"
        return "gamma" if self.gamma else "lognormal" if self.lognormal else None

    @property
    def wears_out(self) -> bool:
        """Whether its failure rate rises with age, so that a renewal can help."""
        shaped = self.weibull or self.gamma
        return bool(self.lognormal or (shaped and shaped.shape > 1))

    @property
    def constant_rate(self) -> float | None:
        """Failures per hour, if the life is exponential."""
        if self.failure_rate is not None:
            return self.failure_rate
        if self.fit is not None:
            return self.fit / 1e9
        if self.fpmh is not None:
            return self.fpmh / 1e6
        if self.mtbf_hours is not None:
            return 1 / self.mtbf_hours
        if self.field_data is not None:
            return (self.field_data.failures + 0.5) / self.field_data.hours
        return None

    @property
    def depends_on_time(self) -> bool:
        return self.reliability is None and self.unreliability is None

    @property
    def has_mean(self) -> bool:
        """A bare probability has no mean life, unless it says that the unit never fails."""
        return self.depends_on_time or self.never_fails

    @property
    def never_fails(self) -> bool:
        zeros = (self.failure_rate, self.fit, self.fpmh, self.unreliability)
        return self.reliability == 1 or 0 in zeros

    @model_validator(mode="after")
    def _has_one_life(self) -> Self:
        self._check_life()
        return self

    def _check_life(self) -> None:
        if _lives_of(self).count(None) == len(self.LIFE_FIELDS) - 1:
            if self.error_factor or self.uncertainty_shape:
                self._check_spread("error_factor" if self.error_factor else "uncertainty_shape")
            return
        values = vars(self)
        given = [field for field in self.LIFE_FIELDS if values[field] is not None]
        if not given:
            raise InputError("No life is given. Add one, such as failure_rate or mtbf_hours.")
        raise InputError(f"{' and '.join(given)} each give a life. Keep only one of them.")

    def _check_spread(self, field: str) -> None:
        if self.error_factor and self.uncertainty_shape:
            problem = "error_factor and uncertainty_shape each give a spread. Keep only one."
        elif self.field_data:
            problem = f"field_data has a spread of its own. Remove {field}, or give a failure_rate."
        elif self.reliability is not None:
            problem = (
                f"{field} spreads the chance of failing, not that of surviving. Give "
                "unreliability in place of reliability."
            )
        else:
            return
        raise InputError(problem, field)


_lives_of = attrgetter(*Life.LIFE_FIELDS)
_RATE_HOURS = {"failure_rate": 1.0, "fit": 1e9, "fpmh": 1e6}
_BESIDE_THE_LIFE = (*Life.SPREAD_FIELDS, "mttr_hours", "delay_hours", "duty")


def same_life(first: BaseModel, second: BaseModel) -> bool:
    """Whether two lives, with their spreads and repair times, differ at most in their units.

    The blocks of a comparison count as lives. A parameter's name equals only itself.
    """
    one, other = vars(first), vars(second)
    if any(one.get(field) != other.get(field) for field in _BESIDE_THE_LIFE):
        return False
    (field, value), (other_field, other_value) = _in_one_unit(one), _in_one_unit(other)
    if field == other_field and isinstance(value, float) and isinstance(other_value, float):
        return math.isclose(value, other_value, rel_tol=1e-12)
    return (field, value) == (other_field, other_value)


def _in_one_unit(life: Mapping[str, object]) -> tuple[str | None, object]:
    """The field that gives a life, and its value, as a failure_rate or unreliability if it can."""
    field = next((each for each in Life.LIFE_FIELDS if life.get(each) is not None), None)
    value = life.get(field or "")
    if not isinstance(value, int | float):
        return field, value
    if field in _RATE_HOURS:
        return "failure_rate", value / _RATE_HOURS[field]
    if field == "mtbf_hours" and value:
        return "failure_rate", 1 / value
    if field == "reliability":
        return "unreliability", float(1 - Decimal(repr(value)))
    return field, value
