"""From a request for the curve to its result."""

from dataclasses import replace

from schemas.allocation import Design
from schemas.errors import NoFormulaError, OutOfTimeError
from schemas.front import CostRange, FrontRequest, FrontResult
from schemas.searches import Status
from solvers.allocation import results
from solvers.allocation.front import merge
from solvers.allocation.front.budgets import BudgetSearch
from solvers.allocation.front.curve import Curve
from solvers.allocation.options import Options
from solvers.allocation.scenarios import Problem, Study
from solvers.allocation.searches import Ladder
from solvers.control import Control
from solvers.memory import collector_paused
from solvers.wording import why_stopped

THINNED = "The curve has"
"""The warning of a thinned curve begins so."""
_SEARCH_SHARE = 0.9
"""The search takes this share of the time. The rest is for writing out the designs."""
_LEAST_LOSS = 1e-30
"""A mean over uncertain rates that is below this need not have all its digits."""


def solve(request: FrontRequest, control: Control) -> FrontResult:
    """The request has no choices."""
    try:
        return _from_options(request, control)
    except NoFormulaError as error:
        from solvers.allocation.simulated import trace  # It loads Numba.

        return trace(request, str(error), control)


def _from_options(request: FrontRequest, control: Control) -> FrontResult:
    search = replace(control, time_limit_seconds=control.time_limit_seconds * _SEARCH_SHARE)
    study = Study(request, control)
    options, problem = study.options, study.at_given_rates()
    if study.is_robust:
        try:
            least = max(problem.rule.least(problem.table), _LEAST_LOSS)
            problem = study.posed(options := study.every_option(), least, search)
        except OutOfTimeError:
            nothing = Curve(
                [], [], None, missing=[options.table.cost_range()[:2]], stop="time_limit"
            )
            return told(study, problem, nothing, [], control)
    pruned = problem.pruned() if study.is_robust and problem.rule.tabulated else problem
    ladder = Ladder(pruned, study.engine, search)
    table, points = ladder.problem.table, request.points_wanted

    def result(curve: Curve) -> FrontResult:
        method = ". ".join(filter(None, [ladder.problem.method, curve.method]))
        with collector_paused():
            designs = [options.only(ladder.problem.origin(each)) for each in curve.choices]
        return told(study, problem, replace(curve, method=method), designs, control)

    native = study.engine == "native" and len(table.limits) == 1
    if native and ladder.is_knapsack and (curve := merge.merged(table, points, search)):
        return result(curve)

    def keep(curve: Curve) -> None:
        # Outside solvers can overrun their time limit by far.
        if control.on_fallback and not native:
            control.on_fallback(result(replace(curve, stop="time_limit")))

    return result(BudgetSearch(ladder, points, request.max_gap).run(search, keep))


def told(
    study: Study[FrontRequest],
    problem: Problem,
    curve: Curve,
    designs: list[Options],
    control: Control,
) -> FrontResult:
    request, amount = study.request, problem.table.scale.amount
    stop, stopped = curve.stop, why_stopped(curve.stop, request)
    warnings, reason, closest = results.about_input(study), None, None
    status: Status = "optimal" if stop == "proven" and not problem.inexact else "feasible"
    if not curve.choices and curve.missing:
        status, reason = "unknown", f"{stopped} No point was proven by then."
    elif not curve.choices:
        status, reason, stop = "infeasible", results.limits_too_tight(study.options), "proven"
        closest = results.describe(study, study.options.only(study.options.table.cheapest()))
    elif curve.missing:
        proven = (
            "Every point given is proven undominated, but there" if curve.gap is None else "There"
        )
        warnings.append(
            f"{stopped} {proven} may be other points between the costs of "
            f"{amount(curve.missing[0][0]):.15g} and {amount(curve.missing[-1][1]):.15g}."
        )
    if problem.inexact and curve.choices:
        stop = stop if stop == "time_limit" else "search_ended"
        sampled = " Their judged figures are from the search's own samples, so they may flatter."
        sampled *= not problem.rule.tabulated
        warnings.append(f"{problem.inexact} The points are not proven undominated.{sampled}")
    elif curve.gap is not None:
        early = why_stopped("max_gap" if curve.gap <= request.max_gap else "search_ended", request)
        warnings.append(f"{early} The points are not proven undominated: see gap.")
    if curve.thinned:
        count = f"{curve.total:,}" if curve.total else f"more than {len(curve.choices):,}"
        warnings.append(
            f"{THINNED} {count} points, and is thinned to {len(curve.choices):,} that are "
            "spread evenly along it. For the best design at a budget between two of them, "
            "run an allocation with that budget."
        )
    with collector_paused():
        judged = curve.losses if study.is_robust else [None] * len(designs)
        return FrontResult(
            status=status,
            stop_reason=stop,
            engine=study.engine,
            method=curve.method or "No search came to an end",
            warnings=warnings + results.about_curve(study, designs, control),
            points=[
                results.describe_point(study, *pair) for pair in zip(designs, judged, strict=True)
            ],
            thinned=curve.thinned,
            total_points=None if problem.inexact else curve.total,
            missing=[
                CostRange(from_cost=amount(low), to_cost=amount(high))
                for low, high in curve.missing
            ],
            gap=1 if problem.inexact else curve.gap or 0,
            reason=reason,
            closest=Design(**closest) if closest else None,
        )
