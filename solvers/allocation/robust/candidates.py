"""Options whose losses can be had at any rates, and not only at the given ones."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from schemas.errors import InputError
from solvers.allocation.common_cause import common_losses, with_causes
from solvers.allocation.options import Options, losses_of, with_losses
from solvers.allocation.robust.units import Factors, Units
from solvers.arrays import Flags, Floats, Ints
from solvers.groups import (
    CERTAIN_FAILURE,
    COLD,
    Chance,
    Mix,
    TooManyTotalsError,
    cold_group,
    every_mix,
    units_needed,
    whole_numbers,
)
from solvers.knapsack import Choice, OptionTable

_VALUES_AT_ONCE = 1 << 15
"""Few enough to stay in the processor's cache."""


@dataclass(frozen=True)
class Candidates:
    """The options of `options`, and then one for each common cause, as an element of its own."""

    units: Units
    options: Options
    kinds: Ints
    """Each option has one kind of standby, since the best kind may change with the rate."""

    @classmethod
    def of_design(cls, units: Units, options: Options, choice: Choice) -> "Candidates":
        """With the best kinds for the given rates."""
        return cls(units, _only(options, choice), options.kinds(choice))

    def design(self, choice: Choice) -> "Candidates":
        """Only the chosen options. Their `options` can be described as any others."""
        choice = choice[: len(self.units.request.elements)]
        options, kinds = _only(self.options, choice), self.kinds[choice]
        by_product = kinds[options.products.segments.owner][None]
        groups = replace(options.groups, kinds=by_product)
        return Candidates(self.units, replace(options, groups=groups), kinds)

    def without_spares(self) -> "Candidates":
        """Of a design."""
        options, choice = self.options, np.arange(len(self.kinds))
        main, rows_of = options.main_units(options.units(choice)), options.products.rows_of
        bare = replace(
            options,
            table=with_losses(options.table, options.without_spares(choice), self.shares),
            spares=0 * options.spares,
            mixes={element: main[None, rows_of(element)] for element in options.mixes},
        )
        return replace(self, options=bare)

    @cached_property
    def table(self) -> OptionTable:
        """At the given rates."""
        request, table = self.units.request, self.options.table
        return with_causes(table, common_losses(request)) if request.common_cause else table

    @cached_property
    def given(self) -> Floats:
        """[option, level]"""
        count = len(self.table.loss)
        return losses_of(self.table, np.arange(count)).reshape(count, -1)

    @property
    def at_given_rates(self) -> Floats:
        """Of a design: its elements' losses, as a layout takes them."""
        return losses_of(self.table, self.table.segments.starts)

    @property
    def shares(self) -> Floats:
        """Of the levels of demand."""
        return self.options.sizing.shares if self.options.sizing else np.ones(1)

    @cached_property
    def product(self) -> Ints:
        causes = np.array([rows[0] for rows in self.units.struck], np.int64)
        return np.append(self.options.product, causes)

    @cached_property
    def mixed(self) -> list[int]:
        """The elements whose groups may hold unlike parts."""
        elements = self.units.request.elements
        return [
            at for at, n in self.options.mixes.items() if elements[at].mixing and n.shape[1] > 1
        ]

    @cached_property
    def in_mix(self) -> Flags:
        return np.isin(self.table.segments.owner, self.mixed)

    @cached_property
    def variable(self) -> Ints:
        """Each option's uncertain rate, or -1. For a mix, the last of its element's."""
        variable, owner = self.units.rates.variable, self.table.segments.owner
        found, products = variable[self.product], self.options.products.segments
        found[self.in_mix] = -products.least(-variable)[owner[self.in_mix]]
        return found

    def options_of(self, element: int) -> Ints:
        return np.arange(self.table.segments.starts[element], self.table.segments.ends[element])

    def varied(self, chosen: Ints, factors: Factors) -> Floats:
        """`losses`, where the factors on certain rates are 1."""
        uncertain = self.variable[chosen] >= 0
        if uncertain.all():
            return self.losses(chosen, factors)
        loss = self.given[chosen, :, None].repeat(factors(self.product[:1]).shape[1], axis=2)
        if uncertain.any():
            loss[uncertain] = self.losses(chosen[uncertain], factors)
        return loss

    def losses(self, chosen: Ints, factors: Factors) -> Floats:
        """[option, level, point]. The options rise."""
        mixed, owner = self.in_mix[chosen], self.table.segments.owner[chosen]
        products, at = np.unique(self.product[chosen], return_inverse=True)
        factor = factors(products)
        hazard = self.units.hazard(products, factor)
        loss = np.empty((len(chosen), len(self.shares), hazard.shape[1]))
        (like,) = (~mixed).nonzero()
        at_once = max(1, _VALUES_AT_ONCE // loss[0].size)
        for start in range(0, len(like), at_once):
            some = like[start : start + at_once]
            loss[some] = self._like(chosen[some], hazard[at[some]])
        for row in like[self.units.ageing[products[at[like]]]].tolist():
            if chosen[row] < len(self.kinds) and self.kinds[chosen[row]] == COLD:
                loss[row] = self._renewed(chosen[row], factor[at[row]])
        for element in np.unique(owner[mixed]).tolist():
            loss[owner == element] = self._mixes(element, chosen[owner == element], factors)
        return loss

    @cached_property
    def _sizes(self) -> tuple[Ints, Ints]:
        """Of the groups of like units: how many units each has, and needs [option, level]."""
        options, levels = self.options, len(self.shares)
        required = options.groups.required[options.product]
        size, needed = required + options.spares, required[:, None].repeat(levels, axis=1)
        for element in options.sizing.elements if options.sizing else ():
            assert options.sizing
            own, rows = self.options_of(element), options.products.rows_of(element)
            size[own] = options.mixes[element].sum(axis=1)
            by_part = [
                [min(units_needed(part.capacity or 1, d), 2**31) for d in options.sizing.levels]
                for part in options.products.items[rows]
            ]
            needed[own] = np.array(by_part)[options.product[own] - rows.start]
        return size, needed

    def _like(self, chosen: Ints, hazard: Floats) -> Floats:
        loss = np.empty((len(chosen), len(self.shares), hazard.shape[1]))
        share, cause = self.units.own_share[self.product[chosen], None], chosen >= len(self.kinds)
        loss[cause] = np.minimum(hazard[cause] * (1 - share[cause]), CERTAIN_FAILURE)[:, None]
        groups = chosen[~cause]
        size, needed = (column[groups] for column in self._sizes)
        loss[: len(groups)] = np.where(needed > 0, CERTAIN_FAILURE, 0)[:, :, None]
        at, level = ((needed > 0) & (needed <= size[:, None])).nonzero()
        if len(at):
            rows, required = self.product[groups[at]], needed[at, level]
            loss[at, level] = self.options.groups.varied_loss(
                rows, self.kinds[groups[at]], required, size[at] - required, hazard[at] * share[at]
            )
        return loss

    def _renewed(self, option: int, factors: Floats) -> Floats:
        """Cold units that age. Dividing their life is multiplying the mission."""
        request, spares = self.units.request, int(self.options.spares[option])
        element = request.elements[self.table.segments.owner[option]]
        life, hours = self.options.products.items[self.product[option]], request.mission_hours or 0
        losses = [
            cold_group(element.name, element, life, hours * factor, spares).loss[-1]
            for factor in factors.tolist()
        ]
        return np.asarray(np.minimum(np.array(losses) * element.groups, CERTAIN_FAILURE))

    def _mixes(self, element: int, chosen: Ints, factors: Factors) -> Floats:
        parts, counts = self.parts_of(element), self._counts(element, chosen)
        unit = Chance.of_hazard(self.units.hazard(parts, factors(parts)))
        if len(chosen) > unit.works.shape[1]:
            points = map(Chance, unit.works.T, unit.fails.T)
            return np.stack([self.mix_losses(element, chosen, each) for each in points], axis=2)
        name, (sizes, levels) = self.units.request.elements[element].name, self._demand(element)
        hazards = [
            [Mix(name, sizes, each, level).chance(unit).hazard() for level in levels]
            for each in counts.tolist()
        ]
        return self._in_series(element, np.array(hazards))

    def mix_losses(
        self, element: int, chosen: Ints, unit: Chance, weights: Floats | None = None
    ) -> Floats:
        """[option, level], for many mixes at once. See `every_mix` for the rest."""
        counts, (sizes, levels) = self._counts(element, chosen), self._demand(element)
        whole = whole_numbers([*sizes, *levels])
        top = max(whole[-1], 1)
        numbers = np.array([min(each, top) for each in whole], np.int64 if top < 2**50 else object)
        most, parts = int(counts.sum(axis=1).max()), len(sizes)
        try:
            listed, chance = every_mix(numbers[:parts], unit, most, numbers[parts:], weights)
        except TooManyTotalsError:
            raise too_many_mixes(self.units, element) from None
        # Rows of bytes can be sorted and looked up as single values.
        keys, wanted = (
            np.ascontiguousarray(each, np.int16).view(f"V{2 * parts}")[:, 0]
            for each in (listed, counts)
        )
        order = keys.argsort()
        return self._in_series(element, chance.hazard()[order[keys[order].searchsorted(wanted)]])

    def parts_of(self, element: int) -> Ints:
        rows = self.options.products.rows_of(element)
        return np.arange(rows.start, rows.stop)

    def _counts(self, element: int, chosen: Ints) -> Ints:
        return np.asarray(self.options.mixes[element][chosen - self.table.segments.starts[element]])

    def _demand(self, element: int) -> tuple[list[float], list[float]]:
        """A mix's capacities and levels. A vote is the case of capacities of 1."""
        own, sizing = self.units.request.elements[element], self.options.sizing
        levels = sizing.levels if sizing and own.has_capacity else [own.needed] * len(self.shares)
        return [part.capacity or 1 for part in own.products], list(levels)

    def _in_series(self, element: int, hazard: Floats) -> Floats:
        positions = self.units.request.elements[element].groups
        return np.asarray(np.minimum(np.abs(hazard) * positions, CERTAIN_FAILURE))


def too_many_mixes(units: Units, element: int) -> InputError:
    own = units.request.elements[element]
    cap = "max_units" if own.has_capacity else "max_spares"
    return InputError(
        f"With uncertain rates every mix of '{own.name}' has to be weighed, and there are too "
        f"many. Lower its {cap}, or offer fewer parts.",
        *("elements", element, "mixing"),
    )


def _only(options: Options, choice: Choice) -> Options:
    nth = choice - options.table.segments.starts
    return replace(
        options,
        table=options.table.only(choice),
        product=options.product[choice],
        spares=options.spares[choice],
        mixes={element: counts[nth[element], None] for element, counts in options.mixes.items()},
    )
