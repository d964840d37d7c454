"""GTH elimination: whole for a stationary distribution, or incomplete as a preconditioner.

From Grassmann, Taksar and Heyman, "Regenerative Analysis and Steady State Distributions for
Markov Chains". It subtracts nowhere, so the rarest state keeps its digits.
"""

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import spilu

from schemas.errors import AnalysisError
from solvers.arrays import Floats, Ints
from solvers.kernels import kernel
from solvers.markov.chain import Indices

MOST_FILL = 50_000_000
_REORDER_FROM = 100


class Factors(NamedTuple):
    """A row holds its rates into earlier states, and then, from `middles`, the chances of where it
    goes next among the later ones. Its pivot is the whole rate at which it is left."""

    begins: Indices
    middles: Indices
    where: Indices
    entries: Floats
    pivots: Floats


def factorise(
    rates: csr_array, losses: Floats, drop: float, room: int
) -> tuple[Factors, csr_array] | None:
    """Return the factors and the rates dropped, or None if either needs more than `room` entries.

    The chain is lost from each state at its rate in `losses`. A new rate below the share `drop` of
    its row is dropped, and counted as a loss too.
    """
    starts, targets = rates.indptr.astype(np.int64), rates.indices.astype(np.int64)
    begins, middles = np.zeros((2, len(starts)), np.uint32)
    found = Factors(begins, middles, np.empty(room, np.uint32), np.empty(room), losses.copy())
    dropped = np.empty(room), np.empty(room, np.int32), np.zeros(len(starts), np.int32)
    if not _eliminate(starts, targets, rates.data, drop, dropped, *found):
        return None
    return found, csr_array(dropped, shape=rates.shape)


def eliminate(rates: csr_array) -> Floats:
    """Grassmann, Taksar and Heyman's elimination, row by row on the sparse matrix."""
    order = np.arange(rates.shape[0]) if rates.shape[0] < _REORDER_FROM else _sparing_order(rates)
    if len(order) >= _REORDER_FROM:
        rates = rates[order][:, order]
    size = len(order)
    found = factorise(rates, np.zeros(size), 0.0, min(size**2, MOST_FILL))
    weights = np.full(size, np.nan)
    if found and found[0].pivots[:-1].all():
        weights[order] = _weights(*found[0])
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
def _eliminate(
    starts: Ints,
    targets: Ints,
    rates: Floats,
    drop: float,
    dropped: tuple[Floats, NDArray[np.int32], NDArray[np.int32]],
    begins: Indices,
    middles: Indices,
    where: Indices,
    entries: Floats,
    pivots: Floats,
) -> bool:
    """Fill in the factors, whose pivots start as the losses, and say whether they fitted."""
    size = len(pivots)
    row, listed, given = np.zeros(size), np.full(size, -1), np.full(size, -1)
    chances_lost = np.zeros(size)
    dropped_rates, dropped_targets, dropped_starts = dropped
    used = spilt = 0
    for state in range(size):
        if max(used, spilt) + size > len(entries):
            return False
        pending = [state]
        listed[state] = state
        lost, least, onward = pivots[state], drop * pivots[state], 0.0
        for at in range(starts[state], starts[state + 1]):
            row[targets[at]], listed[targets[at]], given[targets[at]] = rates[at], state, state
            least += drop * rates[at]
            heapq.heappush(pending, targets[at])
        while pending:
            other = heapq.heappop(pending)
            rate, row[other] = row[other], 0.0
            if other == state:
                middles[state] = used
                # What comes back to the state does not leave it, so the row is now smaller.
                least -= drop * rate
                continue
            if rate < least and given[other] != state:
                lost += rate
                dropped_targets[spilt], dropped_rates[spilt] = other, rate
                spilt += 1
                continue
            where[used], entries[used] = other, rate
            used += 1
            if other > state:
                onward += rate
                continue
            lost += rate * chances_lost[other]
            for at in range(middles[other], begins[other + 1]):
                row[where[at]] += rate * entries[at]
                if listed[where[at]] != state:
                    listed[where[at]] = state
                    heapq.heappush(pending, np.int64(where[at]))  # type: ignore[misc]
        pivots[state] = lost + onward
        if pivots[state]:
            chances_lost[state] = lost / pivots[state]
            for at in range(middles[state], used):
                entries[at] /= pivots[state]
        begins[state + 1], dropped_starts[state + 1] = used, spilt
    return True


@kernel
def _weights(
    begins: Indices, middles: Indices, where: Indices, entries: Floats, pivots: Floats
) -> Floats:
    """These are in proportion to the stationary distribution."""
    weights = np.zeros(len(pivots))
    weights[-1] = pivots[-1] = 1.0
    for state in range(len(pivots) - 1, -1, -1):
        weights[state] /= pivots[state]
        if weights[state] > 1e50:
            weights /= weights[state]
        for at in range(begins[state], middles[state]):
            weights[where[at]] += weights[state] * entries[at]
    return weights


@kernel(fastmath={"contract"})
def substitute(
    begins: Indices,
    middles: Indices,
    where: Indices,
    entries: Floats,
    pivots: Floats,
    hours: Floats,
) -> None:
    """Turn a starting distribution into the hours spent in each state before the chain is lost."""
    for state in range(len(pivots)):
        arriving = hours[state]
        for at in range(middles[state], begins[state + 1]):
            hours[where[at]] += arriving * entries[at]
    for state in range(len(pivots) - 1, -1, -1):
        hours[state] = spent = hours[state] / pivots[state]
        for at in range(begins[state], middles[state]):
            hours[where[at]] += spent * entries[at]
