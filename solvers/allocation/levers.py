"""What installed spares, the shelf and renewals are each worth, by designing again without them."""

from collections.abc import Callable, Sequence
from typing import Any, Literal

from schemas.allocation import AllocationRequest, AllocationResult
from schemas.allocation_results import ElementDesign, Lever, RepairedElementDesign
from schemas.architecture import as_built
from schemas.elements import Element
from schemas.errors import AnalysisError
from solvers.control import Control

_Lever = Literal["spares", "stock", "renewals"]
_FIGURES = {"status", "cost", "upkeep_cost", "total_cost", "availability", "unavailability"}


def has_levers(request: AllocationRequest) -> bool:
    return request.repaired and any(each.max_stock or each.preventive for each in request.elements)


def add_levers(
    request: AllocationRequest,
    result: AllocationResult,
    solve: Callable[[AllocationRequest, Control], AllocationResult],
    control: Control,
) -> None:
    """A lever that the design does not use saves nothing, and is left out."""
    designs: Sequence[ElementDesign | RepairedElementDesign] = result.elements
    pairs = list(zip(as_built(request, result.architecture).elements, designs, strict=True))
    used: dict[_Lever, bool] = {
        "spares": any(
            own.spares > each.min_spares and not each.has_capacity for each, own in pairs
        ),
        "stock": any(own.stock for _, own in pairs),
        "renewals": any(own.preventive_hours for _, own in pairs),
    }
    levers = [lever for lever, is_used in used.items() if is_used]
    for done, lever in enumerate(levers):
        control.report("weighing what spares, stock and renewals save", fraction=done / len(levers))
        elements = [each.model_copy(update=_without(each, lever)) for each in request.elements]
        other = request.model_copy(update={"elements": elements, "measures": []})
        try:
            control.check_time()
            found = solve(
                other, Control(control.seconds_left / (len(levers) - done), max_gap=control.max_gap)
            )
        except AnalysisError:
            result.levers.append(Lever(without=lever, status="unknown"))
            continue
        theirs, ours = (each.total_cost or each.cost for each in (found, result))
        by_cost = request.objective.startswith("min_") and theirs is not None and ours is not None
        saving = (theirs or 0) - (ours or 0) if by_cost else None
        result.levers.append(
            Lever(without=lever, saving=saving, **found.model_dump(include=_FIGURES))
        )


def _without(element: Element, lever: _Lever) -> dict[str, Any]:
    if lever == "spares":
        return {} if element.has_capacity else {"max_spares": element.min_spares}
    return {"max_stock": None} if lever == "stock" else {"preventive": None}
