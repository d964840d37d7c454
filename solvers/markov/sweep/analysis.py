"""Sweeps a Markov model: one measure over a grid of parameters, and its boundary if asked."""

import numpy as np

from schemas.markov_sweep import GridValue, SweepRequest, SweepResult, grid_points
from solvers.control import Control
from solvers.markov import stiff
from solvers.markov.grid import Evaluator, finite, warn_of_idle_input
from solvers.markov.sweep.boundary import find_boundary


def solve(request: SweepRequest, control: Control | None = None) -> SweepResult:
    evaluator = Evaluator(request.model, "model", request, control or Control())
    points = grid_points(request.over)
    values = evaluator.at(points, request.times)
    warnings = evaluator.warn_of_unreachable() + warn_of_idle_input(request, [evaluator])
    if infinite := np.isinf(values).sum():
        warnings.append(
            f"At {infinite:,} of {values.size:,} points the group may never be entered, so the "
            "mean time is infinite."
        )
    boundary, search = None, ""
    if request.threshold is not None:
        boundary, caveats = find_boundary(request, evaluator)
        warnings += caveats
        search = "; roots by a scan and Chandrupatla's method"
    method = "; ".join(sorted(evaluator.methods))
    return SweepResult(
        grid=[
            GridValue(hours=hours, parameters=point, value=finite(value))
            for hours, row in zip(request.times, values.tolist(), strict=True)
            for point, value in zip(points, row, strict=True)
        ],
        boundary=boundary,
        error_bound=evaluator.error_bound,
        method=method + search,
        warnings=warnings + stiff.warn_if_estimated(method),
    )
