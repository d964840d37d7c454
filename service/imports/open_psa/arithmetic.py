"""The format's functions of plain numbers, each with the least and most arguments it takes."""

import math
import operator
from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

from service.imports.open_psa.periodic_test import unavailability


class Function(NamedTuple):
    compute: Callable[..., float]
    least: int
    most: int | None


def _require(condition: bool) -> None:
    if not condition:
        raise ValueError


def exponential_hazard(rate: float, time: float) -> float:
    _require(rate >= 0 and time >= 0)
    return rate * time


def weibull_hazard(scale: float, shape: float, shift: float, time: float) -> float:
    _require(scale > 0 and shape > 0 and shift >= 0 and time >= 0)
    return math.pow(max(time - shift, 0) / scale, shape)


def _glm(on_demand: float, rate: float, repair_rate: float, time: float) -> float:
    """The unavailability of a repaired unit that starts failed with the chance `on_demand`."""
    _require(0 <= on_demand <= 1 and min(rate, repair_rate, time) >= 0)
    if not (total := rate + repair_rate):
        return on_demand
    return on_demand * math.exp(-total * time) - rate / total * math.expm1(-total * time)


def _uniform_mean(lowest: float, highest: float) -> float:
    _require(lowest <= highest)
    return (lowest + highest) / 2


def _normal_mean(mean: float, sigma: float) -> float:
    _require(sigma >= 0)
    return mean


def _lognormal_mean(first: float, second: float, level: float | None = None) -> float:
    """Of a mean, an error factor and its level; or of the logarithm's mu and sigma."""
    if level is None:
        _require(second >= 0)
        return math.exp(first + second**2 / 2)
    _require(first > 0 and second >= 1 and 0 < level < 1)
    return first


def _gamma_mean(shape: float, scale: float) -> float:
    _require(shape > 0 and scale > 0)
    return shape * scale


def _beta_mean(alpha: float, beta: float) -> float:
    _require(alpha > 0 and beta > 0)
    return alpha / (alpha + beta)


def _histogram_mean(lowest: float, *bins: float) -> float:
    """Each bin is its upper bound and its weight, which is spread evenly over it."""
    spans, weights = list(pairwise([lowest, *bins[::2]])), bins[1::2]
    _require(min(weights) >= 0 and all(low < high for low, high in spans))
    pairs = zip(spans, weights, strict=True)
    return math.fsum(sum(span) / 2 * weight for span, weight in pairs) / math.fsum(weights)


def mean_of_values(lowest: float, *bins: float) -> float:
    """The standard's histogram: each bin is its upper bound and a value, weighted by its width."""
    widths = [high - low for low, high in pairwise([lowest, *bins[::2]])]
    _require(min(widths) > 0)
    pairs = zip(widths, bins[1::2], strict=True)
    return math.fsum(width * value for width, value in pairs) / math.fsum(widths)


def _switch(*cases: float) -> float:
    """Conditions and values in turn, and last the value if none holds."""
    pairs = zip(cases[::2], cases[1::2], strict=False)
    return next((value for holds, value in pairs if holds), cases[-1])


DEVIATES = {
    "histogram": Function(_histogram_mean, 2, None),
    "uniform-deviate": Function(_uniform_mean, 2, 2),
    "normal-deviate": Function(_normal_mean, 2, 2),
    "lognormal-deviate": Function(_lognormal_mean, 2, 3),
    "gamma-deviate": Function(_gamma_mean, 2, 2),
    "beta-deviate": Function(_beta_mean, 2, 2),
}

FUNCTIONS = {
    **DEVIATES,
    **{
        name: Function(getattr(math, name), 1, 1)
        for name in (
            *("exp", "log", "log10", "sqrt", "ceil", "floor"),
            *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"),
        )
    },
    "pi": Function(lambda: math.pi, 0, 0),
    "neg": Function(operator.neg, 1, 1),
    "abs": Function(abs, 1, 1),
    "add": Function(lambda *x: math.fsum(x), 1, None),
    "sub": Function(lambda first, *rest: math.fsum([first, *(-x for x in rest)]), 2, None),
    "mul": Function(lambda *x: math.prod(x), 1, None),
    "div": Function(lambda *x: reduce(operator.truediv, x), 2, None),
    "pow": Function(math.pow, 2, 2),
    "mod": Function(math.fmod, 2, 2),
    "min": Function(lambda *x: min(x), 1, None),
    "max": Function(lambda *x: max(x), 1, None),
    "mean": Function(lambda *x: math.fsum(x) / len(x), 1, None),
    "not": Function(operator.not_, 1, 1),
    "and": Function(lambda *x: all(x), 1, None),
    "or": Function(lambda *x: any(x), 1, None),
    "eq": Function(operator.eq, 2, 2),
    "df": Function(operator.ne, 2, 2),
    "lt": Function(operator.lt, 2, 2),
    "gt": Function(operator.gt, 2, 2),
    "leq": Function(operator.le, 2, 2),
    "geq": Function(operator.ge, 2, 2),
    "ite": Function(lambda *x: x[1] if x[0] else x[2], 3, 3),
    "switch": Function(_switch, 1, None),
    "exponential": Function(lambda *x: -math.expm1(-exponential_hazard(*x)), 2, 2),
    "Weibull": Function(lambda *x: -math.expm1(-weibull_hazard(*x)), 4, 4),
    "GLM": Function(_glm, 4, 4),
    "periodic-test": Function(unavailability, 0, None),
}

# One minus the function, computed so that no digit is lost.
COMPLEMENTS: dict[str, Callable[..., float]] = {
    "exp": lambda *x: -math.expm1(*x),
    "exponential": lambda *x: math.exp(-exponential_hazard(*x)),
    "Weibull": lambda *x: math.exp(-weibull_hazard(*x)),
}
