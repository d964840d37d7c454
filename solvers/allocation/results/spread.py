"""A design's figure over the uncertain rates, by the sampling of `solvers.uncertainty`."""

import math

import numpy as np

from schemas.allocation import AllocationRequest
from schemas.uncertainty import Sampling
from solvers import rbd
from solvers.allocation.options import Options
from solvers.allocation.results.design import allowed_loss, as_diagram, as_request
from solvers.allocation.scenarios import Study
from solvers.arrays import Floats
from solvers.control import Control
from solvers.groups import Chance
from solvers.knapsack import SAME_LOSS
from solvers.uncertainty import Recipe
from solvers.uncertainty.propagation import Doubt, chance_alone

_FINE, _ROUGH = 0.005, 0.025
"""The error of a chance that was not asked for: with up to 200 elements, and from 1,000."""

_Study = Study[AllocationRequest]


def whole_spread(study: _Study, design: Options, control: Control) -> Doubt:
    """Give the uncertainty that an evaluation of the design's block diagram would give."""
    diagram = as_request(study, as_diagram(study, design))
    return _certain_or(rbd.uncertainty_of(diagram, control), study, design)


def chance_of(study: _Study, design: Options, control: Control, samples: int = 0) -> Doubt:
    """Give the chance of meeting the target. With a least number of `samples`, they also serve for
    percentiles."""
    request, max_loss = study.request, allowed_loss(study.request)
    error = min(max(_ROUGH * len(request.elements) / 1000, _FINE), _ROUGH)
    most = 0.5 if max_loss is None else -math.expm1(-max_loss)
    plain = study.given.adds_up and len(study.catalog.shares) == 1 and design.single.all()
    if plain and (study.rates.of_product[design.product] >= 0).any():
        sampling = request.sampling or Sampling()
        if not samples:
            # It sets how fine the tables are, and their error counts in that of the chance.
            sampling = sampling.model_copy(update={"relative_error": 2 * error})
        doubt = chance_alone(_in_series(study, design), sampling, control, most, error, samples)
    else:
        target = {f"max_un{request.figure}": most} if max_loss is None else {}
        diagram = as_request(study, as_diagram(study, design) | target)
        doubt = rbd.chance_of(diagram, control, error, samples)
    return Doubt(samples=doubt.samples) if max_loss is None else _certain_or(doubt, study, design)


def _in_series(study: _Study, design: Options) -> Recipe:
    """For a long series, making and compiling the diagram would take longer than the sampling."""
    rates, groups = study.rates, np.arange(len(design.product))
    leaves, steps, variable = 2 + groups, 2 + len(groups) + groups, rates.of_product[design.product]

    def leaves_at(scores: Floats) -> Chance:
        return Chance.of_hazard(design.losses(groups, rates.at_scores(scores), Control())[:, 0])

    return Recipe(
        of="unavailability" if study.catalog.request.repaired else "unreliability",
        at_given_rates=-math.expm1(-study.given.total(design.table.by_scenario)),
        leaves_at=leaves_at,
        variable=variable,
        steps=np.column_stack([leaves, np.append(1, steps[:-1]), 0 * groups]),
        top=int(steps[-1]),
        nonlinear=np.bincount(variable + 1, minlength=rates.count + 1)[1:] > 1,
        describe=list,
    )


def _certain_or(doubt: Doubt, study: _Study, design: Options) -> Doubt:
    """A design that takes only parts with certain rates meets its target or does not."""
    if doubt.samples is not None or (max_loss := allowed_loss(study.request)) is None:
        return doubt
    meets = study.given.total(design.table.by_scenario) <= max_loss * (1 + 4 * SAME_LOSS)
    return Doubt(chance=float(meets), chance_error=0.0)
