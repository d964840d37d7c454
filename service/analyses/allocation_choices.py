"""An allocation's report on its choices: the decision, and the alternatives side by side."""

from collections.abc import Iterator

from schemas.allocation import AllocationRequest
from schemas.allocation_results import AllocationResult, Alternative, ChoiceMade
from service.analyses.allocation_robust import is_robust, judged_how
from service.analyses.allocation_sizing import rounded
from service.analyses.common import Cell, Column, Probability, Table, money, named
from service.rounding import duration, probability

_STATUS = {
    "optimal": "proven best",
    "feasible": "best found, not proven",
    "infeasible": "cannot meet the request",
    "unknown": "no design found",
}


def decision(request: AllocationRequest, result: AllocationResult) -> str:
    """Say what to build, and what that gains on the next best. It opens the headline."""
    made = [each for each in result.choices if each.chosen]
    if not made:
        return ""
    build = f"Build {named(result.architecture)}"
    rivals = [(each, one) for each in made for one in each.options if one.name == each.next_best]
    if not rivals:
        others = [one for each in made for one in each.options if one.name != each.chosen]
        alone = others and all(one.status == "infeasible" for one in others)
        return f"{build}{': no other alternative meets the request' * bool(alone)}. "
    choice, rival = min(rivals, key=lambda pair: (pair[1].extra_cost, _risk(request, pair[1])))
    found = " found" * any(one.status in ("feasible", "unknown") for one in choice.options)
    which = f"'{rival.name}'" + f" for '{choice.name}'" * (len(made) > 1)
    which = f"the next best{found}, {which}"
    which += ", as simulated" * (result.simulated or rival.simulated)
    if rival.extra_cost and rival.extra_cost > 0:
        saving = money(_money(result, rival.extra_cost), request)
        return (
            f"{build}: it costs {saving} less{' in all' * bool(result.total_cost)} than {which}. "
        )
    ours, theirs = (_in_words(request, _risk(request, each)) for each in (result, rival))
    if ours == theirs:
        cost = money(rival.cost or 0, request) if rival.extra_cost is None else "the same cost"
        return f"{build}: {which}, does about as well, at {cost}. "
    same = "at the same cost " * (rival.extra_cost is not None)
    what = (
        "the production lost is" if request.produces
        else "the downtime is" if request.repaired
        else "the chance of failure is"
    )  # fmt: skip
    return f"{build}: {same}{what} {ours}{_how(request)}, against {theirs} with {which}. "


def _how(request: AllocationRequest) -> str:
    return f" {judged_how(request)}" if is_robust(request) else ""


def _risk(request: AllocationRequest, design: Alternative | AllocationResult) -> float:
    judged = getattr(design, f"judged_un{request.figure}")
    return float(getattr(design, f"un{request.figure}") if judged is None else judged)


def _in_words(request: AllocationRequest, risk: float) -> str:
    return f"{duration(8760 * risk)} a year" if request.repaired else probability(risk, 1 - risk)


def _money(result: AllocationResult, cost: float) -> float:
    """A difference of purchases is exact, and one of expected costs is rounded."""
    return rounded(cost) if result.total_cost else cost


def tables(request: AllocationRequest, result: AllocationResult) -> Iterator[Table]:
    if result.choices:
        yield _table(request, result, "Alternatives", ("Choice", "Alternative"), result.choices)


def part_tables(request: AllocationRequest, result: AllocationResult) -> Iterator[Table]:
    if result.part_choices:
        yield _table(request, result, "Parts", ("Element", "Part"), result.part_choices)


def _table(
    request: AllocationRequest,
    result: AllocationResult,
    title: str,
    headings: tuple[str, str],
    choices: list[ChoiceMade],
) -> Table:
    totals = any(one.total_cost for each in choices for one in each.options)
    by_cost = request.objective.startswith("min_")
    columns = (
        *map(Column, (*headings, "Chosen")),
        Column("Purchase cost", "money"),
        *[Column("Total cost", "money")] * totals,
        *[Column("Extra cost", "money")] * by_cost,
        Column(request.bad.capitalize() + _how(request), "probability"),
        Column("Its design"),
    )
    rows: list[tuple[Cell, ...]] = []
    for choice in choices:
        for one in choice.options:
            total, is_chosen = one.total_cost or one.cost, one.name == choice.chosen
            extra = None if is_chosen else one.extra_cost and _money(result, one.extra_cost)
            risk = None if one.cost is None else _risk(request, one)
            rows.append(
                (
                    *(choice.name, one.name, "yes" if is_chosen else None, one.cost),
                    *[total and rounded(total)] * totals,
                    *[extra] * by_cost,
                    None if risk is None else Probability(risk, 1 - risk),
                    _STATUS[one.status] + ", simulated" * one.simulated,
                )
            )
    note = (
        f"Each row is the best whole design that has that {headings[1].lower()}, with all else "
        "chosen afresh."
    )
    return Table(f"{title} side by side", columns, rows, note)
