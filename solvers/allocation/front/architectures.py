"""The curve of a structure with choices, along which the best architecture changes."""

from dataclasses import replace
from itertools import chain, islice

import numpy as np

from schemas.choices import Choices
from schemas.errors import OutOfTimeError
from schemas.front import FrontRequest, FrontResult, Point
from solvers.allocation import results
from solvers.allocation.architectures import (
    FEW,
    MOST_ARCHITECTURES,
    Stages,
    about_the_unbuilt,
    solved_as_built,
    stages_of,
)
from solvers.allocation.front import merge, trace
from solvers.allocation.front.budgets import BudgetSearch
from solvers.allocation.front.curve import improving, thin
from solvers.allocation.searches import Ladder
from solvers.control import Control

_ELEMENTS_TOLD = 40_000
"""Unless the points are counted out, they have about so many elements in all."""
_MOST_TURNS = 20


def solve(request: FrontRequest, control: Control | None = None) -> FrontResult:
    control = control or Control(request.time_limit_seconds)
    if request.structure and request.has_choices:
        result = _traced(request, Choices(request.structure, request.diagrams), control)
        built = {each.name for point in result.points for each in point.elements}
        result.warnings += about_the_unbuilt(request, built) if built else ()
    else:
        result = trace.solve(request, control)
    result.warnings += results.about_offers(request)
    return result


def _traced(request: FrontRequest, choices: Choices, control: Control) -> FrontResult:
    apart = _joined(request, choices, control.share(0.6)) if choices.at_most(FEW) else None
    if apart and apart.status in ("optimal", "infeasible"):
        return apart
    stages = stages_of(request, control.share(0.5))
    staged = stages and _by_stages(stages, control)
    if staged and (staged.status == "optimal" or not apart):
        return staged
    return apart or _joined(request, choices, control)


def _by_stages(stages: Stages[FrontRequest], control: Control) -> FrontResult | None:
    request, search, curve = stages.request, control.share(0.6), None
    ladder = Ladder(problem := stages.problem(), "native", search)
    room = max(_ELEMENTS_TOLD // len(request.elements), 20)
    wanted = request.max_points or min(request.points_wanted, room)
    if ladder.is_knapsack and len(problem.table.limits) == 1:
        curve = merge.merged(ladder.problem.table, wanted, search)
    curve = curve or BudgetSearch(ladder, wanted, request.max_gap).run(search, lambda _: None)
    if not curve.choices and not curve.missing:
        cheapest = stages.architecture(stages.table.cheapest())
        return solved_as_built(request, cheapest, trace.solve, control)
    points = []
    for choice in map(ladder.problem.origin, curve.choices):
        if (design := stages.design(choice)) is None:
            return None
        points.append(results.describe_point(*design, None))
        points[-1].architecture = stages.architecture(choice)
    if not (points and design):
        return None
    curve = replace(curve, method=f"{problem.method}. {curve.method}")
    result = trace.told(design[0], problem, curve, [design[1]], control)
    return result.model_copy(update={"points": points})


def _joined(request: FrontRequest, choices: Choices, control: Control) -> FrontResult:
    """Trace each architecture's own curve, and keep the points that no other beats."""
    every, curves = choices.at_most(MOST_ARCHITECTURES), list[FrontResult]()
    listed = every or list(islice(chain(choices.covering(), choices.each()), 10 * _MOST_TURNS))
    for done, architecture in enumerate(listed):
        if curves and control.expired:
            break
        control.report(f"tracing architecture {done + 1:,}", fraction=done / len(listed))
        share = min(2 / (min(len(listed) - done, _MOST_TURNS) + 1), 1)
        try:
            curves.append(solved_as_built(request, architecture, trace.solve, control.share(share)))
        except OutOfTimeError:
            if not curves:
                raise
            break
        for point in curves[-1].points:
            point.architecture = architecture
    whole = every is not None and len(curves) == len(every)
    unproven = [each for each in curves if each.status not in ("optimal", "infeasible")]
    points = [point for curve in curves for point in curve.points]
    if not points:
        if whole and not unproven:
            return min(curves, key=lambda each: each.closest.cost if each.closest else np.inf)
        reason = "No architecture was found within the limits, and no proof that there is none."
        changes = {"status": "unknown", "stop_reason": "time_limit", "reason": reason}
        return curves[0].model_copy(update=changes | {"closest": None})
    cost, risk = _axes(request, points)
    order = np.lexsort((risk, cost))
    kept = order[improving(loss := -np.log1p(-np.minimum(risk[order], 1 - 1e-16)))]
    shown = kept[thin(cost[kept], loss[order.argsort()][kept], request.points_wanted)]
    hidden = any(_may_hide(request, each, [points[at] for at in shown]) for each in curves)
    thinned = len(shown) < len(kept) or any(each.thinned for each in curves)
    proven = whole and not (unproven or hidden)
    used = [points[at].architecture for at in shown]
    telling = [each for each in curves if each.points and each.points[0].architecture in used]
    told = (text for each in telling + unproven for text in each.warnings)
    warnings = [text for text in dict.fromkeys(told) if not text.startswith(trace.THINNED)]
    if thinned:
        warnings.append(f"{trace.THINNED} more points, and is thinned to {len(shown):,}.")
    if hidden:
        warnings.append(
            "Where two architectures run close, a design that thinning left out may beat a point. "
            "Raise max_points, or set a lower budget."
        )
    if not whole:
        warnings.append(
            f"Only {len(curves):,} of the architectures were traced, so another may beat these "
            "points. For a proof, offer fewer alternatives."
        )
    late = control.expired or any(each.stop_reason == "time_limit" for each in unproven)
    missing = [stretch for each in unproven for stretch in each.missing]
    return FrontResult(
        status="optimal" if proven else "feasible",
        stop_reason="proven" if proven else "time_limit" if late else "search_ended",
        engine=telling[0].engine,
        method=f"The curves of {len(curves):,} architectures are joined. {telling[0].method}",
        warnings=warnings,
        points=[points[at] for at in shown],
        thinned=thinned,
        total_points=len(kept) if proven and not any(each.thinned for each in curves) else None,
        missing=sorted(missing, key=lambda stretch: stretch.from_cost),
        gap=max(each.gap for each in curves) if whole and not (hidden or missing) else 1,
    )


def _axes(request: FrontRequest, points: list[Point]) -> tuple[np.ndarray, np.ndarray]:
    costs = [float(f"{point.cost + point.upkeep_cost:.14g}") for point in points]
    risks = [getattr(point, f"judged_un{request.figure}") for point in points]
    return np.array(costs), np.array(risks)


def _may_hide(request: FrontRequest, curve: FrontResult, points: list[Point]) -> bool:
    """Say whether a design between two points of a thinned curve could beat one of the `points`."""
    if not curve.thinned:
        return False
    others = [each for each in points if each.architecture != curve.points[0].architecture]
    (own_cost, own_risk), (cost, risk) = _axes(request, curve.points), _axes(request, others)
    after = own_cost.searchsorted(cost)
    between = (after > 0) & (after < len(own_cost))
    return bool((own_risk[after[between]] < risk[between]).any())
