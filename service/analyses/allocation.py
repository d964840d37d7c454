"""Allocation of spares: the answer, what was asked, and the units to buy."""

from collections.abc import Iterator
from decimal import Decimal
from functools import partial

from schemas.allocation import (
    SPARES_IN_ASSEMBLIES,
    AllocationProblem,
    AllocationRequest,
    AllocationResult,
    Design,
    ElementDesign,
    RepairedElementDesign,
)
from schemas.allocation_results import GroupCapacity
from schemas.architecture import as_built
from schemas.base import Result
from schemas.elements import Element
from schemas.references import kinds_in
from schemas.standby import waiting_in
from schemas.structure import Copies, Network, Sum
from service.analyses import allocation_choices as choices
from service.analyses import allocation_life as life
from service.analyses import allocation_robust as robust
from service.analyses import allocation_simulation as simulated
from service.analyses import allocation_sizing as sizing
from service.analyses import rbd_production, simulation, uncertainty
from service.analyses.common import (
    NO_REPAIR,
    OUTCOME_BY_STATUS,
    PROOF_BY_STATUS,
    Analysis,
    Cell,
    Column,
    Fact,
    Probability,
    Report,
    Table,
    Target,
    Verdict,
    money,
)
from service.analyses.rbd_demand import highest_demand_facts, highest_demand_sentence
from service.labels import limit_label
from service.pictures import Picture, draw_design
from service.rounding import amount

_Element = ElementDesign | RepairedElementDesign


def report(request: AllocationRequest, result: AllocationResult) -> Report:
    request = as_built(request, result.architecture)
    answered = result.status in ("optimal", "feasible")
    design = result if answered else result.closest
    tables = (
        [_elements(request, design), *life.tables(request, design), *sizing.tables(request, design)]
        if design
        else []
    )
    tables = [*choices.tables(request, result), *tables, *choices.part_tables(request, result)]
    details = uncertainty.details(result.uncertainty)
    plain = Report(
        title=request.name,
        headline=choices.decision(request, result) + _headline(request, result),
        answered=answered,
        verdict=_verdict(request, result, design),
        facts=[
            *_asked(request),
            *sizing.demand_facts(request),
            *(_totals(request, design) if design else ()),
            *highest_demand_facts(result),
            *robust.facts(request, result),
            *_proof(request, result),
        ],
        tables=[*tables, *robust.tables(request, result)] if answered else tables,
        details=[bill_of_materials(request, result), *details] if answered else [],
        warnings=result.warnings,
        method=result.method,
    )
    return simulated.with_simulation(plain, request, result)


def _chance(
    request: AllocationRequest, design: AllocationResult | Design | _Element
) -> Probability:
    return Probability(getattr(design, request.figure), getattr(design, f"un{request.figure}"))


def _headline(request: AllocationRequest, result: AllocationResult) -> str:
    if result.cost is None:
        verdict = "Infeasible." if result.status == "infeasible" else "No design was found."
        return f"{verdict} {result.reason or ''}".strip()
    chance = robust.figures(request, result, _chance(request, result))
    figures = f"cost {money(result.cost, request)}, {'mean ' * request.from_new}{chance}"
    if result.total_cost is not None:
        total = money(sizing.rounded(result.total_cost), request)
        figures = f"total cost {total}, purchase {figures}"
    optimal = robust.is_proven(request, result)
    verdict = "Proven optimal" if optimal else "Best design found, not proven optimal"
    more = highest_demand_sentence(result)
    more += (
        life.sentence(request, result) if result.levers else sizing.saving_sentence(request, result)
    )
    more += robust.sentences(request, result)
    return f"{verdict}: {figures}.{more}"


def _verdict(
    request: AllocationRequest, result: AllocationResult, design: AllocationResult | Design | None
) -> Verdict | None:
    targets = list(robust.targets(request, result, _chance(request, design) if design else None))
    for name, limit in sorted(request.limits.items()):
        text = partial(money, request=request) if name == "cost" else amount
        use = design and (design.cost if name == "cost" else design.resources.get(name))
        achieved = text(use) if isinstance(use, int | float) else None
        purchase = name == "cost" and (
            request.objective == "min_total_cost" or life.is_kept(request)
        )
        targets.append(
            Target(
                "Purchase cost" if purchase else f"Total {name}", f"at most {text(limit)}", achieved
            )
        )
    return Verdict(OUTCOME_BY_STATUS[result.status], targets) if targets else None


def _asked(request: AllocationRequest) -> list[Fact]:
    down = "without production" if request.produces else "down"
    given = {
        f"Least {request.good} allowed": request.min_availability or request.min_reliability,
        f"Most {request.bad} allowed": request.max_unavailability or request.max_unreliability,
        **{limit_label(name): limit for name, limit in sorted(request.limits.items())},
        "Mission hours": request.mission_hours,
        "Cost of a failure": request.failure_cost,
        f"Cost of an hour {down}": request.downtime_cost_per_hour,
        "Service life, hours": request.life_hours,
    }
    return [Fact(label, value, "amount") for label, value in given.items() if value is not None]


