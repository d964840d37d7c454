"""A few times, with weights, that give the mean over a mission at any rates.

The exact mean needs many times between each two tests, which every sample would pay for. But the
curves at different rates are much alike. So times are picked greedily, with weights by non-negative
least squares, until they give the exact means at some trial rates: the empirical cubature of
Hernández, Caicedo and Ferrer. The error is then measured at other rates.
"""

from itertools import count

import numpy as np

from schemas.uncertainty import Sampling
from solvers.arrays import Floats, Ints
from solvers.groups import mean_rule
from solvers.rbd.model import Model
from solvers.rbd.repair import FromNew
from solvers.rbd.uncertain.columns import Columns, from_new, in_batches
from solvers.rbd.uncertain.variables import Variables
from solvers.uncertainty import normal_scores

_TRIALS, _MOST_ROUNDS = 16, 16
_HIGHEST_SCORE = 6.0


def over_time(model: Model, variables: Variables) -> Columns:
    mission = model.request.mission_hours or 0.0
    wanted = (model.request.sampling or Sampling()).relative_error / 10
    course = FromNew(model, mission)
    highest = variables.rates.spreads.factors(np.array([_HIGHEST_SCORE]))
    edges = course.edges(mission, model.blocks.units.scaled(highest))
    rule = mean_rule(lambda hours: model.curve(course.sources, hours), edges, course.course)

    def trials(replicate: int) -> Floats:
        """[trial, time]: the unavailability over its exact mean."""
        scores = normal_scores(variables.count + 2, _TRIALS, replicate=replicate)
        wide = 1 + scores[0] + (0.5 + np.abs(scores[1])) * scores[2:]
        factors = variables.factors(wide.clip(-3, _HIGHEST_SCORE))
        curves = np.vstack(
            [
                _curves(model, course, some, rule.hours)
                for some in in_batches(factors, len(rule.hours))
            ]
        )
        means = curves @ rule.weights
        return np.asarray(curves[means > 0] / means[means > 0, None])

    known = np.vstack([np.ones(len(rule.hours)), trials(0)])
    for replicate in count(1):
        chosen, weights = _picked(known, wanted / 4)
        known = np.vstack([known, trials(replicate)])
        error = float(np.abs(known[:, chosen] @ weights - 1).max())
        if error <= wanted or replicate == _MOST_ROUNDS:
            break
    return from_new(course, rule.hours[chosen], weights, error)


def _curves(model: Model, course: FromNew, factors: Floats, hours: Floats) -> Floats:
    scaled, points = course.scaled(factors), factors.shape[1]
    parts = [
        model.chance(scaled.sources(hours[batch])).fails for batch in model.batches(len(hours))
    ]
    return np.hstack([part.reshape(points, -1) for part in parts])


def _picked(curves: Floats, wanted: float) -> tuple[Ints, Floats]:
    """Columns, and positive weights that add up to 1, with which every row adds up to about 1."""
    from scipy.optimize import nnls  # Slow to import, and only needed here.

    lengths, ones = np.linalg.norm(curves, axis=0), np.ones(len(curves))
    chosen, lacking = np.empty(0, np.int64), ones
    for _ in range(4 * len(curves)):
        best = (lacking @ curves / lengths).argmax()
        if best in chosen:
            break
        chosen = np.append(chosen, best)
        weights = nnls(curves[:, chosen], ones, maxiter=100 * len(chosen))[0]
        chosen, weights = chosen[weights > 0], weights[weights > 0]
        lacking = ones - curves[:, chosen] @ weights
        if np.abs(lacking).max() <= wanted:
            break
    return chosen, weights / weights.sum()
