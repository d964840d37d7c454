"""What the user should be told beside the numbers: the warnings."""

from collections.abc import Iterable, Iterator

import numpy as np

from schemas.allocation import AllocationProblem, AllocationRequest
from schemas.lives import Life
from schemas.standby import waiting_in
from solvers.allocation.options import Catalog, Options
from solvers.allocation.results.design import AnyStudy
from solvers.allocation.results.upkeep_advice import about_kept
from solvers.allocation.scenarios import Study
from solvers.arrays import Flags
from solvers.groups import (
    BARE,
    GRID_TOLERANCE,
    HOT,
    LIFE_CYCLE_FIELDS,
    WARM,
    Kept,
    warn_of_ageing,
    warn_of_crews,
    warn_of_lives,
    warn_of_test_cycles,
    warn_of_trains,
    warn_of_unused_upkeep,
)
from solvers.uncertainty import about_labels
from solvers.wording import listed

_SCHEME_FIELDS = {"beta", "dormant_factor", "switch_reliability"}


def names_of(request: AllocationProblem, indices: Iterable[int]) -> str:
    """List the elements' names. The common causes, which follow the elements, have none."""
    return listed([request.elements[at].name for at in indices if at < len(request.elements)])


def about_input(study: AnyStudy) -> list[str]:
    """Every part on offer counts, since its figures decided whether it was bought."""
    request, catalog, owner = study.request, study.catalog, study.catalog.segments.owner
    warnings, repaired = list(study.layout.warnings), catalog.request.repaired
    by_product = ((owner[flags], warning) for flags, warning in _suspect_products(catalog))
    by_element = ((flags.nonzero()[0], warning) for flags, warning in _suspect_groups(catalog))
    for elements, warning in (*by_product, *by_element):
        if len(elements) and elements[0] < catalog.count:
            warnings.append(
                warning.replace("{}", names_of(request, np.unique(elements).tolist()), 1)
            )
    if errors := catalog.groups.errors:
        warnings.append(
            f"Cold standby of {listed(list(errors))} is computed by numerical convolution. Its "
            f"relative error, measured by doubling the grid, is about {max(errors.values()):.0e} "
            "or less."
        )
    warnings += [*_about_spreads(catalog), *_about_upkeep(catalog)]
    if request.demand is not None and not catalog.sized.any():
        warnings.append("demand has no effect: no element has a capacity.")
    for name in sorted(request.limits.keys() - {"cost"}):
        pairs = zip(owner.tolist(), catalog.products.rows, strict=True)
        if silent := {
            at for at, each in pairs if name not in (each.resources or ()) and at < catalog.count
        }:
            warnings.append(
                f"'{name}' is limited, but not given for {names_of(request, sorted(silent))}, "
                "where it counts as 0."
            )
    simulates = "simulation" in getattr(request, "measures", ())
    if repaired and request.mission_hours is not None and (request.life_hours or not simulates):
        span = "the mean over life_hours" if request.from_new else "that of the long run"
        warnings.append(f"mission_hours has no effect: availability is {span}.")
    elif request.mission_hours is not None and not simulates and (catalog.lives.law == BARE).all():
        warnings.append(
            "mission_hours has no effect: every life is a bare probability, which is taken to "
            "hold for the whole mission."
        )
    for name, scale in catalog.prices.scales.items():
        if not scale.exact:
            amounts = "Costs" if name == "cost" else f"Amounts of '{name}'"
            warnings.append(
                f"{amounts} have more digits than can be summed exactly, so each was rounded to "
                f"the nearest {scale.amount(1):g}."
            )
    names = catalog.groups.names
    warnings += warn_of_lives(names, catalog.lives, request.mission_hours, repaired=repaired)
    if repaired:
        warnings += () if request.from_new else warn_of_ageing(names, catalog.products)
        crewed = (
            zip(catalog.elements, study.layout.copies, strict=True)
            if "crews" in catalog.columns.given
            else ()
        )
        warnings += warn_of_crews((each.name, each, copies) for each, copies in crewed)
    return warnings


