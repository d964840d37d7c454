"""A safety loop to IEC 61508: voted subsystems in series, and what their verification gives."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Discriminator, Field, Tag, model_validator

from schemas.base import (
    Model,
    Name,
    NoPercentage,
    Request,
    Whole,
    refuse_repeated_names,
)
from schemas.errors import InputError
from schemas.groups import Description
from schemas.safety_subsystems import FORMULA_VOTINGS as FORMULA_VOTINGS
from schemas.safety_subsystems import MAX_CHANNELS as MAX_CHANNELS
from schemas.safety_subsystems import MAX_TESTS as MAX_TESTS
from schemas.safety_subsystems import Device as Device
from schemas.safety_subsystems import (
    DeviceData,
    DeviceSubsystem,
    Upkeep,
    Voted,
    check_device,
    form_of,
    with_rates,
)
from schemas.safety_subsystems import IntervalHours as IntervalHours
from schemas.safety_subsystems import PartialTest as PartialTest
from schemas.safety_subsystems import Rate as Rate
from schemas.safety_subsystems import RepairHours as RepairHours
from schemas.safety_subsystems import Subsystem as Subsystem
from schemas.safety_subsystems import SubsystemBase as SubsystemBase
from schemas.safety_subsystems import Voting as Voting
from schemas.safety_subsystems import needed_and_channels as needed_and_channels
from schemas.safety_verdict import Limit as Limit
from schemas.safety_verdict import Measures as Measures
from schemas.safety_verdict import Route as Route
from schemas.safety_verdict import Sawtooth as Sawtooth
from schemas.safety_verdict import SubsystemCurve as SubsystemCurve
from schemas.safety_verdict import SubsystemVerdict as SubsystemVerdict
from schemas.safety_verdict import TargetName
from schemas.safety_verdict import Verdict as Verdict
from schemas.safety_verdict import VerificationResult as VerificationResult
from schemas.uncertainty import Sampling

MAX_SUBSYSTEMS = 50
MAX_DEVICES = 10_000

Mode = Literal["low_demand", "high_demand"]
Method = Literal["markov", "formula"]
Reaction = Literal["trip", "alarm"]
Sil = Annotated[int, Field(ge=1, le=4), Whole]


class LoopTargets(Model):
    """A loop's tags and its targets. All the targets that are given must be met."""

    designators: Description | None = None
    """The loop's tags in the plant, such as `PZHH-101`. They stand in reports."""
    target_sil: Sil | None = None
    """The figure of the `mode` must lie below this level's limit, not on it."""
    max_pfd: Annotated[float, Field(ge=1e-30, lt=1), NoPercentage] | None = None
    """The most that the loop's PFDavg may be."""
    min_risk_reduction_factor: float | None = Field(default=None, gt=1, le=1e30)
    """The least that 1 / PFDavg may be."""
    max_pfh: float | None = Field(default=None, ge=1e-30, le=1)
    """The most that the loop's PFH while working may be."""
    max_spurious_trips_per_year: Annotated[float, Field(ge=0, le=1e9)] | None = None
    """The most that the whole loop may trip needlessly, in a year of 8,760 hours."""
    measures: list[Literal["uncertainty", "margins"]] = Field(default=[], max_length=2)
    """`margins` gives each subsystem's `rate_margin`. An uncertain loop gives both unasked."""
    sampling: Sampling | None = None

    @property
    def pfd_limits(self) -> dict[TargetName, float]:
        """The limits on PFDavg, by the fields that set them."""
        limits: dict[TargetName, float] = {"max_pfd": self.max_pfd} if self.max_pfd else {}
        if self.min_risk_reduction_factor:
            limits["min_risk_reduction_factor"] = 1 / self.min_risk_reduction_factor
        return limits

    @property
    def has_safety_target(self) -> bool:
        """Whether there is a target other than the cap on trips."""
        return bool(self.target_sil or self.pfd_limits or self.max_pfh)


