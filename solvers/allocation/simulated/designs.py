"""The designs that a request allows, one at a time: their neighbours, their uses and diagrams."""

import math
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from schemas.allocation import AllocationProblem
from schemas.allocation_results import AllocationResult, GroupCapacity
from schemas.design_diagram import diagram_of
from schemas.elements import Element, Part, Standby
from schemas.front import PointElement
from schemas.references import inside_sums, names_in
from schemas.standby import find_standbys, waiting_names
from schemas.structure import Copies
from solvers.allocation.options import intervals_of
from solvers.control import Control
from solvers.groups import demand_levels
from solvers.rbd import copies_in

_STEPS = (1, -1, 3, -3, 9, -9)
"""A neighbour's interval lies so many places along the list."""


class Pick(NamedTuple):
    """What is chosen for one element."""

    counts: tuple[int, ...]
    """How many of each of its parts one group has."""
    standby: Standby
    stock: int = 0
    interval: float = 0.0
    """The hours between renewals, or 0 for none."""


Plan = tuple[Pick, ...]
"""A design, with a pick for each element."""


def _exact(amount: float | None) -> Decimal:
    return Decimal(repr(amount or 0))


class Offer:
    """What can be chosen for one element."""

    def __init__(self, request: AllocationProblem, element: Element, copies: int) -> None:
        self.element, self.parts = element, element.products
        self.kinds, self.positions = request.standby_of(element), element.groups * copies
        self.intervals = [sorted(intervals_of(request, element, p, True)) for p in self.parts]
        self.most_stock = (element.max_stock or 0) * request.repaired
        spares = request.max_spares_of(element)
        if request.from_new and element.max_spares is None:
            spares = max(request.usual_spares, element.min_spares)
        self.most_units = element.most_units if element.has_capacity else element.needed + spares
        self._demand = Decimal(element.needed)
        if element.has_capacity and request.demand:
            self._demand = _exact(max(level for level, _ in demand_levels(request.demand)))
        self._sizes = [_exact(part.capacity or 1) for part in self.parts]
        self._running = request.running_resources

    def main(self, counts: tuple[int, ...]) -> tuple[int, ...]:
        """Return the units that are no spares. The largest go first, and of equals the cheapest."""
        main, lacking = [0] * len(counts), self._demand or min(self._sizes)
        for at in sorted(range(len(counts)), key=lambda i: (-self._sizes[i], self.parts[i].cost)):
            main[at] = min(counts[at], max(math.ceil(lacking / self._sizes[at]), 0))
            lacking -= main[at] * self._sizes[at]
        return tuple(main)

    def spares(self, pick: Pick) -> int:
        return sum(pick.counts) - sum(self.main(pick.counts))

    def plainest(self, part: int) -> Pick:
        """Return the group of one part that has the fewest spares."""
        units = math.ceil(self._demand / self._sizes[part]) + self.element.min_spares
        units = min(max(units, 1), self.most_units)
        counts = tuple(units * (at == part) for at in range(len(self.parts)))
        return Pick(counts, self.kinds[0], 0, self.intervals[part][0])

    def lead(self, pick: Pick) -> int:
        """Return the part of which the group has most."""
        return pick.counts.index(max(pick.counts))

    def with_more(self, pick: Pick, units: int, part: int | None = None) -> Pick:
        part = self.lead(pick) if part is None else part
        counts = tuple(count + units * (at == part) for at, count in enumerate(pick.counts))
        return pick._replace(counts=counts)

    def tidy(self, pick: Pick) -> Pick:
        """With no spares, every kind of standby is the same."""
        return pick if self.spares(pick) else pick._replace(standby=self.kinds[0])

    def allows(self, pick: Pick) -> bool:
        fewest = 1 if self.element.has_capacity else self.element.needed
        sound = min(pick.counts) >= 0 and fewest <= sum(pick.counts) <= self.most_units
        enough = sound and self.spares(pick) >= self.element.min_spares
        return enough and 0 <= pick.stock <= self.most_stock

    def near(self, pick: Pick) -> list[Pick]:
        """Return the picks that differ from this in one way."""
        own, found = self.lead(pick), []
        for kind in self.kinds:
            other = pick._replace(standby=kind)
            found += [other, self.with_more(other, 1), self.with_more(other, -1)]
        for step in (1, -1):
            shelved = pick._replace(stock=pick.stock + step)
            found += [shelved, self.with_more(shelved, -step)]
        intervals = self.intervals[own]
        place = intervals.index(pick.interval)
        steps = (-place, *_STEPS)
        found += (pick._replace(interval=intervals[(place + s) % len(intervals)]) for s in steps)
        for part, ages in enumerate(self.intervals):
            extra = self.spares(pick) - self.element.min_spares
            whole = self.with_more(self.plainest(part), extra, part).counts
            interval = ages[min(place, len(ages) - 1)]
            found += [pick._replace(counts=whole, interval=interval), self.plainest(part)]
            if self.element.mixing:
                more = self.with_more(pick, 1, part)
                found += [more, self.with_more(pick, -1, part)]
                found += (self.with_more(more, -1, at) for at in range(len(self.parts)))
        allowed = dict.fromkeys(self.tidy(each) for each in found if self.allows(each))
        return [each for each in allowed if each != pick]

    def bought(self, pick: Pick) -> list[tuple[Part | Element, int]]:
        pairs = zip(self.parts, pick.counts, strict=True)
        return [(part, count * self.positions + pick.stock) for part, count in pairs if count]

    def uses(self, pick: Pick, resource: str) -> Decimal:
        if resource in self._running:
            counts = self.main(pick.counts) if pick.standby == "cold" else pick.counts
            pick = pick._replace(counts=counts, stock=0)
        amounts = (
            count
            * _exact(part.cost if resource == "cost" else (part.resources or {}).get(resource))
            for part, count in self.bought(pick)
        )
        return sum(amounts, Decimal())

    def told(self, pick: Pick) -> PointElement:
        units = {part.name: count for part, count in self.bought(pick)}
        kept = pick.stock, pick.interval or None
        return PointElement(self.element.name, pick.standby, self.spares(pick), units, *kept)

    def capacity(self, pick: Pick) -> GroupCapacity:
        own, main = (
            {part.name: count for part, count in zip(self.parts, counts, strict=True) if count}
            for counts in (pick.counts, self.main(pick.counts))
        )
        total = sum(size * count for size, count in zip(self._sizes, pick.counts, strict=True))
        return GroupCapacity(self.element.name, own, main, float(total), total >= self._demand)


