"""The chance that one group fails, by textbook formulas that share no code with the product.

A `factor` multiplies a life's cumulative hazard. It may be an array with one value per scenario.
"""

import itertools
import math

import numpy as np
from scipy import special, stats

HOURS = 10_000
Z95 = stats.norm.ppf(0.95)


def is_uncertain(life):
    return bool({"error_factor", "uncertainty_shape", "field_data"} & life.keys())


def factor_at(life, score):
    if "error_factor" in life:
        sigma = math.log(life["error_factor"]) / Z95
        return np.exp(sigma * score - sigma**2 / 2)
    shape = life.get("uncertainty_shape") or life["field_data"]["failures"] + 0.5
    return special.gammainccinv(shape, special.ndtr(-score)) / shape


def hazard(life, factor):
    """Minus the logarithm of one unit's reliability, or of its availability if it is repaired."""
    if "unreliability" in life:
        return -np.log1p(-np.minimum(life["unreliability"] * factor, 1 - 1e-16))
    data = life.get("field_data")
    rate = (data["failures"] + 0.5) / data["hours"] if data else life.get("failure_rate")
    shape, scale = life["weibull"].values() if "weibull" in life else (1, 1 / rate)
    if "mttr_hours" in life:
        mean_life = scale * math.gamma(1 + 1 / shape)
        return np.log1p(life["mttr_hours"] / mean_life * factor ** (1 / shape))
    return factor * (HOURS / scale) ** shape


def either(one, other):
    return one + (1 - one) * other


def hot_fails(counts, hazards, capacities, demand):
    """Sum over how many units of each part still work."""
    fails = 0
    for sound in itertools.product(*(range(count + 1) for count in counts)):
        if np.dot(sound, capacities) < demand:
            fails = fails + math.prod(
                math.comb(count, up) * np.exp(-up * each) * (-np.expm1(-each)) ** (count - up)
                for count, up, each in zip(counts, sound, hazards, strict=True)
            )
    return fails


def waiting_fails(needed, spares, each, idle, switch):
    """Exponential units with warm spares, or with cold ones if `idle` is 0."""
    if idle:
        runs_out = special.betainc(spares + 1, needed * switch / idle, -np.expm1(-idle * each))
    else:
        runs_out = special.gammainc(spares + 1, needed * switch * each)
    return either(-np.expm1(-needed * (1 - switch) * each), runs_out)


def cold_weibull_fails(needed, shape, each, switch):
    """A group with one cold spare. Its failure time is integrated by the tanh-sinh rule."""
    steps = np.arange(-3.5, 3.6, 0.125)
    before, after = (special.expit(sign * np.pi * np.sinh(steps)) for sign in (1, -1))
    weights = shape * before**shape * after * np.pi * np.cosh(steps) / 8
    survives = np.exp(-np.multiply.outer(each, before**shape + after**shape))
    one_failure = each * (survives @ weights)
    return -np.expm1(-needed * each) - needed * switch * one_failure * np.exp((1 - needed) * each)


def repaired_fails(needed, spares, each, idle, crews):
    """The long run of a birth-and-death chain."""
    states = [1]
    for down in range(needed + spares):
        exposed = min(needed + spares - down, needed) + idle * max(spares - down, 0)
        states.append(states[-1] * exposed * np.expm1(each) / min(down + 1, crews))
    return sum(states[spares + 1 :]) / sum(states)


def standby_pair_fails(first, second, idle, switch):
    """The second of two exponential members takes over from the first."""
    both = first + idle * second
    taken_over = first * np.exp(-np.minimum(both, second)) * special.exprel(-abs(both - second))
    return -np.expm1(-first) - switch * taken_over
