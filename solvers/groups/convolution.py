"""The distribution of a sum of Weibull or lognormal lives, with relative accuracy in both tails.

F[n+1](t) = ∫ F[n](t - x) f(x) dx, and for survival S[n+1](t) = S[1](t) + ∫ S[n](t - x) f(x) dx.
Every term is positive. ln F and ln S are splines in ln t, where they are smooth however small
F and S are, and the integral is a double-exponential rule, which takes the singular ends. Both
grids are doubled until the answer stops changing, and the last change is the stated error.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline
from scipy.special import log_expit, log_ndtr

from solvers.arrays import Floats
from solvers.groups.lives import Chance

_POINTS = (64, 128, 256, 512, 1024)
_DEGREE = 7
_SETTLED = 1e-10
_ROUNDING = 1e-12
_SMALLEST_CHECKED = 1e-150
_DEPTH = 36.0
"""Times below exp(-36) of the whole carry no weight in double precision."""


@dataclass(frozen=True)
class WeibullLaw:
    """Of scale 1. Its methods take and give logarithms; the density is that of ln t."""

    shape: float

    @property
    def earliest(self) -> float:
        return -_DEPTH / self.shape

    def _hazard(self, log_time: Floats) -> Floats:
        return np.exp(np.clip(self.shape * log_time, -_DEPTH, 2 * _DEPTH))

    def fails(self, log_time: Floats) -> Floats:
        power = self.shape * log_time
        return np.where(power < -_DEPTH, power, np.log(-np.expm1(-self._hazard(log_time))))

    def works(self, log_time: Floats) -> Floats:
        return -self._hazard(log_time)

    def density(self, log_time: Floats) -> Floats:
        return math.log(self.shape) + self.shape * log_time - self._hazard(log_time)


@dataclass(frozen=True)
class LognormalLaw:
    """Of median 1, and otherwise as `WeibullLaw`."""

    sigma: float

    @property
    def earliest(self) -> float:
        return -9 * self.sigma

    def fails(self, log_time: Floats) -> Floats:
        return np.asarray(log_ndtr(log_time / self.sigma))

    def works(self, log_time: Floats) -> Floats:
        return self.fails(-log_time)

    def density(self, log_time: Floats) -> Floats:
        return -((log_time / self.sigma) ** 2) / 2 - math.log(self.sigma * math.sqrt(2 * math.pi))


Law = WeibullLaw | LognormalLaw


@lru_cache(maxsize=256)
def summed_lives(law: Law, log_time: float, count: int) -> tuple[Chance, float]:
    """The chances that 1, 2 ... `count` lives together outlast the time, and the relative error."""
    chance = _convolve(law, log_time, count, _POINTS[0])
    for points in _POINTS[1:]:
        coarse, chance = np.minimum(*chance), _convolve(law, log_time, count, points)
        fine = np.minimum(*chance)
        error = float((np.abs(fine - coarse) / np.maximum(fine, _SMALLEST_CHECKED)).max())
        if error <= _SETTLED:
            break
    return chance, max(error, _ROUNDING)


def _convolve(law: Law, log_time: float, count: int, points: int) -> Chance:
    # Times crowd towards the end of the mission, since early ones matter little.
    grid = np.linspace(-math.asinh(2 * _DEPTH), 0, points)
    times = log_time + np.sinh(grid) / 2
    # x / t is the logistic function of 3 sinh(node).
    first = law.earliest - max(log_time, 0) - math.log(count) - 5
    nodes, step = np.linspace(math.asinh(first / 3), math.asinh(_DEPTH / 3), points, retstep=True)
    logit = 3 * np.sinh(nodes)
    used, left = log_expit(logit), log_expit(-logit)
    weights = law.density(times[:, None] + used) + left + np.log(3 * step * np.cosh(nodes))
    remaining = np.arcsinh(np.sinh(grid)[:, None] + 2 * left).clip(grid[0], 0)
    knots = make_interp_spline(grid, grid, _DEGREE).t
    at_remaining = BSpline.design_matrix(remaining.ravel(), knots, _DEGREE)

    def integral(curve: Floats) -> Floats:
        spline = make_interp_spline(grid, curve, _DEGREE, knots, check_finite=False)
        terms = np.minimum(at_remaining @ spline.c, 0).reshape(weights.shape) + weights
        top = terms.max(axis=1)
        scaled = np.exp(np.maximum(terms - top[:, None], -4 * _DEPTH))
        return np.asarray(top + np.log(scaled.sum(axis=1)))

    # The floor, far below the least double, keeps a spline from chasing a cliff.
    first_works = np.maximum(law.works(times), -2000)
    log_works, log_fails = first_works, law.fails(times)
    works, fails = np.ones(count), np.zeros(count)
    for lives in range(count):
        fails[lives] = math.exp(min(log_fails[-1], 0))
        if not fails[lives]:
            break
        if fails[lives] > 0.5:
            works[lives] = math.exp(min(log_works[-1], 0))
            fails[lives] = 1 - works[lives]
            log_works = np.logaddexp(first_works, integral(log_works))
        else:
            works[lives] = 1 - fails[lives]
        log_fails = integral(log_fails)
    return Chance(works, fails)
