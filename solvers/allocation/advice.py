"""What the user should be told beside the numbers: the warnings."""

from collections.abc import Iterable, Iterator

import numpy as np

from schemas.allocation import AllocationProblem, AllocationRequest
from schemas.lives import Life
from solvers.allocation.common_cause import common_shares
from solvers.allocation.layout import Layout
from solvers.allocation.options import Options, losses_of
from solvers.arrays import Flags
from solvers.groups import HOT, WARM
from solvers.knapsack import Choice
from solvers.uncertainty import about_labels
from solvers.wording import listed


def names_of(request: AllocationProblem, indices: Iterable[int]) -> str:
    return listed([request.elements[index].name for index in indices])


def about_input(request: AllocationProblem, options: Options, layout: Layout) -> list[str]:
    groups = options.groups
    warnings = list(layout.warnings)
    for rows, warning in _suspect_inputs(request, options):
        if len(rows):
            owners = np.unique(options.products.segments.owner[rows]).tolist()
            warnings.append(warning.replace("{}", names_of(request, owners), 1))
    for flags, warning in _suspect_groups(request, options):
        if flags.any():
            warnings.append(warning.replace("{}", names_of(request, flags.nonzero()[0]), 1))
    warnings += _about_spreads(request, options)
    if request.demand is not None and options.sizing is None:
        warnings.append("demand has no effect: no element has a capacity.")
    for name in options.table.resources[1:]:
        pairs = zip(options.products.segments.owner.tolist(), options.products.items, strict=True)
        if silent := {owner for owner, product in pairs if name not in (product.resources or ())}:
            warnings.append(
                f"'{name}' is limited, but not given for {names_of(request, sorted(silent))}, "
                "where it counts as 0."
            )
    if groups.repaired and request.mission_hours is not None:
        warnings.append("mission_hours has no effect: availability is that of the long run.")
    elif request.mission_hours is not None and not any(
        product.depends_on_time for product in options.products.items
    ):
        warnings.append(
            "mission_hours has no effect: every life is a bare probability, which is taken to "
            "hold for the whole mission."
        )
    for name, scale in options.prices.scales.items():
        if not scale.exact:
            amounts = "Costs" if name == "cost" else f"Amounts of '{name}'"
            warnings.append(
                f"{amounts} have more digits than can be summed exactly, so each was rounded to "
                f"the nearest {scale.amount(1):g}."
            )
    return warnings


def _about_spreads(request: AllocationProblem, options: Options) -> Iterator[str]:
    products, uncertain = options.products, []
    if not products.columns.given.isdisjoint(("field_data", *Life.SPREAD_FIELDS)):
        owners = products.segments.owner.tolist()
        named = [
            (request.elements[at].name, p) for at, p in zip(owners, products.items, strict=True)
        ]
        yield from about_labels([(name, life) for name, life in named if life.varies_with])
        uncertain = list(dict.fromkeys(name for name, life in named if life.is_uncertain))
    asked = request if isinstance(request, AllocationRequest) else None
    if asked and asked.allows_for_doubt and not uncertain:
        field = "design_for" if asked.design_for != "given_rates" else "The measure uncertainty"
        yield f"{field} has no effect: no rate is uncertain. Give an error_factor or field_data."
    elif uncertain and not (asked and asked.allows_for_doubt):
        mend = "Add uncertainty to measures, or set design_for." if asked else "An allocation can."
        yield (
            f"The rate of {listed(uncertain)} is uncertain, but these figures are at the given "
            f"rates and do not allow for that, so they overrate redundancy. {mend}"
        )
    if asked and asked.sampling and not (uncertain and asked.allows_for_doubt):
        yield "sampling has no effect: nothing is sampled."


