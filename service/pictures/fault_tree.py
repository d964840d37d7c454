"""A structure as a fault tree, from the top event down.

A series fails when any member does, so it is an OR gate, and a parallel group is an AND gate.
A tree too wide for a page goes on below, from transfer triangles.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from schemas.structure import Node, Not, Parallel, Series, Vote
from service.pictures import block_diagram_shapes as shapes
from service.pictures import drawing as d

MOST_INPUTS = 30
"""A gate's further inputs are only counted."""
MOST_HEIGHT = 4000
"""No further part of a tree is begun below this."""
_MOST_LEVELS = 6
_GAP, _STEM, _INDENT, _GATE_WIDTH, _GATE_HEIGHT = 14, 12, 14, 46, 36
_EVENT_WIDTH = 140
_AND = "M1 35V19C1 7 11 1 23 1S45 7 45 19V35Z"
_OR = "M1 35C1 17 9 7 23 1C37 7 45 17 45 35Q23 25 1 35Z"
_PLAIN = "M1 8H45V35H1Z"
_TRANSFER = f'<path d="M12 0L20 14H4Z" {shapes.ROUND}/>'
_CIRCLE = f'<circle cx="12" cy="7" r="7" {shapes.ROUND}/>'


class _Piece(NamedTuple):
    svg: str
    width: float
    height: float
    stem: float
    """How far along its top the wire from above meets it."""
    is_leaf: bool = False


def _gate(node: Node) -> tuple[str, str, Sequence[Node]]:
    """Its outline, its word and its inputs."""
    if isinstance(node, Series):
        return _OR, "OR", node.series
    if isinstance(node, Parallel):
        return _AND, "AND", node.parallel
    if isinstance(node, Vote):
        return _OR, f"{len(node.of) - node.k + 1}/{len(node.of)}", node.of
    assert isinstance(node, Not)
    return _PLAIN, "NOT", [node.negated]


def has_only_gates(node: Node) -> bool:
    if isinstance(node, Series | Parallel | Vote | Not):
        return all(map(has_only_gates, _gate(node)[2]))
    return isinstance(node, str)


def _event(name: str, caption: str, mark: str = "") -> _Piece:
    """With a `mark` under its box, it is a leaf."""
    box = shapes.box(name, caption, shapes.ROUND if mark else shapes.BLOCK, _EVENT_WIDTH)
    svg = box.svg + d.moved(box.width / 2 - 12, box.height, mark)
    return _Piece(svg, box.width, box.height + 14 * bool(mark), box.width / 2, bool(mark))


def _column(leaves: Sequence[_Piece]) -> _Piece:
    svg, y = "", 0.0
    for leaf in leaves:
        middle = y + (leaf.height - 14) / 2
        svg += d.wire((2, 0), (2, middle), (_INDENT, middle)) + d.moved(_INDENT, y, leaf.svg)
        y += leaf.height + 8
    return _Piece(svg, _EVENT_WIDTH + _INDENT, y - 8, 2)


def _over(head: _Piece, pieces: Sequence[_Piece], drop: float) -> _Piece:
    lefts = [sum(each.width + _GAP for each in pieces[:index]) for index in range(len(pieces))]
    middle = (pieces[0].stem + lefts[-1] + pieces[-1].stem) / 2
    shift = max(0, head.stem - middle)
    stem, rail, top = middle + shift, head.height + drop / 2, head.height + drop
    svg = ""
    for left, piece in zip(lefts, pieces, strict=True):
        x = shift + left + piece.stem
        svg += d.wire((stem, head.height - 8), (stem, rail), (x, rail), (x, top))
        svg += d.moved(shift + left, top, piece.svg)
    width = max(shift + lefts[-1] + pieces[-1].width, stem + head.stem)
    height = top + max(each.height for each in pieces)
    return _Piece(svg + d.moved(stem - head.stem, 0, head.svg), width, height, stem)


class _Part:
    """Lays out one part of a tree. A named gate is unfolded only once in the whole picture."""

    def __init__(
        self, gates: Mapping[str, Node], captions: Mapping[str, str], drawn: set[str]
    ) -> None:
        self._gates, self._captions = gates, captions
        self.drawn = set(drawn)
        self.transfers: list[str] = []
        self.is_cut = False

    def lay_out(self, node: Node, levels: int) -> _Piece:
        if isinstance(node, str):
            caption = self._captions.get(node, "")
            if node not in self._gates:
                return _event(node, caption, _CIRCLE)
            if levels < 1 or node in self.drawn:
                self.transfers.append(node)
                return _event(node, caption, _TRANSFER)
            self.drawn.add(node)
            below = self.lay_out(self._gates[node], levels - 1)
            return _over(_event(node, caption), [below], _STEM)
        outline, word, inputs = _gate(node)
        pieces = [self.lay_out(each, levels) for each in inputs[:MOST_INPUTS]]
        if len(inputs) > MOST_INPUTS:
            self.is_cut = True
            pieces.append(_event(f"and {len(inputs) - MOST_INPUTS:,} more", "", " "))
        # A gate's leaves stand in one column, which keeps the tree narrow.
        if len(leaves := [each for each in pieces if each.is_leaf]) > 1:
            pieces = [_column(leaves), *(each for each in pieces if not each.is_leaf)]
        svg = f'<path d="{outline}" {shapes.ROUND}/>' + d.bold(d.text(23, 21, word, 11))
        return _over(_Piece(svg, _GATE_WIDTH, _GATE_HEIGHT, _GATE_WIDTH / 2), pieces, 2 * _STEM)


def draw_fault_tree(top: Node, gates: Mapping[str, Node], captions: Mapping[str, str]) -> str:
    """`gates` are the named ones, and `captions` go under the names of events and gates."""
    pending, drawn, pieces, is_cut = [top], set[str](), list[_Piece](), False
    for root in pending:
        if isinstance(root, str) and root in drawn:
            continue
        if sum(each.height for each in pieces) > MOST_HEIGHT:
            is_cut = True
            break
        for levels in range(1, _MOST_LEVELS + 1):
            tried = _Part(gates, captions, drawn)
            deeper = tried.lay_out(root, levels)
            if levels > 1 and deeper.width > d.MOST_WIDTH:
                break
            part, piece = tried, deeper
        pieces.append(piece)
        pending += part.transfers
        drawn, is_cut = part.drawn, is_cut or part.is_cut
    width, svg, y = max(each.width for each in pieces), "", 0.0
    for each in pieces:
        svg += d.moved((width - each.width) / 2, y, each.svg)
        y += each.height + 3 * _GAP
    legend = [(_CIRCLE, "basic event"), *[(_TRANSFER, "gate drawn elsewhere")] * (len(pending) > 1)]
    notes = ["A gate marked k/n fails when at least k of its n inputs do."]
    notes += ["The tree is too large to draw whole. The inputs list all of it."] * is_cut
    return d.document("Fault tree", svg, width, y - 3 * _GAP, legend=legend, notes=notes)
