"""Poses groups, standby nodes and standby trains as chains, and solves like ones together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from solvers.arrays import Floats, Ints
from solvers.groups import states
from solvers.groups.lives import Lives, complement
from solvers.groups.repair import SHORTEST
from solvers.groups.repair_chains import Solved
from solvers.groups.schemes import Schemes, Sizes
from solvers.groups.states import Plan, Shape
from solvers.groups.units import Units

_SMALL_SHELF = 8


class Standby(NamedTuple):
    """Members that take over in turn, or like trains of which some run."""

    members: Sequence[Sequence[int]]
    """The groups in series in each member, or in one train. They count in some `Sizes`."""
    trains: int = 0
    running: int = 1
    dormant: float = 0.0
    switch: float = 1.0
    short: int = 0
    """As in a `Plan`."""


class Posed(NamedTuple):
    plan: Plan
    parameters: Floats
    """[point, parameter]"""
    groups: list[int]
    """The group behind each of the plan's shapes."""
    counted: list[float]
    """How many failed units each failure of a shape stands for. A unit that a common event strikes
    has failed too, and it is counted with its group's own failures."""


class Chained:
    """Groups of some `sizes`, ready to be solved as chains at the points of the `units`."""

    def __init__(self, schemes: Schemes, sizes: Sizes, units: Units, rates: Floats) -> None:
        """`rates` [row, point] are those of the units, if they are constant."""
        self._schemes, self._sizes, self._units = schemes, sizes, units
        row, lives = sizes.row, units.lives[schemes.unit[sizes.row]]
        rates = rates[schemes.unit[row]]
        share = np.ones((len(row), 1)) if units.share is None else units.share[schemes.unit[row]]
        own, self._share = rates * share, share
        self._beta = schemes.beta[row] * (sizes.units > 1)[:, None]
        dormant, lead, waits = schemes.dormant_factors(sizes), lives.upkeep.lead, sizes.waits
        paces = 1 / np.maximum(lives.repair, SHORTEST), 1 / np.maximum(lead, SHORTEST)
        shares = [side[row] for chance in (schemes.start, schemes.switch) for side in chance]
        self._parameters = np.stack(np.broadcast_arrays(own, *paces, dormant, *shares), axis=2)
        supplied = (lead[:, 0] > 0) & units.repaired
        self._columns: Ints = np.column_stack(
            [
                sizes.units,
                np.where(waits, sizes.running, sizes.units),
                sizes.required,
                np.minimum(schemes.crews[row], sizes.units),
                self._useful(schemes.stock[row] * supplied, rates, lives),
                supplied,
                waits & dormant.any(axis=1),
                shares[1].any(axis=1),
                waits & shares[3].any(axis=1),
            ]
        )

    def _useful(self, stock: Ints, rates: Floats, lives: Lives) -> Ints:
        """Return the stocks, less the units that are so rarely reached that they change no figure
        in its tenth digit. Each unit on a shelf adds states."""
        schemes, sizes = self._schemes, self._sizes
        for at in (stock > _SMALL_SHELF).nonzero()[0].tolist():
            row, fatal = sizes.row[at], int(sizes.spares[at]) + 1
            # Failures are at most a Poisson stream. Each orders one unit, and one more for each
            # unit that then fails to start.
            burst = int(sizes.units[at]) if schemes.start.fails[row].any() else 1
            units = sizes.units[at] * schemes.quantity[row] * schemes.copies[row]
            on_order = units * rates[at].max() * lives.upkeep.lead[at, 0]
            repairs = min((rates[at] * lives.repair[at]).min(), 1) / 2
            least_down = np.prod(repairs / np.arange(1, fatal + 1))
            rare = special.pdtrc(np.arange(stock[at] // burst), on_order) < 1e-12 * least_down
            if rare.any():
                stock[at] = burst * (rare.argmax() + 1)
        return stock

    def groups(self) -> Iterator[tuple[Ints, Solved]]:
        """Solve each group alone, without its beta. Yield like groups with their chain. That is of
        one position, unless the positions share a shelf and are hot with a crew for each unit."""
        columns, quantity = self._columns.copy(), self._schemes.quantity[self._sizes.row]
        positions = np.where(self.joins_positions(), quantity, 1)
        columns[:, :4] *= positions[:, None]
        columns[:, 7] &= self._sizes.waits
        shapes, which = np.unique(
            np.column_stack([columns, positions]), axis=0, return_inverse=True
        )
        parameters = self._parameters * _own_share(self._beta)
        for index, shape in enumerate(shapes.tolist()):
            (own,) = (which == index).nonzero()
            plan = Plan(((Shape(*shape),),), self._units.repaired)
            both = np.concatenate([parameters[own], 0 * parameters[own]], axis=2)
            yield own, self._solved(plan, both, f"'{self._name(own[0])}'")

    def joins_positions(self) -> Ints:
        size, running, _, crews, stock = self._columns[:, :5].T
        return np.asarray((stock > 0) & (running == size) & (crews == size))

    def nodes(self, nodes: Sequence[Standby]) -> Iterator[tuple[list[int], Solved, list[Posed]]]:
        """Yield the numbers of like nodes, with their chain and how each is posed."""
        posed, alike = [self._posed(node) for node in nodes], defaultdict(list)
        for index, each in enumerate(posed):
            alike[each.plan, tuple(map(each.groups.index, each.groups))].append(index)
        for (plan, _), own in alike.items():
            name = f"the standby of '{self._name(posed[own[0]].groups[0])}'"
            parameters = np.array([posed[index].parameters for index in own])
            yield own, self._solved(plan, parameters, name), [posed[index] for index in own]

    def _posed(self, node: Standby) -> Posed:
        members, parameters, groups, counted = [], [], [], []
        for member in node.members:
            shapes = []
            for group in member:
                shape, beta = Shape(*self._columns[group].tolist()), self._beta[group]
                count = int(self._schemes.quantity[self._sizes.row[group]])
                if shape.stock and shape.may_not_start:  # Each call can order units too.
                    shape = shape._replace(stock=int(self._schemes.stock[self._sizes.row[group]]))
                if shape.size == shape.required == shape.crews and not beta.any():
                    n, count = shape.size * count, 1
                    shape = shape._replace(size=n, running=n, required=n, crews=n)
                if count > 1 and shape.stock:
                    rows = self._sizes.row[[group]]
                    self._schemes.lack_formula(rows, "Several groups of {} share a shelf.")
                own, share = self._parameters[group], float(self._share[group, 0] * (1 - beta[0]))
                shapes += [shape] * count
                parameters += [own * _own_share(beta)] * count
                groups += [group] * count
                counted += [1 / share if share else 0.0] * count
                if beta.any():  # Its common event is one more unit in series.
                    shapes += [Shape(1, 1, 1, 1)] * count
                    parameters += [own * _own_share(1 - beta)] * count
                    groups += [group] * count
                    counted += [0.0 if share else shape.running] * count
            members.append(tuple(shapes))
        whole = np.zeros((1, states.PARAMETERS))
        places = [states.DORMANT, states.SWITCHES, states.NO_SWITCH]
        whole[0, places] = node.dormant, node.switch, complement(node.switch)
        scheme = node.trains, node.running, node.dormant > 0, node.switch < 1, node.short
        plan = Plan(tuple(members), self._units.repaired, *scheme)
        return Posed(plan, np.hstack(np.broadcast_arrays(*parameters, whole)), groups, counted)

    def _name(self, group: int) -> str:
        return self._schemes.names[int(self._schemes.origin[self._sizes.row[group]])]

    def _solved(self, plan: Plan, parameters: Floats, name: str) -> Solved:
        """`parameters` is [chain, point, parameter]."""
        count, points, _ = parameters.shape
        hours = None
        if self._units.hours is not None:
            times = self._units.times
            # Without repair, each point that has rates of its own also has its own time.
            shape = (count, points, len(times) if self._units.course or points == 1 else 1)
            hours = np.broadcast_to(times if shape[2] > 1 else times[:, None], shape)
            hours = hours.reshape(count * points, -1)
        return Solved(plan, parameters.reshape(count * points, -1), hours, name)


def _own_share(beta: Floats) -> Floats:
    """Return factors on a group's parameters that take a beta off its failure rate."""
    return np.asarray(1 - beta[..., None] * (np.arange(states.PARAMETERS) == states.FAILURE))
