"""Newton's method for many parts at once, each kept inside a bracket of its own.

SciPy's elementwise searches need several times as many passes over the records, because they
cannot start from the answer to the last problem, and these are nested.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.arrays import Flags, Floats, Ints

Curve = Callable[[Floats], Floats]
Range = tuple[float, float]
_DIFFERENCE = 1e-4
_LEAST_GAIN = 1e-8
_MOST_STEPS = 60


class Peak(NamedTuple):
    place: Floats
    height: Floats
    curvature: Floats
    """Minus the second derivative. It is NaN where no smooth top was found."""


def settle(
    step_from: Callable[[Ints, Floats], tuple[Floats, Flags]], start: Floats, limits: Range
) -> Floats:
    """Return where each part's steps end. That is exactly a limit if they lead beyond it.

    `step_from` takes the unsettled parts and their places. It gives steps that point toward the
    answers, and whether each is the last.
    """
    places = np.clip(start, *limits)
    parts = np.arange(len(start))
    low, high, last = (np.full(len(start), each) for each in (-np.inf, np.inf, np.inf))
    for _ in range(_MOST_STEPS):
        if not len(parts):
            break
        here = places[parts]
        step, done = step_from(parts, here)
        low, high = np.where(step > 0, here, low), np.where(step > 0, high, here)
        # A step that does not shrink gives way to bisection or, with no bracket yet, to doubling.
        slow = np.abs(step) > last / 2
        stride = np.where(
            slow, 2 * last, np.minimum(np.abs(step), np.where(last < np.inf, last, 2))
        )
        there = here + np.copysign(stride, step)
        halve = np.isfinite(high - low) & (slow | (there <= low) | (there >= high))
        there = np.where(done, here + step, np.where(halve, (low + high) / 2, there))
        places[parts] = there = np.clip(there, *limits)
        last = np.abs(there - here)
        going = ~done & (last > 1e-10)
        parts, low, high, last = parts[going], low[going], high[going], last[going]
    return places


def maximise(curve_of: Callable[[Ints], Curve], start: Floats, limits: Range) -> Peak:
    """Find the top of each part's curve. `curve_of` gives the curves of some of the parts."""
    height, curvature = np.full(len(start), -np.inf), np.zeros(len(start))
    last_finite = np.zeros(len(start))

    def step_from(parts: Ints, here: Floats) -> tuple[Floats, Flags]:
        curve = curve_of(parts)
        middle, left, right = (curve(here + side * _DIFFERENCE) for side in (0, -1, 1))
        slope = (right - left) / (2 * _DIFFERENCE)
        bend = (2 * middle - left - right) / _DIFFERENCE**2
        finite = np.isfinite(bend)
        step = np.where(finite & (bend > 0), slope / bend, np.copysign(np.inf, slope))
        step = np.where(finite, step, np.copysign(np.inf, last_finite[parts] - here))
        done = finite & (step * slope < _LEAST_GAIN) & (np.abs(step) < 0.01)
        last_finite[parts[finite]] = here[finite]
        height[parts] = np.where(finite, middle + np.where(done, step * slope / 2, 0), -np.inf)
        curvature[parts] = np.where(done, bend, np.nan)
        return step, done

    return Peak(settle(step_from, start, limits), height, curvature)


def descend(
    profile: Callable[[Ints, Floats], Floats], peak: Peak, deviates: float, limits: Range
) -> Floats:
    """Return where each profile has fallen from its peak by half the square of `deviates`.

    Their sign gives the side. The answer is NaN where the profile stays higher up to the limit,
    or cannot be computed so far.
    The root of the fall is nearly straight, so the secant method needs few steps.
    """
    before, root_before = peak.place.copy(), np.zeros(len(peak.place))

    def step_from(parts: Ints, here: Floats) -> tuple[Floats, Flags]:
        fall = np.maximum(peak.height[parts] - profile(parts, here), 0)
        root = np.copysign(np.sqrt(2 * fall), here - peak.place[parts])
        slope = (root - root_before[parts]) / (here - before[parts])
        before[parts], root_before[parts] = here, root
        short, sound = deviates - root, np.isfinite(slope) & (slope > 0)
        step = np.where(sound, short / slope, np.copysign(np.inf, short))
        return step, (np.abs(short) < 1e-4) & (np.abs(step) < 1e-4)

    first = np.nan_to_num(deviates / np.sqrt(peak.curvature), nan=deviates)
    places = settle(step_from, peak.place + np.clip(first, -2, 2), limits)
    return np.where(np.abs(root_before - deviates) < 1e-2, places, np.nan)
