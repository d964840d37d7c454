"""Why there is no design, and what would give one."""

import math
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from schemas.allocation import AllocationProblem
from solvers.allocation.advice import names_of
from solvers.allocation.common_cause import CommonCauses
from solvers.allocation.layout import Layout
from solvers.allocation.options import Options, least_losses
from solvers.arrays import Floats
from solvers.groups import CERTAIN_FAILURE
from solvers.wording import listed

_OUT_OF_REACH = "The target is out of reach with any number of spares:"


def beyond_any_spares(
    request: AllocationProblem, options: Options, max_loss: float, layout: Layout
) -> str | None:
    """If common causes and switches alone are too much."""
    floor = _floor(options)
    figure = f"an un{request.measure} of"
    if isinstance(layout, CommonCauses) and (least := layout.total_loss(0 * floor)) >= max_loss:
        worst = layout.worst(0 * floor)
        names = [name for cause in worst for name in request.common_cause[cause].blocks]
        return (
            f"{_OUT_OF_REACH} the common cause of {listed(names)} alone leaves {figure} "
            f"{-math.expm1(-least):.6g}, {_allows(max_loss)}. Lower its beta in common_cause, or "
            "choose a better part, or unlike parts that do not share the cause."
        )
    if not floor.any() or (least := layout.total_loss(floor)) < max_loss:
        return None
    blamed = _blamed(request, floor, max_loss, layout)
    rows = np.isin(options.products.segments.owner, blamed)
    common, switch = (share[rows].any() for share in options.groups.floors())
    wider = " here and in common_cause" if common else " in common_cause"
    causes = {
        "common cause": (f"lower beta{wider * bool(request.common_cause)}", common),
        "the switch": ("raise switch_reliability", switch),
    }
    mends = {
        cause: mend
        for cause, (mend, acts) in causes.items()
        if acts or (request.common_cause and cause == "common cause")
    }
    return (
        f"{_OUT_OF_REACH} {' and '.join(mends)} alone {'leave' if len(mends) > 1 else 'leaves'} "
        f"{figure} {-math.expm1(-least):.6g}, {_allows(max_loss)}. Choose a better part, or "
        f"{' or '.join(mends.values())}, for {names_of(request, blamed)}."
    )


def target_out_of_reach(
    request: AllocationProblem, options: Options, loss: Floats, max_loss: float, layout: Layout
) -> str:
    """`loss` is each element's, in the best design."""
    # Blame only what spares can remove.
    blamed = _blamed(request, loss, max_loss, layout, _floor(options))
    cap, noun = _cap(request, blamed), "unit" if options.sizing else "spare"
    return (
        f"The target is out of reach: with every {noun} that {cap} allows, the "
        f"un{request.measure} is {-math.expm1(-layout.total_loss(loss)):.6g}, {_allows(max_loss)}. "
        f"Raise {cap}, or choose a better part, for {names_of(request, blamed)}."
    )


def _allows(max_loss: float) -> str:
    return f"and the target allows {-math.expm1(-max_loss):.6g}"


def _cap(request: AllocationProblem, elements: Sequence[int]) -> str:
    """The fields that limit the size of these elements."""
    fields = {"max_units" if request.elements[at].has_capacity else "max_spares" for at in elements}
    return " or ".join(sorted(fields))


def _floor(options: Options) -> Floats:
    """Each element's loss that no spares remove."""
    common, switch = options.groups.floors()
    floor = np.minimum(options.products.segments.least(common + switch), CERTAIN_FAILURE)
    if options.sizing is None:
        return floor
    least = least_losses(options.table)
    return np.minimum(floor[:, None] if least.ndim > 1 else floor, least)


def _blamed(
    request: AllocationProblem,
    loss: Floats,
    max_loss: float,
    layout: Layout,
    floor: Floats | None = None,
) -> list[int]:
    """The worst elements: as few as would meet the target, were their loss at its `floor`."""
    mended = np.zeros_like(loss) if floor is None else np.minimum(floor, loss)
    added = request.structure is None and loss.ndim == 1
    after = mended - loss if added else layout.with_each(loss, mended)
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
        f"No design that {_cap(request, range(len(request.elements)))} allows meets the target "
        f"within the {limits} on {listed(sorted(request.limits))}. Raise the {limits}, or "
        "lower the target."
    )
