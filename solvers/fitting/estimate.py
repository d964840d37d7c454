"""The likeliest parameters of one law for every part, and their likelihood-ratio bounds.

A life is placed by its level, the logarithm of its cumulative hazard, at the typical age of a
failure. The records fix that level almost whatever the shape, so the searches are well scaled.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Flags, Floats, Ints
from solvers.control import Control
from solvers.fitting.laws import Family
from solvers.fitting.sample import Sample
from solvers.fitting.search import Curve, Peak, Range, descend, maximise

LEVELS: Range = (-100, 6.5)
AGES: Range = (math.log(1e-12), math.log(1e30))
"""The logarithms of the scales that a block may have."""
_FLATTEST = 0.04
"""With less curvature than this, the logarithm of the shape has a standard error above 5."""
_NUDGE = 1e-4

Pair = tuple[Floats, Floats]


@dataclass(frozen=True)
class Estimate:
    family: Family
    sample: Sample
    shapes: Peak
    """The top of the profile likelihood, over the logarithm of the shape."""
    levels: Peak
    """The top over the level, at that shape."""
    control: Control

    @property
    def shape(self) -> Floats:
        return np.exp(self.shapes.place)

    @property
    def log_scale(self) -> Floats:
        return self.sample.centre - self.family.quantile(self.levels.place, self.shape)

    @property
    def sound(self) -> Flags:
        """Whether the top is a true one, at parameters that a block may have."""
        places = (self.shapes.place, self.levels.place, self.log_scale)
        ranges = (_log_shapes(self.family), LEVELS, AGES)
        inside = [(low < x) & (x < high) for x, (low, high) in zip(places, ranges, strict=True)]
        sound: Flags = np.all([*inside, self.shapes.curvature > _FLATTEST], axis=0)
        sound &= self.levels.curvature > 0
        return sound

    def take(self, parts: Ints) -> "Estimate":
        shapes, levels = (Peak(*(x[parts] for x in peak)) for peak in (self.shapes, self.levels))
        return Estimate(self.family, self.sample.take(parts), shapes, levels, self.control)

    def log_scale_at(self, log_shape: Floats) -> Floats:
        """Return the logarithm of the likeliest scale, if the shape were another."""
        shape = np.exp(log_shape)
        level = best_level(self.family, self.sample, shape, self.levels.place).place
        return self.sample.centre - self.family.quantile(level, shape)

    def shape_bound(self, deviates: float) -> Floats:
        """Return the logarithm of the bound that lies so many normal deviates away."""
        profile = _profile(self.family, self.sample, self.levels.place.copy(), self.control)
        return descend(profile, self.shapes, deviates, _log_shapes(self.family))

    def bounds(
        self,
        figure: Callable[[Floats, Floats], Floats],
        scale_for: Callable[[Floats, Floats], Floats],
        deviates: float,
        limits: Range,
    ) -> Pair:
        """Bound a `figure` of the scale's logarithm and the shape. `scale_for` is its inverse."""
        family, centre, level = self.family, self.sample.centre, self.levels.place

        def nudged(level_by: float, shape_by: float) -> Floats:
            shape = self.shape * math.exp(shape_by)
            return figure(centre - family.quantile(level + level_by, shape), shape)

        # The delta method gives the first guess at the bound, and at the shape that goes with it.
        value, shapes = np.clip(nudged(0, 0), *limits), self.shapes
        by_level = (nudged(_NUDGE, 0) - value) / _NUDGE
        shifted = shapes.place + _NUDGE
        by_shape = (figure(self.log_scale_at(shifted), np.exp(shifted)) - value) / _NUDGE
        variance = by_level**2 / self.levels.curvature + by_shape**2 / shapes.curvature
        drift = np.nan_to_num(by_shape / shapes.curvature / variance)

        def side(deviates: float) -> Floats:
            values, log_shapes = value.copy(), shapes.place.copy()

            def profile(parts: Ints, here: Floats) -> Floats:
                self.control.check_time()
                sample = self.sample.take(parts)

                def curve_of(some: Ints) -> Curve:
                    own, fixed = sample.take(some), here[some]
                    return lambda x: family.likelihood(own, np.exp(x))(scale_for(fixed, np.exp(x)))

                guess = log_shapes[parts] + np.clip(drift[parts] * (here - values[parts]), -1, 1)
                top = maximise(curve_of, guess, _log_shapes(family))
                values[parts], log_shapes[parts] = here, top.place
                return top.height

            return descend(profile, Peak(value, shapes.height, 1 / variance), deviates, limits)

        return side(-deviates), side(deviates)


def estimate(family: Family, sample: Sample, control: Control) -> Estimate:
    """Every part of the sample must have a failure. Only `sound` estimates mean anything."""
    with np.errstate(all="ignore"):
        levels = rough_level(sample)
        profile = _profile(family, sample, levels, control)
        start = np.zeros(len(sample))
        shapes = maximise(lambda parts: lambda x: profile(parts, x), start, _log_shapes(family))
        top = best_level(family, sample, np.exp(shapes.place), levels)
    return Estimate(family, sample, shapes._replace(height=top.height), top, control)


def rough_level(sample: Sample) -> Floats:
    """Return the level at a constant rate, were each failure found as it happened."""
    hours = sum(terms.total(np.exp(terms.ages)) for terms in (sample.failures, sample.survivals))
    hours += sample.intervals.total(np.exp(sample.intervals.ages[1]))
    return np.nan_to_num(np.log(sample.failed / hours) + sample.centre)


def best_level(family: Family, sample: Sample, shape: Floats, start: Floats) -> Peak:
    whole = family.likelihood(sample, shape)

    def curve_of(parts: Ints) -> Curve:
        own, its_shape = sample.take(parts), shape[parts]
        likelihood = whole if own is sample else family.likelihood(own, its_shape)
        return lambda level: likelihood(own.centre - family.quantile(level, its_shape))

    return maximise(curve_of, start, LEVELS)


def _profile(
    family: Family, sample: Sample, levels: Floats, control: Control
) -> Callable[[Ints, Floats], Floats]:
    """Return the profile over the shape's logarithm. It keeps its latest `levels` up to date."""

    def profile(parts: Ints, log_shape: Floats) -> Floats:
        control.check_time()
        top = best_level(family, sample.take(parts), np.exp(log_shape), levels[parts])
        levels[parts] = np.where(np.isfinite(top.height), top.place, levels[parts])
        return top.height

    return profile


def _log_shapes(family: Family) -> Range:
    return math.log(family.shapes[0]), math.log(family.shapes[1])
