"""An allocation's option table, and what each of its rows stands for."""

from dataclasses import dataclass

import numpy as np

from schemas.allocation import AllocationRequest
from solvers.allocation.products import Prices, Products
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
    """Each option's row in `products`; for a mix, that of the element's most reliable part."""
    spares: Ints
    mixes: dict[int, Ints]
    """[option, part] counts at one position, for each element that mixes."""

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

    def with_one_more(self, choice: Choice) -> Floats:
        """Each element's loss with one more unit of its option's `product`."""
        groups, product = self.groups, self.product[choice]
        loss, _ = groups.loss(product, self.spares[choice] + 1)
        if self.mixes:
            from solvers.allocation.mixes import odds_against  # Numba is slow to import

            mixing, segments, units = list(self.mixes), self.products.segments, self.units(choice)
            units[product] += 1
            rows, parts = product[mixing], (segments.starts[mixing], segments.ends[mixing])
            unit = Chance.of_hazard(groups.hazard)
            odds = odds_against(unit.works, unit.fails, units, *parts, groups.required[rows])
            loss[mixing] = np.minimum(np.log1p(odds) * groups.quantity[rows], CERTAIN_FAILURE)
        return loss


def allowed_loss(request: AllocationRequest) -> float | None:
    if least := request.min_reliability or request.min_availability:
        return hazard_of_reliability(least)
    if most := request.max_unreliability or request.max_unavailability:
        return hazard_of_unreliability(most)
    return None