def _about_upkeep(catalog: Catalog) -> Iterator[str]:
    request, upkeep = catalog.request, catalog.lives.upkeep
    if not LIFE_CYCLE_FIELDS.isdisjoint(catalog.columns.given):
        waits = -catalog.segments.least(-catalog.kinds.max(axis=0)) > HOT
        waiting = waiting_in(request.structure, request.diagrams)
        groups = [
            (e.name, e, w or e.name in waiting)
            for e, w in zip(request.elements, waits.tolist(), strict=False)
        ]
        yield from warn_of_unused_upkeep(groups, repaired=request.repaired)
    if request.structure:
        yield from warn_of_trains(request.structure, request.diagrams)
    tested = (
        [(each.name, each) for each in request.elements if each.proof_test_hours]
        if "proof_test_hours" in catalog.columns.given
        else []
    )
    if tested and not request.repaired:
        yield (
            f"The proof_test_hours of {listed([n for n, _ in tested])} has no effect: reliability "
            "is without repair. Set `measure` to mean_availability."
        )
    elif tested:
        yield from warn_of_test_cycles(tested, request.life_hours or 0, "life_hours")
    if request.repaired and upkeep.is_priced and not request.life_hours:
        yield "The costs of repairs and renewals have no effect: they need life_hours."
    penalty = getattr(request, "objective", None) == "min_total_cost" and request.repaired
    if request.discount_rate and not (catalog.is_priced or penalty):
        yield "discount_rate has no effect: neither upkeep nor downtime is priced over a life."
    if catalog.is_discounted and request.design_for != "given_rates":
        yield "The judged unavailability, and any target for it, count downtime as discounted."
    offered = [
        at
        for at in np.unique(catalog.segments.owner[catalog.intervals > 0]).tolist()
        if (plan := catalog.elements[at].preventive) and not plan.intervals
    ]
    if offered:
        ages = np.unique(catalog.intervals[catalog.rows_of(offered[0])])[1:]
        yield (
            f"No intervals are listed for {names_of(request, offered)}, so ages were offered from "
            f"each life, and the proof is over those. For '{catalog.elements[offered[0]].name}' "
            f"they are never, and {len(ages)} ages from {ages[0]:g} to {ages[-1]:g} hours."
        )
    if error := catalog.units.course and catalog.units.course.error:
        yield (
            "Lives that age are followed on a grid. The relative error of a unit's downtime is "
            f"about {error + GRID_TOLERANCE:.0e}, so closer designs are not told apart."
        )


def _about_spreads(catalog: Catalog) -> Iterator[str]:
    request, products, uncertain = catalog.request, catalog.products, []
    if not products.given.isdisjoint(("field_data", *Life.SPREAD_FIELDS)):
        named = list(zip(catalog.groups.names, products.rows, strict=True))
        yield from about_labels(named[: len(named) - len(catalog.causes)])
        uncertain = list(dict.fromkeys(name for name, life in named if life.is_uncertain))
    if request.allows_for_doubt and not uncertain:
        field = "design_for" if request.design_for != "given_rates" else "`uncertainty`"
        yield f"{field} has no effect: no rate is uncertain. Give an error_factor or field_data."
    elif uncertain and not request.allows_for_doubt:
        mend = "Ask for `uncertainty`, or set" if isinstance(request, AllocationRequest) else "Set"
        yield (
            f"The rate of {listed(uncertain)} is uncertain, but these figures are at the given "
            f"rates and do not allow for that, so they overrate redundancy. {mend} design_for."
        )
    simulates = "simulation" in getattr(request, "measures", ())
    if request.sampling and not (simulates or (uncertain and request.allows_for_doubt)):
        yield "`sampling` has no effect: nothing is sampled."


def _suspect_products(catalog: Catalog) -> Iterator[tuple[Flags, str]]:
    """Yield flags for the products, and a warning with a gap for their elements' names."""
    groups, owner, bare = catalog.groups, catalog.segments.owner, catalog.lives.law == BARE
    if bare.any():
        yield (
            bare & (catalog.hazard[:, 0] > 20),
            "One unit of {} is all but certain to fail. Check that reliability and unreliability "
            "are not swapped.",
        )
    if not catalog.request.repaired and "mttr_hours" in catalog.products.given:
        yield (
            catalog.products("mttr_hours", -1.0) >= 0,
            "mttr_hours has no effect on {}: reliability is that of a mission without repair. "
            "To count repair, set `measure` to availability.",
        )
    if not (bare.any() or catalog.causes or catalog.columns.given & _SCHEME_FIELDS):
        return
    waits, struck = (catalog.kinds > HOT).any(axis=0), catalog.share[:, 0] < 1
    beta, dormant, switch = (
        each[:, 0] > 0 for each in (groups.beta, groups.dormant, groups.switch.fails)
    )
    yield (
        (waits | beta | struck) & bare,
        "Standby and common cause need a life, so the bare probability of {} is read as an "
        "exponential one.",
    )
    yield switch & ~waits, "switch_reliability has no effect on {}: a hot group has no switch."
    yield (
        dormant & ~(catalog.kinds == WARM).any(axis=0),
        "dormant_factor has no effect on {}: it is for warm standby.",
    )
    yield (
        beta & (catalog.positions[owner] > groups.quantity) & ~struck,
        "The `beta` of {} is not shared between copies: it fails the units within one copy, and "
        "the copies still fail independently. If one cause can fail them all, this result is too "
        "good: name the element in common_cause.",
    )
    single, lone = (
        catalog.most_units[owner] == 1,
        [each[0] for each in catalog.causes if len(each) == 2],
    )
    yield (
        single & struck & (catalog.positions[owner] == 1) & np.isin(owner, lone),
        "The common cause of {} strikes only one unit, so its `beta` has no effect. List every "
        "element that shares the cause, or allow spares.",
    )
    yield (
        beta & single,
        "`beta` has no effect on {}: with max_spares 0 there is no second unit for it to fail.",
    )
    yield (
        (switch | dormant) & waits & (catalog.most_spares[owner] == 0),
        "switch_reliability and dormant_factor have no effect on {}: with max_spares 0 no unit "
        "waits.",
    )


