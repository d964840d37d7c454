"""Settle a box: list the splits that reduced costs leave, and hand them to the coupled search.

Within a box, what a site gives up lies above its secant. Under those weights the loss adds up
over the items, so each split of an item has a reduced cost, and a stock of interest has only
splits whose reduced cost is within the room that the limits leave.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.knapsack import coupled
from solvers.stock.sites.box import Box
from solvers.stock.sites.incumbent import WORST_LOSS, BestStock
from solvers.stock.sites.pricing import list_splits, price_levels
from solvers.stock.sites.relaxation import ROUNDING, priced_limits
from solvers.stock.sites.tangents import Prices
from solvers.stock.tables import Tables, option_table

_NO_AVAILABILITY = WORST_LOSS + 50
_BRANCHES = 40


@dataclass(frozen=True)
class _WithinBox:
    """The fleet's loss, with planes that hold within our box alone: other boxes have the rest."""

    states: coupled.WeightedStates
    box: Box

    def loss(self, sums: Floats) -> Floats:
        return self.states.loss(sums)

    def plane(self, low: Floats, high: Floats, near: Floats) -> coupled.Plane:
        low, high = np.maximum(low, self.box.low), np.minimum(high, self.box.high)
        if (low > high * (1 + 1e-12)).any():
            return coupled.Plane(2 * WORST_LOSS, np.zeros(len(low)))
        high = np.maximum(low, high)
        return self.states.plane(low, high, near.clip(low, high))


def close(
    best: BestStock, tables: Tables, box: Box, prices: Prices, splits: int, control: Control
) -> float:
    """A bound for the box, which is infinite once it is settled. It is 0 if it leaves more than so
    many `splits`."""
    if (listed := _list(best, tables, box, prices, splits, control)) is None:
        return 0.0
    counts, above, site_losses = listed
    if not counts.all():
        return math.inf
    question, sites = best.question, len(box.shares)
    owner = np.arange(len(counts)).repeat(counts)
    limited = replace(question, limits=best.limits)
    table = option_table(limited, owner, above.sum(axis=1), np.zeros(len(owner)))
    columns = np.tile(np.arange(sites), (len(counts), 1))
    sums = coupled.Sums(columns, np.minimum(site_losses, _NO_AVAILABILITY), sites)
    term = _WithinBox(coupled.WeightedStates.fixed(box.shares, np.arange(sites)), box)
    asked = (None, best.cutoff) if question.max_loss is None else (best.max_loss, math.inf)
    exact, coupling = replace(control, max_gap=0, on_progress=None), coupled.Coupling(sums, term)
    found = coupled.search(table, coupling, asked[0], exact, asked[1], _BRANCHES)
    if found.choice is not None:
        best.offer(best.tables.floor + above[found.choice])
    return math.inf if found.proven else found.bound


def _list(
    best: BestStock, tables: Tables, box: Box, prices: Prices, most: int, control: Control
) -> tuple[Ints, Ints, Floats] | None:
    """How many splits each item has; and each one's stock above the floor, and its losses."""
    amounts, limits = best.question.amounts, best.limits
    weights, each = prices.availability * box.secants, (prices.resources @ amounts).tolist()
    least = 0.0
    for item, price in enumerate(each):
        control.check_time()
        least += price_levels(*tables.of(item), price, weights)[0]
    allowed = priced_limits(prices, limits) + float(weights @ box.low)
    allowed += prices.availability * box.slack(best.max_loss)
    room = allowed - least + 10 * ROUNDING * (allowed + least)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        fitting = np.where(amounts > 0, limits[:, None] / amounts * (1 + 1e-9), math.inf)
    most_units = np.minimum(fitting.min(axis=0), 1e15).astype(np.int64).tolist()

    above, site_losses = (
        np.empty((most, tables.sites + 1), np.int64),
        np.empty((most, tables.sites)),
    )
    counts, used = np.zeros(tables.items, np.int64), 0
    for item, price in enumerate(each):
        control.check_time()
        losses, spans = tables.of(item)
        units, splits, own = most_units[item], above[used:], site_losses[used:]
        count = list_splits(losses, spans, price, weights, room, units, box.high, splits, own)
        if count < 0:
            return None
        if not count:
            break
        counts[item], used = count, used + count
    return counts, above[:used], site_losses[:used]
