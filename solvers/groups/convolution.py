"""The distribution of a sum of lives that age, with relative accuracy in both tails.

F[n+1](t) = ∫ F[n](t - x) f(x) dx, and for survival S[n+1](t) = S[1](t) + ∫ S[n](t - x) f(x) dx.
Every term is positive. ln F and ln S are splines in ln t, where they are smooth however small
F and S are, and the integral is a double-exponential rule, which takes the singular ends. Both
grids are doubled until the answer stops changing, and the last change is the stated error.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline
from scipy.special import gammainc, gammaincc, log_expit, log_ndtr, polygamma

from solvers.arrays import Floats
from solvers.groups.lives import Chance

_POINTS = (64, 128, 256, 512, 1024)
_DEGREE = 7
_SETTLED = 1e-10
_ROUNDING = 1e-12
_SMALLEST_CHECKED = 1e-150
_SMALLEST_SURVIVAL = 1e-20
"""On a curve, smaller chances of surviving are not checked."""
_LOG_NEGLIGIBLE = -70.0
_LOG_FLOOR = -2000.0
"""Far below the least double. It keeps a spline from chasing a cliff."""
_DEPTH = 36.0
"""Times below exp(-36) of the whole carry no weight in double precision."""


@dataclass(frozen=True)
class WeibullLaw:
    """Of scale 1. Its methods take and give logarithms; the density is that of ln t."""

    shape: float

    @property
    def earliest(self) -> float:
        return -_DEPTH / self.shape

    @property
    def scatter(self) -> float:
        """Roughly the standard deviation of ln t."""
        return 1 / self.shape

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

    @property
    def scatter(self) -> float:
        return self.sigma

    def fails(self, log_time: Floats) -> Floats:
        return np.asarray(log_ndtr(log_time / self.sigma))

    def works(self, log_time: Floats) -> Floats:
        return self.fails(-log_time)

    def density(self, log_time: Floats) -> Floats:
        return -((log_time / self.sigma) ** 2) / 2 - math.log(self.sigma * math.sqrt(2 * math.pi))


@dataclass(frozen=True)
class GammaLaw:
    """A gamma life of scale 1, with the methods of `WeibullLaw`. Its own sums have a closed form,
    so it is needed only within `Scaled`."""

    shape: float

    @property
    def earliest(self) -> float:
        return (math.lgamma(self.shape + 1) - _DEPTH) / self.shape

    @property
    def scatter(self) -> float:
        return math.sqrt(polygamma(1, self.shape))

    def fails(self, log_time: Floats) -> Floats:
        time = np.exp(np.minimum(log_time, 2 * _DEPTH))
        chance, early = gammainc(self.shape, time), self.density(log_time) - math.log(self.shape)
        return np.where(chance > 1e-300, np.log(np.maximum(chance, 1e-300)), early)

    def works(self, log_time: Floats) -> Floats:
        time = np.exp(np.minimum(log_time, 2 * _DEPTH))
        chance = Chance(gammaincc(self.shape, time), gammainc(self.shape, time))
        return np.where(chance.works > 1e-300, -chance.hazard(), self.density(log_time) - log_time)

    def density(self, log_time: Floats) -> Floats:
        time = np.exp(np.minimum(log_time, 2 * _DEPTH))
        return np.asarray(self.shape * log_time - time - math.lgamma(self.shape))


@dataclass(frozen=True)
class Scaled:
    """A life whose cumulative hazard is that of another, times a factor."""

    law: "Law"
    factor: float

    @property
    def earliest(self) -> float:
        return self.law.earliest - max(math.log(self.factor), 0) * self.law.scatter

    @property
    def scatter(self) -> float:
        return self.law.scatter

    def fails(self, log_time: Floats) -> Floats:
        early = self.law.fails(log_time)
        later = np.log(np.maximum(-np.expm1(self.works(log_time)), 1e-300))
        return np.where(early < -2 * _DEPTH, early + math.log(self.factor), later)

    def works(self, log_time: Floats) -> Floats:
        return self.factor * self.law.works(log_time)

    def density(self, log_time: Floats) -> Floats:
        scaled = math.log(self.factor) + (self.factor - 1) * self.law.works(log_time)
        return self.law.density(log_time) + scaled


Law = WeibullLaw | LognormalLaw | GammaLaw | Scaled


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


def summed_lives_over_time(law: Law, log_times: Floats, count: int) -> tuple[Chance, float]:
    """As `summed_lives`, with a column for each time. One convolution serves a band of times."""
    works, fails = np.zeros((2, count, len(log_times)))
    log_times = log_times.clip(-1e5, 1e5)
    # To outlast a time together, one of the lives must outlast its share of it.
    survival = math.log(count) + law.works(log_times - math.log(count))
    early = law.fails(log_times) < -745
    late = survival + np.maximum(log_times, 0) < _LOG_NEGLIGIBLE
    works[:, early], fails[:, late] = 1, 1
    width, error = min(2 * law.scatter, 8.0), _ROUNDING
    ends = np.where(early | late, np.nan, np.ceil(log_times / width) * width)
    for end in np.unique(ends[~(early | late)]).tolist():
        curves, band_error = _band(law, end, width, count)
        at = ends == end
        works[:, at], fails[:, at] = _read(curves, log_times[at] - end)
        error = max(error, band_error)
    return Chance(works, fails), error


@lru_cache(maxsize=1024)
def _band(law: Law, end: float, width: float, count: int) -> tuple[BSpline, float]:
    """The curves of `_curves`, on a grid fine enough for the last `width` of ln t; their error."""
    probes = np.linspace(-width, 0, 23)
    curves = _curves(law, end, count, _POINTS[0])
    for points in _POINTS[1:]:
        coarse, curves = _read(curves, probes), _curves(law, end, count, points)
        fine = _read(curves, probes)
        least = np.where(fine.fails < 0.5, _SMALLEST_CHECKED, _SMALLEST_SURVIVAL)
        change = np.abs(np.minimum(*fine) - np.minimum(*coarse))
        error = float((change / np.maximum(np.minimum(*fine), least)).max())
        if error <= _SETTLED:
            break
    return curves, error


def _curves(law: Law, end: float, count: int, points: int) -> BSpline:
    """Gives [time, (ln S, ln F), lives - 1], up to the time `end`."""
    grid, times, integral = _quadrature(law, end, count, points)
    logs = np.empty((points, 2, count))
    logs[:, 0], logs[:, 1] = 0, _LOG_FLOOR
    log_works = first_works = np.maximum(law.works(times), _LOG_FLOOR)
    log_fails = law.fails(times)
    for lives in range(count):
        logs[:, 0, lives], logs[:, 1, lives] = log_works, log_fails
        if lives == count - 1 or log_fails[-1] < -745:
            break
        log_works, log_fails = np.logaddexp(first_works, integral(log_works)), integral(log_fails)
    return make_interp_spline(grid, logs, _DEGREE, check_finite=False)


def _read(curves: BSpline, before_end: Floats) -> Chance:
    works, fails = np.exp(np.minimum(curves(np.arcsinh(2 * before_end)), 0)).transpose(1, 2, 0)
    likely = fails > 0.5
    return Chance(np.where(likely, works, 1 - fails), np.where(likely, 1 - works, fails))


def _quadrature(
    law: Law, log_time: float, count: int, points: int
) -> tuple[Floats, Floats, Callable[[Floats], Floats]]:
    """A grid, its times, and what convolves a curve on it with the density of one more life."""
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

    return grid, times, integral


def _convolve(law: Law, log_time: float, count: int, points: int) -> Chance:
    _, times, integral = _quadrature(law, log_time, count, points)
    first_works = np.maximum(law.works(times), _LOG_FLOOR)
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
