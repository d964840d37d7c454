"""Check that a structure's names, its subdiagrams and its blocks fit together."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from difflib import get_close_matches
from graphlib import CycleError, TopologicalSorter

from schemas.errors import InputError
from schemas.structure import (
    Choose,
    Copies,
    Network,
    Node,
    Not,
    Parallel,
    Paths,
    Series,
    StandbyNode,
    Storage,
    Sum,
    SummedCopies,
    Vote,
    adds_up,
)

Path = tuple[str | int, ...]
_MEMBERS: dict[type, str] = {
    Series: "series",
    Parallel: "parallel",
    Vote: "of",
    Copies: "each",
    SummedCopies: "each",
    StandbyNode: "standby",
    Sum: "sum",
    Storage: "storage",
    Not: "negated",
}


def members(node: Node) -> Iterator[tuple[Path, Node]]:
    """The nodes directly inside, each with its place."""
    match node:
        case Series():
            yield from ((("series", i), member) for i, member in enumerate(node.series))
        case Parallel():
            yield from ((("parallel", i), member) for i, member in enumerate(node.parallel))
        case Vote():
            yield from ((("of", i), member) for i, member in enumerate(node.of))
        case Copies():
            yield ("each",), node.each
        case Paths():
            for i, path in enumerate(node.paths):
                yield from ((("paths", i, j), name) for j, name in enumerate(path))
        case Network():
            links = enumerate(node.network.links)
            yield from ((("network", "links", i, "block"), link.block) for i, link in links)
        case Not():
            yield ("not",), node.negated
        case StandbyNode():
            yield from ((("standby", i), member) for i, member in enumerate(node.standby))
        case Sum(sum=list(summed)):
            yield from ((("sum", i), member) for i, member in enumerate(summed))
        case Sum(sum=Copies() as copies):
            yield ("sum",), copies
        case Storage():
            yield ("storage",), node.storage
        case Choose():
            yield from ((("choose", name), option) for name, option in node.choose.items())


def inner_nodes(node: Node) -> Sequence[Node]:
    """Return what `members` gives without the places, which cost most of its time."""
    if field := _MEMBERS.get(type(node)):
        return inside if type(inside := getattr(node, field)) is list else [inside]
    if type(node) is Choose:
        return list(node.choose.values())
    return [member for _, member in members(node)]


def with_members(node: Node, inside: list[Node]) -> Node:
    """Return the node with other members. A name, paths, a network and a choice stay."""
    if isinstance(node, str) or (field := _MEMBERS.get(type(node))) is None:
        return node
    return node.model_copy(
        update={field: inside if isinstance(getattr(node, field), list) else inside[0]}
    )


def walk(node: Node, *place: str | int) -> Iterator[tuple[Path, Node]]:
    """A node and all inside it, without entering subdiagrams."""
    pending = [(place, node)]
    while pending:
        path, node = pending.pop()
        yield path, node
        if not isinstance(node, str):
            pending += reversed([(path + step, member) for step, member in members(node)])


def flat(*nodes: Node) -> list[Node]:
    """What `walk` gives, in no order and without the places, which cost most of its time."""
    found = list(nodes)
    for node in found:
        if not isinstance(node, str):
            found += inner_nodes(node)
    return found


def reached(
    structure: Node, diagrams: Mapping[str, Node], *place: str | int
) -> Iterator[tuple[Path, Node]]:
    """Every node of a structure, and once those of each subdiagram that it uses."""
    pending, seen = [walk(structure, *place)], set()
    while pending:
        for path, node in pending.pop():
            yield path, node
            if isinstance(node, str) and node in diagrams and node not in seen:
                seen.add(node)
                pending.append(walk(diagrams[node], "diagrams", node))


def names_in(node: Node, diagrams: Mapping[str, Node]) -> list[str]:
    """Return the blocks of a node and of its subdiagrams, each once, in order of appearance."""
    names = (name for _, name in reached(node, diagrams) if isinstance(name, str))
    return [name for name in dict.fromkeys(names) if name not in diagrams]


def innermost_first(diagrams: Mapping[str, Node]) -> Iterator[str]:
    """Yield the subdiagrams' names, each after those that it uses."""
    uses = {
        name: [inner for inner in flat(node) if isinstance(inner, str) and inner in diagrams]
        for name, node in diagrams.items()
    }
    return iter(TopologicalSorter(uses).static_order())


