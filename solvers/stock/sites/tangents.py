"""Good stocks, from knapsacks under tangent planes.

With the fleet's loss replaced by a tangent, the loss adds up over the items. `coupled.tangent` says
why a stock that meets the target there truly meets it.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.knapsack import OptionTable, TableSolver
from solvers.knapsack.coupled import row_prices, tangent
from solvers.stock.question import Question
from solvers.stock.sites.incumbent import BestStock
from solvers.stock.sites.pricing import price_levels
from solvers.stock.tables import Options, Tables

_ABANDONED = 1e-3
"""A site with less than this share of the best site's availability gets no weight. Its true loss
may lie far beyond the guess, where its tangent is below 0 and would make the others overspend."""
_NEVER = 1e4
_KNAPSACK_GAP = 1e-6
_KNAPSACK_SECONDS = 2.0


@dataclass(frozen=True)
class Prices:
    """Lagrange multipliers. Any that are not negative give a true bound."""

    resources: Floats
    availability: float

    @classmethod
    def plain(cls, question: Question, stake: float) -> "Prices":
        """For want of a relaxation: each limit counts alike."""
        if question.max_loss is not None:
            cost = np.arange(len(question.limits)) == 0
            return cls(cost.astype(float), (float(question.amounts[0].sum()) or 1) / stake)
        return cls(1 / np.maximum(question.limits, 1e-12), 1 / stake)


@dataclass(frozen=True)
class Tried:
    site_losses: Floats
    """Of the stock that was found."""
    prices: Prices | None
    levels: Ints
    """[item]: its units at the depot, above the floor."""


class Tangents:
    def __init__(self, best: BestStock, control: Control) -> None:
        self.best, self.control = best, control
        self.shares = best.tables.fleet.shares
        self._points: list[Floats] = []

    def first(self, options: Options) -> Tried | None:
        """With all the sites served alike, which is how `options` weighs them."""
        return self._solve(options, self.best.question.max_loss)

    def is_new(self, site_losses: Floats, distance: float) -> bool:
        """Whether some site's availability is that far from each point that was tried."""
        here = np.exp(-site_losses)
        return all(np.abs(here - there).max() > distance * here.max() for there in self._points)

    def at(self, tables: Tables, site_losses: Floats, levels: Ints | None) -> Tried | None:
        """With the tangents drawn at these losses, and the depots kept to `levels`."""
        question, kept = self.best.question, np.exp(-site_losses)
        self._points.append(kept)
        served = kept > _ABANDONED * kept.max()
        # A site that is given up counts as never available, which errs on the safe side.
        at = np.where(served, site_losses, _NEVER)
        constant, weights = tangent(self.shares, at)
        allowed = None if question.max_loss is None else question.max_loss - float(constant)
        if allowed is not None and allowed <= 0:
            return None
        weights *= served
        quiet = replace(self.control, on_progress=None)
        options = tables.options(question, weights, quiet, levels=levels)
        return self._solve(options, allowed)

    def _solve(self, options: Options, allowed: float | None) -> Tried | None:
        self.control.check_time()
        gap = max(_KNAPSACK_GAP, self.control.max_gap / 10)
        brief = Control(min(self.control.seconds_left, _KNAPSACK_SECONDS), max_gap=gap)
        table = options.table
        found = TableSolver("native").best(table, allowed, brief)
        if found.choice is None:
            return None
        stock = options.stock(found.choice)
        self.best.offer(stock)
        site_losses = self.best.tables.site_losses(stock)
        if prices := _prices_of(table, allowed, table.total_loss(found.choice)):
            # The table prices the loss, and a unit of loss is worth this much less availability.
            scale = math.exp(min(self.best.tables.fleet.loss(site_losses), 600))
            prices = Prices(prices.resources, prices.availability * scale)
        return Tried(site_losses, prices, (stock - self.best.tables.floor)[:, 0])


def near_levels(tables: Tables, prices: Floats, weights: Floats) -> Ints:
    """[item, 2]: the lowest and the highest level of the depot that come near the best."""
    levels = np.empty((tables.items, 2), np.int64)
    for item, price in enumerate(prices.tolist()):
        reduced = price_levels(*tables.of(item), price, weights)[1]
        levels[item] = (reduced <= 2 * price).nonzero()[0][[0, -1]]
    return levels


def _prices_of(table: OptionTable, allowed: float | None, reached: float) -> Prices | None:
    """Those of the table's linear relaxation, unless they are all 0."""
    segments = table.segments
    rows = np.vstack([table.uses, table.loss]).astype(float)
    capacities = np.append(table.limits, 2 * reached if allowed is None else allowed)
    # The objective goes first.
    order = np.roll(np.arange(len(rows)), allowed is None)
    least = segments.least(rows)
    rows, capacities = rows - least[:, segments.owner], capacities - least.sum(axis=1)
    binds = -segments.least(-rows).sum(axis=1) > capacities
    order = order[binds[order] | (order == order[0])]
    prices = np.zeros(len(rows))
    prices[order] = np.maximum(row_prices(segments, rows[order].T, capacities[order]), 0)
    units = np.array([scale.amount(1) for scale in table.scales])
    if not (prices[:-1].any() and prices[-1]):
        return None
    unit = 1.0 if allowed is None else units[0]
    return Prices(prices[:-1] / units * unit, float(prices[-1] * unit))
