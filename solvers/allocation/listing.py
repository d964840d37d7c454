"""List each element's options: every product with every useful number of spares, or its mixes.

An option that another of the same element beats on loss and on every resource is left out.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from schemas.allocation import MAX_OPTIONS, AllocationProblem
from schemas.errors import InputError
from solvers.allocation.options import Options
from solvers.allocation.products import Prices, Products
from solvers.arrays import Floats, Ints
from solvers.groups import CERTAIN_FAILURE, Chance, Groups
from solvers.knapsack import OptionTable, Segments, undominated


def build_options(request: AllocationProblem, copies: Sequence[int]) -> Options:
    """`copies` says how many times the structure builds each element."""
    return _Listing(request, copies).options()


class _Columns(NamedTuple):
    """Some options, of one element or of many."""

    product: Ints
    spares: Ints
    loss: Floats
    uses: Ints

    def at(self, options: Ints | slice) -> "_Columns":
        product, spares, loss, uses = self
        return _Columns(product[options], spares[options], loss[options], uses[:, options])


class _Listing:
    def __init__(self, request: AllocationProblem, copies: Sequence[int]) -> None:
        self.elements = elements = request.elements
        self.products = Products.of(elements)
        self.owner, firsts = self.products.segments.owner, self.products.segments.starts
        self.fewest = np.array([element.min_spares for element in elements])
        self.most = np.array([request.max_spares_of(element) for element in elements])
        self.groups = Groups.of(
            self.products.items,
            [elements[index] for index in self.owner.tolist()],
            standby=request.standby,
            # One spare more than may be bought, to tell what it would give.
            most_spares=self.most[self.owner] + 1,
            hours=request.mission_hours,
            repaired=request.measure == "availability",
        )
        self.required = self.groups.required[firsts]
        self.positions = self.groups.quantity[firsts] * np.array(copies)
        self._price(request.limits)
        self.pruned = False
        self.mixes: dict[int, Ints] = {}

    def _price(self, limits: dict[str, float]) -> None:
        most_units = self.positions * (self.required + self.most)
        self.prices = Prices.of(self.products.items, most_units[self.owner])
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
        listed = self._of_one_product([i for i in with_parts if self.elements[i].mixing])
        if with_parts:
            listed = self._among_parts(listed, with_parts)
        table = OptionTable(
            Segments(self.owner[listed.product]),
            listed.loss,
            np.ascontiguousarray(listed.uses),
            self.limits,
            self.resources,
            self.scales,
        )
        return Options(
            table,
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
        )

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
        return _Columns(product, spares, loss, self.unit_uses[:, product] * units)

    def _among_parts(self, listed: _Columns, with_parts: list[int]) -> _Columns:
        """Keep each element's undominated options by rising cost, or put its mixes there."""
        segments = Segments(self.owner[listed.product])
        pieces, done, total = [], 0, len(listed.loss)
        for index in with_parts:
            start, end = segments.starts[index], segments.ends[index]
            kept = start + undominated(listed.uses[:, start:end], listed.loss[start:end])
            own = listed.at(kept[listed.uses[0, kept].argsort(kind="stable")])
            if self.elements[index].mixing:
                own = self._mixed(index, own)
                if (total := total + len(own.loss)) > MAX_OPTIONS:
                    raise _too_many(index, f"The elements have over {MAX_OPTIONS:,} options in all")
            pieces += [listed.at(slice(done, start)), own]
            done = end
        columns = zip(*pieces, listed.at(slice(done, None)), strict=True)
        return _Columns(*(np.concatenate(column, axis=-1) for column in columns))

    def _mixed(self, index: int, smallest: _Columns) -> _Columns:
        """One element's mixes, by rising cost; or, if none has room, its `smallest` groups."""
        from solvers.allocation import mixes  # Numba is slow to import

        element, parts = self.elements[index], self.products.rows_of(index)
        required, hazard = element.required, self.groups.hazard[parts]
        uses = self.unit_uses[:, parts]
        room = (self.limits - self.least_use + self.least[:, index]) // self.positions[index]
        fewest, most = required + element.min_spares, required + int(self.most[index])
        self.pruned |= bool((uses.max(axis=1) * most > room).any())
        try:
            counts, loss = mixes.mixes(Chance.of_hazard(hazard), uses, room, required, fewest, most)
        except mixes.TooManyMixesError:
            problem = f"The parts of '{element.name}' can be mixed in too many useful ways to list"
            raise _too_many(index, problem) from None
        if len(loss):
            loss = np.minimum(loss * element.quantity, CERTAIN_FAILURE)
            order = (counts @ uses[0]).argsort(kind="stable")
            counts, loss = counts[order], loss[order]
        else:
            counts = np.eye(len(hazard), dtype=np.int64)[smallest.product - parts.start] * fewest
            loss = smallest.loss
        self.mixes[index] = counts
        best = np.full(len(loss), parts.start + np.lexsort((uses[0], hazard))[0])
        spares = counts.sum(axis=1) - required
        return _Columns(best, spares, loss, uses @ counts.T * self.positions[index])


def _too_many(index: int, problem: str) -> InputError:
    mend = "Lower max_spares, offer fewer parts, or set tighter limits."
    return InputError(f"{problem}. {mend}", "elements", index, "mixing")
