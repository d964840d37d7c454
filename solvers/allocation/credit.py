"""Finds the betas and common causes that make a design's result better, by evaluating without.

In series the losses add up, so only the elements that have such a cause are evaluated again. Any
other design is checked as a block diagram.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from schemas.allocation import AllocationProblem, AllocationRequest, AllocationResult
from schemas.allocation_results import GroupCapacity
from schemas.design_diagram import diagram_of
from schemas.front import Point
from schemas.rbd import EvaluationRequest
from schemas.references import is_plain_series
from solvers.allocation.common_cause import common_losses, common_shares
from solvers.arrays import Flags, Floats
from solvers.control import Control
from solvers.groups import SAME_FIGURE, Columns, Groups, credit_warning

Chosen = AllocationResult | Point


def about_credits(
    request: AllocationProblem, design: Chosen, copies: Sequence[int], control: Control
) -> list[str]:
    elements = request.elements
    struck = {name for cause in request.common_cause if cause.beta for name in cause.blocks}
    # A group that needs only one unit fails no faster than that unit, so its beta cannot help it.
    suspects = [
        at
        for at, each in enumerate(elements)
        if (each.beta and (each.needed > 1 or each.has_capacity)) or each.name in struck
    ]
    if not suspects:
        return []
    in_series = is_plain_series(request.structure, [each.name for each in elements])
    if in_series and not any(elements[at].has_capacity for at in suspects):
        return list(_in_series(request, design, suspects))
    from solvers.rbd import credits_of  # here, as Numba is slow to import

    return credits_of(diagram_for(request, design, copies), control)


def diagram_for(
    request: AllocationProblem, design: Chosen, copies: Sequence[int]
) -> EvaluationRequest:
    """The design's block diagram, at the given rates and with no target."""
    sized = []
    for at, element in enumerate(request.elements):
        if element.has_capacity:
            positions = element.quantity * copies[at]
            units = {part: n // positions for part, n in design.elements[at].units.items()}
            sized.append(GroupCapacity(element.name, units, units, 0, meets_demand=True))
    fields = {field: getattr(request, field) for field in AllocationProblem.model_fields}
    body = diagram_of(
        AllocationRequest.model_construct(request.model_fields_set & fields.keys(), **fields),
        AllocationResult.model_construct(elements=design.elements, capacities=sized),
    )
    body["measures"] = ["availability"] * (request.measure == "availability")
    return EvaluationRequest.model_validate(body)


def _in_series(request: AllocationProblem, design: Chosen, suspects: list[int]) -> Iterator[str]:
    elements, chosen = [request.elements[at] for at in suspects], design.elements
    parts = [
        next(part for part in each.parts if part.name in chosen[at].units) if each.parts else each
        for at, each in zip(suspects, elements, strict=True)
    ]
    rows, spares = np.arange(len(suspects)), np.array([chosen[at].spares for at in suspects])
    whole = Groups.of(
        Columns(parts),
        Columns(elements),
        standby=[chosen[at].standby for at in suspects],
        most_spares=spares,
        hours=request.mission_hours,
        repaired=request.measure == "availability",
    )
    groups = whole.less(common_shares(request)[suspects])
    loss, figure = groups.loss(rows, spares)[0], f"un{request.measure}"
    fails = getattr(design, figure)

    def about(field: str, helped: Flags, gains: Floats) -> Iterator[str]:
        plain = fails - (1 - fails) * math.expm1(-gains.sum())
        if plain > fails * (1 + SAME_FIGURE):
            names = [elements[row].name for row in helped.nonzero()[0].tolist()]
            yield credit_warning(field, names, figure, fails, plain)

    if groups.beta.any():
        gains = replace(groups, beta=0 * groups.beta).loss(rows, spares)[0] - loss
        helped = gains > loss * SAME_FIGURE
        yield from about("beta", helped, gains[helped])
    if causes := request.common_cause:
        numbers = {name: index for index, cause in enumerate(causes) for name in cause.blocks}
        cause_of = np.array([numbers.get(each.name, len(causes)) for each in elements])
        events = np.append(common_losses(request), 0)
        gains = np.bincount(cause_of, whole.loss(rows, spares)[0] - loss, len(events)) - events
        helps = gains > events * SAME_FIGURE
        yield from about("common_cause", helps[cause_of], gains[helps])
