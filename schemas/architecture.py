"""An allocation with some of its choices made, as a request that has only what is left."""

from collections.abc import Mapping
from typing import TypeVar

from schemas.allocation import AllocationProblem
from schemas.choices import settled
from schemas.references import flat

_Request = TypeVar("_Request", bound=AllocationProblem)


def as_built(request: _Request, architecture: Mapping[str, str]) -> _Request:
    """Return the request for one architecture. Without one, the request stays as it is."""
    if not (architecture and request.structure):
        return request
    structure, diagrams = settled(request.structure, request.diagrams, architecture)
    names = {name for name in flat(structure, *diagrams.values()) if isinstance(name, str)}
    elements = [element for element in request.elements if element.name in names]
    changes: dict[str, object] = {
        "structure": structure,
        "diagrams": diagrams,
        "elements": elements,
    }
    if request.common_cause:
        changes["common_cause"] = [
            cause.model_copy(update={"blocks": blocks})
            for cause in request.common_cause
            if (blocks := [name for name in cause.blocks if name in names])
        ]
    if request.crew_pools:
        crews = {element.crew for element in elements}
        pools = {name: size for name, size in request.crew_pools.items() if name in crews}
        changes["crew_pools"] = pools or None
    built = request.model_copy(update=changes)
    # A field that serves only other architectures must not be said to have no effect.
    if request.is_robust and not built.is_uncertain:
        built = built.model_copy(update={"design_for": "given_rates"})
    if request.demand and not request.produces and request.is_sized and not built.is_sized:
        built = built.model_copy(update={"demand": None})
    return _with_limits_in_use(built)


def with_part(request: _Request, element: str, part: str) -> _Request:
    """Return the request in which an element offers one part alone. It is checked afresh."""
    elements = [
        each.model_copy(update={"parts": [one for one in each.parts if one.name == part]})
        if each.name == element and each.parts
        else each
        for each in request.elements
    ]
    narrowed = _with_limits_in_use(request.model_copy(update={"elements": elements}))
    return request.model_validate_json(narrowed.model_dump_json(exclude_unset=True))


def _with_limits_in_use(request: _Request) -> _Request:
    if not (request.limits or request.running_resources):
        return request
    products = (product for element in request.elements for product in element.products)
    used = {"cost", *(name for product in products for name in product.resources or ())}
    limits = {name: most for name, most in request.limits.items() if name in used}
    running = [name for name in request.running_resources if name in used]
    # A budget must have some limit.
    limits = limits or dict.fromkeys(["cost"] * bool(request.limits), 1e18)
    return request.model_copy(update={"limits": limits, "running_resources": running})
