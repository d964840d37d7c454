"""Everything that a request offers for sale, as columns, and the loss of any group made of it."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from functools import cached_property

import numpy as np

from schemas.allocation import AllocationProblem
from schemas.elements import Element, Part, Standby
from schemas.errors import InputError
from schemas.lives import Life
from solvers.arrays import Floats, Ints
from solvers.groups import (
    CERTAIN_FAILURE,
    KINDS,
    Chance,
    Columns,
    Groups,
    Lives,
    Mix,
    Sizes,
    TooManyTotalsError,
    Units,
    demand_levels,
    every_mix,
    whole_numbers,
)
from solvers.knapsack import Scale, Segments

LivesOf = Callable[[Ints], Lives]
"""Gives the lives of some products at other rates than the given ones, at one or more points."""

_NO_BETTER = 1 - 1e-13
"""A kind of standby that is listed later has to win by more than rounding."""
_FEW_MIXES = 8
_MOST_TOTALS = 1_000_000


class Catalog:
    """A product is a part, or an element that has no parts. Most arrays have a row for each.

    Each common cause is one more element, after the request's own. It has one free unit, which
    takes its beta of the hazard of the elements that it strikes.
    """

    def __init__(
        self, request: AllocationProblem, copies: Sequence[int], waiting: Collection[int] = ()
    ) -> None:
        """`copies` says how many times the structure builds each element. The `waiting` elements
        are members of standby nodes, which get no spares."""
        self.request, self.count, self.waiting = request, len(request.elements), sorted(waiting)
        self.hours = None if request.measure == "availability" else request.mission_hours or 0.0
        """The mission, or None for the long run with repair."""
        named = {each.name: at for at, each in enumerate(request.elements) if request.common_cause}
        struck = [[named[name] for name in cause.blocks] for cause in request.common_cause]
        self.elements = [*request.elements, *(_cause(request.elements[s[0]]) for s in struck)]
        self.causes = [[*each, at] for at, each in enumerate(struck, self.count)]
        """For each common cause, the elements that it strikes, and last its own."""
        self.columns = Columns(self.elements)
        self._list_products()
        self._size_groups()
        owner = self.segments.owner
        self.lives = Lives.of(self.products, self.schemes)
        # A result tells what one spare more than may be bought would give.
        names = [element.name for element in self.schemes.rows]
        self.groups = Groups.of(self.schemes, names, self.most_spares[owner] + 1)
        self.share = np.ones((len(owner), 1))
        """The share of each product's hazard that is its own, beside that of a common cause."""
        for cause, members in zip(request.common_cause, self.causes, strict=True):
            self.share[self.segments.starts[members]] = 1 - cause.beta
            self.share[self.segments.starts[members[-1]]] = cause.beta
        self.units = Units(self.lives, self.hours, share=self.share)
        self.hazard = self.units.hazard()
        self.positions = self.groups.quantity[self.segments.starts] * np.array(copies)
        """How many groups of each element the whole system has."""
        self._price()

    def _list_products(self) -> None:
        owner = np.arange(len(self.elements))
        self.products: Columns[Part | Element] = self.columns
        self.schemes = self.columns
        """Each product's element."""
        self.mixing: list[int] = []
        """The elements whose groups may hold unlike parts."""
        if "parts" in self.columns.given:
            counts = [len(element.products) for element in self.elements]
            owner = owner.repeat(counts)
            self.products = Columns([part for each in self.elements for part in each.products])
            self.schemes = Columns([self.elements[index] for index in owner.tolist()])
            self.mixing = [at for at, n in enumerate(counts) if n > 1 and self.elements[at].mixing]
        self.segments = Segments(owner)

    def _size_groups(self) -> None:
        request, schemes, owner = self.request, self.schemes, self.segments.owner
        pooled = np.where(schemes("pooled", False), schemes("quantity", 1), 1)
        self.required = schemes("required", 1) * pooled
        """How many units of a product make a group with no spares."""
        self.needed = self.required[:, None]
        """[product, level]: how many of them must work."""
        self.least_spares = self.columns("min_spares", 0)
        self.most_spares = self.columns("max_spares", request.max_spares)
        self.most_spares[self.waiting] = 0
        self.most_units = self.required[self.segments.starts] + self.most_spares
        self.kinds = _kinds([scheme.standby or request.standby for scheme in schemes.rows])
        """[preference, product]: indices into KINDS, and -1 where the list has ended."""
        self.levels, self.shares = [0.0], np.ones(1)
        """The distinct levels of demand, rising, and each one's share of the weight."""
        self.sized = np.zeros(len(self.elements), bool)
        """Which elements have a capacity."""
        if request.demand is None or not (sized := self.products("capacity", 0.0) > 0).any():
            return
        shares: dict[float, float] = defaultdict(float)
        for level, share in sorted(demand_levels(request.demand)):
            shares[level] += share
        self.levels, self.shares = list(shares), np.array(list(shares.values()))
        self.sized[owner[sized]] = True
        self.most_units[self.sized] = [
            self.elements[at].most_units for at in self.sized.nonzero()[0]
        ]
        self.most_spares[self.sized] = self.most_units[self.sized] - 1
        self.kinds[:, sized] = -1
        self.kinds[0, sized] = KINDS.index("hot")
        levels, sizes = self._whole_demand
        self.needed = self.needed.repeat(len(levels), axis=1)
        self.needed[sized] = np.minimum(-(-levels // sizes[sized, None]), 2**31)
        self.required = np.maximum(self.needed[:, -1], 1)

    @cached_property
    def _whole_demand(self) -> tuple[Ints, Ints]:
        """The levels of demand and the products' capacities, in a unit in which all are whole."""
        whole = whole_numbers([*self.levels, *self.products("capacity", 1.0).tolist()])
        top = max(whole[len(self.levels) - 1], 1)
        # Capacities with very many digits need Python's own integers.
        numbers = np.array([min(each, top) for each in whole], np.int64 if top < 2**50 else object)
        return numbers[: len(self.levels)], numbers[len(self.levels) :]

    def _price(self) -> None:
        products, limits = self.products, self.request.limits
        columns = {"cost": products("cost", 0.0)}
        given = [each.resources for each in products.rows] if "resources" in products.given else []
        for name in set().union(*filter(None, given)):
            columns[name] = np.array([(each or {}).get(name, 0.0) for each in given], float)
        most_units = (self.positions * self.most_units)[self.segments.owner]
        self.scales = {
            name: Scale.fitting(column, float((column * most_units).sum()))
            for name, column in sorted(columns.items())
        }
        self.prices = {name: scale.integers(columns[name]) for name, scale in self.scales.items()}
        """What one unit of each product uses of each resource, as scaled integers."""
        self.limited = ("cost", *sorted(limits.keys() - {"cost"}))
        self.unit_uses = np.array([self.prices[name] for name in self.limited])
        self.limits = np.array(
            [self.scales[name].integer_limit(limits.get(name, math.inf)) for name in self.limited]
        )

    def rows_of(self, element: int) -> Ints:
        return np.arange(self.segments.starts[element], self.segments.ends[element])

    def like_losses(
        self, product: Ints, kind: Ints, units: Ints, lives_of: LivesOf | None = None
    ) -> Floats:
        """Return the losses [group, level, point] of groups of so many `units` of one product."""
        rows, groups, at, hazard = product, self.groups, self.units, self.hazard
        if lives_of:
            products, rows = np.unique(product, return_inverse=True)
            groups, at = (
                groups[products],
                Units(lives_of(products), self.hours, share=self.share[products]),
            )
            hazard = at.hazard()
        if len(self.levels) == 1:
            needed = self.needed[:, 0][product]
            sizes = Sizes(rows, kind, needed, units - needed, needed)
            return groups.loss(sizes, hazard, at)[:, None]
        # A group is evaluated once for all the levels that need the same number of its units.
        needed = np.minimum(self.needed[product], units[:, None] + 1)
        new = np.diff(needed, prepend=-1) > 0
        group = new.nonzero()[0]
        sizes = Sizes(
            rows[group], kind[group], needed[new], units[group] - needed[new], needed[new]
        )
        loss = groups.loss(sizes, hazard, at)
        return np.asarray(loss[new.cumsum().reshape(new.shape) - 1])

    def best_kind(self, product: Ints, units: Ints) -> tuple[Ints, Floats]:
        """Return the best standby for groups of like units at the given rates, and their losses
        [group, level] with it."""
        kind = self.kinds[0][product]
        loss = self.like_losses(product, kind, units)[:, :, 0]
        for listed in self.kinds[1:]:
            if len(at := (listed[product] >= 0).nonzero()[0]):
                other = self.like_losses(product[at], listed[product[at]], units[at])[:, :, 0]
                wins = other[:, 0] < loss[at, 0] * _NO_BETTER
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

    def mix_losses(
        self, element: int, counts: Ints, lives: Lives, weights: Floats | None = None
    ) -> Floats:
        """Return the losses [mix, level, point] of mixes [mix, part] of the parts' `lives`.

        With `weights` [part, point] the parts' rates are independent, and the one point of the
        result is the mean over them all.
        """
        unit, (sizes, levels) = (
            Chance.of_hazard(Units(lives, self.hours).hazard()),
            self._demand_on(element),
        )
        if weights is None and len(counts) <= max(unit.works.shape[1], _FEW_MIXES):
            try:
                mixes = [
                    Mix(sizes.tolist(), n, levels.tolist(), _MOST_TOTALS) for n in counts.tolist()
                ]
            except TooManyTotalsError:
                raise self._too_many_totals(element) from None
            return np.array([self._at_all_positions(element, mix.chance(unit)) for mix in mixes])
        points = [unit] if weights is not None else map(Chance, unit.works.T, unit.fails.T)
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
        return np.stack(found, axis=2)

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
    life = {
        name: getattr(struck, name) for name in struck.model_fields_set & Life.model_fields.keys()
    }
    return Element.model_construct(name=struck.name, cost=0.0, max_spares=0, standby="hot", **life)


def _kinds(choices: Sequence[Standby | list[Standby]]) -> Ints:
    if list not in map(type, choices):
        return np.array([list(map(KINDS.index, choices))])
    kinds = np.full((len(KINDS), len(choices)), -1)
    for row, choice in enumerate(choices):
        listed = [choice] if isinstance(choice, str) else choice
        kinds[: len(listed), row] = [KINDS.index(kind) for kind in listed]
    return kinds
