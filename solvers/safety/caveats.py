"""What a verification assumes, and what to know before relying on it."""

from collections.abc import Iterator, Sequence

from schemas.safety import (
    Device,
    LoopRequest,
    Subsystem,
    SubsystemVerdict,
    Verdict,
    VerificationRequest,
)
from schemas.safety_design import LoopDesign, SafetyDesignRequest
from solvers.safety.schedule import divides
from solvers.safety.targets import LIMITS, probability_targets
from solvers.wording import listed

_LOOKS_LIKE_FIT = 1e-3
_IMPLAUSIBLY_LOW = 1e-11
_RESTS_ON_CREWS = 0.1
_FIRST_ORDER = 0.1
_METHODS_DIFFER = 0.1
_OFTEN_FAILED = 0.1


def assumptions(request: VerificationRequest) -> list[str]:
    subsystems, high = request.loop, request.mode == "high_demand"
    trips = request.reaction == "trip"
    uncertain = any(each.is_uncertain for each in subsystems)
    stated = {
        "This is a calculation, not a certification. Systematic capability is not assessed.": True,
        "Rates are constant, a subsystem's channels are identical, and each has its own repair "
        "crew. A common cause strikes all working channels of one subsystem.": True,
        "The loop is the sum of its subsystems. That errs on the safe side if they are "
        "independent.": True,
        "A test takes no time, covers all channels at once and causes no failure. Averages are "
        "over one full cycle, once the cycles repeat.": True,
        "A channel with a dangerous failure, detected or not, cannot act until it is "
        "repaired.": True,
        "A detected failure trips the plant if the logic then believes in too few channels. That "
        "is a spurious trip, and not in the PFH. PFDavg takes no credit for the trip.": trips,
        "The logic believes in a channel that hides a failure. A detected failure that such a "
        "channel masks causes no trip, and the Markov PFH counts it.": any(
            each.needed < each.channels and (trips or each.voting == "1oo2D") for each in subsystems
        ),
        "A detected failure that leaves too few channels raises an alarm and causes no trip. The "
        "plant runs on unprotected, so it counts in the PFH.": high and not trips,
        "A detected failure raises an alarm and causes no trip. It counts in PFDavg until it is "
        "repaired, and not in the PFH.": not high and not trips,
        "The SIL is judged by the PFH while working, so time spent failed earns no credit.": high,
        "In MooN, M channels with safe failures trip the plant. They share beta and are restored "
        "in mttr_hours.": True,
        "The PFD and PFH of NooN take no credit for common causes.": any(
            1 < each.needed == each.channels for each in subsystems
        ),
        "Demands come at most once a year, and much less often than proof tests.": (
            request.mode == "low_demand"
        ),
        "An overhaul finds every failure that the proof tests miss.": any(
            each.proof_test_coverage < 1 for each in subsystems
        ),
        "A partial test finds a part of what the proof test would, to be repaired in "
        "mrt_hours.": any(each.partial_test for each in subsystems),
        "1oo2D switches out a channel with a detected failure, without fail, and trips when both "
        "are out or at an undetected safe failure. Safe failures are detected as often as "
        "dangerous ones. Comparing the channels finds nothing more.": any(
            each.voting == "1oo2D" for each in subsystems
        ),
        "An error factor moves a subsystem's dangerous rates together, alike in all its channels. "
        "The other figures and the SIL are those at the given rates.": uncertain,
        "In the chances, the safe failure fraction, and so the architecture's limit, stays that of "
        "the given rates.": request.route and uncertain,
        "The formulas overstate a figure at high rates, and so its mean and its upper "
        "percentiles.": uncertain and request.method == "formula",
        "The curve is by the Markov method.": request.method == "formula",
        "Route 1H: lambda_s leaves out failures that have no effect, and a detected failure is "
        "acted on.": request.route == "1H",
        "Route 2H: the rates come from field use in like conditions, and show with 90% confidence "
        "that the target is met. That is not checked.": request.route == "2H",
    }
    return [text for text, applies in stated.items() if applies]


