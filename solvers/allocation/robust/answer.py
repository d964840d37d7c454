"""An allocation that asks for more than the best design at the given rates."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from schemas.allocation import AllocationResult, ElementDesign, RepairedElementDesign
from schemas.errors import AnalysisError
from schemas.robust import Confidence
from solvers.allocation.advice import names_of
from solvers.allocation.allocation import Allocation
from solvers.allocation.layout_choice import whole_layout
from solvers.allocation.options import allowed_loss
from solvers.allocation.robust import spread
from solvers.allocation.robust.candidates import Candidates
from solvers.allocation.robust.confident_design import ConfidentDesign
from solvers.allocation.robust.margins import rate_margins
from solvers.allocation.robust.outcome import Outcome
from solvers.allocation.robust.proven_design import ProvenDesign
from solvers.allocation.robust.units import Units
from solvers.control import Control

_SEARCH_SHARE = 0.9
"""Of the time limit. The rest is for what is told of the design."""
_LEAST_SECONDS = 2.0
"""For the margins, when the search has left less. A job may overrun its limit by a little."""


def solve(plain: Allocation, control: Control) -> AllocationResult:
    request, units = plain.request, Units(plain.request, plain.options.products)
    searching = control.share(_SEARCH_SHARE)
    if request.design_for == "given_rates" or not units.rates.count:
        outcome = Outcome.at_given_rates(plain, units, searching)
    elif isinstance(rule := request.design_for, Confidence):
        outcome = ConfidentDesign(plain, units, searching, rule.confidence).outcome()
    else:
        outcome = ProvenDesign(plain, units, searching).outcome()
    result = outcome.result
    if outcome.design is None:
        return result
    if "margins" in request.measures:
        outcome.keep("the measures were found, so they are null", control)
        _add_margins(result, outcome.design, plain, control)
    if "uncertainty" in request.measures and units.rates.count:
        outcome.keep("the sampling ended, so uncertainty is null", control)
        _add_uncertainty(outcome, plain, control)
    chance = result.chance_of_meeting_target
    if request.design_for != "given_rates" and chance is not None and chance < 0.5:
        result.warnings.append(
            "The design keeps its rule, but over the uncertain rates it is more likely to miss the "
            "target than to meet it. To be promised a chance, design for a confidence."
        )
    return result


def _add_uncertainty(outcome: Outcome, plain: Allocation, control: Control) -> None:
    result = outcome.result
    doubt = spread.whole_spread(plain.request, result, control)
    result.uncertainty = doubt.uncertainty
    if outcome.check:
        # The chance stays the one by which the design was accepted.
        doubt = replace(doubt, chance=outcome.check.chance, chance_error=outcome.check.chance_error)
    outcome.take_chance(doubt)
    if doubt.uncertainty is None:
        result.warnings.append(
            "uncertainty is null: the design has no part with an uncertain rate."
        )
    else:
        result.method += f". For {doubt.method}"
        doubt.uncertainty.chance_error = doubt.chance_error


def _add_margins(
    result: AllocationResult, design: Candidates, plain: Allocation, control: Control
) -> None:
    request, units = plain.request, design.units
    if (max_loss := allowed_loss(request)) is None:
        result.warnings.append("margins has no effect: with no target, there is none to miss.")
        return
    control.report("finding the margins")
    try:
        patient = Control(max(control.seconds_left, _LEAST_SECONDS))
        margins = rate_margins(design, whole_layout(plain.layout), max_loss, patient)
    except AnalysisError:
        result.warnings.append(
            "The time limit passed before the margins were found, so every rate_margin is null. "
            "Raise time_limit_seconds."
        )
        return
    segments = units.products.segments
    bought = design.options.units(np.arange(len(margins))) > 0
    high = -segments.least(-units.high * (bought & units.rates.spreads.uncertain))
    elements: Sequence[ElementDesign | RepairedElementDesign] = result.elements
    for element, margin, factor in zip(elements, margins.tolist(), high.tolist(), strict=True):
        element.rate_margin = margin if margin < math.inf else None
        element.high_rate_factor = factor or None
    if len(endless := np.isinf(margins).nonzero()[0]):
        result.warnings.append(
            f"No rise in the rate of {names_of(request, endless)} alone would miss the target, so "
            "its rate_margin is infinite, and given as null."
        )
    if len(ageing := np.unique(segments.owner[units.ageing & bought])):
        result.warnings.append(
            f"The life of {names_of(request, ageing)} has no constant rate, so its rate_margin is "
            "the factor by which that life may be divided."
        )
