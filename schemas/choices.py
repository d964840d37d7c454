"""The choices in a structure, and the architectures that they allow.

An architecture names one alternative for each choice that is built.
"""

from collections.abc import Callable, Iterator, Mapping
from copy import copy
from itertools import islice

from schemas.errors import AnalysisError, InputError
from schemas.references import Path, flat, inner_nodes, members, reached, with_members
from schemas.structure import Choose, Copies, Node

MAX_CHOICES = 2000
MAX_ALTERNATIVES_IN_ALL = 10_000
_CHECKED_AT_ONCE = 100
"""So many architectures are checked as a request is read, and any other before it is solved."""
_MOST_WAYS = 1_000_000

Architecture = dict[str, str]
Diagrams = Mapping[str, Node]


class Choices:
    def __init__(self, structure: Node, diagrams: Diagrams) -> None:
        self._diagrams = diagrams
        self.inside: dict[str, dict[str, list[str]]] = {}
        """For each choice and each of its alternatives, the choices that building it opens."""
        self._parent: dict[str, tuple[str, str]] = {}
        found = self._outermost(structure)
        self.outermost = [each.name for each in found]
        pending = found[::-1]
        while pending:
            if (choice := pending.pop()).name in self.inside:
                continue
            own = self.inside[choice.name] = {}
            opened = []
            for option, node in choice.choose.items():
                opened += (inner := self._outermost(node))
                own[option] = [each.name for each in inner]
                for name in own[option]:
                    self._parent.setdefault(name, (choice.name, option))
            pending += opened[::-1]

    def _outermost(self, node: Node) -> list[Choose]:
        found, pending, seen = [], [node], set()
        while pending:
            if isinstance(node := pending.pop(), str):
                if node in self._diagrams and node not in seen:
                    seen.add(node)
                    pending.append(self._diagrams[node])
            elif type(node) is Choose:
                found.append(node)
            else:
                pending += inner_nodes(node)[::-1]
        return found

    def each(self) -> Iterator[Architecture]:
        """Yield every architecture."""
        pending: list[tuple[Architecture, list[str]]] = [({}, self.outermost)]
        while pending:
            made, undecided = pending.pop()
            if not undecided:
                yield made
            elif (name := undecided[0]) in made:
                pending.append((made, undecided[1:]))
            else:
                pending += [
                    (made | {name: option}, inner + undecided[1:])
                    for option, inner in reversed(self.inside[name].items())
                ]

    def at_most(self, most: int) -> list[Architecture] | None:
        """Return every architecture, unless there are more than `most`."""
        if sum(len(self.inside[name]) - 1 for name in set(self.outermost)) >= most:
            return None
        found = list(islice(self.each(), most + 1))
        return found if len(found) <= most else None

    def enclosing(self) -> "Choices":
        """Return only those of the outermost choices that hold others."""
        outer = copy(self)
        outer.outermost = [name for name in self.outermost if any(self.inside[name].values())]
        outer.inside = {name: {own: [] for own in self.inside[name]} for name in outer.outermost}
        return outer

    def needed_for(self, name: str, option: str) -> Architecture:
        """Return an alternative, with those around it that must be built for it to be."""
        needed = {name: option}
        while name in self._parent and name not in self.outermost:
            name, option = self._parent[name]
            needed[name] = option
        return needed

    def nearest(self, wanted: Mapping[str, str]) -> Architecture:
        """Return the architecture that has the `wanted` alternatives, and elsewhere the first."""
        made, pending = Architecture(), self.outermost[::-1]
        while pending:
            if (name := pending.pop()) not in made:
                made[name] = wanted.get(name) or next(iter(self.inside[name]))
                pending += self.inside[name][made[name]][::-1]
        return made

    def covering(self) -> Iterator[Architecture]:
        """Yield a few architectures that have every alternative between them."""
        left = [(name, option) for name, options in self.inside.items() for option in options]
        while left:
            wanted = Architecture()
            for name, option in left:
                needed = {} if name in wanted else self.needed_for(name, option)
                if all(wanted.get(choice, own) == own for choice, own in needed.items()):
                    wanted |= needed
            yield (made := self.nearest(wanted))
            left = [(name, option) for name, option in left if made.get(name) != option]


