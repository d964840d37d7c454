"""Leaves out the states that a chain is too unlikely to visit, with a bound on doing so.

This is a finite state projection. Every way out of the kept states leads to one new state, which is
never left. Counting that state as 0 gives a lower bound on each figure, and counting it as 1 gives
an upper bound. More states are kept until the two agree.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from solvers.arrays import Floats, Ints
from solvers.markov.chain import Chain
from solvers.markov.uniformisation import Transient

_MOST_KEPT = 1 / 2
_NEAR = 70.0
"""Most figures need no state more remote than this, so the search first stops there."""
_PATHS = 1e5
"""A guess at how many paths out of the kept states are about as likely as the likeliest."""


@dataclass
class Truncation:
    """The columns are at most 1."""

    whole: Chain
    hours: Floats
    columns: Floats
    tolerance: float
    """The relative error that leaving states out may add."""

    def __iter__(self) -> Iterator[tuple[Chain, Floats]]:
        """Yield ever larger chains with their columns. Give each one's solution to `restore`."""
        longest = float(self.hours.max())
        # The chain has this many tries at a path, if it keeps returning to its start.
        tries = 1 + longest * float(self.whole.initial @ self.whole.exit_rates)
        spare = math.log(tries * _PATHS / self.tolerance)
        self._reach, least = 0.0, 0
        for limit in (_NEAR, math.inf):
            remoteness = self.whole.remoteness(longest, limit)
            hardest = max(remoteness[column > 0].min() for column in self.columns.T)
            while (reach := max(self._reach, hardest + spare, np.sort(remoteness)[least])) < limit:
                self._reach, self._kept = reach, np.flatnonzero(remoteness <= reach)
                if len(self._kept) > _MOST_KEPT * len(remoteness):
                    return
                lower = np.vstack([self.columns[self._kept], np.zeros(self.columns.shape[1])])
                upper = np.vstack([lower[:-1], np.ones(lower.shape[1])])
                yield _keeping(self.whole, self._kept), np.hstack([lower, upper])
                least = len(self._kept) * 5 // 4

    def restore(self, found: Transient) -> Transient | None:
        """Return the solution of the whole chain, or None if more states must be kept."""
        lower, upper = np.split(np.stack([found.values, found.integrals]), 2, axis=2)
        gap = float((abs(upper - lower) / upper.clip(1e-300)).max())
        if gap > self.tolerance:
            self._reach += 2 + 1.2 * math.log(gap / self.tolerance)
            return None
        final, stray = None, found.stray
        if found.final is not None:
            final = np.zeros(len(self.whole))
            final[self._kept], stray = found.final[:-1], stray + found.final[-1]
        return replace(
            found,
            values=lower[0],
            integrals=lower[1],
            error_bound=found.error_bound + gap,
            method=f"{found.method}, without the states too unlikely to matter",
            final=final,
            stray=stray,
        )


def _keeping(chain: Chain, kept: Ints) -> Chain:
    number = np.full(len(chain), len(kept))
    number[kept] = np.arange(len(kept))
    rows = chain.rates[kept]
    starts = np.append(rows.indptr, rows.nnz)
    rates = csr_array((rows.data, number[rows.indices], starts), shape=(len(kept) + 1,) * 2)
    rates.sum_duplicates()
    return Chain(rates, np.bincount(number, chain.initial).astype(float))
