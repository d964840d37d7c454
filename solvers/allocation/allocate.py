"""From an allocation request to its result."""

import math
from contextlib import suppress
from dataclasses import replace

from schemas.allocation import AllocationRequest, AllocationResult
from schemas.architecture import as_built
from schemas.errors import AnalysisError, NoFormulaError, OutOfTimeError
from schemas.progress import Progress
from schemas.robust import Confidence
from solvers.allocation import results
from solvers.allocation.architectures import about_the_unbuilt, add_part_choices, chosen
from solvers.allocation.levers import add_levers, has_levers
from solvers.allocation.results import Answer, allowed_loss
from solvers.allocation.scenarios import Study
from solvers.allocation.searches import Ladder, least_total_cost
from solvers.control import Control
from solvers.knapsack import SAME_LOSS, Found, verify

_SEARCH_SHARE = 0.9
"""The searches take this share of the time, if more must be told of the design afterwards."""
_DESIGN_SHARE = 0.7
"""The design takes this share, if its simulation follows, or designs without one lever."""
_PLAIN_SHARE = 0.3
"""The best design at the given rates gets this share, if it is only for comparison."""
_CHECKS = 8

_Study = Study[AllocationRequest]


def solve(request: AllocationRequest, control: Control | None = None) -> AllocationResult:
    control = control or Control(request.time_limit_seconds)
    if request.max_gap:
        control = replace(control, max_gap=request.max_gap)
    rivalled = request.is_robust and request.has_choices
    more = rivalled or has_levers(request) or "parts" in request.measures
    result = _chosen(request, control.share(_DESIGN_SHARE) if more else control)
    result.warnings[:0] = results.about_offers(request)
    if result.architecture and (design := result.closest or result).elements:
        result.warnings += about_the_unbuilt(request, {each.name for each in design.elements})
    if result.elements and rivalled:
        _compare_architectures(request, result, control.share(0.5))
    if result.elements and has_levers(request):
        if control.on_fallback:
            control.on_fallback(result)
        add_levers(request, result, _chosen, control.share(_SEARCH_SHARE))
    if "parts" in request.measures:
        add_part_choices(request, result, _chosen, control.share(_SEARCH_SHARE))
    return result


def _compare_architectures(
    request: AllocationRequest, result: AllocationResult, control: Control
) -> None:
    """The best design for the given rates may have another architecture than the robust one."""
    own, result.plain_optimum = result.plain_optimum, None
    if control.on_fallback:
        control.on_fallback(result)
    control.report("finding the best design for the given rates")
    control = replace(control, on_progress=None, on_fallback=None)
    given = request.model_copy(update={"design_for": "given_rates", "measures": []})
    with suppress(AnalysisError):  # The design stands without the comparison.
        plain = _chosen(given, control.share(0.5))
        if plain.architecture == result.architecture:
            result.plain_optimum = own
        elif plain.elements:
            study = Study(as_built(request, plain.architecture), control)
            least = allowed_loss(request) or getattr(plain, f"un{request.figure}")
            judge = results.Judge(study, max(least, 1e-100), control)
            usual = _at_given_rates(study, control.share(0.5))
            results.add_plain_optimum(result, usual, judge, control)
        if (found := result.plain_optimum) and found is not own:
            found.architecture = plain.architecture
        if found and (plain.status, plain.cost) != ("optimal", found.cost):
            found.status = "feasible"


def _chosen(request: AllocationRequest, control: Control) -> AllocationResult:
    return chosen(request, _designed, control)


def _designed(request: AllocationRequest, control: Control) -> AllocationResult:
    simulates = "simulation" in request.measures
    try:
        result = _from_options(request, control.share(_DESIGN_SHARE) if simulates else control)
    except NoFormulaError as error:
        from solvers.allocation.simulated import design  # It loads Numba.

        return design(request, str(error), control)
    if simulates and result.elements:
        from solvers.allocation.simulated import add_simulation

        add_simulation(request, result, control)
    return result


def _from_options(request: AllocationRequest, control: Control) -> AllocationResult:
    study = Study(request, control)
    if study.is_robust:
        answer = _for_uncertain_rates(study, control)
    else:
        if control.on_fallback and study.engine != "native":
            # Outside solvers can overrun their time limit by far.
            control.on_fallback(_at_given_rates(study, Control(time_limit_seconds=0)).result)
        answer = _at_given_rates(
            study, control.share(_SEARCH_SHARE) if request.measures else control
        )
    if request.measures and answer.design:
        results.add_measures(study, answer, control)
    return answer.result


def _at_given_rates(study: _Study, control: Control) -> Answer:
    ladder = Ladder(study.at_given_rates(), study.engine, control)
    if (max_loss := allowed_loss(study.request)) is not None and study.catalog.is_discounted:
        found = _with_discount_and_target(study, ladder, max_loss, control)
    else:
        found = _search(study, ladder, max_loss, control)
    if found.choice is not None:
        design = study.options.only(found.choice)
        return results.with_design(study, found, design, control, inexact=ladder.problem.inexact)
    return results.without_design(study, found, ladder, control)


