"""Sets an element's parts side by side, by designing again with each of them alone."""

from schemas.allocation import AllocationRequest, AllocationResult
from schemas.allocation_results import Alternative
from schemas.errors import InputError, SparewiseError
from schemas.sizing import sized_options
from solvers.allocation.architectures.ranking import alternative, side_by_side
from solvers.allocation.architectures.weighing import Solve
from solvers.control import Control

_UNASKED = 8
"""A request that does not ask for this gets it if it takes no more than so many quick designs."""
_UNASKED_ELEMENTS = 50


def _is_too_small(request: AllocationRequest, at: int) -> bool:
    """Say whether the demand and min_spares need more units of a part than max_units allows."""
    element = request.elements[at]
    try:
        if element.products[0].capacity:
            sized_options(element, at, request.demand)
    except InputError:
        return True
    return False


def add_part_choices(
    request: AllocationRequest, result: AllocationResult, solve: Solve, control: Control
) -> None:
    """The element's other parts are off the market, and all else is chosen afresh."""
    offers = {
        each.name: at for at, each in enumerate(request.elements) if len(each.parts or ()) > 1
    }
    used = {
        each.name: [part for part, count in each.units.items() if count]
        for each in (result.elements if offers else ())
        if each.name in offers
    }
    left = sum(
        len(request.elements[offers[name]].products) - (len(own) == 1) for name, own in used.items()
    )
    quick = (
        result.status == "optimal" and request.design_for == "given_rates" and not request.from_new
    )
    small = left <= _UNASKED and len(request.elements) <= _UNASKED_ELEMENTS
    if not ("parts" in request.measures or (quick and small)):
        return
    for name, own in used.items():
        element, chosen = request.elements[offers[name]], " + ".join(own)
        options = [alternative(chosen, result)] * (len(own) > 1)
        for part in element.parts or ():
            if own == [part.name]:
                options.append(alternative(chosen, result))
                continue
            control.report("finding the best design with each part")
            elements = list(request.elements)
            elements[offers[name]] = element.model_copy(update={"parts": [part]})
            other = request.model_copy(update={"elements": elements, "measures": []})
            turn = Control(control.seconds_left * min(2 / left, 1), max_gap=control.max_gap)
            left -= 1
            if _is_too_small(other, offers[name]):
                options.append(Alternative(name=part.name, status="infeasible"))
                continue
            try:
                control.check_time()
                options.append(alternative(part.name, solve(other, turn)))
            except SparewiseError:
                options.append(Alternative(name=part.name, status="unknown"))
        result.part_choices.append(side_by_side(request, name, chosen, options, result))
