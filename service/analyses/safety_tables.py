"""The tables of a loop's subsystems, which a verification, a design and a register share."""

from collections.abc import Sequence
from dataclasses import replace

from schemas.safety import LoopRequest, Measures, Verdict
from schemas.safety_design import SubsystemChoice
from schemas.safety_subsystems import voting_in_words
from schemas.safety_verdict import LoopVerdict
from service.analyses.common import Cell, Column, Fact, Table

VOTING_NOTE = (
    "Votings count the channels that are needed to trip, as in IEC 61508. Two channels that must "
    "agree to keep running, which railways call 2oo2, are 1oo2 here."
)
Identity = tuple[str | None, str | None, str | None]
"""A subsystem's tags, device and part number."""


def level(sil: int) -> str:
    return f"SIL {sil}" if sil else "no SIL"


def while_working(request: LoopRequest, result: LoopVerdict, of: str = "") -> list[Fact]:
    if result.pfh_while_working is None or not judges_pfh(request):
        return []
    return [
        Fact(f"PFH while working{of}, per hour", result.pfh_while_working, "number", leads=True)
    ]


def pfh_heading(request: LoopRequest, result: LoopVerdict) -> str:
    """Tables have room for one PFH: the rate while working, wherever that is judged."""
    return "PFH while working" if while_working(request, result) else "PFH"


def judged_pfh(request: LoopRequest, figures: Measures | SubsystemChoice) -> float:
    """The figure under `pfh_heading`."""
    working = figures.pfh_while_working
    return working if working is not None and judges_pfh(request) else figures.pfh


def judges_pfh(request: LoopRequest) -> bool:
    """In high demand, or against `max_pfh`."""
    return request.mode == "high_demand" or bool(request.max_pfh)


def filled(table: Table, *optional: str) -> Table:
    """Drop each of the `optional` columns that is empty."""
    kept = [
        at
        for at, column in enumerate(table.columns)
        if column.heading not in optional or any(row[at] is not None for row in table.rows)
    ]
    rows = [[row[at] for at in kept] for row in table.rows]
    return replace(table, columns=[table.columns[at] for at in kept], rows=rows)


def subsystems(
    request: LoopRequest, result: LoopVerdict, identities: Sequence[Identity] = ()
) -> Table:
    pfh, labels = pfh_heading(request, result), ("Tags", "Device", "Part number")
    columns = [
        *map(Column, ("Subsystem", *labels, "Voting", "Meaning")),
        *(Column(name, "number") for name in ("PFDavg", pfh, "Share", "Trips a year")),
        Column("SIL", "count"),
    ]
    known = identities or [(None, None, None)] * len(result.subsystems)
    rows: list[list[Cell]] = [
        [
            *(each.name, *identity, each.voting, voting_in_words(each.voting), each.pfd_avg),
            *(judged_pfh(request, each), each.share, each.spurious_trips_per_year, each.sil),
        ]
        for each, identity in zip(result.subsystems, known, strict=True)
    ]
    note = f"Shares are of the loop's {'PFDavg' if request.mode == 'low_demand' else pfh}."
    if any(each.voting == "2oo2" for each in result.subsystems):
        note += f" {VOTING_NOTE}"
    return filled(Table("Subsystems", columns, rows, note), *labels)


def architecture(result: LoopVerdict) -> Table:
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


def methods(request: LoopRequest, result: LoopVerdict) -> Table:
    def row(name: str, verdict: Verdict) -> list[Cell]:
        markov, formula = verdict.markov, verdict.formula
        pfd, pfh = (formula.pfd_avg, judged_pfh(request, formula)) if formula else (None, None)
        return [name, markov.pfd_avg, pfd, judged_pfh(request, markov), pfh]

    figures = ("PFDavg", pfh_heading(request, result))
    headings = [f"{figure}, {method}" for figure in figures for method in ("Markov", "formula")]
    columns = [Column("Subsystem"), *(Column(heading, "number") for heading in headings)]
    rows = [*(row(each.name, each) for each in result.subsystems), row("Whole loop", result)]
    return Table("Both methods", columns, rows, "A figure is missing where no formula applies.")
