"""Finds the parts of a structure whose elements cannot be evaluated one at a time.

Members of standby act on each other, deliveries add up, and copies take turns at renewals. The
smallest part that holds such elements, with every use of them and their common causes, is an
assembly. It acts on the rest only through its own loss, so its designs count as the options of one
element: the first of its own.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from schemas.allocation import AllocationProblem
from schemas.references import flat, kinds_in, members, names_in, reached, with_members
from schemas.structure import Copies, Network, Node, Parallel, Series, StandbyNode, Storage, Sum
from solvers.uncertainty import joined

_DEEPEST = 100
"""A node that lies deeper is not split further."""


@dataclass(frozen=True)
class Assembly:
    node: Node
    elements: list[int]
    causes: list[int]
    """The numbers of its common causes."""


@dataclass
class Assembled:
    """A structure in which each assembly is a plain series of its elements."""

    structure: Node | None
    diagrams: dict[str, Node]
    assemblies: list[Assembly] = field(default_factory=list)

    @property
    def is_series(self) -> bool:
        return kinds_in(self.structure, self.diagrams) <= {str, Series}


def assembled(request: AllocationProblem) -> Assembled:
    kinds = kinds_in(request.structure, request.diagrams)
    renewed = request.repaired and any(element.preventive for element in request.elements)
    if not (renewed and (Copies in kinds or request.common_cause)):
        nodes = flat(request.structure, *request.diagrams.values()) if request.structure else ()
        if not any(map(_joins, nodes)):
            return Assembled(request.structure, request.diagrams)
    return _Finder(request).found


def _joins(node: Node) -> bool:
    if isinstance(node, Copies):
        return node.running < node.copies
    return isinstance(node, StandbyNode | Sum | Storage) or (
        isinstance(node, Network) and bool(node.network.flow)
    )


def _uses(node: Node, diagrams: Mapping[str, Node]) -> Counter[str]:
    uses = Counter[str]()
    for _, inner in reached(node, diagrams):
        uses.update(
            [inner] if isinstance(inner, str) else inner.shared if isinstance(inner, Copies) else []
        )
    return uses


class _Finder:
    def __init__(self, request: AllocationProblem) -> None:
        self._diagrams, self._causes = (
            request.diagrams,
            [each.blocks for each in request.common_cause],
        )
        self._places = {element.name: at for at, element in enumerate(request.elements)}
        self._cause_of = {name: at for at, names in enumerate(self._causes) for name in names}
        kept = [element for element in request.elements if request.repaired]
        plans = {element.name: element.preventive for element in kept if element.preventive}
        self._in_turn = {name for name, plan in plans.items() if plan.by_calendar}
        self._struck = plans.keys() & self._cause_of.keys()
        """A common cause follows the renewals of these, which are still to be chosen."""
        self._tied = {
            *self._in_turn,
            *self._cause_of,
            *(each.name for each in kept if each.max_stock),
        }
        """The copies of these act on each other."""
        structure = request.structure or Series.model_construct(series=list(self._places))
        self._all_uses, self._done = _uses(structure, self._diagrams), set[str]()
        self.found = Assembled(None, dict(request.diagrams))
        self.found.structure = self._rewritten(structure, 0)
        used = {
            name
            for _, name in reached(self.found.structure, self.found.diagrams)
            if isinstance(name, str)
        }
        self.found.diagrams = {
            name: node for name, node in self.found.diagrams.items() if name in used
        }

    def _needs_one(self, node: Node) -> bool:
        return any(self._is_joint(inner) for _, inner in reached(node, self._diagrams))

    def _is_joint(self, node: Node) -> bool:
        if isinstance(node, Copies) and node.copies > 1 and self._in_turn:
            return _joins(node) or not self._in_turn.isdisjoint(
                {*names_in(node, self._diagrams)} - {*node.shared}
            )
        return node in self._struck if isinstance(node, str) else _joins(node)

    def _is_closed(self, node: Node) -> bool:
        """Say whether the node holds every use of its elements, and all that share a cause."""
        if isinstance(node, str) and node in self._diagrams:
            return self._is_closed(self._diagrams[node])
        uses = _uses(node, self._diagrams)
        mates = (
            mate
            for name in uses.keys() & self._cause_of.keys()
            for mate in self._causes[self._cause_of[name]]
        )
        return all(self._all_uses[name] == n for name, n in uses.items()) and all(
            map(uses.get, mates)
        )

    def _rewritten(self, node: Node, depth: int) -> Node:
        """The node is closed, or it needs no assembly."""
        if not self._needs_one(node):
            return node
        if isinstance(node, str) and node in self._diagrams:
            if node not in self._done:
                self._done.add(node)
                self.found.diagrams[node] = self._rewritten(self._diagrams[node], depth + 1)
            return node
        copied = isinstance(node, Copies) and not self._tied.isdisjoint(
            names_in(node, self._diagrams)
        )
        if self._is_joint(node) or copied or depth > _DEEPEST:
            return self._assembly(node)
        inside = [member for _, member in members(node)]
        if isinstance(node, Series | Parallel) and len(sets := self._linked(inside)) > 1:
            inside = [each[0] if len(each) == 1 else with_members(node, each) for each in sets]
        needy = [member for member in inside if self._needs_one(member)]
        named = not isinstance(node, Series | Parallel) and any(
            map(self._is_joint, filter(str.__instancecheck__, needy))
        )
        if named or not all(map(self._is_closed, needy)):
            return self._assembly(node)
        return with_members(node, [self._rewritten(member, depth + 1) for member in inside])

    def _linked(self, nodes: list[Node]) -> list[list[Node]]:
        """Return the sets of nodes that share elements or common causes."""
        first: dict[str | int, int] = {}
        pairs = [
            (first.setdefault(self._cause_of.get(name, name), at), at)
            for at, node in enumerate(nodes)
            for name in names_in(node, self._diagrams)
        ]
        sets: dict[int, list[Node]] = {}
        for label, node in zip(joined(len(nodes), pairs).tolist(), nodes, strict=True):
            sets.setdefault(label, []).append(node)
        return list(sets.values())

    def _assembly(self, node: Node) -> Node:
        names = sorted(names_in(node, self._diagrams), key=self._places.__getitem__)
        causes = sorted({self._cause_of[name] for name in names if name in self._cause_of})
        self.found.assemblies.append(Assembly(node, [self._places[name] for name in names], causes))
        return Series.model_construct(series=names)
