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
from solvers.allocation.layout import Layout
from solvers.allocation.options import Options
from solvers.arrays import Ints
from solvers.groups import KINDS
from solvers.knapsack import Choice


def describe(
    request: AllocationProblem, options: Options, choice: Choice, layout: Layout
) -> dict[str, Any]:
    """The fields of a `Design`. An element's chances are for one copy, its cost for all."""
    groups, prices, scale = options.groups, options.prices, options.table.scale
    loss, product = options.table.loss[choice], options.product[choice]
    total = layout.total_loss(loss)
    bought = _bought(options, choice)
    price = prices.integers["cost"]
    cost = np.add.reduceat(bought * price, options.products.segments.starts)
    elements = map(
        RepairedElementDesign if groups.repaired else ElementDesign,
        [element.name for element in request.elements],
        [KINDS[kind] for kind in _kinds(options, choice).tolist()],
        options.spares[choice].tolist(),
        _by_part(options, bought, product),
        np.exp(-loss).tolist(),
        (-np.expm1(-loss)).tolist(),
        scale.amounts(cost).tolist(),
        _next_spares(request, options, choice, layout, total),
    )
    return {
        request.measure: math.exp(-total),
        f"un{request.measure}": -math.expm1(-total),
        "cost": scale.amount(int(cost.sum())),
        "spares_cost": scale.amount(int(cost.sum()) - _main_cost(options, choice)),
        "resources": {
            name: prices.scales[name].amount(int(bought @ column))
            for name, column in prices.integers.items()
            if name != "cost"
        },
        "elements": list(elements),
    }


def _kinds(options: Options, choice: Choice) -> Ints:
    groups, product = options.groups, options.product[choice]
    if len(groups.kinds) == 1:
        return np.asarray(groups.kinds[0][product])
    return groups.loss(product, options.spares[choice])[1]


def _bought(options: Options, choice: Choice) -> Ints:
    """How many of each product the whole system has."""
    groups, product = options.groups, options.product[choice]
    bought = np.zeros(len(options.products.items), np.int64)
    bought[product] = groups.required[product] + options.spares[choice]
    for element in options.mixes:
        bought[options.products.rows_of(element)] = options.mix(element, choice[element])
    return bought * options.positions[options.products.segments.owner]


def _by_part(options: Options, bought: Ints, product: Ints) -> list[dict[str, int]]:
    products, counts = options.products.items, bought.tolist()
    by_part = [{products[row].name: counts[row]} for row in product.tolist()]
    for element in options.mixes:
        rows = options.products.rows_of(element)
        pairs = zip(products[rows], counts[rows], strict=True)
        by_part[element] = {part.name: count for part, count in pairs if count}
    return by_part


def _main_cost(options: Options, choice: Choice) -> int:
    """In a mix, the cheapest units count as the main ones."""
    groups, price, product = (
        options.groups,
        options.prices.integers["cost"],
        options.product[choice],
    )
    required = groups.required[product]
    main = price[product] * required
    for element in options.mixes:
        each = price[options.products.rows_of(element)].repeat(
            options.mix(element, choice[element])
        )
        main[element] = np.sort(each)[: required[element]].sum()
    return int(main @ options.positions)


def _next_spares(
    request: AllocationProblem, options: Options, choice: Choice, layout: Layout, total: float
) -> list[Any]:
    groups, loss, product = options.groups, options.table.loss[choice], options.product[choice]
    next_loss = options.with_one_more(choice)
    next_total = layout.with_each(loss, next_loss)
    # In series an element's own saving is the system's, and keeps its digits beside a large total.
    saved = loss - next_loss if request.structure is None else total - next_total
    cost = options.prices.integers["cost"][product] * options.positions
    pairs = zip(request.elements, product.tolist(), strict=True)
    next_spares = map(
        NextRepairedSpare if groups.repaired else NextSpare,
        options.table.scale.amounts(cost).tolist(),
        (np.exp(-next_total) * np.abs(np.expm1(-np.maximum(saved, 0)))).tolist(),
        np.exp(-next_total).tolist(),
        (-np.expm1(-next_total)).tolist(),
        [options.products.items[row].name if element.parts else None for element, row in pairs],
    )
    return list(next_spares)
