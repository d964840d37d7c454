"""What simulating a diagram gives. Every error is absolute, at 99% confidence."""

from dataclasses import dataclass
from typing import Literal

from schemas.base import Model

SimulationStop = Literal["relative_error", "max_samples", "time_limit"]
UnitState = Literal[
    "standby", "failed", "waiting_for_spare", "waiting_for_crew", "repair", "renewal"
]


@dataclass(slots=True)
class SimulatedFigure:
    """A figure of the result that no exact method could give."""

    name: str
    """Its field."""
    sampling_error: float
    """For a curve or a list, the largest."""
    upper_bound: bool
    """Whether too few failures were seen, so that the figure is a bound and no estimate."""
    histories: int


@dataclass(slots=True)
class Year:
    """The means of one year. In a mission of over 200 years, a row has several."""

    from_hours: float
    to_hours: float
    unavailability: float
    unavailability_error: float
    production_loss: float | None
    production_loss_error: float | None
    outages: float | None
    upkeep_cost: float | None
    """It is not discounted."""


@dataclass(slots=True)
class SimulatedBlock:
    """The means of one history, summed over all the units of a block or a common cause."""

    name: str
    share_of_loss: float | None
    """Of the lost production, or of the downtime. Blocks that are down together share it."""
    outages_per_year: float | None
    """The outages that begin when one of its units stops."""
    failures: float
    renewals: float
    hours_down: float
    hours_waiting_for_crew: float
    hours_waiting_for_spare: float


@dataclass(slots=True)
class CrewUse:
    name: str
    crews: int
    utilisation: float
    """The share of the time that a crew is at work."""
    hours_waited: float
    """By all the units in its queue, in one history."""


@dataclass(slots=True)
class Bin:
    """The share of the histories whose availability lies between two values."""

    low: float
    high: float
    share: float


@dataclass(slots=True)
class Spell:
    from_hours: float
    to_hours: float
    state: UnitState


@dataclass(slots=True)
class Shortfall:
    from_hours: float
    to_hours: float
    delivered: float
    """As a share of the demand."""


@dataclass(slots=True)
class Lane:
    name: str
    spells: list[Spell]
    """Between them, the unit runs."""


class Timeline(Model):
    """A stretch of one typical history, around its largest loss, at the highest demand."""

    from_hours: float
    to_hours: float
    shortfalls: list[Shortfall]
    units: list[Lane]
    """Up to 24, from the blocks that cause the most loss."""


class Simulation(Model):
    """The means over many histories of the mission, each from new."""

    histories: int
    hours: float
    """The length of each."""
    warm_up_hours: float
    """If it is not 0, this is the long run: each history is measured only after so many hours."""
    repaired: bool
    """It is false if no block has a repair time."""
    uncertain_rates: int
    """How many rates were drawn anew for each history."""
    stop_reason: SimulationStop
    upper_bound: bool
    """Whether too few histories had an outage. The unavailability, the loss and the outages are
    then upper bounds, and each is its own error. Outages or a cost that equal their error are
    bounds in any case: too few histories showed one."""
    mean_availability: float
    mean_unavailability: float
    """The share of the time below the demand."""
    sampling_error: float
    production_availability: float | None
    """The share of the demand that is delivered, if there is a demand."""
    production_availability_error: float | None
    production_loss: float | None
    production_loss_error: float | None
    outages_per_year: float | None
    """It is null against a demand curve, which does not say how often the demand rises."""
    outages_per_year_error: float | None
    upkeep_cost: float
    """Repairs and renewals over one history, discounted."""
    upkeep_cost_error: float
    p10: float
    """One history in ten has a lower production availability, or availability with no demand."""
    p50: float
    p90: float
    percentile_error: float
    """The largest of the three."""
    histogram: list[Bin]
    """Of the same figure. The lowest bin also holds the histories below it, at most 0.2%."""
    years: list[Year]
    """It is empty for the long run, and with an upper bound."""
    blocks: list[SimulatedBlock]
    """By falling share of the loss."""
    crews: list[CrewUse]
    timeline: Timeline
