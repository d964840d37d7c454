"""The cheapest safety loop that reaches a target: what may be chosen, and what was."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from schemas.allocation import MaxGap
from schemas.base import Model, refuse_repeated_names
from schemas.costs import Currency
from schemas.errors import InputError
from schemas.safety import (
    MAX_SUBSYSTEMS,
    Device,
    IntervalHours,
    LoopRequest,
    Subsystem,
    SubsystemBase,
    VerificationResult,
    Voting,
)
from schemas.searches import EngineName, SearchResult, Status
from schemas.uncertainty import Uncertainty

MAX_OPTIONS = 50_000
"""Devices times votings times intervals, summed over the subsystems."""

Constraint = Literal["probability", "route", "trips"]
Cost = Annotated[float, Field(ge=0, le=1e12)]


class PricedDevice(Device):
    cost: Cost
    """Of one channel."""
    proof_test_cost: Cost = 0.0
    """Of one proof test of one channel."""


class SubsystemChoices(SubsystemBase):
    """Any device may go with any voting and any interval."""

    devices: list[PricedDevice] = Field(min_length=1, max_length=500)
    """The devices to choose from."""
    votings: list[Voting] = Field(min_length=1, max_length=50)
    """Each is MooN, where M of N channels must work and N is at most 8, or 1oo2D."""
    proof_test_choices_hours: list[IntervalHours] = Field(min_length=1, max_length=120)
    """The proof-test intervals to choose from."""

    @property
    def option_count(self) -> int:
        return len(self.devices) * len(self.votings) * len(self.proof_test_choices_hours)

    @model_validator(mode="after")
    def _every_option_is_sound(self) -> Self:
        refuse_repeated_names((device.name for device in self.devices), "devices")
        for field in ("votings", "proof_test_choices_hours"):
            values = getattr(self, field)
            for index, value in enumerate(values):
                if value in values[:index]:
                    raise InputError(f"{value} is listed twice. Remove one.", field, index)
        for voting in self.votings:
            self.check_voting(voting)
        for index, hours in enumerate(self.proof_test_choices_hours):
            try:
                self.check_interval(hours)
            except InputError as error:
                message = f"{error} Or remove {hours:g} from the choices."
                raise InputError(message, "proof_test_choices_hours", index) from None
        return self


_EXAMPLE: dict[str, Any] = {
    "target_sil": 2,
    "life_hours": 131_400,
    "subsystems": [
        {
            "name": "Valves",
            "votings": ["1oo1", "1oo2"],
            "proof_test_choices_hours": [8760, 26_280],
            "beta": 0.1,
            "mttr_hours": 24,
            "devices": [
                {"name": "Gate", "lambda_du": 3e-6, "cost": 2500, "proof_test_cost": 300},
                {"name": "Ball", "lambda_du": 9e-7, "cost": 6000, "proof_test_cost": 300},
            ],
        }
    ],
}


class SafetyDesignRequest(LoopRequest):
    """Give a SIL, a PFD, a risk reduction factor or a PFH. All that are given must be met."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    life_hours: IntervalHours | None = None
    """How long proof tests are paid for. A `proof_test_cost` needs it."""
    engine: Literal["auto", "native", "cp-sat", "highs", "cbc"] = "auto"
    """`auto` picks `native`, the fastest. The others give a second opinion."""
    max_gap: MaxGap = 0
    """End the search once no design can be cheaper by more than this share: 0.01 is 1%. The
    status is then `feasible`, unless the optimum is proven."""
    currency: Currency | None = None
    """A label for the costs, such as EUR. Nothing is converted."""
    subsystems: list[SubsystemChoices] = Field(min_length=1, max_length=MAX_SUBSYSTEMS)

    @model_validator(mode="after")
    def _can_be_designed(self) -> Self:
        if not self.has_safety_target:
            raise InputError(
                "A design needs a target. Give target_sil, max_pfd, "
                "min_risk_reduction_factor or max_pfh."
            )
        refuse_repeated_names((each.name for each in self.subsystems), "subsystems")
        if (count := sum(each.option_count for each in self.subsystems)) > MAX_OPTIONS:
            raise InputError(
                f"The subsystems have {count:,} options, and the limit is {MAX_OPTIONS:,}. "
                "List fewer devices, votings or intervals.",
                "subsystems",
            )
        for index, each in enumerate(self.subsystems):
            for at, voting in enumerate(each.votings):
                place = ("partial_test",) if each.partial_test else ("votings", at)
                self.check_method(each.name, each, voting, "subsystems", index, *place)
            for at, device in enumerate(each.devices):
                self.check_route(device.name, device, "subsystems", index, "devices", at)
                if device.proof_test_cost and self.life_hours is None:
                    raise InputError(
                        f"'{device.name}' has a proof_test_cost. Give life_hours, over which "
                        "the tests are paid for.",
                        "life_hours",
                    )
        return self


class SubsystemChoice(Model):
    name: str
    device: str
    voting: str
    proof_test_hours: float
    cost: float
    """The sum of the next two."""
    purchase_cost: float
    testing_cost: float
    """Over `life_hours`."""
    pfd_avg: float
    pfh: float
    pfh_while_working: float | None = None
    spurious_trips_per_year: float


class LoopDesign(Model):
    """Its figures are those of its verification."""

    cost: float | None = None
    """Over the life: N * (`cost` + `proof_test_cost` * `life_hours` / interval), summed."""
    pfd_avg: float | None = None
    pfh: float | None = None
    pfh_while_working: float | None = None
    """What `max_pfh` and a SIL in high demand are judged by."""
    spurious_trips_per_year: float | None = None
    sil: int | None = None
    subsystems: list[SubsystemChoice] = []
    """The device, voting and interval that were chosen for each."""
    loop: list[Subsystem] = []
    """The design as the `subsystems` of a verification request."""
    verification: VerificationResult | None = None
    """The full verification of the chosen loop."""
    uncertainty: Uncertainty | None = None
    """If a chosen device has an `error_factor`. The choice is still made at the given rates."""
    chance_of_meeting_target: float | None = None
    """Given with `uncertainty`: that `target_sil`, `max_pfd` and `max_pfh` are all met."""


class SafetyDesignResult(SearchResult, LoopDesign):
    """The cheapest design, or why there is none. Without a design its figures are null."""

    status: Status
    """`optimal` and `infeasible` are proven. `feasible`: `max_gap` or the time limit ended the
    search. `unknown`: time ran out with no design."""
    engine: EngineName
    required_sil: int | None
    """What the `route` must allow: `target_sil`, or else the SIL of `max_pfd` or `max_pfh`."""
    bound: float | None = None
    """No design that meets the request costs less."""
    gap: float | None = None
    """(`cost` - `bound`) / `cost`"""
    reason: str | None = None
    """Why there is no design."""
    blocked_by: Constraint | None = None
    """The first of these that, with those before it, leaves no design."""
    closest: LoopDesign | None = None
    """The design that comes nearest to an infeasible request. It does not meet it."""
