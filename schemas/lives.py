"""How long one unit lasts."""

from operator import attrgetter
from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from schemas.base import Hours, Model, PositiveHours, Probability
from schemas.errors import InputError

Shape = Annotated[float, Field(ge=0.05, le=1000)]


class Weibull(Model):
    """R(t) = exp(-(t / scale)^shape)"""

    shape: Shape
    scale_hours: PositiveHours


class Gamma(Model):
    """The mean life is shape × scale."""

    shape: Shape
    scale_hours: PositiveHours


class Lognormal(Model):
    """The logarithm of the life is normal, with standard deviation `sigma`."""

    median_hours: PositiveHours
    sigma: float = Field(ge=0.001, le=10)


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
    )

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
    mttr_hours: Hours | None = None
    """Mean time to repair, for availability."""

    @property
    def ageing_law(self) -> str | None:
        """The field that gives the life, if its failure rate changes with age."""
        if self.weibull:
            return "weibull"
        return "gamma" if self.gamma else "lognormal" if self.lognormal else None

    @property
    def depends_on_time(self) -> bool:
        return self.reliability is None and self.unreliability is None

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
            return
        values = vars(self)
        given = [field for field in self.LIFE_FIELDS if values[field] is not None]
        if not given:
            raise InputError(f"No life is given. Add one of {', '.join(self.LIFE_FIELDS)}.")
        raise InputError(f"{' and '.join(given)} each give a life. Keep only one of them.")


_lives_of = attrgetter(*Life.LIFE_FIELDS)
