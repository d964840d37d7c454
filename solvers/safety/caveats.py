"""What a verification assumes, and what to know before relying on it."""

from collections.abc import Iterator, Sequence

from schemas.safety import LoopRequest, Subsystem, SubsystemVerdict, Verdict, VerificationRequest
from schemas.safety_design import LoopDesign, SafetyDesignRequest
from solvers.safety.schedule import divides
from solvers.wording import listed

_LOOKS_LIKE_FIT = 1e-3
_FIRST_ORDER = 0.1
_METHODS_DIFFER = 0.1
_OFTEN_FAILED = 0.1


def assumptions(request: VerificationRequest) -> list[str]:
    subsystems, high = request.subsystems, request.mode == "high_demand"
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
        "A detected failure that leaves too few channels trips the plant. It counts as a spurious "
        "trip and not in the PFH. PFDavg takes no credit for the trip.": trips,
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


def about_zero(request: LoopRequest, parts: Sequence[SubsystemVerdict]) -> Iterator[str]:
    """No real device is free of dangerous failures, so a figure of 0 is missing data."""
    low = request.mode == "low_demand"
    names = [part.name for part in parts if not (part.pfd_avg if low else part.pfh)]
    if len(names) == len(parts):
        yield (
            f"The loop's {'PFDavg' if low else 'PFH'} is 0, so its SIL by probability is no "
            "evidence, and no target counts as met. Give each subsystem its lambda_du."
        )
    elif names and not low:
        yield f"The PFH of {listed(names)} is 0, so the loop's may be too low. Check lambda_du."


def about_input(subsystem: Subsystem) -> Iterator[str]:
    name, proof = subsystem.name, subsystem.proof_test_hours
    for field in ("lambda_du", "lambda_dd", "lambda_s"):
        if (rate := getattr(subsystem, field)) > _LOOKS_LIKE_FIT:
            yield (
                f"The {field} of '{name}', {rate:g}, was read as failures per hour, but looks like "
                f"FIT or another unit. For {rate:g} FIT, write {rate * 1e-9:g}."
            )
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
        yield f"'{name}' has no beta, so its spurious trips leave out common causes. Give beta."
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
            "fail again meanwhile. So its pfh understates the danger: quote pfh_while_working, "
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
        "Set method to markov." if request.method == "formula" else "Rely on the Markov figure."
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
    if names := [f"'{s.name}'" for s in request.subsystems if not s.lambda_s]:
        yield f"With no lambda_s for {', '.join(names)}, spurious trips may be understated."
    if request.route is None:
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
