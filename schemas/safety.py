"""A safety loop to IEC 61508: voted subsystems in series, and what their verification gives."""

import math
import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from schemas.base import (
    Model,
    Name,
    NoPercentage,
    Probability,
    Request,
    Whole,
    refuse_repeated_names,
)
from schemas.errors import InputError
from schemas.lives import ErrorFactor
from schemas.safety_verdict import Limit as Limit
from schemas.safety_verdict import Measures as Measures
from schemas.safety_verdict import Route as Route
from schemas.safety_verdict import Sawtooth as Sawtooth
from schemas.safety_verdict import SubsystemCurve as SubsystemCurve
from schemas.safety_verdict import SubsystemVerdict as SubsystemVerdict
from schemas.safety_verdict import Verdict as Verdict
from schemas.safety_verdict import VerificationResult as VerificationResult
from schemas.uncertainty import Sampling

MAX_CHANNELS = 8
MAX_SUBSYSTEMS = 50
MAX_TESTS = 5_000
"""In one cycle of a subsystem."""
FORMULA_VOTINGS = ("1oo1", "2oo2", "1oo2", "2oo3", "1oo3")

Mode = Literal["low_demand", "high_demand"]
Method = Literal["markov", "formula"]
Reaction = Literal["trip", "alarm"]
Sil = Annotated[int, Field(ge=1, le=4), Whole]


def needed_and_channels(voting: str) -> tuple[int, int]:
    """M and N of MooN."""
    return int(voting[0]), int(voting[3])


def _possible_voting(voting: str) -> str:
    if voting == "1oo2D":
        return voting
    if not (match := re.fullmatch("(0|[1-9][0-9]*)oo(0|[1-9][0-9]*)", voting)):
        raise InputError("Write the voting as MooN with two small letters o, as in 2oo3, or 1oo2D.")
    needed, channels = map(int, match.groups())
    if not 1 <= channels <= MAX_CHANNELS:
        raise InputError(f"{voting} has {channels} channels. Give from 1 to {MAX_CHANNELS}.")
    if not 1 <= needed <= channels:
        raise InputError(
            f"{voting} is impossible: it needs {needed} of {channels} channels to work. "
            f"In MooN, give an M from 1 to N, as in 1oo{channels}."
        )
    return voting


def _zero_or_from(least: float) -> AfterValidator:
    def check(value: float) -> float:
        if 0 < value < least:
            raise InputError(f"{value:g} is too small. Give 0, or at least {least:g}.")
        return value

    return AfterValidator(check)


Voting = Annotated[str, Field(max_length=20), AfterValidator(_possible_voting)]
Rate = Annotated[float, Field(ge=0, le=1e6), _zero_or_from(1e-20)]
RepairHours = Annotated[float, Field(ge=0, le=1e6), _zero_or_from(1e-6)]
IntervalHours = Annotated[float, Field(ge=1e-3, le=1e7)]


class Device(Model):
    """What one channel is made of."""

    name: Name
    lambda_du: Rate
    """Dangerous failures per hour that the diagnostics miss."""
    lambda_dd: Rate = 0.0
    """Dangerous failures per hour that the diagnostics detect."""
    lambda_s: Rate = 0.0
    """Safe failures per hour, without those that have no effect."""
    device_type: Literal["A", "B"] | None = None
    """A is simple, with well-known failure modes; B is complex. A `route` needs it."""
    error_factor: ErrorFactor | None = None
    """Makes the dangerous rates uncertain, both by one lognormal factor: they are its means, and
    its 95th percentile is this many times its median."""
    varies_with: Name | None = None
    """Subsystems whose devices have the same label stand at the same percentile."""

    @property
    def is_uncertain(self) -> bool:
        return (self.error_factor or 1) > 1 and self.lambda_du + self.lambda_dd > 0


class PartialTest(Model):
    """Such as a partial stroke. It finds nothing that the proof test would miss."""

    interval_hours: IntervalHours
    """Counted from the last proof test."""
    coverage: Probability
    """The share of `lambda_du` that it finds."""


