"""Compares two Markov models: one measure of each over a grid, their difference and ratio."""

import numpy as np

from schemas.markov_comparison import ComparedPoint, MarkovComparisonRequest, MarkovComparisonResult
from schemas.markov_sweep import grid_points
from solvers.arrays import Floats
from solvers.control import Control
from solvers.markov import stiff
from solvers.markov.grid import Evaluator, finite, warn_of_idle_input


def solve(
    request: MarkovComparisonRequest, control: Control | None = None
) -> MarkovComparisonResult:
    control = control or Control()
    sides = [
        Evaluator(request.left, "left", request, control),
        Evaluator(request.right, "right", request, control),
    ]
    left, right = (_values(side, request) for side in sides)
    error_bound = max(side.error_bound for side in sides)
    with np.errstate(all="ignore"):
        difference = right - left
        ratio = np.where(np.isinf(left), np.nan, right / left)
    figures = np.stack([left, right, difference, ratio], axis=-1)

    method = "; ".join(sorted(sides[0].methods | sides[1].methods))
    warnings = warn_of_idle_input(request, sides) + stiff.warn_if_estimated(method)
    for side in sides:
        warnings += [f"In the {side.field} model, {each}" for each in side.warn_of_unreachable()]
        warnings += [
            f"The {side.field} model has no parameter '{name}', and stays as it is."
            for name in sorted(request.over.keys() - side.model.numbers.keys())
        ]
    infinite = np.isinf(left) | np.isinf(right)
    close = ~infinite & (left > 0) & (abs(difference) <= error_bound * (left + right))
    for where, fact in (
        (infinite, "a mean time is infinite, so it, the difference and the ratio are not given"),
        (~infinite & ~np.isfinite(ratio), "the left value is 0, so the ratio is not given"),
        (close, "the difference lies within the error bound, so its sign means nothing"),
    ):
        if where.any():
            warnings.append(f"At {where.sum():,} of {where.size:,} points {fact}.")

    points, names = grid_points(request.over), ("left", "right", "difference", "ratio")
    return MarkovComparisonResult(
        points=[
            ComparedPoint(
                hours=hours, parameters=point, **dict(zip(names, map(finite, four), strict=True))
            )
            for hours, row in zip(request.times, figures.tolist(), strict=True)
            for point, four in zip(points, row, strict=True)
        ],
        error_bound=error_bound,
        method=method,
        warnings=warnings,
    )


def _values(side: Evaluator, request: MarkovComparisonRequest) -> Floats:
    """[time, point]. The model is solved only along the parameters that it has."""
    own = {name: values for name, values in request.over.items() if name in side.model.numbers}
    values = side.at(grid_points(own), request.times)
    names = sorted(request.over)
    values = values.reshape(len(values), *(len(own.get(name, [0])) for name in names))
    shape = (len(values), *(len(request.over[name]) for name in names))
    return np.broadcast_to(values, shape).reshape(len(values), -1)
