"""Simulates a chosen design as the plant really is, and warns if its model said otherwise."""

import math
from dataclasses import replace

from schemas.allocation import AllocationRequest, AllocationResult
from schemas.design_diagram import diagram_of
from schemas.errors import AnalysisError
from solvers.allocation.results import allowed_loss
from solvers.allocation.simulated.judge import evaluation_of, rules_of
from solvers.control import Control
from solvers.simulation import Estimate, Trial, sampling_of, simulate

_DISAGREES = 1.3
"""So many errors are passed by chance about once in a thousand times."""
_FROM_NEW = 0.1
"""A mean from new may differ from the long run by this share without remark."""


def add_simulation(request: AllocationRequest, result: AllocationResult, control: Control) -> None:
    fields = diagram_of(request, result) | {
        "measures": ["simulation"],
        "mission_hours": request.simulated_hours,
        "discount_rate": request.discount_rate,
    }
    rules = rules_of(request)
    try:
        diagram = evaluation_of(request, fields)
        played = simulate(diagram, control.share(0.6))
        made = result.simulation = played.simulation
        result.warnings += played.warnings
        found = Estimate(made.mean_unavailability, made.sampling_error, made.upper_bound)
        if made.uncertain_rates or rules.production or not request.repaired:
            figure = replace(rules, figure="mean_unavailability", priced_hours=made.hours)
            trial = Trial(diagram, figure if request.repaired else rules)
            found = trial.settle(control, sampling_of(diagram).max_samples)[0].loss
    except AnalysisError as error:
        result.warnings.append(f"The design could not be simulated. {error}")
        return
    if made.uncertain_rates:
        result.warnings.append(
            "The `simulation` draws the uncertain rates anew for each history, so its figures are "
            "not those at the given rates."
        )
    if not made.repaired:
        result.warnings.append("No element has mttr_hours, so the simulation has no repair.")
    if warning := _disagreement(request, result, found):
        result.warnings.append(warning)


def _disagreement(request: AllocationRequest, result: AllocationResult, found: Estimate) -> str:
    name, (mean, error, is_bound) = f"un{request.figure}", found
    model, long_run = getattr(result, name), request.repaired and not request.from_new
    error = _DISAGREES * (error + (result.sampling_error or 0))
    missed = not is_bound and mean - error > -math.expm1(-(allowed_loss(request) or math.inf))
    apart = model > mean if is_bound else abs(model - mean) > error + _FROM_NEW * long_run * model
    if result.upper_bound or not (apart or missed):
        return ""
    return (
        f"The simulated {request.bad}, {'at most ' * is_bound}{mean:.3g}, disagrees with the "
        f"{model:.3g} by which the design was chosen{', and misses the target' * missed}. The "
        f"simulation {'starts from new, and ' * long_run}has the real distributions of repairs, "
        f"delays and lead times, so rely on it for this span."
    )
