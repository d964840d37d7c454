"""Verification of a safety loop: the SIL, what limits it, and what it rests on."""

from collections.abc import Iterator

from schemas.base import Request
from schemas.safety import Verdict, VerificationRequest, VerificationResult
from schemas.safety_design import SafetyDesignRequest
from service.analyses.common import Analysis, Cell, Column, Fact, Report, Table, error_bound_on
from service.pictures import MOST_LINES, Chart, Line, Picture, draw_bars, draw_lines
from service.rounding import number, percent

_LIMITS = {
    "probability": "probability",
    "architecture": "architecture",
    "both": "both probability and architecture",
}


def report(request: VerificationRequest, result: VerificationResult) -> Report:
    facts = [
        Fact("Average PFD", result.pfd_avg, "number"),
        Fact("Risk reduction factor", result.risk_reduction_factor, "number"),
        Fact("PFH, per hour", result.pfh, "number"),
        Fact("Spurious trips a year", result.spurious_trips_per_year, "number"),
        Fact("SIL by probability", result.sil_by_probability, "count"),
    ]
    if request.route:
        label = f"SIL by architecture, route {request.route}"
        facts.append(Fact(label, result.sil_by_architecture, "count"))
    assumed = Table("Assumptions", [Column("Assumption")], [[a] for a in result.assumptions])
    return Report(
        title=request.name,
        headline=_headline(request, result),
        facts=facts,
        tables=[_subsystems(request, result), _architecture(result), _methods(result), assumed],
        details=[sawtooth(result)],
        warnings=result.warnings,
        method=result.method,
    )


def sawtooth(result: VerificationResult) -> Table:
    curve = result.curve
    headings = ("PFD of the loop", *(f"PFD of {each.name}" for each in curve.subsystems))
    columns = [Column("Hours", "amount"), *(Column(heading, "number") for heading in headings)]
    rows = zip(curve.hours, curve.pfd, *(each.pfd for each in curve.subsystems), strict=True)
    return Table("Over time", columns, list(rows), "A test's time comes twice: before, then after.")


def _headline(request: VerificationRequest, result: VerificationResult) -> str:
    low = request.mode == "low_demand"
    figure = f"an average PFD of {number(result.pfd_avg)}"
    figure = figure if low else f"a PFH of {number(result.pfh)}"
    level = f"SIL {result.sil}" if result.sil else "no SIL"
    limit = " by probability alone"
    if request.route:
        limit = f", limited by {_LIMITS[result.limited_by]}"
        limit += f" ({', '.join(result.limiting_subsystems)})"
    return f"With {figure}, the loop reaches {level}{limit}. Systematic capability is not assessed."


def _subsystems(request: VerificationRequest, result: VerificationResult) -> Table:
    numbers = [Column(name, "number") for name in ("PFDavg", "PFH", "Share", "Trips a year")]
    rows: list[list[Cell]] = [
        [s.name, s.voting, s.pfd_avg, s.pfh, s.share, s.spurious_trips_per_year, s.sil]
        for s in result.subsystems
    ]
    columns = [Column("Subsystem"), Column("Voting"), *numbers, Column("SIL", "count")]
    note = f"Shares are of the loop's {'PFDavg' if request.mode == 'low_demand' else 'PFH'}."
    return Table("Subsystems", columns, rows, note)


def _architecture(result: VerificationResult) -> Table:
    columns = [
        Column("Subsystem"),
        Column("Fault tolerance", "count"),
        Column("Safe failure fraction", "probability"),
        Column("Diagnostic coverage", "probability"),
        Column("SIL by 1H", "count"),
        Column("SIL by 2H", "count"),
    ]
    rows: list[list[Cell]] = [
        [
            each.name,
            each.hardware_fault_tolerance,
            each.safe_failure_fraction,
            each.diagnostic_coverage,
            (each.sil_by_route or {}).get("1H"),
            (each.sil_by_route or {}).get("2H"),
        ]
        for each in result.subsystems
    ]
    return Table("Architecture", columns, rows)


def _methods(result: VerificationResult) -> Table:
    def row(name: str, verdict: Verdict) -> list[Cell]:
        markov, formula = verdict.markov, verdict.formula
        pfd, pfh = (formula.pfd_avg, formula.pfh) if formula else (None, None)
        return [name, markov.pfd_avg, pfd, markov.pfh, pfh]

    headings = ("PFDavg, Markov", "PFDavg, formula", "PFH, Markov", "PFH, formula")
    columns = [Column("Subsystem"), *(Column(heading, "number") for heading in headings)]
    rows = [*(row(each.name, each) for each in result.subsystems), row("Whole loop", result)]
    return Table("Both methods", columns, rows, "A figure is missing where no formula applies.")


def assumptions(_request: VerificationRequest, result: VerificationResult) -> list[str]:
    return result.assumptions


def proof(_request: Request, result: VerificationResult) -> str:
    return error_bound_on("the Markov figures", result.error_bound)


def pictures(
    request: VerificationRequest | SafetyDesignRequest, result: VerificationResult
) -> Iterator[Picture]:
    low = request.mode == "low_demand"
    yield Picture("sawtooth", "The loop's PFD over time", lambda: _draw_sawtooth(result, low))
    yield Picture("shares", "Each subsystem's share", lambda: _draw_shares(result, low))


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
