"""Verification of a safety loop: the SIL, what limits it, and what it rests on."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from schemas.base import Request
from schemas.safety import (
    LoopRequest,
    Subsystem,
    VerificationRequest,
    VerificationResult,
)
from schemas.safety_design import SafetyDesignRequest
from schemas.safety_verdict import LoopVerdict
from service.analyses import safety_tables, safety_uncertainty, uncertainty
from service.analyses.common import (
    Analysis,
    Column,
    Fact,
    Report,
    Table,
    Target,
    error_bound_on,
)
from service.analyses.common import Verdict as PassOrFail
from service.analyses.safety_tables import (
    Identity,
    judged_pfh,
    judges_pfh,
    level,
    pfh_heading,
    while_working,
)
from service.pictures import MOST_LINES, Chart, Line, Picture, draw_bars, draw_lines
from service.rounding import amount, number, percent, rounded_down
from solvers.sil import PFD_LIMITS, PFH_LIMITS
from solvers.wording import listed

_LIMITS = {
    "probability": "probability",
    "architecture": "architecture",
    "both": "both probability and architecture",
}


def report(request: VerificationRequest, result: VerificationResult) -> Report:
    identities = [
        (each.designators, getattr(given, "device", None), each.part_number)
        for given, each in zip(request.subsystems, request.loop, strict=True)
    ]
    details = [sawtooth(result), *uncertainty.details(result.uncertainty)]
    return replace(summary(request, result, identities), details=details)


def summary(
    request: VerificationRequest, result: LoopVerdict, identities: Sequence[Identity] = ()
) -> Report:
    """Give the report without its curves, as it stands on a loop's sheet in a register."""
    low = request.mode == "low_demand"
    facts = [
        Fact("Average PFD", result.pfd_avg, "number", leads=low),
        Fact("Risk reduction factor", result.risk_reduction_factor, "number", leads=low),
        Fact("PFH, per hour", result.pfh, "number"),
        *while_working(request, result),
        Fact("Spurious trips a year", result.spurious_trips_per_year, "number", leads=True),
        Fact("SIL by probability", result.sil_by_probability, "count", leads=True),
    ]
    if request.route:
        label = f"SIL by architecture, route {request.route}"
        facts.append(Fact(label, result.sil_by_architecture, "count", leads=True))
    if request.target_sil and result.meets_target is not None:
        facts.append(Fact(f"Target, SIL {request.target_sil}", _outcome(request, result)))
    facts += uncertainty.facts(result)
    if request.designators:
        facts.append(Fact("Loop tags", request.designators))
    assumed = Table(
        "Assumptions", [Column("Assumption")], [[a] for a in assumptions(request, result)]
    )
    return Report(
        title=request.name,
        headline=never_fails(request, result) or _headline(request, result),
        verdict=_against_target(request, result),
        facts=facts,
        tables=[
            safety_tables.subsystems(request, result, identities),
            safety_tables.architecture(result),
            safety_tables.methods(request, result),
            *safety_uncertainty.tables(request, result, request.loop),
            assumed,
        ],
        warnings=[*outdated(request, result, request.loop), *result.warnings],
        method=result.method,
    )


def never_fails(request: LoopRequest, result: LoopVerdict) -> str | None:
    """The headline of a loop whose judged figure is 0, which must not read as a pass."""
    low = request.mode == "low_demand"
    if result.pfd_avg if low else result.pfh:
        return None
    return (
        f"The loop's {'average PFD' if low else 'PFH'} is 0, so no SIL is judged. Give each "
        "subsystem its rate of dangerous undetected failures."
    )


def outdated(
    request: LoopRequest, result: LoopVerdict, subsystems: Sequence[Subsystem]
) -> list[str]:
    """A stored result is never rewritten, so its reader is told where it may flatter."""
    if result.pfh_while_working is None:
        version, fault = "0.1.0", "in high demand, and to NooN with a beta"
        applies = judges_pfh(request) or any(1 < it.needed == it.channels for it in subsystems)
    else:
        version, fault = "0.2.0", "where a hidden failure masks a detected one"
        masks = any(_can_mask(request, each) for each in subsystems)
        applies = result.missed_targets is None and judges_pfh(request) and masks
    notice = (
        f"This result is from version {version}, which could give too high a SIL {fault}. Run the "
        "request again before relying on it."
    )
    return [notice] if applies else []


