"""Adds to an allocation's report its simulation, its errors, and what crews are worth."""

from collections.abc import Iterator
from dataclasses import replace

from schemas.allocation import AllocationRequest, AllocationResult, Design
from service.analyses import simulation
from service.analyses.allocation_sizing import rounded
from service.analyses.common import Cell, Column, Fact, Probability, Report, Table, money
from service.rounding import number, rounded_up

PROOF = (
    "Not proven optimal. No exact method fits, so designs were compared by simulation. This one "
    "was then simulated afresh, and meets any target with the error of that allowed for."
)

ELEMENTS_NOTE = (
    "An element's own figure is the one that it would have by itself, with no other user of its "
    "crews. A figure is blank where its error is over a third of it."
)
_OWN, _GAIN = 4, 6


def without_noise(
    rows: list[tuple[Cell, ...]], design: AllocationResult | Design
) -> list[tuple[Cell, ...]]:
    """Blank the elements' figures that are known too roughly, in the table of a design."""
    found = []
    for row, errors in zip(rows, design.element_errors, strict=True):
        cells = list(row)
        for at, error in ((_OWN, errors.sampling_error), (_GAIN, errors.gain_error)):
            value = cell[0] if isinstance(cell := cells[at], Probability) else cell
            if isinstance(value, float) and 3 * error > abs(value):
                cells[at] = None
        found.append(tuple(cells))
    return found


def with_simulation(report: Report, request: AllocationRequest, result: AllocationResult) -> Report:
    if not (result.simulation or result.sampling_error):
        return report
    seed = request.sampling.seed if request.sampling else 0
    crews = [_crews(request, result)] if result.crews else []
    # The production that the simulation gives is the design's own figure, if it is the measure.
    facts = (
        fact
        for fact in simulation.facts(result.simulation)
        if not (request.produces and fact.label.startswith("Production"))
    )
    return replace(
        report,
        headline=" ".join([report.headline, *_sentences(request, result)]),
        facts=[*report.facts, *_errors(request, result), *facts],
        tables=[*report.tables, *crews, *simulation.tables(result.simulation, seed)],
    )


def _sentences(request: AllocationRequest, result: AllocationResult) -> Iterator[str]:
    if result.upper_bound:
        yield f"The {request.bad} is a bound: the simulation saw too few failures for an estimate."
    elif result.sampling_error:
        error = number(rounded_up(result.sampling_error))
        yield f"The {request.good} is simulated, to within {error}."
    elif result.simulation:
        yield simulation.sentences(result.simulation, with_mean=True)
    for each in result.crews:
        more = each.crews > (request.crew_pools or {})[each.pool]
        if more and each.saving and each.saving > (each.saving_error or 0):
            worth = money(_roughly(each.saving), request)
            yield f"One more crew in '{each.pool}' would save about {worth}, before its pay."


def _roughly(amount: float) -> float:
    return float(f"{amount:.3g}")


def _errors(request: AllocationRequest, result: AllocationResult) -> Iterator[Fact]:
    if result.sampling_error and not result.upper_bound:
        yield Fact(f"Error of the {request.bad}", rounded_up(result.sampling_error), "number")
    if result.total_cost and result.total_cost_error:
        yield Fact("Error of the total cost", rounded_up(result.total_cost_error), "money")


def _crews(request: AllocationRequest, result: AllocationResult) -> Table:
    pools, priced = request.crew_pools or {}, result.expected_loss is not None
    down = result.judged_unavailability or 0.0
    rows: list[tuple[Cell, ...]] = [
        (pool, pools[pool], Probability(down, 1 - down), None, None, _rounded(result.total_cost))
        for pool in {each.pool for each in result.crews}
    ]
    rows = [(*row, None, None) for row in rows]
    rows += (
        (
            *(each.pool, each.crews, Probability(each.unavailability or 0, each.availability or 0)),
            *(each.change, rounded_up(each.change_error), _rounded(each.total_cost)),
            *(_rounded(each.saving), each.saving_error and rounded_up(each.saving_error)),
        )
        for each in result.crews
    )
    columns = [
        Column("Pool"),
        Column("Crews", "count"),
        Column(request.bad.capitalize(), "probability"),
        Column("Change", "number"),
        Column("Its error", "number"),
        *[Column("Total cost", "money")] * (result.total_cost is not None),
        *[Column("Saving", "money"), Column("Error of the saving", "money")] * priced,
    ]
    note = "Each row is the same design, on the same histories, with so many crews in one pool."
    note += " A crew is worth having if it costs less over the life than it saves." * priced
    rows = [row[: len(columns)] for row in sorted(rows, key=lambda row: row[:2])]
    return Table("How many crews are worth having", columns, rows, note)


def _rounded(amount: float | None) -> float | None:
    return amount and rounded(amount)
