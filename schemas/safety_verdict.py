"""What the verification of a safety loop gives. `schemas.safety` offers these classes too."""

from typing import Literal

from schemas.base import Model, Result
from schemas.uncertainty import Uncertainty

Route = Literal["1H", "2H"]
TargetName = Literal[
    "target_sil", "max_pfd", "min_risk_reduction_factor", "max_pfh", "max_spurious_trips_per_year"
]
Limit = Literal["probability", "architecture", "both"]


class Measures(Model):
    pfd_avg: float
    """The mean probability of failure on demand over a cycle, once the cycles repeat."""
    pfh: float
    """How often per hour it fails without tripping the plant. Under `detected_failures: alarm` in
    low demand, that leaves out detected failures."""
    pfh_while_working: float | None = None
    """`pfh` / (1 - `pfd_avg`) of a subsystem, summed for the loop; by formula, `pfh`. High demand
    is judged by it. Null only in a result of version 0.1.0, which was judged by `pfh`."""


class Verdict(Measures):
    """By the method that was asked for."""

    risk_reduction_factor: float | None
    """1 / `pfd_avg`. Null if that is infinite."""
    spurious_trips_per_year: float
    sil: int
    """The lower of the next two, or 0 for none."""
    sil_by_probability: int
    """Within the error bound of a limit, the lower level."""
    sil_by_architecture: int | None
    """Null without a `route`."""
    limited_by: Limit
    """What keeps the SIL from being higher."""
    sil_by_route: dict[Route, int] | None
    """What each route would allow. Null without `device_type`."""
    markov: Measures
    """The figures by the Markov method."""
    formula: Measures | None
    """Null where Annex B has no formula."""


class SubsystemVerdict(Verdict):
    name: str
    voting: str
    voting_in_words: str | None = None
    """What the voting means. Null only in a result from before it was given."""
    share: float | None
    """Of the loop's PFDavg, or in high demand of its PFH while working. Null if that is 0."""
    hardware_fault_tolerance: int
    """N - M: how many channels may fail while the subsystem still works."""
    safe_failure_fraction: float | None
    """Null if every rate is 0."""
    diagnostic_coverage: float | None
    """Null if both dangerous rates are 0."""
    rate_margin: float | None = None
    """The factor by which its dangerous rates alone may rise before the loop misses its target,
    by probability or by architecture. Given with `margins` or `uncertainty`, if the target is met;
    null where no rise would miss it. It leaves out the cap on trips."""


class SilChance(Model):
    sil: int
    chance: float
    """That the loop reaches this level or a higher one. It is 0 above the architecture's cap."""


class SubsystemCurve(Model):
    name: str
    pfd: list[float]


class Sawtooth(Model):
    """PFD(t) by the Markov method, from a moment when every subsystem begins a cycle."""

    hours: list[float]
    """A test's time comes twice: just before it, then just after."""
    pfd: list[float]
    subsystems: list[SubsystemCurve]


class LoopVerdict(Result, Verdict):
    """A loop's verification, without its curve."""

    meets_target: bool | None = None
    """Whether every target that is given is met. Null without one. It is also null in place of
    true if a judged figure is 0, or if a PFH passes by formula and fails by the Markov chain."""
    missed_targets: list[TargetName] | None = None
    """The fields of the request that are not met. Null only in a result from before 0.3.0."""
    reason: str | None = None
    """Why `meets_target` is not true, if there is a target."""
    limiting_subsystems: list[str]
    """Those whose architecture limits the SIL, and the largest share if probability does."""
    subsystems: list[SubsystemVerdict]
    assumptions: list[str]
    error_bound: float
    """On the relative error of the arithmetic. It does not cover the model or the data."""
    uncertainty: Uncertainty | None = None
    """Of the figure that the SIL is judged by. Null unless a subsystem has an `error_factor`."""
    chance_of_meeting_target: float | None = None
    """Over the uncertain rates. Given with `uncertainty`, if there is a target. It leaves out the
    cap on trips, and is null if that is missed."""
    chance_of_sil: list[SilChance] | None = None
    """Given with `uncertainty`, for SIL 1 to 4."""


class VerificationResult(LoopVerdict):
    curve: Sawtooth
