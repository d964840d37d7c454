"""Makes the result of an allocation from what its search found: a design, or none."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from schemas.allocation import AllocationRequest, AllocationResult
from schemas.robust import Confidence, HighRates
from schemas.searches import Status
from solvers.allocation.options import Options
from solvers.allocation.results import advice, caveats, reasons
from solvers.allocation.results.design import (
    allowed_loss,
    at_highest_demand,
    describe,
    describe_saving,
)
from solvers.allocation.results.verdict import Judge, Verdict
from solvers.allocation.scenarios import Study
from solvers.allocation.searches import Ladder
from solvers.control import Control
from solvers.knapsack import SAME_LOSS, Found
from solvers.memory import collector_paused
from solvers.wording import why_stopped

_Study = Study[AllocationRequest]
VAGUE = 0.2
"""A chance with a larger error is not worth telling."""


@dataclass
class Answer:
    result: AllocationResult
    design: Options | None = None
    verdict: Verdict | None = None
    """How the design was judged, unless that was at the given rates."""


def with_design(
    study: _Study,
    found: Found,
    design: Options,
    control: Control,
    judge: Judge | None = None,
    verdict: Verdict | None = None,
    inexact: str = "",
) -> Answer:
    """`inexact` says why the search's figures could prove nothing, if they could not."""
    request, loss = study.request, design.table.by_scenario
    with collector_paused():
        fields = describe(study, design, verdict.loss if verdict else None)
        if len(study.catalog.levels) > 1:
            fields |= at_highest_demand(study, float(study.layout.losses(loss[:, -1:])[0]))
        objective = {"min_cost": "cost", "min_total_cost": "total_cost"}.get(request.objective)
        if study.catalog.is_priced:
            fields["total_cost"] = fields["cost"] + fields["upkeep_cost"]
        if objective == "total_cost":
            bare = design.without_spares()
            priced = study.given.total(loss), study.given.total(bare.table.by_scenario)
            if judge and verdict:
                priced = verdict.loss, judge.verdict(bare).loss
            fields |= describe_saving(study, design, bare, priced)
        value = (
            fields.get("total_cost", fields["cost"])
            if objective
            else fields[f"judged_un{request.figure}"]
        )
        if not math.isnan(bound := found.bound if objective else -math.expm1(-found.bound)):
            fields["bound"] = bound = value if found.proven else min(value, bound)
            fields["gap"] = (value - bound) / value if value else 0.0
        if verdict:
            fields["at_high_rates"] = [request.elements[at].name for at in verdict.raised]
        warnings = [*advice.about_design(design), *caveats.about_design(study, design, control)]
        warnings += _about_search(request, found, inexact, objective or f"un{request.figure}")
        result = _result(study, found, "optimal" if found.proven else "feasible", warnings, fields)
    return Answer(result, design, verdict)


def _about_search(
    request: AllocationRequest, found: Found, inexact: str, objective: str
) -> list[str]:
    if inexact:
        late = why_stopped(found.stop, request) if found.stop == "time_limit" else ""
        return [
            f"{inexact} This design is the best found, and a better one may exist. {late}".strip()
        ]
    if not found.proven:
        stopped = why_stopped(found.stop, request)
        return [
            f"{stopped} This design is the best found, not a proven optimum: see bound and gap."
        ]
    if found.tie_settled:
        return []
    better = "more reliable" if objective == "cost" else "cheaper"
    return [
        f"The {objective} is proven the least, but the search ended before it had seen every "
        f"design that equals it. One of those might be {better}."
    ]


def unknown(study: _Study, found: Found) -> Answer:
    """The search ended with no design, and with no proof that there is none."""
    reason = why_stopped(found.stop, study.request)
    reason += " No design was found that meets the request, and no proof that there is none."
    by_loss = study.request.objective.startswith("max_")
    bound = -math.expm1(-found.bound) if by_loss else found.bound
    fields = {"reason": reason, "bound": bound if math.isfinite(bound) else None}
    return Answer(_result(study, found, "unknown", [], fields))


