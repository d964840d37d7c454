"""Evaluates the groups of one element that may hold unlike parts."""

import numpy as np

from schemas.errors import InputError
from solvers.allocation.options.catalog import Catalog
from solvers.arrays import Floats, Ints
from solvers.groups import (
    CERTAIN_FAILURE,
    Chance,
    Lives,
    Mix,
    TooManyTotalsError,
    check_mix,
    every_mix,
)

_FEW_MIXES = 8
_MOST_TOTALS = 1_000_000


class Mixer:
    """A mix is a count of each part. A vote is the case in which each has a capacity of 1."""

    def __init__(self, catalog: Catalog, index: int) -> None:
        self._catalog, self._index, self._element = catalog, index, catalog.elements[index]
        self._rows = rows = catalog.rows_of(index)
        self._sizes, self._levels = np.ones_like(rows), catalog.needed[rows[0]]
        if catalog.sized[index]:
            self._levels, sizes = catalog.whole_demand
            self._sizes = sizes[rows]

    def every(self, most: int, unit: Chance, weights: Floats | None = None) -> tuple[Ints, Floats]:
        """Return the counts [mix, part] of every mix of up to `most` units, and their losses
        [mix, level]. `unit` and `weights` are as for `solvers.groups.every_mix`."""
        try:
            counts, chance = every_mix(self._sizes, unit, most, self._levels, weights)
        except TooManyTotalsError:
            raise self._too_many_totals() from None
        return counts, self._at_all_positions(chance)

    def unit_chances(self, lives: Lives | None = None) -> Chance:
        """Return the chances [part, point × time] of single units."""
        catalog, rows = self._catalog, self._rows
        if catalog.request.repaired:
            check_mix(self._element.name, self._element, int(catalog.most_units[self._index]))
        if lives is None:
            return Chance.of_hazard(catalog.units.with_planned(catalog.hazard[rows], rows))
        units = catalog.units_at(rows, lives)
        return Chance.of_hazard(units.with_planned(units.hazard()))

    def losses(
        self, counts: Ints, lives: Lives | None = None, weights: Floats | None = None
    ) -> Floats:
        """Return the losses [mix, scenario, point] of mixes [mix, part], by default at the given
        rates, or else with the parts' `lives`.

        With `weights` [part, point] the parts' rates are independent, and the one point of the
        result is the mean over them all.
        """
        catalog, unit = self._catalog, self.unit_chances(lives)
        if weights is None and len(counts) <= max(unit.works.shape[1], _FEW_MIXES):
            losses = [self._at_all_positions(self._mix(each).chance(unit)) for each in counts]
            return catalog.by_scenario(np.array(losses))
        columns, times = [side.T for side in unit], len(catalog.time_shares)
        if weights is not None:  # Each time has all the points.
            columns = [side.reshape(len(side), -1, times).transpose(2, 0, 1) for side in unit]
        most, found, at = int(counts.sum(axis=1).max()), [], None
        for point in map(Chance, *columns):
            listed, loss = self.every(most, point, weights)
            if at is None:
                # Rows of bytes can be sorted and looked up as single values.
                keys, wanted = (
                    np.ascontiguousarray(each, np.int16).view(f"V{2 * len(self._rows)}")[:, 0]
                    for each in (listed, counts)
                )
                at = (order := keys.argsort())[keys[order].searchsorted(wanted)]
            found.append(loss[at])
        return catalog.by_scenario(np.stack(found, axis=2))

    def main_units(self, counts: Ints) -> Ints:
        """Return those units of each mix [mix, part] that are no spares. They are the fewest that
        meet the highest demand, or else all. The largest go first, and of equals the cheapest."""
        sizes, main = self._sizes, np.zeros_like(counts)
        lacking = np.full(len(counts), max(self._levels[-1], 1), sizes.dtype)
        for part in self.by_size().tolist():
            taken = np.minimum(counts[:, part], np.maximum(-(-lacking // sizes[part]), 0))
            main[:, part], lacking = taken, lacking - taken * sizes[part]
        return main

    def by_size(self) -> Ints:
        """Return the parts by falling capacity, and then by rising cost."""
        keys = [(-(part.capacity or 1), part.cost) for part in self._element.products]
        return np.array(sorted(range(len(keys)), key=keys.__getitem__))

    def meets_demand(self, counts: Ints) -> bool:
        """Say whether so many units of each part deliver the highest demand while all work."""
        return bool(counts @ self._sizes >= self._levels[-1])

    def _mix(self, counts: Ints) -> Mix:
        """A group in a sum is held only to all that it can deliver."""
        levels = self._levels
        if self._catalog.summed[self._index]:
            levels = 0 * levels + min(levels[-1], counts @ self._sizes)
        try:
            return Mix(self._sizes.tolist(), counts.tolist(), levels.tolist(), _MOST_TOTALS)
        except TooManyTotalsError:
            raise self._too_many_totals() from None

    def _at_all_positions(self, chance: Chance) -> Floats:
        loss = np.abs(chance.hazard()) * self._element.groups
        return np.asarray(np.minimum(loss, CERTAIN_FAILURE))

    def _too_many_totals(self) -> InputError:
        return InputError(
            f"The mixes of '{self._element.name}' deliver too many different totals to "
            "weigh. Round the capacities down, lower max_units, or offer fewer parts.",
            *("elements", self._index, "mixing"),
        )
