"""Percentiles and chances from plain samples of a figure, each with its error at 99% confidence.

A percentile's range is that of the chances within the error of its own (Woodruff, 1952).
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from schemas.uncertainty import Percentile
from solvers.arrays import Flags, Floats
from solvers.uncertainty.draws import REPLICATES, UNSEEN_99, error_of_mean
from solvers.uncertainty.tables import TINY

_TAIL = np.array([0.001, 0.002, 0.005])
_PLOTTED = np.concatenate([_TAIL, np.arange(1, 100) / 100, 1 - _TAIL[::-1]]).round(3)
_TIE = 1e-12
"""A figure that equals its limit is within it, whichever way its last digits were rounded."""


def chance_and_error(holds: Flags) -> tuple[float, float]:
    """From [point, replicate]."""
    # Summed in wide rows first, which is far quicker.
    counts = holds.reshape(-1, 8 * REPLICATES).sum(axis=0, dtype=np.int32)
    shares = counts.reshape(-1, REPLICATES).sum(axis=0) / len(holds)
    return float(shares.mean()), math.hypot(error_of_mean(shares), UNSEEN_99 / holds.size)


class Samples:
    """`values` is [point, replicate], and `error` their own relative error. `error_near` gives
    that of the values near a limit, which may be larger."""

    def __init__(
        self, values: Floats, error: float, error_near: Callable[[float], float] | None = None
    ) -> None:
        self.values, self.error, self.count = values, error, values.size
        self._error_near = error_near

    @cached_property
    def _sorted(self) -> Floats:
        return np.sort(self.values, axis=None)

    def percentile(self, chance: float) -> float:
        return float(self._at(np.array([chance]))[0])

    def percentile_range(self, chance: float) -> tuple[float, float]:
        _, off = chance_and_error(self.values <= self.percentile(chance))
        low, high = self._at(np.array([chance - off, chance + off])).tolist()
        return low * (1 - self.error), high * (1 + self.error)

    def percentile_error(self, chance: float) -> float:
        """As a share of it."""
        value, (low, high) = self.percentile(chance), self.percentile_range(chance)
        return min(max(value - low, high - value) / max(value, TINY), 1e6)

    def chance_of(self, most: float) -> tuple[float, float]:
        """That the figure is no more than this, and the error."""
        within = self.values <= most * (1 + _TIE)
        chance, error = chance_and_error(within)
        off = max(self.error, self._error_near(most) if self._error_near else 0)
        # A capped probability heaps samples on one value, so all the near ones may be on one side.
        near = within[np.abs(self.values - most) <= off * most]
        return chance, min(error + int(max(near.sum(), (~near).sum())) / self.count, 1.0)

    def plotted(self) -> list[Percentile]:
        chances = _PLOTTED[np.minimum(_PLOTTED, 1 - _PLOTTED) * self.count >= 2]
        return list(map(Percentile, chances.tolist(), self._at(chances).tolist()))

    def _at(self, chances: Floats) -> Floats:
        place = np.clip(chances * self.count - 0.5, 0, self.count - 1)
        below = place.astype(int).clip(max=self.count - 2)
        low, high = self._sorted[below], self._sorted[below + 1]
        return np.asarray(low + (place - below) * (high - low))
