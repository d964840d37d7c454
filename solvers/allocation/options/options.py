"""The options of an allocation's elements, and their losses at any rates."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from schemas.errors import NoFormulaError
from solvers.allocation.options.catalog import Catalog, LivesOf
from solvers.allocation.options.mixer import Mixer
from solvers.allocation.options.table import ScenarioTable
from solvers.arrays import Flags, Floats, Ints
from solvers.control import Control
from solvers.groups import CERTAIN_FAILURE, Chance

if TYPE_CHECKING:
    from solvers.allocation.options.assembly import Evaluator, Pick

_VALUES_AT_ONCE = 1 << 16
"""So many losses stay in the processor's cache."""
_COLUMNS = ("product", "kind", "units", "spares", "mix")


@dataclass(frozen=True)
class Options:
    """The table that searches see, and what each of its rows stands for.

    The options of a design, one for each element, are `Options` too.
    """

    catalog: Catalog
    table: ScenarioTable
    """Its losses are at the given rates, in the scenarios of the catalog. The first
    element of an assembly has the uses and the losses of the whole, and the others have none."""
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
    members: "Options | None" = None
    """The options of each element by itself, if some have been joined into assemblies."""
    designs: dict[int, Ints] = field(default_factory=dict)
    """For the first element of each assembly, its options as [design, member] in `members`."""
    evaluators: "dict[int, Evaluator]" = field(default_factory=dict)

    @property
    def single(self) -> Flags:
        """Which options are groups of one product, and so follow at most one uncertain rate."""
        return np.asarray((self.mix < 0) & ~self.catalog.assembled[self.table.segments.owner])

    def rows(self, options: Ints, table: ScenarioTable) -> "Options":
        """Return some of these options, with another table for them."""
        columns = {name: getattr(self, name)[options] for name in _COLUMNS}
        return replace(self, table=table, **columns)

    def only(self, choice: Ints) -> "Options":
        """Return one design."""
        table = self.table.only(choice)
        if self.members is None:
            return self.rows(choice, table)
        nth = choice - self.table.segments.starts
        rows = self.members.table.segments.starts + nth * ~self.catalog.assembled
        for first, assembly in self.catalog.assemblies.items():
            rows[assembly.elements] = self.designs[first][nth[first]]
        return self.members.rows(rows, table)

    def picks(self, options: Ints) -> "list[Pick]":
        owners, picks = self.table.segments.owner[options].tolist(), []
        for element, at in zip(owners, options.tolist(), strict=True):
            counts = self.units[at, None] if self.mix[at] < 0 else self.mixes[element][self.mix[at]]
            picks.append((int(self.product[at]), int(self.kind[at]), tuple(counts.tolist())))
        return picks

    def uses(self, resource: str, price: Ints, options: Ints) -> Ints:
        """Return what some options use of a resource, of which each product uses its `price`."""
        catalog, product, owner = (
            self.catalog,
            self.product[options],
            self.table.segments.owner[options],
        )
        uses = price[product] * catalog.charged(
            resource, product, self.kind[options], self.units[options]
        )
        for at in (self.mix[options] >= 0).nonzero()[0].tolist():
            counts = self.mixes[owner[at]][self.mix[options[at]]]
            uses[at] = counts @ price[catalog.rows_of(owner[at])] * catalog.positions[owner[at]]
        return np.asarray(uses)

    def losses(self, options: Ints, lives_of: LivesOf, control: Control) -> Floats:
        """Return the losses [option, scenario, point] of some options, at other rates."""
        catalog, owner = self.catalog, self.table.segments.owner[options]
        points = lives_of(self.product[:1]).points
        loss, inside = (
            np.zeros((len(options), len(catalog.shares), points)),
            catalog.assembled[owner],
        )
        (like,), at_once = (
            self.single[options].nonzero(),
            max(1, _VALUES_AT_ONCE // (len(catalog.time_shares) * points)),
        )
        for start in range(0, len(like), at_once):
            control.check_time()
            some = options[at := like[start : start + at_once]]
            loss[at] = catalog.like_losses(
                self.product[some], self.kind[some], self.units[some], lives_of
            )
        for element in np.unique(owner[(self.mix[options] >= 0) & ~inside]).tolist():
            control.check_time()
            counts = self.mixes[element][self.mix[options[owner == element]]]
            loss[owner == element] = Mixer(catalog, element).losses(
                counts, lives_of(catalog.rows_of(element))
            )
        for place in np.flatnonzero(inside & (catalog.holder[owner] == owner)).tolist():
            control.check_time()
            first = int(owner[place])
            design = np.array(catalog.assemblies[first].elements)
            if self.members:
                design = self.designs[first][options[place] - self.table.segments.starts[first]]
            loss[place] = self.evaluators[first].losses(
                (self.members or self).picks(design), lives_of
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
            order = np.lexsort((catalog.prices.each["cost"], segments.owner))
            cheaper = counts[order].cumsum() - counts[order]
            before = cheaper - cheaper[segments.starts][segments.owner]
            main[order] = np.clip(catalog.required[order] - before, 0, counts[order])
        for element in filter(catalog.sized.__getitem__, self.mixes):
            rows = catalog.rows_of(element)
            main[rows] = Mixer(catalog, element).main_units(counts[None, rows])[0]
        return main

    def used(self, resource: str) -> Ints:
        """Return what each element uses of a resource, as scaled integers."""
        catalog = self.catalog
        uses = self.uses(resource, catalog.prices.each[resource], np.arange(len(self.product)))
        for first, assembly in catalog.assemblies.items():
            if resource in catalog.request.running_resources:
                uses[assembly.elements] = self.evaluators[first].running(uses[assembly.elements])
        return uses

    @property
    def cost(self) -> float:
        """The purchase."""
        return self.catalog.prices.scales["cost"].amount(int(self.used("cost").sum()))

    @cached_property
    def upkeep(self) -> Floats:
        """The costs [(of repairs, of renewals), element]."""
        catalog = self.catalog
        costs = catalog.like_upkeep(self.product, self.kind, self.units)
        for element in self.mixes if catalog.is_priced else ():
            rows = catalog.rows_of(element)
            costs[:, element] = (
                catalog.unit_upkeep[:, rows] @ self.counts[rows] * catalog.positions[element]
            )
        for first, assembly in catalog.assemblies.items() if catalog.is_priced else ():
            costs[:, assembly.elements] = self._figures(first)[1]
        return costs

    def _figures(self, first: int) -> tuple[Floats, Floats]:
        return self.evaluators[first].figures(
            self.picks(np.array(self.catalog.assemblies[first].elements))
        )

    @cached_property
    def alone(self) -> Floats:
        """Each element's loss [element, scenario] if it ran by itself, outside any assembly."""
        return self._alone() if self.catalog.assemblies else self.table.by_scenario

    @cached_property
    def with_one_more(self) -> Floats:
        """For each element, the loss [element, scenario] of its holder with one more unit of its
        `product`. It stays as it is where that would pass a limit."""
        catalog, counts = self.catalog, self.counts.copy()
        counts[self.product] += 1
        loss = self._with(self.product, counts)._alone(best_kind=True)
        for first, assembly in catalog.assemblies.items():
            loss[catalog.holder == first] = self.table.by_scenario[first]
            for element in assembly.elements:
                more = self.counts + (np.arange(len(counts)) == self.product[element])
                with suppress(NoFormulaError):
                    loss[element] = self._with(self.product, more)._figures(first)[0]
        return loss

    def meets_demand(self, element: int) -> bool:
        """Say whether an element with a capacity can meet the highest demand, or its sum can."""
        catalog = self.catalog
        if catalog.summed[element]:
            by_level = self.table.by_scenario[catalog.holder[element]].reshape(
                len(catalog.levels), -1
            )
            return bool(by_level[-1].min() < CERTAIN_FAILURE)
        return Mixer(catalog, element).meets_demand(self.counts[catalog.rows_of(element)])

    def without_spares(self) -> "Options":
        """Return the design with only its main units, and nothing on its shelves."""
        catalog, counts = self.catalog, np.zeros_like(self.counts)
        np.add.at(counts, np.arange(len(counts)) - catalog.groups.stock, self.main_counts)
        bare = self._with(self.product - catalog.groups.stock[self.product], counts)
        loss = bare._alone() * ~catalog.assembled[:, None]
        for first in catalog.assemblies:
            loss[first] = bare._figures(first)[0]
        return replace(
            bare, table=ScenarioTable.of(self.table, loss, catalog.shares), spares=0 * self.spares
        )

    def _with(self, product: Ints, counts: Ints) -> "Options":
        """Return a design with other counts of each product. Its table is not renewed."""
        units = np.add.reduceat(counts, self.catalog.segments.starts)
        mixes = {element: counts[None, self.catalog.rows_of(element)] for element in self.mixes}
        return replace(self, product=product, units=units, mix=np.minimum(self.mix, 0), mixes=mixes)

    def _alone(self, *, best_kind: bool = False) -> Floats:
        catalog, product, units = self.catalog, self.product, self.units
        if best_kind:
            loss = catalog.best_kind(product, units)[1]
        else:
            loss = catalog.like_losses(product, self.kind, units)[:, :, 0]
        simple = len(catalog.time_shares) == 1 and catalog.units.planned is None
        if votes := [element for element in self.mixes if simple and not catalog.sized[element]]:
            from solvers.groups.mixed import odds_against  # Numba is slow to import.

            unit, first = Chance.of_hazard(catalog.hazard[:, 0]), catalog.segments.starts[votes]
            odds = odds_against(
                *unit, self.counts, first, catalog.segments.ends[votes], catalog.required[first]
            )
            total = np.log1p(odds) * catalog.groups.quantity[first]
            loss[votes] = np.minimum(total, CERTAIN_FAILURE)[:, None]
        for element in self.mixes.keys() - votes:
            loss[element] = Mixer(catalog, element).losses(
                self.counts[None, catalog.rows_of(element)]
            )[0, :, 0]
        return loss
