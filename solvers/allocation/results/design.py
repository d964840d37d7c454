"""Tells a design in the fields of a result."""

import math
from collections.abc import Iterable
from decimal import Decimal
from itertools import repeat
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
from schemas.groups import DemandLevel
from schemas.rbd import EvaluationRequest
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
    catalog, by_level = study.catalog, _by_level(study, design)
    total, own = (
        float(mean_loss(by_level, catalog.level_shares)),
        mean_loss(design.alone, catalog.plain_shares),
    )
    name, standby, spares, units, stock, intervals = _purchases(study, design)
    costs = catalog.prices.scales["cost"].amounts(design.used("cost")).tolist()
    columns: list[Iterable[Any]] = [
        name,
        standby,
        spares,
        units,
        np.exp(-own).tolist(),
        (-np.expm1(-own)).tolist(),
        costs,
    ]
    columns.append(_next_spares(study, design, total))
    if catalog.request.repaired:
        columns += [repeat(None), repeat(None), stock, intervals, *design.upkeep.tolist()]
    elements = map(RepairedElementDesign if catalog.request.repaired else ElementDesign, *columns)
    levels = [
        LevelMet(level=level, share=share, **_figures(study.request, at_level))
        for level, share, at_level in zip(
            catalog.levels, catalog.level_shares.tolist(), by_level.tolist(), strict=True
        )
        if len(by_level) > 1
    ]
    fields = {"elements": list(elements), "capacities": _capacities(design), "levels": levels}
    return _totals(study, design, total, judged) | fields


def _by_level(study: AnyStudy, design: Options) -> Floats:
    """Return the system's loss against each level of demand, as a mean over the times."""
    losses = study.plain.by_level(design.table.by_scenario[:, None])[0]
    return mean_loss(losses.reshape(len(study.catalog.levels), -1), study.catalog.time_shares)


def describe_point(study: AnyStudy, design: Options, judged: float | None) -> Point:
    """A point of the curve says only what to buy."""
    by_level = _by_level(study, design)
    totals = _totals(study, design, float(mean_loss(by_level, study.catalog.level_shares)), judged)
    totals |= at_highest_demand(study, float(by_level[-1]))
    return Point(**totals, elements=list(map(PointElement, *_purchases(study, design))))


def at_highest_demand(study: AnyStudy, loss: float) -> dict[str, float]:
    """Return the fields for the highest level, if the figures are a mission's against a curve."""
    if len(study.catalog.levels) == 1 or study.catalog.request.repaired:
        return {}
    return {
        f"{name}_at_highest_demand": value for name, value in _figures(study.request, loss).items()
    }


def as_diagram(study: AnyStudy, design: Options) -> dict[str, Any]:
    """Return the design as the fields of a block diagram."""
    elements = list(map(PointElement, *_purchases(study, design)))
    bought = AllocationResult.model_construct(elements=elements, capacities=_capacities(design))
    return diagram_of(study.request, bought)


def as_request(study: AnyStudy, fields: dict[str, Any]) -> EvaluationRequest:
    """Return the evaluation of a design's diagram. For production, the levels of output stand in as
    its demand curve, so that its unavailability is the loss."""
    request, catalog = EvaluationRequest.model_validate(fields), study.catalog
    if not (study.request.produces and request.demand):
        return request
    steps = zip(catalog.levels, catalog.level_shares.tolist(), strict=True)
    curve = [DemandLevel.model_construct(level=level, weight=share) for level, share in steps]
    return request.model_copy(update={"demand": curve})


def describe_saving(
    study: Study[AllocationRequest], design: Options, bare: Options, priced: tuple[float, float]
) -> dict[str, Any]:
    """Set a design's total cost beside that of its `bare` main units. The price of failing is paid
    on the two `priced` losses."""
    request, (upkeep, bare_upkeep) = (
        study.request,
        (float(each.upkeep.sum()) for each in (design, bare)),
    )
    expected, bare_expected = (request.penalty * -math.expm1(-each) for each in priced)
    return {
        "expected_loss": expected,
        "total_cost": design.cost + upkeep + expected,
        "without_spares": WithoutSpares(
            cost=bare.cost,
            upkeep_cost=bare_upkeep,
            expected_loss=bare_expected,
            total_cost=bare.cost + bare_upkeep + bare_expected,
            **_figures(request, study.plain.total(bare.table.by_scenario)),
        ),
        "saving": (bare_expected - expected) - (design.cost - bare.cost) - (upkeep - bare_upkeep),
    }


