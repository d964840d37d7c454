"""Tells a design in the fields of a result."""

import math
from decimal import Decimal
from typing import Any

import numpy as np

from schemas.allocation import AllocationProblem, AllocationRequest
from schemas.allocation_results import (
    AllocationResult,
    ElementDesign,
    GroupCapacity,
    LevelMet,
    NextRepairedSpare,
    NextSpare,
    RepairedElementDesign,
    WithoutSpares,
)
from schemas.design_diagram import diagram_of
from schemas.front import Point, PointElement
from solvers.allocation.options import Options, mean_loss
from solvers.allocation.scenarios import Study
from solvers.arrays import Floats, Ints
from solvers.groups import KINDS, hazard_of_reliability, hazard_of_unreliability

AnyStudy = Study[AllocationProblem]


def allowed_loss(request: AllocationRequest) -> float | None:
    """Return the request's target as a loss, if it has one."""
    if least := request.min_reliability or request.min_availability:
        return hazard_of_reliability(least)
    if most := request.max_unreliability or request.max_unavailability:
        return hazard_of_unreliability(most)
    return None


def describe(study: AnyStudy, design: Options, judged: float | None = None) -> dict[str, Any]:
    """Return the fields of a `Design`. An element's chances are for one copy, its cost for all.

    `judged` is its loss under the request's rule, unless that is its loss at the given rates.
    """
    catalog, loss = study.catalog, design.table.by_scenario
    by_level, own = study.given.by_level(loss[:, None])[0], mean_loss(loss, catalog.shares)
    total = float(mean_loss(by_level, catalog.shares))
    elements = map(
        RepairedElementDesign if catalog.hours is None else ElementDesign,
        *_purchases(study, design),
        np.exp(-own).tolist(),
        (-np.expm1(-own)).tolist(),
        design.table.scale.amounts(design.table.cost).tolist(),
        _next_spares(study, design, total),
    )
    levels = [
        LevelMet(level=level, share=share, **_figures(study.request, at_level))
        for level, share, at_level in zip(
            catalog.levels, catalog.shares.tolist(), by_level.tolist(), strict=True
        )
        if len(by_level) > 1
    ]
    fields = {"elements": list(elements), "capacities": _capacities(design), "levels": levels}
    return _totals(study, design, total, judged) | fields


def describe_point(study: AnyStudy, design: Options, judged: float | None) -> Point:
    """A point of the curve says only what to buy."""
    by_level = study.given.by_level(design.table.by_scenario[:, None])[0]
    totals = _totals(study, design, float(mean_loss(by_level, study.catalog.shares)), judged)
    totals |= at_highest_demand(study, float(by_level[-1]))
    return Point(**totals, elements=list(map(PointElement, *_purchases(study, design))))


def at_highest_demand(study: AnyStudy, loss: float) -> dict[str, float]:
    """Return the fields for the highest level, if the figures are a mission's against a curve."""
    if len(study.catalog.levels) == 1 or study.catalog.hours is None:
        return {}
    return {
        f"{name}_at_highest_demand": value for name, value in _figures(study.request, loss).items()
    }


def as_diagram(study: AnyStudy, design: Options) -> dict[str, Any]:
    """Return the design as the fields of a block diagram."""
    elements = list(map(PointElement, *_purchases(study, design)))
    bought = AllocationResult.model_construct(elements=elements, capacities=_capacities(design))
    return diagram_of(study.request, bought)


def describe_saving(
    study: Study[AllocationRequest], design: Options, bare: Options, priced: tuple[float, float]
) -> dict[str, Any]:
    """Set a design's total cost beside that of its `bare` main units. The price of failing is paid
    on the two `priced` losses."""
    request, amount = study.request, design.table.scale.amount
    cost, bare_cost = (amount(int(each.table.cost.sum())) for each in (design, bare))
    expected, bare_expected = (request.penalty * -math.expm1(-each) for each in priced)
    return {
        "expected_loss": expected,
        "total_cost": cost + expected,
        "without_spares": WithoutSpares(
            cost=bare_cost,
            expected_loss=bare_expected,
            total_cost=bare_cost + bare_expected,
            **_figures(request, study.given.total(bare.table.by_scenario)),
        ),
        "saving": (bare_expected - expected) - (cost - bare_cost),
    }


