"""Checks what the nodes of a structure ask of their members: standby, sums, storage and choices."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from schemas.errors import InputError
from schemas.groups import Group
from schemas.references import Path, flat, innermost_first, kinds_in, members, reached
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
    adds_up,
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
    if adding := [(place, node) for place, node in nodes if adds_up(node)]:
        _check_added(adding, diagrams, groups)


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
    adding: list[tuple[Path, Node]], diagrams: Mapping[str, Node], groups: Mapping[str, Group]
) -> None:
    """Each subdiagram is looked at once, however deep it lies and however often it is used."""
    bounded, unfit = {name for name, group in groups.items() if group.has_capacity}, set[str]()

    def is_unfit(node: Node) -> bool:
        inside = flat(node)
        return any(
            n in unfit if isinstance(n, str) else isinstance(n, Storage | Not) for n in inside
        )

    for name in innermost_first(diagrams):
        bounded.update([name] * _is_bounded(diagrams[name], bounded))
        unfit.update([name] * is_unfit(diagrams[name]))
    for place, node in adding:
        for path, inner in reached(node, diagrams, *place) if is_unfit(node) else ():
            if isinstance(inner, Storage):
                raise InputError(
                    "Storage holds hours of the whole demand, so it cannot stand where deliveries "
                    "add up. Put it around the whole `sum` or network.",
                    *path,
                )
            if isinstance(inner, Not):
                raise InputError(
                    "A `not` delivers nothing that could be added up. Remove it.", *path
                )
        for step, member in members(node) if isinstance(node, Sum) else ():
            if not _is_bounded(member, bounded):
                raise InputError(
                    "This member of the `sum` has no limit on what it delivers, so it alone would "
                    "meet any demand. Give a `capacity` to one of its blocks in series.",
                    *place,
                    *step,
                )


def _is_bounded(node: Node, bounded: set[str]) -> bool:
    """Say whether a capacity limits what the node delivers while all of it works. `bounded` has the
    names for which that holds."""
    if isinstance(node, str):
        return node in bounded
    if isinstance(node, Network):
        onward = defaultdict(list)
        for link in (link for link in node.network.links if link.block not in bounded):
            onward[link.start].append(link.to)
            onward[link.to] += [link.start] * (not link.one_way)
        ends = [node.network.source]
        for end in ends:
            ends += onward.pop(end, ())
        return node.network.sink not in ends
    if isinstance(node, Paths):
        return not any(map(bounded.isdisjoint, node.paths))
    free = [not _is_bounded(member, bounded) for _, member in members(node)]
    needed = len(free) if isinstance(node, Series) else node.k if isinstance(node, Vote) else 1
    return sum(free) < needed
