"""Spares on the shelf: the answer, what was asked, and how far it is proven."""

from collections.abc import Iterator

from schemas.stock import StockRequest, StockResult
from service.analyses import stock_purchases, stock_tables
from service.analyses.common import (
    OUTCOME_BY_STATUS,
    Analysis,
    Fact,
    Probability,
    Report,
    Target,
    Verdict,
    money,
)
from service.analyses.stock_pictures import pictures
from service.labels import limit_label
from service.rounding import amount, number, probability

_PROOF_BY_STATUS = {
    "optimal": "It is proven that no stock does better under this model.",
    "feasible": "Not proven optimal. The stock meets the request, but the search ended early.",
    "infeasible": "Proven infeasible: no stock meets the request under this model.",
    "unknown": "Nothing is proven. The search ended before it found a stock.",
}
_FITTED = {"metric": "METRIC", "vari-metric": "VARI-METRIC"}


def report(request: StockRequest, result: StockResult) -> Report:
    answered = result.cost is not None
    details = [*stock_purchases.tables(request, result)] if answered else []
    return Report(
        title=request.name,
        headline=_headline(request, result),
        answered=answered,
        verdict=Verdict(OUTCOME_BY_STATUS[result.status], list(_targets(request, result))),
        facts=[
            fact
            for fact in (*_asked(request), *_totals(result), *_bounds(result))
            if fact.value is not None
        ],
        tables=list(stock_tables.tables(request, result)),
        details=[*details, *stock_tables.details(request, result)],
        warnings=result.warnings,
        method=result.method,
    )


def _availability(result: StockResult) -> Probability | None:
    if result.availability is None or result.unavailability is None:
        return None
    return Probability(result.availability, result.unavailability)


def _headline(request: StockRequest, result: StockResult) -> str:
    chance = _availability(result)
    if result.cost is None or result.backorders is None or chance is None:
        verdict = "Infeasible." if result.status == "infeasible" else "No stock was found."
        return f"{verdict} {result.reason or ''}".strip()
    optimal = result.status == "optimal"
    verdict = "Proven optimal" if optimal else "Best stock found, not proven optimal"
    answer = (
        f"{verdict}: stock cost {money(result.cost, request)}, availability "
        f"{probability(*chance)}, backorders {number(result.backorders)}."
    )
    if result.held is None:
        return answer
    bought, moved = sum(item.buy for item in result.items), sum(item.move for item in result.items)
    price = money(result.purchase_cost or 0, request)
    answer += f" Buy {bought:,} unit{'s' * (bought > 1)} for {price}" if bought else " Buy nothing"
    answer += f", and move {moved:,}." if moved else "."
    return answer + " The stock held now already meets the target." * bool(result.held.meets_target)


def _targets(request: StockRequest, result: StockResult) -> Iterator[Target]:
    chance = _availability(result)
    if (least := request.min_availability) is not None:
        achieved = probability(*chance) if chance else None
        yield Target("Availability", f"at least {amount(least)}", achieved)
    if (most := request.max_unavailability) is not None:
        achieved = probability(*chance[::-1]) if chance else None
        yield Target("Unavailability", f"at most {amount(most)}", achieved)
    if (most := request.max_backorders) is not None:
        achieved = None if result.backorders is None else number(result.backorders)
        yield Target("Backorders", f"at most {amount(most)}", achieved)
    for name, limit in sorted(request.limits.items()):
        if name == "cost":
            spent = result.purchase_cost if request.keep_held and result.held else result.cost
            yield Target(
                "Purchase cost" if request.keep_held else "Stock cost",
                f"at most {money(limit, request)}",
                None if spent is None else money(spent, request),
            )
        else:
            achieved = amount(result.resources.get(name, 0)) if chance else None
            yield Target(f"Total {name}", f"at most {amount(limit)}", achieved)


def _asked(request: StockRequest) -> list[Fact]:
    return [
        Fact("Systems", request.fleet, "count"),
        Fact("Sites", len(request.sites or ()) or None, "count"),
        Fact("Least availability allowed", request.min_availability, "amount"),
        Fact("Most unavailability allowed", request.max_unavailability, "amount"),
        Fact("Most backorders allowed", request.max_backorders, "amount"),
        *(Fact(limit_label(name), most, "amount") for name, most in sorted(request.limits.items())),
        Fact("Held stock", "kept where it is" if request.keep_held else None),
    ]


def _totals(result: StockResult) -> list[Fact]:
    if (chance := _availability(result)) is None:
        return []
    held, marginal = result.held, result.marginal_analysis
    saving = marginal.saving if marginal else None
    return [
        Fact("Availability (Sherbrooke)", chance, "probability", leads=True),
        Fact("Unavailability", Probability(*chance[::-1]), "probability"),
        Fact("Backorders", result.backorders, "number", leads=True),
        Fact("Fill rate", result.fill_rate, "probability", leads=True),
        Fact("Units in stock", result.units, "count"),
        Fact("Stock cost", result.cost, "money", leads=True),
        *(Fact(f"Total {name}", use, "amount") for name, use in sorted(result.resources.items())),
        Fact("Purchase cost", result.purchase_cost if held else None, "money", leads=True),
        Fact("Surplus, at cost", result.surplus_value if held else None, "amount"),
        Fact("Saving on marginal analysis", saving if saving and saving > 0 else None, "amount"),
    ]


def _bounds(result: StockResult) -> Iterator[Fact]:
    if result.status != "optimal":
        if result.objective == "min_cost":
            yield Fact("No stock costs less than", result.bound, "amount")
        elif result.objective == "min_backorders":
            yield Fact("No backorders are below", result.bound, "number")
        else:
            yield Fact("No unavailability is below", result.bound, "probability")
        yield Fact("Gap, in percent", result.gap and 100 * result.gap, "number")
    yield Fact("Engine", result.engine)


def proof(request: StockRequest, result: StockResult) -> str:
    backorders = "Backorders and fill rates are exact for the model."
    if request.sites and request.method in _FITTED:
        backorders = f"Backorders and fill rates are {_FITTED[request.method]}'s approximation."
    return (
        f"{_PROOF_BY_STATUS[result.status]} {backorders} Availability follows from the "
        "backorders by Sherbrooke's approximation."
    )


ANALYSIS = Analysis(
    kind="stock",
    title="Spares on the shelf",
    route="/v1/stocks",
    summary="Find the best stock of spares",
    description=(
        "Chooses how many spares of each item to keep at a store, or at a depot and its sites: "
        "the least cost for a fleet's availability or backorders, or the best within a budget. "
        "With the stock `held` now, it also says what to buy and what is surplus. `optimal` "
        "means proven. Availability is Sherbrooke's approximation."
    ),
    request=StockRequest,
    result=StockResult,
    solver="solvers.stock:solve",
    warmer="solvers.stock:warm_up",
    report=report,
    assumptions=lambda _request, result: result.assumptions,
    proof=proof,
    pictures=pictures,
)
