"""Verifies a loop to IEC 61508: its figures, and its SIL by probability and by architecture.

The loop is the sum of its subsystems, each solved by both methods where a formula exists.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, get_args

from schemas.safety import (
    Limit,
    LoopRequest,
    Measures,
    Route,
    Subsystem,
    SubsystemVerdict,
    Verdict,
    VerificationRequest,
    VerificationResult,
)
from schemas.safety_subsystems import voting_in_words
from schemas.safety_verdict import LoopVerdict
from solvers import sil
from solvers.control import Control
from solvers.safety import architecture, caveats, no_effect
from solvers.safety.credit import about_credits, without_credit
from solvers.safety.doubt import add_doubt
from solvers.safety.sawtooth import Cycle, cycle_of, sawtooth
from solvers.safety.scaled import Scaled
from solvers.safety.subsystems import (
    Figures,
    evaluate_for,
    formula_figures,
    markov_figures,
    regimes,
    where_counted,
)
from solvers.safety.targets import LIMITS, judge, probability_targets, required_sil

METHODS = {
    "markov": "multi-phase Markov chains in their periodic regime, summed over the subsystems",
    "formula": "the formulas of IEC 61508-6 Annex B, summed over the subsystems",
}
_ROUTES: tuple[Route, ...] = get_args(Route)


class Solved(NamedTuple):
    """All that a loop needs of one subsystem. It holds for any like it that is judged alike."""

    markov: Figures
    formula: Figures | None
    chosen: Figures
    """One of those two, by the request's method."""
    without_credit: Figures | None
    verdict: dict[str, Any]
    """The fields of its `SubsystemVerdict`, but for its name and its share."""


def solve(request: VerificationRequest, control: Control) -> VerificationResult:
    result = at_given_rates(request, control)
    used = {getattr(each, "device", None) for each in request.subsystems}
    result.warnings += no_effect.about_unused("device", request.devices, used)
    add_any_doubt(request, result, control)
    return result


def add_any_doubt(request: VerificationRequest, result: LoopVerdict, control: Control) -> None:
    """Add the uncertainty and the margins, if the request calls for them."""
    if not (request.measures or any(each.is_uncertain for each in request.loop)):
        return
    targets = probability_targets(request)
    if "max_spurious_trips_per_year" in (result.missed_targets or ()):
        targets = []  # A chance or a margin leaves out the trips, so it would read as a pass.
    add_doubt(result, Scaled(request, control), targets, required_sil(request), control)


def at_given_rates(request: VerificationRequest, control: Control) -> VerificationResult:
    cycles: dict[int, Cycle] = {}
    solved = solve_each(request, request.loop, control, cycles)
    curve, curve_warnings = sawtooth([cycles[index] for index in sorted(cycles)], control)
    result = VerificationResult(**summed(request, solved), curve=curve)
    result.warnings += curve_warnings
    judge(request, result)
    return result


def solve_each(
    request: LoopRequest,
    subsystems: Sequence[Subsystem],
    control: Control,
    cycles: dict[int, Cycle] | None = None,
) -> list[Solved]:
    """Solve subsystems in batches. If `cycles` is given, it gains each one's cycle of tests."""
    counted, both = where_counted(request), {}
    for indices, regime in regimes(subsystems, control):
        for member, index in enumerate(indices):
            each = subsystems[index]
            both[index] = (
                markov_figures(each, regime, member, counted),
                formula_figures(each, regime, member, counted) if each.has_formula else None,
            )
            if cycles is not None:
                cycles[index] = cycle_of(each, regime, member)
        control.report("subsystems", fraction=len(both) / len(subsystems))
    tried = {at: plain for at, each in enumerate(subsystems) if (plain := without_credit(each))}
    without = dict(zip(tried, evaluate_for(request, [*tried.values()], control), strict=True))
    return [
        Solved(
            *both[index],
            _chosen(request, *both[index]),
            without.get(index),
            _subsystem_verdict(request, each, *both[index]),
        )
        for index, each in enumerate(subsystems)
    ]


def summed(request: VerificationRequest, solved: Sequence[Solved]) -> dict[str, Any]:
    """Return the fields of a loop's `LoopVerdict`, which is then to be judged."""
    subsystems, chosen = request.loop, [each.chosen for each in solved]
    known = [each.formula for each in solved if each.formula]
    by_markov = _sum([each.markov for each in solved])
    by_formula = _sum(known) if len(known) == len(solved) else None
    total = _chosen(request, by_markov, by_formula)
    levels = [each.verdict["sil_by_route"] for each in solved]
    by_route = {r: min(each[r] for each in levels) for r in _ROUTES} if all(levels) else None
    loop = _verdict(request, by_route, by_markov, by_formula)
    measure = "pfd_avg" if request.mode == "low_demand" else "pfh_while_working"
    whole = getattr(total, measure)
    parts = [
        SubsystemVerdict(
            **its.verdict,
            name=each.name,
            share=getattr(its.chosen, measure) / whole if whole else None,
        )
        for each, its in zip(subsystems, solved, strict=True)
    ]
    warnings = list(caveats.about_zero(request, loop))
    warnings += caveats.about_rates(subsystems)
    for each, part, figures in zip(subsystems, parts, chosen, strict=True):
        warnings += caveats.about_input(each)
        warnings += caveats.about_figures(request, each, part)
        if len(parts) > 1:
            own = _about_level(request, figures)
            warnings += [f"For '{each.name}' alone: {warning}" for warning in own]
    warnings += _about_level(request, total)
    warnings += _about_methods(request, by_markov, by_formula)
    warnings += caveats.about_loop(request, loop, parts, total.pfd_avg)
    warnings += caveats.about_crews(request, total.pfd_avg)
    warnings += about_credits(request, chosen, [each.without_credit for each in solved])
    warnings += caveats.about_targets(request)
    return vars(loop) | {
        "method": METHODS[request.method],
        "warnings": warnings + no_effect.in_verification(request),
        "limiting_subsystems": _limiting(loop, parts),
        "subsystems": parts,
        "assumptions": caveats.assumptions(request),
        "error_bound": total.error_bound,
    }


