"""A register of safety loops: which of them fail, by how much, and a sheet to sign for each."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, Context

from schemas.safety import VerificationRequest
from schemas.safety_register import RegisteredVerdict, RegisterRequest, RegisterResult
from service.analyses import safety, safety_sheets
from service.analyses.common import (
    Analysis,
    Cell,
    Column,
    Fact,
    Report,
    Rounded,
    Table,
    Target,
    Verdict,
    error_bound_on,
)
from service.analyses.safety_tables import VOTING_NOTE, filled, judged_pfh, judges_pfh, level
from service.labels import plain
from service.pictures import Picture, draw_bars
from service.rounding import amount, number, rounded_down
from solvers.wording import listed

_Loop = tuple[VerificationRequest, RegisteredVerdict]
_ORDER = ("Fail", "Undecided", "Pass", "No target")
_MOST_BARS = 20
_MARGIN_NOTE = (
    "A margin is the limit over the figure, so below 1 the target is missed. Testing more often "
    "shortens proof-test, partial-test and overhaul intervals alike. Shared subsystems keep theirs."
)


def report(request: RegisterRequest, result: RegisterResult) -> Report:
    loops = _worst_first(request, result)
    counts = {outcome: sum(_outcome(each) == outcome for _, each in loops) for outcome in _ORDER}
    facts = [
        Fact("Loops", len(loops), "count"),
        Fact("Loops that fail", counts["Fail"], "count"),
        Fact("Loops that pass", counts["Pass"], "count"),
        Fact("Spurious trips a year, whole plant", result.spurious_trips_per_year, "number"),
        Fact("Loops undecided", counts["Undecided"] or None, "count"),
        Fact("Loops with no target", counts["No target"] or None, "count"),
    ]
    warned = _warnings(result)
    return Report(
        title=request.name,
        headline=_headline(request, result, counts),
        verdict=_verdict(counts),
        facts=[fact for fact in facts if fact.value is not None],
        tables=[_loops(loops), *([warned] if warned.rows else [])],
        details=[_shares(loops)],
        warnings=result.warnings,
        method=result.method,
    )


def _outcome(loop: RegisteredVerdict) -> str:
    if loop.meets_target is None:
        return "Undecided" if loop.reason else "No target"
    return "Pass" if loop.meets_target else "Fail"


def _worst_first(request: RegisterRequest, result: RegisterResult) -> list[_Loop]:
    def rank(loop: _Loop) -> tuple[int, float]:
        margin = loop[1].margin
        return _ORDER.index(_outcome(loop[1])), math.inf if margin is None else margin

    return sorted(zip(request.verifications(), result.loops, strict=True), key=rank)


def _headline(request: RegisterRequest, result: RegisterResult, counts: dict[str, int]) -> str:
    total, failing, passing = len(result.loops), counts["Fail"], counts["Pass"]
    if failing:
        told = f"{failing:,} of {total:,} loops {'fails' if failing == 1 else 'fail'}"
        told = "The loop fails" if total == 1 else told
        return f"{told}: {listed(result.failing)}."
    alone = not all(loop.route or request.route for loop in request.loops)
    told = f"All {total:,} loops pass" if total > 1 else "The loop passes"
    if passing < total:
        told = f"No loop fails, but {total - passing:,} of {total:,} cannot be judged"
    by = ", by probability alone" if alone and passing == total else ""
    return f"{told}{by}. Systematic capability is not assessed."


def _verdict(counts: dict[str, int]) -> Verdict | None:
    total = sum(counts.values())
    if counts["No target"] == total:
        return None
    wanted = [
        Target("Every loop", "must meet its targets", f"{counts['Pass']:,} of {total:,} pass")
    ]
    if counts["Fail"]:
        return Verdict("Fail", wanted)
    return Verdict("Pass" if counts["Pass"] == total else "Undecided", wanted)


def _targets(request: VerificationRequest) -> str | None:
    limits = (
        ("PFD ≤", request.max_pfd),
        ("RRF ≥", request.min_risk_reduction_factor),
        ("PFH ≤", request.max_pfh),
        ("trips ≤", request.max_spurious_trips_per_year),
    )
    words = [level(request.target_sil)] if request.target_sil else []
    words += [f"{what} {limit:.15g}" for what, limit in limits if limit is not None]
    return ", ".join(words) or None


def _margin(loop: RegisteredVerdict) -> Cell:
    return None if loop.margin is None else Rounded(loop.margin, rounded_down(loop.margin))


def _times_as_often(factor: float) -> float:
    """Round up, so that what is read still passes."""
    return float(Context(3, ROUND_CEILING).create_decimal(factor))


def _remedy(loop: RegisteredVerdict) -> str | None:
    if loop.meets_target is not False:
        return None
    if loop.test_interval_factor:
        return f"Test {amount(_times_as_often(loop.test_interval_factor))} times as often"
    if loop.barred_by_architecture:
        return "No testing would do: the architecture bars it"
    if "max_spurious_trips_per_year" in (loop.missed_targets or ()):
        return "No testing would do: it trips too often"
    return "No testing would do"


def _loops(loops: Sequence[_Loop]) -> Table:
    columns = [
        *map(Column, ("Loop", "Tags", "Verdict", "Target")),
        Column("PFDavg", "number"),
        Column("PFH while working", "number"),
        Column("SIL", "count"),
        Column("Margin", "amount"),
        *map(Column, ("Limited by", "To pass")),
    ]
    rows: list[list[Cell]] = [
        [
            *(loop.name, request.designators, _outcome(loop), _targets(request), loop.pfd_avg),
            loop.pfh_while_working if judges_pfh(request) else None,
            None if safety.never_fails(request, loop) else loop.sil,
            *(_margin(loop), loop.limiting_subsystem, _remedy(loop)),
        ]
        for request, loop in loops
    ]
    table = Table("Loops", columns, rows, _MARGIN_NOTE, main=True)
    return filled(table, "Tags", "PFH while working", "To pass")


def _warnings(result: RegisterResult) -> Table:
    loops = defaultdict(list)
    for loop in result.loops:
        for warning in dict.fromkeys(loop.warnings):
            loops[warning].append(loop.name)
    rows = [
        (listed(names), plain(text)) for text, names in loops.items() if text not in result.warnings
    ]
    return Table("Warnings by loop", [Column("Loops"), Column("Warning")], rows)


def _shares(loops: Sequence[_Loop]) -> Table:
    columns = [
        *map(Column, ("Loop", "Subsystem", "Voting", "Meaning")),
        *(Column(name, "number") for name in ("PFDavg", "PFH", "Share", "Trips a year")),
        Column("SIL", "count"),
    ]
    rows: list[list[Cell]] = [
        [
            *(loop.name, each.name, each.voting, each.voting_in_words, each.pfd_avg),
            *(judged_pfh(request, each), each.share, each.spurious_trips_per_year, each.sil),
        ]
        for request, loop in loops
        for each in loop.subsystems
    ]
    note = f"Where a loop is judged by its PFH, that is the PFH while working. {VOTING_NOTE}"
    return Table("Figures by subsystem", columns, rows, note, plotted=True)


def sheets(request: RegisterRequest, result: RegisterResult) -> Iterator[Report]:
    """Give each loop's own report, in the register's order."""
    for given, own, loop in zip(request.loops, request.verifications(), result.loops, strict=True):
        sheet = safety.summary(own, loop)
        facts = [
            Fact("Description", given.description),
            *sheet.facts,
            Fact("Margin", _margin(loop), "amount"),
            Fact("To pass", _remedy(loop)),
            Fact("Judged in", own.mode.replace("_", " ")),
            Fact("A detected failure causes", "a trip" if own.reaction == "trip" else "an alarm"),
        ]
        tables = [
            each for each in sheet.tables if each.title not in ("Both methods", "Assumptions")
        ]
        yield replace(
            sheet,
            facts=[fact for fact in facts if fact.value is not None],
            tables=[*tables, safety_sheets.loop_inputs(request, given)],
        )


def assumptions(request: RegisterRequest, result: RegisterResult) -> list[str]:
    loops = defaultdict(list)
    for own, loop in zip(request.verifications(), result.loops, strict=True):
        for text in safety.assumptions(own, loop):
            loops[text].append(loop.name)
    told = [
        text if len(names) == len(result.loops) else f"For {listed(names)}: {text}"
        for text, names in loops.items()
    ]
    return [
        *told,
        "Each loop is judged alone, with the whole of any shared subsystem. Where two loops guard "
        "against one hazard and share a subsystem, their risk reductions do not multiply.",
        "The plant's trips are the sum of its subsystems', with a shared one counted once.",
    ]


def proof(_request: RegisterRequest, result: RegisterResult) -> str:
    return error_bound_on("the loops' figures", max(each.error_bound for each in result.loops))


def pictures(_request: RegisterRequest, result: RegisterResult) -> Iterator[Picture]:
    used = [(each.name, 100 / each.margin) for each in result.loops if each.margin]
    if bars := sorted(used, key=lambda bar: -bar[1])[:_MOST_BARS]:
        axis = "The figure as a share of its limit"
        yield Picture(
            "margins",
            "The loops with the least margin",
            lambda: draw_bars(axis, bars, lambda share: f"{number(share)}%"),
        )


ANALYSIS = Analysis(
    kind="safety-register",
    title="Register of safety loops",
    route="/v1/safety/registers",
    summary="Verify all of a plant's safety loops",
    description=(
        "Verifies up to 5,000 loops that share their devices, and subsystems such as a logic "
        "solver. It names those that fail, with each one's margin and how much more often it "
        "would have to be tested, and gives the plant's spurious trips."
    ),
    request=RegisterRequest,
    result=RegisterResult,
    solver="solvers.safety.register:solve",
    report=report,
    assumptions=assumptions,
    proof=proof,
    pictures=pictures,
    input_tables=safety_sheets.input_tables,
    sheets=sheets,
)
