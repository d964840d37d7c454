"""The laws of life, and the likelihood of a sample under each.

Each law has a scale, and a shape that is larger where lives vary less. A lognormal's shape is
1 / sigma. Ages and scales are carried as logarithms, and y is that of an age over the scale.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from schemas.fits import Law, LognormalFit, ShapedFit
from solvers.arrays import Floats
from solvers.fitting.sample import Sample

Formula = Callable[[Floats, Floats], Floats]
_TINY = -40
"""Below this y, the first term of the gamma's series is exact."""


@dataclass(frozen=True)
class Family:
    hazard: Formula
    """The cumulative hazard, from y and the shape."""
    log_density: Formula
    """That of y, from y and the shape."""
    quantile: Formula
    """The y at which the logarithm of the cumulative hazard has a value, from it and the shape."""
    shapes: tuple[float, float]
    """The least and the greatest that a block may have."""

    def likelihood(self, sample: Sample, shape: Floats) -> Callable[[Floats], Floats]:
        """Return each part's log-likelihood, as a function of the logarithm of its scale."""
        failures, survivals = sample.failures, sample.survivals

        def at(scale: Floats) -> Floats:
            exact = self.log_density(failures.ages - failures.spread(scale), failures.spread(shape))
            worn = self.hazard(survivals.ages - survivals.spread(scale), survivals.spread(shape))
            known = failures.total(exact) - sample.log_ages - survivals.total(worn)
            return known + self._between(sample, shape, scale)

        return at

    def _between(self, sample: Sample, shape: Floats, scale: Floats) -> Floats | float:
        terms = sample.intervals
        if not len(terms.weights):
            return 0.0
        early, late = self.hazard(terms.ages - terms.spread(scale), terms.spread(shape))
        return terms.total(np.log(-np.expm1(early - late)) - early)


class _Weibull(Family):
    def likelihood(self, sample: Sample, shape: Floats) -> Callable[[Floats], Floats]:
        """The scale factors out of the hazards, so one pass over the records serves every scale."""
        hazards = np.zeros(len(sample))
        for terms in (sample.failures, sample.survivals):
            powers = terms.ages - terms.spread(sample.centre)
            powers *= terms.spread(shape)
            hazards += terms.total(np.exp(powers, out=powers))
        count, log_ages = sample.failures.count, sample.log_ages

        def at(scale: Floats) -> Floats:
            exact = count * np.log(shape) + shape * (log_ages - count * scale) - log_ages
            known: Floats = exact - hazards * np.exp(shape * (sample.centre - scale))
            return known + self._between(sample, shape, scale)

        return at


def _gamma_hazard(y: Floats, shape: Floats) -> Floats:
    """Each tail comes from its own function, which keeps its digits."""
    x, shape = np.broadcast_arrays(np.exp(y), shape)
    hazard: Floats = np.empty(x.shape)
    upper = x > shape + 2 * np.sqrt(shape) + 2
    hazard[~upper] = -np.log1p(-special.gammainc(shape[~upper], x[~upper]))
    hazard[upper] = -np.log(special.gammaincc(shape[upper], x[upper]))
    if (far := upper & (hazard > 600)).any():
        # The tail is about to underflow, and here Legendre's continued fraction converges quickly.
        k, fraction = shape[far], x[far]
        for n in range(12, 0, -1):
            fraction = x[far] + 2 * n - 1 - k - n * (n - k) / fraction
        hazard[far] = x[far] - k * y[far] + special.gammaln(k) + np.log(fraction)
    if (tiny := y < _TINY).any():
        hazard[tiny] = -np.log1p(-np.exp(shape[tiny] * y[tiny] - special.gammaln(shape[tiny] + 1)))
    return hazard


def _gamma_quantile(level: Floats, shape: Floats) -> Floats:
    hazard = np.exp(level)
    failed = -np.expm1(-hazard)
    x = np.where(
        hazard < 1, special.gammaincinv(shape, failed), special.gammainccinv(shape, np.exp(-hazard))
    )
    first_term = (np.log(failed) + special.gammaln(shape + 1)) / shape
    quantile: Floats = np.where(first_term < _TINY, first_term, np.log(x))
    return quantile


FAMILIES: dict[Law, Family] = {
    "weibull": _Weibull(
        lambda y, shape: np.exp(shape * y),
        lambda y, shape: np.log(shape) + shape * y - np.exp(shape * y),
        lambda level, shape: level / shape,
        (0.05, 1000),
    ),
    "lognormal": Family(
        lambda y, shape: -special.log_ndtr(-shape * y),
        lambda y, shape: np.log(shape / math.sqrt(2 * math.pi)) - (shape * y) ** 2 / 2,
        lambda level, shape: -special.ndtri_exp(-np.exp(level)) / shape,
        (0.1, 1000),
    ),
    "gamma": Family(
        _gamma_hazard,
        lambda y, shape: shape * y - np.exp(y) - special.gammaln(shape),
        _gamma_quantile,
        (0.05, 1000),
    ),
}


def cumulative_hazard(law: Law, fit: ShapedFit | LognormalFit, hours: Floats) -> Floats:
    if isinstance(fit, LognormalFit):
        scale, shape = fit.median_hours, 1 / fit.sigma
    else:
        scale, shape = fit.scale_hours, fit.shape
    with np.errstate(all="ignore"):
        return FAMILIES[law].hazard(np.log(hours / scale), np.array([shape]))
