"""The nodes of a plant, through which the units' deliveries pass up to the top."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from schemas import structure as nodes
from schemas.blocks import Block
from solvers.simulation import world
from solvers.simulation.draws import key_of
from solvers.simulation.world import FULL, NONE, Member, Node, Switch, Unit

_WIDEST = 8
"""The most inputs that a series or a parallel of deliveries looks through in one step."""


class Wiring:
    """Each method that adds a node returns its index. A node stands after its inputs."""

    def __init__(self) -> None:
        self.units: list[Unit] = []
        self.nodes: list[Node] = []
        self.links: list[int] = []
        self.switches: list[Switch] = []
        self.members: list[Member] = []
        self.nets: list[world.Net] = []
        self.pipes: list[world.Pipe] = []
        self.junctions = 0
        self.shadow = 0
        """How far on each node's twin stands, if the nodes have twins."""
        self._layouts: list[nodes.Net] = []
        self._graded: list[bool] = []
        """Whether each node may deliver a part of the demand."""

    def _node(self, node: Node, inputs: Sequence[int] = (), *, graded: bool = False) -> int:
        node.inputs, node.inputs_end = self._listed(inputs)
        self._graded.append(graded or any(self._graded[each] for each in inputs))
        self.nodes.append(node)
        return len(self.nodes) - 1

    def _listed(self, indices: Iterable[int]) -> tuple[int, int]:
        start = len(self.links)
        self.links += indices
        return start, len(self.links)

    def _sum(self, inputs: list[int]) -> int:
        """A name that is written twice is one block, which delivers once."""
        return self._node(Node(world.ADD), list(dict.fromkeys(inputs)), graded=True)

    def _series(self, inputs: list[int]) -> int:
        return self._vote(len(inputs), inputs)

    def _vote(self, k: int, inputs: list[int]) -> int:
        if len(inputs) == 1:
            return inputs[0]
        graded = [each for each in inputs if self._graded[each]]
        if not graded:
            return self._node(Node(world.COUNT, k * FULL), inputs)
        if k in (1, len(inputs)) and len(inputs) > _WIDEST:
            parts = [graded[at : at + _WIDEST] for at in range(0, len(graded), _WIDEST)]
            parts.append([each for each in inputs if not self._graded[each]])
            inputs = [self._vote(1 if k == 1 else len(part), part) for part in parts if part]
            return self._vote(1 if k == 1 else len(inputs), inputs)
        return self._node(Node(world.RANK, k), inputs)

    def _new_members(self, count: int) -> range:
        self.members += (Member() for _ in range(count))
        return range(len(self.members) - count, len(self.members))

    def _switch(
        self,
        members: range,
        k: int,
        scheme: Block | nodes.Copies | nodes.StandbyNode,
        outer: int,
        *,
        adds: bool,
    ) -> int:
        for index in members:
            self.members[index].switch = len(self.switches)
        inputs = [self.members[index].node for index in members]
        node = self._node(Node(world.SWITCH, detail=len(self.switches)), inputs, graded=adds)
        dormant = 0.0 if scheme.standby == "cold" else scheme.dormant_factor or 0.0
        success = 1.0 if scheme.switch_reliability is None else scheme.switch_reliability
        ordered = isinstance(scheme, nodes.StandbyNode)
        key = key_of(self.units[-1].key, type(scheme).__name__)
        span = members.start, members.stop
        self.switches.append(Switch(node, *span, k, dormant, success, adds, ordered, outer, key))
        return node

    def _net(self, layout: nodes.Net) -> int:
        first = self.junctions
        at = {layout.source: first, layout.sink: first + 1}
        for link in layout.links:
            start, end = (at.setdefault(name, first + len(at)) for name in (link.start, link.to))
            self.pipes.append(world.Pipe(start, end, link.one_way))
        self.junctions += len(at)
        pipes = len(self.pipes) - len(layout.links)
        self.nets.append(world.Net(first, self.junctions, pipes, bool(layout.flow)))
        self._layouts.append(layout)
        return len(self.nets) - 1

    def _add_twin(self, node: Node) -> None:
        twin = replace(node)
        if node.rule == world.SWITCH:
            switch = self.switches[node.detail]
            twin.rule, twin.need = world.BEST if switch.adds else world.RANK, switch.k
        elif node.rule == world.TANK:
            twin.rule = world.ADD
        elif node.rule == world.NETWORK:
            twin.detail = self._net(self._layouts[node.detail])
        self._node(twin, [each + self.shadow for each in self.links[node.inputs : node.inputs_end]])

    def _link(self) -> None:
        """Tell each node its parents, and each member its units."""
        parents, inside = defaultdict(list), defaultdict(list)
        for index, node in enumerate(self.nodes):
            for each in self.links[node.inputs : node.inputs_end]:
                parents[each].append(index)
        for index, (first, *others) in parents.items():
            node = self.nodes[index]
            node.parent, (node.others, node.others_end) = first, self._listed(others)
        for unit in self.units:
            index = unit.member
            while index != NONE:
                inside[index].append(unit.index)
                index = self.switches[self.members[index].switch].outer
        for index, units in inside.items():
            self.members[index].units, self.members[index].units_end = self._listed(units)
