"""An allocation with its choices made, as a request that has only what is built."""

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
    if request.limits or request.running_resources:
        products = (product for element in elements for product in element.products)
        used = {"cost", *(name for product in products for name in product.resources or ())}
        changes["limits"] = {name: most for name, most in request.limits.items() if name in used}
        changes["running_resources"] = [name for name in request.running_resources if name in used]
    return request.model_copy(update=changes)
