"""Adds to a result what uncertain rates do to its design: its chance, spread and margins."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

import numpy as np

from schemas.allocation import AllocationRequest, AllocationResult
from schemas.allocation_results import ElementDesign, PlainOptimum, RepairedElementDesign
from schemas.errors import AnalysisError, OutOfTimeError
from solvers.allocation.options import Options
from solvers.allocation.results.advice import names_of
from solvers.allocation.results.answer import VAGUE, Answer
from solvers.allocation.results.design import allowed_loss
from solvers.allocation.results.margins import high_rate_factors, rate_margins
from solvers.allocation.results.verdict import Judge, Verdict
from solvers.allocation.scenarios import Study
from solvers.control import Control

if TYPE_CHECKING:
    from solvers.uncertainty.propagation import Doubt

_Study = Study[AllocationRequest]
_COMPARED = "the design was compared with the plain optimum"


def add_comparison(
    study: _Study, answer: Answer, usual: Answer, judge: Judge, control: Control
) -> None:
    """Add a robust design's chance of meeting its target, and the `usual` design beside it."""
    assert answer.design
    assert answer.verdict
    _keep(answer.result, _COMPARED, control)
    if answer.verdict.doubt or "uncertainty" not in study.request.measures:
        _take_chance(study, answer.result, _chance(study, answer.design, answer.verdict, control))
    add_plain_optimum(answer.result, usual, judge, control)


def add_plain_optimum(
    result: AllocationResult, usual: Answer, judge: Judge, control: Control
) -> None:
    """The `usual` design and its `judge` may have another architecture than the result."""
    if usual.design is None:
        return
    study, doubt, name = judge.study, None, judge.study.request.figure
    figures = usual.result.model_dump(include={"status", "cost", name, f"un{name}"})
    figures[f"judged_un{name}"] = figures[f"un{name}"]
    if study.is_robust:
        try:
            control.with_grace(0.5).check_time()
            verdict = judge.verdict(usual.design)
        except OutOfTimeError:
            result.warnings.append(_too_late(_COMPARED))
            return
        doubt = _chance(study, usual.design, verdict, control)
        doubt = doubt if doubt and (doubt.chance_error or 0) < VAGUE else None
        figures[f"judged_un{name}"] = -math.expm1(-verdict.loss)
    result.plain_optimum = PlainOptimum(
        extra_cost=float(Decimal(repr(result.cost)) - Decimal(repr(figures["cost"]))),
        chance_of_meeting_target=doubt.chance if doubt else None,
        chance_error=doubt.chance_error if doubt else None,
        **figures,
    )


def _chance(study: _Study, design: Options, verdict: Verdict, control: Control) -> "Doubt | None":
    from solvers.allocation.results import spread  # These load Numba.
    from solvers.uncertainty.propagation import Doubt

    if verdict.doubt or allowed_loss(study.request) is None:
        return verdict.doubt
    try:
        return spread.chance_of(study, design, control.share(0.5))
    except AnalysisError as error:
        return Doubt(warnings=[f"The chance of meeting the target is not given. {error}"])


def add_measures(study: _Study, answer: Answer, control: Control) -> None:
    assert answer.design
    result, measures = answer.result, study.request.measures
    if "margins" in measures:
        _keep(result, "the measures were found, so they are not given", control)
        _add_margins(study, result, answer.design, control)
    if "uncertainty" in measures and study.rates.count:
        from solvers.allocation.results import spread  # It loads Numba.

        _keep(result, "the sampling ended, so the uncertainty is not given", control)
        try:
            doubt = spread.whole_spread(study, answer.design, control)
        except AnalysisError as error:
            result.warnings.append(f"The uncertainty is not given. {error}")
            return
        if answer.verdict and (check := answer.verdict.doubt):
            # The chance stays the one by which the design was accepted.
            doubt.chance, doubt.chance_error = check.chance, check.chance_error
        _take_chance(study, result, doubt)
        result.uncertainty = doubt.uncertainty
        if doubt.uncertainty is None:
            result.warnings.append(
                "The uncertainty is not given: the design has no part with an uncertain rate."
            )
        else:
            result.method += f". For {doubt.method}"
            doubt.uncertainty.chance_error = doubt.chance_error


def _keep(result: AllocationResult, lost: str, control: Control) -> None:
    """Hand over what is known so far, in case the job is stopped."""
    if control.on_fallback:
        control.on_fallback(
            result.model_copy(update={"warnings": [*result.warnings, _too_late(lost)]})
        )


def _too_late(lost: str) -> str:
    return f"The time limit passed before {lost}. Raise time_limit_seconds."


def _take_chance(study: _Study, result: AllocationResult, doubt: "Doubt | None") -> None:
    if doubt is None:
        return
    warnings = list(doubt.warnings)
    if (doubt.chance_error or 0) < VAGUE:
        result.chance_of_meeting_target, result.chance_error = doubt.chance, doubt.chance_error
    else:
        warnings.append(
            "The chance of meeting the target is not given, because it is too unsure to tell."
        )
    if study.is_robust and doubt.chance is not None and doubt.chance < 0.5:
        warnings.append(
            "The design passes as design_for judges it, but over the uncertain rates it is more "
            "likely to miss the target than to meet it. To be promised a chance, design for a "
            "confidence."
        )
    result.warnings += [each for each in warnings if each not in result.warnings]


def _add_margins(
    study: _Study, result: AllocationResult, design: Options, control: Control
) -> None:
    request, catalog = study.request, study.catalog
    if (max_loss := allowed_loss(request)) is None:
        result.warnings.append("margins has no effect: with no target, there is none to miss.")
        return
    control.report("finding the margins")
    try:
        margins = rate_margins(study, design, max_loss, control.with_grace())
    except OutOfTimeError:
        result.warnings.append(_too_late("the margins were found, so no rate_margin is given"))
        return
    high = -catalog.segments.least(-high_rate_factors(study) * (design.counts > 0))
    elements: Sequence[ElementDesign | RepairedElementDesign] = result.elements
    for element, margin, factor in zip(elements, margins.tolist(), high.tolist(), strict=False):
        element.rate_margin = margin if margin < math.inf else None
        element.high_rate_factor = factor if 0 < factor < math.inf else None
    if len(endless := np.isinf(margins).nonzero()[0]):
        result.warnings.append(
            f"The rate_margin of {names_of(request, endless)} has no limit, and is left blank: "
            "no rise in that one rate alone would miss the target."
        )
    ageing = np.unique(catalog.segments.owner[catalog.lives.ages & (design.counts > 0)])
    if len(ageing) and not catalog.request.repaired:
        result.warnings.append(
            f"The rate_margin of {names_of(request, ageing)} is the factor by which the life may "
            "be divided, since a life that ages has no constant rate."
        )
