"""Searches for an allocation's design, and tells it with figures from fresh histories."""

from collections.abc import Iterator

from schemas.allocation import AllocationRequest
from schemas.allocation_results import (
    AllocationResult,
    Design,
    GroupCapacity,
)
from schemas.errors import NoFormulaError
from schemas.standby import waiting_in
from solvers.allocation.results import about_kept, allowed_loss
from solvers.allocation.simulated.check import add_simulation
from solvers.allocation.simulated.designs import Designs, Plan
from solvers.allocation.simulated.judge import Judge
from solvers.allocation.simulated.race import Race
from solvers.allocation.simulated.stand_in import StandIn
from solvers.allocation.simulated.verdict import Verdict
from solvers.allocation.simulated.wording import about_method, method
from solvers.control import Control
from solvers.groups import Kept, warn_of_unused_upkeep
from solvers.simulation import Outcome
from solvers.wording import listed

FEW_DESIGNS = 64
"""Up to so many designs all take part in the race."""
_RETRIES = 3
"""So many more winners are sought, while each misses the target on fresh histories."""


def design(request: AllocationRequest, cause: str, control: Control) -> AllocationResult:
    """`cause` says why the table of options has no formula."""
    designs = Designs(request, control)
    stand_in = StandIn(designs, control.share(0.2))
    starts = list(_starts(request, designs, stand_in, control.share(0.2)))
    if not starts:
        proof = stand_in.too_tight(control)
        return AllocationResult(
            status="infeasible" if proof else "unknown",
            stop_reason="proven" if proof else "search_ended",
            objective=request.objective,
            engine="native",
            method=method(exact=True),
            warnings=stand_in.warnings,
            reason=proof or "The search found none within the limits. Raise them.",
        )
    try:
        result = _searched(request, Judge(designs, starts[0], exact=True), starts, control)
    except NoFormulaError:
        result = _searched(request, Judge(designs, starts[0], exact=False), starts, control)
    # The stand-in has no renewals, so it has said nothing of them.
    groups = [(each.name, each, True) for each in request.elements]
    said = [*stand_in.warnings, *warn_of_unused_upkeep(groups, repaired=request.repaired)]
    result.warnings[:0] = [about_method(cause, simulated=result.simulated), *dict.fromkeys(said)]
    return result


def _starts(
    request: AllocationRequest, designs: Designs, stand_in: StandIn, control: Control
) -> Iterator[Plan]:
    """Yield the stand-in's best design, and its best where failing counts for more and for less."""
    allowed, priced = allowed_loss(request), request.objective == "min_total_cost"
    found = [
        stand_in.best(
            allowed and allowed / factor,
            request.penalty * factor if priced else None,
            control.share(0.5),
        )
        for factor in ((1, 2, 0.5, 5, 0.2) if allowed or priced else (1,))
    ]
    if allowed and None in found:
        found.append(stand_in.best(None, None, control))
    yield from filter(None, found)
    yield from filter(designs.fits, [designs.plainest()])
    yield from designs.every(FEW_DESIGNS)


def _searched(
    request: AllocationRequest, judge: Judge, starts: list[Plan], control: Control
) -> AllocationResult:
    race, search = Race(request, judge), control.share(0.55)
    plan = race.climb(race.winner(starts, search), search)
    late = search.expired
    verdict = Verdict(request, judge, race, plan, control.share(0.45))
    for _ in range(_RETRIES):
        if race.passes(verdict.judged) or control.expired:
            break
        race.banned.add(plan)
        again = control.share(0.3)
        plan = race.climb(race.winner([plan, *starts], again), again)
        if plan in race.banned:
            break
        other = Verdict(request, judge, race, plan, control.share(0.45))
        if other.judged.loss.mean >= verdict.judged.loss.mean and not race.passes(other.judged):
            break
        verdict = other
    result = AllocationResult(
        status="feasible" if race.passes(verdict.judged) else "unknown",
        stop_reason="time_limit" if late else "search_ended",
        objective=request.objective,
        engine="native",
        method=method(exact=judge.exact),
        simulated=not judge.exact,
        warnings=[*judge.warnings(), *verdict.warnings, *_about_search(request, late=late)],
    )
    if result.status == "unknown":
        result.reason = _missed(request, verdict.judged, race.target)
        result.closest = Design(**verdict.fields(control))
        return result
    result = result.model_copy(update=verdict.costs(control) | verdict.errors())
    result.crews = list(verdict.crews(control.share(0.6)))
    if highest := verdict.at_highest_demand(control.share(0.5)):
        result = result.model_copy(update=highest[0])
        result.warnings.append(highest[1])
    result = result.model_copy(update=verdict.fields(control.share(0.7)))
    result.warnings += _about_design(judge, verdict.plan, result.capacities)
    if "simulation" in request.measures and not (request.from_new and result.simulation):
        add_simulation(request, result, control)
    return result


def _missed(request: AllocationRequest, outcome: Outcome, target: float) -> str:
    mean, error, is_bound = outcome.loss
    figure = f"{'at most ' * is_bound}{mean:.4g}{f' ± {error:.2g}' * bool(error and not is_bound)}"
    mend = (
        "Lower relative_error, and raise max_samples and time_limit_seconds, to settle it."
        if mean - error <= target
        else f"Allow more spares{', crews' * bool(request.crew_pools)} or a lower target"
        f"{', or raise the limits' * bool(request.limits)}."
    )
    return (
        f"None that was tried meets the target{' with its error allowed for' * bool(error)}, "
        f"and there is no proof that none does. The {request.bad} of the nearest is {figure}, "
        f"and the target allows {target:.4g}. {mend}"
    )


def _about_search(request: AllocationRequest, *, late: bool) -> Iterator[str]:
    if late:
        yield "The time ran out before the search had ended. Raise time_limit_seconds."
    if offered := [e.name for e in request.elements if e.preventive and not e.preventive.intervals]:
        yield f"No intervals are listed for {listed(offered)}, so a few ages were tried."
    for field in request.prices_given if request.objective != "min_total_cost" else ():
        if field != "life_hours":
            yield f"{field} has no effect: it is for the objective min_total_cost."
    if "margins" in request.measures:
        yield "No rate_margin is given, because that needs an exact table of the options."
    if "uncertainty" in request.measures:
        yield "The uncertainty is not given. To get it, evaluate the design as a block diagram."


def _about_design(judge: Judge, plan: Plan, groups: list[GroupCapacity]) -> Iterator[str]:
    designs = judge.designs
    request, kept = designs.request, []
    waiting = waiting_in(request.structure, request.diagrams)
    struck = {name for cause in request.common_cause for name in cause.blocks}
    stopped: dict[tuple[str, str], list[str]] = {}
    for offer, pick in designs.pairs(plan):
        element = offer.element
        if sum(pick.counts) == offer.most_units and offer.spares(pick) > element.min_spares:
            cap = ("max_units", "units") if element.has_capacity else ("max_spares", "spares")
            stopped.setdefault(cap, []).append(element.name)
        name, sizes = element.name, (sum(pick.counts), offer.positions // element.groups)
        waits = name in waiting or (pick.standby != "hot" and offer.spares(pick) > 0)
        kept.append(Kept(name, element, *sizes, waits, pick.stock, pick.interval, name in struck))
    yield from about_kept(request, kept, exact=judge.exact)
    for (field, noun), names in stopped.items():
        yield (
            f"{field} stops {listed(names)} from having more {noun}. Raising it may give a better "
            "design."
        )
    if short := [each.name for each in groups if not each.meets_demand]:
        yield f"Even with every unit working, {listed(short)} cannot deliver the highest demand."