def _for_uncertain_rates(study: _Study, whole: Control) -> Answer:
    """Find the design under the request's rule, and set it beside the best at the given rates."""
    control, max_loss = whole.share(_SEARCH_SHARE), allowed_loss(study.request)
    if isinstance(study.request.design_for, Confidence) and len(study.catalog.levels) > 1:
        from solvers.rbd import check_tables  # It loads Numba.

        check_tables(int(study.rates.uncertain.sum()), len(study.catalog.levels))
    control.report("finding the best design for the given rates")
    usual = _at_given_rates(study, replace(control.share(_PLAIN_SHARE), on_progress=None))
    if usual.result.closest:  # It has not been judged by the rule.
        setattr(usual.result.closest, f"judged_un{study.request.figure}", None)
    if max_loss is None and usual.design is None:
        return usual  # No design is within the limits, whatever the rates.
    least = max_loss or 1e-6
    if usual.design and study.request.objective != "min_cost":
        least = max(study.given.total(usual.design.table.by_scenario), 1e-100)
    judge = results.Judge(study, least, whole)
    try:
        answer = _judged_design(study, judge, usual, control)
    except OutOfTimeError:
        return results.unknown(study, Found(None, math.nan, "time_limit"))
    if answer.design:
        results.add_comparison(study, answer, usual, judge, whole)
    return answer


def _judged_design(study: _Study, judge: results.Judge, usual: Answer, control: Control) -> Answer:
    """A search whose figures are not exact may overrate its design. So each design is judged again
    alone, and the search's target is tightened until one passes."""
    options, max_loss = study.every_option(), allowed_loss(study.request)
    problem = study.posed(options, judge.least, control)
    ladder = Ladder(problem.pruned() if problem.rule.tabulated else problem, study.engine, control)
    allowed = max_loss
    for turn in range(1, _CHECKS + 1):
        found = _search(study, ladder, allowed, control.share(0.7 if problem.inexact else 1))
        if found.choice is None:
            break
        design, loss = options.only(found.choice), problem.loss(found.choice)
        verdict = judge.verdict(design)
        if not problem.inexact:
            both = min(verdict.loss, 30), min(loss, 30)
            agree = math.isclose(*both, rel_tol=1e-4, abs_tol=1e-6 * judge.least)
            verify(agree or verdict.doubt is not None)  # A sampled mean is too rough to check by.
            verdict = replace(verdict, loss=loss, passes=True, doubt=None)
        if verdict.passes or max_loss is None or allowed is None:
            return results.with_design(
                study, found, design, control, judge, verdict, problem.inexact
            )
        allowed = min(allowed, loss) * min(max_loss / verdict.safe_loss, 1) * (1 - 0.002 * turn**2)
        found = replace(found, choice=None)
        if control.expired:
            return results.nearly(study, replace(found, stop="time_limit"), design, verdict, usual)
    nearest = ladder.best(None, control) if not control.expired else found
    if nearest.choice is None:
        return usual if usual.design is None else results.unknown(study, found)
    design = options.only(nearest.choice)
    if (verdict := judge.verdict(design)).passes and not found.proven:
        found = replace(found, choice=nearest.choice)
        return results.with_design(study, found, design, control, judge, verdict, problem.inexact)
    return results.nearly(study, found, design, verdict, usual)


def _with_discount_and_target(
    study: _Study, ladder: Ladder, max_loss: float, control: Control
) -> Found:
    """The searches weigh downtime as it is priced, but the target counts every hour alike. If the
    best design without it misses it, a target on the priced downtime is tightened until a design
    passes."""
    first = found = least_total_cost(ladder, study.request.penalty, None, control.share(0.5))
    for turn in range(_CHECKS):
        if found.choice is None:
            break
        losses = study.options.table.by_scenario[found.choice]
        priced, plain = study.given.total(losses), study.plain.total(losses)
        if plain <= max_loss * (1 + SAME_LOSS):
            return (
                found if found is first else replace(found, bound=first.bound, stop="search_ended")
            )
        allowed = priced * max_loss / plain * (1 - 0.002 * turn**2)
        found = least_total_cost(ladder, study.request.penalty, allowed, control.share(0.5))
    return first if first.choice is None else Found(None, first.bound, "search_ended")


def _search(study: _Study, ladder: Ladder, max_loss: float | None, control: Control) -> Found:
    """Search for the request's objective."""
    if study.request.objective == "min_total_cost":
        return least_total_cost(ladder, study.request.penalty, max_loss, control)
    if max_loss is not None or not control.on_progress:
        return ladder.best(max_loss, control)

    def as_chances(progress: Progress) -> None:
        losses = progress.best, progress.bound
        best, bound = (None if loss is None else -math.expm1(-loss) for loss in losses)
        control.report(progress.stage, fraction=progress.fraction, best=best, bound=bound)

    return ladder.best(None, replace(control, on_progress=as_chances))