def _suspect_groups(catalog: Catalog) -> Iterator[tuple[Flags, str]]:
    """Yield flags for the elements, and what is said of their pools, crews and capacities."""
    request, column, sized = catalog.request, catalog.columns, catalog.sized
    if "pooled" in column.given:
        yield (
            column("pooled", False) & (column("quantity", 1) == 1),
            "`pooled` has no effect on {}: with a quantity of 1 there is no second position to "
            "share the spares.",
        )
    if "mixing" in column.given:
        lone = [each.mixing and len(each.products) == 1 for each in catalog.elements]
        yield np.array(lone), "`mixing` has no effect on {}: there is only one part."
    if "crews" in column.given and not catalog.request.repaired:
        yield (
            column("crews", 0) > 0,
            "`crews` has no effect on {}: reliability is that of a mission without repair.",
        )
    elif "crews" in column.given:
        yield (
            column("crews", 0) >= catalog.most_units,
            "`crews` has no effect on {}: every unit has a crew anyway.",
        )
    if not sized.any():
        return
    yield (
        sized & ~_can_meet_demand(catalog),
        f"No group of {{}} that max_units allows can deliver a demand of {catalog.levels[-1]:.15g}."
        " Raise max_units, or check that capacity and demand are in one unit.",
    )
    yield (
        sized & (column("quantity", 1) > 1),
        "The quantity of {} counts positions in series, each of which must meet the whole demand. "
        "For units that share the demand, set `quantity` to 1: their number is chosen.",
    )
    if request.standby not in ("hot", ["hot"]):
        own = np.array([each.standby is not None for each in catalog.elements])
        yield (
            sized & ~own,
            "`standby` has no effect on {}: a group with a capacity is hot, unless it has its own.",
        )
    if sized[: catalog.count].all() and "max_spares" in request.model_fields_set:
        yield sized, "max_spares has no effect on {}: max_units limits a group with a capacity."


def _can_meet_demand(catalog: Catalog) -> Flags:
    return np.asarray(
        catalog.summed | (catalog.segments.least(catalog.required) <= catalog.most_units)
    )


def about_prices(study: Study[AllocationRequest]) -> list[str]:
    if (request := study.request).objective == "min_total_cost":
        return []
    return [
        f"{field} has no effect: it is for the objective min_total_cost."
        for field in request.prices_given
        if field != "life_hours"
        or not (request.from_new or study.catalog.is_priced or "simulation" in request.measures)
    ]


def _about_kept(design: Options) -> Iterator[str]:
    catalog, request = design.catalog, design.catalog.request
    if LIFE_CYCLE_FIELDS.isdisjoint(catalog.columns.given):
        return
    waiting, stock = (
        waiting_in(request.structure, request.diagrams),
        catalog.groups.stock[design.product],
    )
    columns = [design.units, catalog.copies, (design.kind > HOT) & (design.spares > 0), stock]
    columns += [catalog.intervals[design.product], catalog.share[design.product, 0] < 1]
    kept = [
        Kept(element.name, element, units, copies, waits or element.name in waiting, *rest)
        for element, units, copies, waits, *rest in zip(
            request.elements, *(each.tolist() for each in columns), strict=False
        )
    ]
    yield from about_kept(request, kept, exact=True)


def about_design(design: Options) -> Iterator[str]:
    catalog, request = design.catalog, design.catalog.request
    able = (
        (catalog.sized & _can_meet_demand(catalog)).nonzero()[0].tolist()
        if catalog.sized.any()
        else []
    )
    if short := [at for at in able if not design.meets_demand(at)]:
        yield (
            f"Even with every unit working, {names_of(request, short)} cannot deliver a demand of "
            f"{catalog.levels[-1]:.15g} in this design. To rule that out, give min_spares, or a "
            "target that needs this level."
        )
    yield from _about_kept(design)
    # An element that may have no spares is meant to have none.
    if not (full := (design.units == catalog.most_units) & (catalog.most_spares > 0)).any():
        return
    capped = full & (design.with_one_more < design.table.by_scenario[catalog.holder]).any(axis=1)
    for field, noun, sized in (("max_spares", "spares", False), ("max_units", "units", True)):
        if len(stopped := (capped & (catalog.sized == sized)).nonzero()[0]):
            yield (
                f"{field} stops {names_of(request, stopped)} from having more {noun}. "
                "Raising it may give a better design."
            )
