"""An allocation's report on its capacities, its demand curve and its total cost."""

from collections.abc import Iterator

from schemas.allocation import AllocationProblem, AllocationRequest
from schemas.allocation_results import AllocationResult, Design, Figures
from schemas.groups import highest_level
from service.analyses.allocation_robust import is_robust, judged_how
from service.analyses.common import Cell, Column, Fact, Probability, Table, money


def demand_facts(request: AllocationProblem) -> list[Fact]:
    if isinstance(request.demand, list):
        return [Fact("Highest demand", highest_level(request.demand), "amount")]
    return [] if request.demand is None else [Fact("Demand", request.demand, "amount")]


def saving_sentence(request: AllocationRequest, result: AllocationResult) -> str:
    if result.saving is None or result.spares_cost is None:
        return ""
    if not result.spares_cost and not result.saving:
        return " The design has no spares."
    spent, saving = (
        money(each, request) for each in (result.spares_cost, rounded(abs(result.saving)))
    )
    if result.saving < 0:
        return f" The spares that it must have cost {spent}, which is {saving} more than they save."
    return f" Spares cost {spent}, and save {saving} on top of that."


def rounded(expected: float) -> float:
    """An expected amount has endless digits. It keeps its cents only while it is small."""
    if abs(expected) < 1:
        return float(f"{expected:.4g}")
    return round(expected, 2 if abs(expected) < 1000 else 0)


def tables(request: AllocationRequest, design: AllocationResult | Design) -> Iterator[Table]:
    if isinstance(design, AllocationResult) and design.without_spares and not design.levers:
        yield _total_cost(request, design)
    if design.capacities:
        yield _capacities(request, design)
    if design.levels and request.produces:
        heads = Column("Output", "amount"), Column("Share of the time below it", "probability")
        below = [(each.level, _fails(request, each)) for each in design.levels[::-1]]
        yield Table(
            "Levels of output",
            heads,
            below,
            "The levels are those that any of the designs could have.",
        )
    elif design.levels:
        columns = (
            Column("Demand", "amount"),
            Column("Share of the weight", "number"),
            Column(f"Un{request.figure}", "probability"),
        )
        rows = [(each.level, each.share, _fails(request, each)) for each in design.levels]
        note = f"The system's un{request.figure} is the mean of these, by their shares."
        yield Table("Levels of demand", columns, rows, note)


def _fails(request: AllocationRequest, of: Figures | AllocationResult) -> Probability:
    return Probability(getattr(of, f"un{request.figure}"), getattr(of, request.figure))


def _total_cost(request: AllocationRequest, result: AllocationResult) -> Table:
    event = "failure" if request.figure == "reliability" else "downtime"
    event = "lost production" if request.produces else event
    columns = (
        Column("Design"),
        Column("Cost of units", "amount"),
        *[Column("Cost of upkeep", "amount")] * bool(result.upkeep_cost),
        Column(f"Expected cost of {event}", "amount"),
        Column("Total cost", "amount"),
        Column(request.bad.capitalize(), "probability"),
    )
    rows: list[tuple[Cell, ...]] = [
        (
            *(label, each.cost, *[rounded(each.upkeep_cost or 0)] * bool(result.upkeep_cost)),
            *(rounded(each.expected_loss or 0), rounded(each.total_cost or 0)),
            _fails(request, each),
        )
        for label, each in (("Without spares", result.without_spares), ("As chosen", result))
        if each
    ]
    note = "Without spares: the same design's main units alone."
    if is_robust(request):
        note += (
            f" The expected cost is {judged_how(request)}, and the {request.bad} at the "
            "given rates."
        )
    return Table("Total cost", columns, rows, note)


def _capacities(request: AllocationRequest, design: AllocationResult | Design) -> Table:
    highest = highest_level(request.demand)
    columns = (
        Column("Element"),
        Column("Units", "count"),
        Column("Main units", "count"),
        Column("Installed capacity", "amount"),
        Column("Meets the highest demand"),
    )
    rows = [
        (
            *(each.name, sum(each.units.values()), sum(each.main_units.values())),
            each.capacity,
            ("yes" if each.capacity >= highest else "only with others")
            if each.meets_demand
            else "no",
        )
        for each in design.capacities
    ]
    note = "At each position. The main units are the fewest that meet the highest demand."
    return Table("Capacities", columns, rows, note)


def assumptions(request: AllocationProblem) -> Iterator[str]:
    if request.common_cause:
        yield (
            "A common cause takes its beta off the failure rate of the elements that it names, and "
            "is one event that fails all their units, in every copy."
        )
    if request.is_sized:
        yield (
            "A group with a capacity has from one unit to max_units, and delivers that for each "
            "working unit. A unit's failure rate does not depend on its load. "
            "Capacities add up within an element, a sum or a network with flow, and nowhere else."
        )
        if isinstance(request.demand, list) and not request.produces:
            yield (
                f"The {request.figure} is the weighted mean over the levels of demand. The chance "
                "of meeting the highest level may be much lower."
            )
    if isinstance(request, AllocationRequest) and request.objective == "min_total_cost":
        yield (
            "The total cost is that of the units, of the repairs and renewals that are priced, and "
            "the expected cost of failure or downtime. Running costs are not counted."
        )