def inside_sums(structures: Sequence[Node], diagrams: Mapping[str, Node]) -> set[str | int]:
    """Return the names, and the `id` of each other node, within sums and flow networks."""
    pending = [node for node in flat(*structures, *diagrams.values()) if adds_up(node)]
    found: set[str | int] = set()
    while pending:
        top = pending.pop()
        for node in () if id(top) in found else flat(top):
            if isinstance(node, str) and node in diagrams and node not in found:
                pending.append(diagrams[node])
            found.add(node if isinstance(node, str) else id(node))
    return found


def kinds_in(structure: Node | None, diagrams: Mapping[str, Node]) -> set[type]:
    """Return the classes of all the nodes."""
    return set(map(type, flat(structure, *diagrams.values()))) if structure else set()


def is_plain_series(structure: Node | None, names: Collection[str]) -> bool:
    """Whether the structure says no more of the named blocks than leaving it out would."""
    if not isinstance(structure, Series) or len(structure.series) != len(names):
        return structure is None
    return {member for member in structure.series if isinstance(member, str)} == set(names)


def check_references(
    structures: Mapping[str, Node],
    diagrams: Mapping[str, Node],
    blocks: Collection[str],
    *,
    noun: str = "block",
) -> set[str]:
    """`structures` are by their field's name. Returns the blocks that they leave unused."""
    known = {*blocks, *diagrams}
    for name in sorted(diagrams.keys() & set(blocks)):
        raise InputError(f"'{name}' is also the name of a {noun}. Rename one.", "diagrams", name)

    sharing: list[tuple[Path, Copies]] = []

    def named_in(node: Node, *place: str) -> set[str]:
        inside = flat(node)
        names = {inner for inner in inside if isinstance(inner, str)}
        if names <= known and not any(isinstance(inner, Copies) for inner in inside):
            return names
        for path, inner in walk(node, *place):
            if isinstance(inner, str):
                if inner not in known:
                    raise InputError(_unknown(inner, known, noun), *path)
            elif isinstance(inner, Copies) and inner.shared:
                sharing.append((path, inner))
        return names

    used = set().union(*(named_in(node, field) for field, node in structures.items()))
    inside = {name: named_in(diagrams[name], "diagrams", name) for name in sorted(diagrams)}
    _refuse_cycles({name: inside.keys() & names for name, names in inside.items()})
    pending = list(used)
    while pending:
        pending += (new := inside.get(pending.pop(), set()) - used)
        used |= new
    for name in sorted(diagrams.keys() - used):
        raise InputError(
            f"The subdiagram '{name}' is not used. Use it or remove it.", "diagrams", name
        )
    for path, copies in sharing:
        _check_shared(copies, diagrams, path)
    return set(blocks) - used


def _unknown(name: str, known: Collection[str], noun: str) -> str:
    likely = get_close_matches(name, sorted(known)[:20_000], n=1)
    mend = f"Did you mean '{likely[0]}'?" if likely else f"Add it to the {noun}s."
    return f"No {noun} or subdiagram is called '{name}'. {mend}"


def _refuse_cycles(inside: Mapping[str, set[str]]) -> None:
    try:
        TopologicalSorter({name: sorted(names) for name, names in inside.items()}).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        shown = " > ".join(cycle if len(cycle) <= 8 else [*cycle[:7], "...", cycle[0]])
        raise InputError(
            f"The subdiagram '{cycle[0]}' contains itself: {shown}. Break the loop.",
            "diagrams",
            cycle[0],
        ) from None


def _check_shared(copies: Copies, diagrams: Mapping[str, Node], path: Path) -> None:
    """A name that inner copies duplicate cannot be shared by the outer ones alone."""
    found: set[str] = set()
    pending: list[Node] = [copies.each]
    while pending:
        node = pending.pop()
        if isinstance(node, Copies):
            pending += node.shared
        elif not isinstance(node, str):
            pending += (member for _, member in members(node))
        elif node not in found:
            found.add(node)
            pending += [diagrams[node]] if node in diagrams else []
    for index, name in enumerate(copies.shared):
        if name not in found:
            raise InputError(
                f"'{name}' is not in these copies, or only inside inner copies that have their "
                "own. Check its spelling, or add it to the inner copies' shared too.",
                *path,
                "shared",
                index,
            )
