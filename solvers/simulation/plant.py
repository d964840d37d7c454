"""Expands a request into the flat records of `world`: every copy, position and unit by itself."""

from collections import Counter, defaultdict
from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass, field, replace

from schemas import structure as nodes
from schemas.blocks import Block
from schemas.errors import AnalysisError
from schemas.rbd import EvaluationRequest
from solvers.groups import demand_levels, units_needed
from solvers.simulation import world
from solvers.simulation.draws import key_of
from solvers.simulation.kinds import Kinds, Product, ages, as_ghost, given
from solvers.simulation.world import FULL, NONE, Kind, Member, Node, Supply, Switch, Timer, Unit

MAX_UNITS = 200_000
MAX_NODES = 1_000_000
_WIDEST = 8
"""The most inputs that a series or a parallel of deliveries looks through in one step."""


@dataclass
class _Scope:
    """What the names mean within one copy, and the member of a switch that the copies are in."""

    outer: "_Scope | None" = None
    shared: frozenset[str] = frozenset()
    member: int = NONE
    named: dict[str, int] = field(default_factory=dict)


_Ask = tuple[nodes.Node, _Scope, int]
_Steps = Generator[_Ask, int, int]


class Plant:
    """Rows are the blocks by name, and then the common causes."""

    def __init__(self, request: EvaluationRequest, *, repaired: bool) -> None:
        self.request, self.repaired = request, repaired
        self.rows = {name: row for row, name in enumerate(sorted(request.blocks))}
        causes = request.common_cause
        self.labels = [*self.rows, *(f"common cause of {', '.join(c.blocks[:3])}" for c in causes)]
        self.levels = demand_levels(request.demand or 1.0)
        self.highest = max(level for level, _ in self.levels)
        self.laws = Kinds(repaired=repaired, mission=request.mission_hours or 1.0)
        self.kinds: list[Kind] = []
        self.lives: list[Product] = []
        """The life behind each kind."""
        self.ghosts: set[int] = set()
        """The kinds that stand for common causes."""
        self.units: list[Unit] = []
        self.places: list[tuple[int, int]] = []
        """Each unit's copy of its block, and its number in that."""
        self.copies = Counter[str]()
        self.nodes: list[Node] = []
        self.sized: list[int] = []
        """The nodes of the groups that have a capacity."""
        self.links: list[int] = []
        self.switches: list[Switch] = []
        self.members: list[Member] = []
        self.pools = sorted((request.crew_pools or {}).items())
        self.supplies = [Supply(size) for _, size in self.pools]
        self.orders = 0
        self.tanks: list[world.Tank] = []
        self.nets: list[world.Net] = []
        self.pipes: list[world.Pipe] = []
        self.junctions = 0
        self.timers: list[Timer] = []
        self.schedules: list[world.Schedule] = []
        self.coherent = True
        self._pool_of = {name: index for index, (name, _) in enumerate(self.pools)}
        self._cause_of = {name: i for i, cause in enumerate(causes) for name in cause.blocks}
        self._cause_nodes: dict[int, int] = {}
        self._kinds_of: dict[str, tuple[list[int], int]] = {}
        self._layouts: list[nodes.Net] = []
        self._graded: list[bool] = []
        """Whether each node may deliver a part of the demand."""
        self._turns: list[tuple[int, str, int]] = []
        self._expanded = 0
        self.top = self._run(request.structure)
        self.shadow = len(self.nodes) if any(kind.waits for kind in self.kinds) else 0
        for node in self.nodes[: self.shadow]:
            self._add_twin(node)
        self._link()
        self._set_timers()

    def _run(self, structure: nodes.Node) -> int:
        """Recur on a stack of generators, since subdiagrams may nest 100,000 deep."""
        stack = [self._expand(structure, _Scope(), NONE)]
        answer: int | None = None
        while stack:
            try:
                stack.append(self._expand(*stack[-1].send(answer)))  # type: ignore[arg-type]
                answer = None
            except StopIteration as done:
                stack.pop()
                answer = done.value
            self._expanded += answer is None
            if self._expanded > MAX_NODES:
                raise AnalysisError(
                    f"The copies expand to over {MAX_NODES:,} blocks and nodes. Use fewer."
                )
        assert answer is not None
        return answer

    def _expand(self, node: nodes.Node, scope: _Scope, member: int) -> _Steps:
        match node:
            case str():
                while scope.outer and node in scope.shared:
                    scope, member = scope.outer, scope.member
                if node not in scope.named and node in self.request.diagrams:
                    scope.named[node] = yield self.request.diagrams[node], scope, member
                elif node not in scope.named:
                    scope.named[node] = self._block(node, member)
                return scope.named[node]
            case nodes.Series():
                return self._series((yield from _each(node.series, scope, member)))
            case nodes.Parallel():
                return self._vote(1, (yield from _each(node.parallel, scope, member)))
            case nodes.Vote():
                return self._vote(node.k, (yield from _each(node.of, scope, member)))
            case nodes.Paths():
                paths = []
                for path in node.paths:
                    paths.append(self._series((yield from _each(path, scope, member))))
                return self._vote(1, paths)
            case nodes.Copies():
                return (yield from self._copies(node, scope, member))
            case nodes.Sum(sum=nodes.Copies() as copies):
                return (yield copies, scope, member)
            case nodes.Sum(sum=list(summed)):
                return self._sum((yield from _each(summed, scope, member)))
            case nodes.StandbyNode():
                members = self._new_members(len(node.standby))
                for index, each in zip(members, node.standby, strict=True):
                    self.members[index].node = yield each, scope, index
                return self._switch(members, 1, node, member, adds=False)
            case nodes.Network():
                names = [link.block for link in node.network.links]
                inputs = yield from _each(names, scope, member)
                return self._node(Node(world.NETWORK, detail=self._net(node.network)), inputs)
            case nodes.Not():
                self.coherent = False
                return self._node(Node(world.NOT), [(yield node.negated, scope, member)])
            case nodes.Storage():
                inner = yield node.storage, scope, member
                if not node.hours:
                    return inner
                tank = self._node(Node(world.TANK, detail=len(self.tanks)), [inner])
                self.tanks.append(world.Tank(tank, NONE, node.hours, node.refill_hours))
                return tank
        raise AssertionError("An evaluation has no open choice.")

    def _copies(self, node: nodes.Copies, scope: _Scope, member: int) -> _Steps:
        adds, shared = isinstance(node, nodes.SummedCopies), frozenset(node.shared)
        if node.running < node.copies:
            # A shared block in series stops the output, and no train.
            whole, beside = self._in_series(node.each, shared), {}
            for name in (each for each in whole if isinstance(each, str) and each in shared):
                if not (self._graded[index := (yield name, scope, member)] and adds):
                    beside[name] = index
            own = [each for each in whole if not (isinstance(each, str) and each in beside)]
            train, members = (
                nodes.Series.model_construct(series=own or whole),
                self._new_members(node.copies),
            )
            for index in members:
                self.members[index].node = yield train, _Scope(scope, shared, member), index
            switch = self._switch(members, node.running, node, member, adds=adds)
            return self._series([switch, *beside.values()])
        inputs = []
        for _ in range(node.copies):
            inputs.append((yield node.each, _Scope(scope, shared, member), member))
        return self._sum(inputs) if adds else self._vote(node.k, inputs)

    def _in_series(self, node: nodes.Node, shared: frozenset[str]) -> list[nodes.Node]:
        """Return the members of a series, through inner series and unshared subdiagrams."""
        found, pending, opened = list[nodes.Node](), [node], set(shared)
        while pending:
            node = pending.pop()
            if isinstance(node, nodes.Series):
                pending += reversed(node.series)
            elif isinstance(node, str) and node in self.request.diagrams and node not in opened:
                opened.add(node)
                pending.append(self.request.diagrams[node])
            else:
                found.append(node)
        return found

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

    def _block(self, name: str, member: int) -> int:
        block, copy = self.request.blocks[name], self.copies[name]
        self.copies[name] += 1
        if len(self.units) + block.size * block.groups > MAX_UNITS:
            raise AnalysisError(
                f"With '{name}' there are over {MAX_UNITS:,} units, which is the limit of a "
                "simulation. Write like positions in series as one block with their summed rate."
            )
        if name not in self._kinds_of:
            self._kinds_of[name] = self._add_kinds(name, block.spares_wait or member != NONE)
        kinds, ghost = self._kinds_of[name]
        inputs = []
        for position in range(block.groups):
            inputs.append(self._group(name, kinds, copy, position * block.size, member))
            if ghost != NONE:
                inputs.append(self._ghost(name, ghost, copy, position, member))
        if name in self._cause_of:
            inputs.append(self._cause(self._cause_of[name]))
        return self._series(inputs)

    def _group(self, name: str, kinds: list[int], copy: int, first: int, member: int) -> int:
        block, row = self.request.blocks[name], self.rows[name]
        sized, needed = block.has_capacity, block.needed
        if block.capacity:
            needed = max(units_needed(block.capacity, self.highest), 1)
        if block.spares_wait and needed < block.size:
            members = self._new_members(block.size)
            for index in members:
                self.members[index].node = self._node(Node(world.ADD, row=row), graded=sized)
            homes = [(self.members[index].node, index) for index in members]
        else:
            leaf = Node(
                world.ADD if sized else world.COUNT, min(needed, block.size + 1) * FULL, row=row
            )
            members, homes = range(0), [(self._node(leaf, graded=sized), member)] * block.size
        crews = self._pool_of[block.crew] if block.crew else NONE
        if block.crews and block.repairs_wait:
            crews = len(self.supplies)
            self.supplies.append(Supply(block.crews))
        for number, (kind, home) in enumerate(zip(kinds, homes, strict=True)):
            self._turns.append((len(self.units), name, copy * block.size + number))
            self._unit(kind, *home, crews, (name, copy, first + number))
        node = self._switch(members, needed, block, member, adds=sized) if members else homes[0][0]
        if sized:
            self.sized.append(node)
        return node

    def _unit(
        self, kind: int, node: int, member: int, crews: int, place: tuple[str, int, int]
    ) -> None:
        self.units.append(Unit(len(self.units), kind, node, member, key_of(*place), crews))
        self.places.append(place[1:])

    def _ghost(self, name: str, kind: int, copy: int, position: int, member: int) -> int:
        """Add a common cause as a unit of its own. The position of one across copies is -1."""
        node, own = self._node(Node(world.COUNT, row=self.kinds[kind].row)), self.kinds[kind]
        if ages(own) or own.tests != own.tests_end:
            self._turns.append((len(self.units), name, copy * self.request.blocks[name].size))
        self._unit(kind, node, member, own.pool, (name, copy, -2 - position))
        return node

    def _cause(self, index: int) -> int:
        if index not in self._cause_nodes:
            cause = self.request.common_cause[index]
            blocks = [self.request.blocks[name] for name in cause.blocks]
            whole = self._whole(blocks[0], blocks[0], blocks, waits=False)
            kind = as_ghost(self.laws.split(whole, 1.0, cause, common=True))
            number = self._add_kind(kind, blocks[0], len(self.rows) + index)
            self.ghosts.add(number)
            self._cause_nodes[index] = self._ghost(cause.blocks[0], number, 0, -1, NONE)
        return self._cause_nodes[index]

    def _whole(self, block: Block, life: Product, tested: list[Block], *, waits: bool) -> Kind:
        kind = self.laws.whole(block, life, waits=waits)
        kind.tests, kind.pool = len(self.schedules), self._pool_of.get(block.crew or "", NONE)
        if self.repaired:
            tests = {(b.first_test, b.proof_test_hours) for b in tested if b.proof_test_hours}
            self.schedules += (world.Schedule(*each) for each in sorted(tests))
        kind.tests_end = len(self.schedules)
        return kind

    def _add_kind(self, kind: Kind, life: Product, row: int) -> int:
        kind.row = row
        self.kinds.append(kind)
        self.lives.append(life)
        return len(self.kinds) - 1

    def _add_kinds(self, name: str, waits: bool) -> tuple[list[int], int]:
        """Return the kind of each unit of one group, and that of its `beta` or NONE."""
        block, row, kinds, ghost = self.request.blocks[name], self.rows[name], [], NONE
        cause = self.request.common_cause[self._cause_of[name]] if name in self._cause_of else None
        beta = (block.beta or 0.0) * (block.size > 1)
        counts = [part.units for part in block.parts] if block.parts else [block.size]
        for life, count in zip(block.lives, counts, strict=True):
            whole = self._whole(block, life, [block], waits=waits)
            kind = self.laws.split(whole, 1 - beta, cause, common=False)
            if self.repaired and (lead := given(block, life, "resupply_hours")):
                kind.shelf = len(self.supplies)
                self.supplies.append(Supply(block.stock or 0, lead))
            kinds += [self._add_kind(kind, life, row)] * count
            if beta:
                struck = as_ghost(self.laws.split(whole, beta, cause, common=False))
                self.ghosts.add(ghost := self._add_kind(struck, life, row))
        return kinds, ghost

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

    def _timer(self, timer: Timer) -> int:
        self.timers.append(timer)
        return len(self.units) + len(self.timers) - 1

    def _set_timers(self) -> None:
        for unit, name, number in self._turns if self.repaired else ():
            block = self.request.blocks[name]
            if (plan := block.preventive) and plan.every_hours:
                apart = plan.every_hours / (block.size * self.copies[name])
                first = apart if plan.first_hours is None else plan.first_hours
                self._timer(Timer(world.CALENDAR, unit, first + number * apart))
        counts = Counter(self.kinds[unit.kind].shelf for unit in self.units)
        for index in sorted(counts.keys() - {NONE}):
            shelf = self.supplies[index]
            shelf.timer = self._timer(Timer(world.ARRIVAL, index))
            shelf.ring, shelf.ring_size = self.orders, shelf.size + counts[index]
            self.orders += shelf.ring_size
        for index, tank in enumerate(self.tanks):
            tank.timer = self._timer(Timer(world.RUNS_DRY, index))


def _each(
    members: Sequence[nodes.Node], scope: _Scope, member: int
) -> Generator[_Ask, int, list[int]]:
    inputs = []
    for node in members:
        inputs.append((yield node, scope, member))
    return inputs
