"""Design of a safety loop: what to buy and how often to test it, or why nothing will do."""

from collections.abc import Iterator, Sequence

from schemas.safety_design import SafetyDesignRequest, SafetyDesignResult
from schemas.safety_subsystems import voting_in_words
from service.analyses import safety, safety_tables, safety_uncertainty, uncertainty
from service.analyses.common import (
    OUTCOME_BY_STATUS,
    PROOF_BY_STATUS,
    Analysis,
    Cell,
    Column,
    Fact,
    Report,
    Rounded,
    Table,
    Verdict,
    money,
)
from service.pictures import Picture

_COLUMNS = (
    Column("Subsystem"),
    Column("Device"),
    Column("Voting"),
    Column("Meaning"),
    Column("Test every (h)", "amount"),
    Column("Purchase cost", "amount"),
    Column("Testing cost", "amount"),
    Column("Cost", "amount"),
    Column("PFDavg", "number"),
)


def _money(cost: float) -> Rounded:
    """A third of a proof test has no last digit."""
    return Rounded(cost, round(cost, 2) if cost >= 100 else float(f"{cost:.5g}"))


def report(request: SafetyDesignRequest, result: SafetyDesignResult) -> Report:
    design, headline = result.closest or result, result.reason or ""
    if result.cost is not None:
        which = "cheapest loop" if result.status == "optimal" else "cheapest loop found"
        reach = f"reaches SIL {result.sil}" if result.sil else "reaches no SIL"
        by = "" if request.route else " by probability alone"
        cost = money(_money(result.cost).shown, request)
        headline = f"The {which} costs {cost} and {reach}{by}."
        if loop := result.verification:
            headline += safety_uncertainty.sentence(loop)
            headline += " Systematic capability is not assessed."
            headline = " ".join([headline, *safety.outdated(request, loop, result.loop)])
        if result.verification and (doubt := safety.never_fails(request, result.verification)):
            headline = f"The {which} costs {cost}. {doubt}"
    facts, tables, warnings = [Fact("Status", result.status)], [], list(result.warnings)
    if design.cost is not None and design.verification:
        of = " of the closest design" if result.closest else ""
        facts += [
            Fact(f"Life-cycle cost{of}", _money(design.cost), "amount", leads=True),
            Fact(f"PFDavg{of}", design.pfd_avg, "number", leads=request.mode == "low_demand"),
            Fact(f"Risk reduction factor{of}", design.verification.risk_reduction_factor, "number"),
            Fact(f"PFH{of}", design.pfh, "number"),
            *safety_tables.while_working(request, design.verification, of),
            Fact(
                f"Spurious trips a year{of}", design.spurious_trips_per_year, "number", leads=True
            ),
            *uncertainty.facts(result),
        ]
        rows: list[Sequence[Cell]] = [
            (
                *(each.name, each.device, each.voting, voting_in_words(each.voting)),
                each.proof_test_hours,
                *map(_money, (each.purchase_cost, each.testing_cost, each.cost)),
                *(
                    each.pfd_avg,
                    safety_tables.judged_pfh(request, each),
                    each.spurious_trips_per_year,
                ),
            )
            for each in design.subsystems
        ]
        title = "Closest design, which misses the request" if result.closest else "Design"
        assumed = [(each,) for each in assumptions(request, result)]
        last = (safety_tables.pfh_heading(request, design.verification), "Trips a year")
        columns = [*_COLUMNS, *(Column(heading, "number") for heading in last)]
        warnings = safety.outdated(request, design.verification, design.loop) + warnings
        tables = [Table(title, columns, rows)]
        if result.verification:
            tables.append(safety_tables.architecture(result.verification))
            tables.append(safety_tables.methods(request, result.verification))
            tables += safety_uncertainty.tables(request, result.verification, result.loop)
        tables.append(Table("Assumptions", [Column("Assumed")], assumed))
        if result.closest:
            warnings += design.verification.warnings
    if result.status == "feasible":
        facts.append(Fact("No design costs less than", result.bound, "number"))
    curves = [safety.sawtooth(result.verification)] if result.verification else []
    return Report(
        title=request.name,
        headline=headline,
        answered=result.cost is not None,
        verdict=_verdict(request, result),
        facts=facts,
        tables=tables,
        details=[*curves, *uncertainty.details(result.uncertainty)],
        warnings=warnings,
        method=result.method,
    )


def _verdict(request: SafetyDesignRequest, result: SafetyDesignResult) -> Verdict:
    targets = safety.targets(request, (result.closest or result).verification)
    if loop := result.verification:
        targets = safety.with_chance(targets, loop)
    if loop and (safety.outdated(request, loop, result.loop) or safety.never_fails(request, loop)):
        return Verdict("Undecided", targets)
    return Verdict(OUTCOME_BY_STATUS[result.status], targets)


def assumptions(request: SafetyDesignRequest, result: SafetyDesignResult) -> list[str]:
    loop = (result.closest or result).verification
    if loop is None:
        return ["Only the listed devices and votings were tried."]
    return safety_uncertainty.assumptions(request, loop, (result.closest or result).loop)


def proof(request: SafetyDesignRequest, result: SafetyDesignResult) -> str:
    status, loop = PROOF_BY_STATUS[result.status], (result.closest or result).verification
    if loop is None or loop.error_bound is None:
        return status
    return f"{status} {safety.proof(request, loop)}"


def pictures(request: SafetyDesignRequest, result: SafetyDesignResult) -> Iterator[Picture]:
    if result.verification:
        yield from safety.pictures(request, result.verification)


ANALYSIS = Analysis(
    kind="safety-design",
    title="Safety loop design",
    route="/v1/safety/designs",
    summary="Design the cheapest safety loop",
    description=(
        "Chooses the device, the voting and the proof-test interval of each subsystem, for "
        "the least life-cycle cost that meets a PFD, PFH or SIL target. `optimal` means "
        "proven, and the design comes with its verification."
    ),
    request=SafetyDesignRequest,
    result=SafetyDesignResult,
    solver="solvers.safety.design:solve",
    report=report,
    assumptions=assumptions,
    proof=proof,
    pictures=pictures,
)