def _sum(figures: Sequence[Figures]) -> Figures:
    *sums, bounds = zip(*figures, strict=True)
    return Figures._make([*map(math.fsum, sums), max(bounds)])


def _chosen(request: LoopRequest, markov: Figures, formula: Figures | None) -> Figures:
    return formula if formula and request.method == "formula" else markov


def _judged(request: LoopRequest, figures: Figures) -> float:
    return figures.pfd_avg if request.mode == "low_demand" else figures.pfh_for_sil


def _level(request: LoopRequest, figures: Figures) -> int:
    return sil.level(_judged(request, figures), LIMITS[request.mode], figures.error_bound)


def _measures(figures: Figures) -> Measures:
    return Measures(
        pfd_avg=min(figures.pfd_avg, 1.0),
        pfh=figures.pfh,
        pfh_while_working=figures.pfh_while_working,
    )


def _verdict(
    request: LoopRequest,
    by_route: dict[Route, int] | None,
    markov: Figures,
    formula: Figures | None,
) -> Verdict:
    figures = _chosen(request, markov, formula)
    pfd = min(figures.pfd_avg, 1.0)
    by_probability = _level(request, figures)
    by_architecture = by_route[request.route] if by_route and request.route else None
    level = by_probability
    limit: Limit = "probability"
    if by_architecture is not None and by_architecture <= by_probability:
        level = by_architecture
        limit = "both" if by_architecture == by_probability else "architecture"
    return Verdict(
        pfd_avg=pfd,
        pfh=figures.pfh,
        pfh_while_working=figures.pfh_while_working,
        risk_reduction_factor=1 / pfd if pfd and math.isfinite(1 / pfd) else None,
        spurious_trips_per_year=figures.spurious_trips_per_year,
        sil=level,
        sil_by_probability=by_probability,
        sil_by_architecture=by_architecture,
        limited_by=limit,
        sil_by_route=by_route,
        markov=_measures(markov),
        formula=_measures(formula) if formula else None,
    )


def _subsystem_verdict(
    request: LoopRequest, subsystem: Subsystem, markov: Figures, formula: Figures | None
) -> dict[str, Any]:
    fraction = architecture.safe_failure_fraction(subsystem)
    coverage = architecture.diagnostic_coverage(subsystem)
    by_route = None
    if subsystem.device_type:
        by_route = {
            r: architecture.sil_by_architecture(subsystem, r, request.mode) for r in _ROUTES
        }
    return vars(_verdict(request, by_route, markov, formula)) | {
        "voting": subsystem.voting,
        "voting_in_words": voting_in_words(subsystem.voting),
        "hardware_fault_tolerance": architecture.fault_tolerance(subsystem),
        "safe_failure_fraction": None if fraction is None else float(fraction),
        "diagnostic_coverage": None if coverage is None else float(coverage),
    }


def _limiting(loop: Verdict, parts: Sequence[SubsystemVerdict]) -> list[str]:
    largest = max(parts, key=lambda part: part.share or 0)
    return [
        part.name
        for part in parts
        if (loop.limited_by != "probability" and part.sil_by_architecture == loop.sil)
        or (loop.limited_by != "architecture" and part is largest)
    ]


def _about_level(request: LoopRequest, figures: Figures) -> Iterator[str]:
    limits, bound = LIMITS[request.mode], figures.error_bound
    yield from sil.warn_if_borderline(_judged(request, figures), bound, limits)
    if figures.pfh_for_sil == figures.pfh_while_working:
        return
    shown = figures._replace(pfh_for_sil=figures.pfh_while_working)
    if _level(request, shown) != _level(request, figures):
        yield (
            f"The SIL is judged by {figures.pfh_for_sil:.4g} per hour, not by the formula's "
            f"{figures.pfh:.4g}, which counts no detected failures while the function has already "
            "failed. Use the Markov `method`."
        )


def _about_methods(request: LoopRequest, markov: Figures, formula: Figures | None) -> Iterator[str]:
    if formula and _level(request, formula) != _level(request, markov):
        yield (
            f"The methods disagree on the SIL by probability: {_level(request, formula)} by "
            f"formula, {_level(request, markov)} by Markov."
        )
