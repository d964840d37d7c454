"""An allocation's report on its uncertain rates: what was judged, its price, and the margins."""

from collections.abc import Iterator
from dataclasses import replace

from schemas.allocation import AllocationProblem, AllocationRequest, AllocationResult
from schemas.allocation_results import Design, PlainOptimum
from schemas.base import Result
from schemas.front import Point
from schemas.robust import Confidence, DesignFor, HighRates
from service.analyses import uncertainty
from service.analyses.common import Cell, Column, Fact, Probability, Table, Target, money, named
from service.rounding import amount, probability

_MOST_NAMED = 20


def _rule(request: AllocationProblem) -> DesignFor:
    """With no uncertain rate a rule has no effect, and no figure may boast of a confidence."""
    return request.design_for if request.is_robust else "given_rates"


def is_robust(request: AllocationProblem) -> bool:
    return _rule(request) != "given_rates"


def is_proven(request: AllocationRequest, result: AllocationResult) -> bool:
    """A sampled percentile proves nothing."""
    return result.status == "optimal" and not isinstance(_rule(request), Confidence)


def as_given(request: AllocationProblem) -> str:
    """It follows the name of a figure at the given rates, wherever there are others."""
    others = request.design_for != "given_rates" or request.is_uncertain
    return " at the given rates" if others else ""


def judged_how(request: AllocationProblem) -> str:
    """It follows a figure's name."""
    rule = _rule(request)
    if isinstance(rule, HighRates):
        count = rule.high_rates
        return f"with any {'one rate' if count == 1 else f'{count:,} rates'} high"
    if isinstance(rule, Confidence):
        return f"at {_percent(rule)} confidence"
    return "on average over the uncertain rates" if rule == "mean" else "at the given rates"


def _percent(rule: Confidence) -> str:
    return f"{100 * rule.confidence:.10g}%"


def judged(request: AllocationProblem, of: AllocationResult | Design | Point) -> Probability | None:
    """The reliability or availability that `design_for` names."""
    risk = getattr(of, f"judged_un{request.figure}")
    return None if risk is None or not is_robust(request) else Probability(1 - risk, risk)


def figures(request: AllocationRequest, result: AllocationResult, given: Probability) -> str:
    """For the headline: the figure that was judged, and which that is."""
    plain = probability(*given)
    if chance := judged(request, result):
        shown = f"{probability(*chance)} {judged_how(request)}"
        return f"{request.good} {shown} ({plain} at the given rates)"
    return f"{request.good} {plain}{as_given(request)}"


def sentences(request: AllocationRequest, result: AllocationResult) -> str:
    """To follow the headline."""
    told = uncertainty.chance_sentence(result)
    if (plain := result.plain_optimum) is None:
        return told
    extra = money(abs(plain.extra_cost), request)
    side = "less" if plain.extra_cost > 0 else "more"
    price = f"{extra} {side}" if plain.extra_cost else "the same"
    chance = uncertainty.chance_of(plain)
    its = f", with a chance of {chance.text}" if chance else ""
    to_buy = " to buy" if request.objective == "min_total_cost" else ""
    other = " has another architecture and" * bool(plain.architecture)
    return f"{told} {_plain_name(plain)}{other} costs {price}{to_buy}{its}."


def _plain_name(plain: PlainOptimum) -> str:
    return f"The {'optimum' if plain.status == 'optimal' else 'best found'} for the given rates"


def targets(
    request: AllocationRequest, result: AllocationResult, given: Probability | None
) -> Iterator[Target]:
    """The target beside the figure that was held to it. Then the figures that were not."""
    measure, robust = request.figure, is_robust(request)
    if (least := getattr(request, f"min_{measure}")) is not None:
        name, required, order = request.good.capitalize(), f"at least {amount(least)}", 1
    elif (most := getattr(request, f"max_un{measure}")) is not None:
        name, required, order = request.bad.capitalize(), f"at most {amount(most)}", -1
    else:
        return

    def shown(chance: Probability | None) -> str | None:
        return probability(*chance[::order]) if chance else None

    what = f"{name} {judged_how(request)}" if as_given(request) else name
    yield Target(
        what, required, shown(judged(request, result.closest or result) if robust else given)
    )
    if robust and given:
        yield Target(f"{name} at the given rates", uncertainty.NOT_JUDGED, shown(given))
    for target in uncertainty.chance_targets(result):
        if isinstance(rule := _rule(request), Confidence):
            target = target._replace(required=f"at least {_percent(rule)}", is_worrying=False)
        yield target


