"""The targets of a loop, which its verification and its design judge alike."""

import math
from typing import NamedTuple

from schemas.safety import LoopRequest
from schemas.safety_verdict import LoopVerdict, TargetName
from solvers.safety.subsystems import where_counted
from solvers.sil import PFD_LIMITS, PFH_LIMITS, level, sure_below

LIMITS = {"low_demand": PFD_LIMITS, "high_demand": PFH_LIMITS}
_TRIPS = "spurious_trips_per_year"
_NOUNS = {
    "pfd_avg": "PFDavg",
    "pfh_while_working": "PFH while working",
    _TRIPS: "yearly rate of spurious trips",
}


class Target(NamedTuple):
    name: TargetName
    """The field of the request that sets it."""
    measure: str
    """The field of the result that it limits."""
    limit: float
    figure: str
    """The field of a subsystem's `Figures` that adds up to what is judged."""
    sil: int = 0
    """The level whose limit it is, if any. A figure within its error of that limit misses it."""

    @property
    def by_chain(self) -> bool:
        """Whether it holds the Markov chain to the limit, in a request for the formulas."""
        return self.figure.startswith("chain_")

    def most(self, error_bound: float = 0.0) -> float:
        """Returns the highest figure that meets it."""
        return math.nextafter(sure_below(self.limit, error_bound), 0) if self.sil else self.limit

    def is_met_by(self, loop: LoopVerdict) -> bool:
        if self.sil and not self.by_chain:
            return loop.sil_by_probability >= self.sil
        figure: float = getattr(loop.markov if self.by_chain else loop, self.measure)
        return figure <= self.most(loop.error_bound)

    @property
    def noun(self) -> str:
        return _NOUNS[self.measure]

    def __str__(self) -> str:
        by = " by the Markov chain" if self.by_chain else ""
        if self.name == "min_risk_reduction_factor":
            return f"a risk reduction factor of at least {1 / self.limit:.12g}{by}"
        return f"a {self.noun} {'below' if self.sil else 'of at most'} {self.limit:.15g}{by}"


def judged_figure(request: LoopRequest) -> str:
    """Names the field of `Figures` that decides the SIL."""
    if request.mode == "low_demand":
        return "pfd_avg"
    differs = request.method == "formula" and where_counted(request) == "pfh"
    return "pfh_for_sil" if differs else "pfh_while_working"


def probability_targets(request: LoopRequest) -> list[Target]:
    """Lists the targets on PFDavg and PFH, with the tightest of the mode's own measure first.

    The formulas leave out masked failures. So wherever those count, the chain must pass too.
    """
    high = request.mode == "high_demand"
    own, targets = "pfh_while_working" if high else "pfd_avg", []
    if sil := request.target_sil:
        limit = LIMITS[request.mode][sil]
        targets.append(Target("target_sil", own, limit, judged_figure(request), sil))
    targets += [
        Target(name, "pfd_avg", most, "pfd_avg") for name, most in request.pfd_limits.items()
    ]
    if request.max_pfh:
        targets.append(Target("max_pfh", "pfh_while_working", request.max_pfh, "pfh_while_working"))
    targets.sort(key=lambda each: (each.measure != own, each.limit))
    return targets + [
        each._replace(figure=f"chain_{each.measure}")
        for each in targets
        if request.method == "formula"
        and (high or (each.name == "max_pfh" and request.reaction == "trip"))
    ]


def trip_targets(request: LoopRequest) -> list[Target]:
    cap = request.max_spurious_trips_per_year
    return [] if cap is None else [Target("max_spurious_trips_per_year", _TRIPS, cap, _TRIPS)]


def tightest(targets: list[Target]) -> list[Target]:
    """Keeps the first target on each figure. To within the error bound, it implies the others."""
    figures = [each.figure for each in targets]
    return [each for at, each in enumerate(targets) if figures.index(each.figure) == at]


def required_sil(request: LoopRequest) -> int:
    """Returns what the route must allow: the target SIL, or else that of the first limit."""
    if request.target_sil or not (targets := probability_targets(request)):
        return request.target_sil or 0
    return level(targets[0].limit, PFD_LIMITS if targets[0].measure == "pfd_avg" else PFH_LIMITS)


def judge(request: LoopRequest, loop: LoopVerdict) -> None:
    """Fills in whether the loop meets its targets, which it misses, and the reason."""
    targets = probability_targets(request) + trip_targets(request)
    unmet = [each for each in targets if not each.is_met_by(loop)]
    missed = [each for each in unmet if not each.by_chain]
    loop.missed_targets = [each.name for each in missed]
    reasons = [f"The loop does not have {each}." for each in missed]
    if loop.sil_by_architecture is not None and loop.sil_by_architecture < required_sil(request):
        name = "target_sil" if request.target_sil else targets[0].name
        loop.missed_targets = list(dict.fromkeys([*loop.missed_targets, name]))
        reasons.append(f"Route {request.route} does not allow SIL {required_sil(request)}.")
    judged = [loop.pfd_avg if request.mode == "low_demand" else loop.pfh]
    judged += [getattr(loop, each.measure) for each in probability_targets(request)]
    if reasons:
        loop.meets_target, loop.reason = False, " ".join(reasons)
    elif targets and not all(judged):
        loop.reason = "A figure of 0 is no evidence. Give each subsystem its lambda_du."
    elif unmet:
        loop.reason = (
            f"The formulas meet the target, but the Markov chain gives a {unmet[0].noun} of "
            f"{getattr(loop.markov, unmet[0].measure):.4g}, which misses it. The formulas leave "
            "out some ways to fail, such as a detected failure after a hidden one. Use the Markov "
            "`method`."
        )
        loop.warnings.insert(0, loop.reason)
    elif targets:
        loop.meets_target = True
