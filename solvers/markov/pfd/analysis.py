"""The average and peak PFD of a Markov model, its SIL, and how long a target SIL holds.

PFD(t) and its integral come from `multiphase`. Its peaks and its crossings of a limit are bracketed
by a scan of every period between tests, and then refined.
"""

from functools import partial

import numpy as np

from schemas.markov_pfd import HoursWithinTarget, PfdCurve, PfdRequest, PfdResult
from solvers import sil
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.markov import stiff
from solvers.markov.chain import ParametricChain, reached_from
from solvers.markov.measures import Measurer
from solvers.markov.no_effect import warn_of_model
from solvers.markov.pfd import caveats
from solvers.markov.pfd.multiphase import MultiphaseChain
from solvers.markov.pfd.schedule import move_matrix, schedule
from solvers.markov.roots import Function, Scan, roots, with_peaks

_CURVE_STEPS = 200
_EDGE = 1e-6
"""A point this close to each end of a period shows which way the curve runs there."""


def solve(request: PfdRequest, control: Control | None = None) -> PfdResult:
    control = control or Control()
    parametric = ParametricChain(request.model)
    request.check_moves(parametric.states)
    chain, down = parametric.chain(), parametric.group(request.group)
    moves = [move_matrix(test, parametric.states) for test in request.proof_tests]
    reachable = reached_from(sum(moves, chain.rates), chain.initial > 0)
    warnings = [
        *caveats.about_group(parametric.model, request.group),
        *parametric.warn_of_unreachable(reachable),
        *warn_of_model(request.model, parametric, [request.group], moves=moves),
    ]
    plan = schedule(request.proof_tests, request.horizon_hours)
    phased = MultiphaseChain(chain, down, plan, moves, control)

    pfd, average = _scan(phased)
    curve = _curve(phased, pfd, average)
    pfd = with_peaks(pfd, partial(_pfd_at, phased), pfd.values.max())
    within, target = None, request.target_sil
    if target:
        limit = sil.PFD_LIMITS[target]
        within = HoursWithinTarget(
            instantaneous=_first_crossing(phased, pfd, partial(_pfd_at, phased), limit),
            average=_first_crossing(phased, average, partial(_average_at, phased), limit),
        )
        warnings += caveats.about_target(within, target)
        warnings += sil.warn_if_borderline(pfd.values.max(), phased.error_bound, {target: limit})

    steady_state, error_bound = None, phased.error_bound
    if moves:
        warnings += caveats.about_tests(request, plan, moves, reachable)
    else:
        measurer = Measurer(chain, control)
        steady_state = float(measurer.measure("steady_state", [down], np.empty(0))[0])
        error_bound = max(error_bound, measurer.error_bound)
    if not (can_fail := pfd.values.any()):
        warnings.insert(0, caveats.never_fails(request.group))
    pfd_avg = curve.average[-1]
    level = sil.level(pfd_avg, sil.PFD_LIMITS, error_bound)
    warnings += sil.warn_if_borderline(pfd_avg, error_bound, sil.PFD_LIMITS)
    method = "; ".join(sorted(phased.methods))
    warnings += stiff.warn_if_estimated(method)
    if phased.stray:
        warnings.append(
            "Where PFD(t) lies below pfd_avg, its error is at most error_bound times pfd_avg, "
            "because of how this large chain is carried from test to test."
        )
    return PfdResult(
        pfd_avg=pfd_avg,
        pfd_end=curve.pfd[-1],
        pfd_max=min(1.0, pfd.values.max()),
        steady_state=steady_state,
        sil=level,
        meets_target=level >= target if target and can_fail else None,
        hours_within_target=within,
        curve=curve,
        error_bound=error_bound,
        method=f"{method}; PFD(t) integrated exactly"
        + (f" over each of {len(plan.lengths):,} periods" if len(plan.lengths) > 1 else ""),
        warnings=list(dict.fromkeys(warnings)),
    )


def _pfd_at(phased: MultiphaseChain, offsets: Floats, periods: Ints) -> Floats:
    return np.asarray(phased.at(offsets, periods)[0])


def _average_at(phased: MultiphaseChain, offsets: Floats, periods: Ints) -> Floats:
    return _average(phased.at(offsets, periods), phased.plan.edges[periods] + offsets)


def _average(figures: Floats, hours: Floats) -> Floats:
    """At time 0 it is the PFD itself."""
    return np.asarray(np.divide(figures[1], hours, out=figures[0].copy(), where=hours > 0))


def _scan(phased: MultiphaseChain) -> tuple[Scan, Scan]:
    """PFD(t) and its average in every period: evenly, and geometrically from the start."""
    lengths = phased.plan.lengths
    count, longest = len(lengths), lengths.max()
    steps = _CURVE_STEPS if count <= 2000 else 50
    quickest = longest / max(1.0, longest * phased.chain.exit_rates.max())
    ladder = np.geomspace(quickest / 64, longest, steps, endpoint=False)
    # Steps of the ladder must not fall within rounding of an even one.
    ladder = ladder[abs((ladder / longest * steps + 0.5) % 1 - 0.5) > _EDGE * ladder / longest]
    even = longest * np.arange(steps) / steps
    shared = np.unique(np.concatenate([even, ladder, [quickest * _EDGE]]))
    ends = lengths[:, None] * [1 - _EDGE, 1]
    at_ends = phased.at(ends.ravel(), np.arange(count).repeat(2)).reshape(2, count, 2)
    kept = np.hstack([shared < lengths[:, None] * (1 - 2 * _EDGE), np.ones((count, 2), bool)])
    offsets = np.hstack([np.broadcast_to(shared, (count, len(shared))), ends])[kept]
    figures = np.concatenate([phased.across(shared), at_ends], axis=2)[:, kept]
    periods = np.nonzero(kept)[0]
    average = _average(figures, phased.plan.edges[periods] + offsets)
    return Scan(periods, offsets, figures[0]), Scan(periods, offsets, average)


def _first_crossing(
    phased: MultiphaseChain, scan: Scan, function: Function, limit: float
) -> float | None:
    """A curve that comes within its error bound of the limit is taken to reach it."""
    nearly = sil.sure_below(limit, phased.error_bound)
    scan = with_peaks(with_peaks(scan, function, limit), function, nearly)
    if scan.values.max() < nearly:
        return None
    limit = limit if scan.values.max() >= limit else nearly
    first = int((scan.values >= limit).argmax())
    # At the start of a period, the initial state or a test has put it past the limit.
    offset = scan.positions[first] and roots(scan, function, limit, np.array([first - 1]))[0]
    return float(phased.plan.edges[scan.lines[first]] + offset)


def _curve(phased: MultiphaseChain, pfd: Scan, average: Scan) -> PfdCurve:
    """Both ends of every period, the highest point scanned, and points spread over the horizon."""
    edges, lengths, _ = phased.plan
    periods, offsets, values = pfd
    last = offsets == lengths[periods]
    hours = np.where(last, edges[periods + 1], edges[periods] + offsets)
    kept = last | (offsets == 0)
    marks = edges[-1] * np.arange(_CURVE_STEPS) / _CURVE_STEPS
    kept[np.searchsorted(hours, marks * (1 - 1e-12))] = True
    kept[values.argmax()] = True
    return PfdCurve(
        hours=hours[kept].tolist(),
        pfd=np.minimum(values[kept], 1).tolist(),
        average=np.minimum(average.values[kept], 1).tolist(),
    )