def _totals(request: AllocationRequest, design: AllocationResult | Design) -> list[Fact]:
    of = " of the closest design" if isinstance(design, Design) else ""
    measure, chance = request.figure, _chance(request, design)
    lost = "Production lost" if request.produces else "Downtime"
    how = of + robust.as_given(request)
    return [
        Fact(f"{request.good.capitalize()}{how}", chance, "probability", leads=True),
        Fact(
            f"{request.bad.capitalize()}{how}",
            Probability(*chance[::-1]),
            "probability",
            leads=True,
        ),
        *[Fact(f"{lost} a year{how}", 8760 * chance.complement, "hours", leads=True)]
        * (measure == "availability"),
        Fact(f"Cost{of}", design.cost, "money", leads=True),
        Fact("Of which spares", design.spares_cost, "money", leads=True),
        *life.facts(request, design),
        *(Fact(f"Total {name}", use, "amount") for name, use in sorted(design.resources.items())),
    ]


def _proof(request: AllocationRequest, result: AllocationResult) -> list[Fact]:
    facts = []
    if result.status != "optimal" and result.bound is not None:
        if result.objective == "min_cost":
            facts.append(Fact("No design costs less than", result.bound, "amount"))
        elif result.objective == "min_total_cost":
            facts.append(Fact("No total cost is below", result.bound, "amount"))
        else:
            how = f" {robust.judged_how(request)}" if robust.is_robust(request) else ""
            facts.append(Fact(f"No {request.bad}{how} is below", result.bound, "probability"))
    if result.status != "optimal" and result.gap is not None:
        facts.append(Fact("Gap, in percent", 100 * result.gap, "number"))
    return [*facts, Fact("Engine", result.engine)]


def _elements(request: AllocationRequest, design: AllocationResult | Design) -> Table:
    measure = request.figure
    columns = [
        Column("Element"),
        Column("Standby"),
        Column("Spares", "count"),
        Column("Cost", "amount"),
        Column(f"Un{measure}", "probability"),
        Column("Next cost", "amount"),
        Column("Next gain", "number"),
    ]
    note = f"Next: what one more spare would add to the cost and to the system's {request.good}."
    if request.produces:
        note += (
            " An element's unavailability is the share of the demand that it alone would lose or, "
            "within a sum, the share of the time that it delivers less than it can."
        )
    if waiting_in(request.structure, request.diagrams):
        note += " An element that stands by has the figure that it would have if it always ran."
    elements: list[_Element] = [*design.elements]
    rows: list[tuple[Cell, ...]] = [
        (
            element.name,
            element.standby,
            element.spares,
            element.cost,
            Probability(*reversed(_chance(request, element))),
            element.next_spare.cost,
            getattr(element.next_spare, f"{measure}_gain"),
        )
        for element in elements
    ]
    if any(element.units != {element.name: element.spares + 1} for element in elements):
        counts = all(each.units.keys() == {each.name} for each in elements)
        columns.append(Column("To buy", "count" if counts else "text"))
        note += " Spares are for each position or pool; cost and the units to buy are for all."
        rows = [(*row, _to_buy(element)) for row, element in zip(rows, elements, strict=True)]
    if any(element.next_spare.part for element in elements):
        columns.append(Column("Next part"))
        rows = [(*row, each.next_spare.part) for row, each in zip(rows, elements, strict=True)]
    if design.element_errors:
        rows, note = simulated.without_noise(rows, design), f"{note} {simulated.ELEMENTS_NOTE}"
    title = "Closest design, which does not meet the request"
    return Table(title if isinstance(design, Design) else "Design", columns, rows, note)


def _to_buy(element: _Element) -> str | int:
    if element.units.keys() == {element.name}:
        return element.units[element.name]
    return ", ".join(f"{count:,} × {part}" for part, count in sorted(element.units.items()))


_BILL_COLUMNS = (
    Column("Part number"),
    Column("Description"),
    Column("Element"),
    Column("Part"),
    Column("Quantity", "count"),
    Column("Main units", "count"),
    Column("Spares", "count"),
    Column("Standby"),
    Column("Unit cost", "amount"),
    Column("Total cost", "amount"),
    Column("On the shelf", "count"),
)
_BILL_NOTE = (
    "Quantity is for the whole system: main units, installed spares and any on the shelf. Part is "
    "the product chosen, where an element offers several; in a mix, the cheapest units count as "
    "the main ones, or with capacities the largest."
)


