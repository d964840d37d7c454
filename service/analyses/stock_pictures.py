"""A stock's pictures: what more money buys, and which items keep systems waiting."""

from collections.abc import Iterator
from functools import partial

from schemas.stock import StockFigures, StockRequest, StockResult
from service.labels import with_unit
from service.pictures import Chart, Line, Picture, draw_bars, draw_lines
from service.rounding import number


def pictures(request: StockRequest, result: StockResult) -> Iterator[Picture]:
    if result.curve:
        curve = partial(_draw_curve, request, result)
        yield Picture("curve", f"Cost against {result.measure}", partial(curve, result.measure))
        if result.measure == "backorders":
            caption = "The same stocks, by their availability"
            yield Picture("availability", caption, partial(curve, "availability"))
    if len(result.items) > 1 and result.backorders:
        waits = [(item.name, item.backorders) for item in result.items]
        caption = "What systems wait for, with the chosen stock"
        yield Picture("backorders", caption, lambda: draw_bars("Backorders", waits, number))


def _draw_curve(request: StockRequest, result: StockResult, measure: str) -> str:
    by_availability = measure == "availability"

    def line(name: str, stocks: list[StockFigures]) -> Line:
        # An axis of availability reads one minus these, which keeps the digits near 1.
        values = [each.unavailability if by_availability else each.backorders for each in stocks]
        return Line(name, [each.cost for each in stocks], values, steps=True)

    target = request.max_backorders
    if by_availability:
        least = request.min_availability
        target = request.max_unavailability if least is None else 1 - least
    budgets = []
    if (budget := request.limits.get("cost")) is not None:
        budget += result.held.cost if request.keep_held and result.held else 0
        # One far beyond the curve would squeeze it into a corner.
        budgets = [("Budget", budget)] if budget <= 2 * result.curve[-1].cost else []
    name = "Backorders"
    if by_availability:
        # A stock very near 1 would be lost at the top of a linear axis.
        worst = max(
            result.curve[0].unavailability, result.held.unavailability if result.held else 0
        )
        near_one = 0 < (result.unavailability or 0) < worst / 50
        name = "Unavailability" if near_one else "Availability"
    chart = Chart(
        with_unit("Stock cost", request.currency),
        f"{name} (Sherbrooke)" if by_availability else name,
        [line("Stocks", [*result.curve])],
        levels=[] if target is None else [("Target", target)],
        uprights=budgets,
        points=[
            line("Chosen", [each for each in result.curve if each.chosen]),
            line("Held now", [result.held] if result.held else []),
        ],
        complement=name == "Availability",
        note="Better stocks may lie between the points.",
    )
    return draw_lines(chart)
