"""A job as the request of another analysis: a design as a diagram, a diagram as an allocation."""

import json
from collections.abc import Sequence
from typing import Any

from schemas.allocation import (
    AllocationRequest,
    AllocationResult,
    ElementDesign,
    RepairedElementDesign,
)
from schemas.allocation_results import GroupCapacity
from schemas.base import Model, Request
from schemas.blocks import Block
from schemas.elements import DEFAULT_MAX_UNITS, Element
from schemas.errors import InputError
from schemas.groups import Group
from schemas.lives import Life
from schemas.rbd import EvaluationRequest
from schemas.structure import Series
from service.validation import RequestError, read_request, reread_request

DIAGRAM, ALLOCATION = "rbd-evaluation", "allocation"
SOURCES = {DIAGRAM: ALLOCATION, ALLOCATION: DIAGRAM}
"""For each kind of request that can be made, the kind of job that it is made from."""

_UNIT = {*Life.model_fields, "part_number", "description", "capacity"}
_GROUP = set(Group.model_fields)
_Fields = dict[str, Any]
_Design = ElementDesign | RepairedElementDesign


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


def as_diagram(request: AllocationRequest, result: AllocationResult) -> _Fields:
    """The design, ready to evaluate by the allocation's measure."""
    if not result.elements:
        raise InputError(f"The allocation has no design to give as a diagram. {result.reason}")
    repaired = request.measure == "availability"
    designs: Sequence[_Design] = result.elements
    pairs = zip(request.elements, designs, strict=True)
    sized = {each.name: each for each in result.capacities}
    blocks = {
        element.name: _block(element, design, sized.get(element.name), repaired)
        for element, design in pairs
    }
    body = _given(request, {"name", "labels", "structure", "diagrams", "common_cause"})
    body |= _given(request, {"demand"}) if sized else {}
    body.setdefault("structure", {"series": list(blocks)})
    body |= {"measures": ["availability"]} if repaired else _given(request, {"mission_hours"})
    body["blocks"] = blocks
    _check(body, EvaluationRequest, "The design cannot be given as a diagram.")
    return body


def _block(
    element: Element, design: _Design, sized: GroupCapacity | None, repaired: bool
) -> _Fields:
    """Whatever the chosen scheme does not use is left out, since it would draw a warning."""
    size = sum(sized.units.values()) if sized else element.needed + design.spares
    waits = design.spares and design.standby != "hot"
    idle = {
        "switch_reliability": not waits,
        "dormant_factor": not waits or design.standby != "warm",
        "beta": size == 1,
        "crews": not repaired or (element.crews or 0) >= size,
        "pooled": element.quantity == 1,
    }
    block = _given(element, {field for field in _GROUP if not idle.get(field)})
    chosen = [part for part in element.parts or () if design.units.get(part.name)]
    if len(chosen) > 1:
        bought = sum(design.units.values())  # For every position and copy.
        block["parts"] = [
            _given(part, {"name", *_UNIT}) | {"units": design.units[part.name] * size // bought}
            for part in chosen
        ]
        return block
    for part in chosen:
        block = {"description": part.name} | block | _given(part, _UNIT)
    if sized:
        return block | _given(element, {"capacity"}) | {"units": size}
    block |= {"spares": design.spares} if design.spares else {}
    return block | ({"standby": design.standby} if waits else {})


def as_allocation(request: EvaluationRequest) -> _Fields:
    """It lacks its costs and its target. Spares are chosen afresh, under each block's scheme."""
    repaired = request.repaired and request.rank_by != "reliability"
    refusal = "The diagram cannot be given as an allocation."
    if repaired and request.tested:
        raise InputError(
            f"{refusal} '{request.tested[0]}' has proof tests, and an allocation's availability "
            "is that of the long run. Remove proof_test_hours, or design it as a safety loop."
        )
    body, names = _given(request, {"name", "labels"}), list(request.blocks)
    body |= _given(request, {"common_cause", "demand"})
    body |= {"measure": "availability"} if repaired else _given(request, {"mission_hours"})
    # Elements in series need no structure, and without one every engine takes them.
    members = request.structure.series if isinstance(request.structure, Series) else []
    in_series = [member for member in members if isinstance(member, str)]
    if len(members) == len(names) and set(in_series) == set(names):
        names = in_series
    else:
        body |= _given(request, {"structure", "diagrams"})
    body["elements"] = [_element(name, request.blocks[name]) for name in names]
    target = {"min_availability" if repaired else "min_reliability": 0.5}
    priced = [_priced(element) for element in body["elements"]]
    _check(body | target | {"elements": priced}, AllocationRequest, refusal)
    return body


def _element(name: str, block: Block) -> _Fields:
    element = {"name": name} | _given(block, {*_GROUP, "standby", "capacity"})
    if block.parts:
        element |= {"mixing": True, "parts": [_given(p, {"name", *_UNIT}) for p in block.parts]}
    # The diagram's own design must stay among the choices.
    if block.has_capacity:
        return element | ({"max_units": block.size} if block.size > DEFAULT_MAX_UNITS else {})
    if (spares := block.size - block.needed) > AllocationRequest.model_fields["max_spares"].default:
        element["max_spares"] = spares
    return element


def _priced(element: _Fields) -> _Fields:
    if "parts" in element:
        return element | {"parts": [part | {"cost": 1} for part in element["parts"]]}
    return element | {"cost": 1}


def _given(model: Model, fields: set[str]) -> _Fields:
    return model.model_dump(include=fields, exclude_defaults=True)


def _check(body: _Fields, model: type[Request], refusal: str) -> None:
    try:
        read_request(json.dumps(body).encode(), model)
    except RequestError as error:
        raise InputError(f"{refusal} {error.detail}") from None
