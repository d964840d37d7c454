"""Compiled loops for the backorders of one item: E[max(on order - stock, 0)].

A site's number on order is a Poisson of its own plus its binomial share of the depot's backorders
(Graves, "A multi-echelon inventory model for a repairable item with one-for-one replenishment").
METRIC fits a Poisson to its mean, and VARI-METRIC a negative binomial to its mean and variance
(Sherbrooke, "Optimal Inventory Modeling of Systems").

Backorders are sums of positive terms, added from the far end of the tail, so they keep their
digits however small they are.
"""

import math

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.kernels import kernel

EXACT, METRIC, VARI_METRIC = range(3)
_LEAST = 1e-307
MOST_LOSSES = 25_000_000
"""In one item's table, which then takes 200 MB."""
_LARGE = 2_000_000
"""A table of so many losses is not copied to grow or shrink. Its unused room takes no memory."""
_TAIL = 1e-9
"""Chances are listed down to this share of the backorders that may be neglected."""


@kernel
def _chances(mean: float, spread: float, tiny: float) -> Floats:
    """P(0), P(1), ... for a variance of mean × (1 + spread): Poisson, or else negative binomial.

    They are built outwards from the mode, by their ratios, until they fall below `tiny`.
    """
    mode = max(0, int(mean - spread))
    end, chance = mode, 1.0
    while chance > tiny:
        chance *= (mean + end * spread) / ((1 + spread) * (end + 1))
        end += 1
    chances = np.zeros(end + 1)
    chances[mode] = total = 1.0
    for k in range(mode, end):
        chances[k + 1] = chances[k] * ((mean + k * spread) / ((1 + spread) * (k + 1)))
        total += chances[k + 1]
    k = mode
    while k > 0 and chances[k] > _LEAST:
        chances[k - 1] = chances[k] * ((1 + spread) * k / (mean + (k - 1) * spread))
        total += chances[k - 1]
        k -= 1
    for k in range(end + 1):
        chances[k] /= total
    return chances


@kernel
def _backorders(chances: Floats, mean: float) -> Floats:
    """With a stock of 0, 1, ... The last is 0."""
    backorders, tail = np.zeros(len(chances)), 0.0
    for stock in range(len(chances) - 2, 0, -1):
        tail += chances[stock + 1]
        backorders[stock] = backorders[stock + 1] + tail
    backorders[0] = mean
    return backorders


@kernel
def _excess_variances(backorders: Floats) -> Floats:
    """At each stock of the depot, its backorders' variance less their mean."""
    excess, pairs = np.zeros(len(backorders)), 0.0
    for stock in range(len(backorders) - 2, 0, -1):
        pairs += 2 * backorders[stock + 1]
        excess[stock] = max(0.0, pairs - backorders[stock] ** 2)
    return excess