class Designs:
    def __init__(self, request: AllocationProblem, control: Control) -> None:
        self.request, structure = request, request.structure
        self._names = [element.name for element in request.elements]
        copies = Counter(self._names)
        if structure:
            copies = copies_in(structure, request.diagrams, self._names, control)
        self._copies = copies
        self.offers = [Offer(request, each, copies[each.name]) for each in request.elements]
        self.summed = inside_sums([structure], request.diagrams) if structure else ()
        self._standbys = find_standbys(structure, request.diagrams) if structure else []

    def pairs(self, plan: Plan) -> Iterator[tuple[Offer, Pick]]:
        return zip(self.offers, plan, strict=True)

    def plainest(self) -> Plan:
        """Return the cheapest design that has the fewest spares."""
        return tuple(
            min(map(offer.plainest, range(len(offer.parts))), key=lambda p: offer.uses(p, "cost"))
            for offer in self.offers
        )

    def without_spares(self, plan: Plan) -> Plan:
        return tuple(p._replace(counts=o.main(p.counts), stock=0) for o, p in self.pairs(plan))

    def moves(self, plan: Plan) -> Iterator[tuple[int, Pick]]:
        """Yield each element's place with each of its neighbouring picks."""
        for at, (offer, pick) in enumerate(self.pairs(plan)):
            yield from ((at, other) for other in offer.near(pick))

    def every(self, most: int) -> list[Plan]:
        """Return all the designs within the limits, or none if over `most` can be formed."""
        plans: list[Plan] = [()]
        for offer in self.offers:
            picks = [offer.plainest(0)]
            for pick in picks:
                picks += (other for other in offer.near(pick) if other not in picks)
                if len(picks) * len(plans) > most:
                    return []
            plans = [(*plan, pick) for plan in plans for pick in picks]
        return list(filter(self.fits, plans))

    def use(self, plan: Plan, resource: str = "cost") -> float:
        uses = {offer.element.name: offer.uses(pick, resource) for offer, pick in self.pairs(plan)}
        diagrams = self.request.diagrams
        for node in self._standbys if resource in self.request.running_resources else ():
            if isinstance(node, Copies):
                for name in waiting_names(node, diagrams) if node.standby == "cold" else ():
                    if self._copies[name] % node.copies == 0:
                        uses[name] = uses[name] * node.running / node.copies
            elif not node.dormant_factor:  # The member that uses most is taken to run.
                members = [names_in(member, diagrams) for member in node.standby]
                members.sort(key=lambda names: sum(uses[name] for name in names))
                uses |= {name: Decimal() for names in members[:-1] for name in names}
        return float(sum(uses.values()))

    def fits(self, plan: Plan) -> bool:
        return all(self.use(plan, name) <= most for name, most in self.request.limits.items())

    def totals(self, plan: Plan) -> dict[str, Any]:
        """Return what the design costs and uses, as the fields of a result."""
        parts = (part for offer in self.offers for part in offer.parts)
        names = sorted({name for part in parts for name in part.resources or ()})
        installed = tuple(pick._replace(stock=0) for pick in plan)
        cost, unshelved, bare = (
            _exact(self.use(each)) for each in (plan, installed, self.without_spares(plan))
        )
        return {
            "cost": float(cost),
            "spares_cost": float(unshelved - bare),
            "stock_cost": float(cost - unshelved),
            "resources": {name: self.use(plan, name) for name in names},
        }

    def elements(self, plan: Plan) -> list[PointElement]:
        return [offer.told(pick) for offer, pick in self.pairs(plan)]

    def capacities(self, plan: Plan) -> list[GroupCapacity]:
        return [o.capacity(pick) for o, pick in self.pairs(plan) if o.element.has_capacity]

    def diagram(self, plan: Plan) -> dict[str, Any]:
        fields: dict[str, Any] = {
            "elements": self.elements(plan),
            "capacities": self.capacities(plan),
        }
        return diagram_of(self.request, AllocationResult.model_construct(**fields))


def moved(plan: Plan, at: int, pick: Pick) -> Plan:
    return (*plan[:at], pick, *plan[at + 1 :])
