"""Checks what the nodes of a structure ask of their members: standby, sums, storage and choices."""

from collections import Counter
from collections.abc import Mapping

from schemas.errors import InputError
from schemas.groups import Group
from schemas.references import Path, kinds_in, members, reached
from schemas.standby import find_standbys, waiting_names
from schemas.structure import (
    Choose,
    Copies,
    Network,
    Node,
    Not,
    Paths,
    Series,
    StandbyNode,
    Storage,
    Sum,
    Vote,
)


def check_nodes(
    structure: Node, diagrams: Mapping[str, Node], groups: Mapping[str, Group], field: str
) -> None:
    """The `structure` stands in `field`, and has no choice left open."""
    for standby in find_standbys(structure, diagrams):
        for name in waiting_names(standby, diagrams):
            if name in groups and not all(life.has_mean for life in groups[name].lives):
                raise InputError(
                    f"'{name}' waits in standby, so it needs a constant failure rate or a life "
                    "that ages, and not a bare probability. A failure to start goes in "
                    "start_reliability.",
                    field,
                )
    if kinds_in(structure, diagrams).isdisjoint((StandbyNode, Sum, Network, Choose)):
        return
    nodes, uses = list(reached(structure, diagrams, field)), None
    for place, node in nodes:
        if isinstance(node, Choose):
            raise InputError(
                f"The choice '{node.name}' is still open, and only an allocation makes choices. "
                "Write one of its alternatives in its place, or let an allocation find the best.",
                *place,
            )
        if isinstance(node, StandbyNode):
            uses = uses or _uses(structure, diagrams)
            for step, member in members(node):
                _check_apart(member, diagrams, uses, place + step)
        elif isinstance(node, Sum) or (isinstance(node, Network) and node.network.flow):
            _check_added(node, diagrams, groups, place)


def _uses(node: Node, diagrams: Mapping[str, Node]) -> Counter[str]:
    uses = Counter[str]()
    for _, inner in reached(node, diagrams):
        uses.update([inner] if isinstance(inner, str) else [])
        uses.update(inner.shared if isinstance(inner, Copies) else [])
    return uses


def _check_apart(
    member: Node, diagrams: Mapping[str, Node], uses: Counter[str], place: Path
) -> None:
    inside = _uses(member, diagrams)
    for path, name in reached(member, diagrams, *place):
        if isinstance(name, str) and uses[name] > inside[name]:
            raise InputError(
                f"'{name}' is a member of standby, so it cannot be used or shared elsewhere: it "
                "would be idle and at work at once. Give each unit its own name; or, to share the "
                "whole standby node, make it a subdiagram.",
                *path,
            )


def _check_added(
    node: Sum | Network, diagrams: Mapping[str, Node], groups: Mapping[str, Group], place: Path
) -> None:
    for path, inner in reached(node, diagrams, *place):
        if isinstance(inner, Storage):
            raise InputError(
                "Storage holds hours of the whole demand, so it cannot stand where deliveries add "
                "up. Put it around the whole `sum` or network.",
                *path,
            )
        if isinstance(inner, Not):
            raise InputError("A `not` delivers nothing that could be added up. Remove it.", *path)
    for step, member in members(node) if isinstance(node, Sum) else ():
        if not _is_bounded(member, diagrams, groups):
            raise InputError(
                "This member of the `sum` has no limit on what it delivers, so it alone would meet "
                "any demand. Give a `capacity` to one of its blocks in series.",
                *place,
                *step,
            )


def _is_bounded(node: Node, diagrams: Mapping[str, Node], groups: Mapping[str, Group]) -> bool:
    """Say whether a capacity limits what the node delivers while all of it works."""
    if isinstance(node, str):
        if node in diagrams:
            return _is_bounded(diagrams[node], diagrams, groups)
        return node in groups and groups[node].has_capacity
    bounded = [_is_bounded(member, diagrams, groups) for _, member in members(node)]
    if isinstance(node, Network):
        ends = {node.network.source}
        free = [link for link, has in zip(node.network.links, bounded, strict=True) if not has]
        for _ in free:
            ends |= {link.to for link in free if link.start in ends}
            ends |= {link.start for link in free if link.to in ends and not link.one_way}
        return node.network.sink not in ends
    if isinstance(node, Paths):
        return all(_is_bounded(Series(series=[*path]), diagrams, groups) for path in node.paths)
    needed = len(bounded) if isinstance(node, Series) else node.k if isinstance(node, Vote) else 1
    return bounded.count(False) < needed
