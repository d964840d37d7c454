"""An allocation's option table, and what each of its rows stands for."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from schemas.allocation import AllocationRequest
from solvers.allocation.products import Prices, Products
from solvers.allocation.sizing import Sizing
from solvers.arrays import Floats, Ints
from solvers.groups import (
    CERTAIN_FAILURE,
    Chance,
    Groups,
    hazard_of_reliability,
    hazard_of_unreliability,
)
from solvers.knapsack import Choice, OptionTable


@dataclass(frozen=True)
class Options:
    """The table that engines see, and what its rows stand for."""

    table: OptionTable
    pruned: bool
    """Whether an option may have been left out for being over the limits. Only mixes are."""
    products: Products
    groups: Groups
    """A row for each product, under its element's scheme."""
    prices: Prices
    positions: Ints
    """Of each element in the whole system: its quantity times its copies."""
    most_spares: Ints
    least_use: Ints
    """[resource]: the least of each that any design uses, as scaled integers."""
    product: Ints
    """Each option's row in `products`; for a mix, that of the part that would be added next."""
    spares: Ints
    mixes: dict[int, Ints]
    """[option, part] counts at one position, for each element that mixes or has a capacity."""
    sizing: Sizing | None
    """If any element has a capacity."""

    def units(self, choice: Choice) -> Ints:
        """How many of each product stand at one position of its element."""
        product, segments = self.product[choice], self.products.segments
        units = np.zeros(len(segments.owner), np.int64)
        units[product] = self.groups.required[product] + self.spares[choice]
        if self.mixes:
            nth, starts = (choice - self.table.segments.starts).tolist(), segments.starts.tolist()
            for element, counts in self.mixes.items():
                units[starts[element] : starts[element] + counts.shape[1]] = counts[nth[element]]
        return units

    def kinds(self, choice: Choice) -> Ints:
        """Of standby: the best at the given rates."""
        groups, product = self.groups, self.product[choice]
        if len(groups.kinds) == 1:
            return np.asarray(groups.kinds[0][product])
        return groups.loss(product, self.spares[choice])[1]

    def main_units(self, units: Ints) -> Ints:
        """Those of the `units` that are no spares. In a mix they are the cheapest, or where there
        are capacities the largest."""
        segments, required = self.products.segments, self.groups.required
        if not self.mixes:
            return np.minimum(units, required)
        order = np.lexsort((self.prices.integers["cost"], segments.owner))
        cheaper = units[order].cumsum() - units[order]
        before = np.empty_like(units)
        before[order] = cheaper - cheaper[segments.starts][segments.owner]
        main: Ints = np.minimum(units, np.maximum(required - before, 0))
        if self.sizing:
            for element in self.sizing.elements:
                rows = self.products.rows_of(element)
                main[rows] = self.sizing.main_units(element, units[None, rows])[0]
        return main

    def with_one_more(self, choice: Choice) -> Floats:
        """Each element's loss with one more unit of its option's `product`."""
        units = self.units(choice)
        units[self.product[choice]] += 1
        return self._losses(choice, self.spares[choice] + 1, units)

    def without_spares(self, choice: Choice) -> Floats:
        """Each element's loss with only its main units."""
        return self._losses(choice, np.zeros_like(choice), self.main_units(self.units(choice)))

    def _losses(self, choice: Choice, spares: Ints, units: Ints) -> Floats:
        groups, product, sizing = self.groups, self.product[choice], self.sizing
        loss, _ = groups.loss(product, spares)
        if mixing := sorted(self.mixes.keys() - (sizing.elements if sizing else ())):
            from solvers.allocation.mixes import odds_against  # Numba is slow to import

            segments = self.products.segments
            rows, parts = product[mixing], (segments.starts[mixing], segments.ends[mixing])
            unit = Chance.of_hazard(groups.hazard)
            odds = odds_against(unit.works, unit.fails, units, *parts, groups.required[rows])
            loss[mixing] = np.minimum(np.log1p(odds) * groups.quantity[rows], CERTAIN_FAILURE)
        if sizing is None:
            return loss
        by_level = loss[:, None].repeat(len(sizing.levels), axis=1)
        by_level[sizing.elements] = sizing.losses(units)
        return by_level if len(sizing.levels) > 1 else by_level[:, 0]


@dataclass(frozen=True)
class CurveTable(OptionTable):
    """Options that have several losses: at the levels of a demand curve, or at several rates.

    Their `loss` only ranks them. Against a demand curve it is that of each one's own weighted mean.
    """

    by_level: Floats
    """[option, level], by rising level."""

    def only(self, options: Ints) -> Self:
        return replace(super().only(options), by_level=self.by_level[options])


def losses_of(table: OptionTable, choice: Choice) -> Floats:
    """Each element's loss; against a demand curve, [element, level]."""
    return table.by_level[choice] if isinstance(table, CurveTable) else table.loss[choice]


def least_losses(table: OptionTable) -> Floats:
    """The same, for each element's best option at each level."""
    if isinstance(table, CurveTable):
        return table.segments.least(table.by_level.T).T
    return table.segments.least(table.loss)


def with_losses(table: OptionTable, loss: Floats, shares: Floats) -> OptionTable:
    """In place of its own: [option], or [option, level] for levels that have these `shares`."""
    rest = table.uses, table.limits, table.resources, table.scales
    if len(shares) > 1:
        return CurveTable(table.segments, mean_loss(loss, shares), *rest, loss)
    return OptionTable(table.segments, loss.ravel(), *rest)


def with_more_loss(table: OptionTable, added: Floats) -> OptionTable:
    """For each option, and at every level."""
    if isinstance(table, CurveTable):
        return replace(table, loss=table.loss + added, by_level=table.by_level + added[:, None])
    return replace(table, loss=table.loss + added)


def mean_loss(by_level: Floats, shares: Floats) -> Floats:
    """The loss of the weighted mean of the chances, over the last axis."""
    works, fails = Chance.of_hazard(by_level)
    return np.minimum(Chance(works @ shares, fails @ shares).hazard(), CERTAIN_FAILURE)


def cost_range(table: OptionTable) -> tuple[int, int, int]:
    """The least cost, the most within the budget, and the step between possible costs."""
    segments = table.segments
    least = segments.least(table.cost)
    low, step = int(least.sum()), int(np.gcd.reduce(table.cost - least[segments.owner])) or 1
    high = min(int(table.limits[0]), -int(segments.least(-table.cost).sum()))
    return low, high - (high - low) % step, step


def allowed_loss(request: AllocationRequest) -> float | None:
    if least := request.min_reliability or request.min_availability:
        return hazard_of_reliability(least)
    if most := request.max_unreliability or request.max_unavailability:
        return hazard_of_unreliability(most)
    return None
