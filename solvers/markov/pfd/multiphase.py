"""PFD(t) under proof tests and its integral, by the multi-phase Markov method.

Over a period of length h the distribution p becomes p exp(Qh), and a test with moves M makes it
p M. The integral of PFD(t) comes from the same solution, and no quadrature is involved.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array

from schemas.errors import InputError
from solvers.arrays import Flags, Floats, Ints
from solvers.control import Control
from solvers.markov import squaring
from solvers.markov.chain import Chain
from solvers.markov.pfd.schedule import Schedule
from solvers.markov.transient import Transient, transient

MAX_STORED = 50_000_000
_DENSE_STATES = 300
_CALLS_PER_PERIOD, _CALLS_TO_REFINE = 3, 10


class MultiphaseChain:
    """Figures come as [2, ...]: PFD(t), and its integral from time 0."""

    def __init__(
        self,
        chain: Chain,
        down: Flags,
        plan: Schedule,
        moves: Sequence[csr_array],
        control: Control,
    ) -> None:
        periods = len(plan.lengths)
        if periods * len(chain) > MAX_STORED:
            raise InputError(
                f"With {len(chain):,} states the limit is {MAX_STORED // len(chain) - 1:,} tests. "
                "Shorten the horizon.",
                "proof_tests",
            )
        self.chain, self.plan, self.control = chain, plan, control
        self.methods: set[str] = set()
        self._column = down[:, None].astype(float)
        self._dense = chain.rates.toarray() if periods > 1 and len(chain) <= _DENSE_STATES else None
        self._worst_step = self.stray = 0.0
        self._starts = np.empty((periods, len(chain)))
        self._gathered = np.zeros(periods)
        self._follow([csr_array(matrix.T) for matrix in moves])

    @property
    def error_bound(self) -> float:
        """Relative errors add up from period to period, as every term is non-negative.

        `stray` is the absolute error that the periods hand on. It counts against the average PFD.
        """
        least_average = max(float(self._gathered[-1] / self.plan.edges[-1]), squaring.NEGLIGIBLE)
        return len(self._starts) * self._worst_step + self.stray / least_average

    def at(self, offsets: Floats, periods: Ints) -> Floats:
        """At each offset into its own period."""
        figures = np.empty((2, len(offsets)))
        if self._dense is None:
            for period in np.unique(periods):
                rows = periods == period
                figures[:, rows] = self._from(self._starts[period], offsets[rows])
        else:
            ends, integrals, _ = self._evolve(self._starts[periods], offsets)
            figures[:] = (ends @ self._column)[:, 0], integrals[:, 0]
        figures[1] += self._gathered[periods]
        return figures

    def across(self, offsets: Floats) -> Floats:
        """[2, period, offset]: at the same offsets in every period, as if none ended early."""
        # All is linear in the start, so where states are fewer than periods, solve from each state.
        by_state = self._dense is not None and len(self.chain) < len(self._starts)
        starts = np.eye(len(self.chain)) if by_state else self._starts
        figures = np.stack([self._from(start, offsets) for start in starts], axis=1)
        if by_state:
            figures = self._starts @ figures
        figures[1] += self._gathered[:, None]
        return figures

    def _follow(self, moves: Sequence[csr_array]) -> None:
        @lru_cache(maxsize=64)
        def whole(length: float) -> squaring.Evolution:
            return self._evolve(np.eye(len(self.chain)), np.full(len(self.chain), length))

        now = self._starts[0] = self.chain.initial
        for period, length in enumerate(self.plan.lengths[:-1]):
            self.control.check_time()
            self.control.report("Following the tests", fraction=period / len(self._starts))
            if self._dense is None:
                step = self._transient(now, np.array([length]), final=True)
                assert step.final is not None
                now, gained = step.final, step.integrals[0, 0]
                self.stray += step.stray
            else:
                matrix, integrals, _ = whole(length)
                now, gained = now @ matrix, now @ integrals[:, 0]
            for test in self.plan.tests[period]:
                now = moves[test] @ now
            now = self._starts[period + 1] = now / now.sum()
            self._gathered[period + 1] = self._gathered[period] + gained

    def _from(self, start: Floats, offsets: Floats) -> Floats:
        found = self._transient(start, offsets)
        return np.stack([found.values[:, 0], found.integrals[:, 0]])

    def _transient(self, start: Floats, hours: Floats, *, final: bool = False) -> Transient:
        chain = replace(self.chain, initial=start)
        calls = _CALLS_PER_PERIOD * len(self._starts) + _CALLS_TO_REFINE
        found = transient(chain, hours, self._column, self.control, final=final, calls=calls)
        self._worst_step = max(self._worst_step, found.error_bound)
        self.methods.add(found.method)
        return found

    def _evolve(self, starts: Floats, hours: Floats) -> squaring.Evolution:
        assert self._dense is not None
        found = squaring.evolve(self._dense, starts, hours, self._column, self.control)
        bound = squaring.error_bound(
            found.roundings, len(self.chain), found.distributions @ self._column
        )
        self._worst_step = max(self._worst_step, bound)
        return found
