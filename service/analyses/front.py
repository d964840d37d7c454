"""The trade-off curve: its points, and what changes from each to the next."""

from collections.abc import Iterator

from schemas.front import FrontRequest, FrontResult, Point, PointElement
from service.analyses import allocation_robust as robust
from service.analyses.allocation import assumptions
from service.analyses.allocation_sizing import demand_facts
from service.analyses.common import (
    PROOF_BY_STATUS,
    Analysis,
    Cell,
    Column,
    Fact,
    Probability,
    Report,
    Table,
    money,
)
from service.labels import limit_label
from service.pictures import Chart, Line, Picture, draw_lines
from service.rounding import number, probability, rounded_up

_MOST_CHANGES = 6
_NOTE = (
    "Units: how many to buy in all, for the elements that differ from the row above. "
    "The table 'Each design' has them in full."
)


def report(request: FrontRequest, result: FrontResult) -> Report:
    asked = {
        **{limit_label(name): limit for name, limit in sorted(request.limits.items())},
        "Mission hours": request.mission_hours,
    }
    facts = [Fact(label, value, "amount") for label, value in asked.items() if value is not None]
    facts += demand_facts(request)
    if result.thinned and result.total_points:
        facts.append(Fact("Points on the whole curve", result.total_points, "count"))
    tables = [_points(request, result.points)] if result.points else []
    if result.points and result.missing:
        columns = (Column("From cost", "amount"), Column("To cost", "amount"))
        rows = [(stretch.from_cost, stretch.to_cost) for stretch in result.missing]
        tables.append(Table("Not searched", columns, rows))
    return Report(
        title=request.name,
        headline=_headline(request, result),
        answered=bool(result.points),
        facts=[*facts, Fact("Engine", result.engine)],
        tables=tables,
        details=[_designs(request, result.points)] if result.points else [],
        warnings=result.warnings,
        method=result.method,
    )


def _chance(request: FrontRequest, point: Point) -> Probability:
    """Return the figure by which the point was chosen."""
    return robust.judged(request, point) or _as_given(request, point)


def _as_given(request: FrontRequest, point: Point) -> Probability:
    return Probability(getattr(point, request.figure), getattr(point, f"un{request.figure}"))


def _how(request: FrontRequest) -> str:
    """It follows the name of that figure."""
    return f" {robust.judged_how(request)}" * robust.is_robust(request)


def _within_gap(result: FrontResult) -> bool:
    """Whether max_gap left points unproven. A tie left open does so at a gap of 0."""
    return result.status == "feasible" and (result.gap > 0 or not result.missing)


def _headline(request: FrontRequest, result: FrontResult) -> str:
    if not result.points:
        verdict = "Infeasible." if result.status == "infeasible" else "No design was found."
        return f"{verdict} {result.reason}"
    first, last = (
        f"cost {money(point.cost, request)}, "
        f"{request.good} {probability(*_chance(request, point))}{_how(request)}"
        for point in (result.points[0], result.points[-1])
    )
    extent = "Part of the" if result.missing else "The thinned" if result.thinned else "The whole"
    if _within_gap(result) and not result.missing:
        extent = "An approximate"
    extent = "A simulated" if result.simulated else extent
    if len(result.points) == 1:
        return f"{extent} curve: one design, at {first}."
    return f"{extent} curve: {len(result.points):,} designs, from {first} to {last}."


def _points(request: FrontRequest, points: list[Point]) -> Table:
    resources, risk = sorted(points[0].resources), f"un{request.figure}"
    priced = any(point.upkeep_cost for point in points)
    sampled = any(point.sampling_error for point in points)
    others = {"at the given rates": risk} if robust.is_robust(request) else {}
    if points[0].unreliability_at_highest_demand is not None:
        others["at the highest demand" + robust.as_given(request).replace(" at", " and")] = (
            "unreliability_at_highest_demand"
        )
    columns = (
        Column("Cost", "amount"),
        *[Column("Cost with upkeep", "money")] * priced,
        Column(request.good.capitalize() + _how(request), "probability"),
        Column(f"{request.bad.capitalize()}{_how(request)}", "probability"),
        *[Column("Sampling error", "number")] * sampled,
        *(Column(f"{request.bad.capitalize()} {how}", "probability") for how in others),
        *(Column(f"Total {name}", "amount") for name in resources),
        Column("Units"),
    )
    rows: list[tuple[Cell, ...]] = []
    for index, point in enumerate(points):
        chance = _chance(request, point)
        risks = (getattr(point, field) for field in others.values())
        uses = (point.resources[name] for name in resources)
        changes = _changes(request, point, points[index - 1] if index else None)
        costs = point.cost, *[round(point.cost + point.upkeep_cost, 2)] * priced
        error = "an upper bound" if point.upper_bound else rounded_up(point.sampling_error or 0)
        rows.append(
            (*costs, chance, Probability(*chance[::-1]), *[error] * sampled, *risks, *uses, changes)
        )
    return Table("Undominated designs", columns, rows, _NOTE)