def bill_of_materials(request: AllocationRequest, result: AllocationResult) -> Table:
    """The design in the form that goes back into a PLM system."""
    designs: list[_Element] = [*result.elements]
    pairs = zip(request.elements, designs, strict=True)
    sized = {each.name: each for each in result.capacities}
    rows = [row for each, design in pairs for row in _bill_rows(each, design, sized.get(each.name))]
    columns = _BILL_COLUMNS if any(design.stock for design in designs) else _BILL_COLUMNS[:-1]
    rows = [row[: len(columns)] for row in rows]
    bill = Table("Bill of materials", columns, rows, _BILL_NOTE, main=True)
    return robust.with_spreads(bill, request, result)


def _bill_rows(
    element: Element, design: _Element, sized: GroupCapacity | None
) -> Iterator[tuple[Cell, ...]]:
    # Not `element.quantity`: the copies in a structure multiply the positions too.
    size = sum(sized.units.values()) if sized else element.needed + design.spares
    positions = (sum(design.units.values()) - design.stock) // size
    unfilled, unshelved = positions * element.needed, design.stock
    for product in sorted(element.products, key=lambda product: product.cost or 0):
        if count := design.units.get(product.name):
            main = (
                positions * sized.main_units.get(product.name, 0) if sized else min(count, unfilled)
            )
            shelved = min(count - main, unshelved)
            unfilled, unshelved = unfilled - main, unshelved - shelved
            yield (
                product.part_number,
                product.description or element.description,
                element.name,
                product.name if element.parts else None,
                *(count, main, count - main - shelved),
                design.standby,
                product.cost,
                float(Decimal(repr(product.cost)) * count),
                shelved,
            )


def assumptions(request: AllocationProblem, result: Result) -> Iterator[str]:
    if request.has_choices:
        yield "One alternative of each choice is built, alike in all copies. No other is bought."
    if request.structure is None:
        yield "The elements are in series: the system fails when any of them does."
    apart = ", apart from their common causes" if request.common_cause else ""
    apart += ", though they may queue for the same crews" * bool(request.crew_pools)
    yield f"Elements fail independently{apart}. So do an element's units, unless it has a beta."
    yield from sizing.assumptions(request)
    yield from life.assumptions(request)
    if request.figure == "reliability":
        yield NO_REPAIR
    elif request.produces:
        when = "over the life, from new" if request.from_new else "in the long run"
        yield f"{rbd_production.ASSUMPTION} It is taken {when}."
    elif request.from_new:
        yield "Availability is the mean share of the life in which the system works, from new."
    else:
        yield "Availability is the long-run share of time in which the system works."
    yield (
        "A hot spare fails as a working unit does, a warm one at its dormant factor, and a cold "
        "one not at all while it waits. Switch-over is perfect unless switch_reliability is given."
    )
    yield "Costs and resources add up over all units, main units included."
    yield "Only spare counts from min_spares to max_spares are considered."
    kinds = kinds_in(request.structure, request.diagrams)
    in_turn = Copies in kinds and any(each.preventive for each in request.elements)
    joint = in_turn or kinds & {Sum, Network} or waiting_in(request.structure, request.diagrams)
    if joint and "max_spares" not in request.model_fields_set:
        yield (
            "In a standby node, a sum, a flow, or copies that wait or take turns, a proof covers "
            f"up to {SPARES_IN_ASSEMBLIES} spares for an element with no max_spares of its own."
        )
    yield from uncertainty.field_data_assumptions(
        part for each in request.elements for part in each.products
    )
    yield from robust.assumptions(request, result)
    if getattr(result, "simulated", False) or getattr(result, "simulation", None):
        yield from simulation.ASSUMPTIONS


def proof(request: AllocationRequest, result: AllocationResult) -> str:
    if result.simulated and result.status == "feasible":
        return simulated.PROOF
    return robust.proof(request, result) or PROOF_BY_STATUS[result.status]


def pictures(request: AllocationRequest, result: AllocationResult) -> Iterator[Picture]:
    if result.cost is not None:
        caption = "The design, with its spares"
        yield Picture("diagram", caption, lambda: draw_design(request, result))
        yield from uncertainty.pictures(result.uncertainty, result)
        yield from simulation.pictures(result.simulation)


ANALYSIS = Analysis(
    kind="allocation",
    title="Allocation of spares",
    route="/v1/allocations",
    summary="Find the best redundancy",
    description=(
        "Chooses the spares for each element: the least cost that meets a reliability "
        "target, the most reliability within a budget, or the least total cost of spares and "
        "failures. `optimal` means proven. With uncertain rates, `design_for` says which figure "
        "must meet the target. The "
        "example is the seven-element system of Semenets et al., whose optimum costs 533."
    ),
    request=AllocationRequest,
    result=AllocationResult,
    solver="solvers.allocation:solve",
    warmer="solvers.allocation:warm_up",
    report=report,
    assumptions=assumptions,
    proof=proof,
    pictures=pictures,
)
