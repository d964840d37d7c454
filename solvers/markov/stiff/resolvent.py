"""Carries a distribution on for an exponentially distributed time: a step of implicit Euler.

That is one sparse linear system, and its whole factors would fill in heavily. So the elimination
drops its small rates, and BiCGSTAB solves for what flows through those. Fewer are dropped if that
is slow. The fast rates stay in the factors, where nothing is subtracted, so they cost no digits.
Each state is measured against its own scale, so that rare states keep their digits too.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, bicgstab

from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.markov.chain import Chain
from solvers.markov.elimination import Factors, factorise, substitute

FAINT = 1e-250
"""Errors are relative to this where a figure is smaller."""
_DROPS = (1e-2, 1e-4, 1e-6, 1e-9)
_ROOM = 20_000_000
_ITERATIONS, _LAST_ITERATIONS = 60, 1000
_TOLERANCE = 1e-13
_SPREAD = 1e3
"""A step is taken again if its answers, each over its scale, are further apart than this."""
_RESCALINGS = 40


class StalledError(Exception):
    """The iteration did not converge under the finest preconditioner that fits."""


class Estimate(NamedTuple):
    figures: Floats
    """[value or integral, time, column]"""
    errors: Floats
    """[time, column]: the larger relative error of the two."""

    @classmethod
    def of(cls, figures: Floats, absolute_errors: Floats) -> "Estimate":
        errors = (absolute_errors / figures.clip(FAINT)).max(axis=0)
        return cls(figures, np.where(np.isnan(errors), math.inf, errors))


class Part(NamedTuple):
    """The states that can lead to a figure. The rarest come first, which suits elimination."""

    order: Ints
    rates: csr_array
    losses: Floats
    """Each state's rate into the states that are left out."""
    initial: Floats
    columns: Floats

    @classmethod
    def of(cls, chain: Chain, columns: Floats, hours: float, *, whole: bool) -> "Part":
        needed = chain.leading_to((columns.sum(axis=1) > 0) | whole)
        order = np.argsort(-chain.remoteness(hours), kind="stable")
        order = order[needed[order]]
        leaving = chain.rates[order]
        losses = leaving @ (1.0 - needed)
        return cls(order, leaving[:, order], losses, chain.initial[order], columns[order])


class Resolvent:
    def __init__(self, part: Part, hours: float, control: Control) -> None:
        self.hours, self.control = hours, control
        self._rates, self._losses, self._initial = part.rates, part.losses + 1 / hours, part.initial
        self._drops = list(_DROPS)
        self._factors: Factors
        self._dropped: csr_array
        if not self._refine():
            raise StalledError

    def steps(self, count: int) -> Iterator[Floats]:
        """Yield the distribution after each step from the start, with every state's own digits."""
        now = found = self._initial
        for _ in range(count):
            # The factors alone lose probability, so they give a lower bound.
            least = self._roughly(now / self.hours).clip(FAINT / 1e20)
            for _ in range(_RESCALINGS):
                scale = self._spread(np.maximum(least, abs(found)))
                found = self(now / scale, scale) * scale
                ratios = np.maximum(least, found) / scale
                if ratios.max() <= _SPREAD * ratios.min():
                    break
            else:
                raise StalledError
            yield (now := found.clip(0))

    def __call__(self, start: Floats, scale: Floats) -> Floats:
        """Both the start and the answer are in units of `scale`."""

        def apply(vector: Floats) -> Floats:
            self.control.check_time()
            return vector - self._roughly(self._dropped @ (vector * scale)) / scale

        operator = LinearOperator((len(scale),) * 2, apply, dtype=float)
        while True:
            rough = self._roughly(start * scale / self.hours) / scale
            size = np.linalg.norm(rough) or 1.0
            most = _ITERATIONS if self._drops else _LAST_ITERATIONS
            # SciPy's test for a breakdown is absolute, so the system is made large.
            found, failed = bicgstab(operator, rough * (1e20 / size), rtol=_TOLERANCE, maxiter=most)
            if not failed:
                return np.asarray(found * (size / 1e20))
            if not self._drops:
                raise StalledError
            self._refine()

    def _spread(self, scale: Floats) -> Floats:
        """Raise the scale until no state gets far more than its own through the dropped rates."""
        while ((arriving := self._roughly(self._dropped @ scale)) > 10 * scale).any():
            self.control.check_time()
            scale = scale + arriving
        return scale

    def _refine(self) -> bool:
        self.control.check_time()
        room = min(_ROOM, len(self._losses) ** 2)
        if found := factorise(self._rates, self._losses, self._drops.pop(0), room):
            self._factors, self._dropped = found[0], csr_array(found[1].T)
        else:
            self._drops.clear()
        return bool(found)

    def _roughly(self, vector: Floats) -> Floats:
        substitute(*self._factors, vector)
        return vector
