"""Lay a structure out in as much detail as stays legible."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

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
)
from service.pictures import block_diagram_shapes as shapes
from service.pictures import drawing as d
from service.pictures.block_diagram_network import network
from service.pictures.block_diagram_shapes import Shape
from service.rounding import amount

ROOM = d.MOST_WIDTH - 2 * d.MARGIN - 44
MOST_NODES, MOST_HEIGHT, MOST_DEPTH = 240, 1500, 16

Painter = Callable[[str, str, bool], Shape]
"""Draws a block from its name, its mark as a copy, and whether it is shared."""


class Layout(NamedTuple):
    shape: Shape
    legend: list[d.Key]
    notes: list[str]


class _Scope(NamedTuple):
    """One copy, within the scope of the node that copies it."""

    outer: "_Scope | None" = None
    node: int = 0
    copy: int = 0


_WHOLE = _Scope()


class _TooLarge(Exception):
    pass


def lay_out(root: Node, diagrams: Mapping[str, Node], painter: Painter) -> Layout:
    """All of it if that fits, or else the depth and breadth that show the most blocks."""
    best = _Sketch(diagrams, painter, 0, 1)
    best.draw(root, ROOM)
    for breadth in (200, 60, 30, 12, 6, 3):
        for depth in range(1, MOST_DEPTH + 1):
            sketch = _Sketch(diagrams, painter, depth, breadth)
            try:
                shape = sketch.draw(root, ROOM)
            except _TooLarge:
                break
            if shape.width > ROOM or shape.height > MOST_HEIGHT:
                break
            if not sketch.closed and not sketch.cut:
                return sketch.finished(root)
            if (len(sketch.uses), sketch.nodes) > (len(best.uses), best.nodes):
                best = sketch
            if not sketch.closed:
                break
    return best.finished(root)


@dataclass
class _Sketch:
    diagrams: Mapping[str, Node]
    painter: Painter
    depth: int
    breadth: int
    earlier: "_Sketch | None" = None
    """The same sketch drawn before, which knows what appears twice."""
    uses: Counter[tuple[str, _Scope]] = field(default_factory=Counter)
    numbers: dict[str, dict[_Scope, int]] = field(default_factory=dict)
    shared: dict[int, frozenset[str]] = field(default_factory=dict)
    legend: dict[str, str] = field(default_factory=dict)
    nodes: int = 0
    closed: int = 0
    cut: int = 0

    def finished(self, root: Node) -> Layout:
        final = _Sketch(self.diagrams, self.painter, self.depth, self.breadth, self)
        shape, notes = shapes.terminated(final.draw(root, ROOM)), []
        if self.closed or self.cut:
            notes.append(
                "Too large to draw whole: each grey dashed box stands for a part that is left "
                "out, which may share blocks with the rest."
            )
        return Layout(shape, [(mark, words) for words, mark in final.legend.items()], notes)

    def draw(self, node: Node, room: float, level: int = 0, scope: _Scope = _WHOLE) -> Shape:
        self.nodes += 1
        if self.nodes > MOST_NODES:
            raise _TooLarge
        if isinstance(node, str):
            return self._named(node, room, level, scope)
        if level >= self.depth:
            self.closed += 1
            return shapes.box(_summary(node), "not drawn", shapes.CLOSED)
        level += 1
        match node:
            case Series():
                inner = room - 2 * shapes.TURN
                members = self._members(node.series, inner, level, scope, "in series")
                return shapes.series(members, room)
            case Parallel():
                members = self._members(node.parallel, room - 20, level, scope, "in parallel")
                return shapes.parallel(members)
            case Vote():
                members = self._members(node.of, room - 100, level, scope, "in the vote")
                return self._voted(members, node.k, len(node.of))
            case Copies():
                if id(node) not in self.shared:
                    self.shared[id(node)] = frozenset(node.shared)
                shown = node.copies if node.copies <= min(self.breadth, 8) else 2
                members = [
                    self.draw(node.each, room - 100, level, _Scope(scope, id(node), copy))
                    for copy in range(shown)
                ]
                members += self._rest(node.copies - shown, "of the same")
                summed = isinstance(node, SummedCopies)
                shape = (
                    shapes.parallel(members)
                    if summed
                    else self._voted(members, node.k, node.copies)
                )
                return (
                    shapes.framed(shape, _standby(node), STANDBY)
                    if node.running < node.copies
                    else shape
                )
            case Sum():
                if isinstance(node.sum, list):
                    added = shapes.parallel(
                        self._members(node.sum, room - 40, level, scope, "in the sum")
                    )
                else:
                    added = self.draw(node.sum, room - 20, level - 1, scope)
                return shapes.framed(added, "deliveries add up")
            case Storage():
                refill = f"in {amount(node.refill_hours)} h" if node.refill_hours else "at once"
                tank = f"storage for {amount(node.hours)} h, refilled {refill}"
                return shapes.framed(self.draw(node.storage, room - 20, level, scope), tank)
            case Choose():
                options = self._members([*node.choose.values()], room - 40, level, scope, "options")
                return shapes.framed(shapes.parallel(options, hanging=True), f"one of: {node.name}")
            case Paths():
                paths = [Series.model_construct(series=path) for path in node.paths[: self.breadth]]
                members = [self.draw(path, room - 20, level - 1, scope) for path in paths]
                return shapes.parallel(members + self._rest(len(node.paths) - len(paths), "paths"))
            case Network():
                if len(node.network.links) > self.breadth:
                    self.cut += 1
                    return shapes.box(_summary(node), "not drawn", shapes.CLOSED)
                links = node.network.links
                blocks = [self.draw(link.block, room, self.depth, scope) for link in links]
                if not node.network.flow:
                    return network(node.network, blocks, room)
                return shapes.framed(network(node.network, blocks, room - 20), "flows add up")
            case StandbyNode():
                members = self._members(node.standby, room - 40, level, scope, "in standby")
                return shapes.framed(
                    shapes.parallel(members, hanging=True), _standby(node), STANDBY
                )
            case Not():
                negated = self.draw(node.negated, room - 20, level, scope)
                return shapes.framed(negated, "NOT: works when this fails", d.paint("none", d.RED))

    def _members(
        self, nodes: Sequence[Node], room: float, level: int, scope: _Scope, joined: str
    ) -> list[Shape]:
        shown = nodes if len(nodes) <= self.breadth + 1 else nodes[: self.breadth]
        members = [self.draw(node, room, level, scope) for node in shown]
        return members + self._rest(len(nodes) - len(shown), joined)

    def _rest(self, count: int, what: str) -> list[Shape]:
        self.cut += count
        return [shapes.box(f"{count:,} more {what}", "not drawn", shapes.CLOSED)] if count else []

    def _voted(self, members: list[Shape], k: int, n: int) -> Shape:
        self.legend["k of n: at least k of the n branches must work"] = VOTER
        return shapes.voted(shapes.parallel(members), k, n)

    def _named(self, name: str, room: float, level: int, scope: _Scope) -> Shape:
        shared = False
        while scope.outer and name in self.shared[scope.node]:
            scope, shared = scope.outer, True
        if name in self.diagrams and level < self.depth:
            return shapes.framed(self.draw(self.diagrams[name], room - 20, level + 1, scope), name)
        self.uses[name, scope] += 1
        mark, earlier = "", self.earlier
        if scope.outer:
            numbers = self.numbers.setdefault(name, {})
            mark = f"#{numbers.setdefault(scope, len(numbers) + 1)}"
            # Results number every copy, so a partial picture's numbers would differ from theirs.
            if earlier and (earlier.closed or earlier.cut):
                mark = "(copy)"
                self.legend["(copy): each copy has its own"] = d.swatch(shapes.BLOCK)
        if shared := shared or bool(earlier and earlier.uses[name, scope] > 1):
            self.legend["shared: one item, drawn wherever it is needed"] = d.swatch(shapes.SHARED)
        if name in self.diagrams:
            self.closed += 1
            caption = "shared subdiagram" if shared else "subdiagram"
            return shapes.box(f"{name} {mark}", caption, shapes.CLOSED)
        return self.painter(name, mark, shared)


VOTER = d.rect(0, 0, 24, 14, shapes.ROUND, 7)
STANDBY = d.paint("none", d.BLUE, 1.4, "2 2.5")


def _standby(node: StandbyNode | Copies) -> str:
    if isinstance(node, Copies):
        text = f"{node.running} on duty, {node.copies - node.running} in {node.standby} standby"
    else:
        text = f"{'warm' if node.dormant_factor else 'cold'} standby, from the top down"
    switch = node.switch_reliability
    return text if switch in (None, 1) else f"{text}; switch {amount(switch or 0)}"


def _summary(node: Node) -> str:
    match node:
        case str():
            return node
        case Series():
            return f"{len(node.series):,} in series"
        case Parallel():
            return f"{len(node.parallel):,} in parallel"
        case Vote():
            return f"vote, {node.k:,} of {len(node.of):,}"
        case Copies():
            return f"{node.k or node.copies:,} of {node.copies:,} copies"
        case Sum():
            return "sum of deliveries"
        case Storage():
            return "a part with storage"
        case Choose():
            return f"choice: {node.name}"
        case Paths():
            return f"{len(node.paths):,} paths"
        case Network():
            return f"network of {len(node.network.links):,} links"
        case StandbyNode():
            return f"{len(node.standby):,} in standby"
        case Not():
            return "NOT of a part"
