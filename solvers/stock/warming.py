"""Compile or load the kernels that only a depot with several sites reaches."""

from schemas.stock import StockRequest
from solvers.stock.plan import solve


def warm_up() -> None:
    sites = [{"name": str(count), "systems": count, "shipping_hours": 50} for count in (2, 3)]
    items = [
        {"name": str(cost), "failure_rate": 1e-3, "cost": cost, "resupply_hours": 200}
        for cost in (2, 3, 7)
    ]
    solve(StockRequest.model_validate({"sites": sites, "items": items, "min_availability": 0.9}))
