"""An allocation's design as the fields of a block diagram."""

from collections.abc import Mapping, Sequence
from typing import Any

from schemas.allocation import AllocationProblem
from schemas.allocation_results import (
    AllocationResult,
    ElementDesign,
    RepairedElementDesign,
)
from schemas.base import Model
from schemas.elements import Element
from schemas.groups import Group, Standby
from schemas.life_cycle import Repairs
from schemas.lives import Life
from schemas.rbd import TARGETS
from schemas.standby import waiting_in

UNIT = {*Life.model_fields, *Repairs.model_fields, "part_number", "description", "capacity"}
GROUP = set(Group.model_fields)
Fields = dict[str, Any]
_Design = ElementDesign | RepairedElementDesign


def diagram_of(request: AllocationProblem, result: AllocationResult) -> Fields:
    """To be evaluated by the allocation's measure; with uncertain rates, against its target."""
    designs: Sequence[_Design] = result.elements
    sized = {each.name: each.units for each in result.capacities}
    waiting, blocks = waiting_in(request.structure, request.diagrams), {}
    for element, design in zip(request.elements, designs, strict=True):
        counts = sized.get(element.name) or one_group(element, design)
        upkeep = design.stock, design.preventive_hours
        blocks[element.name] = block_of(
            request, element, counts, design.standby, *upkeep, called=element.name in waiting
        )
    body = given(request, {"name", "labels", "structure", "diagrams", "common_cause"})
    body |= given(request, {"demand"}) if sized else {}
    body.setdefault("structure", {"series": list(blocks)})
    if request.from_new:
        body |= {"measures": ["availability_over_time"], "mission_hours": request.life_hours}
    else:
        body |= (
            {"measures": ["availability"]}
            if request.repaired
            else given(request, {"mission_hours"})
        )
    body |= given(request, {"crew_pools", "discount_rate"} if request.from_new else {"crew_pools"})
    body["blocks"] = blocks
    if any(part.is_uncertain for element in request.elements for part in element.products):
        body["measures"] = [*body.get("measures", ()), "uncertainty"]
        body |= given(request, {*TARGETS, "sampling"})
    return body


def one_group(element: Element, design: _Design) -> dict[str, int]:
    """Return how many of each part one group has. The units to buy are for every position and copy,
    and for the shelf, which holds the only part."""
    size, bought = element.needed + design.spares, sum(design.units.values())
    return {part: count * size // bought for part, count in design.units.items()}


def block_of(
    request: AllocationProblem,
    element: Element,
    counts: Mapping[str, int],
    standby: Standby,
    stock: int,
    interval: float | None,
    *,
    called: bool,
) -> Fields:
    """Return the block that has so many of each part. It is `called` if it is a member of standby.

    Whatever the chosen scheme does not use is left out, since it would draw a warning.
    """
    size = sum(counts.values())
    waits = size > element.needed and standby != "hot"
    idle = {
        "switch_reliability": not waits,
        "start_reliability": not (waits or called),
        "dormant_factor": not waits or standby != "warm",
        "beta": size == 1,
        "crews": not request.repaired or (element.crews or 0) >= size,
        "pooled": element.quantity == 1,
    }
    block = given(element, GROUP - {field for field, unused in idle.items() if unused})
    block |= {"stock": stock} if stock else {}
    if element.preventive and interval:
        when = "every_hours" if element.preventive.by_calendar else "at_age_hours"
        block["preventive"] = element.preventive.model_dump(exclude_defaults=True) | {
            when: interval
        }
    chosen = [part for part in element.parts or () if counts.get(part.name)]
    if len(chosen) > 1:
        parts = [given(part, {"name", *UNIT}) | {"units": counts[part.name]} for part in chosen]
        return block | {"parts": parts}
    for part in chosen:
        block = {"description": part.name} | block | given(part, UNIT)
    if element.has_capacity:
        block |= given(element, {"capacity"}) | {"units": size}
    elif size > element.needed:
        block["spares"] = size - element.needed
    return block | ({"standby": standby} if waits else {})


def given(model: Model, fields: set[str]) -> Fields:
    """Those of the fields that differ from their defaults."""
    return model.model_dump(include=fields & model.model_fields_set, exclude_defaults=True)
