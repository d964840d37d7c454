"""A diagram's uncertainty: within an evaluation, or alone for an allocation's design."""

from dataclasses import replace

import numpy as np

from schemas.rbd import EvaluationRequest, Judged
from solvers.control import Control
from solvers.groups import Chance, complement
from solvers.memory import collector_paused
from solvers.rbd.model import Model
from solvers.rbd.uncertain import columns, few_times
from solvers.rbd.uncertain.recipe import recipe_of
from solvers.rbd.uncertain.variables import Variables, about_assumptions
from solvers.uncertainty import Recipe
from solvers.uncertainty.propagation import Doubt, chance_alone, propagate


def uncertainty_of(request: EvaluationRequest, control: Control, least_samples: int = 0) -> Doubt:
    """Of the figure that the request has `judged`, with nothing else. It is empty if no rate is
    uncertain. When the time is up, it gives what its least number of samples do, unless even
    those would take too long."""
    with collector_paused():
        return doubt_about(
            Model(request, control.with_grace()), control, least_samples=least_samples
        )


def chance_of(
    request: EvaluationRequest, control: Control, error: float, least_samples: int = 0
) -> Doubt:
    """The same, but only the chance of meeting the target, to the given error, and the samples."""
    with collector_paused():
        model, most = Model(request, control.with_grace()), most_allowed(request)
        if not (variables := Variables(model)).count or most is None:
            return Doubt()
        recipe = _recipe(model, variables, None)
        return chance_alone(recipe, request.sampling, control, most, error, least_samples)


def doubt_about(
    model: Model, control: Control, given: float | None = None, least_samples: int = 0
) -> Doubt:
    """`given` is the figure at the given rates, if it is known."""
    request = model.request
    if not (variables := Variables(model)).count:
        return Doubt()
    recipe, most = _recipe(model, variables, given), most_allowed(request)
    doubt = propagate(recipe, request.sampling, control, most, least_samples=least_samples)
    return replace(doubt, warnings=[*about_assumptions(model, variables), *doubt.warnings])


def most_allowed(request: EvaluationRequest) -> float | None:
    """The target, as a chance of failure."""
    if least := request.min_reliability or request.min_availability:
        return complement(least)
    return request.max_unreliability or request.max_unavailability


def _recipe(model: Model, variables: Variables, given: float | None) -> Recipe:
    of: Judged = model.request.judged or "unreliability"
    if of == "mean_unavailability":
        found = few_times.over_time(model, variables)
    else:
        mission = model.request.mission_hours or 0.0
        found = columns.at_one_time(model, mission if of == "unreliability" else None)
    if given is None:
        blocks = model.blocks
        chances = found.at(np.ones((len(blocks.lives), 1)))[..., : blocks.sources, 0]
        levels = [
            (level.weight, Chance(*chances[:, index].transpose(0, 2, 1)))
            for index, level in enumerate(blocks.levels)
        ]
        given = float(model.chance(levels).fails @ found.times)
    return recipe_of(model, variables, found, of, given)
