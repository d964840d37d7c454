"""A job as the request of another analysis: a design as a diagram, a diagram as an allocation."""

import json

from schemas.allocation import AllocationRequest, AllocationResult
from schemas.architecture import as_built
from schemas.base import Request
from schemas.blocks import Block
from schemas.design_diagram import GROUP, UNIT, Fields, diagram_of, given
from schemas.elements import DEFAULT_MAX_UNITS
from schemas.errors import InputError
from schemas.rbd import TARGETS, EvaluationRequest
from schemas.references import flat, is_plain_series, names_in
from schemas.standby import find_standbys
from schemas.structure import Copies, Series
from service.validation import RequestError, read_request, reread_request

DIAGRAM, ALLOCATION = "rbd-evaluation", "allocation"
_USUAL_STOCK, _FEWEST_OFFERED = 3, 2
"""A block that waits for units is offered a shelf of 3. Any element is offered 2 spares."""
SOURCES = {DIAGRAM: ALLOCATION, ALLOCATION: DIAGRAM}
"""For each kind of request that can be made, the kind of job that it is made from."""


def check_conversion(kind: str, as_kind: str) -> None:
    if SOURCES.get(as_kind) != kind:
        raise InputError(
            f"A job of the kind {kind} cannot be given as {as_kind[:40]!r}. An {ALLOCATION} can "
            f"become an {DIAGRAM}, and the reverse."
        )


def converted(as_kind: str, request: bytes, result: bytes) -> bytes:
    """As JSON. Only a design needs the job's `result`."""
    if as_kind == DIAGRAM:
        design = AllocationResult.model_validate_json(result)
        body = as_diagram(reread_request(request, AllocationRequest), design)
    else:
        body = as_allocation(reread_request(request, EvaluationRequest))
    return json.dumps(body, ensure_ascii=False, separators=(",", ":")).encode()


def as_diagram(request: AllocationRequest, result: AllocationResult) -> Fields:
    """The design, ready to evaluate by the allocation's measure."""
    if not result.elements:
        raise InputError(f"The allocation has no design to give as a diagram. {result.reason}")
    body = diagram_of(as_built(request, result.architecture), result)
    if request.produces:  # A diagram's target and uncertainty would be about its availability.
        body = {
            field: value for field, value in body.items() if field not in (*TARGETS, "sampling")
        }
        body["measures"] = ["production", *["availability_over_time"] * request.from_new]
        body |= given(request, {"demand"})
    _check(body, EvaluationRequest, "The design cannot be given as a diagram.")
    return body


def as_allocation(request: EvaluationRequest) -> Fields:
    """It lacks its costs and its target. Spares are chosen afresh, under each block's scheme."""
    repaired = request.repaired and request.rank_by != "reliability"
    refusal = "The diagram cannot be given as an allocation."
    body, names = given(request, {"name", "labels"}), list(request.blocks)
    body |= given(request, {"common_cause", "demand", "sampling"})
    body |= {"measures": ["uncertainty"]} if "uncertainty" in request.measures else {}
    measure = "production" if request.production else "availability"
    if repaired and request.mission_hours and (request.over_time or request.scheduled):
        body |= {"measure": f"mean_{measure}", "life_hours": request.mission_hours}
    else:
        body |= {"measure": measure} if repaired else given(request, {"mission_hours"})
    body |= given(request, {"crew_pools", "discount_rate"})
    # Elements in series need no structure, and without one every engine takes them.
    if isinstance(structure := request.structure, Series) and is_plain_series(structure, names):
        names = list(map(str, structure.series))
    else:
        body |= given(request, {"structure", "diagrams"})
    plain = "life_hours" not in body and not find_standbys(request.structure, request.diagrams)
    nodes = flat(request.structure, *request.diagrams.values())
    copied = {n for each in nodes if isinstance(each, Copies) for n in _own(each, request)}
    body["elements"] = [_element(n, request.blocks[n], plain, copied=n in copied) for n in names]
    target = {"min_availability" if repaired else "min_reliability": 0.5}
    priced = [_priced(element) for element in body["elements"]]
    _check(body | target | {"elements": priced}, AllocationRequest, refusal)
    return body


def _own(copies: Copies, request: EvaluationRequest) -> set[str]:
    return {*names_in(copies, request.diagrams)} - {*copies.shared}


def _element(name: str, block: Block, plain: bool, *, copied: bool) -> Fields:
    element = {"name": name} | given(block, {*GROUP, "standby", "capacity", "preventive"})
    # These would have to be simulated with a shelf, and the whole design would lose its proof.
    apart = block.groups > 1 and (block.standby != "hot" or block.crews)
    inexact = copied or apart or block.ageing_law or block.preventive
    if block.stock or (block.resupply_hours and not (block.parts or inexact)):
        element["max_stock"] = max(block.stock or 0, _USUAL_STOCK)
    if block.parts:
        element |= {"mixing": True, "parts": [given(p, {"name", *UNIT}) for p in block.parts]}
    # The diagram's own design must stay among the choices.
    if block.has_capacity:
        return element | ({"max_units": block.size} if block.size > DEFAULT_MAX_UNITS else {})
    usual = AllocationRequest.model_fields["max_spares"].default if plain else _FEWEST_OFFERED
    if (spares := block.size - block.needed) > usual:
        element["max_spares"] = spares
    return element


def _priced(element: Fields) -> Fields:
    if "parts" in element:
        return element | {"parts": [part | {"cost": 1} for part in element["parts"]]}
    return element | {"cost": 1}


def _check(body: Fields, model: type[Request], refusal: str) -> None:
    try:
        read_request(json.dumps(body).encode(), model)
    except RequestError as error:
        raise InputError(f"{refusal} {error.detail}") from None