def _can_mask(request: LoopRequest, subsystem: Subsystem) -> bool:
    trips = request.reaction == "trip" or subsystem.voting == "1oo2D"
    both_kinds = bool(subsystem.lambda_du and subsystem.lambda_dd)
    return trips and both_kinds and subsystem.needed < subsystem.channels


def _against_target(request: VerificationRequest, result: LoopVerdict) -> PassOrFail | None:
    judged = not never_fails(request, result)
    if not (wanted := targets(request, result, with_sil=judged)):
        return None
    if result.meets_target is None:
        return PassOrFail("Undecided", wanted)
    wanted = with_chance(wanted, result)
    if not result.meets_target:
        return PassOrFail("Fail", wanted)
    return PassOrFail("Undecided" if outdated(request, result, request.loop) else "Pass", wanted)


def with_chance(wanted: list[Target], loop: LoopVerdict) -> list[Target]:
    if loop.uncertainty is None:
        return wanted
    judged = [each._replace(what=f"{each.what}, at the given rates") for each in wanted]
    return judged + uncertainty.chance_targets(loop)


def targets(
    request: LoopRequest, loop: LoopVerdict | None, *, with_sil: bool = True
) -> list[Target]:
    """Lists each target of the request, beside what the loop achieves if there is one."""
    rows = []
    if request.target_sil:
        by = f"probability and route {request.route}" if request.route else "probability alone"
        reached = level(loop.sil) if loop and with_sil else None
        rows.append(Target(f"SIL, by {by}", f"at least SIL {request.target_sil}", reached))
    if least := request.min_risk_reduction_factor:
        factor = loop and loop.risk_reduction_factor
        reached = number(factor) if factor else None
        if factor and factor < least <= float(number(factor)):
            reached = number(rounded_down(factor))  # A miss must not be rounded into a pass.
        rows.append(Target("Risk reduction factor", f"at least {amount(least)}", reached))
    for what, most, figure in (
        ("PFDavg", request.max_pfd, "pfd_avg"),
        ("PFH while working, per hour", request.max_pfh, "pfh_while_working"),
        ("Spurious trips a year", request.max_spurious_trips_per_year, "spurious_trips_per_year"),
    ):
        if most is not None:
            achieved = getattr(loop, figure, None)
            shown = None if achieved is None else number(achieved)
            rows.append(Target(what, f"at most {amount(most)}", shown))
    return rows


def _outcome(request: VerificationRequest, result: LoopVerdict) -> str:
    """Says how the target SIL fares, whatever the other targets do."""
    if result.sil < (request.target_sil or 0):
        return "missed"
    return "undecided" if outdated(request, result, request.loop) else "met"


def _about_targets(request: VerificationRequest, result: LoopVerdict) -> str:
    if result.meets_target is None:
        return f" The verdict is undecided. {result.reason}" if result.reason else ""
    if request.target_sil and len(targets(request, result)) == 1:
        return f" The target, SIL {request.target_sil}, is {_outcome(request, result)}."
    return (
        " Every target is met." if result.meets_target else f" A target is missed. {result.reason}"
    )


def _shortfall(request: VerificationRequest, result: LoopVerdict) -> str:
    """Say what stands between a loop and its target SIL."""
    target, told = request.target_sil or 0, ""
    if result.sil_by_probability < target:
        low = request.mode == "low_demand"
        what, limits = ("PFDavg", PFD_LIMITS) if low else ("PFH", PFH_LIMITS)
        told += f" SIL {target} needs a {what} below {number(limits[target])}."
        if len(result.subsystems) > 1:
            most = max(result.subsystems, key=lambda each: each.share or 0)
            told += (
                f" The largest share, {percent(100 * (most.share or 0))}, is that of '{most.name}'."
            )
    allowed = {each.name: each.sil_by_architecture for each in result.subsystems}
    if barred := [name for name, sil in allowed.items() if sil is not None and sil < target]:
        told += (
            f" Route {request.route} asks more redundancy, or better devices, of {listed(barred)}."
        )
    return told


