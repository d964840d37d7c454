"""An allocation's report on the plant's life: the money, the shelf, the renewals and the levers."""

from collections.abc import Iterator

from schemas.allocation import AllocationProblem, AllocationRequest
from schemas.allocation_results import AllocationResult, Design, Lever, RepairedElementDesign
from schemas.elements import Element
from service.analyses.allocation_sizing import rounded
from service.analyses.common import Cell, Column, Fact, Probability, Table, money
from service.rounding import amount, percent

_WITHOUT = {"spares": "No installed spares", "stock": "No shelf", "renewals": "No renewals"}
_WITH = {"spares": "installed spares", "stock": "the shelf", "renewals": "renewals"}


def is_kept(request: AllocationProblem) -> bool:
    """Whether the request offers a shelf or renewals, or prices repairs."""
    return request.repaired and any(
        each.max_stock or each.preventive or any(p.repair_cost for p in (each, *each.products))
        for each in request.elements
    )


def facts(request: AllocationProblem, design: AllocationResult | Design) -> Iterator[Fact]:
    if design.stock_cost:
        yield Fact("Of which on the shelf", design.stock_cost, "money")
    if design.upkeep_cost:
        yield Fact("Cost of upkeep", rounded(design.upkeep_cost), "money", leads=True)
    if isinstance(design, AllocationResult) and design.total_cost is not None:
        yield Fact("Total cost", rounded(design.total_cost), "money", leads=True)
    if request.discount_rate:
        yield Fact("Discount rate a year", percent(100 * request.discount_rate))


def sentence(request: AllocationRequest, result: AllocationResult) -> str:
    """Say what each lever saves."""
    savings = [
        f"{_extra(request, each.saving)} without {_WITH[each.without]}"
        for each in result.levers
        if each.saving is not None and each.status == "optimal"
    ]
    vital = [_WITH[each.without] for each in result.levers if each.status == "infeasible"]
    saved = f" The best design would cost {'; '.join(savings)}."
    needed = f" The request cannot be met without {', nor without '.join(vital)}."
    return saved * bool(savings) + needed * bool(vital)


def _extra(request: AllocationRequest, saving: float) -> str:
    """A renewal that the request does not let it drop may cost more than it saves."""
    amount = money(rounded(abs(saving)), request)
    return f"{amount} {'more' if saving > 0 else 'less'}" if saving else "the same"


def tables(request: AllocationRequest, design: AllocationResult | Design) -> Iterator[Table]:
    if not is_kept(request):
        return
    designs = [each for each in design.elements if isinstance(each, RepairedElementDesign)]
    pairs = list(zip(request.elements, designs, strict=True))
    yield _plan(pairs)
    if isinstance(design, AllocationResult):
        if design.total_cost:
            yield _money(request, design, designs)
        if design.levers:
            yield _levers(request, design)


def _plan(pairs: list[tuple[Element, RepairedElementDesign]]) -> Table:
    columns = (
        Column("Element"),
        Column("Units to install", "count"),
        Column("Units to shelve", "count"),
        Column("Preventive renewal"),
        Column("Cost of repairs", "money"),
        Column("Cost of renewals", "money"),
    )
    rows: list[tuple[Cell, ...]] = [
        (
            *(own.name, sum(own.units.values()) - own.stock, own.stock, _renewal(element, own)),
            *(rounded(cost) or None for cost in (own.repairs_cost, own.renewals_cost)),
        )
        for element, own in pairs
    ]
    note = "Each failure orders a unit, which refills the shelf. Costs are over the whole life."
    return Table("What to install, shelve and renew", columns, rows, note)


def _renewal(element: Element, own: RepairedElementDesign) -> str:
    if not (element.preventive and own.preventive_hours):
        return "none: run to failure"
    hours, takes = amount(own.preventive_hours), element.preventive.duration_hours
    when = f"every {hours} h" if element.preventive.by_calendar else f"after {hours} running hours"
    several = (sum(own.units.values()) - own.stock) // element.groups > 1
    turns = ", in turn" * (element.preventive.by_calendar and several)
    return f"{when}{turns}{f', for {amount(takes)} h' if takes else ''}"


def _money(
    request: AllocationRequest, result: AllocationResult, designs: list[RepairedElementDesign]
) -> Table:
    spares, stock, total = result.spares_cost or 0, result.stock_cost or 0, result.total_cost or 1
    parts = {
        "Main units": (result.cost or 0) - spares - stock,
        "Installed spares": spares,
        "Spares on the shelf": stock,
        "Repairs": sum(each.repairs_cost for each in designs),
        "Renewals": sum(each.renewals_cost for each in designs),
        "Downtime": result.expected_loss,
        "Total": total,
    }
    rows = [(n, rounded(cost), 100 * cost / total) for n, cost in parts.items() if cost is not None]
    note = f"Over {amount(request.life_hours or 0)} hours, " + (
        f"discounted at {percent(100 * rate)} a year."
        if (rate := request.discount_rate)
        else "with nothing discounted."
    )
    columns = Column("Spent on"), Column("Cost", "money"), Column("Share", "percent")
    return Table("Where the money goes", columns, rows, note)


def _levers(request: AllocationRequest, result: AllocationResult) -> Table:
    columns = (
        Column("Design"),
        Column("Purchase cost", "money"),
        Column("Total cost", "money"),
        Column("Extra cost", "money"),
        Column(request.bad.capitalize(), "probability"),
        Column("Status"),
    )
    named: list[tuple[str, AllocationResult | Lever, float | None]] = [
        ("As chosen", result, None),
        *((_WITHOUT[e.without], e, e.saving) for e in result.levers),
    ]
    rows: list[tuple[Cell, ...]] = []
    for label, each, saving in named:
        down = (
            None
            if each.unavailability is None
            else Probability(each.unavailability, each.availability or 0)
        )
        costs = (cost and rounded(cost) for cost in (each.cost, each.total_cost, saving))
        rows.append((label, *costs, down, each.status))
    note = (
        "Each row is the best whole design that does without that lever, and keeps the other two."
    )
    return Table("What each lever saves", columns, rows, note)


def assumptions(request: AllocationProblem) -> Iterator[str]:
    if any(each.max_stock or each.resupply_hours for each in request.elements) and request.repaired:
        yield (
            "Each failure orders one unit, and its repair begins once a unit is at hand. One shelf "
            "serves all the positions and copies of an element."
        )
    if any(each.preventive for each in request.elements) and request.repaired:
        yield (
            "A repair or a renewal leaves a unit as new. A renewal needs nothing from the shelf. "
            "Like units take turns at renewals by the calendar."
        )
    if any(each.start_reliability not in (None, 1) for each in request.elements):
        yield "A unit that does not start when it is called has failed, and the next is tried."
    if request.running_resources:
        yield f"Cold spares and spares on the shelf use no {', '.join(request.running_resources)}."
