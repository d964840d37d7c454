"""What to know before relying on a stock: the model's assumptions, and the warnings."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from decimal import ROUND_CEILING, Context

import numpy as np

from schemas.stock import StockItem, StockRequest, StockResult
from solvers.arrays import Flags
from solvers.knapsack import Found, OptionTable
from solvers.stock.fleet import Fleet, Stock
from solvers.stock.pipelines import EXACT
from solvers.stock.question import Question
from solvers.stock.search import LEAST_STAKE
from solvers.stock.service_level import ServiceLevel
from solvers.wording import listed, why_stopped

PIPELINES = {
    "exact": "each site's exact share of the depot's backorders (Graves)",
    "metric": "METRIC: a Poisson fitted to the mean number on order at each site",
    "vari-metric": "VARI-METRIC: a negative binomial fitted to the number on order at each site",
}
_LOSSES = {"availability": "unavailability", "backorders": "backorders"}
_AMPLE = 1e-15
_LEAST_RATE, _MOST_RATE = 1e-11, 1 / 24
"""The plausible failure rates, per hour."""
_IDLE = 0.01
"""A held unit is idle if its item's backorders would rise by less than this share without it."""


def assumptions(request: StockRequest) -> Iterator[str]:
    yield (
        "Units fail independently at a constant rate, around the clock, and go on failing while "
        "systems wait for spares. The figures are long-run means."
    )
    yield (
        "Each failure orders one replacement at once, with no batches. Orders do not queue for "
        "repair, so only the mean of a lead time matters."
    )
    yield "Spares do not fail on the shelf, and none is taken from a system that is down."
    if request.sites:
        yield (
            "The depot serves the sites first come, first served, and they lend each other "
            "nothing. A site's share of the depot's backorders is exact for a fixed shipping time."
        )
    if request.sites and request.method != "exact":
        yield (
            f"Backorders and fill rates are approximated by {PIPELINES[request.method]}. The "
            "stock is the best for that approximation."
        )
    else:
        yield "Backorders and fill rates are exact for this model."
    mean = " The fleet's is the mean of the sites', by their systems." if request.sites else ""
    yield (
        "Availability is Sherbrooke's approximation: the product, over the items, of (1 - "
        f"backorders / units installed) to the power of the quantity in a system.{mean} It counts "
        "only the wait for spares, not the time to fit them, and a system needs all its units."
    )
    if request.keep_held and request.holds_stock:
        yield (
            "Held spares stay where they are, and are paid for: a limit on cost is on the "
            "purchase alone, while other limits count the whole stock."
        )
    elif request.holds_stock and request.sites:
        yield "Moving a held spare to another place costs nothing."


def _named(request: StockRequest, flags: Flags | list[bool], warning: str) -> Iterator[str]:
    if names := [item.name for item, flag in zip(request.items, flags, strict=True) if flag]:
        yield warning.format(listed(names))


def about_request(request: StockRequest, fleet: Fleet, question: Question) -> Iterator[str]:
    idle = dict.fromkeys(StockItem.SPREAD_FIELDS, "Stock is planned for the mean rate")
    idle["mttr_hours"] = "Only the wait for a spare counts, which follows from resupply_hours"
    if not request.sites:
        idle |= dict.fromkeys(("local_repair", "shipping_hours"), "There are no sites")
    for field, why in idle.items():
        given = [getattr(item, field) is not None for item in request.items]
        yield from _named(request, given, f"{why}, so {field} has no effect on {{}}.")
    if request.method != "exact" and not request.sites:
        yield "For one store the number on order is exactly Poisson, so method has no effect."
    if request.keep_held and not request.holds_stock:
        yield "No item gives `held` or site_held, so keep_held has no effect."
    for name in question.resources[1:]:
        if silent := [item.name for item in request.items if name not in (item.resources or ())]:
            yield f"'{name}' is limited, but not given for {listed(silent)}, where it counts as 0."
    numbers = Counter(item.part_number for item in request.items)
    yield from _named(
        request,
        [bool(item.part_number) and numbers[item.part_number] > 1 for item in request.items],
        "The items {} repeat a part number, and are stocked apart. If they can share their spares, "
        "make them one item with the quantities added, which needs fewer.",
    )
    yield from _named(
        request,
        [item.field_data is not None for item in request.items],
        "For {}, stock is planned for the mean rate that field_data gives. A rate that is in "
        "doubt leads to more backorders than these.",
    )
    rates = np.array([item.constant_rate for item in request.items])
    yield from _named(
        request,
        rates == 0,
        "With no failures of {}, there is no fill rate and no need. If its rate is only unknown, "
        "give an estimate in place of 0.",
    )
    yield from _named(
        request,
        (rates > 0) & (rates < _LEAST_RATE * (1 - 1e-9)) | (rates > _MOST_RATE),
        "The failure rate of {} is implausible: below 0.01 FIT, or above one a day. Check its "
        "unit: failure_rate is per hour, fpmh per million hours and fit per billion hours.",
    )
    yield from _named(
        request,
        (fleet.demand > 0) & (fleet.pipeline == 0),
        "Resupply of {} takes no time, so nothing waits even with no stock and a fill rate of 0.",
    )
    yield from _named(
        request,
        (question.amounts[0] == 0) & (fleet.pipeline > 0),
        "With a cost of 0, {} is stocked until its backorders no longer show, or a limit is "
        "reached. Give a price to get a sensible number.",
    )


