"""A design's figure over the uncertain rates, by the sampling of `solvers.uncertainty`."""

import math

import numpy as np

from schemas.allocation import AllocationRequest, AllocationResult
from schemas.design_diagram import diagram_of
from schemas.rbd import EvaluationRequest
from schemas.uncertainty import Sampling
from solvers import rbd
from solvers.allocation.layout_choice import adds_up
from solvers.allocation.options import allowed_loss
from solvers.allocation.robust.candidates import Candidates
from solvers.arrays import Floats
from solvers.control import Control
from solvers.groups import Chance
from solvers.knapsack import SAME_LOSS
from solvers.uncertainty import Recipe
from solvers.uncertainty.propagation import Doubt, chance_alone

_FINE, _ROUGH = 0.005, 0.025
"""The error of a chance that was not asked for: with up to 200 elements, and from 1,000."""


def whole_spread(request: AllocationRequest, result: AllocationResult, control: Control) -> Doubt:
    """From the design's block diagram, just as an evaluation of that gives it."""
    diagram = EvaluationRequest.model_validate(diagram_of(request, result))
    return _certain_or(rbd.uncertainty_of(diagram, control), request, result)


def chance_of(
    design: Candidates, result: AllocationResult, control: Control, samples: int = 0
) -> Doubt:
    """Of meeting the target, from at least so many `samples`. With none they give percentiles."""
    request, max_loss = design.units.request, allowed_loss(design.units.request)
    error = min(max(_ROUGH * len(request.elements) / 1000, _FINE), _ROUGH)
    most = 0.5 if max_loss is None else -math.expm1(-max_loss)
    if adds_up(request) and not design.mixed and (design.variable >= 0).any():
        recipe = _in_series(design, getattr(result, f"un{request.measure}"))
        sampling = request.sampling or Sampling()
        if not samples:
            # It sets how fine the tables are, and their error counts in that of the chance.
            sampling = sampling.model_copy(update={"relative_error": 2 * error})
        doubt = chance_alone(recipe, sampling, control, most, error, samples)
    else:
        target = {f"max_un{request.measure}": most} if max_loss is None else {}
        diagram = EvaluationRequest.model_validate(diagram_of(request, result) | target)
        doubt = rbd.chance_of(diagram, control, error, samples)
    return Doubt(samples=doubt.samples) if max_loss is None else _certain_or(doubt, request, result)


def _in_series(design: Candidates, given: float) -> Recipe:
    """For a long series, making and compiling the diagram would take longer than the sampling."""
    units, groups = design.units, np.arange(len(design.given))
    leaves, steps = 2 + groups, 2 + len(groups) + groups

    def leaves_at(scores: Floats) -> Chance:
        return Chance.of_hazard(design.varied(groups, units.at_scores(scores))[:, 0])

    return Recipe(
        of="unavailability" if units.repaired else "unreliability",
        at_given_rates=given,
        leaves_at=leaves_at,
        variable=design.variable,
        steps=np.column_stack([leaves, np.append(1, steps[:-1]), 0 * groups]),
        top=int(steps[-1]),
        nonlinear=np.bincount(design.variable + 1, minlength=units.rates.count + 1)[1:] > 1,
        describe=list,
    )


def _certain_or(doubt: Doubt, request: AllocationRequest, result: AllocationResult) -> Doubt:
    """A design that takes only parts with certain rates meets its target or does not."""
    if doubt.samples is not None or (max_loss := allowed_loss(request)) is None:
        return doubt
    figure = getattr(result, f"un{request.measure}")
    meets = figure <= -math.expm1(-max_loss * (1 + 4 * SAME_LOSS))
    return Doubt(chance=float(meets), chance_error=0.0)
