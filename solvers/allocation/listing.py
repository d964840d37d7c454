"""List each element's options: every product with every useful number of spares, or its mixes.

An option that another of the same element beats on loss and on every resource is left out.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from schemas.allocation import MAX_OPTIONS, AllocationProblem
from schemas.errors import InputError
from solvers.allocation.common_cause import common_shares
from solvers.allocation.options import Options, with_losses
from solvers.allocation.products import Prices, Products
from solvers.allocation.sizing import Sizing, demand_of, undominated_by_level
from solvers.arrays import Floats, Ints
from solvers.groups import CERTAIN_FAILURE, Chance, Groups
from solvers.knapsack import OptionTable, Segments, undominated_within


def build_options(request: AllocationProblem, copies: Sequence[int]) -> Options:
    """`copies` says how many times the structure builds each element."""
    return _Listing(request, copies).options()


class _Columns(NamedTuple):
    """Some options, of one element or of many."""

    product: Ints
    spares: Ints
    loss: Floats
    """[option], or with capacities [option, level]."""
    uses: Ints

    def at(self, options: Ints) -> "_Columns":
        product, spares, loss, uses = self
        return _Columns(
            product[options], spares[options], loss[options], uses.take(options, axis=1)
        )


class _Listing:
    def __init__(self, request: AllocationProblem, copies: Sequence[int]) -> None:
        self.elements = elements = request.elements
        self.products = Products.of(elements)
        self.owner, firsts = self.products.segments.owner, self.products.segments.starts
        self.fewest = self.products.elements("min_spares", 0)
        self.most = self.products.elements("max_spares", request.max_spares)
        schemes = self.products.schemes
        standby = [scheme.standby or request.standby for scheme in schemes.rows]
        demand = demand_of(request)
        sized = [at for at, each in enumerate(elements) if each.has_capacity] if demand else []
        for index in sized:
            # Until its own options are listed, it stands as one unit and the spares up to its most.
            self.fewest[index], self.most[index] = 0, elements[index].most_units - 1
            standby[self.products.rows_of(index)] = ["hot"] * len(elements[index].products)
        self.groups = Groups.of(
            self.products.columns,
            schemes,
            standby=standby,
            # One spare more than may be bought, to tell what it would give.
            most_spares=self.most[self.owner] + 1,
            hours=request.mission_hours,
            repaired=request.measure == "availability",
        )
        if request.common_cause:
            self.groups = self.groups.less(common_shares(request)[self.owner])
        self.sizing = demand and Sizing(sized, *demand, self.products, self.groups)
        self.in_series = request.structure is None
        self.required = self.groups.required[firsts]
        self.positions = self.groups.quantity[firsts] * np.array(copies)
        self._price(request.limits)
        self.pruned = False
        self.mixes: dict[int, Ints] = {}

    def _price(self, limits: dict[str, float]) -> None:
        most_units = self.positions * (self.required + self.most)
        self.prices = Prices.of(self.products.columns, most_units[self.owner])
        self.resources = ("cost", *sorted(limits.keys() - {"cost"}))
        self.scales = tuple(self.prices.scales[name] for name in self.resources)
        pairs = zip(self.resources, self.scales, strict=True)
        self.limits = np.array([s.integer_limit(limits.get(name, math.inf)) for name, s in pairs])
        self.unit_uses = np.array([self.prices.integers[name] for name in self.resources])
        fewest_units = self.positions * (self.required + self.fewest)
        # [resource, element], and then over all the elements.
        self.least = self.products.segments.least(self.unit_uses) * fewest_units
        self.least_use = self.least.sum(axis=1)

    def options(self) -> Options:
        segments = self.products.segments
        with_parts = (segments.ends - segments.starts > 1).nonzero()[0].tolist()
        sized = self._sized(self.sizing) if self.sizing else {}
        mixing = [at for at in with_parts if self.elements[at].mixing and at not in sized]
        listed = self._of_one_product([*mixing, *sized])
        if with_parts:
            owners = Segments(self.owner[listed.product])
            listed = listed.at(undominated_within(owners, listed.uses, listed.loss))
        if mixing:
            listed = self._with_mixes(listed, mixing)
        if self.sizing:
            by_level = listed.loss[:, None].repeat(len(self.sizing.levels), axis=1)
            listed = self._replaced(listed._replace(loss=by_level), [*sized], *sized.values())
        return Options(
            self._table(listed),
            self.pruned,
            self.products,
            self.groups,
            self.prices,
            self.positions,
            self.most,
            self.least_use,
            listed.product,
            listed.spares,
            self.mixes,
            self.sizing,
        )

    def _table(self, listed: _Columns) -> OptionTable:
        segments, loss = Segments(self.owner[listed.product]), listed.loss
        rest = np.ascontiguousarray(listed.uses), self.limits, self.resources, self.scales
        table = OptionTable(segments, loss, *rest)
        return with_losses(table, loss, self.sizing.shares) if self.sizing else table

    def _sized(self, sizing: Sizing) -> dict[int, _Columns]:
        """The options of each element that has a capacity."""
        found = {}
        for index, counts, loss in sizing.groups_on_offer():
            rows = self.products.rows_of(index)
            # In series, a group that meets no level would stop the system for good.
            if self.in_series and (alive := loss[:, 0] < CERTAIN_FAILURE).any():
                counts, loss = counts[alive], loss[alive]
            uses = counts @ self.unit_uses[:, rows].T * self.positions[index]
            kept = undominated_by_level(uses, loss)
            self.mixes[index] = counts = counts[kept].astype(np.int64)
            spares = (counts - sizing.main_units(index, counts)).sum(axis=1)
            found[index] = _Columns(sizing.largest(index, counts), spares, loss[kept], uses[kept].T)
            self.least[:, index] = uses[kept].min(axis=0)
        self.least_use = self.least.sum(axis=1)
        return found

    def _replaced(self, listed: _Columns, elements: Sequence[int], *new: _Columns) -> _Columns:
        """With new options in place of all those of the elements."""
        others = listed.at(np.flatnonzero(~np.isin(self.owner[listed.product], elements)))
        product, spares, loss, uses = zip(others, *new, strict=True)
        joined = _Columns(
            np.hstack(product), np.hstack(spares), np.concatenate(loss), np.hstack(uses)
        )
        return joined.at(self.owner[joined.product].argsort(kind="stable"))

    def _of_one_product(self, mixing: list[int]) -> _Columns:
        """Each product with each count of spares that is better than the count before."""
        # An element that mixes starts with just its smallest groups, in case no mix fits.
        most = self.most.copy()
        most[mixing] = self.fewest[mixing]
        fewest, counts = self.fewest[self.owner], (most - self.fewest + 1)[self.owner]
        product, starts = np.arange(len(counts)).repeat(counts), counts.cumsum() - counts
        spares = np.arange(len(product)) - (starts - fewest)[product]
        loss, _ = self.groups.loss(product, spares)
        helps = np.ones(len(loss), bool)
        helps[1:] = loss[1:] < loss[:-1]
        helps[starts] = True
        if not helps.all():
            product, spares, loss = product[helps], spares[helps], loss[helps]
        element = self.owner[product]
        units = (self.required[element] + spares) * self.positions[element]
        return _Columns(product, spares, loss, self.unit_uses.take(product, axis=1) * units)

    def _with_mixes(self, listed: _Columns, mixing: list[int]) -> _Columns:
        """Put their mixes in the place of those elements' options."""
        from solvers.allocation import mixes  # Numba is slow to import

        unit, products = Chance.of_hazard(self.groups.hazard), self.products.segments
        unit_uses, segments = self.unit_uses.T.copy(), Segments(self.owner[listed.product])
        room = ((self.limits - self.least_use + self.least.T) // self.positions[:, None]).copy()
        fewest, most = self.required + self.fewest, self.required + self.most
        dearest = -products.least(-self.unit_uses).T
        self.pruned = bool((dearest * most[:, None] > room)[mixing].any())

        found, total = [], len(listed.loss)
        for index in mixing:
            parts, sizes = self.products.rows_of(index), (fewest[index], most[index])
            own = unit.works[parts], unit.fails[parts], unit_uses[parts]
            try:
                counts, uses, odds = mixes.mixes(*own, room[index], self.required[index], *sizes)
            except mixes.TooManyMixesError:
                name = self.elements[index].name
                problem = f"The parts of '{name}' can be mixed in too many useful ways to list"
                raise _too_many(index, problem) from None
            if len(odds):
                found.append((index, counts.sum(axis=1), uses, odds))
            else:
                # No mix has room, so the element keeps its smallest groups.
                smallest = listed.product[segments.starts[index] : segments.ends[index]]
                counts = np.eye(counts.shape[1], dtype=np.int64)[smallest - parts.start] * sizes[0]
            self.mixes[index] = counts
            if (total := total + len(counts)) > MAX_OPTIONS:
                raise _too_many(index, f"The elements have over {MAX_OPTIONS:,} options in all")

        best = products.best(self.groups.hazard, then=self.unit_uses[0])
        of_mixes = np.isin(segments.owner, mixing)
        listed.product[of_mixes] = best[segments.owner[of_mixes]]
        if not found:
            return listed
        indices, units, uses, odds = zip(*found, strict=True)
        owner = np.repeat(indices, list(map(len, odds)))
        loss = np.log1p(np.concatenate(odds)) * self.groups.quantity[best[owner]]
        mixed = _Columns(
            best[owner],
            np.concatenate(units) - self.required[owner],
            np.minimum(loss, CERTAIN_FAILURE),
            np.concatenate(uses).T * self.positions[owner],
        )
        return self._replaced(listed, indices, mixed)


def _too_many(index: int, problem: str) -> InputError:
    mend = "Lower max_spares, offer fewer parts, or set tighter limits."
    return InputError(f"{problem}. {mend}", "elements", index, "mixing")