def without_design(study: _Study, found: Found, ladder: Ladder, control: Control) -> Answer:
    """Say why no design meets the request at the given rates, and which comes closest."""
    if not found.proven:
        return unknown(study, found)
    options, max_loss = study.options, allowed_loss(study.request)
    quiet = replace(control, on_progress=None)
    nearest = found if max_loss is None else ladder.best(None, quiet)
    closest = nearest.choice
    if max_loss is None or (closest is None and nearest.proven):
        reason, closest = reasons.limits_too_tight(options), options.table.cheapest()
    else:
        reason = _why(study, found, max_loss, nearest, quiet)
    with collector_paused():
        fields = {
            "reason": reason,
            "closest": None if closest is None else describe(study, options.only(closest)),
        }
        return Answer(_result(study, found, "infeasible", [], fields))


def _why(study: _Study, found: Found, max_loss: float, nearest: Found, control: Control) -> str:
    """No design within the limits meets the target."""
    request, options, table = study.request, study.options, study.options.table
    if reason := reasons.beyond_any_spares(study, max_loss):
        return reason
    best = table.least_losses()
    if best.shape[1] > 1:
        # No one option need be the best at every level.
        if request.limits:
            problem = study.at_given_rates()
            unlimited = replace(table, limits=np.full_like(table.limits, 2**60))
            ladder = Ladder(replace(problem, table=unlimited), study.engine, control)
            nearest = ladder.best(None, control)
        if nearest.proven and nearest.choice is not None:
            best = table.by_scenario[nearest.choice]
    unreachable = study.given.total(best) > max_loss * (1 + SAME_LOSS) or not request.limits
    if unreachable and not options.pruned:
        return reasons.target_out_of_reach(study, best, max_loss)
    known = math.isfinite(found.bound) and not options.pruned and table.resources[0] == "cost"
    return reasons.target_beyond_limits(request, found.bound if known else None)


def nearly(
    study: _Study, found: Found, nearest: Options, verdict: Verdict, usual: Answer
) -> Answer:
    """No design was found that keeps the rule for uncertain rates. The `nearest` does not."""
    request, rule, doubt = study.request, study.request.design_for, verdict.doubt
    if isinstance(rule, Confidence):
        reason = (
            f"No design was found that meets the target with a chance of {rule.confidence:g}, "
            "sampling error allowed for."
        )
        if doubt and doubt.chance is not None and (doubt.chance_error or 0) < VAGUE:
            reason += f" The nearest has a chance of {doubt.chance:.4f} ± {doubt.chance_error:.2g}"
            reason += ", which could be too low." if doubt.chance >= rule.confidence else "."
    else:
        outcome = (
            "the target is out of reach" if found.proven else "no design was found for the target"
        )
        how = (
            "With high rates"
            if isinstance(rule, HighRates)
            else "On average over the uncertain rates"
        )
        reason = (
            f"{how}, {outcome}"
            f"{' within the limits' * bool(request.limits)}: the nearest design has "
            f"{'a' if request.produces else 'an'} {request.bad} of "
            f"{-math.expm1(-verdict.loss):.6g}, and the target allows "
            f"{-math.expm1(-(allowed_loss(request) or 0)):.6g}."
        )
    if usual.design:
        reason += f" At the given rates, a design that costs {usual.result.cost:.15g} meets it."
    if found.stop == "time_limit":
        reason += f" {why_stopped(found.stop, request)} Raise time_limit_seconds."
    else:
        reason += f" {reasons.mend_for_uncertain_rates(study, nearest)}"
    fields = {"reason": reason, "closest": describe(study, nearest, verdict.loss)}
    return Answer(_result(study, found, "infeasible" if found.proven else "unknown", [], fields))


def _result(
    study: _Study, found: Found, status: Status, warnings: list[str], fields: dict[str, Any]
) -> AllocationResult:
    request = study.request
    return AllocationResult(
        status=status,
        stop_reason=found.stop,
        objective=request.objective,
        engine=study.engine,
        method=found.method or "No search came to an end",
        warnings=[*advice.about_input(study), *advice.about_prices(study), *warnings],
        **fields,
    )
