"""The options of an allocation's elements, and their losses at any rates."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.allocation.options.catalog import Catalog, LivesOf
from solvers.allocation.options.table import ScenarioTable
from solvers.arrays import Floats, Ints
from solvers.control import Control
from solvers.groups import CERTAIN_FAILURE, Chance

_VALUES_AT_ONCE = 1 << 16
"""So many losses stay in the processor's cache."""


@dataclass(frozen=True)
class Options:
    """The table that searches see, and what each of its rows stands for.

    The options of a design, one for each element, are `Options` too.
    """

    catalog: Catalog
    table: ScenarioTable
    """Its losses are at the given rates, with a scenario for each level of demand."""
    product: Ints
    """Each option's row in the catalog. For a mix, it is the part that would be added next."""
    kind: Ints
    units: Ints
    """How many units one of its groups has."""
    spares: Ints
    mix: Ints
    """Each option's row in its element's `mixes`, or -1 if its units are alike."""
    mixes: dict[int, Ints]
    """For each element that mixes parts, the counts [mix, part] in one group."""
    least_use: Ints
    """[resource]: the least of each that any design uses, as scaled integers."""
    pruned: bool = False
    """Whether some mixes may have been left out for being over the limits."""
    complete: bool = True
    """Whether every option is here that could be the best at other rates than the given ones."""

    def only(self, options: Ints) -> "Options":
        columns = (column[options] for column in (self.product, self.kind, self.units, self.spares))
        product, kind, units, spares = columns
        table, mix = self.table.only(options), self.mix[options]
        return replace(
            self, table=table, product=product, kind=kind, units=units, spares=spares, mix=mix
        )

    def losses(self, options: Ints, lives_of: LivesOf, control: Control) -> Floats:
        """Return the losses [option, level, point] of some options, at other rates."""
        catalog, owner = self.catalog, self.table.segments.owner[options]
        lives = lives_of(self.product[:1])
        points = max(each.shape[1] for each in (lives.first, lives.second, lives.factor))
        loss = np.empty((len(options), len(catalog.levels), points))
        (like,), at_once = (self.mix[options] < 0).nonzero(), max(1, _VALUES_AT_ONCE // points)
        for start in range(0, len(like), at_once):
            control.check_time()
            some = options[at := like[start : start + at_once]]
            loss[at] = catalog.like_losses(
                self.product[some], self.kind[some], self.units[some], lives_of
            )
        for element in np.unique(owner[self.mix[options] >= 0]).tolist():
            control.check_time()
            counts = self.mixes[element][self.mix[options[owner == element]]]
            loss[owner == element] = catalog.mix_losses(
                element, counts, lives_of(catalog.rows_of(element))
            )
        return loss

    # The rest is for a design.

    @cached_property
    def counts(self) -> Ints:
        """How many of each product stand in one group of its element."""
        counts, starts = (
            np.zeros(len(self.catalog.required), np.int64),
            self.catalog.segments.starts,
        )
        counts[self.product] = self.units
        for element, mixes in self.mixes.items():
            counts[starts[element] : starts[element] + mixes.shape[1]] = mixes[self.mix[element]]
        return counts

    @cached_property
    def main_counts(self) -> Ints:
        """Those of the `counts` that are no spares."""
        catalog, counts = self.catalog, self.counts
        main: Ints = np.minimum(counts, catalog.required)
        if self.mixes:
            # The main units of a vote are its cheapest.
            segments = catalog.segments
            order = np.lexsort((catalog.prices["cost"], segments.owner))
            cheaper = counts[order].cumsum() - counts[order]
            before = cheaper - cheaper[segments.starts][segments.owner]
            main[order] = np.clip(catalog.required[order] - before, 0, counts[order])
        for element in filter(catalog.sized.__getitem__, self.mixes):
            rows = catalog.rows_of(element)
            main[rows] = catalog.main_units(element, counts[None, rows])[0]
        return main

    @cached_property
    def with_one_more(self) -> Floats:
        """Each element's loss [element, level] with one more unit of its `product`."""
        counts = self.counts.copy()
        counts[self.product] += 1
        return self._losses_of(self.units + 1, counts)

    def without_spares(self) -> "Options":
        """Return the design with only its main units."""
        catalog, main = self.catalog, self.main_counts
        units = np.add.reduceat(main, catalog.segments.starts)
        uses = np.add.reduceat(catalog.unit_uses * main, catalog.segments.starts, axis=1)
        table = replace(self.table, uses=uses * catalog.positions)
        return replace(
            self,
            table=ScenarioTable.of(table, self._losses_of(units, main), catalog.shares),
            units=units,
            spares=0 * units,
            mix=np.minimum(self.mix, 0),
            mixes={element: main[None, catalog.rows_of(element)] for element in self.mixes},
        )

    def _losses_of(self, units: Ints, counts: Ints) -> Floats:
        catalog, starts = self.catalog, self.catalog.segments.starts
        loss = catalog.best_kind(self.product, units)[1]
        if votes := [element for element in self.mixes if not catalog.sized[element]]:
            from solvers.groups.mixed import odds_against  # Numba is slow to import.

            unit, first = Chance.of_hazard(catalog.hazard[:, 0]), starts[votes]
            odds = odds_against(
                *unit, counts, first, catalog.segments.ends[votes], catalog.required[first]
            )
            total = np.log1p(odds) * catalog.groups.quantity[first]
            loss[votes] = np.minimum(total, CERTAIN_FAILURE)[:, None]
        for element in filter(catalog.sized.__getitem__, self.mixes):
            rows = catalog.rows_of(element)
            loss[element] = catalog.mix_losses(element, counts[None, rows], catalog.lives[rows])[
                0, :, 0
            ]
        return loss
