"""List each element's options: every product with every useful number of units, or its mixes.

An option is left out if another of the same element beats it at the given rates, on loss and on
every resource. At other rates it might be the better one, so some elements keep all of theirs.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from schemas.allocation import MAX_OPTIONS
from schemas.errors import InputError
from solvers.allocation.options.catalog import Catalog
from solvers.allocation.options.mixer import Mixer
from solvers.allocation.options.options import Options
from solvers.allocation.options.table import ScenarioTable, undominated_rows
from solvers.arrays import Flags, Floats, Ints
from solvers.control import Control
from solvers.groups import CERTAIN_FAILURE, COLD, HOT, Chance
from solvers.knapsack import OptionTable, Segments

_MOST_MIXES = 200_000
"""An element with more mixes than this keeps only those that are unbeaten at the given rates."""


class _Columns(NamedTuple):
    """Some options, of one element or of many. The fields are those of `Options`."""

    product: Ints
    kind: Ints
    units: Ints
    spares: Ints
    mix: Ints
    loss: Floats
    uses: Ints
    """[option, resource]"""

    def at(self, options: Ints | Flags) -> "_Columns":
        return _Columns._make(column[options] for column in self)


def list_options(catalog: Catalog, control: Control, uncertain: Flags | None = None) -> Options:
    """The `uncertain` elements keep every option. So do those that join an assembly."""
    every = np.zeros(len(catalog.elements), bool) if uncertain is None else uncertain
    options = _Listing(catalog, every | catalog.assembled).options()
    if not catalog.assemblies:
        return options
    from solvers.allocation.options.joining import joined  # It loads Numba.

    return joined(options, every, control)


class _Listing:
    def __init__(self, catalog: Catalog, every: Flags) -> None:
        self.catalog, self.every, self.owner = catalog, every, catalog.segments.owner
        self.fewest = catalog.required + catalog.least_spares[self.owner]
        """The fewest units of each product in a group. A size may be too small for some levels."""
        if catalog.sized.any():
            self.fewest[(catalog.sized & (catalog.least_spares == 0))[self.owner]] = 1
        self._each = np.column_stack([catalog.unit_uses.T, np.ones_like(self.owner)])
        """What a unit of each product uses, as [product, resource]. A last column counts it."""
        self.mixes: dict[int, Ints] = {}
        self.pruned, self.complete = False, True

    def options(self) -> Options:
        catalog = self.catalog
        found = [self._like(), *(self._sized(at) for at in catalog.mixing if catalog.sized[at])]
        # The least that each element uses leaves the room for the others' mixes.
        rows, cold = (
            np.arange(len(self.owner)),
            np.where((catalog.kinds == COLD).any(axis=0), COLD, HOT),
        )
        charged = [
            catalog.charged(name, rows, cold, self.fewest) for name in catalog.prices.limited
        ]
        least = catalog.segments.least(catalog.prices.unit_uses * charged)
        for listed in (each for each in found if catalog.sized.any() and len(each.product)):
            owners = self.owner[listed.product]
            starts = Segments(owners).starts
            least[:, owners[starts]] = np.minimum.reduceat(listed.uses, starts).T
        least[
            np.ix_(
                np.isin(catalog.prices.limited, catalog.request.running_resources),
                catalog.assembled,
            )
        ] = 0
        least_use = least.sum(axis=1)
        if votes := [at for at in catalog.mixing if not catalog.sized[at]]:
            room = (catalog.limits - least_use + least.T) // catalog.positions[:, None]
            found.append(self._votes(votes, room.copy(), sum(len(each.product) for each in found)))
        product, kind, units, spares, mix, _, _ = listed = self._joined(found)
        table = self._table(listed)
        return Options(
            catalog,
            table,
            product,
            kind,
            units,
            spares,
            mix,
            self.mixes,
            least_use,
            self.pruned,
            self.complete,
        )

    def _joined(self, found: list[_Columns]) -> _Columns:
        if len(found) == 1:
            return found[0]
        joined = _Columns(*map(np.concatenate, zip(*found, strict=True)))
        return joined.at(self.owner[joined.product].argsort(kind="stable"))

    def _table(self, listed: _Columns) -> ScenarioTable:
        catalog, uses = self.catalog, np.ascontiguousarray(listed.uses.T)
        names, scales = catalog.prices.limited, catalog.prices.table_scales
        segments = Segments(self.owner[listed.product])
        table = OptionTable(segments, listed.loss, uses, catalog.limits, names, scales)
        return ScenarioTable.of(table, listed.loss, catalog.shares)

    def _like(self) -> _Columns:
        """List each product with each number of units that is better than the number before."""
        catalog, every = self.catalog, self.every[self.owner]
        counts = catalog.most_units[self.owner] - self.fewest + 1
        for element in catalog.mixing:
            counts[catalog.rows_of(element)] = 0
        counts = np.maximum(counts, 0)
        product = np.arange(len(counts)).repeat(counts)
        starts = counts.cumsum() - counts
        units = np.arange(len(product)) - (starts - self.fewest)[product]
        kind, loss = catalog.best_kind(product, units)
        helps = every[product]
        helps[1:] |= (loss[1:] < loss[:-1]).any(axis=1)
        helps[starts[counts > 0]] = True
        if not helps.all():
            product, kind, units, loss = product[helps], kind[helps], units[helps], loss[helps]
        listed = self._of_product(product, kind, units, loss)
        if catalog.sized.any() and len(product):
            listed = listed.at(self._alive(self.owner[product], loss))
        if len(catalog.kinds) > 1 and every.any():
            listed = self._joined([listed, *(self._other_kind(listed, k) for k in catalog.kinds)])
        if catalog.schemes is catalog.columns or not len(product):
            return listed
        # Only an element with several parts can have an option that another beats.
        owner = np.unique(self.owner[listed.product], return_inverse=True)[1]
        kept = replace(self._table(listed), segments=Segments(owner)).undominated()
        (all_of,) = every[listed.product].nonzero()
        kept = np.append(kept[~every[listed.product[kept]]], all_of)
        return listed.at(kept[owner[kept].argsort(kind="stable")])

    def _of_product(self, product: Ints, kind: Ints, units: Ints, loss: Floats) -> _Columns:
        catalog = self.catalog
        uses = catalog.like_uses(product, kind, units)
        spares = np.maximum(units - catalog.required[product], 0)
        return _Columns(product, kind, units, spares, np.full(len(kind), -1), loss, uses.T)

    def _other_kind(self, listed: _Columns, kinds: Ints) -> _Columns:
        """List the same groups under another standby, which may be the best at other rates."""
        kind = kinds[listed.product]
        wanted = self.every[self.owner[listed.product]] & (listed.spares > 0)
        wanted &= (kind >= 0) & (kind != listed.kind)
        if not wanted.any():
            return listed.at(wanted)
        product, kind, units = listed.product[wanted], kind[wanted], listed.units[wanted]
        if len(listed.kind) + len(kind) * len(self.catalog.kinds) > MAX_OPTIONS:
            raise InputError(
                f"With each kind of standby apart, the elements have over {MAX_OPTIONS:,} options, "
                "which is the limit. Lower max_spares.",
                "max_spares",
            )
        loss = self.catalog.like_losses(product, kind, units)[:, :, 0]
        return self._of_product(product, kind, units, loss)

    def _alive(self, owner: Ints, loss: Floats) -> Flags:
        """In series, a size that meets no level would stop the system for good. It is left out,
        unless its element has no other."""
        alive = (loss.min(axis=1) < CERTAIN_FAILURE) | ~self.catalog.sized[owner]
        some = np.bincount(owner, alive) > 0
        return np.asarray(alive | ~some[owner] | (self.catalog.request.structure is not None))

    def _sized(self, element: int) -> _Columns:
        """List the mixes of parts that have capacities."""
        catalog, rows = self.catalog, self.catalog.rows_of(element)
        unit = Chance(*(side[:, 0] for side in Mixer(catalog, element).unit_chances()))
        counts, loss = Mixer(catalog, element).every(int(catalog.most_units[element]), unit)
        if catalog.request.from_new:
            loss = Mixer(catalog, element).losses(counts)[:, :, 0]
        spares = (counts - Mixer(catalog, element).main_units(counts)).sum(axis=1)
        (kept,) = (spares >= catalog.least_spares[element]).nonzero()
        kept = kept[self._alive(np.full(len(kept), element), loss[kept])]
        if self.every[element] and len(kept) > _MOST_MIXES:
            self.every[element], self.complete = False, False
        if not self.every[element]:
            kept = kept[undominated_rows(counts[kept] @ catalog.unit_uses[:, rows].T, loss[kept])]
        counts, order = counts[kept].astype(np.int64), Mixer(catalog, element).by_size()
        largest = rows[order[(counts[:, order] > 0).argmax(axis=1)]]
        self.mixes[element] = counts
        return self._of_mixes([element], largest, spares[kept], loss[kept])

    def _votes(self, elements: list[int], room: Ints, listed: int) -> _Columns:
        """List the mixes of which so many units must work. `room` [element, resource] is what one
        group may use, and so many other options are `listed` already."""
        catalog, segments = self.catalog, self.catalog.segments
        uses = catalog.unit_uses.T.copy()
        self.every[elements] |= catalog.request.from_new  # One mix may be better at another time.
        dearest = -segments.least(-uses.T).T * catalog.most_units[:, None]
        self.pruned, found = bool((dearest > room)[elements].any()), []
        for element in elements:
            own = slice(segments.starts[element], segments.ends[element])
            parts = Chance(
                *(side @ catalog.time_shares for side in Mixer(catalog, element).unit_chances())
            )
            self.mixes[element], odds = self._vote(element, parts, uses[own], room[element])
            found.append(odds)
            if (listed := listed + len(odds)) > MAX_OPTIONS:
                raise _too_many(element, f"The elements have over {MAX_OPTIONS:,} options in all")
        # The part that one more spare would be is the most reliable, and of equals the cheapest.
        best = np.lexsort((uses[:, 0], catalog.hazard @ catalog.time_shares, self.owner))[
            segments.starts[elements]
        ]
        product = best.repeat(list(map(len, found)))
        loss: Floats = np.log1p(np.concatenate(found)) * catalog.groups.quantity[product]
        loss = np.minimum(loss, CERTAIN_FAILURE)[:, None].repeat(len(catalog.levels), axis=1)
        if catalog.request.from_new:
            loss = np.vstack(
                [Mixer(catalog, at).losses(self.mixes[at])[:, :, 0] for at in elements]
            )
        return self._of_mixes(elements, product, None, loss)

    def _vote(self, element: int, unit: Chance, uses: Ints, room: Ints) -> tuple[Ints, Floats]:
        """Return the counts [mix, part] of one element's mixes, and their odds against working."""
        from solvers.allocation.options import mixes  # Numba is slow to import.

        catalog, first = self.catalog, self.catalog.segments.starts[element]
        required, fewest, most = (
            catalog.required[first],
            self.fewest[first],
            catalog.most_units[element],
        )
        if every := self.every[element]:
            least = uses.min(axis=0)
            most = max(fewest, (room[least > 0] // least[least > 0]).min(initial=most))
            every = math.comb(len(uses) + most, most) <= _MOST_MIXES
            self.complete &= every
        if every:
            counts = Mixer(catalog, element).every(int(most), unit)[0].astype(np.int64)
            counts = counts[counts.sum(axis=1) >= fewest]
        else:
            try:
                counts, odds = mixes.mixes(*unit, uses, room, required, fewest, most)
            except mixes.TooManyMixesError:
                name = catalog.elements[element].name
                problem = f"The parts of '{name}' can be mixed in too many useful ways to list"
                raise _too_many(element, problem) from None
            if len(counts):
                return counts, odds
            # No mix has room, so the element offers its smallest groups.
            counts = np.eye(len(uses), dtype=np.int64) * fewest
        from solvers.groups.mixed import odds_against

        starts, (works, fails) = np.arange(len(counts)) * len(uses), np.tile(unit, len(counts))
        needed = np.full(len(counts), required)
        return counts, odds_against(
            works, fails, counts.ravel(), starts, starts + len(uses), needed
        )

    def _of_mixes(
        self, elements: list[int], product: Ints, spares: Ints | None, loss: Floats
    ) -> _Columns:
        """Join the elements' `mixes`. By default the spares are the units beyond those required."""
        catalog, segments = self.catalog, self.catalog.segments
        totals = np.concatenate(
            [
                self.mixes[at] @ self._each[segments.starts[at] : segments.ends[at]]
                for at in elements
            ]
        )
        owner, units = self.owner[product], totals[:, -1]
        mix = np.arange(len(owner)) - owner.searchsorted(owner)
        spares = units - catalog.required[product] if spares is None else spares
        uses = totals[:, :-1] * catalog.positions[owner, None]
        return _Columns(product, np.full(len(owner), HOT), units, spares, mix, loss, uses)


def _too_many(element: int, problem: str) -> InputError:
    mend = "Lower max_spares, offer fewer parts, or set tighter limits."
    return InputError(f"{problem}. {mend}", "elements", element, "mixing")
