"""Evaluation of a block diagram: the answer, then a table for each measure asked for."""

from collections.abc import Iterator, Sequence
from functools import partial

from schemas.rbd import Curve, EvaluationRequest, EvaluationResult, Importance
from service.analyses.common import (
    NO_REPAIR,
    Analysis,
    Cell,
    Column,
    Fact,
    Probability,
    Report,
    Table,
)
from service.pictures import Chart, Picture, draw_bars, draw_lines, draw_structure, sorted_line
from service.rounding import amount, number, percent, probability

_CURVE = (
    Column("Hours", "amount"),
    Column("Reliability", "probability"),
    Column("Unreliability", "probability"),
)
_IMPORTANCE = (
    Column("Block"),
    Column("Unreliability", "probability"),
    Column("Birnbaum", "number"),
    Column("Criticality", "number"),
    Column("Fussell-Vesely", "number"),
    Column("RAW", "number"),
    Column("RRW", "number"),
)
_DEFINITIONS = (
    "Q is the system's unreliability, Q1 and Q0 are Q with the block failed and working, and q is "
    "the block's own. Birnbaum = Q1 - Q0; criticality = (Q1 - Q0) q / Q; "
    "Fussell-Vesely = (Q - Q0) / Q; RAW = Q1 / Q; RRW = Q / Q0."
)
_CUT_SETS = (Column("Failed blocks"), Column("Order", "count"), Column("Probability", "number"))


def report(request: EvaluationRequest, result: EvaluationResult) -> Report:
    return Report(
        title=request.name,
        headline=_headline(request, result),
        facts=list(_facts(request, result)),
        tables=list(_tables(result)),
        warnings=result.warnings,
        method=result.method,
    )


def _headline(request: EvaluationRequest, result: EvaluationResult) -> str:
    if result.reliability is not None and result.unreliability is not None:
        hours = request.mission_hours
        timed = any(life.depends_on_time for life in request.blocks.values())
        when = f" at {amount(hours)} hours" if timed and hours is not None else ""
        return _sentence("Reliability", result.reliability, result.unreliability, when)
    if result.availability is not None and result.unavailability is not None:
        return _sentence(
            "Availability", result.availability, result.unavailability, " in the long run"
        )
    return "Reliability over time."


def _sentence(measure: str, good: float, bad: float, when: str) -> str:
    return (
        f"{measure} {probability(good, bad)}, un{measure.lower()} {probability(bad, good)}{when}."
    )


def _facts(request: EvaluationRequest, result: EvaluationResult) -> Iterator[Fact]:
    if request.mission_hours is not None:
        yield Fact("Mission hours", request.mission_hours, "amount")
    for measure, good, bad in (
        ("Reliability", result.reliability, result.unreliability),
        ("Availability", result.availability, result.unavailability),
    ):
        if good is not None and bad is not None:
            yield Fact(measure, Probability(good, bad), "probability")
            yield Fact(f"Un{measure.lower()}", Probability(bad, good), "probability")
    if result.mttf_hours is not None:
        yield Fact("MTTF, in hours", result.mttf_hours, "number")
    for level in result.hours_to_reliability or ():
        hours = "never" if level.hours is None else level.hours
        yield Fact(f"Hours until reliability {amount(level.reliability)}", hours, "number")


def _tables(result: EvaluationResult) -> Iterator[Table]:
    if curve := result.curve:
        points = zip(curve.hours, curve.reliability, curve.unreliability, strict=True)
        rows = [(hours, Probability(r, q), Probability(q, r)) for hours, r, q in points]
        yield Table("Over time", _CURVE, rows)
    if result.importance is not None:
        yield Table("Importance", _IMPORTANCE, list(map(_row, result.importance)), _DEFINITIONS)
    if result.cut_sets is not None:
        sets = [(", ".join(c.blocks), len(c.blocks), c.probability) for c in result.cut_sets]
        note = None
        if (count := result.cut_set_count) is not None and count > len(sets):
            total = amount(count) if count < 2**53 else f"about {number(count)}"
            note = f"The likeliest {len(sets):,} of {total}. max_cut_sets sets how many are listed."
        yield Table("Minimal cut sets", _CUT_SETS, sets, note)


def _row(unit: Importance) -> tuple[Cell, ...]:
    # RRW is also null where Q is 0, but then so is RAW, and the ratio is undefined.
    rrw = "infinite" if unit.rrw is None and unit.raw is not None else unit.rrw
    measures = unit.birnbaum, unit.criticality, unit.fussell_vesely, unit.raw, rrw
    return unit.name, unit.unreliability, *measures


def block_assumptions(has_common_causes: bool) -> Iterator[str]:
    yield "Each block either works or has failed. Junctions and votes never fail."
    but = ", apart from the listed common causes" if has_common_causes else ""
    yield f"Blocks fail independently{but}. One name used twice is one physical block."
    yield NO_REPAIR


def assumptions(request: EvaluationRequest, _result: EvaluationResult) -> Iterator[str]:
    yield from block_assumptions(bool(request.common_cause))
    if "availability" in request.measures:
        yield "Availability is for the long run, and each unit has a repair crew of its own."


def proof(_request: EvaluationRequest, _result: EvaluationResult) -> str:
    return "The structure is evaluated exactly, with no sampling and no truncated cut sets."


def pictures(request: EvaluationRequest, result: EvaluationResult) -> Iterator[Picture]:
    diagram = partial(draw_structure, request.structure, request.diagrams)
    yield Picture("diagram", "The block diagram", diagram)
    if curve := result.curve:
        yield Picture("curve", "Reliability over time", partial(_draw_curve, curve))
    if units := result.importance:
        yield Picture("importance", "The blocks that matter most", partial(_draw_importance, units))


def _draw_curve(curve: Curve) -> str:
    line = sorted_line("", curve.hours, curve.unreliability)
    return draw_lines(Chart("Hours", "Reliability", [line], complement=True))


def _draw_importance(units: Sequence[Importance]) -> str:
    shares = [(unit.name, unit.fussell_vesely) for unit in units]
    if known := [(name, 100 * share) for name, share in shares if share is not None]:
        return draw_bars(
            "Fussell-Vesely: unreliability that a perfect block removes", known, percent
        )
    return draw_bars("Birnbaum importance", [(unit.name, unit.birnbaum) for unit in units], number)


ANALYSIS = Analysis(
    kind="rbd-evaluation",
    title="Block diagram evaluation",
    route="/v1/rbd/evaluations",
    summary="Evaluate a block diagram",
    description=(
        "The exact reliability of any reliability block diagram and, on request, its curve "
        "over time, its availability, the importance of each block and its minimal cut sets."
    ),
    request=EvaluationRequest,
    result=EvaluationResult,
    solver="solvers.rbd.evaluation:solve",
    report=report,
    assumptions=assumptions,
    proof=proof,
    pictures=pictures,
)
