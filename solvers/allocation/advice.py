"""What the user should be told beside the numbers: warnings, and why there is no design."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator

import numpy as np

from schemas.allocation import AllocationProblem
from solvers.allocation.layout import Layout
from solvers.allocation.options import Options
from solvers.arrays import Flags, Floats
from solvers.groups import CERTAIN_FAILURE, HOT, WARM
from solvers.knapsack import Choice
from solvers.wording import listed


def _names(request: AllocationProblem, indices: Iterable[int]) -> str:
    return listed([request.elements[index].name for index in indices])


def about_input(request: AllocationProblem, options: Options, layout: Layout) -> list[str]:
    groups = options.groups
    warnings = list(layout.warnings)
    for rows, warning in _suspect_inputs(request, options):
        if len(rows):
            owners = np.unique(options.products.segments.owner[rows]).tolist()
            warnings.append(warning.replace("{}", _names(request, owners), 1))
    for name in options.table.resources[1:]:
        pairs = zip(options.products.segments.owner.tolist(), options.products.items, strict=True)
        if silent := {owner for owner, product in pairs if name not in (product.resources or ())}:
            warnings.append(
                f"'{name}' is limited, but not given for {_names(request, sorted(silent))}, "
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


def _suspect_inputs(
    request: AllocationProblem, options: Options
) -> Iterator[tuple[list[int], str]]:
    """Rows of the products, and a warning with a gap for their elements' names."""

    def rows(flags: Flags) -> list[int]:
        return list(flags.nonzero()[0].tolist())

    groups = options.groups
    column, waits = options.products.columns, (groups.kinds > HOT).any(axis=0)
    bare = (column("reliability", -1.0) >= 0) | (column("unreliability", -1.0) >= 0)
    yield (
        rows((waits | (groups.beta > 0)) & bare),
        "Standby and common cause need a life, so the bare probability of {} is read as an "
        "exponential one.",
    )
    doom = "down most of the time" if groups.repaired else "all but certain to fail in the mission"
    yield (
        rows(groups.hazard > (math.log(2) if groups.repaired else 20)),
        f"One unit of {{}} is {doom}. Check the unit of its life: failure_rate is per hour, and "
        "FIT goes in fit.",
    )
    yield (
        rows((groups.switch < 1) & ~waits),
        "switch_reliability has no effect on {}: a hot group has no switch.",
    )
    yield (
        rows((groups.dormant > 0) & ~groups.may_be(WARM)),
        "dormant_factor has no effect on {}: it is for warm standby.",
    )
    owner = options.products.segments.owner
    copied, alone = options.positions[owner] > groups.quantity, options.most_spares[owner] == 0
    yield (
        rows((groups.beta > 0) & copied),
        "The beta of {} is not shared between copies: it fails the units within one copy, and the "
        "copies still fail independently. If one cause can fail them all, this result is too good.",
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


def about_design(request: AllocationProblem, options: Options, choice: Choice) -> list[str]:
    full = options.spares[choice] == options.most_spares
    if not full.any():
        return []
    (capped,) = (full & (options.with_one_more(choice) < options.table.loss[choice])).nonzero()
    if not len(capped):
        return []
    return [
        f"max_spares stops {_names(request, capped)} from having more spares. "
        "Raising it may give a better design."
    ]


def target_out_of_reach(
    request: AllocationProblem, options: Options, best: Choice, max_loss: float, layout: Layout
) -> str:
    loss, groups = options.table.loss[best], options.groups
    allows = f"and the target allows {-math.expm1(-max_loss):.6g}"
    common, switch = groups.floors()
    floor = np.minimum(options.products.segments.least(common + switch), CERTAIN_FAILURE)
    if floor.any() and (least := layout.total_loss(floor)) >= max_loss:
        blamed = _blamed(request, floor, max_loss, layout)
        rows = np.isin(options.products.segments.owner, blamed)
        causes = {
            "common cause": ("lower beta", common),
            "the switch": ("raise switch_reliability", switch),
        }
        mends = {cause: mend for cause, (mend, share) in causes.items() if share[rows].any()}
        return (
            f"The target is out of reach with any number of spares: {' and '.join(mends)} alone "
            f"{'leave' if len(mends) > 1 else 'leaves'} an un{request.measure} of "
            f"{-math.expm1(-least):.6g}, {allows}. Choose a better part, or "
            f"{' or '.join(mends.values())}, for {_names(request, blamed)}."
        )
    # Blame only what spares can remove.
    blamed = _blamed(request, loss, max_loss, layout, floor)
    return (
        "The target is out of reach: with every spare that max_spares allows, the "
        f"un{request.measure} is {-math.expm1(-layout.total_loss(loss)):.6g}, {allows}. "
        f"Raise max_spares, or choose a better part, for {_names(request, blamed)}."
    )


def _blamed(
    request: AllocationProblem,
    loss: Floats,
    max_loss: float,
    layout: Layout,
    floor: Floats | None = None,
) -> list[int]:
    """The worst elements: as few as would meet the target, were their loss at its `floor`."""
    mended = np.zeros_like(loss) if floor is None else np.minimum(floor, loss)
    after = mended - loss if request.structure is None else layout.with_each(loss, mended)
    worst = np.argsort(after, kind="stable")

    def meets(count: int) -> bool:
        trial = loss.copy()
        trial[worst[:count]] = mended[worst[:count]]
        return layout.total_loss(trial) <= max_loss

    return list(worst[: bisect_left(range(len(loss)), True, lo=1, key=meets)].tolist())


def limits_too_tight(request: AllocationProblem, options: Options) -> str:
    table = options.table
    for row in (options.least_use > table.limits).nonzero()[0].tolist():
        name, least = table.resources[row], table.scales[row].amount(int(options.least_use[row]))
        spared = any(element.min_spares for element in request.elements)
        units = "the main units and min_spares" if spared else "the main units"
        limit, verb = ("budget", "cost") if name == "cost" else (f"'{name}' limit", "use")
        return (
            f"The {limit} of {request.limits[name]:.15g} does not cover {units}, which {verb} at "
            f"least {least:.15g}. limits.{name} is for the whole system: raise it."
        )
    return (
        f"The limits on {listed(sorted(request.limits))} conflict: each can be met alone, but no "
        "choice of parts meets them all. Raise one of them."
    )


def target_beyond_limits(request: AllocationProblem, least_cost: float | None) -> str:
    budget = request.limits.get("cost", math.inf)
    if least_cost is not None and least_cost > budget:
        return (
            f"Meeting the target costs at least {least_cost:.15g}, which is over the budget of "
            f"{budget:.15g}. Raise limits.cost, or lower the target."
        )
    limits = "limits" if len(request.limits) > 1 else "limit"
    return (
        f"No design that max_spares allows meets the target within the {limits} on "
        f"{listed(sorted(request.limits))}. Raise the {limits}, or lower the target."
    )
