"""Checks of an allocation's capacities and demand curve."""

import math
from collections.abc import Sequence
from fractions import Fraction

from schemas.elements import Element
from schemas.errors import InputError
from schemas.groups import Demand, DemandLevel, check_demand, highest_level

MAX_CAPACITY_MIXES = 1_000_000
"""Of one element."""
MAX_LEVEL_OPTIONS = 20_000_000
MAX_LEVEL_ELEMENTS = 200_000
"""Options, and elements, each times the levels of a demand curve."""


def sized_options(element: Element, index: int, demand: Demand | None) -> int:
    """How many groups are weighed for an element with a capacity."""
    check_demand(demand, [(element.name, element)])
    assert demand is not None
    most, parts = element.most_units, len(element.products)
    if element.min_spares:
        top = highest_level(demand)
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
            f"The {engine} engine takes only one level of demand. For a demand curve, set `engine` "
            "to auto or native.",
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
