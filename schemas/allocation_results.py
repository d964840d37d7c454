"""What an allocation gives: a design, or why there is none."""

from dataclasses import dataclass
from typing import Literal

from schemas.base import Model
from schemas.groups import Standby
from schemas.searches import EngineName as EngineName
from schemas.searches import SearchResult
from schemas.searches import Status as Status
from schemas.simulation import Simulation
from schemas.uncertainty import Uncertainty

Objective = Literal["min_cost", "max_reliability", "max_availability", "min_total_cost"]


# Plain dataclasses, since a result may hold 200,000 of each.
@dataclass(slots=True)
class NextSpare:
    """What one more spare on an element would cost and buy, all else unchanged."""

    cost: float
    """What it adds to the cost."""
    reliability_gain: float
    """What it adds to the system's reliability."""
    system_reliability: float
    system_unreliability: float
    part: str | None = None
    """Which of the element's `parts` to add."""


@dataclass(slots=True)
class ElementDesign:
    """One element with its spares."""

    name: str
    standby: Standby
    spares: int
    """At each of its positions."""
    units: dict[str, int]
    """How many to buy in all, main units included, by part. An element is its own part."""
    reliability: float
    unreliability: float
    cost: float
    next_spare: NextSpare
    rate_margin: float | None = None
    """The factor by which its rate alone may rise before the design, at the given rates, misses
    the target. Null unless `margins` are asked for, and where no rise would do that."""
    high_rate_factor: float | None = None
    """Beside the margin: its rate's 95th percentile over the given rate. In a mix, the largest."""
    stock: int = 0
    preventive_hours: float | None = None


@dataclass(slots=True)
class NextRepairedSpare:
    """`NextSpare`, where the measure is availability."""

    cost: float
    availability_gain: float
    system_availability: float
    system_unavailability: float
    part: str | None = None


@dataclass(slots=True)
class RepairedElementDesign:
    """`ElementDesign`, where the measure is availability."""

    name: str
    standby: Standby
    spares: int
    units: dict[str, int]
    availability: float
    unavailability: float
    cost: float
    next_spare: NextRepairedSpare
    rate_margin: float | None = None
    high_rate_factor: float | None = None
    stock: int = 0
    """The spares on its shelf. `units` and `cost` include them."""
    preventive_hours: float | None = None
    """The age or the time after which a unit is renewed, or null for never."""
    repairs_cost: float = 0
    """Over `life_hours`, discounted."""
    renewals_cost: float = 0


@dataclass(slots=True)
class GroupCapacity:
    """One position of an element that has a capacity."""

    name: str
    units: dict[str, int]
    """By part."""
    main_units: dict[str, int]
    """The fewest of them that meet the highest level of demand; all of them if none do."""
    capacity: float
    """What all its units deliver together."""
    meets_demand: bool
    """Whether that is enough for the highest level. Within a sum, it is with the other members."""


@dataclass(slots=True)
class ElementErrors:
    """How well an element's figures are known, where only whole designs could be judged. Each error
    is absolute, at 99% confidence."""

    name: str
    sampling_error: float
    """This is the error of the element's figure, simulated with no other user of its crews."""
    gain_error: float
    """This is the error of the next spare's gain. A gain that was not found is 0, and its error is
    the element's whole loss."""


class Figures(Model):
    """The figures of the other measure are null."""

    reliability: float | None = None
    unreliability: float | None = None
    availability: float | None = None
    unavailability: float | None = None


class LevelMet(Figures):
    """The system against one level of a demand curve."""

    level: float
    share: float
    """Of the weights."""


class WithoutSpares(Figures):
    """The same design with only its main units."""

    cost: float
    upkeep_cost: float = 0
    expected_loss: float
    total_cost: float


class Lever(Figures):
    """The best design that does without one of the three ways to gain availability."""

    without: Literal["spares", "stock", "renewals"]
    status: Status
    cost: float | None = None
    upkeep_cost: float | None = None
    total_cost: float | None = None
    saving: float | None = None
    """How much more that design costs, by the objective. It is null if there is no such design, and
    where the objective is no cost."""


class Alternative(Figures):
    """The best whole design that has one alternative, or one part. If none meets the request, its
    figures are null."""

    name: str
    status: Status
    simulated: bool = False
    cost: float | None = None
    upkeep_cost: float | None = None
    total_cost: float | None = None
    judged_unreliability: float | None = None
    """As `design_for` judges it."""
    judged_unavailability: float | None = None
    extra_cost: float | None = None
    """How much more it costs than the chosen design, where the objective is a cost."""


class ChoiceMade(Model):
    """The alternatives of one choice, or the parts of one element, side by side."""

    name: str
    chosen: str | None
    """It is null if there is no design, or if the alternative around it is not built."""
    options: list[Alternative]
    """In the request's order."""
    next_best: str | None = None
    """The best of the other options that meet the request."""
    saving: float | None = None
    """The `extra_cost` of that one."""


