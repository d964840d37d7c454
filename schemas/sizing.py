"""Checks of an allocation's capacities, demand curve and common causes."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from schemas.elements import Element
from schemas.errors import InputError
from schemas.groups import Demand, DemandLevel
from schemas.rbd import check_common_cause

if TYPE_CHECKING:
    from schemas.allocation import AllocationProblem

MAX_CAPACITY_MIXES = 1_000_000
"""Of one element."""
MAX_LEVEL_OPTIONS = 20_000_000
MAX_LEVEL_ELEMENTS = 200_000
"""Options, and elements, each times the levels of a demand curve."""


def sized_options(element: Element, index: int, demand: Demand | None) -> int:
    """How many groups are weighed for an element with a capacity."""
    if demand is None:
        raise InputError(
            f"'{element.name}' has a capacity, which needs a demand to meet. Add demand, or leave "
            "the capacity out.",
            "demand",
        )
    most, parts = element.most_units, len(element.products)
    if element.min_spares:
        top = max(step.level for step in demand) if isinstance(demand, list) else demand
        largest = max(product.capacity or 0 for product in element.products)
        fewest = max(1, math.ceil(Fraction(repr(top)) / Fraction(repr(largest))))
        if fewest + element.min_spares > most:
            raise InputError(
                f"The demand and min_spares need {fewest + element.min_spares:,} units, and "
                f"max_units is {most}. Raise max_units.",
                *("elements", index, "min_spares"),
            )
    if not element.mixing:
        return parts * most
    if (mixes := math.comb(parts + most, most) - 1) > MAX_CAPACITY_MIXES:
        raise InputError(
            f"Up to {most} units of {parts} parts make over {MAX_CAPACITY_MIXES:,} mixes, which is "
            "the limit. Lower max_units, or offer fewer parts.",
            *("elements", index, "max_units"),
        )
    return mixes


def check_curve(
    demand: Sequence[DemandLevel], elements: Sequence[Element], options: int, engine: str
) -> None:
    levels = len({step.level for step in demand})
    if levels == 1 or not any(element.has_capacity for element in elements):
        return
    if engine not in ("auto", "native"):
        raise InputError(
            f"The {engine} engine takes one demand, not a demand curve, whose mean is no sum over "
            "the elements. Set engine to auto or native.",
            "engine",
        )
    counts = (
        ("elements", len(elements), MAX_LEVEL_ELEMENTS),
        ("options", options, MAX_LEVEL_OPTIONS),
    )
    for noun, count, limit in counts:
        if count * levels > limit:
            raise InputError(
                f"{count:,} {noun} times {levels} levels is over the limit of {limit:,}. Merge "
                "levels, each into the next higher, which errs on the safe side.",
                "demand",
            )


def check_causes(request: "AllocationProblem") -> None:
    elements = {element.name: element for element in request.elements}
    for number, cause in enumerate(request.common_cause):
        if cause.basis != "rate":
            raise InputError(
                "In an allocation, beta is a share of the rate. Remove basis: for a unit that "
                "rarely fails, the two bases differ little.",
                *("common_cause", number, "basis"),
            )
        for index, name in enumerate(cause.blocks):
            place = ("common_cause", number, "blocks", index)
            if name not in elements:
                raise InputError(f"No element is called '{name}'. Check its spelling.", *place)
            for why in _why_not_struck(request, elements[name]):
                raise InputError(
                    f"'{name}' cannot be in this common cause: {why} add the common cause as an "
                    "element of its own, with a cost of 0 and max_spares 0.",
                    *place,
                )
    check_common_cause([cause.blocks for cause in request.common_cause], elements, "an element")


def _why_not_struck(request: "AllocationProblem", element: Element) -> Iterator[str]:
    if element.parts:
        yield "beta is a share of one life, and its parts have several. Instead,"
    spares = element.most_units - 1 if element.capacity else request.max_spares_of(element)
    waits = any(kind != "hot" for kind in request.standby_of(element))
    if waits and element.ageing_law:
        yield "its cold units differ in age. Give it a constant failure rate, or"
    queues = element.crews is not None and element.crews < element.needed + spares
    if request.measure == "availability" and ((waits and spares) or queues):
        yield (
            "nothing says how a group with waiting spares or too few crews is repaired after it. "
            "Make the group hot with a crew for each unit, or"
        )
