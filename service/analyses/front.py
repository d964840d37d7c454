"""The trade-off curve: its points, and what changes from each to the next."""

from collections.abc import Iterator
from itertools import groupby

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
    named,
)
from service.labels import limit_label
from service.pictures import Chart, Line, Picture, draw_lines
from service.rounding import number, probability, rounded_up

_MOST_CHANGES = 6
_MOST_TURNS = 4
"""So many architectures are named in the headline."""
_MOST_LINES = 6
"""So many have a colour of their own in the plot."""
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
    for end, point in zip(
        ("best", "cheapest"), result.points[-1:] + result.points[:1], strict=False
    ):
        risk = Probability(*_chance(request, point)[::-1])
        facts.append(Fact(f"Cost of the {end} design", point.cost, "money"))
        facts.append(Fact(f"{risk_label(request)} of the {end} design", risk, "probability"))
    if result.thinned and result.total_points:
        facts.append(Fact("Points on the whole curve", result.total_points, "count"))
    tables = [_points(request, result.points)] if result.points else []
    if result.points and result.points[0].architecture:
        tables.insert(0, _architectures(request, result))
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


def risk_label(request: FrontRequest) -> str:
    return request.bad.capitalize() + _how(request)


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
    told = f"{extent} curve: {len(result.points):,} designs, from {first} to {last}."
    if len(turns := _turns(result.points)) == 1 and result.points[0].architecture:
        return f"{told} All along it, build {named(result.points[0].architecture)}."
    if len(turns) > _MOST_TURNS:
        return f"{told} The best architecture changes {len(turns) - 1:,} times along it."
    steps = [f"{named(new)} from {money(run[0].cost, request)}" for new, run in turns]
    return f"{told} Build {', then '.join(steps)}." if len(turns) > 1 else told


def _turns(points: list[Point]) -> list[tuple[dict[str, str], list[Point]]]:
    """Return each run of points that have one architecture, with what is new in that."""
    runs = [list(run) for _, run in groupby(points, lambda point: point.architecture)]
    before = [{}, *(run[0].architecture for run in runs[:-1])]
    return [
        ({name: own for name, own in run[0].architecture.items() if old.get(name) != own}, run)
        for old, run in zip(before, runs, strict=True)
    ]


def _architectures(request: FrontRequest, result: FrontResult) -> Table:
    columns = (
        Column("From cost", "amount"),
        Column("To cost", "amount"),
        Column("Build"),
        Column(f"Least {request.bad}{_how(request)}", "probability"),
    )
    rows = [
        (run[0].cost, run[-1].cost, named(new), Probability(*_chance(request, run[-1])[::-1]))
        for new, run in _turns(result.points)
    ]
    note = "Build: the choices that differ from the row above."
    note += " The curve is thinned, so a change may come a little sooner." * result.thinned
    return Table("Where the best architecture changes", columns, rows, note)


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
    several = {each.name for each in request.elements if len(request.standby_of(each)) > 1}
    for index, point in enumerate(points):
        chance = _chance(request, point)
        risks = (getattr(point, field) for field in others.values())
        uses = (point.resources[name] for name in resources)
        changes = _changes(point, points[index - 1] if index else None, several)
        costs = point.cost, *[round(point.cost + point.upkeep_cost, 2)] * priced
        error = "an upper bound" if point.upper_bound else rounded_up(point.sampling_error or 0)
        rows.append(
            (*costs, chance, Probability(*chance[::-1]), *[error] * sampled, *risks, *uses, changes)
        )
    return Table("Undominated designs", columns, rows, _NOTE, main=True)


def _designs(request: FrontRequest, points: list[Point]) -> Table:
    elements = {each.name: each for each in request.elements}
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
        for design in point.elements
        for element in [elements[design.name]]
        for product in element.products
        if design.units.get(product.name)
    ]
    note = "Spares are for each position or pool; the quantity is for the whole system."
    return Table("Each design", columns, rows, note)


def _changes(point: Point, before: Point | None, standby_is_chosen: set[str]) -> str:
    old = {each.name: each for each in before.elements} if before else {}
    changed = [each for each in point.elements if each != old.pop(each.name, None)]
    told = [_units(each, each.name in standby_is_chosen) for each in changed[:_MOST_CHANGES]]
    told += [f"{name}: 0" for name in old][: _MOST_CHANGES - len(told)]
    more = len(changed) + len(old) - len(told)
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
    lines = [Line("", costs, chances, dots=partial, steps=True)]
    names = [", ".join(point.architecture.values()) for point in result.points]
    if 1 < len(set(names)) <= _MOST_LINES:
        own = {name: [at for at, each in enumerate(names) if each == name] for name in names}
        lines = [
            Line(name, [costs[at] for at in some], [chances[at] for at in some], dots=True)
            for name, some in own.items()
        ]
    note = "Not every undominated design is shown." if partial else ""
    return draw_lines(Chart(axis, risk_label(request), lines, note=note))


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