class SubsystemBase(Model):
    """What a subsystem has, whatever its device, voting and proof-test interval."""

    name: Name
    beta: Probability | None = None
    """The share of undetected failures that strike all channels. Redundancy needs it.
    The PFD and PFH of NooN take no credit for it."""
    beta_d: Probability | None = None
    """The same for detected failures. Defaults to `beta`."""
    mttr_hours: RepairHours
    """The mean time to restore a detected failure. 0 is instant."""
    mrt_hours: RepairHours | None = None
    """The mean time to repair what a test finds. Defaults to `mttr_hours`."""
    proof_test_coverage: Probability = 1.0
    """The share of `lambda_du` that a proof test finds."""
    overhaul_hours: IntervalHours | None = None
    """The interval of the overhaul that finds the rest. A coverage below 1 needs it."""
    partial_test: PartialTest | None = None

    @property
    def common_undetected(self) -> float:
        return self.beta or 0.0

    @property
    def common_detected(self) -> float:
        return self.common_undetected if self.beta_d is None else self.beta_d

    @property
    def repair_after_test_hours(self) -> float:
        return self.mttr_hours if self.mrt_hours is None else self.mrt_hours

    def cycle_hours(self, proof_test_hours: float) -> float:
        """From one test that finds everything to the next."""
        imperfect = self.proof_test_coverage < 1
        return self.overhaul_hours if imperfect and self.overhaul_hours else proof_test_hours

    def check_voting(self, voting: str) -> None:
        needed, channels = needed_and_channels(voting)
        if needed < channels and self.beta is None:
            raise InputError(
                f"{voting} is redundant, so common causes may decide its PFD. Give beta, the "
                "common-cause factor: 0.02 to 0.1 is usual, and 0 claims full independence.",
                "beta",
            )

    def check_interval(self, hours: float) -> None:
        """Of the proof test."""
        if self.overhaul_hours is not None and self.overhaul_hours < hours:
            raise InputError(
                f"The overhaul comes more often than the proof test, every {hours:g} hours. "
                "Make overhaul_hours at least that long.",
                "overhaul_hours",
            )
        partial = self.partial_test
        if partial and partial.interval_hours >= hours:
            raise InputError(
                f"No partial test falls between proof tests {hours:g} hours apart. Shorten its "
                "interval, or remove partial_test.",
                "partial_test",
                "interval_hours",
            )
        shortest = partial.interval_hours if partial else hours
        if (count := math.ceil(self.cycle_hours(hours) / shortest)) > MAX_TESTS:
            raise InputError(
                f"One cycle holds {count:,} tests, and the limit is {MAX_TESTS:,}. Lengthen the "
                "shortest interval, or count what so frequent a test finds in lambda_dd.",
                "partial_test" if partial else "overhaul_hours",
            )

    @model_validator(mode="after")
    def _every_failure_is_found(self) -> Self:
        if self.proof_test_coverage < 1 and self.overhaul_hours is None:
            raise InputError(
                "With a proof_test_coverage below 1, some failures stay until an overhaul. Give "
                "overhaul_hours: its interval, or the life of the device if there is none.",
                "overhaul_hours",
            )
        if self.partial_test and self.partial_test.coverage > self.proof_test_coverage:
            raise InputError(
                "A partial test cannot find more than the proof test. Give a coverage of at most "
                f"{self.proof_test_coverage:g}, or raise proof_test_coverage.",
                "partial_test",
                "coverage",
            )
        return self


class Subsystem(SubsystemBase, Device):
    """Identical channels and their voting, such as the sensors, the logic or the valves."""

    voting: Voting
    """MooN, where M of N channels must work and N is at most 8, or 1oo2D."""
    proof_test_hours: IntervalHours

    @property
    def needed(self) -> int:
        return needed_and_channels(self.voting)[0]

    @property
    def channels(self) -> int:
        return needed_and_channels(self.voting)[1]

    @property
    def has_formula(self) -> bool:
        return self.voting in FORMULA_VOTINGS and self.partial_test is None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        self.check_voting(self.voting)
        self.check_interval(self.proof_test_hours)
        return self


class LoopRequest(Request):
    """How a loop is judged, and its targets. All the targets that are given must be met."""

    target_sil: Sil | None = None
    """The figure of the `mode` must lie below this level's limit, not on it."""
    max_pfd: Annotated[float, Field(ge=1e-30, lt=1), NoPercentage] | None = None
    """The most that the loop's PFDavg may be."""
    max_pfh: float | None = Field(default=None, ge=1e-30, le=1)
    """The most that the loop's PFH while working may be."""
    max_spurious_trips_per_year: Annotated[float, Field(ge=0, le=1e9)] | None = None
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
    measures: list[Literal["uncertainty", "margins"]] = Field(default=[], max_length=2)
    """`margins` gives each subsystem's `rate_margin`. An uncertain loop gives both unasked."""
    sampling: Sampling | None = None

    @property
    def reaction(self) -> Reaction:
        return self.detected_failures or ("trip" if self.mode == "high_demand" else "alarm")

    def check_method(self, subsystem: SubsystemBase, voting: str, *place: str | int) -> None:
        if self.method == "formula" and (subsystem.partial_test or voting not in FORMULA_VOTINGS):
            what = "a partial test" if subsystem.partial_test else voting
            raise InputError(
                f"There is no formula for {what}, which '{subsystem.name}' has. The formulas "
                f"cover {', '.join(FORMULA_VOTINGS)} without partial tests. Set method to markov.",
                *place,
            )

    def check_route(self, device: Device, *place: str | int) -> None:
        if self.route and device.device_type is None:
            raise InputError(
                f"Route {self.route} needs the device_type of '{device.name}'. Give A for a "
                "simple device, or B for a complex one, such as any with a processor.",
                *place,
                "device_type",
            )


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

    subsystems: list[Subsystem] = Field(min_length=1, max_length=MAX_SUBSYSTEMS)

    @model_validator(mode="after")
    def _can_be_judged(self) -> Self:
        refuse_repeated_names((each.name for each in self.subsystems), "subsystems")
        for index, each in enumerate(self.subsystems):
            field = "partial_test" if each.partial_test else "voting"
            self.check_method(each, each.voting, "subsystems", index, field)
            self.check_route(each, "subsystems", index)
        return self
