"""The mean time to failure of a system, and the times at which its reliability falls to levels.

The mean is the integral of R(t), by the trapezoid rule in ln t. The times are found by bisection.
"""

from collections.abc import Callable, Sequence

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.groups import Chance, complement

Curve = Callable[[Floats], Chance]

_EARLIEST, _LATEST = -700.0, 700.0
"""Logarithms of hours: all that a double can hold."""
_TOLERANCE = 1e-10
_MOST_POINTS = 1 << 17


def mean_hours_to_failure(curve: Curve) -> float | None:
    """The integral of R(t); infinite if R never falls to 0, and None if it does not converge.

    In u = ln t the integrand R(e^u) e^u is smooth and dies away at both ends, so the trapezoid
    rule converges geometrically. Its step is halved until two halvings change nothing.
    """
    scan = np.arange(-10.0, 31, 2)
    chance = curve(np.exp(scan))
    if chance.works[-1] > 0 or not _intact(scan, chance).size:
        scan = np.concatenate(
            [np.arange(_EARLIEST, -20, 20), np.arange(-20, 40, 2), np.arange(40, _LATEST + 1, 20)]
        )
        chance = curve(np.exp(scan))
    area = chance.works * np.exp(scan)
    if not area.any():
        return 0.0
    if chance.works[-1] > 0:
        return np.inf
    # R falls, so between two points the integrand is below the first R times the second time.
    matters = np.flatnonzero(chance.works[:-1] * np.exp(scan[1:]) > 1e-16 * area.max())
    first = max([matters[0], *_intact(scan, chance)[-1:]])
    return _trapezoid(curve, scan[first], scan[matters[-1] + 1], float(area[first]))


def _intact(scan: Floats, chance: Chance) -> Ints:
    """The points before which R may be taken as constant: it falls too little, too early."""
    hours = np.exp(scan)
    return np.flatnonzero(chance.fails * hours < 1e-13 * (chance.works * hours).max())


def _trapezoid(curve: Curve, start: float, end: float, before: float) -> float | None:
    """The integral in ln t up to `end`. `before` is the integrand at `start`."""

    def heights(points: Floats) -> float:
        return float(curve(np.exp(points)).works @ np.exp(points))

    count = 32
    total = heights(np.linspace(start, end, count + 1))
    estimates = [np.inf, np.inf]
    while count <= _MOST_POINTS:
        step = (end - start) / count
        # Before `start` R is as good as constant, and the rule's terms are a geometric series.
        estimates.append(step * (total + before / np.expm1(step)))
        last, previous, first = estimates[:-4:-1]
        if abs(last - previous) <= _TOLERANCE * last and abs(last - first) <= 1e-4 * last:
            return float(last)
        total += heights(start + step * (np.arange(count) + 0.5))
        count *= 2
    return None


def hours_to_reliability(curve: Curve, levels: Sequence[float]) -> list[float | None]:
    """By bisection in ln t. 0 for a level that it starts below, None for one never reached."""
    wanted, allowed = np.array(levels), np.array([complement(level) for level in levels])

    def passed(log_hours: Floats) -> np.ndarray:
        chance = curve(np.exp(log_hours))
        return np.where(wanted > 0.5, chance.fails >= allowed, chance.works <= wanted)

    early, late = np.full(len(levels), _EARLIEST), np.full(len(levels), _LATEST)
    at_once, ever = passed(early), passed(late)
    for _ in range(54):
        middle = (early + late) / 2
        past = passed(middle)
        early, late = np.where(past, early, middle), np.where(past, middle, late)
    hours = np.where(at_once, 0.0, np.exp(late)).tolist()
    return [time if reached else None for time, reached in zip(hours, ever, strict=True)]
