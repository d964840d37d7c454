"""Everything that a request offers for sale, as columns, and the loss of a group of like units."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from schemas.allocation import SPARES_IN_ASSEMBLIES, AllocationProblem
from schemas.elements import Element, Part, Standby
from schemas.lives import Life
from schemas.references import inside_sums
from solvers.allocation.options.assemblies import Assembly
from solvers.allocation.options.levels import levels_of
from solvers.allocation.options.prices import Prices
from solvers.allocation.options.times import times_for
from solvers.allocation.options.variants import list_variants
from solvers.arrays import Floats, Ints
from solvers.groups import (
    COLD,
    KINDS,
    Columns,
    Course,
    Groups,
    Lives,
    Sizes,
    Units,
    tests_of,
    whole_numbers,
)
from solvers.knapsack import Segments

LivesOf = Callable[[Ints], Lives]
"""Gives the lives of some products at other rates than the given ones, at one or more points."""

_NO_BETTER = 1 - 1e-13
"""A kind of standby that is listed later has to win by more than rounding."""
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
        usual = np.full(len(self.elements), request.usual_spares)
        if "max_spares" not in request.model_fields_set:
            usual[self.assembled] = SPARES_IN_ASSEMBLIES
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
        shares = levels_of(request, self.sized, int(self.most_units[owner].sum()))
        self.levels, self.level_shares = list(shares), np.array(list(shares.values()))
        self.most_spares[self.sized] = self.most_units[self.sized] - 1
        levels, sizes = self.whole_demand
        self.needed = self.needed.repeat(len(levels), axis=1)
        self.needed[sized] = np.minimum(-(-levels // sizes[sized, None]), 2**31)
        self.required = np.maximum(self.needed[:, -1], 1)

    @cached_property
    def whole_demand(self) -> tuple[Ints, Ints]:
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
            times, self.time_shares = times_for(self, course)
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
            upkeep = self.like_upkeep(product, kind, units).sum(axis=0)
            uses[0] += self.prices.of_upkeep(upkeep, self.groups.copies[product])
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
