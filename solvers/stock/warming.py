"""Compile or load the kernels for stock, outside any job's time limit."""

from schemas.stock import StockRequest
from solvers import knapsack
from solvers.stock.plan import solve


def warm_up() -> None:
    _solve_small(coupled=True)
    knapsack.warm_up()


def prepare(request: StockRequest) -> None:
    """Only those that the request may need."""
    coupled = request.measure == "availability" and len(request.sites or ()) > 1
    _solve_small(coupled=coupled)
    if coupled or request.limits.keys() - {"cost"}:
        knapsack.warm_up()


def _solve_small(*, coupled: bool) -> None:
    sites = [{"name": str(count), "systems": count, "shipping_hours": 50} for count in (2, 3)]
    items = [
        {"name": str(cost), "failure_rate": 1e-3, "cost": cost, "resupply_hours": 200}
        for cost in (2, 3, 7)
    ]
    target = {"min_availability": 0.9} if coupled else {"max_backorders": 0.1}
    solve(StockRequest.model_validate({"sites": sites, "items": items} | target))
    if coupled:
        from solvers.knapsack import coupled as coupled_search

        coupled_search.warm_up()