class CrewChange(Figures):
    """The same design with one crew more or one fewer in a pool, as `design_for` judges it. Errors
    are at 99% confidence."""

    pool: str
    crews: int
    change: float
    """What it adds to the unavailability."""
    change_error: float
    total_cost: float | None
    """It does not count the crews' own pay."""
    saving: float | None
    """Under `min_total_cost`, the total cost is this much lower with that number of crews."""
    saving_error: float | None


class PlainOptimum(Figures):
    """The best design for the given rates, beside one that is made for uncertain rates."""

    status: Status
    cost: float
    extra_cost: float
    """What the robust design costs beyond this one."""
    architecture: dict[str, str] = {}
    """Its alternative for each choice, if that is not the robust design's architecture."""
    judged_unreliability: float | None = None
    """As `design_for` judges it."""
    judged_unavailability: float | None = None
    chance_of_meeting_target: float | None = None
    chance_error: float | None = None


class Design(Figures):
    """A whole system with its spares. The figures of the other measure are null."""

    cost: float
    spares_cost: float
    stock_cost: float = 0
    upkeep_cost: float = 0
    resources: dict[str, float]
    judged_unreliability: float | None = None
    """In an allocation, as `design_for` judges it."""
    judged_unavailability: float | None = None
    elements: list[ElementDesign] | list[RepairedElementDesign]
    element_errors: list[ElementErrors] = []
    capacities: list[GroupCapacity] = []
    levels: list[LevelMet] = []


class AllocationResult(SearchResult):
    """The best design, or why there is none. Without a design its figures are null."""

    status: Status
    """`optimal` and `infeasible` are proven. `feasible` is a design without a proof, and
    `unknown` is neither a design nor a proof. `stop_reason` says why."""
    objective: Objective
    engine: EngineName
    """The engine that solved it."""
    simulated: bool = False
    """Whether the figures come from simulation, because no exact method fits."""
    sampling_error: float | None = None
    """This is the absolute error, at 99% confidence, of a simulated chance to fail or be down."""
    upper_bound: bool = False
    """Whether too few failures were simulated, so that figure is a bound and no estimate."""
    reliability: float | None = None
    unreliability: float | None = None
    reliability_at_highest_demand: float | None = None
    """A mission with a demand curve has this reliability against the highest level alone."""
    unreliability_at_highest_demand: float | None = None
    availability: float | None = None
    """In place of the reliability, where it is the measure."""
    unavailability: float | None = None
    judged_unreliability: float | None = None
    """The figure that `design_for` names. `unreliability` stays that at the given rates."""
    judged_unavailability: float | None = None
    at_high_rates: list[str] = []
    """For `high_rates`: the elements that stand at their 95th percentile in the worst case."""
    uncertainty: Uncertainty | None = None
    chance_of_meeting_target: float | None = None
    """Over the uncertain rates. Given with `uncertainty`, or any `design_for` but the default."""
    chance_error: float | None = None
    """The true chance lies within this much of it, with 99% confidence."""
    plain_optimum: PlainOptimum | None = None
    """With any `design_for` but the default, if the given rates allow a design."""
    cost: float | None = None
    """The purchase: main units, installed spares and stock together."""
    spares_cost: float | None = None
    """This is the cost of the installed spares."""
    stock_cost: float | None = None
    upkeep_cost: float | None = None
    """Repairs and renewals over `life_hours`, discounted."""
    resources: dict[str, float] = {}
    """Totals other than cost."""
    expected_loss: float | None = None
    """For `min_total_cost`: what downtime or failure is expected to cost."""
    total_cost: float | None = None
    """`cost` + `upkeep_cost` + `expected_loss`. Other objectives have it if upkeep is priced."""
    total_cost_error: float | None = None
    """If it is simulated."""
    without_spares: WithoutSpares | None = None
    saving: float | None = None
    """How much lower the total cost is than without spares, after paying for them."""
    levers: list[Lever] = []
    """Where a shelf or renewals are on offer: what each lever that the design uses is worth."""
    crews: list[CrewChange] = []
    """These say what one crew fewer and one crew more would do in each pool."""
    simulation: Simulation | None = None
    """The design's simulation is here if it was asked for, or if it gave the availability."""
    bound: float | None = None
    """No design does better: a cost with its upkeep for `min_cost`, a total cost for
    `min_total_cost`, or else an unreliability or unavailability."""
    gap: float | None = None
    """(value - bound) / value, which is 0 for a proven optimum."""
    architecture: dict[str, str] = {}
    """The alternative that each choice builds, in the design or else in the `closest` one."""
    choices: list[ChoiceMade] = []
    """Each `choose` in the structure has an entry, which sets its alternatives side by side."""
    part_choices: list[ChoiceMade] = []
    """The same for each element that is built and offers several `parts`. See `measures`."""
    elements: list[ElementDesign] | list[RepairedElementDesign] = []
    """Those that are built, in the request's order."""
    element_errors: list[ElementErrors] = []
    """In the same order, if the elements' figures are not all exact."""
    capacities: list[GroupCapacity] = []
    """For the elements that have a capacity."""
    levels: list[LevelMet] = []
    """For a demand curve, by rising level. The system's figures are their weighted means."""
    reason: str | None = None
    """Why there is no design."""
    closest: Design | None = None
    """When infeasible, the design that comes nearest."""
