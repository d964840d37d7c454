"""Verifies a loop to IEC 61508: its figures, and its SIL by probability and by architecture.

The loop is the sum of its subsystems, each solved by both methods where a formula exists.
"""

import math
from collections.abc import Iterator, Sequence
from typing import get_args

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
from solvers import sil
from solvers.control import Control
from solvers.safety import architecture, caveats, no_effect
from solvers.safety.credit import about_credits
from solvers.safety.doubt import add_doubt
from solvers.safety.sawtooth import Cycle, cycle_of, sawtooth
from solvers.safety.scaled import Scaled
from solvers.safety.subsystems import (
    Figures,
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


def solve(request: VerificationRequest, control: Control) -> VerificationResult:
    result, targets = at_given_rates(request, control), probability_targets(request)
    if "max_spurious_trips_per_year" in (result.missed_targets or ()):
        targets = []  # A chance or a margin leaves out the trips, so it would read as a pass.
    add_doubt(result, Scaled(request, control), targets, required_sil(request), control)
    return result


def at_given_rates(request: VerificationRequest, control: Control) -> VerificationResult:
    subsystems = request.subsystems
    markov, formula, cycles = zip(*_solve_each(request, control), strict=True)
    curve, curve_warnings = sawtooth(cycles, control)

    known = [figures for figures in formula if figures]
    by_markov, by_formula = _sum(markov), _sum(known) if len(known) == len(formula) else None
    total = _chosen(request, by_markov, by_formula)
    loop = _verdict(request, subsystems, by_markov, by_formula)
    parts = [
        _subsystem_verdict(request, each, chain, annex, total)
        for each, chain, annex in zip(subsystems, markov, formula, strict=True)
    ]
    warnings = list(caveats.about_zero(request, loop))
    warnings += caveats.about_rates(subsystems)
    for each, part, chain, annex in zip(subsystems, parts, markov, formula, strict=True):
        warnings += caveats.about_input(each)
        warnings += caveats.about_figures(request, each, part)
        if len(parts) > 1:
            own = _about_level(request, _chosen(request, chain, annex))
            warnings += [f"For '{each.name}' alone: {warning}" for warning in own]
    warnings += _about_level(request, total)
    warnings += _about_methods(request, by_markov, by_formula)
    warnings += caveats.about_loop(request, loop, parts, total.pfd_avg)
    warnings += caveats.about_crews(request, total.pfd_avg)
    chosen = [_chosen(request, *both) for both in zip(markov, formula, strict=True)]
    warnings += about_credits(request, chosen, control)
    warnings += caveats.about_targets(request)
    warnings += curve_warnings + no_effect.in_verification(request)
    result = VerificationResult(
        **dict(loop),
        method=METHODS[request.method],
        warnings=warnings,
        limiting_subsystems=_limiting(loop, parts),
        subsystems=parts,
        curve=curve,
        assumptions=caveats.assumptions(request),
        error_bound=total.error_bound,
    )
    judge(request, result)
    return result


def _solve_each(
    request: VerificationRequest, control: Control
) -> list[tuple[Figures, Figures | None, Cycle]]:
    """For each subsystem: its figures by Markov and by formula, and its cycle of tests."""
    subsystems, counted, solved = request.subsystems, where_counted(request), {}
    for indices, regime in regimes(subsystems, control):
        for member, index in enumerate(indices):
            each = subsystems[index]
            solved[index] = (
                markov_figures(each, regime, member, counted),
                formula_figures(each, regime, member, counted) if each.has_formula else None,
                cycle_of(each, regime, member),
            )
        control.report("subsystems", fraction=len(solved) / len(subsystems))
    return [solved[index] for index in range(len(subsystems))]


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
    request: LoopRequest, subsystems: Sequence[Subsystem], markov: Figures, formula: Figures | None
) -> Verdict:
    figures = _chosen(request, markov, formula)
    pfd = min(figures.pfd_avg, 1.0)
    by_probability = _level(request, figures)
    by_route = None
    if all(each.device_type for each in subsystems):
        by_route = {
            route: min(architecture.sil_by_architecture(s, route, request.mode) for s in subsystems)
            for route in _ROUTES
        }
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
    request: LoopRequest,
    subsystem: Subsystem,
    markov: Figures,
    formula: Figures | None,
    total: Figures,
) -> SubsystemVerdict:
    measure = "pfd_avg" if request.mode == "low_demand" else "pfh_while_working"
    own, whole = getattr(_chosen(request, markov, formula), measure), getattr(total, measure)
    fraction = architecture.safe_failure_fraction(subsystem)
    coverage = architecture.diagnostic_coverage(subsystem)
    return SubsystemVerdict(
        **dict(_verdict(request, [subsystem], markov, formula)),
        name=subsystem.name,
        voting=subsystem.voting,
        share=own / whole if whole else None,
        hardware_fault_tolerance=architecture.fault_tolerance(subsystem),
        safe_failure_fraction=None if fraction is None else float(fraction),
        diagnostic_coverage=None if coverage is None else float(coverage),
    )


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
    shown = figures._replace(pfh_for_sil=figures.pfh_while_working)
    if _level(request, shown) != _level(request, figures):
        yield (
            f"The SIL is judged by {figures.pfh_for_sil:.4g} per hour, not by the formula's "
            f"{figures.pfh:.4g}, which counts no detected failures while the function has already "
            "failed. Set method to markov."
        )


def _about_methods(request: LoopRequest, markov: Figures, formula: Figures | None) -> Iterator[str]:
    if formula and _level(request, formula) != _level(request, markov):
        yield (
            f"The methods disagree on the SIL by probability: {_level(request, formula)} by "
            f"formula, {_level(request, markov)} by Markov."
        )
