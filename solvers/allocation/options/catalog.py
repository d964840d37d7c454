"""Everything that a request offers for sale, as columns, and the loss of any group made of it."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from schemas.allocation import AllocationProblem
from schemas.elements import Element, Part, Standby
from schemas.errors import InputError
from schemas.lives import Life
from schemas.references import inside_sums
from schemas.sizing import MAX_LEVEL_ELEMENTS, MAX_LEVEL_OPTIONS
from schemas.structure import Series
from solvers.allocation.options.assemblies import Assembly
from solvers.allocation.options.prices import Prices
from solvers.allocation.options.times import times_for
from solvers.allocation.options.variants import list_variants
from solvers.arrays import Floats, Ints
from solvers.groups import (
    CERTAIN_FAILURE,
    COLD,
    KINDS,
    Chance,
    Columns,
    Course,
    Groups,
    Lives,
    Mix,
    Sizes,
    TooManyTotalsError,
    Units,
    check_mix,
    demand_levels,
    every_mix,
    tests_of,
    whole_numbers,
)
from solvers.knapsack import Segments

LivesOf = Callable[[Ints], Lives]
"""Gives the lives of some products at other rates than the given ones, at one or more points."""

_NO_BETTER = 1 - 1e-13
"""A kind of standby that is listed later has to win by more than rounding."""
_FEW_MIXES = 8
_MOST_TOTALS = 1_000_000
SPARES_OVER_TIME, _SPARES_IN_ASSEMBLIES = 3, 2
"""These are the most spares where none is given. Each one more multiplies the times or states."""
_VARIED = frozenset(("parts", "capacity", "max_stock", "preventive", "repair_cost"))


class Catalog:
    """A product is a part, or an element that has no parts, with one stock and one interval of
    renewal. Most arrays have a row for each.

    Each common cause is one more element, after the request's own. It has one free unit, which
    takes its beta of the hazard of the elements that it strikes.
    """

    def __init__(
        self, request: AllocationProblem, copies: Sequence[int], assemblies: Sequence[Assembly] = ()
    ) -> None:
        """`copies` says how many times the structure builds each element."""
        self.request, self.count, self.copies = request, len(request.elements), np.array(copies)
        named = {each.name: at for at, each in enumerate(request.elements) if request.common_cause}
        struck = [[named[name] for name in cause.blocks] for cause in request.common_cause]
        self.elements = [*request.elements, *(_cause(request.elements[s[0]]) for s in struck)]
        self.causes = [[*each, at] for at, each in enumerate(struck, self.count)]
        """For each common cause, the elements that it strikes, and last its own."""
        self.columns = Columns(self.elements)
        self.assemblies = {each.elements[0]: each for each in assemblies}
        self.holder = np.arange(len(self.elements))
        """The element whose options hold each element's loss. That is the first of its assembly."""
        self.assembled = np.zeros(len(self.elements), bool)
        for first, each in self.assemblies.items():
            inside = [*each.elements, *(self.count + cause for cause in each.causes)]
            self.holder[inside], self.assembled[inside] = first, True
        self.summed = np.zeros(len(self.elements), bool)
        """Which elements stand in a sum or a flow. Each is held only to all that it can deliver."""
        if added := inside_sums([each.node for each in assemblies], request.diagrams):
            self.summed[: self.count] = [each.name in added for each in request.elements]
        stock = self._list_products()
        self._size_groups()
        owner = self.segments.owner
        self.lives = Lives.of(self.products, self.schemes, self.intervals)
        # A result tells what one spare more than may be bought would give.
        names = [element.name for element in self.schemes.rows]
        groups = Groups.of(self.schemes, names, self.most_spares[owner] + 1)
        self.groups = replace(groups, stock=stock, copies=self.copies[owner])
        self.positions = self.groups.quantity[self.segments.starts] * self.copies
        """How many groups of each element the whole system has."""
        self.share = np.ones((len(owner), 1))
        """The share of each product's hazard that is its own, beside that of a common cause."""
        for cause, members in zip(request.common_cause, self.causes, strict=True):
            self.share[np.concatenate(list(map(self.rows_of, members)))] = 1 - cause.beta
            self.share[self.segments.starts[members[-1]]] = cause.beta
        self._set_scenarios()
        self.hazard = self.units.hazard()
        """[product, time]: that of one unit's own failures."""
        self._price()

    def _list_products(self) -> Ints:
        """Return each product's stock."""
        owner, request = np.arange(len(self.elements)), self.request
        self.products: Columns[Part | Element] = self.columns
        self.schemes = self.columns
        """Each product's element."""
        self.mixing: list[int] = []
        """The elements whose groups may hold unlike parts."""
        self.intervals, stock = np.zeros(len(owner)), 0 * owner
        """The hours between each product's renewals, or 0."""
        if _VARIED.isdisjoint(self.columns.given) and not request.running_resources:
            standbys = [element.standby or request.standby for element in self.elements]
        else:
            variants = list_variants(
                request, self.elements, set(self.assembled.nonzero()[0].tolist())
            )
            owners, parts, intervals, standbys, stocks = map(list, zip(*variants, strict=True))
            owner, self.intervals, stock = np.array(owners), np.array(intervals), np.array(stocks)
            self.products = Columns(parts)
            self.schemes = Columns([self.elements[index] for index in owners])
            self.mixing = [
                at
                for at, each in enumerate(self.elements)
                if each.mixing and len(each.products) > 1
            ]
        self.kinds = _kinds(standbys)
        """[preference, product]: indices into KINDS, and -1 where the list has ended."""
        self.segments = Segments(owner)
        return stock

    def _size_groups(self) -> None:
        request, schemes, owner = self.request, self.schemes, self.segments.owner
        pooled = np.where(schemes("pooled", False), schemes("quantity", 1), 1)
        self.required = schemes("required", 1) * pooled
        """How many units of a product make a group with no spares."""
        self.needed = self.required[:, None]
        """[product, level]: how many of them must work."""
        self.least_spares = self.columns("min_spares", 0)
        self.most_spares = self.columns("max_spares", -1)
        usual = np.full(len(self.elements), request.max_spares)
        if "max_spares" not in request.model_fields_set:
            usual[:] = SPARES_OVER_TIME if request.from_new else request.max_spares
            usual[self.assembled] = _SPARES_IN_ASSEMBLIES
            usual = np.maximum(usual, self.least_spares)
        self.most_spares = np.where(self.most_spares < 0, usual, self.most_spares)
        self.most_units = self.required[self.segments.starts] + self.most_spares
        self.levels, self.level_shares = [0.0], np.ones(1)
        """The distinct levels of demand or output, rising, and each one's share of the weight."""
        self.sized = np.zeros(len(self.elements), bool)
        """Which elements have a capacity."""
        if request.demand is None or not (sized := self.products("capacity", 0.0) > 0).any():
            return
        self.sized[owner[sized]] = True
        self.most_units[self.sized] = [
            self.elements[at].most_units for at in self.sized.nonzero()[0]
        ]
        shares: dict[float, float] = defaultdict(float)
        for level, share in sorted(
            self._outputs() if request.produces else demand_levels(request.demand)
        ):
            shares[level] += share
        self.levels, self.level_shares = list(shares), np.array(list(shares.values()))
        self.most_spares[self.sized] = self.most_units[self.sized] - 1
        levels, sizes = self._whole_demand
        self.needed = self.needed.repeat(len(levels), axis=1)
        self.needed[sized] = np.minimum(-(-levels // sizes[sized, None]), 2**31)
        self.required = np.maximum(self.needed[:, -1], 1)

    def _outputs(self) -> list[tuple[float, float]]:
        """Return the levels of output of every design, with the weights that give production."""
        from solvers.rbd import Makeup, production_levels  # Numba is slow to import.

        request, makeups = self.request, dict[str, list[Makeup]]()
        for each in (self.elements[at] for at in self.sized.nonzero()[0]):
            parts = [(part.capacity or 0.0, each.most_units) for part in each.products]
            makeups[each.name] = [parts] if each.mixing else [[part] for part in parts]
        assert request.demand
        structure = request.structure or Series.model_construct(series=[*makeups])
        levels = production_levels(structure, request.diagrams, makeups, request.demand)
        options = int(self.most_units[self.segments.owner].sum())
        if (
            options * len(levels) > MAX_LEVEL_OPTIONS
            or self.count * len(levels) > MAX_LEVEL_ELEMENTS
        ):
            raise InputError(
                f"The capacities make {len(levels):,} levels of output, which is too many for "
                f"{self.count:,} elements with {options:,} options. Round the capacities down, or "
                "lower max_units.",
                "elements",
            )
        return levels

    @cached_property
    def _whole_demand(self) -> tuple[Ints, Ints]:
        """The levels of demand and the products' capacities, in a unit in which all are whole."""
        whole = whole_numbers([*self.levels, *self.products("capacity", 1.0).tolist()])
        top = max(whole[len(self.levels) - 1], 1)
        # Capacities with very many digits need Python's own integers.
        numbers = np.array([min(each, top) for each in whole], np.int64 if top < 2**50 else object)
        return numbers[: len(self.levels)], numbers[len(self.levels) :]

    def _set_scenarios(self) -> None:
        """A scenario is a level of demand at one time. Only a mean from new has several times."""
        request, share = self.request, self.share if self.causes else None
        hours = None if request.repaired else request.mission_hours or 0.0
        self.units = Units(self.lives, hours, share=share)
        self.time_shares = priced = np.ones(1)
        if request.from_new:
            schedules = list(map(tests_of, self.schemes.rows))
            for *struck, own in self.causes:  # Whichever test comes first finds a common failure.
                tests = (tests_of(self.elements[at]) for at in struck)
                schedules[self.segments.starts[own]] = frozenset().union(*tests)
            life, discount = request.life_hours or 0.0, request.hourly_discount
            course = Course(self.lives, schedules, self.groups.names, life, discount)
            times, self.time_shares = self._times(
                replace(self.units, hours=np.zeros(1), course=course)
            )
            self.units = replace(self.units, hours=times, course=course)
            priced = self.time_shares * np.exp(-discount * times)
            priced /= priced.sum()
        self.priced_hours = priced * request.priced_hours
        """The discounted hours that each time, or the long run, stands for."""
        self.plain_shares = np.outer(self.level_shares, self.time_shares).ravel()
        """Each scenario's weight in the figure that a result gives."""
        total_cost = getattr(request, "objective", None) == "min_total_cost"
        self.is_discounted = total_cost and request.from_new and bool(request.discount_rate)
        self.shares = (
            np.outer(self.level_shares, priced).ravel() if self.is_discounted else self.plain_shares
        )
        """Each scenario's weight in a search. Downtime that is priced is discounted."""

    def _times(self, units: Units) -> tuple[Floats, Floats]:
        assert units.course
        owner = self.segments.owner
        fewest, most = np.minimum(self.required, self.most_units[owner]), self.most_units[owner]
        # Units that take turns have other times with each size. Other sizes differ little.
        counts = (
            np.where(self.lives.upkeep.every[:, 0] > 0, most, np.minimum(most, fewest + 2))
            - fewest
            + 1
        )
        counts[self.groups.stock > 1] = 0
        product = np.arange(len(counts)).repeat(counts)
        size = np.arange(len(product)) - (counts.cumsum() - counts - fewest)[product]
        sizes = Sizes(
            product,
            self.kinds[0][product],
            fewest[product],
            size - fewest[product],
            fewest[product],
        )

        def losses(hours: Floats) -> Floats:
            at = replace(units, hours=hours)
            return self.groups.loss(sizes, at.hazard(), at)

        turns = self.groups.repaired(sizes, units.hazard(), units).breaks()
        failures = self.segments.least(-self.lives.rates[:, 0]) @ -(
            self.most_units * self.positions
        )
        options = int((most - fewest + 1).sum()) * len(self.levels)
        breaks = np.union1d(units.course.breaks(), turns)
        return times_for(units.course, breaks, np.array([failures]), losses, options)

    def _price(self) -> None:
        request, rows = self.request, np.arange(len(self.required))
        self.is_priced = bool(
            request.repaired and request.life_hours and self.lives.upkeep.is_priced
        )
        """Whether designs have an upkeep."""
        self.unit_upkeep = np.zeros((2, len(rows)))
        """The cost of the repairs and of the renewals of one unit that runs all the time."""
        if self.is_priced:
            self.unit_upkeep = self.units.upkeep(rows, self.priced_hours)
        counted = self.is_priced and not getattr(request, "objective", "").startswith("max_")
        most = (self.positions * self.most_units)[self.segments.owner] + self.groups.stock
        upkeep = self.unit_upkeep.sum(axis=0)
        self.prices = Prices(self.products, most, request.limits, upkeep if counted else None)
        self.limits, self.unit_uses = self.prices.limits, self.prices.unit_uses.copy()
        """[resource, product]: what one unit of a mix uses."""
        self.unit_uses[0] += self.prices.of_upkeep(upkeep)

    @property
    def work(self) -> int:
        """About how many plain elements would take as long to evaluate as one design."""
        return len(self.elements) + 500 * len(self.assemblies)

    def rows_of(self, element: int) -> Ints:
        return np.arange(self.segments.starts[element], self.segments.ends[element])

    def charged(self, resource: str, product: Ints, kind: Ints, units: Ints) -> Ints:
        """Return how many units use a resource in the whole system, for groups of like units."""
        positions = self.positions[self.segments.owner[product]]
        if resource in self.request.running_resources:
            return np.asarray(
                positions * np.where(kind == COLD, np.minimum(units, self.required[product]), units)
            )
        return np.asarray(positions * units + self.groups.stock[product])

    def like_uses(self, product: Ints, kind: Ints, units: Ints) -> Ints:
        """Return what groups of like units use in the whole system, as [resource, group]."""
        charged = [self.charged(name, product, kind, units) for name in self.prices.limited]
        uses = self.prices.unit_uses.take(product, axis=1) * charged
        if self.is_priced:
            uses[0] += self.prices.of_upkeep(self.like_upkeep(product, kind, units).sum(axis=0))
        return np.asarray(uses)

    def like_upkeep(self, product: Ints, kind: Ints, units: Ints) -> Floats:
        """Return their costs [(of repairs, of renewals), group] in the whole system."""
        if not self.is_priced:
            return np.zeros((2, len(product)))
        running = np.minimum(self.required[product], units)
        sizes = Sizes(product, kind, running, units - running, running)
        costs = self.groups.repaired(sizes, self.hazard, self.units).upkeep(self.priced_hours)
        return np.asarray(costs * self.groups.copies[product])

    def units_at(self, products: Ints, lives: Lives) -> Units:
        """Return the units of some products, with other lives."""
        units = self.units.only(products)
        return replace(units, lives=lives, course=units.course and units.course.of(lives))

    def by_scenario(self, losses: Floats) -> Floats:
        """Turn losses [group, level, point × time] into [group, scenario, point]."""
        if (times := len(self.time_shares)) == 1:
            return losses
        by_time = losses.reshape(*losses.shape[:2], -1, times).swapaxes(2, 3)
        return by_time.reshape(len(losses), len(self.shares), -1)

    def like_losses(
        self, product: Ints, kind: Ints, units: Ints, lives_of: LivesOf | None = None
    ) -> Floats:
        """Return the losses [group, scenario, point] of groups of `units` of one product."""
        rows, groups, at, hazard = product, self.groups, self.units, self.hazard
        if lives_of:
            products, rows = np.unique(product, return_inverse=True)
            groups, at = groups[products], self.units_at(products, lives_of(products))
            hazard = at.hazard()
        if len(self.levels) == 1 and not self.summed.any():
            needed = self.needed[:, 0][product]
            sizes = Sizes(rows, kind, needed, units - needed, needed)
            return self.by_scenario(groups.loss(sizes, hazard, at)[:, None])
        # A group is evaluated once for all the levels that need the same number of its units.
        needed = np.minimum(self.needed[product], units[:, None] + 1)
        if (summed := self.summed[self.segments.owner[product]]).any():
            needed[summed] = np.minimum(needed[summed, -1], units[summed])[:, None]
        new = np.diff(needed, prepend=-1) > 0
        group, running = new.nonzero()[0], np.minimum(needed[:, -1], units)
        sizes = Sizes(
            rows[group], kind[group], needed[new], units[group] - needed[new], running[group]
        )
        loss = groups.loss(sizes, hazard, at)
        return self.by_scenario(loss[new.cumsum().reshape(new.shape) - 1])

    def best_kind(self, product: Ints, units: Ints) -> tuple[Ints, Floats]:
        """Return the best standby for groups of like units at the given rates, and their losses
        [group, scenario] with it."""
        kind = self.kinds[0][product]
        loss = self.like_losses(product, kind, units)[:, :, 0]
        for listed in self.kinds[1:]:
            if len(at := (listed[product] >= 0).nonzero()[0]):
                other = self.like_losses(product[at], listed[product[at]], units[at])[:, :, 0]
                wins = other @ self.shares < loss[at] @ self.shares * _NO_BETTER
                loss[at[wins]], kind[at[wins]] = other[wins], listed[product[at[wins]]]
        return kind, loss

    def all_mixes(
        self, element: int, most: int, unit: Chance, weights: Floats | None = None
    ) -> tuple[Ints, Floats]:
        """Return the counts [mix, part] of every mix of up to `most` units, and their losses
        [mix, level]. `unit` and `weights` are as for `solvers.groups.every_mix`."""
        sizes, levels = self._demand_on(element)
        try:
            counts, chance = every_mix(sizes, unit, most, levels, weights)
        except TooManyTotalsError:
            raise self._too_many_totals(element) from None
        return counts, self._at_all_positions(element, chance)

    def unit_chances(self, element: int, lives: Lives | None = None) -> Chance:
        """Return the chances [part, point × time] of the units of an element that mixes parts."""
        rows = self.rows_of(element)
        if self.request.repaired:
            check_mix(
                self.elements[element].name, self.elements[element], int(self.most_units[element])
            )
        if lives is None:
            return Chance.of_hazard(self.units.with_planned(self.hazard[rows], rows))
        units = self.units_at(rows, lives)
        return Chance.of_hazard(units.with_planned(units.hazard()))

    def mix_losses(
        self, element: int, counts: Ints, lives: Lives | None = None, weights: Floats | None = None
    ) -> Floats:
        """Return the losses [mix, scenario, point] of mixes [mix, part], by default at the given
        rates, or else with the parts' `lives`.

        With `weights` [part, point] the parts' rates are independent, and the one point of the
        result is the mean over them all.
        """
        unit, (sizes, levels) = self.unit_chances(element, lives), self._demand_on(element)

        def held_to(mix: Ints) -> Ints:
            return 0 * levels + min(levels[-1], mix @ sizes) if self.summed[element] else levels

        if weights is None and len(counts) <= max(unit.works.shape[1], _FEW_MIXES):
            try:
                mixes = [
                    Mix(sizes.tolist(), n.tolist(), held_to(n).tolist(), _MOST_TOTALS)
                    for n in counts
                ]
            except TooManyTotalsError:
                raise self._too_many_totals(element) from None
            losses = [self._at_all_positions(element, mix.chance(unit)) for mix in mixes]
            return self.by_scenario(np.array(losses))
        columns = [side.T for side in unit]
        if weights is not None:  # Each time has all the points.
            columns = [
                side.reshape(len(side), -1, len(self.time_shares)).transpose(2, 0, 1)
                for side in unit
            ]
        points = map(Chance, *columns)
        most, found, at = int(counts.sum(axis=1).max()), [], None
        for point in points:
            listed, loss = self.all_mixes(element, most, point, weights)
            if at is None:
                # Rows of bytes can be sorted and looked up as single values.
                keys, wanted = (
                    np.ascontiguousarray(each, np.int16).view(f"V{2 * len(sizes)}")[:, 0]
                    for each in (listed, counts)
                )
                at = (order := keys.argsort())[keys[order].searchsorted(wanted)]
            found.append(loss[at])
        return self.by_scenario(np.stack(found, axis=2))

    def main_units(self, element: int, counts: Ints) -> Ints:
        """Return those units of each mix [mix, part] that are no spares. They are the fewest that
        meet the highest demand, or else all. The largest go first, and of equals the cheapest."""
        (sizes, levels), main = self._demand_on(element), np.zeros_like(counts)
        lacking = np.full(len(counts), max(levels[-1], 1), sizes.dtype)
        for part in self.by_size(element).tolist():
            taken = np.minimum(counts[:, part], np.maximum(-(-lacking // sizes[part]), 0))
            main[:, part], lacking = taken, lacking - taken * sizes[part]
        return main

    def by_size(self, element: int) -> Ints:
        """Return an element's parts by falling capacity, and then by rising cost."""
        keys = [(-(part.capacity or 1), part.cost) for part in self.elements[element].products]
        return np.array(sorted(range(len(keys)), key=keys.__getitem__))

    def meets_demand(self, element: int, counts: Ints) -> bool:
        """Say whether so many units of each part deliver the highest demand while all work."""
        sizes, levels = self._demand_on(element)
        return bool(counts @ sizes >= levels[-1])

    def _demand_on(self, element: int) -> tuple[Ints, Ints]:
        """Return the parts' capacities and the levels. A vote is the case of capacities of 1."""
        rows = self.rows_of(element)
        if self.sized[element]:
            levels, sizes = self._whole_demand
            return sizes[rows], levels
        return np.ones_like(rows), self.needed[rows[0]]

    def _at_all_positions(self, element: int, chance: Chance) -> Floats:
        loss = np.abs(chance.hazard()) * self.elements[element].groups
        return np.asarray(np.minimum(loss, CERTAIN_FAILURE))

    def _too_many_totals(self, element: int) -> InputError:
        return InputError(
            f"The mixes of '{self.elements[element].name}' deliver too many different totals to "
            "weigh. Round the capacities down, lower max_units, or offer fewer parts.",
            *("elements", element, "mixing"),
        )


def _cause(struck: Element) -> Element:
    fields = struck.model_fields_set & {*Life.model_fields, "delay_hours", "duty"}
    life = {name: getattr(struck, name) for name in fields}
    return Element.model_construct(name=struck.name, cost=0.0, max_spares=0, standby="hot", **life)


def _kinds(choices: Sequence[Standby | list[Standby]]) -> Ints:
    if list not in map(type, choices):
        return np.array([list(map(KINDS.index, choices))])
    kinds = np.full((len(KINDS), len(choices)), -1)
    for row, choice in enumerate(choices):
        listed = [choice] if isinstance(choice, str) else choice
        kinds[: len(listed), row] = [KINDS.index(kind) for kind in listed]
    return kinds
