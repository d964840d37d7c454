"""Compile or load the kernels for limits, parts and structures, outside any job's time limit."""

from schemas.allocation import AllocationProblem, AllocationRequest
from solvers import knapsack
from solvers.allocation.allocate import solve


def warm_up() -> None:
    # Here, as Numba is slow to import.
    from solvers.allocation import mesh
    from solvers.knapsack import coupled

    knapsack.warm_up()
    coupled.warm_up()
    mesh.warm_up()
    _solve_with_parts(mixing=True, structure={"k": 2, "of": ["A", "B", "C"]})


def prepare(request: AllocationProblem) -> None:
    """Only those that the request may need, which for a plain series is none."""
    if request.structure is not None:
        warm_up()
        return
    if request.limits.keys() - {"cost"}:
        knapsack.warm_up()
    if any(element.parts for element in request.elements):
        _solve_with_parts(mixing=any(element.mixing for element in request.elements))


def _solve_with_parts(*, mixing: bool, structure: object = None) -> None:
    parts = [{"name": str(cost), "unreliability": 0.3 / cost, "cost": cost} for cost in (1, 2)]
    body = {
        "objective": "max_reliability",
        "limits": {"cost": 6},
        "elements": [{"name": name, "mixing": mixing, "parts": parts} for name in "ABC"],
        "structure": structure,
    }
    solve(AllocationRequest.model_validate(body))
