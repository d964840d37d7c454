"""The stationary distribution of an irreducible chain, by GTH elimination.

From Grassmann, Taksar and Heyman, "Regenerative Analysis and Steady State Distributions for
Markov Chains". It subtracts nowhere, so the rarest state keeps its digits.
"""

import heapq

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import spilu

from schemas.errors import AnalysisError
from solvers.arrays import Floats, Ints
from solvers.kernels import kernel

MOST_FILL = 50_000_000
_REORDER_FROM = 100


def eliminate(rates: csr_array) -> Floats:
    """Grassmann, Taksar and Heyman's elimination, row by row on the sparse matrix."""
    order = np.arange(rates.shape[0]) if rates.shape[0] < _REORDER_FROM else _sparing_order(rates)
    if len(order) >= _REORDER_FROM:
        rates = rates[order][:, order]
    starts, targets = rates.indptr.astype(np.int64), rates.indices.astype(np.int64)
    room = min(len(order) ** 2, MOST_FILL)
    weights = np.empty(len(order))
    weights[order] = _eliminate(starts, targets, rates.data, room)
    if not np.isfinite(total := weights.sum()):
        raise AnalysisError(
            f"The long run of these {len(order):,} states could not be found: iteration did not "
            "converge, and elimination outgrew its memory or the range of a double. Merge states "
            "that behave alike."
        )
    return np.asarray(weights / total)


def _sparing_order(rates: csr_array) -> Ints:
    """SuperLU's minimum-degree order, had cheaply from a factorisation that drops everything."""
    pattern = (rates + rates.T).sign()
    dominant = (diags_array(4.0 * np.diff(pattern.indptr)) - pattern).tocsc()
    options = {"SymmetricMode": True}
    factors = spilu(
        dominant, drop_tol=1, fill_factor=1, permc_spec="MMD_AT_PLUS_A", options=options
    )
    return np.argsort(factors.perm_c)


@kernel
def _eliminate(starts: Ints, targets: Ints, rates: Floats, room: int) -> Floats:
    """Weights in proportion to the distribution, or NaN.

    A finished row holds its rates into earlier states, and then, from `middles`, the chances of
    where it goes next among the later ones. Its pivot is the sum of the rates behind those.
    """
    size = len(starts) - 1
    where, entries = np.empty(room, np.uint32), np.empty(room)
    begins, middles, pivots = np.zeros(size + 1, np.int64), np.zeros(size, np.int64), np.zeros(size)
    row, listed = np.zeros(size), np.full(size, -1)
    used = 0
    for state in range(size):
        if used + size > room:
            return np.full(size, np.nan)
        pending = [state]
        listed[state] = state
        for at in range(starts[state], starts[state + 1]):
            row[targets[at]], listed[targets[at]] = rates[at], state
            heapq.heappush(pending, targets[at])
        while pending:
            other = heapq.heappop(pending)
            rate, row[other] = row[other], 0.0
            if other == state:
                middles[state] = used
                continue
            where[used], entries[used] = other, rate
            used += 1
            if other > state:
                pivots[state] += rate
                continue
            for at in range(middles[other], begins[other + 1]):
                row[where[at]] += rate * entries[at]
                if listed[where[at]] != state:
                    listed[where[at]] = state
                    heapq.heappush(pending, np.int64(where[at]))  # type: ignore[misc]
        if pivots[state] == 0 and state < size - 1:
            return np.full(size, np.nan)
        for at in range(middles[state], used):
            entries[at] /= pivots[state]
        begins[state + 1] = used

    weights = np.zeros(size)
    weights[-1] = pivots[-1] = 1.0
    for state in range(size - 1, -1, -1):
        weights[state] /= pivots[state]
        if weights[state] > 1e50:
            weights /= weights[state]
        for at in range(begins[state], middles[state]):
            weights[where[at]] += weights[state] * entries[at]
    return weights
