"""The best split of each number of an item's spares between the depot and the sites.

Given the depot's stock the sites separate, and each site's loss is convex in its own stock. So
the best splits come from taking units away one by one, always where that does least harm
(Fox, "Discrete optimization via marginal analysis"). Every level of the depot is tried, since the
best loss is not convex in the total.
"""

import math

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.kernels import kernel


@kernel
def best_splits(
    losses: Floats,
    spans: Ints,
    weights: Floats,
    lowest: int,
    highest: int,
    ceiling: float,
    fewest: int,
    counts: Ints,
) -> tuple[Ints, Floats, Ints]:
    """The totals that beat all smaller ones, their weighted losses, and their depot levels.

    Levels run from `lowest` to `highest`. No loss is above `ceiling`, and no total below
    `fewest`. `counts` is left with the sites' stock at the last total that was tried.
    """
    sites, most, leaves = len(weights), 0, 1
    while leaves < sites:
        leaves *= 2
    for level in range(lowest, highest + 1):
        total = level
        for site in range(sites):
            total += spans[level, site, 1] - spans[level, site, 0] - 1
        most = max(most, total)
    best, levels = np.empty(most + 1), np.empty(most + 1, np.int64)
    for total in range(most + 1):
        best[total] = math.inf
    # A tournament between the sites: each node has the least harm below it, and whose that is.
    harm, whose = np.empty(2 * leaves), np.empty(2 * leaves, np.int64)
    for level in range(lowest, highest + 1):
        total, loss = level, 0.0
        for node in range(2 * leaves):
            harm[node], whose[node] = math.inf, node - leaves
        placed = 0
        while True:
            if placed < sites:
                site, placed = placed, placed + 1
                counts[site] = 0
                if weights[site]:
                    counts[site] = spans[level, site, 1] - spans[level, site, 0] - 1
                    loss += weights[site] * losses[spans[level, site, 1] - 1]
                total += counts[site]
            else:
                if loss < best[total]:
                    best[total], levels[total] = loss, level
                loss += harm[1]
                if loss > ceiling or loss == math.inf or total <= fewest:
                    break
                site, total = whose[1], total - 1
                counts[site] -= 1
            at, node, least = spans[level, site, 0] + counts[site], leaves + site, math.inf
            if counts[site]:
                least = weights[site] * (losses[at - 1] - losses[at])
            harm[node] = least
            while node > 1:
                winner = node ^ (harm[node ^ 1] < least)
                least, node = harm[winner], node >> 1
                harm[node], whose[node] = least, whose[winner]

    totals, kept, least = np.empty(most + 1, np.int64), 0, math.inf
    for total in range(most + 1):
        if best[total] < least:
            least = best[total]
            totals[kept], best[kept], levels[kept] = total, least, levels[total]
            kept += 1
    return totals[:kept], best[:kept], levels[:kept]
