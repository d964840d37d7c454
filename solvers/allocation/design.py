"""A choice of options, told as a design."""

import math
from decimal import Decimal
from typing import Any

import numpy as np

from schemas.allocation import AllocationProblem, AllocationRequest
from schemas.allocation_results import (
    ElementDesign,
    GroupCapacity,
    LevelMet,
    NextRepairedSpare,
    NextSpare,
    RepairedElementDesign,
    WithoutSpares,
)
from schemas.front import Point, PointElement
from solvers.allocation.layout import Layout
from solvers.allocation.options import Options, losses_of, mean_loss
from solvers.arrays import Floats, Ints
from solvers.groups import KINDS
from solvers.knapsack import Choice


def describe(
    request: AllocationProblem, options: Options, choice: Choice, layout: Layout
) -> dict[str, Any]:
    """The fields of a `Design`. An element's chances are for one copy, its cost for all."""
    loss, units = losses_of(options.table, choice), options.units(choice)
    total, bought = layout.total_loss(loss), _bought(options, units)
    own = mean_loss(loss, options.sizing.shares) if options.sizing and loss.ndim > 1 else loss
    cost = np.add.reduceat(
        bought * options.prices.integers["cost"], options.products.segments.starts
    )
    elements = map(
        RepairedElementDesign if options.groups.repaired else ElementDesign,
        *_purchases(request, options, choice, bought),
        np.exp(-own).tolist(),
        (-np.expm1(-own)).tolist(),
        options.table.scale.amounts(cost).tolist(),
        _next_spares(request, options, choice, layout, total),
    )
    sizes = _sizes(request, options, units, loss, layout)
    return _totals(request, options, units, total) | sizes | {"elements": list(elements)}


def describe_point(
    request: AllocationProblem, options: Options, choice: Choice, layout: Layout
) -> Point:
    """A point of the curve says only what to buy."""
    units, total = options.units(choice), layout.total_loss(losses_of(options.table, choice))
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
        **_figures(request, loss),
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
        list(map(KINDS.__getitem__, options.kinds(choice).tolist())),
        options.spares[choice].tolist(),
        _by_part(options, bought, options.product[choice]),
    )


def _by_part(options: Options, bought: Ints, product: Ints) -> list[dict[str, int]]:
    products, counts = options.products.items, bought.tolist()
    by_part = [{products[row].name: counts[row]} for row in product.tolist()]
    for element in options.mixes:
        rows = options.products.rows_of(element)
        pairs = zip(products[rows], counts[rows], strict=True)
        by_part[element] = {part.name: count for part, count in pairs if count}
    return by_part


def _main_cost(options: Options, units: Ints) -> int:
    return int(_bought(options, options.main_units(units)) @ options.prices.integers["cost"])


def _sizes(
    request: AllocationProblem, options: Options, units: Ints, loss: Floats, layout: Layout
) -> dict[str, Any]:
    """What the groups deliver, and how the system does at each level of a demand curve."""
    if (sizing := options.sizing) is None:
        return {}
    main, capacities, levels = options.main_units(units), [], []
    for index in sizing.elements:
        element, rows = request.elements[index], options.products.rows_of(index)
        own, mains = (
            {part.name: n for part, n in zip(element.products, counts, strict=True) if n}
            for counts in (units[rows].tolist(), main[rows].tolist())
        )
        total = sum(Decimal(repr(p.capacity)) * own.get(p.name, 0) for p in element.products)
        meets = sizing.meets_demand(index, units[rows])
        capacities.append(GroupCapacity(element.name, own, mains, float(total), meets))
    for at, level in enumerate(sizing.levels if loss.ndim > 1 else ()):
        chance = _figures(request, layout.total_loss(loss[:, at : at + 1]))
        levels.append(LevelMet(level=level, share=float(sizing.shares[at]), **chance))
    return {"capacities": capacities, "levels": levels}


def describe_saving(
    request: AllocationRequest,
    options: Options,
    choice: Choice,
    bare: float,
    priced: tuple[float, float],
) -> dict[str, Any]:
    """A design's total cost, beside that of its main units alone, whose loss is `bare`. The price
    of failing is paid on the two `priced` losses."""
    table, units = options.table, options.units(choice)
    cost, bare_cost = map(
        table.scale.amount, (table.total_cost(choice), _main_cost(options, units))
    )
    expected, bare_expected = (request.penalty * -math.expm1(-each) for each in priced)
    return {
        "expected_loss": expected,
        "total_cost": cost + expected,
        "without_spares": WithoutSpares(
            cost=bare_cost,
            expected_loss=bare_expected,
            total_cost=bare_cost + bare_expected,
            **_figures(request, bare),
        ),
        "saving": (bare_expected - expected) - (cost - bare_cost),
    }


def _figures(request: AllocationProblem, loss: float) -> dict[str, float]:
    return {request.measure: math.exp(-loss), f"un{request.measure}": -math.expm1(-loss)}


def _next_spares(
    request: AllocationProblem, options: Options, choice: Choice, layout: Layout, total: float
) -> list[Any]:
    groups, loss, product = (
        options.groups,
        losses_of(options.table, choice),
        options.product[choice],
    )
    next_loss = options.with_one_more(choice)
    next_total = layout.with_each(loss, next_loss)
    # In series an element's own saving is the system's, and keeps its digits beside a large total.
    saved = loss - next_loss if request.structure is None and loss.ndim == 1 else total - next_total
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
