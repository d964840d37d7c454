"""A loss as a function of sums, and planes that lie below it on a box of those sums.

Each term rises with every sum, and is concave in each sum alone. So a plane lies below it on a
whole box if it does at the corners. The slopes are secants from the box's lowest corner, and the
plane is then lowered until that holds. Its error falls as the square of the box's width.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from solvers.arrays import Flags, Floats, Ints

_ROUNDING = 2e-15
_LARGEST_LOSS = 700.0
"""Beyond this, exp(-loss) underflows."""


class Plane(NamedTuple):
    """constant + slopes . sums"""

    constant: float
    slopes: Floats

    def through(self, inner: "Sequence[Plane]") -> "Plane":
        """As a plane over the sums, where each of its own arguments lies above an inner plane."""
        constants, slopes = zip(*inner, strict=True)
        return Plane(self.constant + float(self.slopes @ constants), self.slopes @ np.array(slopes))


class Term(Protocol):
    def loss(self, sums: Floats) -> Floats:
        """At each point of sums[sum, point]."""

    def plane(self, low: Floats, high: Floats, near: Floats) -> Plane:
        """Below the loss from `low` to `high`. The best design is expected `near` a point."""


@dataclass(frozen=True)
class Total:
    """Some of the sums, and some other terms, added up."""

    sums: Sequence[int]
    terms: Sequence[Term] = ()

    def loss(self, sums: Floats) -> Floats:
        total: Floats = sums[list(self.sums)].sum(axis=0)
        return sum((term.loss(sums) for term in self.terms), total)

    def plane(self, low: Floats, high: Floats, near: Floats) -> Plane:
        constant, slopes = 0.0, np.zeros(len(low))
        slopes[list(self.sums)] = 1
        for term in self.terms:
            own = term.plane(low, high, near)
            constant, slopes = constant + own.constant, slopes + own.slopes
        return Plane(constant, slopes)


@dataclass(frozen=True)
class WeightedStates:
    """-ln of the sum over states x of P(x) exp(-L(x)), where each L(x) is one of the sums.

    P(x) is the state's weight times, for each switch, exp(-s) if the switch is on in that state
    and 1 - exp(-s) if it is off. The switch's loss s is a sum too.
    """

    weights: Floats
    """[state]. With the switches' chances they add up to 1."""
    sums: Ints
    """[state]: which sum is its L, or NO_LOSS or LOST."""
    switches: Ints
    """[switch]: which sum is its loss."""
    on: Flags
    """[state, switch]"""

    NO_LOSS = -1
    LOST = -2

    @classmethod
    def fixed(cls, weights: Floats, sums: Ints) -> "WeightedStates":
        """With no switches, the weights are the states' chances."""
        return cls(weights, sums, np.empty(0, np.int64), np.empty((len(weights), 0), bool))

    def _chances(self, switches: Floats) -> Floats:
        """[state, point], from the switches' losses [switch, point]."""
        each = np.where(self.on[:, :, None], np.exp(-switches), -np.expm1(-switches))
        return np.asarray(self.weights[:, None] * each.prod(axis=1))

    def _of_states(self, sums: Floats) -> Floats:
        ends = np.broadcast_to([[np.inf], [0.0]], (2, sums.shape[1]))
        return np.asarray(np.concatenate([sums, ends])[self.sums])

    def loss(self, sums: Floats) -> Floats:
        chances, losses = self._chances(sums[self.switches]), self._of_states(sums)
        kept, lost = ((chances * f).sum(axis=0) for f in (np.exp(-losses), -np.expm1(-losses)))
        with np.errstate(divide="ignore", invalid="ignore"):
            loss: Floats = np.where(lost < 0.5, -np.log1p(-lost), -np.log(kept))
        return np.minimum(loss, _LARGEST_LOSS)

    def plane(self, low: Floats, high: Floats, near: Floats) -> Plane:
        # There are too many corners to visit. But -ln R is above its tangent in R, and R is a sum
        # over the states, so at each corner of the switches the states can be taken one by one.
        level, floor = self.loss(np.column_stack([near, low])).tolist()
        slopes = np.zeros(len(low))
        if level > _LARGEST_LOSS / 2:
            return Plane(floor, slopes)
        scale, (counted,) = np.exp(level), (self.sums >= 0).nonzero()
        ends = self._of_states(np.column_stack([low, high]))
        # Of -R, or of 1 - R where that has more digits; and the tangent's constant to match.
        if level < np.log(2):
            shares, constant = -np.expm1(-ends) * scale, level - np.expm1(level)
        else:
            shares, constant = -np.exp(-ends) * scale, level + 1

        raised = corners(len(self.switches))
        start, width = low[self.switches], (high - low)[self.switches]
        chances = self._chances(start[:, None] + width[:, None] * raised)
        along = (high - low)[self.sums[counted]]
        secants = np.exp(-ends[counted, 0]) * scale * _mean_decay(along)
        slopes[self.sums[counted]] = chances[counted, 0] * secants
        at_low = shares[:, 0] @ chances
        rises = at_low[1 << np.arange(len(width))] - at_low[0]
        slopes[self.switches] = np.maximum(rises, 0) / np.where(width > 0, width, np.inf)

        # What each corner lacks of the plane: nothing for a state, unless it has become rarer.
        rarer = np.minimum(chances[counted] - chances[counted, :1], 0)
        lacking = (secants * along) @ rarer - (slopes[self.switches] * width) @ raised
        size = abs(constant) + np.abs(at_low).max() + slopes @ high
        least = constant + (at_low + lacking).min() - _ROUNDING * len(self.sums) * size
        return Plane(float(least - slopes @ low), slopes)


def tangent(weights: Floats, losses: Floats) -> tuple[Floats, Floats]:
    """Return the constant and the slopes of the tangent to -ln Σ weight × exp(-loss).

    The sum is over the last axis. That function is concave, so it lies below each of its tangents:
    a design that meets a target under a tangent truly meets it, and the next tangent, drawn at that
    design, can only improve it (Yuille and Rangarajan, "The concave-convex procedure").
    """
    least = losses.min(axis=-1, keepdims=True)
    slopes = weights * np.exp(least - losses) + 1e-300
    lost = (weights * -np.expm1(-losses)).sum(axis=-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        level = np.where(lost < 0.5, -np.log1p(-lost), least[..., 0] - np.log(slopes.sum(axis=-1)))
    slopes /= slopes.sum(axis=-1, keepdims=True)
    return level - (slopes * losses).sum(axis=-1), slopes


def _mean_decay(width: Floats) -> Floats:
    """(1 - exp(-w)) / w"""
    return np.where(width > 0, -np.expm1(-width) / np.where(width > 0, width, 1), 1.0)


@lru_cache
def corners(count: int) -> Floats:
    """[side, corner]: 1 where the corner is high. Corner 2^i is high on side i alone."""
    return ((np.arange(1 << count) >> np.arange(count)[:, None]) & 1).astype(float)


def least_at_corners(loss: Callable[[Floats], Floats], low: Floats, high: Floats) -> Plane:
    """A plane below a loss of a few arguments, which takes them as [argument, point]."""
    raised, width = corners(len(low)), high - low
    values = loss(low[:, None] + width[:, None] * raised)
    rises = np.maximum(values[1 << np.arange(len(low))] - values[0], 0)
    slopes = rises / np.where(width > 0, width, np.inf)
    above = values - (slopes * width) @ raised
    least = (above - _ROUNDING * 4 * len(low) * values).min() - _ROUNDING * (slopes @ low)
    return Plane(float(least - slopes @ low), slopes)