def holding(element: str, structure: Node, diagrams: Diagrams) -> list[Architecture]:
    """Return each way to reach an element, as the alternatives that lie on it."""
    found, seen, pending = [], set(), [(structure, Architecture())]
    for node, made in pending:
        if isinstance(node, Choose):
            pending += [
                (inner, made | {node.name: option})
                for option, inner in node.choose.items()
                if made.get(node.name, option) == option
            ]
        elif not isinstance(node, str):
            pending += [(inner, made) for inner in inner_nodes(node)]
        elif (key := (node, frozenset(made.items()))) not in seen:
            seen.add(key)
            found += [made] * (node == element)
            pending += [(diagrams[node], made)] if node in diagrams else []
        if len(seen) > _MOST_WAYS:
            raise AnalysisError(f"There are too many ways to reach '{element}'.")
    return found if all(found) else [{}]


def settled(
    structure: Node, diagrams: Diagrams, architecture: Mapping[str, str]
) -> tuple[Node, dict[str, Node]]:
    """Return the structure with each choice's alternative in its place, and the subdiagrams that it
    still uses. A choice that the architecture lacks stays open."""
    pending: list[str] = []
    sharing = False

    def rebuilt(node: Node) -> Node:
        nonlocal sharing
        if isinstance(node, str):
            pending.extend([node] * (node in diagrams))
            return node
        if isinstance(node, Choose):
            if node.name in architecture:
                return rebuilt(node.choose[architecture[node.name]])
            options = {name: rebuilt(inner) for name, inner in node.choose.items()}
            return node.model_copy(update={"choose": options})
        sharing |= isinstance(node, Copies) and bool(node.shared)
        return with_members(node, list(map(rebuilt, inner_nodes(node))))

    structure, used = rebuilt(structure), dict[str, Node]()
    for name in pending:
        if name not in used:
            used[name] = rebuilt(diagrams[name])
    for node in flat(structure, *used.values()) if sharing else ():
        if isinstance(node, Copies) and node.shared:  # It is a copy, which may be changed.
            inside = {name for _, name in reached(node.each, used) if isinstance(name, str)}
            node.__dict__["shared"] = [name for name in node.shared if name in inside]
    return structure, used


def check_choices(
    structure: Node, diagrams: Diagrams, check: Callable[[Node, dict[str, Node]], None]
) -> None:
    """`check` refuses a structure, with no choice left in it, that has no meaning."""
    named: dict[str, Choose] = {}
    for place, node in reached(structure, diagrams, "structure"):
        if isinstance(node, Choose) and named.setdefault(node.name, node) != node:
            raise InputError(
                f"Two different choices are called '{node.name}'. Rename one.", *place, "name"
            )
    count = sum(len(each.choose) for each in named.values())
    if len(named) > MAX_CHOICES or count > MAX_ALTERNATIVES_IN_ALL:
        raise InputError(
            f"The structure has {len(named):,} choices with {count:,} alternatives in all, and the "
            f"limits are {MAX_CHOICES:,} and {MAX_ALTERNATIVES_IN_ALL:,}. Settle some of them.",
            "structure",
        )
    for architecture in islice(Choices(structure, diagrams).covering(), _CHECKED_AT_ONCE):
        try:
            check(*settled(structure, diagrams, architecture))
        except InputError as error:
            place = place_before(error.place, structure, diagrams, architecture)
            raise InputError(str(error), *place) from None


def place_before(
    place: Path, structure: Node, diagrams: Diagrams, architecture: Mapping[str, str]
) -> Path:
    """Return where a place in a `settled` structure was while the choices were open."""
    if place[:1] not in (("structure",), ("diagrams",)):
        return place
    start = 1 if place[0] == "structure" else 2
    node = structure if start == 1 else diagrams[str(place[1])]
    found, rest = place[:start], place[start:]
    while True:
        if isinstance(node, Choose) and node.name in architecture:
            found += ("choose", architecture[node.name])
            node = node.choose[architecture[node.name]]
            continue
        onward = [(step, member) for step, member in members(node) if rest[: len(step)] == step]
        if not onward:
            return found + rest
        ((step, node),) = onward
        found, rest = found + step, rest[len(step) :]
