"""Compile or load the kernels for limits, parts and structures, outside any job's time limit."""

from schemas.allocation import AllocationRequest
from solvers import knapsack
from solvers.allocation.allocate import solve


def warm_up() -> None:
    # Here, as Numba is slow to import.
    from solvers.allocation import mesh
    from solvers.knapsack import coupled

    knapsack.warm_up()
    coupled.warm_up()
    mesh.warm_up()
    parts = [{"name": str(cost), "unreliability": 0.3 / cost, "cost": cost} for cost in (1, 2)]
    body = {
        "objective": "max_reliability",
        "limits": {"cost": 6},
        "elements": [{"name": name, "mixing": True, "parts": parts} for name in "ABC"],
        "structure": {"k": 2, "of": ["A", "B", "C"]},
    }
    solve(AllocationRequest.model_validate(body))
