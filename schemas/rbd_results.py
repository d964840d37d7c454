"""What the evaluation of a block diagram gives."""

from dataclasses import dataclass
from typing import Literal

from schemas.base import Model, Result
from schemas.mtbf import Mtbf
from schemas.simulation import SimulatedFigure, Simulation
from schemas.uncertainty import Uncertainty

RankedBy = Literal["reliability", "availability", "mean_availability", "production"]
PartKind = Literal["subdiagram", "train", "standby"]


class Curve(Model):
    hours: list[float]
    reliability: list[float]
    unreliability: list[float]


@dataclass(slots=True)
class AvailabilityAt:
    hours: float
    availability: float
    unavailability: float


class UnavailabilityPlot(Model):
    """Points to plot. The time of a test comes twice: just before it, and just after."""

    hours: list[float]
    unavailability: list[float]


class LevelReached(Model):
    reliability: float
    hours: float | None
    """Null if the reliability never falls so low."""


@dataclass(slots=True)
class Importance:
    """Q is the system's unreliability; Q1 and Q0 are Q with this unit failed and working."""

    name: str
    """The block, as `pump #2` if it has copies; `common cause of pump`; or a standby node."""
    block: str
    unreliability: float
    """q: the unit's own, without its common cause."""
    birnbaum: float
    """Q1 - Q0"""
    criticality: float | None
    """(Q1 - Q0) q / Q"""
    fussell_vesely: float | None
    """(Q - Q0) / Q, which for independent units equals the criticality."""
    raw: float | None
    """Risk achievement worth: Q1 / Q."""
    rrw: float | None
    """Risk reduction worth: Q / Q0. Null where it is infinite."""


@dataclass(slots=True)
class RepairedImportance:
    """`Importance`, where Q and q are unavailabilities, or shares of the production lost."""

    name: str
    block: str
    unavailability: float
    birnbaum: float
    criticality: float | None
    fussell_vesely: float | None
    raw: float | None
    rrw: float | None
    downtime_hours_per_year: float
    """The system's downtime that would go if this unit never failed. By production, it is the
    loss in hours of the mean demand."""
    outages_per_year: float | None
    """The system's outages that begin with a failure of this unit."""


@dataclass(slots=True)
class CutSet:
    """Units whose failure fails the system, with none to spare."""

    blocks: list[str]
    probability: float
    """That all of them have failed; by availability, the share of time that all are down."""


@dataclass(slots=True)
class BareCutSet:
    """A minimal cut set of a diagram that is simulated, or that has `blocks_without_data`."""

    blocks: list[str]
    probability: None


@dataclass(slots=True)
class BlockDowntime:
    """How long one copy of a block is down, whether or not that stops the system, and why. Each
    unit that is down bears a like part of its block's downtime."""

    name: str
    downtime_hours_per_year: float
    repair_hours_per_year: float
    """This includes the call-out, and any wait for a crew."""
    waiting_hours_per_year: float
    """This is the wait for a spare."""
    planned_hours_per_year: float


@dataclass(slots=True)
class PartDowntime:
    """How long a subdiagram, one train or a standby node is down, taken by itself."""

    name: str
    kind: PartKind
    unavailability: float
    downtime_hours_per_year: float


@dataclass(slots=True)
class OutputLevel:
    level: float
    """What the system can deliver. The highest demand stands for that much or more."""
    probability: float
    """The share of the time that it can deliver just that."""


class EvaluationResult(Result):
    """What was not asked for is null."""

    simulated: bool = False
    """Whether any of the figures come from simulation, because no exact method fits."""
    simulated_figures: list[SimulatedFigure] | None = None
    """Which they are, with their errors."""
    reliability: float | None = None
    unreliability: float | None = None
    reliability_at_highest_demand: float | None = None
    """A mission with a demand curve has this reliability against the highest level alone."""
    unreliability_at_highest_demand: float | None = None
    mttf_hours: float | None = None
    """Without repair. It needs a life in time for every block that can fail."""
    mtbf: Mtbf | None = None
    """Of a `parts_list`."""
    curve: Curve | None = None
    """The reliability at each of `times_hours`."""
    hours_to_reliability: list[LevelReached] | None = None
    """When the reliability falls to each of `reliability_levels`."""
    availability: float | None = None
    """In the long run, as are the five figures after it. Null if a block is tested or renewed by
    the calendar."""
    unavailability: float | None = None
    outages_per_year: float | None = None
    mean_up_hours: float | None = None
    """From the end of an outage to the start of the next."""
    mean_down_hours: float | None = None
    """The mean length of an outage."""
    downtime_hours_per_year: float | None = None
    mean_availability: float | None = None
    """Over the mission, from new."""
    mean_unavailability: float | None = None
    """With tested blocks, this is the PFDavg."""
    production_availability: float | None = None
    """The share of the demand that is delivered in the long run. If a block is tested or renewed by
    the calendar, this and the next two are means over the mission."""
    production_loss: float | None = None
    """One minus `production_availability`."""
    output: list[OutputLevel] | None = None
    """By rising level."""
    mean_production_availability: float | None = None
    """Over the mission, from new. It comes with availability_over_time."""
    mean_production_loss: float | None = None
    mean_error: float | None = None
    """The relative error of one unit's mean unavailability, where lives are followed on a grid."""
    peak_unavailability: float | None = None
    peak_hours: float | None = None
    """When the peak is first reached."""
    availability_curve: list[AvailabilityAt] | None = None
    """At `times_hours`. At the time of a test, just before it."""
    sawtooth: UnavailabilityPlot | None = None
    """The unavailability over the mission, or up to its 500th test."""
    block_downtime: list[BlockDowntime] | None = None
    """For a diagram with spares to wait for, renewals or standby, and with importance by
    availability. It is the mean over the mission if there is one, and else that of the long run."""
    part_downtime: list[PartDowntime] | None = None
    """Beside `block_downtime`, for up to 200 parts nearest the top."""
    upkeep_cost_per_year: float | None = None
    """The cost of repairs and renewals in the long run, if any is priced."""
    upkeep_cost: float | None = None
    """The same over the mission, from new and discounted."""
    ranked_by: RankedBy = "reliability"
    """What `importance` and `cut_sets` are about. With tested blocks, availability is a mean."""
    importance: list[Importance] | list[RepairedImportance] | None = None
    """By falling criticality."""
    importance_definitions: dict[str, str] | None = None
    cut_sets: list[CutSet | BareCutSet] | None = None
    """Likeliest first."""
    cut_set_count: float | None = None
    """How many minimal cut sets there are in all."""
    subdiagrams: dict[str, float] | None = None
    """The unreliability of each, for the 200 nearest the top. In a fault tree, its gates'."""
    simulation: Simulation | None = None
    """It is also given unasked, where an availability is simulated."""
    meets_target: bool | None = None
    """At the given rates. Null without a target."""
    uncertainty: Uncertainty | None = None
    """Null too if no rate is uncertain."""
    chance_of_meeting_target: float | None = None
    """Over the uncertain rates. Given with `uncertainty`, if there is a target."""