def _suspect_inputs(
    request: AllocationProblem, options: Options
) -> Iterator[tuple[list[int], str]]:
    """Rows of the products, and a warning with a gap for their elements' names."""

    def rows(flags: Flags) -> list[int]:
        return list(flags.nonzero()[0].tolist())

    groups = options.groups
    column, waits = options.products.columns, (groups.kinds > HOT).any(axis=0)
    bare = (column("reliability", -1.0) >= 0) | (column("unreliability", -1.0) >= 0)
    owner = options.products.segments.owner
    struck = (common_shares(request) > 0)[owner]
    yield (
        rows((waits | (groups.beta > 0) | struck) & bare),
        "Standby and common cause need a life, so the bare probability of {} is read as an "
        "exponential one.",
    )
    yield (
        rows(bare & (groups.hazard > 20)),
        "One unit of {} is all but certain to fail. Check that reliability and unreliability are "
        "not swapped.",
    )
    yield (
        rows((groups.switch < 1) & ~waits),
        "switch_reliability has no effect on {}: a hot group has no switch.",
    )
    yield (
        rows((groups.dormant > 0) & ~groups.may_be(WARM)),
        "dormant_factor has no effect on {}: it is for warm standby.",
    )
    copied, alone = options.positions[owner] > groups.quantity, options.most_spares[owner] == 0
    yield (
        rows((groups.beta > 0) & copied & ~struck),
        "The beta of {} is not shared between copies: it fails the units within one copy, and the "
        "copies still fail independently. If one cause can fail them all, this result is too good: "
        "name the element in common_cause.",
    )
    single = alone & (groups.required * options.positions[owner] == 1)
    only = {cause.blocks[0] for cause in request.common_cause if len(cause.blocks) == 1}
    yield (
        [row for row in rows(single & struck) if request.elements[owner[row]].name in only],
        "The common cause of {} strikes only one unit, so its beta has no effect. List every "
        "element that shares the cause, or allow spares.",
    )
    yield (
        rows((groups.beta > 0) & alone & (groups.required == 1)),
        "beta has no effect on {}: with max_spares 0 there is no second unit for it to fail.",
    )
    yield (
        rows(((groups.switch < 1) | (groups.dormant > 0)) & waits & alone),
        "switch_reliability and dormant_factor have no effect on {}: with max_spares 0 no unit "
        "waits.",
    )
    elements = request.elements if options.products.has_parts else []
    lone = [at for at, each in enumerate(elements) if each.mixing and len(each.products) == 1]
    yield (
        options.products.segments.starts[lone].tolist(),
        "mixing has no effect on {}: there is only one part.",
    )
    if not groups.repaired:
        yield (
            rows(column("mttr_hours", -1.0) >= 0),
            "mttr_hours has no effect on {}: reliability is that of a mission without repair. "
            "To count repair, set measure to availability.",
        )
    if errors := {row: each.error for row, each in groups.renewals.items() if each.error}:
        yield (
            list(errors),
            "Cold standby of {} is computed by numerical convolution. Its relative error, "
            f"measured by doubling the grid, is about {max(errors.values()):.0e} or less.",
        )


def _suspect_groups(request: AllocationProblem, options: Options) -> Iterator[tuple[Flags, str]]:
    """Flags by element, for what is said of pools, crews and capacities."""
    column, sizing = options.products.elements, options.sizing
    quantity, crews = column("quantity", 1), column("crews", 0)
    yield (
        column("pooled", False) & (quantity == 1),
        "pooled has no effect on {}: with a quantity of 1 there is no second position to share "
        "the spares.",
    )
    if request.measure == "reliability":
        yield (
            crews > 0,
            "crews has no effect on {}: reliability is that of a mission without repair.",
        )
    else:
        largest = options.groups.required[options.products.segments.starts] + options.most_spares
        yield crews >= largest, "crews has no effect on {}: every unit has a crew anyway."
    if sizing is None:
        return
    sized = np.isin(np.arange(len(quantity)), sizing.elements)
    yield (
        np.array([own and not sizing.can_meet_demand(at) for at, own in enumerate(sized)]),
        f"No group of {{}} that max_units allows can deliver a demand of {sizing.levels[-1]:.15g}. "
        "Raise max_units, or check that capacity and demand are in one unit.",
    )
    yield (
        sized & (quantity > 1),
        "The quantity of {} counts positions in series, each of which must meet the whole demand. "
        "For units that share the demand, set quantity to 1: their number is chosen.",
    )
    if request.standby not in ("hot", ["hot"]):
        yield sized, "standby has no effect on {}: a group with a capacity is hot."
    if sized.all() and "max_spares" in request.model_fields_set:
        yield sized, "max_spares has no effect on {}: max_units limits a group with a capacity."


def about_prices(request: AllocationRequest) -> list[str]:
    if request.objective == "min_total_cost":
        return []
    return [
        f"{field} has no effect: it is for the objective min_total_cost."
        for field in request.prices_given
    ]


def about_design(request: AllocationProblem, options: Options, choice: Choice) -> list[str]:
    full, sized = options.spares[choice] == options.most_spares, []
    warnings = []
    if sizing := options.sizing:
        units, sized = options.units(choice), sizing.elements
        counts = np.add.reduceat(units, options.products.segments.starts)
        full[sized] = (counts > options.most_spares)[sized]
        rows_of = options.products.rows_of
        able = filter(sizing.can_meet_demand, sized)
        if short := [at for at in able if not sizing.meets_demand(at, units[rows_of(at)])]:
            warnings.append(
                f"Even with every unit working, {names_of(request, short)} cannot deliver a demand "
                f"of {sizing.levels[-1]:.15g} in this design. To rule that out, give min_spares, "
                "or a target that needs this level."
            )
    full &= options.most_spares > 0  # An element that may have no spares is meant to have none.
    if not full.any():
        return warnings
    helps = options.with_one_more(choice) < losses_of(options.table, choice)
    (capped,) = (full & helps.reshape(len(choice), -1).any(axis=1)).nonzero()
    for field, noun, own in (("max_spares", "spares", False), ("max_units", "units", True)):
        if len(stopped := capped[np.isin(capped, sized) == own]):
            warnings.append(
                f"{field} stops {names_of(request, stopped)} from having more {noun}. "
                "Raising it may give a better design."
            )
    return warnings