def _bought(design: Options, counts: Ints) -> Ints:
    """Return how many of each product the system has installed, from the `counts` in one group."""
    return np.asarray(counts * design.catalog.positions[design.catalog.segments.owner])


def _totals(study: AnyStudy, design: Options, loss: float, judged: float | None) -> dict[str, Any]:
    catalog, scales, price = (
        study.catalog,
        study.catalog.prices.scales,
        study.catalog.prices.each["cost"],
    )
    totals = {name: scale.amount(int(design.used(name).sum())) for name, scale in scales.items()}
    spares = _bought(design, design.counts - design.main_counts) @ price
    return {
        **_figures(study.request, loss),
        f"judged_un{study.request.figure}": -math.expm1(-(loss if judged is None else judged)),
        "cost": totals.pop("cost"),
        "spares_cost": scales["cost"].amount(int(spares)),
        "stock_cost": scales["cost"].amount(
            int(catalog.groups.stock[design.product] @ price[design.product])
        ),
        "upkeep_cost": float(design.upkeep.sum()),
        "resources": totals,
    }


def _figures(request: AllocationProblem, loss: float) -> dict[str, float]:
    return {request.figure: math.exp(-loss), f"un{request.figure}": -math.expm1(-loss)}


def _purchases(study: AnyStudy, design: Options) -> tuple[list[Any], ...]:
    """Return each element's name, standby, spares, units, stock and interval of renewal."""
    products, stock = study.catalog.products.rows, study.catalog.groups.stock
    counts = (_bought(design, design.counts) + stock).tolist()
    units = [{products[row].name: counts[row]} for row in design.product.tolist()]
    for element in design.mixes:
        rows = study.catalog.rows_of(element).tolist()
        units[element] = {products[row].name: counts[row] for row in rows if counts[row]}
    names = [element.name for element in study.request.elements]
    kinds = list(map(KINDS.__getitem__, design.kind.tolist()))
    intervals = [hours or None for hours in study.catalog.intervals[design.product].tolist()]
    return names, kinds, design.spares.tolist(), units, stock[design.product].tolist(), intervals


def _capacities(design: Options) -> list[GroupCapacity]:
    catalog, found = design.catalog, []
    for index in catalog.sized.nonzero()[0].tolist():
        element, rows = catalog.elements[index], catalog.rows_of(index)
        own, main = (
            {
                catalog.products.rows[row].name: n
                for row, n in zip(rows.tolist(), counts[rows].tolist(), strict=True)
                if n
            }
            for counts in (design.counts, design.main_counts)
        )
        total = sum(Decimal(repr(p.capacity)) * own.get(p.name, 0) for p in element.products)
        meets = design.meets_demand(index)
        found.append(GroupCapacity(element.name, own, main, float(total), meets))
    return found


def _next_spares(study: AnyStudy, design: Options, total: float) -> list[Any]:
    catalog, loss, next_loss = study.catalog, design.table.by_scenario, design.with_one_more
    next_total: Floats = study.plain.with_each(loss, next_loss, catalog.holder)
    # In series an element's own saving is the system's, and keeps its digits beside a large total.
    saved = (
        (loss - next_loss)[:, 0]
        if study.given.adds_up and loss.shape[1] == 1 and not catalog.assemblies
        else total - next_total
    )
    parts: list[str | None] = [None] * len(loss)
    if catalog.products is not catalog.columns:
        pairs = zip(catalog.elements, design.product.tolist(), strict=True)
        parts = [catalog.products.rows[row].name if each.parts else None for each, row in pairs]
    next_spares = map(
        NextRepairedSpare if catalog.request.repaired else NextSpare,
        catalog.prices.scales["cost"]
        .amounts(catalog.prices.each["cost"][design.product] * catalog.positions)
        .tolist(),
        (np.exp(-next_total) * np.abs(np.expm1(-np.maximum(saved, 0)))).tolist(),
        np.exp(-next_total).tolist(),
        (-np.expm1(-next_total)).tolist(),
        parts,
    )
    return list(next_spares)
