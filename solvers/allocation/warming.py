"""Compile or load the kernels for limits, parts and structures before a job needs them."""

from collections.abc import Mapping

from schemas.allocation import AllocationRequest
from solvers import knapsack
from solvers.allocation.allocate import solve

_VOTE = {"k": 2, "of": ["A", "B", "C"]}


def warm_up() -> None:
    # These load Numba, which is slow to import.
    from solvers.allocation.architectures import forcing
    from solvers.allocation.scenarios import high_rates
    from solvers.allocation.searches import mesh, plant
    from solvers.knapsack import coupled

    mesh.warm_up()
    forcing.warm_up()
    plant.warm_up()
    parts = [{"name": str(cost), "unreliability": 0.3 / cost, "cost": cost} for cost in (1, 2)]
    _solve(
        {"mixing": True, "parts": parts},
        objective="max_reliability",
        limits={"cost": 6},
        structure=_VOTE,
    )
    knapsack.warm_up()
    coupled.warm_up()
    life = {"unreliability": 0.1, "cost": 1}
    uncertain = life | {"error_factor": 2, "max_spares": 2}
    _solve(uncertain, min_reliability=0.9, design_for="mean")
    _solve(uncertain | {"varies_with": "maker"}, min_reliability=0.9, design_for="mean")
    _solve(uncertain, min_reliability=0.9, design_for={"high_rates": 1}, measures=["uncertainty"])
    _solve(
        uncertain | {"varies_with": "maker"},
        min_reliability=0.99,
        design_for="mean",
        structure=_VOTE,
    )
    high_rates.warm_up()
    demand = [{"level": level, "weight": 1} for level in (1, 2)]
    paths = {"paths": [["A", "B"], ["A", "C"], ["B", "C"]]}
    _solve(life | {"capacity": 1}, min_reliability=0.99, demand=demand, structure=paths)


def _solve(element: Mapping[str, object], **fields: object) -> None:
    """Solve a request that has three such elements."""
    elements = [{"name": name, **element} for name in "ABC"]
    solve(AllocationRequest.model_validate({"elements": elements, **fields}))
