"""Expands a structure that has sums or flow networks into gates.

Within those, a node has a gate for each amount that it can deliver. Where the outermost one meets
the rest of the diagram, the sources that tell the level of demand pick the gate that counts.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from schemas.references import members, names_in
from schemas.structure import Copies, Net, Network, Node, Sum, SummedCopies, adds_up
from solvers.control import Control
from solvers.rbd.diagram import FAILED, WORKS, Diagram
from solvers.rbd.gates import Apart, Expansion, Gate, Rung, Scope, Steps, each_of
from solvers.rbd.output.adding import MAX_ADDING_NODES, Adding, Amounts
from solvers.rbd.output.flows import Flow, reduced
from solvers.rbd.output.ladders import Ladders


@dataclass(eq=False, slots=True)
class Delivery(Gate):
    """Each input works while a node delivers at least the amount in the same place."""

    amounts: Amounts = ()
    rungs: Sequence[Gate] = ()
    """Those of a lone block, which a sum may ask about directly: it asks for the highest first."""

    def at_least(self, amount: int) -> Gate | None:
        return (
            self.inputs[bisect_left(self.amounts, amount)] if amount <= self.amounts[-1] else None
        )


class SummingExpansion(Expansion):
    def __init__(
        self,
        structure: Node,
        diagrams: Mapping[str, Node],
        blocks: Sequence[str],
        groups: Sequence[Sequence[str]],
        control: Control,
        apart: Mapping[int, Apart],
        ladders: Ladders,
        *,
        in_full: bool,
    ) -> None:
        """With `in_full` the structure works while it delivers all it can, whatever the demand."""
        self._ladders, self._inside, self._room = ladders, in_full, MAX_ADDING_NODES
        self._sums: dict[object, tuple[Diagram, list[int]]] = {}
        self._rules: dict[tuple[Amounts, ...], Adding] = {}
        self._met: dict[Gate, Gate] = {}
        self._named: list[tuple[str, Gate]] = []
        super().__init__(structure, diagrams, blocks, groups, control, apart)
        if isinstance(self.top, Delivery):
            self.top = self.top.inputs[-1]

    def _expand(self, node: Node, scope: Scope) -> Steps:
        outer = self._inside
        self._inside |= (node if isinstance(node, str) else id(node)) in self._ladders.inside
        if isinstance(node, Sum | Network) and adds_up(node):
            gate = yield from self._adding(node, scope, outermost=not outer)
        else:
            gate = yield from super()._expand(node, scope)
        self._inside = outer
        if not isinstance(gate, Delivery):
            return gate
        if outer and isinstance(node, str):
            self._named.append((node, gate))
        return gate if outer else self._meets_demand(gate, node)

    def _adding(self, node: Sum | Network, scope: Scope, *, outermost: bool) -> Steps:
        summed = node.sum if isinstance(node, Sum) else None
        if isinstance(summed, SummedCopies) and (own := self._apart.get(id(summed))):
            return (yield from self._trains(own, scope))
        if isinstance(summed, Copies):
            scopes = (Scope(scope, frozenset(summed.shared)) for _ in range(summed.running))
            gates = yield from self._members((summed.each, each) for each in scopes)
        else:
            gates = yield from self._members((member, scope) for _, member in members(node))
        rule, inputs = (
            self._sum_of(gates) if isinstance(node, Sum) else self._flow(node.network, gates)
        )
        if not outermost:
            return self._by_rule(rule, inputs)
        # One diagram serves all levels of demand, which share most of its nodes.
        self._note_size(rule.most, node)
        diagram, levels = self._diagram(rule, (*self._ladders.asked,), idle=self._ladders.idle)
        return Gate([*map(self._demand, levels[::-1]), *inputs], diagram=diagram)

    def _members(
        self, given: Iterable[tuple[Node, Scope]]
    ) -> Generator[tuple[Node, Scope], Gate, list[Gate]]:
        """Expand what is to be added up, and note any capacity that several members count."""
        gates, uses = [], Counter[tuple[str, Gate]]()
        for member in given:
            first = len(self._named)
            gates.append((yield member))
            uses.update(set(self._named[first:]))
        self.added_twice.update(name for (name, _), count in uses.items() if count > 1)
        return gates

    def _trains(self, own: Apart, scope: Scope) -> Steps:
        running, amount = self._ladder(own.source), self._ladders.nodes[own.source].amount
        assert isinstance(running, Delivery)
        assert amount
        self.units.append(running.inputs[-1])
        first = len(self._named)
        beside = [*(self.causes[at] for at in own.causes), *(yield from each_of(own.shared, scope))]
        if len(self._named) > first:  # What they share may itself limit what each delivers.
            self.added_twice.update(name for name, _ in self._named[first:] if running.inputs[1:])
            trains = [Delivery([gate], amounts=(amount,)) for gate in running.inputs]
            return self._added([self._least([train, *beside]) for train in trains])
        amounts = sorted({min(count * amount, self._ladders.top) for count in running.amounts})
        return self._least([Delivery(running.inputs[: len(amounts)], amounts=(*amounts,)), *beside])

    def _source(self, source: int) -> Gate:
        if source not in self._ladders.amounts:
            return super()._source(source)
        ladder = self._ladder(source)
        self.units.append(ladder.inputs[-1])
        return ladder

    def _ladder(self, source: int) -> Gate:
        gates = [top := Gate([], source=source)]
        lower = [Gate([], source=row) for row in self._ladders.lower.get(source, ())]
        for index, rung in enumerate([*lower, top] if lower else ()):
            self.rungs[rung] = Rung(top, index, self._ladders.falling_short(source, index))
        for rung in lower[::-1]:
            gates.append(Gate([gates[-1], rung], 1))
        amounts = tuple(self._ladders.amounts[source])
        return Delivery(gates[::-1], amounts=amounts, rungs=[*lower, top])

    def _delivery(self, gate: Gate) -> Delivery:
        """What has no capacity meets any demand while it works."""
        return (
            gate if isinstance(gate, Delivery) else Delivery([gate], amounts=(self._ladders.top,))
        )

    def _by_amount(
        self, inputs: Sequence[Gate], gate_of: Callable[[list[Gate | None]], Gate | None]
    ) -> Gate:
        """`gate_of` is given each member's gate for an amount, or None if it cannot deliver it."""
        each, gates = list(map(self._delivery, inputs)), []
        amounts = sorted({amount for member in each for amount in member.amounts})
        for amount in amounts:
            self._control.check_time()
            if not (gate := gate_of([member.at_least(amount) for member in each])):
                break
            gates.append(gate)
        return Delivery(gates, amounts=(*amounts[: len(gates)],))

    def _gate(self, k: int, inputs: list[Gate]) -> Gate:
        plain = super()._gate
        if len(inputs) == 1 or not any(isinstance(each, Delivery) for each in inputs):
            return plain(k, inputs)

        def vote(gates: list[Gate | None]) -> Gate | None:
            able = [gate for gate in gates if gate]
            return plain(k, able) if len(able) >= k else None

        return self._by_amount(inputs, vote)

    def _least(self, inputs: Sequence[Gate]) -> Gate:
        return self._gate(len(inputs), list(inputs))

    def _network(self, links: list[Gate], diagram: Diagram) -> Gate:
        if not any(isinstance(link, Delivery) for link in links):
            return super()._network(links, diagram)

        def best_path(gates: list[Gate | None]) -> Gate | None:
            lacks = np.array([gate is None for gate in (*gates, True)])[diagram.level]
            own, row = replace(diagram, high=np.where(lacks, diagram.low, diagram.high)), -1
            while row not in (FAILED, WORKS):
                row = int(own.high[row])
            # The diagram no longer asks about a link that is too small, so any gate may stand in.
            other = next(filter(None, gates))
            return Gate([gate or other for gate in gates], diagram=own) if row == WORKS else None

        return self._by_amount(links, best_path)

    def _sum_of(self, gates: Sequence[Gate]) -> tuple[Adding, list[Gate]]:
        """Return how some members add up, and the gates that its diagrams ask about."""
        each = sorted(map(self._delivery, gates), key=lambda member: -member.amounts[-1])
        amounts = tuple(member.amounts for member in each)
        rule = self._rules.setdefault(amounts, Adding(amounts, self._ladders.top))
        return rule, [gate for member in each for gate in (member.rungs or member.inputs)[::-1]]

    def _flow(self, net: Net, gates: Sequence[Gate]) -> tuple[Flow, list[Gate]]:
        net, left = reduced(net, gates, self._least, self._added)
        each = list(map(self._delivery, left))
        rule = Flow(net, [link.amounts for link in each], self._ladders.top)
        return rule, [gate for link in each for gate in link.inputs[::-1]]

    def _added(self, gates: Sequence[Gate]) -> Gate:
        return self._by_rule(*self._sum_of(gates))

    def _by_rule(self, rule: Adding | Flow, inputs: list[Gate]) -> Gate:
        diagrams = (self._diagram(rule, (need,), idle=False)[0] for need in rule.possible)
        gates = [Gate(list(inputs), diagram=diagram) for diagram in diagrams]
        return Delivery(gates, amounts=(*rule.possible,))

    def _diagram(
        self, rule: Adding | Flow, needs: Amounts, *, idle: bool
    ) -> tuple[Diagram, list[int]]:
        """Return a diagram that first asks about some of the levels of demand, and those levels."""
        if (key := (rule, needs, idle)) not in self._sums:
            self._control.check_time()
            rows, (root, *roots) = rule.rows((min(needs[0], rule.most), *needs), self._room)
            self._room -= len(rows)
            root = WORKS if idle else root
            levels, asks = _changes(root, roots), []
            for place, level in enumerate(levels, 1):
                asks.append((len(levels) - place, root, roots[level]))
                root = len(rows) + place + 1
            rows[:, 0] += len(levels)
            table = np.concatenate([rows, np.array(asks, np.int64).reshape(-1, 3)])
            self._sums[key] = Diagram.of(table, len(levels) + rule.inputs), levels
        return self._sums[key]

    def _meets_demand(self, delivery: Delivery, node: Node) -> Gate:
        if delivery not in self._met:
            self._note_size(delivery.amounts[-1], node)
            gates = [delivery.at_least(amount) for amount in self._ladders.asked]
            first = [] if self._ladders.idle else [gates[0] or delivery.inputs[-1]]
            harder = [
                self._gate(1, [self._demand(level), *filter(None, [gates[level]])])
                for level in _changes(first[0] if first else WORKS, gates)
            ]
            self._met[delivery] = self._least([*first, *harder])
        return self._met[delivery]

    def _demand(self, level: int) -> Gate:
        """Each use has a unit of its own, so that the sums stay independent modules."""
        return Gate([], source=self._ladders.demands[level])

    def _note_size(self, most: int, node: Node) -> None:
        if most < self._ladders.top:
            self.too_small[names_in(node, self._diagrams)[0]] = self._ladders.shown(most)


def _changes(first: object, values: Sequence[object]) -> list[int]:
    """Return the places of the values that differ from the one before."""
    return [
        at
        for at, pair in enumerate(zip([first, *values], values, strict=False))
        if pair[0] != pair[1]
    ]
