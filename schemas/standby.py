"""Finds the standby nodes of a structure, and checks that each stands apart from the rest."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import NamedTuple

from schemas.errors import InputError
from schemas.groups import Group
from schemas.references import Path, flat, walk
from schemas.structure import Copies, Node, Series, StandbyNode


class Standbys(NamedTuple):
    """A standby node, with the blocks of each of its members."""

    place: Path
    node: StandbyNode
    members: list[list[str]]


def reached(
    structure: Node, diagrams: Mapping[str, Node], field: str = "structure"
) -> Iterator[tuple[Path, Node]]:
    """Every node of a structure, and once those of each subdiagram that it uses."""
    pending, seen = [walk(structure, field)], set()
    while pending:
        for path, node in pending.pop():
            yield path, node
            if isinstance(node, str) and node in diagrams and node not in seen:
                seen.add(node)
                pending.append(walk(diagrams[node], "diagrams", node))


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


def check_standbys(
    structure: Node,
    diagrams: Mapping[str, Node],
    blocks: Mapping[str, Group],
    with_common_cause: Collection[str],
    field: str = "structure",
    *,
    repaired: bool,
    place_of: Callable[[str], Path] = lambda name: ("blocks", name),
) -> None:
    """A node is solved alone, so nothing outside it may depend on its blocks."""
    found = find_standbys(structure, diagrams, field)
    if not found:
        return
    uses = Counter[str]()
    for _, node in reached(structure, diagrams, field):
        uses.update([node] if isinstance(node, str) else [])
        uses.update(node.shared if isinstance(node, Copies) else [])
    for place, node, _ in found:
        for path, inner in list(walk(node, *place))[1:]:
            if isinstance(inner, Series):
                continue
            if not isinstance(inner, str) or inner in diagrams:
                raise InputError(
                    "A member of standby is a block or a series of blocks. Write its blocks here, "
                    "or describe it in a Markov model.",
                    *path,
                )
            if uses[inner] > 1:
                raise InputError(
                    f"'{inner}' is a member of standby, so it cannot be used or shared elsewhere: "
                    "it would be idle and at work at once. Give each unit its own name; or, to "
                    "share the whole standby node, make it a subdiagram.",
                    *path,
                )
            if inner in with_common_cause:
                raise InputError(
                    f"'{inner}' is a member of standby, so it cannot be in common_cause. Add the "
                    "common cause as a block of its own, in series with the standby node.",
                    *path,
                )
            for error in _unsound_member(blocks[inner]):
                raise InputError(str(error), *place_of(inner), *error.place)
    if repaired:
        raise InputError(
            "A standby node is only for reliability, as nothing says which member works after a "
            "repair. For availability write parallel, which takes no credit for the waiting and "
            "assumes a perfect switch; or use a block with cold spares, or a Markov model.",
            *found[0].place,
            "standby",
        )


def _unsound_member(group: Group) -> Iterator[InputError]:
    """A member runs as one exponential life. An element may still choose that among its parts."""
    mix = "mixing" if hasattr(group, "mixing") else "parts"
    given = [f for f in ("spares", "min_spares", "max_spares", mix) if getattr(group, f, None)]
    for field in given + ["capacity"] * group.has_capacity + ["beta"] * bool(group.beta):
        yield InputError(
            f"A member of standby cannot have `{field}`. Remove it, and list each spare as a "
            "member of its own; or write parallel in place of standby.",
            field,
        )
    if any(life.ageing_law or not life.depends_on_time for life in group.lives):
        yield InputError(
            "A member of standby needs a constant failure rate. Give one, or write parallel in "
            "place of standby. A failure to start goes in the node's switch_reliability."
        )
