"""Compile or load the kernels for limits, parts and structures, outside any job's time limit."""

import numpy as np

from schemas.allocation import AllocationRequest
from solvers import knapsack
from solvers.allocation.allocate import solve


def warm_up() -> None:
    # Here, as Numba is slow to import.
    from solvers.allocation.mesh.layers import layered
    from solvers.allocation.mesh.module_tables import ModuleTable
    from solvers.allocation.mesh.tangent_search import TangentSearch
    from solvers.rbd import at_least

    knapsack.warm_up()
    parts = [{"name": str(cost), "unreliability": 0.3 / cost, "cost": cost} for cost in (1, 2)]
    body = {
        "objective": "max_reliability",
        "limits": {"cost": 6},
        "elements": [{"name": name, "mixing": True, "parts": parts} for name in "ABC"],
        "structure": {"k": 2, "of": ["A", "B", "C"]},
    }
    solve(AllocationRequest.model_validate(body))
    # So small a search ends before it turns to tangents.
    half, nothing = np.array([0.5]), np.zeros((1, 1), np.int64)
    TangentSearch(
        layered(at_least(1, 1), [ModuleTable(nothing, half, half, nothing)]), nothing[0], 1.0
    ).advance(1)