def _bought(design: Options, counts: Ints) -> Ints:
    """Return how many of each product the whole system has, from the `counts` in one group."""
    return np.asarray(counts * design.catalog.positions[design.catalog.segments.owner])


def _totals(study: AnyStudy, design: Options, loss: float, judged: float | None) -> dict[str, Any]:
    catalog, bought = study.catalog, _bought(design, design.counts)
    totals = {
        name: catalog.scales[name].amount(int(bought @ price))
        for name, price in catalog.prices.items()
    }
    spares = (bought - _bought(design, design.main_counts)) @ catalog.prices["cost"]
    return {
        **_figures(study.request, loss),
        f"judged_un{study.request.measure}": -math.expm1(-(loss if judged is None else judged)),
        "cost": totals.pop("cost"),
        "spares_cost": design.table.scale.amount(int(spares)),
        "resources": totals,
    }


def _figures(request: AllocationProblem, loss: float) -> dict[str, float]:
    return {request.measure: math.exp(-loss), f"un{request.measure}": -math.expm1(-loss)}


def _purchases(study: AnyStudy, design: Options) -> tuple[list[Any], ...]:
    """Return each element's name, standby, spares and units."""
    products, counts = study.catalog.products.rows, _bought(design, design.counts).tolist()
    units = [{products[row].name: counts[row]} for row in design.product.tolist()]
    for element in design.mixes:
        rows = study.catalog.rows_of(element).tolist()
        units[element] = {products[row].name: counts[row] for row in rows if counts[row]}
    names = [element.name for element in study.request.elements]
    return names, list(map(KINDS.__getitem__, design.kind.tolist())), design.spares.tolist(), units


def _capacities(design: Options) -> list[GroupCapacity]:
    catalog, found = design.catalog, []
    for index in catalog.sized.nonzero()[0].tolist():
        element, rows = catalog.elements[index], catalog.rows_of(index)
        own, main = (
            {
                part.name: n
                for part, n in zip(element.products, counts[rows].tolist(), strict=True)
                if n
            }
            for counts in (design.counts, design.main_counts)
        )
        total = sum(Decimal(repr(p.capacity)) * own.get(p.name, 0) for p in element.products)
        meets = catalog.meets_demand(index, design.counts[rows])
        found.append(GroupCapacity(element.name, own, main, float(total), meets))
    return found


def _next_spares(study: AnyStudy, design: Options, total: float) -> list[Any]:
    catalog, loss, next_loss = study.catalog, design.table.by_scenario, design.with_one_more
    next_total: Floats = study.given.with_each(loss, next_loss)
    # In series an element's own saving is the system's, and keeps its digits beside a large total.
    saved = (
        (loss - next_loss)[:, 0]
        if study.given.adds_up and loss.shape[1] == 1
        else total - next_total
    )
    parts: list[str | None] = [None] * len(loss)
    if catalog.products is not catalog.columns:
        pairs = zip(catalog.elements, design.product.tolist(), strict=True)
        parts = [catalog.products.rows[row].name if each.parts else None for each, row in pairs]
    next_spares = map(
        NextRepairedSpare if catalog.hours is None else NextSpare,
        design.table.scale.amounts(
            catalog.prices["cost"][design.product] * catalog.positions
        ).tolist(),
        (np.exp(-next_total) * np.abs(np.expm1(-np.maximum(saved, 0)))).tolist(),
        np.exp(-next_total).tolist(),
        (-np.expm1(-next_total)).tolist(),
        parts,
    )
    return list(next_spares)
