"""Means, variances and main effects on a full grid of scores: the sampler's independent check."""

import functools

import numpy as np
from scipy.special import ndtri

from schemas.rbd import EvaluationRequest
from solvers.rbd.evaluation import solve

SCORES = np.arange(-7, 13, 1 / 6)
WEIGHTS = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()


def evaluate(**body):
    return solve(EvaluationRequest.model_validate({"measures": ["uncertainty"]} | body))


def sigma(error_factor):
    return np.log(error_factor) / ndtri(0.95)


def factor(error_factor, scores=SCORES):
    return np.exp(sigma(error_factor) * scores - sigma(error_factor) ** 2 / 2)


def fails(hazard, error_factor, scores=SCORES):
    return -np.expm1(-hazard * factor(error_factor, scores))


def either(*chances):
    return functools.reduce(lambda one, other: one + other - one * other, chances)


def moments(values, weights=WEIGHTS):
    """The mean, the standard deviation and each axis's share, of values with an axis per score."""

    def averaged(array, kept=None):
        for axis in reversed(range(values.ndim)):
            array = array if axis == kept else np.tensordot(array, weights, (axis, 0))
        return array

    mean = averaged(values)
    variance = averaged((values - mean) ** 2)
    shares = [weights @ (averaged(values, a) - mean) ** 2 / variance for a in range(values.ndim)]
    return float(mean), float(variance) ** 0.5, shares


def shares_of(result):
    return {driver.name: driver.share for driver in result.uncertainty.drivers}
