"""How uncertain rates are sampled, and what is told of the spread that they cause."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from schemas.base import Model, NoPercentage, Whole
from schemas.errors import InputError
from schemas.lives import Life

MAX_UNCERTAIN_RATES = 20_000
"""Lives with one `varies_with` label count once."""
MAX_SAMPLES = 1 << 22

UncertainFigure = Literal[
    "unreliability", "unavailability", "mean_unavailability", "pfd_avg", "pfh_while_working"
]


class Sampling(Model):
    """The same request always draws the same samples."""

    seed: Annotated[int, Field(ge=0, lt=2**32), Whole] = 0
    """Another seed gives a second opinion."""
    relative_error: Annotated[float, Field(ge=1e-6, le=0.1), NoPercentage] = 0.003
    """Sampling goes on until `sampling_error` is within this share of the mean. For a simulation
    the default is 0.01."""
    max_samples: Annotated[int, Field(ge=1024, le=MAX_SAMPLES), Whole] = 1 << 20
    """It stops here in any case, with a warning. In a simulation, a sample is a history."""


@dataclass(slots=True)
class Driver:
    """One uncertain rate, and what better data on it would give."""

    name: str
    """The block, element or subsystem; or the `varies_with` label."""
    members: list[str]
    """The first 20 of those that vary with it."""
    share: float
    """Of the figure's variance, the part that knowing this rate exactly would remove."""


@dataclass(slots=True)
class Percentile:
    chance: float
    """That the figure is at most `value`."""
    value: float


class Uncertainty(Model):
    """The distribution of a figure over the uncertain rates."""

    of: UncertainFigure
    """The figure whose spread this is."""
    at_given_rates: float
    """The figure when every rate is as given."""
    mean: float
    standard_deviation: float
    p05: float
    """The figure lies below this with a chance of 5%."""
    p50: float
    """The median of the figure."""
    p95: float
    """The figure lies below this with a chance of 95%."""
    sampling_error: float
    """The true mean lies within this much of `mean`, with 99% confidence."""
    percentile_error: float
    """The same for `p05`, `p50` and `p95`, as a share of each: the largest of the three."""
    target: float | None = None
    """The most that the figure may be, if there is a target."""
    chance_error: float | None = None
    """The same for `chance_of_meeting_target`."""
    samples: int
    uncertain_rates: int
    drivers: list[Driver]
    """By falling share."""
    percentiles: list[Percentile]
    """Points of the distribution, to plot."""


def check_uncertain_count(lives: Iterable[Life], field: str) -> None:
    """`field` holds the lives."""
    labels = [life.varies_with for life in lives if life.is_uncertain]
    count = labels.count(None) + len(set(labels) - {None})
    if count > MAX_UNCERTAIN_RATES:
        raise InputError(
            f"There are {count:,} uncertain rates, and the limit is {MAX_UNCERTAIN_RATES:,}. Give "
            "rates from one source the same varies_with, or leave the least of them certain.",
            field,
        )
