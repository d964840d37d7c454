"""Expands a structure into a directed acyclic graph of voting gates over physical units.

Each copy gets units of its own, a common cause becomes one more unit in series with its members,
and equal gates become one.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

from schemas.errors import AnalysisError
from schemas.references import walk
from schemas.structure import (
    Copies,
    Link,
    Network,
    Node,
    Not,
    Parallel,
    Paths,
    Series,
    StandbyNode,
    Storage,
    Sum,
    Vote,
)
from solvers.control import Control
from solvers.rbd.diagram import NEGATION, Diagram
from solvers.rbd.network import network_diagram

MAX_EXPANDED = 1_000_000

T = TypeVar("T")


@dataclass(eq=False, slots=True)
class Gate:
    """Works when `k` of its inputs do, or as its `diagram` says. With no inputs, it is a unit."""

    inputs: list["Gate"]
    k: int = 0
    diagram: Diagram | None = None
    source: int = -1
    """For a unit, which block or common cause gives its chances."""

    @property
    def kind(self) -> str | None:
        """For the gates whose inputs may be regrouped freely."""
        return "any" if self.k == 1 else "all" if self.k and self.k == len(self.inputs) else None

    def regroup(self, inputs: list["Gate"]) -> None:
        self.k, self.inputs = 1 if self.kind == "any" else len(inputs), inputs

    def alike(self, inputs: list["Gate"]) -> "Gate":
        """A gate of this kind over other inputs."""
        return inputs[0] if len(inputs) == 1 else Gate(inputs, 1 if self.k == 1 else len(inputs))


def bottom_up(
    top: Gate, inputs_of: Callable[[Gate], Iterable[Gate]] = lambda gate: gate.inputs
) -> Iterator[Gate]:
    """Each gate and unit once, depth first, after its inputs."""
    seen, stack = {top}, [(top, iter(inputs_of(top)))]
    while stack:
        for gate in stack[-1][1]:
            if gate not in seen:
                seen.add(gate)
                stack.append((gate, iter(inputs_of(gate))))
                break
        else:
            yield stack.pop()[0]


def copy_of(top: Gate, leaf_for: Callable[[Gate], Gate | None]) -> Gate:
    """Copy a graph of gates. A gate for which `leaf_for` gives a leaf is replaced by that leaf."""
    leaves: dict[Gate, Gate | None] = {}

    def below(gate: Gate) -> list[Gate]:
        leaves[gate] = leaf_for(gate)
        return [] if leaves[gate] else gate.inputs

    copies: dict[Gate, Gate] = {}
    for gate in bottom_up(top, below):
        copies[gate] = leaves[gate] or replace(gate, inputs=[copies[each] for each in gate.inputs])
    return copies[top]


@dataclass
class Scope:
    """What the names mean within one copy."""

    outer: "Scope | None" = None
    shared: frozenset[str] = frozenset()
    named: dict[str, Gate] = field(default_factory=dict)


Steps = Generator[tuple[Node, Scope], Gate, Gate]


class Apart(NamedTuple):
    """A standby node that is solved alone, and what stands in series with it."""

    source: int
    shared: Sequence[str]
    causes: Sequence[int]


class Rung(NamedTuple):
    """One of the sources of a unit that can deliver several amounts."""

    unit: Gate
    place: int
    """It counts from the lowest amount."""
    short: str
    """Words to follow the unit's name, for when it delivers less."""


def copies_in(
    structure: Node, diagrams: Mapping[str, Node], blocks: Sequence[str], control: Control
) -> Counter[str]:
    """Return how many copies of each block a structure has, those that wait included."""
    units = Expansion(structure, diagrams, blocks, (), control).units
    return Counter(blocks[unit.source] for unit in units)