def about_zero(request: LoopRequest, loop: Verdict) -> Iterator[str]:
    """No real device is free of dangerous failures, so a figure of 0 is missing data."""
    low = request.mode == "low_demand"
    if not (loop.pfd_avg if low else loop.pfh):
        yield (
            f"The loop's {'PFDavg' if low else 'PFH'} is 0, so its SIL by probability is no "
            "evidence, and no target counts as met. Give each subsystem its lambda_du."
        )


def about_rates(devices: Sequence[Device]) -> Iterator[str]:
    """Queries each rate that is likely to be missing, or in the wrong unit."""
    if names := [each.name for each in devices if not each.lambda_du]:
        yield (
            f"The lambda_du of {listed(names)} is 0, but no real device is free of hidden "
            "failures. The loop's figures may be too low."
        )
    for field in ("lambda_du", "lambda_dd", "lambda_s"):
        if high := [each for each in devices if getattr(each, field) > _LOOKS_LIKE_FIT]:
            rate = getattr(high[0], field)
            yield (
                f"The {field} of {listed([each.name for each in high])} was read as failures per "
                f"hour, but looks like FIT or another unit. {rate:g} FIT is "
                f"{rate * 1e-9:g} per hour."
            )
        if names := [each.name for each in devices if 0 < getattr(each, field) < _IMPLAUSIBLY_LOW]:
            yield (
                f"The {field} of {listed(names)} is below 0.01 FIT, which is implausibly low. "
                "Check its unit: it is read as failures per hour."
            )


def about_targets(request: LoopRequest) -> Iterator[str]:
    targets, high = probability_targets(request), request.mode == "high_demand"
    if targets and (targets[0].measure == "pfh_while_working") != high:
        yield (
            f"The only target is on {targets[0].noun}, which does not decide the SIL in "
            f"{request.mode.replace('_', ' ')}. Check `mode`."
        )
    if request.max_pfh and not high and request.reaction == "alarm":
        yield (
            "In low demand, a detected failure that only raises an alarm is left out of the PFH "
            "that max_pfh limits. To count it, set `mode` to high demand."
        )


def about_crews(request: VerificationRequest, pfd_avg: float) -> Iterator[str]:
    """Warns if one crew for each subsystem would raise the PFDavg by a tenth, or past a limit."""
    limits = [*LIMITS["low_demand"].values()] if request.mode == "low_demand" else []
    if not (limits := [*limits, *request.pfd_limits.values()]):
        return
    added = {each.name: _added_by_one_crew(each, request.method) for each in request.loop}
    slower = pfd_avg + sum(added.values())
    if slower > (1 + _RESTS_ON_CREWS) * pfd_avg or any(pfd_avg < it < slower for it in limits):
        names = sorted(filter(added.__getitem__, added), key=added.__getitem__, reverse=True)
        yield (
            f"The PFDavg of {pfd_avg:.3g} rests on repairing every channel of {listed(names)} at "
            "once after a common cause. If one crew repairs them in turn, it is about "
            f"{min(slower, 1):.3g}. Lengthen the repair times to allow for that."
        )


def _added_by_one_crew(subsystem: Subsystem, method: str) -> float:
    """After a common cause, one crew needs M repair times to restore M channels. N crews need
    1/N + 1/(N - 1) + ... of one, and the formulas allow one."""
    needed, channels = subsystem.needed, subsystem.channels
    if needed == channels:
        return 0.0
    allowed = 1 if method == "formula" else sum(1 / (channels - done) for done in range(needed))
    share = subsystem.common_undetected * subsystem.lambda_du * subsystem.repair_after_test_hours
    if subsystem.voting != "1oo2D":
        share += subsystem.common_detected * subsystem.lambda_dd * subsystem.mttr_hours
    return share * (needed - allowed)


def about_input(subsystem: Subsystem) -> Iterator[str]:
    name, proof = subsystem.name, subsystem.proof_test_hours
    if not divides(proof, subsystem.cycle_hours(proof)):
        yield (
            f"The proof-test interval of '{name}' does not divide its overhaul interval. Tests "
            "are counted from each overhaul, so the last interval before one is shorter."
        )
    if subsystem.partial_test and not divides(subsystem.partial_test.interval_hours, proof):
        yield (
            f"The partial-test interval of '{name}' does not divide its proof-test interval. Tests "
            "are counted from each proof test, so the last interval before one is shorter."
        )
    if subsystem.beta is None and subsystem.channels > 1 and subsystem.lambda_s:
        yield f"'{name}' has no beta, so its spurious trips leave out common causes. Give `beta`."
    if subsystem.voting == "1oo2D":
        yield (
            f"The switch-over of '{name}' (1oo2D) is taken never to fail. If it can, move that "
            "share of lambda_dd to lambda_du, or add the switch as a subsystem."
        )


