"""Expands a request into the flat records of `world`: every copy, position and unit by itself."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, field

from schemas import structure as nodes
from schemas.errors import AnalysisError
from schemas.rbd import EvaluationRequest
from solvers.simulation import world
from solvers.simulation.fleet import Fleet
from solvers.simulation.world import NONE, Node

MAX_NODES = 1_000_000


@dataclass
class _Scope:
    """What the names mean within one copy, and the member of a switch that the copies are in."""

    outer: "_Scope | None" = None
    shared: frozenset[str] = frozenset()
    member: int = NONE
    named: dict[str, int] = field(default_factory=dict)


_Ask = tuple[nodes.Node, _Scope, int]
_Steps = Generator[_Ask, int, int]


class Plant(Fleet):
    """Walks the structure, and adds the units of each block and the node of each gate."""

    def __init__(self, request: EvaluationRequest, *, repaired: bool) -> None:
        super().__init__(request, repaired=repaired)
        self.coherent, self._expanded = True, 0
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


def _each(
    members: Sequence[nodes.Node], scope: _Scope, member: int
) -> Generator[_Ask, int, list[int]]:
    inputs = []
    for node in members:
        inputs.append((yield node, scope, member))
    return inputs
