"""The trade-off curve where designs must be judged one at a time."""

import math
from dataclasses import replace
from itertools import islice

import numpy as np

from schemas.errors import NoFormulaError
from schemas.front import FrontRequest, FrontResult, Point
from solvers.allocation.simulated.designs import Designs, Plan, moved
from solvers.allocation.simulated.judge import Judge
from solvers.allocation.simulated.race import unbeaten
from solvers.allocation.simulated.stand_in import StandIn
from solvers.allocation.simulated.wording import about_method, figures, method
from solvers.control import Control
from solvers.simulation import Outcome

_POINTS, _DESIGNS_A_ROUND, _ROUNDS = 30, 200, 4


def trace(request: FrontRequest, cause: str, control: Control) -> FrontResult:
    """`cause` says why the table of options has no formula."""
    designs = Designs(request, control)
    stand_in, listing = StandIn(designs, control.share(0.2)), control.share(0.2)
    starts = [stand_in.best(math.inf, None, listing), stand_in.best(None, None, listing)]
    starts += [stand_in.best(loss, None, listing) for loss in np.geomspace(1, 1e-7, 29).tolist()]
    plans = [*filter(designs.fits, [designs.plainest()]), *filter(None, starts)]
    plans = list(dict.fromkeys([*plans, *designs.every(_DESIGNS_A_ROUND)]))
    points, late, exact, warnings = list[Point](), False, True, list[str]()
    for exact in (True, False) if plans else ():
        try:
            judge = Judge(designs, plans[0], exact=exact)
            search = control.share(0.5)
            best = _searched(judge, plans, min(request.points_wanted, _POINTS), search)
            late = search.expired
            points, exact, warnings = _judged(judge, best, control), judge.exact, judge.warnings()
            break
        except NoFormulaError:
            if not exact:
                raise
    if points and points[-1].upper_bound:
        warnings.append(
            "The last point showed too few failures for an estimate, so its figure is an upper "
            "bound, and dearer designs cannot be told from it."
        )
    if late := late or control.expired:
        warnings.append("The time ran out before the search had ended. Raise time_limit_seconds.")
    proof = None if points else stand_in.too_tight(control)
    return FrontResult(
        status="feasible" if points else "infeasible" if proof else "unknown",
        stop_reason="proven" if proof else "time_limit" if late else "search_ended",
        engine="native",
        method=method(exact=exact),
        warnings=[about_method(cause, simulated=not exact), *stand_in.warnings, *warnings],
        simulated=not exact,
        points=points,
        thinned=len(points) == min(request.points_wanted, _POINTS),
        total_points=None,
        missing=[],
        gap=1,
        reason=None if points else proof or "The search found none within the limits.",
    )


def _front(judge: Judge, played: dict[Plan, Outcome], *, bounds: bool = False) -> list[Plan]:
    """Return the unbeaten designs by rising cost. With `bounds`, rare losses are bounds."""
    costs = [judge.designs.use(plan) + each.upkeep.sum() for plan, each in played.items()]
    losses = [each.loss.mean if bounds else each.each[0].mean() for each in played.values()]
    plans = list(played)
    return [plans[at] for at in unbeaten(np.array(costs), np.array(losses)).tolist()]


def _spread(plans: list[Plan], most: int) -> list[Plan]:
    return [plans[at] for at in np.unique(np.linspace(0, len(plans) - 1, most).round().astype(int))]


def _searched(judge: Judge, plans: list[Plan], points: int, control: Control) -> list[Plan]:
    """Add the neighbours of the unbeaten designs, until none of them is unbeaten itself."""
    designs, seen, played = judge.designs, set[Plan](), dict[Plan, Outcome]()
    histories = judge.histories(max(len(plans), _POINTS))
    for _ in range(_ROUNDS):
        control.report(f"comparing designs, {len(seen):,} so far")
        for plan in plans:
            if not (played and control.expired):
                played[plan] = judge.outcome(plan, histories, control)
        seen.update(plans)
        played = {plan: played[plan] for plan in _front(judge, played)}
        moves = ((p, move) for p in played for move in islice(designs.moves(p), _DESIGNS_A_ROUND))
        near = dict.fromkeys(moved(plan, *move) for plan, move in moves)
        plans = [plan for plan in near if plan not in seen]
        if not plans or control.expired:
            break
        plans = list(filter(designs.fits, _spread(plans, _DESIGNS_A_ROUND)))
    return _spread(list(played), points)


def _judged(judge: Judge, plans: list[Plan], control: Control) -> list[Point]:
    """Each point has fresh histories, and an equal share of the time."""
    request, judged, given = judge.designs.request, dict[Plan, Outcome](), dict[Plan, Outcome]()
    for done, plan in enumerate(plans):
        if judged and control.expired:
            break
        control.report("judging the points", fraction=done / len(plans))
        own = replace(control.share(0.9 / (len(plans) - done)), on_progress=None)
        if judge.exact:
            judged[plan] = judge.outcome(plan, 1, own)
            continue
        if judge.is_robust:
            given[plan] = judge.trial(plan, judge.given).play(judge.histories(2), own.share(0.5))
        judged[plan] = judge.trial(plan, judge.fresh).play(judge.histories(2), own)
    points = []
    for plan in _front(judge, judged, bounds=True):
        loss, plain = judged[plan].loss, given.get(plan, judged[plan]).loss
        fields = judge.designs.totals(plan) | figures(request, plain.mean)
        fields[f"judged_un{request.figure}"] = loss.mean
        point = Point(
            **fields,
            upkeep_cost=float(judged[plan].upkeep.sum()),
            sampling_error=max(loss.error, plain.error) or None,
            upper_bound=loss.upper_bound or plain.upper_bound,
            elements=judge.designs.elements(plan),
        )
        points.append(point)
        if point.upper_bound:
            break
    return points