def about_figures(
    request: LoopRequest, subsystem: Subsystem, verdict: SubsystemVerdict
) -> Iterator[str]:
    if request.mode == "high_demand" and verdict.markov.pfd_avg > _OFTEN_FAILED:
        yield (
            f"'{subsystem.name}' lies failed {verdict.markov.pfd_avg:.0%} of the time, and cannot "
            "fail again meanwhile. So its PFH understates the danger: quote pfh_while_working, "
            "and test it more often."
        )
    if verdict.formula is None:
        return
    name, cycle = subsystem.name, subsystem.cycle_hours(subsystem.proof_test_hours)
    coverage = subsystem.proof_test_coverage
    exposure = subsystem.lambda_du * max(subsystem.proof_test_hours, (1 - coverage) * cycle)
    exposure += subsystem.lambda_dd * subsystem.mttr_hours
    repair = max(subsystem.mttr_hours, subsystem.repair_after_test_hours)
    advice = (
        "Use the Markov `method`." if request.method == "formula" else "Rely on the Markov figure."
    )
    if exposure > _FIRST_ORDER:
        yield (
            f"The formulas assume that rate times time unrepaired is below {_FIRST_ORDER}, and for "
            f"'{name}' it is {exposure:.3g}. {advice}"
        )
    if repair > _FIRST_ORDER * subsystem.proof_test_hours:
        yield (
            "The formulas assume that repair takes under a tenth of the proof-test interval, and "
            f"for '{name}' it takes {repair:g} hours. {advice}"
        )
    low = request.mode == "low_demand"
    field, noun = ("pfd_avg", "PFDavg") if low else ("pfh_while_working", "PFH while working")
    formula, markov = getattr(verdict.formula, field), getattr(verdict.markov, field)
    if abs(formula - markov) > _METHODS_DIFFER * markov:
        yield (
            f"The methods differ by more than {_METHODS_DIFFER:.0%} on the {noun} of '{name}': "
            f"{formula:.3g} by formula, {markov:.3g} by Markov. {advice}"
        )


def about_loop(
    request: VerificationRequest,
    loop: Verdict,
    parts: Sequence[SubsystemVerdict],
    summed_pfd: float,
) -> Iterator[str]:
    if summed_pfd > 1:
        yield (
            f"The PFDavg comes to {summed_pfd:.3g}, which is no probability, so 1 is reported. "
            "The loop gives no protection: check the units of the rates and intervals."
        )
    if names := [f"'{part.name}'" for part in parts if part.risk_reduction_factor is None]:
        whose = "the loop" if loop.risk_reduction_factor is None else ", ".join(names)
        yield f"The PFDavg of {whose} is 0, so the risk reduction factor is null. Check the rates."
    yield from about_gaps(request.loop, has_route=bool(request.route))


def about_gaps(devices: Sequence[Device], *, has_route: bool) -> Iterator[str]:
    """Say what the inputs leave out."""
    if names := [each.name for each in devices if not each.lambda_s]:
        yield f"With no lambda_s for {listed(names)}, spurious trips may be understated."
    if not has_route:
        yield (
            "The SIL is by probability alone, and the architecture may allow less. Give a route, "
            "1H or 2H, and each subsystem's device_type."
        )


def about_choice(request: SafetyDesignRequest, design: LoopDesign) -> Iterator[str]:
    if design.uncertainty:
        yield (
            "The design is the cheapest that meets its target at the given rates, and makes no "
            "allowance for their uncertainty: see chance_of_meeting_target. For a surer one, "
            "tighten the target."
        )
    elif not any(each.is_uncertain for each in design.loop) and any(
        device.is_uncertain for each in request.subsystems for device in each.devices
    ):
        yield "No chosen device has an error_factor, so uncertainty is null."
