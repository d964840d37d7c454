"""The transient solution of large chains, by uniformisation (Jensen's method), in one pass.

At a pace q above every exit rate, the chain is a discrete one whose steps come as a Poisson
process. Each figure is a sum of its non-negative terms, weighted by Poisson probabilities.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from solvers.arrays import Floats
from solvers.control import Control
from solvers.kernels import kernel
from solvers.markov.chain import Chain, Indices
from solvers.markov.squaring import EPSILON, NEGLIGIBLE

_Sparse = tuple[Indices, Indices, Floats]

_WORK_BETWEEN_CHECKS = 50_000_000
_TAILS = (1e-22, 1e-50, 1e-300)
"""Poisson mass left out. The first that is negligible beside every figure is used."""


@dataclass(frozen=True)
class Transient:
    values: Floats
    """[time, column]: each column's expected value."""
    integrals: Floats
    """[time, column]: of that, from time 0."""
    error_bound: float
    """Relative."""
    method: str
    final: Floats | None = None
    """The distribution at the largest time."""
    stray: float = 0.0
    """The absolute error that `final` may add to any later figure."""


class _Poisson(NamedTuple):
    first: int
    weights: Floats

    @classmethod
    def of(cls, mean: float, end: int) -> "_Poisson":
        """Outward from the mode, by ratios, as the closed form loses digits for large means."""
        mode, first = int(mean), max(0, int(mean - 38 * math.sqrt(mean)))
        below = np.cumprod(np.arange(mode, first, -1) / (mean or 1))[::-1]
        above = np.cumprod(mean / np.arange(mode + 1, min(end, steps_needed(mean, _TAILS[-1]))))
        weights = np.concatenate([below, [1.0], above])
        return cls(first, weights / weights.sum())

    def mean_of(self, terms: Floats) -> Floats:
        return np.asarray(self.weights @ terms[self.first : self.first + len(self.weights)])


def pace_of(chain: Chain) -> float:
    """A little above the largest exit rate, so that the steps are not periodic."""
    return 1.02 * float(chain.exit_rates.max()) or 1e-100


def step_matrix(chain: Chain) -> csr_array:
    pace = pace_of(chain)
    return csr_array((chain.rates + diags_array(pace - chain.exit_rates)) / pace)


def steps_needed(mean: float, tail: float = _TAILS[0]) -> int:
    """By Bernstein's inequality, a Poisson count reaches this with a chance below `tail`."""
    log = -math.log(tail)
    return math.ceil(mean + log / 3 + math.sqrt(log * log / 9 + 2 * mean * log)) + 2


def uniformise(
    chain: Chain, hours: Floats, columns: Floats, control: Control, *, final: bool = False
) -> Transient:
    pace = pace_of(chain)
    longest = pace * float(hours.max())
    # Rows of equal length, side by side, let the processor predict the kernel's loops.
    order = np.bincount(chain.rates.indices, minlength=len(chain)).argsort(kind="stable")
    incoming = _sparse(step_matrix(chain)[order][:, order].T)
    probes = _sparse(csr_array(columns[order].T))
    between_checks = 1 + _WORK_BETWEEN_CHECKS // len(incoming[2])
    current, mixed = chain.initial[order], np.zeros(len(chain))
    mix = np.zeros(steps_needed(longest, _TAILS[-1]))
    if final:
        last = _Poisson.of(longest, len(mix))
        mix[last.first :] = last.weights

    terms, done = np.empty((len(mix), columns.shape[1])), 0
    for tail in _TAILS:
        needed = steps_needed(longest, tail)
        while done < needed:
            control.check_time()
            control.report("stepping through time", fraction=done / needed)
            part = slice(done, done := min(needed, done + between_checks))
            _step(incoming, probes, current, mix[part], mixed, terms[part])
        values, integrals = _weigh(terms[:done], pace * hours)
        figures = np.concatenate([values[hours > 0].ravel(), mixed if final else []])
        if tail <= 1e-13 * figures.min(initial=1.0):
            break
    rounding = EPSILON * (2 * done + int(np.diff(incoming[0]).max()) + math.sqrt(len(chain)))
    last_seen = mixed[order.argsort()] if final else None
    return Transient(values, integrals / pace, 1e-13 + rounding, "sparse uniformisation", last_seen)


def _weigh(terms: Floats, means: Floats) -> tuple[Floats, Floats]:
    before = np.concatenate([np.zeros_like(terms[:1]), terms[:-1].cumsum(axis=0)])
    both = np.concatenate([terms, before], axis=1)
    weighted = np.array([_Poisson.of(mean, len(terms)).mean_of(both) for mean in means.tolist()])
    values, integrals = np.split(weighted, 2, axis=1)
    return values, integrals


def _sparse(matrix: csr_array) -> _Sparse:
    matrix = csr_array(matrix)
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data


@kernel
def _step(
    incoming: _Sparse, probes: _Sparse, current: Floats, mix: Floats, mixed: Floats, terms: Floats
) -> None:
    """Take a step for each row of `terms`, which gets the probes' readings before it."""
    now, following = current.copy(), np.empty_like(current)
    for step in range(len(mix)):
        _read(probes, now, terms[step])
        if mix[step]:
            for state in range(len(now)):
                mixed[state] += mix[step] * now[state]
        _multiply(incoming, now, following)
        now, following = following, now
    for state in range(len(now)):
        current[state] = now[state]


@kernel(fastmath={"contract", "reassoc"})
def _read(probes: _Sparse, vector: Floats, readings: Floats) -> None:
    """Unlike those of `_multiply`, these rows are long enough to gain from summing in any order."""
    starts, indices, entries = probes
    for row in range(len(readings)):
        states, weights = indices[starts[row] : starts[row + 1]], entries[starts[row] :]
        total = 0.0
        for at in range(len(states)):
            total += weights[at] * vector[states[at]]
        readings[row] = total


@kernel(fastmath={"contract"})
def _multiply(matrix: _Sparse, vector: Floats, product: Floats) -> None:
    starts, indices, entries = matrix
    for row in range(len(product)):
        total = 0.0
        for at in range(starts[row], starts[row + 1]):
            total += entries[at] * vector[indices[at]]
        product[row] = total if total > NEGLIGIBLE else 0.0
