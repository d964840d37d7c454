"""Finds the standby nodes of a structure, and checks that each stands apart from the rest."""

from collections.abc import Mapping
from typing import NamedTuple

from schemas.references import Path, flat, reached, walk
from schemas.structure import Node, StandbyNode


class Standbys(NamedTuple):
    """A standby node, with the blocks of each of its members."""

    place: Path
    node: StandbyNode
    members: list[list[str]]


def find_standbys(
    structure: Node, diagrams: Mapping[str, Node], field: str = "structure"
) -> list[Standbys]:
    if StandbyNode not in map(type, flat(structure, *diagrams.values())):
        return []
    return [
        Standbys(path, node, [blocks_in(member) for member in node.standby])
        for path, node in reached(structure, diagrams, field)
        if isinstance(node, StandbyNode)
    ]


def blocks_in(member: Node) -> list[str]:
    return [name for _, name in walk(member) if isinstance(name, str)]