@kernel
def tabulate(
    depot: float,
    own: Floats,
    shares: Floats,
    method: int,
    floor: Ints,
    negligible: float,
    systems: Floats,
    quantity: float,
    levels: int,
) -> tuple[Floats, Ints]:
    """Each site's loss for every stock at the depot and there, until backorders are negligible.

    Returns the losses, and spans [depot level, site, 2]: where each row of them starts and ends.
    Levels and rows count up from `floor`. A loss is the backorders or, given a `quantity`, -ln of
    the item's factor in the site's availability. At most so many depot `levels` are listed. No
    losses are returned if there would be more than `MOST_LOSSES`.
    """
    tiny = max(negligible * _TAIL, _LEAST)
    at_depot = _chances(depot, 0.0, tiny)
    owed = _backorders(at_depot, depot)
    excess = _excess_variances(owed)
    lowest = highest = min(floor[0], len(owed) - 1)
    while owed[highest] + excess[highest] > negligible and highest - lowest + 1 < levels:
        highest += 1
    below = np.zeros(len(owed))
    for level in range(1, len(owed)):
        below[level] = below[level - 1] + at_depot[level - 1]

    spans = np.empty((highest - lowest + 1, len(own), 2), np.int64)
    room = 32 * (highest - lowest + 1) * len(own)
    losses, used = np.empty(room if room < _LARGE else MOST_LOSSES), 0
    exact = method == EXACT and depot > 0
    for site in range(len(own)):
        share = shares[site]
        alone = _backorders(_chances(own[site], 0.0, tiny), own[site])
        width = len(_chances(own[site] + share * depot, 0.0, tiny)) if exact else 0
        # `waiting` is the part of the backorders from the cases in which the depot has no unit
        # left. One level lower, each such case has one more order waiting: this site's, by its
        # share. So all levels take one sweep, from the top.
        waiting, mass, row = np.zeros(width), 0.0, np.zeros(width) if exact else alone
        for level in range(len(owed) - 1 if exact else highest, lowest - 1, -1):
            mean = own[site] + share * owed[level]
            if exact:
                one_less = waiting[0] + mass
                for stock in range(width):
                    plain, before = alone[stock] if stock < len(alone) else 0.0, waiting[stock]
                    now = at_depot[level] * plain + (1 - share) * before + share * one_less
                    waiting[stock], one_less = now if now > _LEAST else 0.0, before
                    row[stock] = now + below[level] * plain
                mass += at_depot[level]
                row[0] = mean
            elif depot > 0:
                wider = method == VARI_METRIC and mean > 0
                spread = share * share * excess[level] / mean if wider else 0.0
                row = _backorders(_chances(mean, spread, tiny), mean)
            if level > highest:
                continue
            if used + len(row) > MOST_LOSSES:
                return np.empty(0), spans
            if used + len(row) > len(losses):
                room = 2 * (used + len(row))
                kept, losses = losses, np.empty(room if room < _LARGE else MOST_LOSSES)
                for at in range(used):
                    losses[at] = kept[at]
            spans[level - lowest, site, 0] = used
            for stock in range(min(floor[site + 1], len(row) - 1), len(row)):
                loss = row[stock]
                if quantity:
                    missing = loss / (systems[site] * quantity)
                    if missing < 1e-6:  # the series is as exact here, and much quicker
                        loss = quantity * missing * (1 + missing * (1 / 2 + missing / 3))
                    else:
                        loss = -quantity * math.log1p(-missing) if missing < 1 else math.inf
                losses[used] = loss
                used += 1
                if row[stock] <= negligible:
                    break
            spans[level - lowest, site, 1] = used
    return losses[:used].copy() if used < _LARGE else losses[:used], spans


@kernel
def serve(
    depot: Floats, own: Floats, shares: Floats, method: int, stock: Ints, tiny: float
) -> tuple[Floats, Floats]:
    """The backorders and the fill rate [item, site] of one stock.

    It finds the site's share of the depot's backorders first, and so checks `tabulate`.
    """
    backorders, fill = np.zeros(own.shape), np.zeros(own.shape)
    for item in range(len(own)):
        at_depot = _chances(depot[item], 0.0, tiny)
        level = min(stock[item, 0], len(at_depot) - 1)
        owed = _backorders(at_depot, depot[item])
        excess = _excess_variances(owed)[level] if method == VARI_METRIC else 0.0
        for site in range(len(shares)):
            share, units = shares[site], stock[item, site + 1]
            mean = own[item, site] + share * owed[level]
            if not units:
                backorders[item, site] = mean
                continue
            # The chances that the depot owes this site 0, 1, ... units, by Horner's rule.
            late, count = np.zeros(len(at_depot) - level + 1), 1
            if method == EXACT:
                for on_order in range(len(at_depot) - 1, level, -1):
                    late[0] += at_depot[on_order]
                    for k in range(count, 0, -1):
                        late[k] = (1 - share) * late[k] + share * late[k - 1]
                    late[0] *= 1 - share
                    count += late[count] > tiny * _TAIL
                for on_order in range(level + 1):
                    late[0] += at_depot[on_order]
                mean = own[item, site]
            else:
                late[0] = 1.0
            chances = _chances(mean, share * share * excess / mean if mean else 0.0, tiny)
            short = _backorders(chances, mean)
            for k in range(1, len(chances)):
                chances[k] += chances[k - 1]
            for k in range(count):
                left = min(units - k, len(short))
                if left <= 0:
                    backorders[item, site] += late[k] * (mean - left)
                    continue
                backorders[item, site] += late[k] * short[min(left, len(short) - 1)]
                fill[item, site] += late[k] * chances[left - 1]
    return backorders, fill