def facts(request: AllocationRequest, result: AllocationResult) -> Iterator[Fact]:
    if chance := judged(request, result):
        label = f"{request.bad.capitalize()} {judged_how(request)}"
        yield Fact(label, Probability(*chance[::-1]), "probability", leads=True)
    if names := result.at_high_rates:
        more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
        yield Fact("High in the worst case", ", ".join(names[:_MOST_NAMED]) + more)
    yield from uncertainty.facts(result)
    if result.plain_optimum:
        yield Fact("Extra cost of robustness", result.plain_optimum.extra_cost, "amount")


def _has_margins(result: AllocationResult) -> bool:
    """Where all are null they may not have been found, and must not read as unlimited."""
    return any(each.rate_margin is not None for each in result.elements)


def tables(request: AllocationRequest, result: AllocationResult) -> Iterator[Table]:
    if result.plain_optimum:
        yield _beside_plain(request, result, result.plain_optimum)
    yield from uncertainty.tables(result.uncertainty, request.sampling)
    if _has_margins(result):
        margins = (
            uncertainty.Margin(each.name, each.rate_margin, each.high_rate_factor)
            for each in result.elements
        )
        yield uncertainty.margins_table("Element", margins)


def _beside_plain(
    request: AllocationRequest, result: AllocationResult, plain: PlainOptimum
) -> Table:
    risk = f"un{request.figure}"
    columns = (
        Column("Design"),
        Column("Cost", "amount"),
        Column(f"{request.bad.capitalize()} at the given rates", "probability"),
        Column(f"{request.bad.capitalize()} {judged_how(request)}", "probability"),
        Column("Chance of meeting the target (%)", "amount"),
    )

    def row(name: str, design: AllocationResult | PlainOptimum) -> tuple[Cell, ...]:
        chance = uncertainty.chance_of(design)
        return (
            *(name, design.cost, getattr(design, risk), getattr(design, f"judged_{risk}")),
            chance.percent if chance else None,
        )

    rows = [row("As chosen", result), row(_plain_name(plain), plain)]
    other = {k: v for k, v in plain.architecture.items() if result.architecture.get(k) != v}
    note = f"{_plain_name(plain)} builds {named(other)} instead." if other else None
    return Table("What the robustness costs", columns, rows, note)


def with_spreads(bill: Table, request: AllocationRequest, result: AllocationResult) -> Table:
    """The bill of materials, with further columns for what the request has of these."""
    factors: dict[tuple[Cell, Cell], Cell] = {}
    margins: dict[tuple[Cell, Cell], Cell] = {}
    for index, each in enumerate(request.elements):
        margin = result.elements[index].rate_margin
        for product in each.products:
            key = each.name, product.name if each.parts else None
            if product.error_factor:
                factors[key] = product.error_factor
            # A column for a program to read holds only numbers, so no limit is a blank.
            if margin is not None:
                margins[key] = uncertainty.margin_cell(margin)
    further = {"Error factor": factors, "Rate margin": margins}
    added = {Column(heading, "amount"): cells for heading, cells in further.items() if cells}
    if not added:
        return bill
    element, part = (bill.columns.index(Column(heading)) for heading in ("Element", "Part"))
    rows = [
        (*row, *(cells.get((row[element], row[part])) for cells in added.values()))
        for row in bill.rows
    ]
    return replace(bill, columns=[*bill.columns, *added], rows=rows)


def proof(request: AllocationRequest, result: AllocationResult) -> str | None:
    """In place of the usual sentence, if that would claim too much."""
    if isinstance(_rule(request), Confidence) and result.status in ("optimal", "feasible"):
        return (
            "Not proven optimal. A design for a confidence is searched for, and judged on samples "
            "with their error allowed for. A better one may exist."
        )
    if isinstance(_rule(request), Confidence) and result.status == "unknown":
        return "Nothing is proven. The search found no design that reaches the confidence."
    return None


def assumptions(request: AllocationProblem, result: Result) -> Iterator[str]:
    lives = [part for each in request.elements for part in each.products]
    measured = isinstance(result, AllocationResult) and (result.uncertainty or _has_margins(result))
    if is_robust(request) or measured:
        yield from uncertainty.assumptions(lives)
    if isinstance(_rule(request), HighRates):
        yield (
            "A high rate stands at its own 95th percentile, and the others at their given rates. "
            "The worst choice of high rates is judged, and rates that vary together count as one."
        )
    if as_given(request):
        priced = ", with its expected cost of failing," * (
            getattr(request, "objective", "") == "min_total_cost"
        )
        yield (
            f"The design{priced} is judged by its {request.good} {judged_how(request)}. Any "
            "other figure that does not say otherwise is at the given rates."
        )
