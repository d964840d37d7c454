"""Compile or load the kernels for limits, parts and structures, outside any job's time limit."""

from schemas.allocation import AllocationProblem, AllocationRequest
from solvers import knapsack
from solvers.allocation.allocate import solve
from solvers.allocation.sizing import demand_of


def warm_up() -> None:
    # Here, as Numba is slow to import.
    from solvers.allocation import mesh
    from solvers.knapsack import coupled

    mesh.warm_up()
    _solve_with_parts(mixing=True, structure={"k": 2, "of": ["A", "B", "C"]})
    knapsack.warm_up()
    coupled.warm_up()
    _solve_with_uncertain_rates()
    _solve_with_capacities(curve=True, structure={"paths": [["A", "B"], ["A", "C"], ["B", "C"]]})


def prepare(request: AllocationProblem) -> None:
    """Only those that the request may need, which for a plain series is none."""
    doubts = isinstance(request, AllocationRequest) and request.allows_for_doubt
    if request.structure is not None or doubts:
        warm_up()
        return
    if request.limits.keys() - {"cost"}:
        knapsack.warm_up()
    if demand := demand_of(request):
        if curve := len(demand.levels) > 1:
            from solvers.knapsack import coupled

            coupled.warm_up()
        _solve_with_capacities(curve=curve)
    if any(element.parts for element in request.elements):
        _solve_with_parts(mixing=any(element.mixing for element in request.elements))


def _solve_with_uncertain_rates() -> None:
    life = {"unreliability": 0.1, "error_factor": 2, "varies_with": "maker"}
    elements = [{"name": name, "cost": 1} | life for name in "AB"]
    elements += [{"name": "C", "unreliability": 0.1, "error_factor": 2, "cost": 1}]
    body = {"min_reliability": 0.9, "design_for": {"high_rates": 1}, "elements": elements}
    solve(AllocationRequest.model_validate(body | {"measures": ["uncertainty"], "max_spares": 2}))


def _solve_with_capacities(*, curve: bool, structure: object = None) -> None:
    elements = [{"name": name, "unreliability": 0.1, "cost": 1, "capacity": 1} for name in "ABC"]
    demand = [{"level": level, "weight": 1} for level in (1, 2)] if curve else 2
    body = {"min_reliability": 0.99, "demand": demand, "elements": elements, "structure": structure}
    solve(AllocationRequest.model_validate(body))


def _solve_with_parts(*, mixing: bool, structure: object = None) -> None:
    parts = [{"name": str(cost), "unreliability": 0.3 / cost, "cost": cost} for cost in (1, 2)]
    body = {
        "objective": "max_reliability",
        "limits": {"cost": 6},
        "elements": [{"name": name, "mixing": mixing, "parts": parts} for name in "ABC"],
        "structure": structure,
    }
    solve(AllocationRequest.model_validate(body))
