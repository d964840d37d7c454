"""Each law's figures for every part: its parameters, B10 life and mission, with their bounds."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from schemas.fits import ExponentialFit, FitRequest, Law, LognormalFit, ShapedFit
from solvers.arrays import Floats, Ints
from solvers.fitting.estimate import AGES, LEVELS, Estimate, best_level, rough_level
from solvers.fitting.laws import FAMILIES
from solvers.fitting.sample import Sample
from solvers.fitting.search import descend

_B10_HAZARD = -math.log(0.9)
Bounded = tuple[Floats, Floats, Floats]
"""A figure, its lower bound and its upper bound, by part."""


def deviates_of(request: FitRequest) -> float:
    return float(special.ndtri((1 + request.confidence) / 2))


def exponentials(
    sample: Sample, units: Floats, exposure: Floats, request: FitRequest
) -> list[ExponentialFit | None]:
    """`exposure` is the hours that each part's units are known to have worked while watched."""
    rate, height = np.zeros(len(sample)), np.zeros(len(sample))
    # With no failure the likelihood ratio would flatter, so this is the exact Poisson bound.
    low, high = np.zeros(len(sample)), -math.log((1 - request.confidence) / 2) / exposure
    parts = np.flatnonzero((sample.failed > 0) & (exposure > 0))
    failing, weibull = sample.take(parts), FAMILIES["weibull"]
    top = best_level(weibull, failing, np.ones(len(parts)), rough_level(failing))

    def profile(some: Ints, level: Floats) -> Floats:
        own = failing.take(some)
        return weibull.likelihood(own, np.ones(len(some)))(own.centre - level)

    rate[parts], height[parts] = np.exp(top.place - failing.centre), top.height
    for bound, side in ((low, -1), (high, 1)):
        level = descend(profile, top, side * deviates_of(request), (-200, 200))
        bound[parts] = np.exp(level - failing.centre)
    rate = np.where(sample.intervals.sizes > 0, rate, sample.failed / exposure)
    figures = {
        "failure_rate": (rate, low, high),
        "mtbf_hours": (1 / rate, 1 / high, 1 / low),
        "b10_hours": (_B10_HAZARD / rate, _B10_HAZARD / high, _B10_HAZARD / low),
    }
    hours = request.mission_hours
    hazards = (rate * hours, low * hours, high * hours) if hours else None
    rows = _rows(figures, hazards, height, units, parameters=1)
    return [
        ExponentialFit(**row) if ok else None for row, ok in zip(rows, exposure > 0, strict=True)
    ]


def shaped(
    law: Law, found: Estimate, units: Floats, request: FitRequest
) -> list[ShapedFit | LognormalFit]:
    family, deviates = found.family, deviates_of(request)
    shape, log_scale = found.shape, found.log_scale
    low, high = (np.exp(found.shape_bound(side * deviates)) for side in (-1, 1))

    def age(level: float | None) -> Bounded:
        """Bound the age at which a level is reached or, with none, the scale."""

        def offset(shape: Floats) -> Floats | float:
            return 0 if level is None else family.quantile(np.array([level]), shape)

        ends = found.bounds(lambda s, k: s + offset(k), lambda x, k: x - offset(k), deviates, AGES)
        return np.exp(log_scale + offset(shape)), np.exp(ends[0]), np.exp(ends[1])

    if law == "lognormal":
        figures = {"median_hours": age(None), "sigma": (1 / shape, 1 / high, 1 / low)}
    else:
        figures = {"shape": (shape, low, high), "scale_hours": age(None)}
    figures["b10_hours"] = age(math.log(_B10_HAZARD))
    hazards = None
    if request.mission_hours:
        mission = math.log(request.mission_hours)
        least, most = found.bounds(
            lambda scale, shape: np.log(family.hazard(mission - scale, shape)),
            lambda level, shape: mission - family.quantile(level, shape),
            *(deviates, LEVELS),
        )
        hazard = family.hazard(mission - log_scale, shape)
        # Beyond the levels that are searched, the bound on the safe side of each is given.
        hazards = hazard, np.fmin(np.nan_to_num(np.exp(least)), hazard), np.exp(most)
        hazards[2][np.isnan(most)] = np.inf
    rows = _rows(figures, hazards, found.shapes.height, units, parameters=2)
    return [LognormalFit(**row) if law == "lognormal" else ShapedFit(**row) for row in rows]


def _rows(
    figures: Mapping[str, Bounded],
    hazards: Bounded | None,
    log_likelihood: Floats,
    units: Floats,
    *,
    parameters: int,
) -> list[dict[str, Any]]:
    spare = np.maximum(units - parameters - 1, 0)
    aicc = 2 * (parameters - log_likelihood + parameters * (parameters + 1) / spare)
    plain = {"log_likelihood": log_likelihood, "aicc": aicc}
    if hazards:
        plain["reliability"] = np.exp(-hazards[0])
        failing, low, high = -np.expm1(-np.array(hazards))
        figures = {**figures, "unreliability": (failing, low, high)}
    values = {
        name: _finite(x) for name, x in (plain | {n: f[0] for n, f in figures.items()}).items()
    }
    bounds = {n: list(zip(_finite(f[1]), _finite(f[2]), strict=True)) for n, f in figures.items()}
    return [
        {name: each[part] for name, each in values.items()}
        | {"bounds": {name: each[part] for name, each in bounds.items()}}
        for part in range(len(units))
    ]


def _finite(values: Floats) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]
