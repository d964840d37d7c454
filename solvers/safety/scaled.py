"""A loop's subsystems with a factor on their dangerous rates, and the margins that this gives."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from schemas.safety import Subsystem, VerificationRequest
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.safety.subsystems import Figures, evaluate_for

_HIGHEST_RATE = 1e12
"""Per hour. A subsystem has long since failed for certain."""
PRECISION = 1e-9


class Bound(NamedTuple):
    figure: str
    """Which of the subsystems' `Figures` adds up to what is limited."""
    most: float


class Scaled:
    """Solves each subsystem only once at each factor."""

    def __init__(self, request: VerificationRequest, control: Control) -> None:
        self.request, self.subsystems, self._control = request, request.loop, control
        self._known: dict[tuple[int, float], Figures] = {}

    def at(self, figure: str, subsystems: Ints, factors: Floats) -> Floats:
        """For each subsystem's index, and the factor beside it."""
        request, keys = self.request, list(zip(subsystems.tolist(), factors.tolist(), strict=True))
        if new := [key for key in dict.fromkeys(keys) if key not in self._known]:
            scaled = [_scaled(self.subsystems[index], factor) for index, factor in new]
            found = evaluate_for(request, scaled, self._control)
            self._known.update(zip(new, found, strict=True))
        return np.array([getattr(self._known[key], figure) for key in keys])

    def given(self, figure: str) -> Floats:
        count = len(self.subsystems)
        return self.at(figure, np.arange(count), np.ones(count))

    def margins(self, limits: Sequence[Bound]) -> list[float | None]:
        """For a loop within its limits: the factor on each subsystem alone that reaches one."""
        from scipy.optimize.elementwise import find_root  # Slow to import.

        every, ones = np.arange(len(self.subsystems)), np.ones(len(self.subsystems))
        rooms = []
        for limit in limits:
            given = self.given(limit.figure).tolist()
            others = [math.fsum(given[:index] + given[index + 1 :]) for index in every]
            rooms.append(np.maximum(limit.most - np.array(others), np.maximum(given, 1e-300)))

        def excess(logs: Floats, which: Ints) -> Floats:
            ratios = [
                self.at(limit.figure, which, np.exp(logs)) / room[which]
                for limit, room in zip(limits, rooms, strict=True)
            ]
            return np.asarray(np.log(np.max(ratios, axis=0).clip(1e-300)))

        # A figure mostly rises in proportion, or faster. So the margin lies just below this.
        last = np.log([_highest_factor(each) for each in self.subsystems])
        low, high = 0 * ones, np.minimum(0.1 - excess(0 * ones, every), last)
        while (short := (excess(high, every) <= 0) & (high < last)).any():
            low[short], high[short] = high[short], np.minimum(2 * high + 1, last)[short]
        (missed,) = (excess(high, every) > 0).nonzero()
        margins: list[float | None] = [None] * len(every)
        if len(missed):
            bracket, tolerances = (low[missed], high[missed]), {"xatol": PRECISION}
            roots = find_root(excess, bracket, args=(missed,), tolerances=tolerances).x
            for index, root in zip(missed.tolist(), roots.tolist(), strict=True):
                margins[index] = math.exp(max(root - PRECISION, 0))
        return margins


def _highest_factor(subsystem: Subsystem) -> float:
    return _HIGHEST_RATE / (subsystem.lambda_du + subsystem.lambda_dd or _HIGHEST_RATE)


def _scaled(subsystem: Subsystem, factor: float) -> Subsystem:
    factor = min(factor, _highest_factor(subsystem))
    rates = {"lambda_du": factor * subsystem.lambda_du, "lambda_dd": factor * subsystem.lambda_dd}
    return subsystem.model_copy(update=rates)
