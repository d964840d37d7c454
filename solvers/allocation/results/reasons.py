"""Why there is no design, and what would give one."""

import math
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from schemas.allocation import AllocationProblem
from solvers.allocation.options import Options
from solvers.allocation.results.advice import names_of
from solvers.allocation.results.design import AnyStudy
from solvers.allocation.results.upkeep_advice import could_shelve
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.groups import CERTAIN_FAILURE, COLD, HOT, WARM, Sizes
from solvers.wording import listed

_OUT_OF_REACH = "The target is out of reach with any number of spares:"
_WORTH_NAMING = 0.01


def beyond_any_spares(study: AnyStudy, max_loss: float) -> str | None:
    """Give the reason, if common causes and switches alone are too much."""
    request, catalog, rule, floor = study.request, study.catalog, study.given, _floor(study)
    figure, causes_alone = f"{'a' if request.produces else 'an'} {request.bad} of", floor.copy()
    causes_alone[: catalog.count] = 0
    if catalog.causes and (least := rule.total(causes_alone)) >= max_loss:
        gains = np.maximum(least - rule.with_each(causes_alone, 0 * floor)[catalog.count :], 0)
        worst = [
            at
            for at in np.argsort(-gains, kind="stable")
            if gains[at] >= _WORTH_NAMING * gains.max()
        ]
        names = [name for cause in worst for name in request.common_cause[cause].blocks]
        return (
            f"{_OUT_OF_REACH} the common cause of {listed(names)} alone leaves {figure} "
            f"{-math.expm1(-least):.6g}, {_allows(max_loss)}. Lower its `beta` in common_cause, or "
            "choose a better part, or unlike parts that do not share the cause."
        )
    if not floor[: catalog.count].any() or (least := rule.total(floor)) < max_loss:
        return None
    blamed = _blamed(study, floor, causes_alone, max_loss)
    common, switch = map(np.any, _floors(study)[:, np.isin(catalog.segments.owner, blamed)])
    wider = " here and in common_cause" if common else " in common_cause"
    causes = {
        "common cause": (f"lower `beta`{wider * bool(request.common_cause)}", common),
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


def target_out_of_reach(study: AnyStudy, loss: Floats, max_loss: float) -> str:
    """`loss` is [element, level], in the best design."""
    # Only what spares can remove is blamed.
    request, blamed = study.request, _blamed(study, loss, np.minimum(_floor(study), loss), max_loss)
    cap, noun = _cap(request, blamed), "unit" if study.catalog.sized.any() else "spare"
    return (
        f"The target is out of reach: with every {noun} that {cap} allows, the "
        f"{request.bad} is {-math.expm1(-study.given.total(loss)):.6g}, {_allows(max_loss)}. "
        f"Raise {cap}, or choose a better part, for {names_of(request, blamed)}."
    )


def mend_for_uncertain_rates(study: AnyStudy, design: Options) -> str:
    """Name the elements of the nearest design that lose most at their high rates."""
    request, elements = study.request, np.arange(study.catalog.count)
    loss = design.losses(elements, study.rates.at_high_rates(), Control()).max(axis=(1, 2))
    worst = np.argsort(-loss, kind="stable")
    blamed = _with_members(study, worst[loss[worst] >= loss.max() / 10])
    raised = " or ".join(filter(None, ["the limits" * bool(request.limits), _cap(request, blamed)]))
    mend = f"Raise {raised}, or get" if raised else "Get"
    return (
        f"{mend} a better part or better data for {names_of(request, blamed)}, or relax the target."
    )


def _allows(max_loss: float) -> str:
    return f"and the target allows {-math.expm1(-max_loss):.6g}"


def _cap(request: AllocationProblem, elements: Sequence[int]) -> str:
    """The fields that limit the size of these elements."""
    fields = {"max_units" if request.elements[at].has_capacity else "max_spares" for at in elements}
    if request.repaired and any(could_shelve(request.elements[at]) for at in elements):
        fields.add("max_stock")
    return " or ".join(sorted(fields))


def _floors(study: AnyStudy) -> Floats:
    """Return the losses that no spares remove, as [(by beta, by the switch), product, time]."""
    catalog = study.catalog
    hot, cold = ((catalog.kinds == kind).any(axis=0) for kind in (HOT, COLD))
    rows, kind = np.arange(len(hot)), np.where(hot, HOT, np.where(cold, COLD, WARM))
    sizes = Sizes(rows, kind, catalog.required, 0 * rows, catalog.required)
    return catalog.groups.floors(sizes, catalog.hazard, catalog.units)


def _floor(study: AnyStudy) -> Floats:
    """Return each element's loss [element, level] that no spares remove."""
    catalog, least = study.catalog, study.options.table.least_losses()
    floor = np.minimum(catalog.segments.least(_floors(study).sum(axis=0).T).T, CERTAIN_FAILURE)
    floor[catalog.count :] = CERTAIN_FAILURE
    floor[catalog.assembled] = 0
    return np.asarray(np.minimum(np.tile(floor, len(catalog.levels)), least))


def _blamed(study: AnyStudy, loss: Floats, mended: Floats, max_loss: float) -> list[int]:
    """Return the worst elements: as few as would meet the target, were their losses `mended`."""
    rule, count = study.given, study.catalog.count
    added = rule.adds_up and loss.shape[1] == 1
    after = (mended - loss)[:, 0] if added else rule.with_each(loss, mended)
    worst = np.argsort(after[:count], kind="stable")

    def meets(count: int) -> bool:
        trial = loss.copy()
        trial[worst[:count]] = mended[worst[:count]]
        return rule.total(trial) <= max_loss

    return _with_members(study, worst[: bisect_left(range(count), True, lo=1, key=meets)])


def _with_members(study: AnyStudy, elements: Ints) -> list[int]:
    """Return the elements, with the other members of the assemblies that they stand for."""
    assemblies = study.catalog.assemblies
    return [
        each
        for at in elements.tolist()
        for each in (assemblies[at].elements if at in assemblies else [at])
    ]


def limits_too_tight(options: Options) -> str:
    table, request = options.table, options.catalog.request
    for row in (options.least_use > table.limits).nonzero()[0].tolist():
        name, least = table.resources[row], table.scales[row].amount(int(options.least_use[row]))
        spared = any(element.min_spares for element in request.elements)
        units = "the main units and min_spares" if spared else "the main units"
        limit, verb = ("budget", "cost") if name == "cost" else (f"'{name}' limit", "use")
        return (
            f"The {limit} of {request.limits[name]:.15g} does not cover {units}, which {verb} at "
            f"least {least:.15g}. `limits.{name}` is for the whole system: raise it."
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
            f"{budget:.15g}. Raise `limits.cost`, or relax the target."
        )
    limits = "limits" if len(request.limits) > 1 else "limit"
    idle = request.limits.keys() - {"cost", *request.running_resources}
    cold = any("cold" in (each.standby or request.standby) for each in request.elements)
    hint = " If cold spares do not use a resource, name it in running_resources."
    return (
        f"No design that {_cap(request, range(len(request.elements)))} allows meets the target "
        f"within the {limits} on {listed(sorted(request.limits))}. Raise the {limits}, or "
        f"relax the target.{hint * bool(idle and cold)}"
    )
