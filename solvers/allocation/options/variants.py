"""Lists what could fill each element: each of its parts, with each stock and each interval."""

import math
from collections.abc import Collection, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from schemas.allocation import AllocationProblem
from schemas.elements import MAX_OFFERED_AGES, Element, Part, Standby
from solvers.groups import Columns, Lives

_HAZARDS = np.array([0.004, 2.5])
"""Ages are offered from that at which 0.4% of the units have failed to that at which 92% have."""
_FEW_AGES = 8
"""So many are offered where each costs much: over time, and in an assembly."""


class Variant(NamedTuple):
    element: int
    part: Part | Element
    interval: float
    """The hours between renewals, or 0 for none."""
    standby: Standby | list[Standby]
    stock: int


def list_variants(
    request: AllocationProblem, elements: Sequence[Element], assembled: Collection[int]
) -> list[Variant]:
    """Each part's variants stand together, and those of one interval by rising stock."""
    found: list[Variant] = []
    for index, element in enumerate(elements):
        given = element.standby or ("hot" if element.has_capacity else request.standby)
        few = request.from_new or index in assembled
        for part in element.products:
            # The kinds of standby are told apart where they differ in more than their loss.
            priced = request.repaired and (
                part.repair_cost or element.repair_cost or element.preventive
            )
            kinds: Sequence[Standby | list[Standby]] = [given]
            if isinstance(given, list) and (priced or request.running_resources):
                kinds = given
            stocks = range(1 + (element.max_stock or 0) * request.repaired)
            each = product(intervals_of(request, element, part, few), kinds, stocks)
            found += (Variant(index, part, *choice) for choice in each)
    return found


def intervals_of(
    request: AllocationProblem, element: Element, part: Part | Element, few: bool
) -> list[float]:
    if not (element.preventive and request.repaired):
        return [0.0]
    if listed := element.preventive.intervals:
        return [interval or 0.0 for interval in listed]
    if not part.wears_out:
        return [0.0]
    low, high = Lives.of(Columns([part])).age_at(_HAZARDS)[0].tolist()
    high = min(
        high, (request.life_hours or math.inf) * (element.duty or 1) if request.from_new else high
    )
    most = _FEW_AGES if few else MAX_OFFERED_AGES
    if low >= high:
        return [0.0]
    ages = np.geomspace(max(low, high / 100), high, most + 1)[:-1]
    digits = 2 if ages[1] / ages[0] > 1.1 else 3
    return [0.0, *dict.fromkeys(float(f"{age:.{digits}g}") for age in ages)]
