"""An allocation's design as the fields of a block diagram."""

from collections.abc import Sequence
from typing import Any

from schemas.allocation import AllocationProblem
from schemas.allocation_results import (
    AllocationResult,
    ElementDesign,
    GroupCapacity,
    RepairedElementDesign,
)
from schemas.base import Model
from schemas.elements import Element
from schemas.groups import Group
from schemas.lives import Life
from schemas.rbd import TARGETS

UNIT = {*Life.model_fields, "part_number", "description", "capacity"}
GROUP = set(Group.model_fields)
Fields = dict[str, Any]
_Design = ElementDesign | RepairedElementDesign


def diagram_of(request: AllocationProblem, result: AllocationResult) -> Fields:
    """To be evaluated by the allocation's measure; with uncertain rates, against its target."""
    repaired = request.measure == "availability"
    designs: Sequence[_Design] = result.elements
    pairs = zip(request.elements, designs, strict=True)
    sized = {each.name: each for each in result.capacities}
    blocks = {
        element.name: _block(element, design, sized.get(element.name), repaired)
        for element, design in pairs
    }
    body = given(request, {"name", "labels", "structure", "diagrams", "common_cause"})
    body |= given(request, {"demand"}) if sized else {}
    body.setdefault("structure", {"series": list(blocks)})
    body |= {"measures": ["availability"]} if repaired else given(request, {"mission_hours"})
    body["blocks"] = blocks
    if any(part.is_uncertain for element in request.elements for part in element.products):
        body["measures"] = [*body.get("measures", ()), "uncertainty"]
        body |= given(request, {*TARGETS, "sampling"})
    return body


def _block(
    element: Element, design: _Design, sized: GroupCapacity | None, repaired: bool
) -> Fields:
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
    block = given(element, GROUP - {field for field, unused in idle.items() if unused})
    chosen = [part for part in element.parts or () if design.units.get(part.name)]
    if len(chosen) > 1:
        bought = sum(design.units.values())  # For every position and copy.
        block["parts"] = [
            given(part, {"name", *UNIT}) | {"units": design.units[part.name] * size // bought}
            for part in chosen
        ]
        return block
    for part in chosen:
        block = {"description": part.name} | block | given(part, UNIT)
    if sized:
        return block | given(element, {"capacity"}) | {"units": size}
    block |= {"spares": design.spares} if design.spares else {}
    return block | ({"standby": design.standby} if waits else {})


def given(model: Model, fields: set[str]) -> Fields:
    """Those of the fields that differ from their defaults."""
    return model.model_dump(include=fields & model.model_fields_set, exclude_defaults=True)
