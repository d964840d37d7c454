"""The transient solution of a chain, by whichever method suits it.

A large chain first loses the states that cannot matter, by `truncation`. Then the work of scaling
and squaring and of sparse uniformisation is counted, and the quicker is used. Both have a proven
error. Where both are too slow, `stiff` gives the later times, with an estimated error.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from schemas.errors import AnalysisError
from solvers.arrays import Flags, Floats
from solvers.control import Control
from solvers.markov import squaring, stiff
from solvers.markov.chain import Chain
from solvers.markov.convergence import extrapolate, settle
from solvers.markov.squaring import NEGLIGIBLE
from solvers.markov.truncation import Truncation
from solvers.markov.uniformisation import Transient, pace_of, steps_needed, uniformise

__all__ = ["Transient", "transient"]

ALWAYS_DENSE = 100
MOST_DENSE = 5000
MOST_STEPS = 2_000_000
"""Rounding in this many steps of uniformisation can add up to 1e-9."""
PATIENCE = 4e9
"""A proven error is worth this much work, counted in the multiplications of sparse products."""
WINDOW_STEPS, _WINDOW_WORK = 8000, 2e8
"""A decade of times takes `stiff` about this many steps of uniformisation, and this much more."""
WORST_ERROR = 1e-3
_SETTLING_FROM = 10_000
_TRUNCATING_FROM = 3e6
_TOLERANCE, _TOLERANCE_IF_SLOW = 1e-13, 1e-10
"""Leaving states out may add this relative error, or more where the whole chain would be slow."""
_DENSE_SPEEDUP = 30
"""How many multiplications a dense product does in the time of one in a sparse product."""


def transient(
    chain: Chain,
    hours: Floats,
    columns: Floats,
    control: Control,
    *,
    final: bool = False,
    calls: int = 1,
) -> Transient:
    """The expected value of each non-negative column [state, column] at each of `hours`.

    `calls` says about how many such solutions the analysis needs, as they share its patience.
    """
    columns = np.asarray(columns, dtype=float)
    if len(chain) <= ALWAYS_DENSE:
        return _by_squaring(chain, hours, columns, control)
    kept = chain.reachable()
    # A column that is 0 wherever the chain can go would look like a figure still too small to see.
    live = (kept @ columns) > 0
    question = _Question(hours, control, final, PATIENCE / calls)
    found = question.by_truncating(chain.among(kept), columns[:, live].compress(kept, axis=0))
    values, integrals = np.zeros((2, len(hours), columns.shape[1]))
    values[:, live], integrals[:, live] = found.values, found.integrals
    distribution = np.zeros(len(chain))
    if final:
        distribution[kept] = found.final
    return replace(found, values=values, integrals=integrals, final=distribution if final else None)


@dataclass(frozen=True)
class _Question:
    hours: Floats
    control: Control
    final: bool
    patience: float

    def by_truncating(self, chain: Chain, columns: Floats) -> Transient:
        work = min(self._work(chain))
        # A truncated distribution has lost its rare states, so it must save more to be worth that.
        worthwhile = work > (self.patience if self.final else _TRUNCATING_FROM)
        if worthwhile and self.hours.any() and 0 < columns.max(initial=0) <= 1:
            tolerance = _TOLERANCE_IF_SLOW if work > self.patience else _TOLERANCE
            truncation, may_settle = Truncation(chain, self.hours, columns, tolerance), True
            for part, bounds in truncation:
                # A part leaks, so it may never settle where the whole chain does so quickly.
                if may_settle and min(self._work(part)) > self.patience:
                    if found := self._by_settling(chain, columns, self.patience):
                        return found
                    may_settle = False
                if found := truncation.restore(self.by_quickest(part, bounds)):
                    return found
        return self.by_quickest(chain, columns)

    def by_quickest(self, chain: Chain, columns: Floats) -> Transient:
        dense, sparse = self._work(chain)
        step = chain.rates.nnz + len(chain)
        late = self.hours[self._late(chain)]
        windows = 1 + math.log10(late.max() / late.min()) if late.any() else 1
        allowed = max(self.patience, windows * (WINDOW_STEPS * step + _WINDOW_WORK))
        if settled := self._by_settling(chain, columns, min(dense, sparse, allowed)):
            return settled
        if min(dense, sparse) > allowed and columns.size:
            found = self._by_estimating(chain, columns, min(dense, sparse) > 5 * allowed)
            # The last distribution passes its errors on to later figures of about the same size.
            error = found.error_bound + found.stray / max(found.values.max(), NEGLIGIBLE)
            if error <= (10 * stiff.ENOUGH if min(dense, sparse) < math.inf else WORST_ERROR):
                return found
        if sparse < dense:
            return uniformise(chain, self.hours, columns, self.control, final=self.final)
        if dense < math.inf:
            return _by_squaring(chain, self.hours, columns, self.control)
        raise AnalysisError(
            f"The chain is both large ({len(chain):,} states) and stiff ({self._steps(chain):.2g} "
            "steps to the longest time), and its figures did not settle to three digits, so none "
            "is given. Raise time_limit_seconds, shorten the times, or leave out the least likely "
            f"group. Up to {MOST_DENSE:,} states, stiffness does not matter."
        )

    def _by_settling(self, chain: Chain, columns: Floats, work: float) -> Transient | None:
        """Spend a third of `work` to see whether the chain reaches its long run."""
        if self._steps(chain) <= _SETTLING_FROM or len(chain) <= ALWAYS_DENSE or self.final:
            return None
        most = min(work / 3 / (chain.rates.nnz + len(chain)), MOST_STEPS)
        settled = settle(chain, columns, most, self.control)
        return extrapolate(chain, self.hours, columns, settled, self.control) if settled else None

    def _steps(self, chain: Chain) -> int:
        return steps_needed(pace_of(chain) * float(self.hours.max()))

    def _work(self, chain: Chain) -> tuple[float, float]:
        """That of squaring and that of uniformisation, or infinity beyond their limits."""
        size, steps = len(chain), self._steps(chain)
        step = chain.rates.nnz + size
        dense = math.log2(steps) * size**3 / _DENSE_SPEEDUP + 100 * size * step
        return (
            dense if size <= MOST_DENSE else math.inf,
            steps * step if steps <= MOST_STEPS else math.inf,
        )

    def _late(self, chain: Chain) -> Flags:
        """Uniformisation is the quicker for the other times."""
        return self.hours >= min(WINDOW_STEPS / pace_of(chain), float(self.hours.max()))

    def _by_estimating(self, chain: Chain, columns: Floats, thorough: bool) -> Transient:
        hours, control, late = self.hours, self.control, self._late(chain)
        found = stiff.solve(
            chain, hours[late], columns, control, final=self.final, thorough=thorough
        )
        early = uniformise(chain, hours * ~late, columns, control)
        early.values[late], early.integrals[late] = found.values, found.integrals
        bound = max(early.error_bound, found.error_bound)
        return replace(found, values=early.values, integrals=early.integrals, error_bound=bound)


def _by_squaring(chain: Chain, hours: Floats, columns: Floats, control: Control) -> Transient:
    found = squaring.evolve(chain.rates.toarray(), chain.initial, hours, columns, control)
    values = found.distributions @ columns
    bound = squaring.error_bound(found.roundings, len(chain), values)
    final = found.distributions[hours.argmax()]
    return Transient(values, found.integrals, bound, "scaling and squaring", final)