def sawtooth(result: VerificationResult) -> Table:
    curve = result.curve
    headings = ("PFD of the loop", *(f"PFD of {each.name}" for each in curve.subsystems))
    columns = [Column("Hours", "amount"), *(Column(heading, "number") for heading in headings)]
    rows = zip(curve.hours, curve.pfd, *(each.pfd for each in curve.subsystems), strict=True)
    note = "A test's time comes twice: before, then after."
    return Table("Over time", columns, list(rows), note, plotted=True)


def _headline(request: VerificationRequest, result: LoopVerdict) -> str:
    low = request.mode == "low_demand"
    figure = f"an average PFD of {number(result.pfd_avg)}"
    if not low:
        figure = f"a {pfh_heading(request, result)} of {number(judged_pfh(request, result))}"
    limit = " by probability alone"
    if request.route:
        limit = f", limited by {_LIMITS[result.limited_by]}"
        limit += f" ({', '.join(result.limiting_subsystems)})"
    told = _about_targets(request, result) + _shortfall(request, result)
    told += safety_uncertainty.sentence(result)
    told = " ".join([told, *outdated(request, result, request.loop)])
    return (
        f"With {figure}, the loop reaches {level(result.sil)}{limit}.{told} Systematic "
        "capability is not assessed."
    )


def assumptions(request: VerificationRequest, result: LoopVerdict) -> list[str]:
    return safety_uncertainty.assumptions(request, result, request.loop)


def proof(_request: Request, result: LoopVerdict) -> str:
    return error_bound_on("the Markov figures", result.error_bound)


def pictures(
    request: VerificationRequest | SafetyDesignRequest, result: VerificationResult
) -> Iterator[Picture]:
    low = request.mode == "low_demand"
    yield Picture("sawtooth", "The loop's PFD over time", lambda: _draw_sawtooth(result, low))
    yield Picture("shares", "Each subsystem's share", lambda: _draw_shares(result, low))
    barred = safety_uncertainty.barred(request.target_sil, result)
    yield from uncertainty.pictures(result.uncertainty, result, barred)


def _draw_sawtooth(result: VerificationResult, low_demand: bool) -> str:
    curve = result.curve
    # With no test inside it, the cycle is a single tooth, and the cycles repeat exactly.
    inner = [hours for hours in curve.hours if 0 < hours < curve.hours[-1]]
    cycles = 3 if len(set(inner)) == len(inner) else 1
    times = [cycle * curve.hours[-1] + hours for cycle in range(cycles) for hours in curve.hours]
    curves = [Line("Whole loop", times, curve.pfd * cycles)]
    if 1 < len(curve.subsystems) < MOST_LINES:
        curves += [Line(each.name, times, each.pfd * cycles) for each in curve.subsystems]
    levels = [(f"PFDavg {number(result.pfd_avg)}", result.pfd_avg)] if result.pfd_avg else []
    note = "" if low_demand else "No SIL bands: in this mode the PFH sets the SIL."
    return draw_lines(Chart("Hours", "PFD", curves, levels, sil_bands=low_demand, note=note))


def _draw_shares(result: VerificationResult, low_demand: bool) -> str:
    values = [(each.name, 100 * (each.share or 0)) for each in result.subsystems]
    return draw_bars(f"Share of the loop's {'PFDavg' if low_demand else 'PFH'}", values, percent)


ANALYSIS = Analysis(
    kind="safety-verification",
    title="Safety loop verification",
    route="/v1/safety/verifications",
    summary="Verify a safety loop",
    description=(
        "The PFDavg, PFH and spurious trips of voted subsystems in series, and the SIL that "
        "probability and architecture allow under IEC 61508. It is a calculation, not a "
        "certification: systematic capability is not assessed."
    ),
    request=VerificationRequest,
    result=VerificationResult,
    solver="solvers.safety.verification:solve",
    report=report,
    assumptions=assumptions,
    proof=proof,
    pictures=pictures,
)