def about_rounding(table: OptionTable) -> Iterator[str]:
    for name, scale in zip(table.resources, table.scales, strict=True):
        if not scale.exact:
            amounts = "Costs" if name == "cost" else f"Amounts of '{name}'"
            yield (
                f"{amounts} have more digits than can be summed exactly, so the search rounded "
                f"each to the nearest {scale.amount(1):g}."
            )


def about_search(request: StockRequest, result: StockResult, answer: Found) -> Iterator[str]:
    if result.status == "feasible" and (result.gap or 0) > request.max_gap:
        percent = Context(2, ROUND_CEILING).create_decimal(f"{100 * (result.gap or 0):.12g}")
        figure = "cost" if request.objective == "min_cost" else _LOSSES[request.measure]
        mend = why_stopped(answer.stop, request)
        if answer.stop == "time_limit":
            mend += " Raise time_limit_seconds to search for longer, or set max_gap to stop sooner."
        elif answer.stop == "search_ended":
            mend = "The gap had stopped closing, so the search ended. Set max_gap to go on to that."
        yield (
            f"This stock is not proven the best: another's {figure} could be lower by up to "
            f"{percent:f}%. {mend}"
        )
    if answer.proven and not answer.tie_settled:
        other = "serve slightly better" if request.objective == "min_cost" else "cost less"
        yield f"The optimum is proven, but an equally good stock might {other}."


def about_stock(request: StockRequest, result: StockResult, level: ServiceLevel) -> Iterator[str]:
    by_availability = request.measure == "availability"
    reached = level.unavailability if by_availability else level.total_backorders
    if request.objective != "min_cost" and reached < _AMPLE and level.fleet.pipeline.any():
        end = f" Below {LEAST_STAKE:g} they count as none." if reached < LEAST_STAKE else ""
        yield (
            f"The limits buy far more than is of use: backorders are {level.total_backorders:.2g}."
            f"{end} To spend less, ask for the least cost with min_availability or max_backorders."
        )
    if request.objective == "max_availability" and not level.availability:
        found = "gives" if result.status == "optimal" else "was found that gives"
        yield (
            f"No stock within the limits {found} an availability above 0, so none is bought. "
            "Raise the limits, or ask for min_backorders."
        )
    yield from _named(
        request,
        np.isinf(level.item_losses.sum(axis=1)),
        "The backorders of {} reach the number installed, where Sherbrooke's approximation gives "
        "an availability of 0. The true one is higher, since a system that is down stops failing.",
    )
    far_below = max(min(5 * level.unavailability, 0.5 + level.unavailability / 2), 0.2)
    if poor := [site.name for site in result.sites if site.unavailability > far_below]:
        mend = " A target on backorders serves the sites more evenly." * by_availability
        yield (
            f"The availability at {listed(poor)} is far below the fleet's, which is only a mean: "
            f"spares do more for it elsewhere.{mend}"
        )


def about_method(
    request: StockRequest, fleet: Fleet, question: Question, stock: Stock
) -> Iterator[str]:
    """Warns if a stock meets its target only by the approximation that chose it."""
    if not request.sites or fleet.method == EXACT or question.max_loss is None:
        return
    exact = ServiceLevel.of(replace(fleet, method=EXACT), stock)
    if not question.meets_target(exact.loss(by_availability=question.by_availability)):
        yield (
            f"This stock meets its target by {request.method}, but misses it by the exact method, "
            f"which gives an availability of {exact.availability:.6g} (unavailability "
            f"{exact.unavailability:.4g}) and backorders of {exact.total_backorders:.4g}. Set "
            "`method` to exact."
        )


def about_purchase(
    request: StockRequest, result: StockResult, stock: Stock, level: ServiceLevel
) -> Iterator[str]:
    """Where an order would buy what the stock held makes needless."""
    if not (result.held and result.purchase_cost):
        return
    if result.surplus_value:
        gain = (
            ": they already meet the target, with nothing bought"
            if result.held.meets_target
            else ", which may spend less"
        )
        yield (
            "This stock is the best afresh: it buys some items, and leaves held ones over. "
            f"Use keep_held to count those as paid for{gain}."
        )
    if request.keep_held and request.sites:
        yield from _named(
            request,
            _bought_beside_idle_units(stock, level),
            "Units of {} are bought while held ones do next to nothing at another place, since "
            "they stay where they are. To buy fewer, enter those where they are needed, and solve "
            "again.",
        )


def _bought_beside_idle_units(stock: Stock, level: ServiceLevel) -> Flags:
    """[item]: tried by taking a unit from the fullest place for which none is bought."""
    held = level.fleet.held
    unchanged = np.where(stock == held, held, 0)
    tried = (stock > held).any(axis=1) & unchanged.any(axis=1)
    if not tried.any():
        return np.asarray(tried)
    fewer = stock.copy()
    fewer[tried, unchanged[tried].argmax(axis=1)] -= 1
    after = ServiceLevel.of(level.fleet, fewer).backorders.sum(axis=1)
    return np.asarray(tried & (after <= level.backorders.sum(axis=1) * (1 + _IDLE)))


def curve_note(question: Question, *, coupled: bool) -> str:
    note = (
        "Beside the chosen stock, these are stocks that marginal analysis passes through. "
        + (
            "With several sites they are not proven the best for their cost."
            if coupled
            else "Each is proven the best for its cost."
        )
        + " Other good stocks lie between them."
    )
    if len(question.resources) > 1:
        note += " Those that break a limit other than cost are left out."
    return note
