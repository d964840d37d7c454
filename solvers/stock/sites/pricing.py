"""Compiled loops that price one item's stock: so much a unit, plus a weight times each site's loss.

Given the depot's level the sites separate, and each is convex in its own stock. `losses` and
`spans` are as `tabulate` gives them.
"""

import math

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.kernels import kernel

_EVEN = 0.3
"""In a wide box, so much of a reduced cost is charged evenly."""
_CAP = 100
"""No charge is more than about so many times the price of its move, which keeps sums accurate."""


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
    weighted = np.zeros(at_sites.shape)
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


@kernel(inline="always")
def _charges(
    at_sites: Floats, weighted: Floats, best: int, price: float, terms: Floats, wide: bool
) -> Floats:
    """[site, level]: what each site pays for moving the depot from its best level. At every level
    the charges add up to the price of the move.

    By benefit, a site pays what the move saves it, and a part of the move's reduced cost. In a
    `wide` box that part goes by its saving. Otherwise it goes by the change in its loss, which is
    tighter near the guess. At a flat rate, a site pays the same share for every item. terms
    [site, 3] holds how far the site is charged at a flat rate, its share there, and its part of
    what is still unpaid after that.
    """
    levels, sites = at_sites.shape
    even = _EVEN if wide else 0.0
    charges, parts = np.empty((sites, levels)), np.empty(sites)
    for level in range(levels):
        move = price * (level - best)
        reduced, moved, unpaid = move, 1e-300, move
        for site in range(sites):
            saved = max(at_sites[best, site] - at_sites[level, site], -_CAP * abs(move))
            charges[site, level] = saved
            parts[site] = abs(weighted[level, site] - weighted[best, site]) + abs(price) / sites
            parts[site] = abs(saved) if wide else parts[site]
            reduced, moved = reduced - saved, moved + parts[site]
        for site in range(sites):
            saved, flat, share = charges[site, level], terms[site, 0], terms[site, 1]
            part = (1 - even) * parts[site] / moved + even / sites
            charges[site, level] = (1 - flat) * (saved + part * reduced) + flat * share * move
            unpaid -= charges[site, level]
        for site in range(sites):
            charges[site, level] += terms[site, 2] * unpaid
    return charges


@kernel
def _add_least(amounts: Floats, rents: Floats, hull: Floats, totals: Floats) -> None:
    """Add to totals [rent] the least of amounts [level] + rent × level, for `rents` that rise.

    Only the lower convex hull of the amounts matters. hull [level, 2] is room for its corners.
    """
    if len(rents) == 1:
        least = math.inf
        for level in range(len(amounts)):
            least = min(least, amounts[level] + rents[0] * level)
        totals[0] += least
        return
    top = -1
    for level in range(len(amounts)):
        amount = amounts[level]
        if amount == math.inf:
            continue
        while top > 0:
            run, rise = hull[top, 0] - hull[top - 1, 0], hull[top, 1] - hull[top - 1, 1]
            if rise * (level - hull[top, 0]) < (amount - hull[top, 1]) * run:
                break
            top -= 1
        top += 1
        hull[top, 0], hull[top, 1] = level, amount
    for column in range(len(rents)):
        least = hull[top, 1] + rents[column] * hull[top, 0]
        while top > 0:
            lower = hull[top - 1, 1] + rents[column] * hull[top - 1, 0]
            if lower > least:
                break
            top, least = top - 1, lower
        totals[column] += least


@kernel
def price_sites(
    losses: Floats,
    spans: Ints,
    price: float,
    premium: float,
    reference: Floats,
    terms: Floats,
    wide: bool,
    weights: Floats,
    surcharges: Floats,
    rents: Floats,
    totals: Floats,
) -> tuple[float, int]:
    """Add the item to totals [site, weight, rent], for `weights` [site, weight] that rise.

    A total gains the least, over the depot's levels and the site's own stock, of the site's priced
    amount, its charge, its surcharge on the level's reduced cost, and the rent of each unit at the
    depot. That is counted from the best stock at the `reference` weights, whose priced amount and
    depot level are returned. A unit at the depot costs the `premium` more than its price.
    """
    least, reduced, at_sites, weighted = price_levels(losses, spans, price, reference)
    best = 0
    for level in range(len(spans)):
        reduced[level] += premium * level
        best = level if reduced[level] < reduced[best] else best
    charges = _charges(at_sites, weighted, best, price + premium, terms, wide)
    amounts, hull = np.empty((weights.shape[1], len(spans))), np.zeros((len(spans), 2))
    for site in range(len(reference)):
        for level in range(len(spans)):
            capped = min(reduced[level] - reduced[best], _CAP * price * abs(level - best))
            at, end = spans[level, site, 0], spans[level, site, 1]
            start, charge = at, charges[site, level] - at_sites[best, site]
            if reduced[level] == math.inf:  # The branch rules this level out.
                charge = math.inf
            for rung in range(weights.shape[1]):
                weight = weights[site, rung]
                while weight and at < end - 1:
                    if weight * (losses[at] - losses[at + 1]) <= price:
                        break
                    at += 1
                amount = price * (at - start) + weight * losses[at] if weight else 0.0
                amounts[rung, level] = amount + charge + surcharges[site, rung] * capped
        for rung in range(weights.shape[1]):
            _add_least(amounts[rung], rents, hull, totals[site, rung])
    return least + reduced[best], best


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
