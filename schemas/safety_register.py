"""A plant's safety loops as one register: its devices, its shared subsystems and its loops."""

from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import ConfigDict, Discriminator, Field, Tag, model_validator

from schemas.base import Name, Request, Result, refuse_repeated_names
from schemas.errors import InputError
from schemas.groups import Description
from schemas.safety import (
    MAX_DEVICES,
    MAX_SUBSYSTEMS,
    Judging,
    LoopTargets,
    Method,
    Mode,
    Reaction,
    VerificationRequest,
)
from schemas.safety_subsystems import (
    DeviceData,
    DeviceSubsystem,
    Named,
    SharedDeviceSubsystem,
    SharedSubsystem,
    Subsystem,
    Voted,
    check_device,
    form_of,
    mend,
    with_rates,
)
from schemas.safety_verdict import LoopVerdict, Route, TargetName

MAX_LOOPS = 5_000
MAX_ROWS = 50_000
"""The subsystems of all the loops together."""

_Member = Annotated[
    Annotated[Subsystem, Tag("rates")]
    | Annotated[DeviceSubsystem, Tag("device")]
    | Annotated[Name, Tag("shared")],
    Discriminator(form_of),
]
_Shared = Annotated[
    Annotated[SharedSubsystem, Tag("rates")] | Annotated[SharedDeviceSubsystem, Tag("device")],
    Discriminator(lambda given: form_of(given).replace("shared", "rates")),
]


class RegisteredLoop(LoopTargets, Named):
    """A verification with a name. It is judged as the register says, unless it says otherwise."""

    description: Description | None = None
    """What the loop guards against. It stands on the loop's sheet."""
    mode: Mode | None = None
    method: Method | None = None
    route: Route | None = None
    detected_failures: Reaction | None = None
    subsystems: list[_Member] = Field(min_length=1, max_length=MAX_SUBSYSTEMS)
    """Each is a subsystem of this loop alone, or the name of one of the `shared_subsystems`."""


_YEARLY = {"proof_test_hours": 8760, "mttr_hours": 8}
_EXAMPLE: dict[str, Any] = {
    "devices": {
        "Transmitter": {"lambda_du": 1e-7, "lambda_dd": 8e-7, "lambda_s": 4e-7},
        "Safety PLC": {"lambda_du": 2e-8, "lambda_dd": 2e-6, "lambda_s": 2e-6},
        "Ball valve": {"lambda_du": 9e-7, "lambda_s": 1.5e-6},
    },
    "shared_subsystems": {
        "Logic": {"device": "Safety PLC", "voting": "1oo2", "beta": 0.02, **_YEARLY}
    },
    "loops": [
        {
            "name": name,
            "min_risk_reduction_factor": factor,
            "subsystems": [
                {"name": "Sensor", "device": "Transmitter", "voting": "1oo1", **_YEARLY},
                "Logic",
                {"name": "Valve", "device": "Ball valve", "voting": "1oo1", **_YEARLY},
            ],
        }
        for name, factor in (("SIF-101", 150), ("SIF-102", 400))
    ],
}


class RegisterRequest(Judging, Request):
    """Many loops. `mode`, `method`, `route` and `detected_failures` are defaults for them all."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    devices: dict[Name, DeviceData] = Field(default={}, max_length=MAX_DEVICES)
    """By name. A subsystem may name one as its `device`, in place of rates."""
    shared_subsystems: dict[Name, _Shared] = Field(default={}, max_length=MAX_LOOPS)
    """By name: those that serve several loops, such as a logic solver."""
    loops: list[RegisteredLoop] = Field(min_length=1, max_length=MAX_LOOPS)

    def judging(self, loop: RegisteredLoop) -> dict[str, Any]:
        """Return the fields of `Judging` that hold for a loop."""
        return {name: getattr(loop, name) or getattr(self, name) for name in Judging.model_fields}

    def members(self, loop: RegisteredLoop) -> list[tuple[str, Voted]]:
        """List a loop's subsystems as they were given, shared or not, with their names."""
        return [
            (each, self.shared_subsystems[each]) if isinstance(each, str) else (each.name, each)
            for each in loop.subsystems
        ]

    def verifications(self) -> Iterator[VerificationRequest]:
        """Yield each loop as a request of its own, whose subsystems have their rates."""
        shared = {
            name: with_rates(name, each, self.devices)
            for name, each in self.shared_subsystems.items()
        }
        blank = VerificationRequest.model_construct(subsystems=[])
        for loop in self.loops:
            own = {name: getattr(loop, name) for name in ("name", *LoopTargets.model_fields)}
            own["subsystems"] = [
                shared[each] if isinstance(each, str) else with_rates(each.name, each, self.devices)
                for each in loop.subsystems
            ]
            yield blank.model_copy(update=own | self.judging(loop))

    @model_validator(mode="after")
    def _can_be_judged(self) -> Self:
        refuse_repeated_names((loop.name for loop in self.loops), "loops")
        if (count := sum(len(loop.subsystems) for loop in self.loops)) > MAX_ROWS:
            raise InputError(
                f"The loops have {count:,} subsystems in all, and the limit is {MAX_ROWS:,}. "
                "Split the register.",
                "loops",
            )
        for name, shared in self.shared_subsystems.items():
            check_device(shared, self.devices, "shared_subsystems", name)
        for index, loop in enumerate(self.loops):
            self._check_loop(loop, "loops", index, "subsystems")
        return self

    def _check_loop(self, loop: RegisteredLoop, *place: str | int) -> None:
        judging, seen, within = Judging(**self.judging(loop)), set(), f" of the loop '{loop.name}'"
        for index, each in enumerate(loop.subsystems):
            here = (*place, index)
            if (name := each if isinstance(each, str) else each.name) in seen:
                message = f"Two subsystems{within} are called '{name}'. Give each its own name."
                raise InputError(message, *here)
            seen.add(name)
            if not isinstance(each, str):
                check_device(each, self.devices, *here, within=within)
                judging.check_subsystem(name, each, self.devices, *here)
            elif shared := self.shared_subsystems.get(name):
                judging.check_subsystem(name, shared, self.devices, "shared_subsystems", name)
            else:
                raise InputError(
                    f"The subsystem '{name}'{within} is not among the shared_subsystems. "
                    + mend(name, self.shared_subsystems),
                    *here,
                )


class RegisteredVerdict(LoopVerdict):
    name: str
    margin: float | None = None
    """The limit over the figure, for the tightest target. Below 1, that target is missed. The cap
    on trips counts only if it is missed or is the only target, and the architecture never does.
    Null without a target, or if the figure is 0."""
    margin_of: TargetName | None = None
    """The target that sets the `margin`."""
    limiting_subsystem: str
    """One whose architecture misses the target, or else the one that adds most to the figure."""
    barred_by_architecture: bool
    """Whether the `route` does not allow the SIL that the targets ask for."""
    test_interval_factor: float | None = None
    """How many times as often a failing loop must be tested to pass: 2 halves the proof-test,
    partial-test and overhaul intervals of all its unshared subsystems. It is high by at most 1e-6
    of itself. Null unless the loop fails, or if proof tests an hour apart would not do."""


class RegisterResult(Result):
    failing: list[str]
    """The loops that miss a target, in the request's order."""
    undecided: list[str]
    """The loops that have a target, and neither pass nor fail. Each has its `reason`."""
    spurious_trips_per_year: float
    """Of the whole plant. A shared subsystem counts once, at the most that any loop gives it."""
    loops: list[RegisteredVerdict]
    """In the request's order."""
