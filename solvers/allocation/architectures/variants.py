"""Splits a structure into independent stages in series, and lists the ways to build each.

Each way is a variant. All the variants stand in one joint request, with elements of their own, so
that their options are listed together and as in any other allocation.
"""

from collections.abc import Hashable, Mapping
from typing import Any, Generic, NamedTuple, TypeVar

from schemas.allocation import AllocationProblem
from schemas.choices import Architecture, Choices, settled
from schemas.common_cause import CommonCause
from schemas.elements import Element
from schemas.nodes import check_nodes
from schemas.references import flat, members, with_members
from schemas.structure import Choose, Copies, Network, Node, Parallel, Paths, Series, Vote
from solvers.allocation.architectures.folding import TooManyDesignsError, independent_sets
from solvers.control import Control

_MOST_VARIANTS = 5000
_MOST_ELEMENTS = 200_000
_NO_LIMIT = 1e18
_PLAIN = Series, Parallel, Vote, Copies, Paths, Choose
_Request = TypeVar("_Request", bound=AllocationProblem)


class Variant(NamedTuple):
    stage: int
    architecture: Architecture
    elements: dict[str, int]
    """Their places in the joint request."""
    causes: list[int]
    """The same for its common causes."""
    diagrams: list[str]
    """Its subdiagrams in the joint request, or those of a variant like it. The first is the whole
    variant, and its name begins all the others' and the elements'."""


class Variants(Generic[_Request]):
    def __init__(self, request: _Request, control: Control) -> None:
        self.all: list[Variant] = []
        self._request, self._control = request, control
        self._places = {element.name: at for at, element in enumerate(request.elements)}
        self._elements, self._causes = list[Element](), list[CommonCause]()
        self._diagrams: dict[str, Node] = {}
        # How these elements act on each other depends on more than the shape of their stage.
        tied = {name for cause in request.common_cause for name in cause.blocks}
        tied |= {each.name for each in request.elements if each.preventive or request.produces}
        drawn: dict[Hashable, tuple[list[str], list[Variant]]] = {}
        for stage, node in enumerate(_stages(request)):
            outline, names = _outline(node, request.diagrams)
            if outline is None or not tied.isdisjoint(names):
                self._draw(stage, node)
            elif like := drawn.get(outline):
                self._repeat(stage, like[1], dict(zip(like[0], names, strict=True)))
            else:
                drawn[outline] = names, self._draw(stage, node)
            if len(self._elements) > _MOST_ELEMENTS:
                raise TooManyDesignsError
        # Side by side, no variant hides a level of output that another can deliver.
        tops = list[Node](dict.fromkeys(each.diagrams[0] for each in self.all))
        structure, diagrams = Parallel.model_construct(parallel=tops), self._diagrams
        check_nodes(structure, diagrams, {each.name: each for each in self._elements}, "structure")
        changes = {"elements": self._elements, "common_cause": self._causes, "diagrams": diagrams}
        self.joint = unlimited(request).model_copy(update={"structure": structure, **changes})

    def _draw(self, stage: int, node: Node) -> list[Variant]:
        request, first = self._request, len(self.all)
        if (ways := Choices(node, request.diagrams).at_most(_MOST_VARIANTS)) is None:
            raise TooManyDesignsError
        for architecture in ways:
            self._control.check_time()
            top, used = settled(node, request.diagrams, architecture)
            inside = {name for name in flat(top, *used.values()) if isinstance(name, str)}
            names = sorted(inside - used.keys(), key=self._places.__getitem__)
            mark = f"\0{len(self.all)}/"  # No user's name has a control character.
            new = {name: f"{mark}{at}" for at, name in enumerate([*names, *used])}
            own = {mark: _renamed(top, new)}
            own |= {new[name]: _renamed(inner, new) for name, inner in used.items()}
            variant = Variant(stage, architecture, {}, [], list(own))
            for name in names:
                variant.elements[name] = len(self._elements)
                element = request.elements[self._places[name]]
                self._elements.append(element.model_copy(update={"name": new[name]}))
            for cause in request.common_cause:
                if blocks := [new[name] for name in cause.blocks if name in inside]:
                    variant.causes.append(len(self._causes))
                    self._causes.append(cause.model_copy(update={"blocks": blocks}))
            self._diagrams |= own
            self.all.append(variant)
        return self.all[first:]

    def _repeat(self, stage: int, like: list[Variant], new: dict[str, str]) -> None:
        """Add the variants of a stage that is like an earlier one but for its `new` names."""
        for each in like:
            made = {new[name]: new[option] for name, option in each.architecture.items()}
            own = {new[name]: at for at, name in enumerate(each.elements, len(self._elements))}
            self._elements += [self._request.elements[self._places[name]] for name in own]
            self.all.append(Variant(stage, made, own, [], each.diagrams))


def unlimited(request: _Request) -> _Request:
    """Return the request with no limit that binds. The purchase cost is among its limits, so that
    its tables hold that beside the upkeep."""
    return request.model_copy(
        update={"limits": dict.fromkeys([*request.limits, "cost"], _NO_LIMIT)}
    )


def _stages(request: AllocationProblem) -> list[Node]:
    found, seen, pending = list[Node](), set(), [request.structure]
    while pending and (node := pending.pop()):
        if type(node) is Series:
            pending += node.series[::-1]
        elif not isinstance(node, str) or node not in request.diagrams:
            found.append(node)
        elif node not in seen:
            seen.add(node)
            pending.append(request.diagrams[node])
    causes = [cause.blocks for cause in request.common_cause]
    return [
        each[0] if len(each) == 1 else Series.model_construct(series=each)
        for each in independent_sets(found, request.diagrams, causes)
    ]


def _outline(node: Node, diagrams: Mapping[str, Node]) -> tuple[Hashable | None, list[str]]:
    """Return all that a node says but its names, and those names. Only a node whose members are
    independent has an outline."""
    numbers: dict[str, int] = {}
    outline: list[object] = []
    pending: list[Any] = [node]
    for value in pending:
        if (kind := type(value)) is str:
            if value in diagrams and value not in numbers:
                outline.append("subdiagram")
                pending.append(diagrams[value])
            outline.append(numbers.setdefault(value, len(numbers)))
        elif kind is list or kind is dict:
            outline += kind, len(value)
            pending += value if kind is list else (*value, *value.values())
        elif kind in _PLAIN and not (kind is Copies and value.standby):
            outline.append(kind)
            pending += vars(value).values()
        elif value is None or kind in (int, float):
            outline += kind, value
        else:
            return None, []
    return tuple(outline), list(numbers)


def _renamed(node: Node, new: dict[str, str]) -> Node:
    if isinstance(node, str):
        return new[node]
    if isinstance(node, Paths):
        return Paths.model_construct(paths=[[new[name] for name in path] for path in node.paths])
    if isinstance(node, Network):
        links = [link.model_copy(update={"block": new[link.block]}) for link in node.network.links]
        return Network.model_construct(network=node.network.model_copy(update={"links": links}))
    if isinstance(node, Copies) and node.shared:
        node = node.model_copy(update={"shared": [new[name] for name in node.shared]})
    return with_members(node, [_renamed(member, new) for _, member in members(node)])
