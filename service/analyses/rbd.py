"""Evaluation of a block diagram: the answer, then a table for each measure asked for."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from schemas.life_cycle import HOURS_PER_YEAR
from schemas.rbd import EvaluationRequest
from schemas.rbd_results import (
    Curve,
    EvaluationResult,
    Importance,
    RepairedImportance,
    UnavailabilityPlot,
)
from service.analyses import (
    rbd_downtime,
    rbd_mtbf,
    rbd_production,
    rbd_simulation,
    rbd_target,
    simulation,
    uncertainty,
)
from service.analyses.common import (
    Analysis,
    Cell,
    Column,
    Fact,
    Probability,
    Report,
    Table,
)
from service.analyses.rbd_assumptions import assumptions, proof
from service.analyses.rbd_demand import highest_demand_facts, highest_demand_sentence
from service.analyses.rbd_tree import is_fault_tree, tree_picture
from service.pictures import (
    Chart,
    Line,
    Picture,
    draw_bars,
    draw_lines,
    draw_structure,
    sorted_line,
)
from service.rounding import amount, number, percent, probability

_RANKED = {
    "reliability": "unreliability",
    "availability": "unavailability",
    "mean_availability": "mean unavailability",
    "production": "production loss",
}
"""What importance and cut sets are about."""
_RATIOS = [
    Column(each, "number") for each in ("Birnbaum", "Criticality", "Fussell-Vesely", "RAW", "RRW")
]
_DEFINITIONS = (
    "Q is the system's {}, Q1 and Q0 are Q with the block failed and working, and q is "
    "the block's own. Birnbaum = Q1 - Q0; criticality = (Q1 - Q0) q / Q; "
    "Fussell-Vesely = (Q - Q0) / Q; RAW = Q1 / Q; RRW = Q / Q0."
)
_CUT_SETS = (Column("Failed blocks"), Column("Order", "count"), Column("Probability", "number"))
_Row = Importance | RepairedImportance


def report(request: EvaluationRequest, result: EvaluationResult) -> Report:
    spread = result.uncertainty
    plain = Report(
        title=request.name,
        headline=_headline(request, result) + rbd_target.sentences(request, result),
        verdict=rbd_target.verdict(request, result),
        facts=[
            *rbd_production.facts(request, result),
            *_facts(request, result),
            *rbd_downtime.facts(result),
            *uncertainty.facts(result),
        ],
        tables=[
            *rbd_production.tables(request, result),
            *_tables(result),
            *rbd_downtime.tables(result),
            *uncertainty.tables(spread, request.sampling),
        ],
        details=uncertainty.details(spread),
        warnings=result.warnings,
        method=result.method,
    )
    plain = rbd_simulation.with_simulation(plain, request, result)
    return rbd_mtbf.led_by_mtbf(plain, request, result)


def _headline(request: EvaluationRequest, result: EvaluationResult) -> str:
    """Availability comes only when asked for, so it leads, unless the ranking is by reliability."""
    hours, sentences = request.mission_hours, [*rbd_production.sentences(request, result)]
    if request.blocks_without_data:
        count = "Over 1e308" if result.cut_set_count is None else _count(result.cut_set_count)
        return f"Minimal cut sets: {count}. There is no probability, as some blocks have no life."
    if result.availability is not None and result.unavailability is not None:
        chances = result.availability, result.unavailability
        sure = rbd_simulation.sentence(result, "unavailability")
        sentences.append(_sentence("Availability", *chances, " in the long run") + sure)
        if (downtime := result.downtime_hours_per_year) is not None:
            outages = result.outages_per_year
            bound = rbd_simulation.at_most(result, "unavailability")
            few = rbd_simulation.at_most(result, "outages_per_year")
            count = "" if outages is None else f", in {few}{number(outages)} outages"
            sentences.append(f"Down {bound}{number(downtime)} hours a year{count}.")
    if result.mean_availability is not None and result.mean_unavailability is not None:
        name = "PFDavg, the mean unavailability," if request.tested else "Mean unavailability"
        mean = probability(result.mean_unavailability, result.mean_availability)
        peak = result.peak_unavailability
        sure = rbd_simulation.sentence(result, "mean_unavailability")
        worst = "" if peak is None else f", with a peak of {number(peak)}"
        sentences.append(f"{name} {mean} over {amount(hours or 0)} hours{worst}.{sure}")
    if result.simulation and not result.simulation.warm_up_hours:
        alone = result.mean_unavailability != result.simulation.mean_unavailability
        sentences.append(simulation.sentences(result.simulation, with_mean=alone))
    by_reliability = request.ranks and result.ranked_by == "reliability"
    by_reliability |= request.judged == "unreliability"
    if (
        result.reliability is not None
        and result.unreliability is not None
        and (by_reliability or not sentences)
    ):
        timed = any(life.depends_on_time for life in request.blocks.values())
        when = f" at {amount(hours)} hours" if timed and hours is not None else ""
        mission = _sentence("Reliability", result.reliability, result.unreliability, when)
        if is_fault_tree(request):
            risk = probability(result.unreliability, result.reliability)
            mission = f"Top event probability {risk}{when}."
        mission += rbd_simulation.sentence(result, "unreliability")
        sentences.insert(0, mission + highest_demand_sentence(result))
    if sentences:
        return " ".join(filter(None, sentences))
    if not (request.repaired or result.curve or result.hours_to_reliability):
        return "With storage there is no reliability without repair. Ask for availability."
    if request.repaired and not (result.curve or result.hours_to_reliability):
        return "Blocks with proof tests have no long run. Ask for availability over time."
    return "Availability over time." if result.availability_curve else "Reliability over time."


def _sentence(measure: str, good: float, bad: float, when: str) -> str:
    return (
        f"{measure} {probability(good, bad)}, un{measure.lower()} {probability(bad, good)}{when}."
    )


def _facts(request: EvaluationRequest, result: EvaluationResult) -> Iterator[Fact]:
    if request.mission_hours is not None:
        yield Fact("Mission hours", request.mission_hours, "amount")
    led_by_repair = request.ranks_by_availability or request.over_time
    unrepaired = ", without repair" if led_by_repair else ""
    yield from _both("Availability", "Unavailability", result.availability, result.unavailability)
    means = result.mean_availability, result.mean_unavailability
    yield from _both("Mean availability", "Mean unavailability", *means)
    # A failure that waits unseen for a test is no downtime as a plant counts it.
    seen = not any(block.proof_test_hours for block in request.blocks.values())
    mean = None if means[1] is None or not seen else HOURS_PER_YEAR * means[1]
    figures = (
        Fact("Downtime a year", result.downtime_hours_per_year, "hours", leads=True),
        Fact("Mean downtime a year, from new", mean, "hours", leads=True),
        Fact("Outages a year", result.outages_per_year, "number", leads=True),
        Fact("Mean up time", result.mean_up_hours, "hours"),
        Fact("Mean down time", result.mean_down_hours, "hours"),
        Fact("Peak unavailability", result.peak_unavailability, "number", leads=True),
        Fact("Hours to the peak", result.peak_hours, "number"),
    )
    yield from (fact for fact in figures if fact.value is not None)
    risk = "Top event probability" if is_fault_tree(request) else "Unreliability"
    labels = f"Reliability{unrepaired}", f"{risk}{unrepaired}"
    yield from _both(*labels, result.reliability, result.unreliability, leads=not led_by_repair)
    yield from highest_demand_facts(result)
    if result.mttf_hours is not None:
        yield Fact(f"MTTF{unrepaired}", result.mttf_hours, "hours", leads=not led_by_repair)
    for level in result.hours_to_reliability or ():
        hours = "never" if level.hours is None else level.hours
        yield Fact(f"Hours until reliability {amount(level.reliability)}", hours, "number")


def _both(
    up: str, down: str, good: float | None, bad: float | None, *, leads: bool = True
) -> Iterator[Fact]:
    if good is not None and bad is not None:
        yield Fact(up, Probability(good, bad), "probability", leads)
        yield Fact(down, Probability(bad, good), "probability", leads)


def _tables(result: EvaluationResult) -> Iterator[Table]:
    if times := result.availability_curve:
        points = [(each.hours, each.availability, each.unavailability) for each in times]
        yield _over_time("Availability over time", "Availability", points)
    if curve := result.curve:
        title = "Reliability over time, without repair" if times else "Over time"
        yield _over_time(
            title,
            "Reliability",
            zip(curve.hours, curve.reliability, curve.unreliability, strict=True),
        )
    if result.subdiagrams:
        own = Column("Subdiagram or gate"), Column("Unreliability", "probability")
        yield Table("Subdiagrams", own, list(result.subdiagrams.items()))
    measure = _RANKED[result.ranked_by]
    produces = result.ranked_by == "production"
    by = "" if result.ranked_by == "reliability" else " by availability"
    by = " by production" if produces else by
    if result.importance is not None:
        if repaired := [row for row in result.importance if isinstance(row, RepairedImportance)]:
            yield rbd_production.causes(repaired) if produces else _downtime(repaired)
        elif any(row.criticality for row in result.importance):
            yield _failures(result.importance)
        own_figure = "unavailability" if produces else measure
        columns = Column("Block"), Column(own_figure.capitalize(), "probability"), *_RATIOS
        rows = [_row(unit) for unit in result.importance]
        # The shares come first for a reader, but a file of one table holds this one.
        note = _DEFINITIONS.format(measure)
        main = not (repaired or times or curve or result.subdiagrams)
        yield Table(f"Importance{by}", columns, rows, note, main=main)
    if result.cut_sets is not None:
        sets = [(", ".join(c.blocks), len(c.blocks), c.probability) for c in result.cut_sets]
        note = "The probability is the share of time that all are down. " if by else ""
        note = (
            "The probability is the share of the demand that is lost that way. "
            if produces
            else note
        )
        if (count := result.cut_set_count) is not None and count > len(sets):
            first = "smallest" if result.cut_sets[0].probability is None else "likeliest"
            note += (
                f"The {first} {len(sets):,} of {_count(count)}. max_cut_sets sets how many are "
                "listed."
            )
        yield Table(f"Minimal cut sets{by}", _CUT_SETS, sets, note.strip() or None)


def _count(sets: float) -> str:
    return amount(sets) if sets < 2**53 else f"about {number(sets)}"


def _over_time(title: str, measure: str, points: Iterable[tuple[float, float, float]]) -> Table:
    columns = (
        Column("Hours", "amount"),
        Column(measure, "probability"),
        Column(f"Un{measure.lower()}", "probability"),
    )
    return Table(title, columns, [(t, Probability(r, q), Probability(q, r)) for t, r, q in points])


def _downtime(units: Sequence[RepairedImportance]) -> Table:
    columns = [
        Column("Block"),
        Column("Downtime a year", "hours"),
        Column("Share of the downtime", "percent"),
    ]
    note = (
        "The downtime is what would go if the block never failed. Blocks that are down together "
        "each count it, so the shares may add up to more than 100%."
    )
    if units[0].outages_per_year is not None:
        columns.append(Column("Outages a year", "number"))
        note += " An outage is counted for the block whose failure begins it."
    rows = [
        (
            u.name,
            u.downtime_hours_per_year,
            u.criticality and 100 * u.criticality,
            u.outages_per_year,
        )[: len(columns)]
        for u in units
    ]
    return Table("What causes the downtime", columns, rows, note)


def _failures(units: Sequence[_Row]) -> Table:
    columns = Column("Block"), Column("Share of the failures", "percent")
    rows = [(each.name, each.criticality and 100 * each.criticality) for each in units]
    note = (
        "The share of the chance of failure that would go if the block never failed. Blocks that "
        "fail together each count it, so the shares may add up to more than 100%."
    )
    return Table("What causes the failures", columns, rows, note)


def _row(unit: _Row) -> tuple[Cell, ...]:
    # RRW is also null where Q is 0, but then so is RAW, and the ratio is undefined.
    rrw = "infinite" if unit.rrw is None and unit.raw is not None else unit.rrw
    own = unit.unreliability if isinstance(unit, Importance) else unit.unavailability
    return unit.name, own, unit.birnbaum, unit.criticality, unit.fussell_vesely, unit.raw, rrw


def pictures(request: EvaluationRequest, result: EvaluationResult) -> Iterator[Picture]:
    diagram = partial(draw_structure, request.structure, request.diagrams, request.blocks)
    if result.mtbf:
        yield from rbd_mtbf.pictures(result.mtbf)
    else:
        yield tree_picture(request, result) or Picture("diagram", "The block diagram", diagram)
    yield from rbd_production.pictures(request, result)
    yield from uncertainty.pictures(result.uncertainty, result)
    yield from simulation.pictures(result.simulation)
    if teeth := result.sawtooth:
        draw = partial(_draw_sawtooth, teeth, request.mission_hours, result.mean_unavailability)
        yield Picture("sawtooth", "Unavailability over the mission", draw)
    if curve := result.curve:
        yield Picture("curve", "Reliability over time", partial(_draw_curve, curve))
    if units := result.importance:
        draw = partial(_draw_importance, units, _RANKED[result.ranked_by])
        yield Picture("importance", "The blocks that matter most", draw)


def _draw_sawtooth(teeth: UnavailabilityPlot, mission: float | None, mean: float | None) -> str:
    line, end = Line("Unavailability", teeth.hours, teeth.unavailability), teeth.hours[-1]
    note = "" if end == mission else f"The first {amount(end)} hours."
    levels = [(f"Mean over the mission, {number(mean or 0)}", mean or 0)]
    return draw_lines(Chart("Hours", "Unavailability", [line], levels, linear=True, note=note))


def _draw_curve(curve: Curve) -> str:
    line = sorted_line("", curve.hours, curve.unreliability)
    return draw_lines(Chart("Hours", "Reliability", [line], complement=True))


def _draw_importance(units: Sequence[_Row], measure: str) -> str:
    shares = [(unit.name, unit.fussell_vesely) for unit in units]
    if known := [(name, 100 * share) for name, share in shares if share is not None]:
        return draw_bars(f"Fussell-Vesely: {measure} that a perfect block removes", known, percent)
    return draw_bars("Birnbaum importance", [(unit.name, unit.birnbaum) for unit in units], number)


ANALYSIS = Analysis(
    kind="rbd-evaluation",
    title="Block diagram evaluation",
    route="/v1/rbd/evaluations",
    summary="Evaluate a block diagram",
    description=(
        "The exact reliability of any reliability block diagram and, on request, its curve "
        "over time, its availability and outages, its production, its PFDavg under proof tests, "
        "the importance of each block, its minimal cut sets, and its spread over uncertain rates. "
        "A block may have spares of any kind. What has no exact method is simulated."
    ),
    request=EvaluationRequest,
    result=EvaluationResult,
    solver="solvers.rbd.evaluation:solve",
    warmer="solvers.rbd.evaluation:warm_up",
    report=report,
    assumptions=assumptions,
    proof=proof,
    pictures=pictures,
)