class Judging(Model):
    """How a loop is judged."""

    mode: Mode = "low_demand"
    """Low demand is judged by PFDavg; high or continuous demand by PFH while working."""
    method: Method = "markov"
    """Multi-phase Markov, or the formulas of IEC 61508-6 Annex B."""
    route: Route | None = None
    """The architectural constraints of IEC 61508-2. Without one, they do not limit the SIL."""

    detected_failures: Reaction | None = None
    """What follows when a detected failure leaves too few channels. `trip`, the default in high
    demand, counts as a spurious trip, unless a hidden failure masks it. `alarm`, the default in low
    demand, leaves the plant running, and in high demand counts in the PFH. 1oo2D always trips."""

    @property
    def reaction(self) -> Reaction:
        return self.detected_failures or ("trip" if self.mode == "high_demand" else "alarm")

    def check_method(self, name: str, subsystem: Upkeep, voting: str, *place: str | int) -> None:
        if self.method == "formula" and (subsystem.partial_test or voting not in FORMULA_VOTINGS):
            what = "a partial test" if subsystem.partial_test else voting
            raise InputError(
                f"There is no formula for {what}, which '{name}' has. The formulas cover "
                f"{', '.join(FORMULA_VOTINGS)} without partial tests. Use the Markov `method`.",
                *place,
            )

    def check_route(self, name: str, device: DeviceData, *place: str | int) -> None:
        if self.route and device.device_type is None:
            raise InputError(
                f"Route {self.route} needs the device_type of '{name}'. Give A for a "
                "simple device, or B for a complex one, such as any with a processor.",
                *place,
                "device_type",
            )

    def check_subsystem(
        self, name: str, subsystem: Voted, devices: Mapping[str, DeviceData], *place: str | int
    ) -> None:
        field = "partial_test" if subsystem.partial_test else "voting"
        self.check_method(name, subsystem, subsystem.voting, *place, field)
        if isinstance(subsystem, DeviceData):
            self.check_route(name, subsystem, *place)
        elif device := getattr(subsystem, "device", None):
            self.check_route(device, devices[device], "devices", device)


class LoopRequest(Judging, LoopTargets, Request):
    """How a loop is judged, and its targets. All the targets that are given must be met."""


OwnSubsystem = Annotated[
    Annotated[Subsystem, Tag("rates")] | Annotated[DeviceSubsystem, Tag("device")],
    Discriminator(lambda given: form_of(given).replace("shared", "rates")),
]


class VerificationRequest(LoopRequest):
    """A loop that fails when any of its subsystems does."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "route": "1H",
                    "subsystems": [
                        {
                            "name": "Transmitters",
                            "voting": "2oo3",
                            "lambda_du": 1e-7,
                            "lambda_dd": 8e-7,
                            "lambda_s": 4e-7,
                            "beta": 0.05,
                            "proof_test_hours": 8760,
                            "mttr_hours": 8,
                            "device_type": "B",
                        },
                        {
                            "name": "Valve",
                            "voting": "1oo1",
                            "lambda_du": 9e-7,
                            "lambda_s": 1.5e-6,
                            "proof_test_hours": 8760,
                            "mttr_hours": 24,
                            "device_type": "A",
                        },
                    ],
                }
            ]
        }
    )

    subsystems: list[OwnSubsystem] = Field(min_length=1, max_length=MAX_SUBSYSTEMS)
    """The loop fails when any one of these does."""
    devices: dict[Name, DeviceData] = Field(default={}, max_length=MAX_DEVICES)
    """By name. A subsystem may name one as its `device`, in place of rates."""

    @property
    def loop(self) -> list[Subsystem]:
        """The subsystems, each with its rates."""
        return [with_rates(each.name, each, self.devices) for each in self.subsystems]

    @model_validator(mode="after")
    def _can_be_judged(self) -> Self:
        refuse_repeated_names((each.name for each in self.subsystems), "subsystems")
        for index, each in enumerate(self.subsystems):
            check_device(each, self.devices, "subsystems", index)
            self.check_subsystem(each.name, each, self.devices, "subsystems", index)
        return self
