"""Finds the standby nodes and standby trains of a structure."""

from collections.abc import Mapping

from schemas.references import kinds_in, reached
from schemas.structure import Copies, Node, StandbyNode, SummedCopies


def find_standbys(structure: Node, diagrams: Mapping[str, Node]) -> list[StandbyNode | Copies]:
    if kinds_in(structure, diagrams).isdisjoint((StandbyNode, Copies, SummedCopies)):
        return []
    return [
        node
        for _, node in reached(structure, diagrams)
        if isinstance(node, StandbyNode)
        or (isinstance(node, Copies) and node.running < node.copies)
    ]


def waiting_in(structure: Node | None, diagrams: Mapping[str, Node]) -> set[str]:
    """Return the blocks that may wait in any standby node or train."""
    found = find_standbys(structure, diagrams) if structure else []
    return {name for node in found for name in waiting_names(node, diagrams)}


def waiting_names(node: StandbyNode | Copies, diagrams: Mapping[str, Node]) -> list[str]:
    """Return the blocks of a node that may wait. What trains share always runs."""
    shared = node.shared if isinstance(node, Copies) else []
    own = (
        {name: each for name, each in diagrams.items() if name not in shared}
        if shared
        else diagrams
    )
    names = dict.fromkeys(name for _, name in reached(node, own) if isinstance(name, str))
    return [name for name in names if name not in diagrams and name not in shared]
