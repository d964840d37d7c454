"""The voted subsystems of a safety loop, and their devices."""

import difflib
import math
import re
from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from schemas.base import Model, Name, Probability
from schemas.errors import InputError
from schemas.groups import Description, PartNumber
from schemas.lives import ErrorFactor

MAX_CHANNELS = 8
MAX_TESTS = 5_000
"""In one cycle of a subsystem."""
FORMULA_VOTINGS = ("1oo1", "2oo2", "1oo2", "2oo3", "1oo3")


def needed_and_channels(voting: str) -> tuple[int, int]:
    """M and N of MooN."""
    return int(voting[0]), int(voting[3])


def voting_in_words(voting: str) -> str:
    """Say what a voting means, since some trades count the channels that must agree to run."""
    needed, channels = needed_and_channels(voting)
    if voting == "1oo2D":
        return "either channel can trip, and one found faulty is switched out"
    if channels <= 2:
        words = {"1oo1": "a single channel", "1oo2": "either channel can trip"}
        return words.get(voting, "both channels are needed to trip")
    if needed == channels:
        return f"all {channels} channels are needed to trip"
    return f"any {needed} of {channels} channels can trip"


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


class Named(Model):
    name: Name


class DeviceData(Model):
    """What one channel is made of. In a table of devices, its key is its name."""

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
    part_number: PartNumber | None = None
    """Its number in your PLM system. It stands in reports."""

    @property
    def is_uncertain(self) -> bool:
        return (self.error_factor or 1) > 1 and self.lambda_du + self.lambda_dd > 0


class Device(DeviceData, Named):
    """What one channel is made of."""


class PartialTest(Model):
    """Such as a partial stroke. It finds nothing that the proof test would miss."""

    interval_hours: IntervalHours
    """Counted from the last proof test."""
    coverage: Probability
    """The share of `lambda_du` that it finds."""


class Upkeep(Model):
    """What a subsystem has, whatever its name, device, voting and proof-test interval."""

    designators: Description | None = None
    """Its tags in the plant, such as `PT-101A/B/C`. They stand in reports."""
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
                f"{voting} is redundant, so common causes may decide its PFD. Give `beta`, the "
                "common-cause factor: 2% to 10% is usual, and 0 claims full independence.",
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
                "interval, or do without it.",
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


class SubsystemBase(Upkeep, Named):
    """What a subsystem has, whatever its device, voting and proof-test interval."""


class Voted(Upkeep):
    """What a subsystem has, whatever its name and device."""

    voting: Voting
    """MooN, where M of N channels must work and N is at most 8, or 1oo2D."""
    proof_test_hours: IntervalHours
    """The time between two proof tests."""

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


class SharedSubsystem(Voted, DeviceData):
    """A subsystem that serves several loops, with rates of its own. Its key is its name."""


class SharedDeviceSubsystem(Voted):
    """A subsystem that serves several loops, made of a listed device. Its key is its name."""

    device: Name
    """One of the request's `devices`, which gives the rates."""

    @model_validator(mode="before")
    @classmethod
    def _has_no_rates(cls, given: object) -> object:
        for field in DeviceData.model_fields:
            if isinstance(given, dict) and field in given:
                raise InputError(
                    f"A subsystem that names its `device` takes its {field} from there. Give it "
                    "with the device, or remove `device`.",
                    field,
                )
        return given


class Subsystem(Voted, SubsystemBase, Device):
    """Identical channels and their voting, such as the sensors, the logic or the valves."""


class DeviceSubsystem(SharedDeviceSubsystem, Named):
    """A subsystem whose channels are one of the request's `devices`."""


def form_of(given: object) -> str:
    """Tell how a subsystem is given: by a shared one's name, by its device or by its rates."""
    if isinstance(given, str):
        return "shared"
    names_one = "device" in given if isinstance(given, dict) else hasattr(given, "device")
    return "device" if names_one else "rates"


def with_rates(name: str, subsystem: Voted, devices: Mapping[str, DeviceData]) -> Subsystem:
    """Return the subsystem under this name, with the rates of any device that it names."""
    if type(subsystem) is Subsystem:
        return subsystem
    fields = vars(subsystem) | {"name": name}
    if device := fields.pop("device", None):
        fields |= vars(devices[device])
    return Subsystem.model_validate(fields)


def check_device(
    subsystem: Voted, devices: Mapping[str, DeviceData], *place: str | int, within: str = ""
) -> None:
    if (name := getattr(subsystem, "device", None)) and name not in devices:
        message = f"The device '{name}'{within} is not among the `devices`. {mend(name, devices)}"
        raise InputError(message, *place, "device")


def mend(name: str, known: Mapping[str, object]) -> str:
    """Say what to do about a name that is not listed."""
    near = difflib.get_close_matches(name, known, n=1)
    return (
        f"Add it there, or correct the name: the nearest is '{near[0]}'."
        if near
        else "Add it there."
    )
