"""Elements that have a capacity: the groups on offer, and their loss at each level of demand.

Like units against one level are a vote, of as many as the level needs. Unlike units have the
distribution of what they deliver (`solvers.groups.every_mix`).
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from schemas.allocation import AllocationProblem
from schemas.errors import InputError
from solvers.allocation.products import Products
from solvers.arrays import Floats, Ints
from solvers.groups import (
    CERTAIN_FAILURE,
    Chance,
    Groups,
    TooManyTotalsError,
    demand_levels,
    every_mix,
    one_mix,
    whole_numbers,
)
from solvers.knapsack import unbeaten

_MOST_COMPARISONS = 1e9


class Levels(NamedTuple):
    levels: list[float]
    """Rising, and each only once."""
    shares: Floats


def demand_of(request: AllocationProblem) -> Levels | None:
    """None unless some element has a capacity."""
    if request.demand is None or not any(element.has_capacity for element in request.elements):
        return None
    shares: dict[float, float] = defaultdict(float)
    for level, share in sorted(demand_levels(request.demand)):
        shares[level] += share
    return Levels(list(shares), np.array(list(shares.values())))


def undominated_by_level(uses: Ints, loss: Floats) -> Ints:
    """By rising cost, from `uses` [option, resource] and `loss` [option, level].

    Once so many are kept that comparing would take too long, all the dearer ones stay.
    """
    order = np.lexsort((loss.sum(axis=1), *uses.T[::-1]))
    enough = int(math.sqrt(_MOST_COMPARISONS / loss.shape[1]))
    kept = unbeaten(order, np.ascontiguousarray(uses), np.ascontiguousarray(loss), enough)
    if len(kept) < enough:
        return kept
    return np.append(kept, order[(order == kept[-1]).argmax() + 1 :])


class Sizing:
    """`elements` are the indices of those that have a capacity."""

    def __init__(
        self,
        elements: list[int],
        levels: list[float],
        shares: Floats,
        products: Products,
        groups: Groups,
    ) -> None:
        self.elements, self.levels, self.shares = elements, levels, shares
        self._products, self._groups = products, groups
        self._unit = Chance.of_hazard(groups.hazard)
        capacities = products.columns("capacity", 1.0)
        whole = whole_numbers([*levels, *capacities.tolist()])
        self._top = max(whole[len(levels) - 1], 1)
        # Capacities with very many digits need Python's own integers.
        kind = np.int64 if self._top < 2**50 else object
        numbers = np.array([min(each, self._top) for each in whole], kind)
        self._levels, self._sizes = numbers[: len(levels)], numbers[len(levels) :]
        ranks = np.lexsort((products.columns("cost", 0.0), -capacities, products.segments.owner))
        self._by_size = ranks - products.segments.starts[products.segments.owner]
        """Each element's parts: the largest first, and of equals the cheapest."""

    def groups_on_offer(self) -> Iterator[tuple[int, Ints, Floats]]:
        """Each element, the counts [group, part] of its groups, and their losses [group, level]."""
        elements, owner = self._products.elements.rows, self._products.segments.owner
        most = np.zeros(len(elements), np.int64)
        for index in self.elements:
            if not (elements[index].mixing and len(elements[index].products) > 1):
                most[index] = elements[index].most_units
        product = np.arange(len(owner)).repeat(most[owner])
        units = np.arange(len(product)) - product.searchsorted(product) + 1
        like, starts = self._like(product, units), owner[product].searchsorted(self.elements)
        for index, start in zip(self.elements, starts.tolist(), strict=True):
            if most[index]:
                parts = np.eye(len(elements[index].products), dtype=np.int64)
                own = slice(start, start + len(parts) * most[index])
                counts, loss = parts.repeat(most[index], axis=0) * units[own, None], like[own]
            else:
                counts, loss = self._every_mix(index)
            if fewest := elements[index].min_spares:
                spared = (counts - self.main_units(index, counts)).sum(axis=1) >= fewest
                counts, loss = counts[spared], loss[spared]
            yield index, counts, loss

    def main_units(self, element: int, counts: Ints) -> Ints:
        """Of each group [group, part], the fewest that meet the highest level, or else all."""
        rows, main = self._products.rows_of(element), np.zeros_like(counts)
        sizes, lacking = self._sizes[rows], np.full(len(counts), self._top, self._sizes.dtype)
        for part in self._by_size[rows].tolist():
            taken = np.minimum(counts[:, part], np.maximum(-(-lacking // sizes[part]), 0))
            main[:, part], lacking = taken, lacking - taken * sizes[part]
        return main

    def largest(self, element: int, counts: Ints) -> Ints:
        """The product of each group's largest unit."""
        rows = self._products.rows_of(element)
        order = self._by_size[rows]
        return np.asarray(rows.start + order[(counts[:, order] > 0).argmax(axis=1)])

    def meets_demand(self, element: int, counts: Ints) -> bool:
        return bool(counts @ self._sizes[self._products.rows_of(element)] >= self._levels[-1])

    def can_meet_demand(self, element: int) -> bool:
        largest = self._sizes[self._products.rows_of(element)].max()
        return bool(largest * self._products.elements.rows[element].most_units >= self._levels[-1])

    def losses(self, units: Ints) -> Floats:
        """[element of `elements`, level], with so many `units` of each product."""
        segments = self._products.segments
        product = segments.best(-units, then=units)[self.elements]
        loss = self._like(product, units[product])
        kinds = np.add.reduceat(np.sign(units), segments.starts)[self.elements]
        for at in (kinds > 1).nonzero()[0].tolist():
            rows = self._products.rows_of(self.elements[at])
            chance = one_mix(*self._parts(rows), units[rows], self._levels)
            loss[at] = self._in_series(chance, rows)
        return loss

    def _like(self, product: Ints, units: Ints) -> Floats:
        """[group, level]"""
        needed = np.minimum(-(-self._levels // self._sizes[product, None]), units[:, None] + 1)
        needed = needed.astype(np.int64)
        loss = np.where(needed > 0, CERTAIN_FAILURE, 0.0)
        group, level = ((needed > 0) & (needed <= units[:, None])).nonzero()
        if len(group):
            votes = self._groups.needing(product[group], needed[group, level])
            spares = units[group] - votes.required
            loss[group, level] = votes.loss(np.arange(len(group)), spares)[0]
        return loss

    def _every_mix(self, index: int) -> tuple[Ints, Floats]:
        element, rows = self._products.elements.rows[index], self._products.rows_of(index)
        try:
            counts, chance = every_mix(*self._parts(rows), element.most_units, self._levels)
        except TooManyTotalsError:
            raise InputError(
                f"The mixes of '{element.name}' deliver too many different totals to weigh. Round "
                "the capacities down, lower max_units, or offer fewer parts.",
                *("elements", index, "mixing"),
            ) from None
        return counts, self._in_series(chance, rows)

    def _parts(self, rows: slice) -> tuple[Ints, Chance]:
        return self._sizes[rows], Chance(self._unit.works[rows], self._unit.fails[rows])

    def _in_series(self, chance: Chance, rows: slice) -> Floats:
        loss = np.abs(chance.hazard()) * self._groups.quantity[rows.start]
        return np.asarray(np.minimum(loss, CERTAIN_FAILURE))
