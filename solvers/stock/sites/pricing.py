"""Compiled loops that price one item's stock: so much a unit, plus a weight times each site's loss.

Given the depot's level the sites separate, and each is convex in its own stock. `losses` and
`spans` are as `tabulate` gives them.
"""

import math

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.kernels import kernel


@kernel(inline="always")
def _cheapest(losses: Floats, start: int, end: int, at: int, price: float, weight: float) -> int:
    """Where price × units + weight × loss is least in a row, walking from `at`."""
    if not weight:
        return start
    while at < end - 1 and not weight * (losses[at] - losses[at + 1]) <= price:
        at += 1
    while at > start and weight * (losses[at - 1] - losses[at]) <= price:
        at -= 1
    return at


@kernel
def price_levels(
    losses: Floats, spans: Ints, price: float, weights: Floats
) -> tuple[float, Floats, Floats, Floats]:
    """The least priced amount; each depot level's reduced cost; and each site's least amount
    [level, site], with the weighted loss in it."""
    reduced, at_sites = np.empty(len(spans)), np.zeros((len(spans), len(weights)))
    weighted = np.zeros((len(spans), len(weights)))
    for level in range(len(spans)):
        reduced[level] = price * level
    for site in range(len(weights)):
        units = 0
        for level in range(len(spans) - 1, -1 if weights[site] else len(spans), -1):
            start, end = spans[level, site, 0], spans[level, site, 1]
            at = _cheapest(losses, start, end, min(start + units, end - 1), price, weights[site])
            units = at - start
            weighted[level, site] = weights[site] * losses[at]
            at_sites[level, site] = price * units + weighted[level, site]
            reduced[level] += at_sites[level, site]
    least = math.inf
    for level in range(len(spans)):
        least = min(least, reduced[level])
    for level in range(len(spans)):
        reduced[level] -= least
    return least, reduced, at_sites, weighted


@kernel
def price_sites(
    losses: Floats,
    spans: Ints,
    price: float,
    reference: Floats,
    fixed: float,
    claims: Floats,
    lines: Floats,
    ladder: Floats,
    levels: Ints,
) -> float:
    """Add the item to each site's lines and ladder.

    lines [site, line] holds a weight, a part, and a total. The total gains the least, over the
    depot's levels, of what the site pays of the level's reduced cost, plus the change in its priced
    amount from the reference weight to the line's. It pays the line's part, and some of the
    `fixed` part: by its `claims`, and by how far the level moves its loss.

    ladder [site, rung] holds a weight and two totals, which gain the loss and the priced stock
    that the weight leads to at the depot's best level.

    Returns the least priced amount at the reference. `levels` is given the lowest and the highest
    level that come near that, and the best.
    """
    least, reduced, at_sites, weighted = price_levels(losses, spans, price, reference)
    best, lowest, highest = 0, len(spans), 0
    for level in range(len(spans)):
        best = level if reduced[level] == 0 else best
        if reduced[level] <= 2 * price:
            lowest, highest = min(lowest, level), level
    levels[0], levels[1], levels[2] = lowest, highest, best
    paid = np.empty(weighted.shape)
    for level in range(len(spans)):
        total = 1e-300
        for site in range(len(reference)):
            moved = abs(weighted[level, site] - weighted[best, site])
            paid[level, site] = moved + price * claims[site]
            total += paid[level, site]
        for site in range(len(reference)):
            paid[level, site] = paid[level, site] / total * fixed * reduced[level]
    changes, floors = np.empty(lines.shape[1]), np.empty(lines.shape[1])
    for site in range(len(reference)):
        start, end = spans[best, site, 0], spans[best, site, 1]
        at = start
        for rung in range(ladder.shape[1]):
            at = _cheapest(losses, start, end, at, price, ladder[site, rung, 0])
            ladder[site, rung, 1] += losses[at]
            ladder[site, rung, 2] += price * (at - start)
        for line in range(len(changes)):
            # A priced amount is concave in the weight, so it falls by no more than this share.
            lower = lines[site, line, 0] < reference[site]
            floors[line] = 1 - lines[site, line, 0] / reference[site] if lower else 0.0
            changes[line] = math.inf
        for turn in range(len(spans)):
            level = best + turn if best + turn < len(spans) else len(spans) - 1 - turn
            start, end, before = spans[level, site, 0], spans[level, site, 1], at_sites[level, site]
            at = start
            for line in range(len(changes) - 1, -1, -1):
                weight = lines[site, line, 0]
                part = paid[level, site] + lines[site, line, 1] * reduced[level]
                if part - floors[line] * before < changes[line]:
                    at = _cheapest(losses, start, end, at, price, weight)
                    after = price * (at - start) + weight * losses[at] if weight else 0.0
                    changes[line] = min(changes[line], part + after - before)
        for line in range(len(changes)):
            lines[site, line, 2] += changes[line]
    return least


@kernel
def list_splits(
    losses: Floats,
    spans: Ints,
    price: float,
    weights: Floats,
    gap: float,
    most_units: int,
    most_losses: Floats,
    splits: Ints,
    site_losses: Floats,
) -> int:
    """Fill `splits` [option, place] and `site_losses` with every split whose reduced cost is
    within `gap`. Returns how many there are, or -1 if they do not fit."""
    _, reduced, at_sites, _ = price_levels(losses, spans, price, weights)
    sites, count, steps = len(weights), 0, 0
    units, spent = np.empty(sites, np.int64), np.empty(sites + 1)
    for level in range(min(len(spans), most_units + 1)):
        site, total, units[0], spent[0] = 0, level - 1, -1, reduced[level]
        while site >= 0 and reduced[level] <= gap:
            units[site] += 1
            total, steps = total + 1, steps + 1
            at = spans[level, site, 0] + units[site]
            if steps > 50 * sites * len(splits):
                return -1
            if at >= spans[level, site, 1] or total > most_units:
                total, site = total - units[site], site - 1
                continue
            priced = price * units[site] + (weights[site] * losses[at] if weights[site] else 0.0)
            spent[site + 1] = spent[site] + priced - at_sites[level, site]
            if spent[site + 1] > gap or losses[at] > most_losses[site]:
                continue
            if site < sites - 1:
                site, total = site + 1, total - 1
                units[site] = -1
                continue
            if count == len(splits):
                return -1
            splits[count, 0] = level
            for each in range(sites):
                splits[count, each + 1] = units[each]
                site_losses[count, each] = losses[spans[level, each, 0] + units[each]]
            count += 1
    return count
