"""The steady-state distribution of any chain, and the mean first-passage time into a group.

Both come down to the stationary distribution of an irreducible chain: one that starts afresh
whenever it reaches the states in question. That is found by Gauss-Seidel iteration where the chain
is large and it converges, and otherwise by GTH elimination.
"""

import math

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from solvers.arrays import Flags, Floats, Ints
from solvers.kernels import kernel
from solvers.markov.chain import Chain
from solvers.markov.elimination import eliminate
from solvers.markov.squaring import EPSILON, NEGLIGIBLE

_ITERATE_FROM = 500
_MOST_SWEEPS = 2000


def stationary(rates: csr_array, likely: int = 0) -> tuple[Floats, float]:
    """Of an irreducible chain, with its relative error bound. Naming a likely state saves time."""
    size = rates.shape[0]
    if size >= _ITERATE_FROM:
        order = breadth_first_order(rates, likely, return_predecessors=False)
        ordered = rates[order][:, order]
        incoming = csr_array(ordered.T)
        starts, sources = incoming.indptr.astype(np.int64), incoming.indices.astype(np.int64)
        weights = np.empty(size)
        weights[order], sweeps = _excursions(starts, sources, incoming.data, ordered.sum(axis=1))
        if sweeps < _MOST_SWEEPS and np.isfinite(total := weights.sum()):
            return weights / total, 4 * EPSILON * (size + sweeps)
    return eliminate(rates), 8 * EPSILON * size


@kernel
def _excursions(starts: Ints, sources: Ints, rates: Floats, exits: Floats) -> tuple[Floats, int]:
    """The time in each state for each hour in state 0, summed by Gauss-Seidel sweeps.

    Each sweep adds a non-negative term. Once the k-th is below a share e of the sum in every
    state, all later terms together are below k e of it.
    """
    term, total = np.zeros(len(exits)), np.zeros(len(exits))
    term[0] = total[0] = 1.0
    for sweep in range(_MOST_SWEEPS):
        settled = True
        for state in range(1, len(exits)):
            inflow = 0.0
            for at in range(starts[state], starts[state + 1]):
                inflow += rates[at] * term[sources[at]]
            term[state] = inflow / exits[state]
            total[state] += term[state]
            settled &= term[state] <= EPSILON * total[state] + NEGLIGIBLE
        term[0] = 0.0
        if settled:
            return total, sweep
    return total, _MOST_SWEEPS


def steady_state(chain: Chain) -> tuple[Floats, float]:
    """The limit of the distribution: that of each closed class, by the chance of ending in it."""
    distribution, kept = np.zeros(len(chain)), chain.reachable()
    chain = chain.among(kept)
    count, classes = connected_components(chain.rates, connection="strong")
    moves = chain.rates.tocoo()
    closed = np.ones(count, bool)
    closed[classes[moves.row[classes[moves.row] != classes[moves.col]]]] = False

    chances = np.bincount(classes, chain.initial, count) * closed
    bound = 0.0
    if closed.sum() == 1:
        chances = closed.astype(float)
    elif not (ended := closed[classes]).all():
        # Each closed class is left at rate 1, so the time spent there counts its entries.
        _, entries, bound = _restarting(chain, ended, classes, count)
        chances += chain.initial[~ended].sum() * entries / entries.sum()

    limit, sizes = chances[classes], np.bincount(classes)
    by_class = np.split(np.argsort(classes, kind="stable"), sizes.cumsum())
    worst = 0.0
    for label in np.flatnonzero(closed & (sizes > 1)):
        members = by_class[label]
        rates = chain.rates if count == 1 else chain.rates[members][:, members]
        inside, error = stationary(rates, int(chain.initial[members].argmax()))
        limit[members] *= inside
        worst = max(worst, error)
    distribution[kept] = limit
    return distribution, 2 * bound + worst


def mean_hours_to_entry(chain: Chain, group: Flags) -> tuple[float, float]:
    """Infinite unless entry is certain. With its relative error bound."""
    outside = float(chain.initial[~group].sum())
    if not outside:
        return 0.0, 0.0
    chain = chain.stopped_in(group)
    kept = chain.reachable()
    chain, group = chain.among(kept), group[kept]
    if not chain.leading_to(group).all():
        return math.inf, 0.0
    waiting, entries, bound = _restarting(chain, group, np.zeros(len(chain), np.int64), 1)
    return outside * waiting / float(entries[0]) if entries[0] else math.inf, 2 * bound


def _restarting(
    chain: Chain, ended: Flags, labels: Ints, count: int
) -> tuple[float, Floats, float]:
    """Merge the `ended` states by label, and restart from them at rate 1, at a state not ended.

    Returns the long-run share of time before the end, the share at each label, and their bound.
    """
    going = int((~ended).sum())
    moves = chain.rates.tocoo()
    live = ~ended[moves.row]
    entered = np.unique(labels[moves.col[live & ended[moves.col]]])
    number = np.where(ended, going + entered.searchsorted(labels), (~ended).cumsum() - 1)
    start = chain.initial[~ended] / chain.initial[~ended].sum()
    (origins,), ends, hub = start.nonzero(), going + np.arange(len(entered)), going + len(entered)
    rows = np.concatenate([number[moves.row[live]], ends, np.full(len(origins), hub)])
    targets = np.concatenate([number[moves.col[live]], np.full(len(ends), hub), origins])
    rates = np.concatenate([moves.data[live], np.ones(len(ends)), start[origins]])
    shares, bound = stationary(
        coo_array((rates, (rows, targets)), shape=(hub + 1, hub + 1)).tocsr(), int(start.argmax())
    )
    entries = np.zeros(count)
    entries[entered] = shares[going:hub]
    return float(shares[:going].sum()), entries, bound
