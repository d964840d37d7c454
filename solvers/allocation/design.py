"""A choice of options, told as a design."""

import math
from typing import Any

import numpy as np

from schemas.allocation import (
    AllocationProblem,
    ElementDesign,
    NextRepairedSpare,
    NextSpare,
    RepairedElementDesign,
)
from schemas.front import Point, PointElement
from solvers.allocation.layout import Layout
from solvers.allocation.options import Options
from solvers.arrays import Ints
from solvers.groups import KINDS
from solvers.knapsack import Choice


def describe(
    request: AllocationProblem, options: Options, choice: Choice, layout: Layout
) -> dict[str, Any]:
    """The fields of a `Design`. An element's chances are for one copy, its cost for all."""
    loss, units = options.table.loss[choice], options.units(choice)
    total, bought = layout.total_loss(loss), _bought(options, units)
    cost = np.add.reduceat(
        bought * options.prices.integers["cost"], options.products.segments.starts
    )
    elements = map(
        RepairedElementDesign if options.groups.repaired else ElementDesign,
        *_purchases(request, options, choice, bought),
        np.exp(-loss).tolist(),
        (-np.expm1(-loss)).tolist(),
        options.table.scale.amounts(cost).tolist(),
        _next_spares(request, options, choice, layout, total),
    )
    return _totals(request, options, units, total) | {"elements": list(elements)}


def describe_point(
    request: AllocationProblem, options: Options, choice: Choice, layout: Layout
) -> Point:
    """A point of the curve says only what to buy."""
    units, total = options.units(choice), layout.total_loss(options.table.loss[choice])
    elements = map(PointElement, *_purchases(request, options, choice, _bought(options, units)))
    return Point(**_totals(request, options, units, total), elements=list(elements))


def _bought(options: Options, units: Ints) -> Ints:
    """How many of each product the whole system has."""
    return units * options.positions[options.products.segments.owner]


def _totals(
    request: AllocationProblem, options: Options, units: Ints, loss: float
) -> dict[str, Any]:
    prices, scale, bought = options.prices, options.table.scale, _bought(options, units)
    cost = int(bought @ prices.integers["cost"])
    return {
        request.measure: math.exp(-loss),
        f"un{request.measure}": -math.expm1(-loss),
        "cost": scale.amount(cost),
        "spares_cost": scale.amount(cost - _main_cost(options, units)),
        "resources": {
            name: prices.scales[name].amount(int(bought @ column))
            for name, column in prices.integers.items()
            if name != "cost"
        },
    }


def _purchases(
    request: AllocationProblem, options: Options, choice: Choice, bought: Ints
) -> tuple[list[Any], ...]:
    """Each element's name, standby, spares and units."""
    return (
        [element.name for element in request.elements],
        list(map(KINDS.__getitem__, _kinds(options, choice).tolist())),
        options.spares[choice].tolist(),
        _by_part(options, bought, options.product[choice]),
    )


def _kinds(options: Options, choice: Choice) -> Ints:
    groups, product = options.groups, options.product[choice]
    if len(groups.kinds) == 1:
        return np.asarray(groups.kinds[0][product])
    return groups.loss(product, options.spares[choice])[1]


def _by_part(options: Options, bought: Ints, product: Ints) -> list[dict[str, int]]:
    products, counts = options.products.items, bought.tolist()
    by_part = [{products[row].name: counts[row]} for row in product.tolist()]
    for element in options.mixes:
        rows = options.products.rows_of(element)
        pairs = zip(products[rows], counts[rows], strict=True)
        by_part[element] = {part.name: count for part, count in pairs if count}
    return by_part


def _main_cost(options: Options, units: Ints) -> int:
    """In a mix, the cheapest units count as the main ones."""
    segments, price = options.products.segments, options.prices.integers["cost"]
    before = np.zeros_like(units)
    if options.mixes:
        order = np.lexsort((price, segments.owner))
        price, units = price[order], units[order]
        cheaper = units.cumsum() - units
        before = cheaper - cheaper[segments.starts][segments.owner]
    main = np.minimum(units, np.maximum(options.groups.required - before, 0))
    return int((main * price) @ options.positions[segments.owner])


def _next_spares(
    request: AllocationProblem, options: Options, choice: Choice, layout: Layout, total: float
) -> list[Any]:
    groups, loss, product = options.groups, options.table.loss[choice], options.product[choice]
    next_loss = options.with_one_more(choice)
    next_total = layout.with_each(loss, next_loss)
    # In series an element's own saving is the system's, and keeps its digits beside a large total.
    saved = loss - next_loss if request.structure is None else total - next_total
    cost = options.prices.integers["cost"][product] * options.positions
    parts: list[str | None] = [None] * len(product)
    if options.products.has_parts:
        pairs = zip(request.elements, product.tolist(), strict=True)
        parts = [options.products.items[row].name if each.parts else None for each, row in pairs]
    next_spares = map(
        NextRepairedSpare if groups.repaired else NextSpare,
        options.table.scale.amounts(cost).tolist(),
        (np.exp(-next_total) * np.abs(np.expm1(-np.maximum(saved, 0)))).tolist(),
        np.exp(-next_total).tolist(),
        (-np.expm1(-next_total)).tolist(),
        parts,
    )
    return list(next_spares)
