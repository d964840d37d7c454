"""Solve the points of a sweep. Each is checked, solved and reported as a request of its own is."""

import logging
import math
from collections.abc import Callable

from pydantic_core import to_json

from schemas.base import Request, Result
from schemas.errors import InputError, SparewiseError
from schemas.sweeps import WhatIfResult
from service.sweeps.gathering import SolvedPoint, gather
from service.sweeps.points import Points
from service.sweeps.readings import curve_of, design_of, figures_of, readings_of
from service.sweeps.request import WhatIfRequest
from service.validation import read_request, refusal
from solvers.control import Control

log = logging.getLogger(__name__)


def solve(sweep: WhatIfRequest, control: Control) -> WhatIfResult:
    """Solve every point in this process. A job's points are supervised one by one instead."""
    points, solved = Points(sweep), {}
    for index in range(sweep.point_count):
        if control.expired:
            break
        control.report("Solving the points", fraction=index / sweep.point_count)
        solved[index] = solve_point(points, index, seconds=control.seconds_left)
    return gather(points, solved)


def solve_point(
    points: Points,
    index: int,
    *,
    seconds: float = math.inf,
    on_fallback: Callable[[SolvedPoint], None] = lambda _point: None,
) -> SolvedPoint:
    """Return the point's answer or its refusal. It has its own time limit, or `seconds` if less."""
    analysis = points.sweep.analysis

    def told(request: Request, result: Result) -> SolvedPoint:
        report = analysis.report(request, result)
        readings, quoted = readings_of(report) if report.answered else ({}, [])
        return SolvedPoint(
            status=getattr(result, "status", "succeeded"),
            headline=report.headline,
            verdict=report.verdict.outcome if report.verdict else None,
            figures=figures_of(result),
            readings=readings,
            quoted=quoted,
            chosen=design_of(result) if report.answered else None,
            curve=curve_of(result),
            warnings=list(report.warnings),
            method=report.method,
            proof=analysis.proof(request, result),
            assumptions=list(analysis.assumptions(request, result)),
        )

    try:
        request = read_request(to_json(points.request_at(points.all[index])), analysis.request)
        control = Control(min(seconds, request.time_limit_seconds))
        control.on_fallback = lambda result: on_fallback(told(request, result))
        try:
            return told(request, analysis.solve(request, control))
        except InputError as error:
            raise refusal(error, request) from error
    except SparewiseError as error:
        return SolvedPoint(status="failed", headline=str(error))
    except Exception as error:
        log.exception("The solver failed at a point of a sweep.")
        return SolvedPoint(
            status="failed",
            headline=f"The solver failed with {type(error).__name__}. Solve this point alone to "
            "learn more.",
        )