def _designs(request: FrontRequest, points: list[Point]) -> Table:
    columns = (
        Column("Point", "count"),
        Column("Cost", "amount"),
        Column(request.good.capitalize() + _how(request), "probability"),
        *map(Column, ("Element", "Part", "Part number", "Standby")),
        Column("Spares", "count"),
        Column("Quantity", "count"),
    )
    rows = [
        (
            *(place, point.cost, _chance(request, point), element.name),
            *(product.name if element.parts else None, product.part_number),
            *(design.standby, design.spares, design.units[product.name]),
        )
        for place, point in enumerate(points, 1)
        for element, design in zip(request.elements, point.elements, strict=True)
        for product in element.products
        if design.units.get(product.name)
    ]
    note = "Spares are for each position or pool; the quantity is for the whole system."
    return Table("Each design", columns, rows, note)


def _changes(request: FrontRequest, point: Point, before: Point | None) -> str:
    changed = [
        index
        for index, element in enumerate(point.elements)
        if before is None or element != before.elements[index]
    ]
    told = [
        _units(point.elements[index], len(request.standby_of(request.elements[index])) > 1)
        for index in changed[:_MOST_CHANGES]
    ]
    more = len(changed) - len(told)
    return ", ".join(told) + (f" and {more:,} more" if more else "")


def _units(element: PointElement, standby_is_chosen: bool) -> str:
    units = " + ".join(
        str(count) if part == element.name else f"{count} {part}"
        for part, count in element.units.items()
        if count
    )
    notes = [str(element.standby)] * standby_is_chosen + [f"{element.stock} shelved"] * bool(
        element.stock
    )
    notes += [f"renewed at {hours:g} h"] if (hours := element.preventive_hours) else []
    return f"{element.name}: {units}" + (f" ({', '.join(notes)})" if notes else "")


def proof(request: FrontRequest, result: FrontResult) -> str:
    if not result.points:
        return PROOF_BY_STATUS[result.status]
    proven = f"Each point is proven: no design beats it on both cost and {request.good}"
    proven += f"{_how(request)}."
    if result.gap == 1:
        proven = "The points are not proven optimal. A better design may exist at any cost."
    elif _within_gap(result):
        proven = (
            "The points are not proven optimal. At a point's cost, no design has an "
            f"{request.bad} lower by more than a share of {number(result.gap)}."
        )
    if not result.missing:
        return proven
    return f"{proven} The search ended early, so the curve is not complete."


def pictures(request: FrontRequest, result: FrontResult) -> Iterator[Picture]:
    if result.points:
        caption = f"Cost against {request.bad}{_how(request)}"
        yield Picture("curve", caption, lambda: _draw_curve(request, result))


def _draw_curve(request: FrontRequest, result: FrontResult) -> str:
    costs = [point.cost + point.upkeep_cost for point in result.points]
    axis = "Cost with upkeep" if any(point.upkeep_cost for point in result.points) else "Cost"
    chances = [_chance(request, point).complement for point in result.points]
    partial = result.thinned or result.status != "optimal"
    line = Line("", costs, chances, dots=partial, steps=True)
    note = "Not every undominated design is shown." if partial else ""
    return draw_lines(Chart(axis, request.bad.capitalize() + _how(request), [line], note=note))


ANALYSIS = Analysis(
    kind="allocation-front",
    title="Trade-off curve",
    route="/v1/allocations/front",
    summary="Trace the curve of cost against reliability",
    description=(
        "Every design that no other beats on both cost and reliability, by rising cost and "
        "within the limits. Each point is proven, unless `max_gap` allows less. A curve with more "
        "than `max_points` is thinned, and says so."
    ),
    request=FrontRequest,
    result=FrontResult,
    solver="solvers.allocation.front:solve",
    report=report,
    assumptions=assumptions,
    proof=proof,
    pictures=pictures,
)
