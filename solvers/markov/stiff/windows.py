"""Covers the times with windows, from the longest down, and keeps each figure's best estimate."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from schemas.errors import OutOfTimeError
from schemas.markov import ESTIMATED
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.markov.chain import Chain
from solvers.markov.stiff import euler, krylov
from solvers.markov.stiff.resolvent import Estimate, Part, StalledError
from solvers.markov.uniformisation import Transient

ENOUGH = 1e-7
"""A figure with a larger error is tried again."""


def warn_if_estimated(method: str) -> list[str]:
    if ESTIMATED not in method:
        return []
    return [
        "The chain is too large and stiff for the methods with a proven error, so error_bound is "
        "an estimate, from how well separate solutions agree."
    ]


def solve(
    chain: Chain,
    hours: Floats,
    columns: Floats,
    control: Control,
    *,
    final: bool = False,
    thorough: bool = True,
) -> Transient:
    """Every time is above 0. The error is infinite if some figure could not be found.

    Unless it is `thorough`, this does not go on to the slower of its two methods.
    """
    times, places = np.unique(hours, return_inverse=True)
    best = _Best(chain, times, columns, final)
    with np.errstate(all="ignore"):
        best.project(every := np.arange(columns.shape[1]), control)
        # If time runs out from here on, the figures stand with the errors that they have reached.
        with suppress(OutOfTimeError):
            control = control.share(0.8)
            # A figure that dies away converges alone, without the states where the chain ends.
            for column in np.flatnonzero((best.errors > ENOUGH).any(axis=0) & (len(every) > 1)):
                if not chain.leading_to(columns[:, column] > 0).all():
                    best.project(every[[column]], control)
            if thorough:
                best.extrapolate(every, control)
    values, integrals = np.maximum(best.figures[:, places], 0)
    method = f"{' and '.join(sorted(set(best.methods.flat), reverse=True))}, {ESTIMATED}"
    return Transient(values, integrals, float(best.errors.max()), method, best.final, best.stray)


class _Best:
    """The arrays are shaped as in an `Estimate`."""

    def __init__(self, chain: Chain, times: Floats, columns: Floats, final: bool) -> None:
        self._chain, self._times, self._columns = chain, times, columns
        self.figures = np.zeros((2, len(times), columns.shape[1]))
        self.errors = np.full(self.figures.shape[1:], math.inf)
        self.methods = np.full(self.errors.shape, krylov.NAME, object)
        self.final: Floats | None = None
        self.stray = math.inf if final else 0.0

    def project(self, among: Ints, control: Control) -> None:
        for rows, wanted in self._windows(among, krylov.SPAN, control):
            hours = self._times[rows]
            whole = self.stray == math.inf and hours[-1] == self._times[-1]
            part = Part.of(self._chain, self._columns[:, wanted], hours[-1], whole=whole)
            with suppress(StalledError):
                found, final, stray = krylov.project(part, hours, control)
                self._keep(found, rows, wanted, krylov.NAME)
                if whole:
                    self.final, self.stray = final[part.order.argsort()], stray

    def extrapolate(self, among: Ints, control: Control) -> None:
        for rows, wanted in self._windows(among, euler.SPAN, control):
            hours = self._times[rows]
            part = Part.of(self._chain, self._columns[:, wanted], hours[-1], whole=False)
            with suppress(StalledError):
                for found in euler.extrapolate(part, hours, control):
                    self._keep(found, rows, wanted, euler.NAME)
                    if self.errors[rows[2 * hours > hours[-1]]].max() <= ENOUGH:
                        break

    def _windows(self, among: Ints, span: float, control: Control) -> Iterator[tuple[Ints, Ints]]:
        """Yield the rows of a window, and the columns whose errors are still too large there.

        A window serves its later times best, so the next ends at half its longest time or less.
        """
        times, top = self._times, math.inf
        while (pending := (self.errors[:, among] > ENOUGH) & (times <= top)[:, None]).any():
            control.report("solving the stiff chain", fraction=1 - pending.mean())
            longest = times[pending.any(axis=1)][-1]
            rows = np.flatnonzero((times <= longest) & (times * span >= longest))
            yield rows, among[pending[rows].any(axis=0)]
            top = longest / 2

    def _keep(self, found: Estimate, rows: Ints, wanted: Ints, method: str) -> None:
        better = found.errors < self.errors[rows][:, wanted]
        row, column = better.nonzero()
        row, column = rows[row], wanted[column]
        self.figures[:, row, column] = found.figures[:, better]
        self.errors[row, column], self.methods[row, column] = found.errors[better], method