class Expansion:
    """Gives each copy its own units. Sources count the blocks, and then the common causes. If a
    block is listed several times, its copies take those sources in turn.

    `apart` has standby nodes by their `id`. Any other counts as if any of its members were enough,
    and storage as its node. So does a sum, except in a `SummingExpansion`.
    """

    def __init__(
        self,
        structure: Node,
        diagrams: Mapping[str, Node],
        blocks: Sequence[str],
        groups: Sequence[Sequence[str]],
        control: Control,
        apart: Mapping[int, Apart] = {},
    ) -> None:
        self._diagrams, self._control, self._apart = diagrams, control, apart
        self._sources = {name: source for source, name in enumerate(blocks)}
        self._turns: dict[str, list[int]] = defaultdict(list)
        for source, name in enumerate(blocks if len(self._sources) < len(blocks) else ()):
            self._turns[name].append(source)
        causes = [Gate([], source=len(blocks) + index) for index in range(len(groups))]
        self.causes = causes
        self._causes = {name: causes[i] for i, group in enumerate(groups) for name in group}
        self._gates: dict[tuple[int, ...], Gate] = {}
        self._networks: dict[int, tuple[list[int], Diagram]] = {}
        self._expanded = 0
        self.units: list[Gate] = []
        """In order of appearance, without the common causes."""
        self.repeated_in_votes: set[str] = set()
        """The names in members that are voted or paralleled against themselves."""
        self.repeated_in_series: set[str] = set()
        self.added_twice: set[str] = set()
        """The names whose capacity counts in several members of one sum."""
        self.too_small: dict[str, str] = {}
        """What each sum that cannot meet the demand delivers at most, by its first block."""
        self.rungs: dict[Gate, Rung] = {}
        self.coherent = True
        self.top = self._run(structure)

    def _run(self, structure: Node) -> Gate:
        """Recursion on a stack of generators, since subdiagrams may nest 100,000 deep."""
        stack = [self._expand(structure, Scope())]
        answer: Gate | None = None
        while stack:
            try:
                node, scope = stack[-1].send(answer)  # type: ignore[arg-type]
            except StopIteration as done:
                stack.pop()
                answer = done.value
                continue
            stack.append(self._expand(node, scope))
            answer = None
            self._expanded += scope.outer is not None
            if self._expanded > MAX_EXPANDED:
                raise AnalysisError(
                    f"The copies expand to over {MAX_EXPANDED:,} blocks and nodes. Use fewer."
                )
        assert answer is not None
        return answer

    def _expand(self, node: Node, scope: Scope) -> Steps:
        match node:
            case str():
                while scope.outer and node in scope.shared:
                    scope = scope.outer
                if node not in scope.named and node in self._diagrams:
                    scope.named[node] = yield self._diagrams[node], scope
                elif node not in scope.named:
                    scope.named[node] = self._unit(node)
                return scope.named[node]
            case StandbyNode() | Copies() if own := self._apart.get(id(node)):
                inputs = [self._source(own.source), *(self.causes[at] for at in own.causes)]
                inputs += yield from each_of(own.shared, scope)
                return self._gate(len(inputs), inputs)
            case Series():
                return self._vote(
                    len(node.series), (yield from each_of(node.series, scope)), node.series
                )
            case Parallel():
                branches = list(_branches(node))
                return self._vote(1, (yield from each_of(branches, scope)), branches)
            case Vote():
                return self._vote(node.k, (yield from each_of(node.of, scope)), node.of)
            case Copies():
                copies, shared = [], frozenset(node.shared)
                for _ in range(node.copies):
                    copies.append((yield node.each, Scope(scope, shared)))
                return self._vote(node.k or 1, copies, [node.each] * node.copies)
            case Paths():
                paths = []
                for path in node.paths:
                    paths.append(self._vote(len(path), (yield from each_of(path, scope)), path))
                self.repeated_in_votes.update(*_repeated(paths, node.paths))
                return self._gate(1, paths)
            case Network():
                if id(node) not in self._networks:
                    self._networks[id(node)] = network_diagram(node.network, self._control)
                order, diagram = self._networks[id(node)]
                names = [link.block for link in node.network.links]
                self.repeated_in_votes.update(_repeated([*map(_span, node.network.links)], names))
                links = yield from each_of(names, scope)
                return self._network([links[index] for index in order], diagram)
            case StandbyNode():
                return self._gate(1, (yield from each_of(node.standby, scope)))
            case Sum():
                summed = node.sum if isinstance(node.sum, list) else [node.sum]
                return self._gate(1, (yield from each_of(summed, scope)))
            case Storage():
                return (yield node.storage, scope)
            case Not():
                self.coherent = False
                negated = yield node.negated, scope
                return self._gates.setdefault((0, id(negated)), Gate([negated], diagram=NEGATION))
        raise AnalysisError("A choice must be made before the structure can be evaluated.")

    def _unit(self, name: str) -> Gate:
        turns = self._turns.get(name)
        unit = self._source(turns.pop(0) if turns else self._sources[name])
        return self._gate(2, [self._causes[name], unit]) if name in self._causes else unit

    def _source(self, source: int) -> Gate:
        self.units.append(unit := Gate([], source=source))
        return unit

    def _network(self, links: list[Gate], diagram: Diagram) -> Gate:
        return Gate(links, diagram=diagram)

    def _vote(self, k: int, inputs: list[Gate], members: Sequence[Node]) -> Gate:
        """`members` are the nodes from which the inputs came."""
        repeated = self.repeated_in_series if k == len(inputs) else self.repeated_in_votes
        for member in _repeated(inputs, members):
            repeated.update(name for _, name in walk(member) if isinstance(name, str))
        return self._gate(k, inputs)

    def _gate(self, k: int, inputs: list[Gate]) -> Gate:
        """Equal gates become one."""
        if k in (1, len(inputs)):
            inputs = list(dict.fromkeys(inputs))
            k = min(k, len(inputs))
        if len(inputs) == 1:
            return inputs[0]
        return self._gates.setdefault((k, *sorted(map(id, inputs))), Gate(inputs, k))


def _branches(node: Parallel) -> Iterator[Node]:
    """Its members, and those of the parallels written inside it."""
    for member in node.parallel:
        yield from _branches(member) if isinstance(member, Parallel) else [member]


def _span(link: Link) -> Hashable:
    """Equal for two links that join the same junctions through the same block."""
    ends = link.start, link.to
    return link.block, ends if link.one_way else frozenset(ends)


def _repeated(keys: Sequence[Hashable], members: Sequence[T]) -> list[T]:
    """The members whose key is also another's."""
    if len(set(keys)) == len(keys):
        return []
    counts = Counter(keys)
    return [member for key, member in zip(keys, members, strict=True) if counts[key] > 1]


def each_of(nodes: Sequence[Node], scope: Scope) -> Generator[tuple[Node, Scope], Gate, list[Gate]]:
    gates = []
    for node in nodes:
        gates.append((yield node, scope))
    return gates
